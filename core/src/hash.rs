//! A quick hash of small keys, which is the same in every run.

use core::hash::{Hash, Hasher};

#[derive(Default)]
struct Mixer(u64);

impl Hasher for Mixer {
    #[inline]
    fn finish(&self) -> u64 {
        // A product's high bits are its best mixed, and a table takes the low ones.
        self.0.rotate_left(26)
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(8) {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            self.0 = (self.0.rotate_left(29) ^ u64::from_le_bytes(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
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
