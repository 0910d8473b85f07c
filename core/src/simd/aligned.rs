//! Storage in which no vector straddles two cache lines.

use super::BLOCK;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use core::ops::{Deref, DerefMut};

/// A slice of numbers that begins on a cache line. `as_chunks` views it as vectors.
#[derive(Debug, Default)]
pub struct Aligned {
    values: Vec<f64>,
    start: usize,
}

impl Aligned {
    /// `length` zeros.
    pub fn new(length: usize) -> Self {
        Self::within(Vec::with_capacity(length + BLOCK - 1), length)
    }

    /// The same, or `None` if the memory cannot be had.
    pub fn try_new(length: usize) -> Option<Self> {
        let mut numbers = Self::try_with_capacity(length)?;
        numbers.try_grow(length).map(|()| numbers)
    }

    /// No numbers yet, and room to grow to `capacity` without allocating.
    pub fn try_with_capacity(capacity: usize) -> Option<Self> {
        let mut values = Vec::new();
        values.try_reserve_exact(capacity.checked_add(BLOCK - 1)?).ok()?;
        Some(Self::within(values, 0))
    }

    /// Appends zeros until there are at least `length` numbers, or returns `None` if the memory cannot be had.
    #[inline(always)]
    pub fn try_grow(&mut self, length: usize) -> Option<()> {
        if length <= self.len() { Some(()) } else { self.extend_to(length) }
    }

    #[cold]
    fn extend_to(&mut self, length: usize) -> Option<()> {
        if length > self.values.capacity() - self.start {
            let capacity = length.saturating_add(length / 2);
            let mut moved = crate::memory::fits(8.0 * capacity as f64).then(|| Self::try_with_capacity(capacity))??;
            moved.values.extend_from_slice(self);
            *self = moved;
        }
        self.values.resize(self.start + length, 0.0);
        Some(())
    }

    fn within(mut values: Vec<f64>, length: usize) -> Self {
        let start = values.as_ptr().align_offset(BLOCK * size_of::<f64>()).min(BLOCK - 1);
        // Writing the zeros now spares the first solve its page faults.
        core::hint::black_box(&mut values).resize(start + length, 0.0);
        Self { values, start }
    }
}

impl Clone for Aligned {
    fn clone(&self) -> Self {
        let mut copy = Self::new(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.values[self.start..]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.values[self.start..]
    }
}

#[cfg(test)]
mod tests {
    use super::Aligned;

    #[test]
    fn it_and_its_copies_begin_on_a_cache_line() {
        for length in 1..20 {
            let mut original = Aligned::new(length);
            original[length - 1] = 3.0;
            let mut grown = original.clone();
            grown.try_grow(100 * length).unwrap();
            for (each, length) in [(&original, length), (&original.clone(), length), (&grown, 100 * length)] {
                assert_eq!((each.as_ptr().addr() % 64, each.len(), each.iter().sum()), (0, length, 3.0));
            }
        }
        assert!(Aligned::try_new(usize::MAX / 4).is_none());
    }
}
