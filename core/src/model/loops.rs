//! What the walk calls for its loops.

use super::Pass;
use super::fault::Note;
use super::log::is_affordable;
use super::survey::Survey;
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
    pub fn note<const N: usize>(&mut self, outer: usize, notes: [Note; N]) -> bool {
        let Some(survey) = &mut self.survey else { return true };
        survey.notes.iter_mut().skip(outer).zip(notes).for_each(|(slot, note)| *slot = note);
        survey.next_turn()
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
