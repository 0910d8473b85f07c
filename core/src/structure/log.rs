//! Lists that each structure pass writes over the last one's, noticing any difference in structure.

use crate::memory;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::{MAX_LENGTH, grow};
use crate::strided::{Stride, Strided, WINDOW};
use core::mem::swap;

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

impl<T> core::ops::Deref for Log<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

/// A [`Log`] that may be folded between passes.
///
/// A pass then writes over one window of it at a time, and checks that no number has changed. If one has, the list is
/// unfolded into memory that was reserved but never touched, so a re-solve still allocates nothing.
#[derive(Debug, Default)]
pub struct StridedLog<T> {
    list: Strided<T>,
    /// It holds the items during a pass, or the window, which begins at `first`.
    log: Log<T>,
    first: usize,
}

impl<T: Recorded + Stride> StridedLog<T> {
    /// As [`Log::put`].
    #[inline(always)]
    #[must_use]
    pub fn put(&mut self, item: T) -> bool {
        if self.log.written == self.log.items.len() && self.list.is_folded() {
            self.next_window();
        }
        self.log.put(item)
    }

    /// As [`Log::renew`].
    #[inline(always)]
    pub fn renew(&mut self, items: impl Iterator<Item = T>) -> usize {
        self.log.renew(items)
    }

    #[inline]
    pub fn written(&self) -> usize {
        self.first + self.log.written
    }

    /// The last items that this pass has put.
    pub fn last<const N: usize>(&self) -> [T; N] {
        let item = |index: usize| index.checked_sub(self.first).map_or_else(|| self.list.get(index), |at| self.log[at]);
        core::array::from_fn(|at| item(self.written() - N + at))
    }

    fn is_window_unchanged(&self) -> bool {
        let before = &mut [T::default(); WINDOW][..self.log.items.len()];
        self.list.compute(self.first, before);
        before.iter().zip(&self.log.items).all(|(before, &now)| before.is(now))
    }

    #[inline(never)]
    fn next_window(&mut self) {
        let next = self.written();
        if next == self.list.len() || !self.is_window_unchanged() {
            return self.unfold_in_pass();
        }
        self.log.items.resize(WINDOW.min(self.list.len() - next), T::default());
        self.list.compute(next, &mut self.log.items);
        (self.first, self.log.written) = (next, 0);
    }

    #[cold]
    fn unfold_in_pass(&mut self) {
        swap(&mut self.list.plain, &mut self.log.items);
        self.list.unfold_around(self.first);
        swap(&mut self.list.plain, &mut self.log.items);
        (self.log.written, self.first) = (self.written(), 0);
    }

    /// Begins a pass.
    pub fn rewind(&mut self) {
        swap(&mut self.list.plain, &mut self.log.items);
        self.log.rewind();
    }

    /// Ends a pass, and says whether it found another structure. A list that has changed is plain.
    pub fn finish(&mut self) -> bool {
        if self.list.is_folded() {
            if self.written() == self.list.len() && self.is_window_unchanged() {
                (self.first, self.log.written) = (0, 0);
                self.log.items.clear();
            } else {
                self.unfold_in_pass();
            }
        }
        let has_changed = self.log.finish();
        swap(&mut self.list.plain, &mut self.log.items);
        has_changed
    }

    pub fn set_folded(&mut self, is_folded: bool) {
        if is_folded {
            self.list.fold();
            self.list.plain.reserve_exact(self.list.len() - self.list.plain.len());
        } else if self.list.is_folded() {
            self.list.unfold_around(0);
        }
    }
}

/// It can be read only between passes.
impl<T> core::ops::Deref for StridedLog<T> {
    type Target = Strided<T>;

    #[inline]
    fn deref(&self) -> &Strided<T> {
        &self.list
    }
}
