//! What the walk calls for its loops.

use super::fault::Note;
use super::log::is_affordable;
use super::survey::Survey;
use super::values::Flat;
use super::{Pass, Site};
use core::hash::{Hash, Hasher};
use core::{array::from_fn, iter::Enumerate, ops::Deref};

impl Pass<'_> {
    /// The numbered turns of a loop.
    #[inline(always)]
    pub fn turns<I: IntoIterator>(&mut self, items: I) -> Enumerate<I::IntoIter> {
        let items = items.into_iter();
        if let Some(survey) = &mut self.survey {
            survey.expect_turns(items.size_hint().0);
        }
        items.enumerate()
    }

    /// Notes the names that a loop binds, which follow `outer` others. Returns false if the loop should end.
    #[inline]
    pub fn note<const N: usize>(&mut self, site: &'static Site, outer: usize, notes: [Note; N]) -> bool {
        let Some(survey) = &mut self.survey else { return true };
        survey.enter(site, self.sweep.pool.take_miss());
        survey.notes.iter_mut().skip(outer).zip(notes).for_each(|(slot, note)| *slot = note);
        survey.next_turn()
    }

    /// Notes the items of a loop whose order the text does not fix, so that a sweep can tell if it has changed.
    #[inline]
    pub fn witness<const N: usize>(&mut self, is_in_objective: bool, items: [u64; N]) {
        let (part, mut print) = (usize::from(!is_in_objective), Fingerprint(1));
        items.into_iter().for_each(|item| print.write_u64(item));
        let seen = &mut self.sweep.fingerprints[part];
        *seen = seen.rotate_left(5).wrapping_mul(Fingerprint::MIXER) ^ print.0;
        if let Some(survey) = &mut self.survey {
            survey.fingerprints[part] = (*seen, Some(survey.place(survey.site)));
        }
    }
}

impl Survey {
    fn expect_turns(&mut self, turns: usize) {
        /// Fewer turns cannot exhaust the memory before the lists that they fill notice it.
        const FEW: usize = 1 << 24;
        self.require_room(turns < FEW || is_affordable(turns, size_of::<f64>()));
    }
}

/// The value of a name that a loop binds. `note` takes an integer as it is, and for anything else the turn.
pub struct LoopValue<'a, T>(pub &'a T);

/// What `LoopValue` falls back to.
pub struct NoInteger;

/// A quick hash. It need only tell an order from another.
struct Fingerprint(u64);

impl Fingerprint {
    const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
}

impl Hasher for Fingerprint {
    fn finish(&self) -> u64 {
        self.0
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    #[inline]
    fn write_u64(&mut self, word: u64) {
        self.0 = (self.0.rotate_left(29) ^ word).wrapping_mul(Self::MIXER);
    }

    #[inline]
    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }
}

/// A name that a loop binds. `print` hashes it if it is made of numbers or can be hashed, and is otherwise zero.
/// Numbers come first, since a vector whose scalar is yet to be inferred would pass for either.
pub struct Item<'a, T>(Hashed<'a, T>);

/// The first fallback of [`Item`].
pub struct Hashed<'a, T>(&'a T);

impl<'a, T> Item<'a, T> {
    /// Wraps it.
    #[inline(always)]
    pub fn new(item: &'a T) -> Self {
        Self(Hashed(item))
    }
}

impl<T: Hash> Hashed<'_, T> {
    /// Its hash.
    #[inline]
    pub fn print(&self) -> u64 {
        let mut print = Fingerprint(1);
        self.0.hash(&mut print);
        print.0
    }
}

impl<T: Flat> Item<'_, T> {
    /// The bits of its first number.
    #[inline]
    pub fn print(&self) -> u64 {
        if self.0.0.dimensions().size() > 0 { self.0.0.entry(0).to_bits() } else { 0 }
    }
}

impl<'a, T> Deref for Item<'a, T> {
    type Target = Hashed<'a, T>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T> Deref for Hashed<'_, T> {
    type Target = NoInteger;

    #[inline(always)]
    fn deref(&self) -> &NoInteger {
        &NoInteger
    }
}

/// What a [`Note`] can show.
pub trait Integer {
    /// Its value.
    fn widened(&self) -> i128;
}

macro_rules! integers {
    ($($type:ty)*) => {$(
        impl Integer for $type {
            #[inline]
            fn widened(&self) -> i128 {
                *self as i128
            }
        }
    )*};
}

integers!(u8 u16 u32 u64 usize i8 i16 i32 i64 isize i128);

impl<T: Integer> Integer for &T {
    #[inline]
    fn widened(&self) -> i128 {
        T::widened(self)
    }
}

impl<T: Integer> LoopValue<'_, T> {
    /// The integer.
    #[inline]
    pub fn note(&self, turn: usize) -> Note {
        Note::integer(self.0.widened()).unwrap_or_else(|| Note::turn(turn))
    }
}

impl<T> Deref for LoopValue<'_, T> {
    type Target = NoInteger;

    #[inline]
    fn deref(&self) -> &NoInteger {
        &NoInteger
    }
}

impl NoInteger {
    /// Nothing is known of it.
    #[inline]
    pub fn print(&self) -> u64 {
        0
    }

    /// The turn.
    #[inline]
    pub fn note(&self, turn: usize) -> Note {
        Note::turn(turn)
    }
}

/// The number, constants and indices of each of `count` written-out terms that have one shape.
#[inline]
pub fn table<const CONSTANTS: usize, const INDICES: usize>(
    count: usize,
    constants: &'static [f64],
    indices: &'static [usize],
) -> impl Iterator<Item = (usize, [f64; CONSTANTS], [usize; INDICES])> {
    (0..count)
        .map(|term| (term, from_fn(|k| constants[term * CONSTANTS + k]), from_fn(|k| indices[term * INDICES + k])))
}
