//! Lists that each structure pass writes over the last one's, noticing any difference in structure.

use crate::memory;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::{MAX_LENGTH, grow};

/// What the solver goes on to allocate for each byte that the structure pass records, roughly.
const BYTES_PER_BYTE: f64 = 6.0;

/// Whether `count` items of this size, and what follows from them, fit the indices and the memory.
pub fn is_affordable(count: usize, bytes_each: usize) -> bool {
    count < MAX_LENGTH && memory::fits(count as f64 * bytes_each as f64 * BYTES_PER_BYTE)
}

/// Makes room for `more` items, unless they are too many.
#[inline(always)]
#[must_use]
pub fn make_room<T>(list: &mut Vec<T>, more: usize) -> bool {
    more <= list.capacity() - list.len() || grow(list, more, BYTES_PER_BYTE)
}

/// Something that the structure pass records.
pub trait Recorded: Copy {
    /// Whether a solver built for `other` serves for `self`.
    fn has_structure_of(&self, other: &Self) -> bool;
}

/// Lets types that hold nothing but structure be recorded.
macro_rules! all_structure {
    ($($type:ty),*) => {$(
        impl $crate::structure::log::Recorded for $type {
            #[inline]
            fn has_structure_of(&self, other: &Self) -> bool {
                self == other
            }
        }
    )*};
}

pub(super) use all_structure;

all_structure!(u32);

/// A list that allocates only where it has changed.
#[derive(Debug)]
pub struct Log<T> {
    items: Vec<T>,
    written: usize,
    has_changed: bool,
}

impl<T> Default for Log<T> {
    fn default() -> Self {
        Self { items: Vec::new(), written: 0, has_changed: false }
    }
}

impl<T: Recorded> Log<T> {
    /// Returns false if there is no room for the item.
    #[inline(always)]
    #[must_use]
    pub fn put(&mut self, item: T) -> bool {
        if let Some(old) = self.items.get_mut(self.written) {
            self.has_changed |= !item.has_structure_of(old);
            *old = item;
        } else if make_room(&mut self.items, 1) {
            self.has_changed = true;
            self.items.push(item);
        } else {
            return false;
        }
        self.written += 1;
        true
    }

    /// Puts the leading items for as long as they have the structure of the last pass's, and returns how many.
    #[inline(always)]
    pub fn renew(&mut self, items: impl Iterator<Item = T>) -> usize {
        let pairs = self.items[self.written..].iter_mut().zip(items);
        let mut count = 0;
        for (old, item) in pairs.take_while(|(old, item)| item.has_structure_of(old)) {
            (*old, count) = (item, count + 1);
        }
        self.written += count;
        count
    }

    /// How many items this pass has put.
    #[inline]
    pub fn written(&self) -> usize {
        self.written
    }

    /// Begins a pass. The one before may have panicked.
    pub fn rewind(&mut self) {
        (self.written, self.has_changed) = (0, false);
    }

    /// Ends a pass, and says whether it found another structure.
    pub fn finish(&mut self) -> bool {
        let has_changed = self.has_changed || self.written < self.items.len();
        self.items.truncate(self.written);
        has_changed
    }
}

impl<T> core::ops::DerefMut for Log<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}

impl<T> core::ops::Deref for Log<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.items
    }
}
