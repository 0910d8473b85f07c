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
