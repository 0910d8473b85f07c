//! The values that loops bind, for errors and for noticing a change of order.

use crate::explain::Note;
use crate::hash;
use crate::variables::Flat;
use core::{array::from_fn, hash::Hash, ops::Deref};

/// The value of a name that a loop binds. `note` takes an integer as it is, and for anything else the turn.
pub struct LoopValue<'a, T>(pub &'a T);

/// What `LoopValue` falls back to.
pub struct NoInteger;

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
        hash::of(self.0, None::<u8>)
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
