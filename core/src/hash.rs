//! A quick hash of small keys, which is the same in every run.

use core::hash::{Hash, Hasher};

/// Adds a word to a hash. The high bits of the result are its best mixed.
#[inline]
pub const fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Ends a hash. It brings the high bits down, for a table or a short `usize` that takes the low ones.
#[inline]
pub const fn finish(hash: u64) -> u64 {
    hash.rotate_left(26)
}

#[derive(Default)]
struct Mixer(u64);

impl Hasher for Mixer {
    #[inline]
    fn finish(&self) -> u64 {
        finish(self.0)
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(8) {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            self.0 = mix(self.0, u64::from_le_bytes(word));
        }
    }
}

/// The hash of a key, followed by more.
#[inline]
pub fn of<T: Hash>(first: &impl Hash, rest: impl IntoIterator<Item = T>) -> u64 {
    let mut mixer = Mixer::default();
    first.hash(&mut mixer);
    rest.into_iter().for_each(|key| key.hash(&mut mixer));
    mixer.finish()
}

/// A hash of a long list of numbers, which stands in for a copy where only a change must be noticed.
///
/// It is a sum, so no number waits for the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Digest {
    sum: u64,
    /// It tells the positions apart.
    salt: u64,
}

impl Digest {
    /// Appends two numbers.
    #[inline(always)]
    pub fn add(&mut self, first: f64, second: f64) {
        self.salt = self.salt.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let product =
            u128::from(first.to_bits() ^ self.salt) * u128::from(second.to_bits() ^ self.salt.rotate_left(32));
        self.sum = self.sum.wrapping_add(product as u64 ^ (product >> 64) as u64);
    }

    /// The same with a number of each item appended.
    #[inline(always)]
    #[must_use]
    pub fn and_each<T>(mut self, items: &[T], number: impl Fn(&T) -> f64) -> Self {
        let (pairs, last) = items.as_chunks();
        pairs.iter().for_each(|[first, second]| self.add(number(first), number(second)));
        last.iter().for_each(|last| self.add(number(last), 0.0));
        self
    }

    /// The same with these numbers appended.
    #[must_use]
    pub fn and(self, numbers: &[f64]) -> Self {
        self.and_each(numbers, |&number| number)
    }
}
