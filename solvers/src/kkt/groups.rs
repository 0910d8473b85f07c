//! Lists of lists in two allocations.

use core::ops::Range;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Items grouped by a small key, each group in the order in which its items were given.
#[derive(Clone)]
pub struct Groups<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

/// Takes `(key, item)` pairs for [`Groups::new`].
pub struct Collector<T> {
    groups: Groups<T>,
    is_counting: bool,
}

impl<T> Collector<T> {
    #[inline(always)]
    pub fn push(&mut self, key: usize, item: T) {
        let Groups { starts, items } = &mut self.groups;
        if self.is_counting {
            starts[key + 2] += 1;
        } else {
            items[starts[key + 1] as usize] = item;
            starts[key + 1] += 1;
        }
    }
}

impl<T: Copy + Default> Groups<T> {
    /// A counting sort. It calls `give` twice, which must push the same items each time.
    #[inline(always)]
    pub fn new(keys: usize, give: impl Fn(&mut Collector<T>)) -> Self {
        let mut collector = Collector { groups: Self { starts: vec![0; keys + 2], items: vec![] }, is_counting: true };
        give(&mut collector);
        let mut total = 0;
        for start in &mut collector.groups.starts {
            total += *start;
            *start = total;
        }
        (collector.groups.items, collector.is_counting) = (vec![T::default(); total as usize], false);
        give(&mut collector);
        collector.groups.starts.pop();
        collector.groups
    }

    /// Groups of default items.
    pub fn with_lengths(lengths: impl Iterator<Item = usize>) -> Self {
        let mut groups = Self::default();
        lengths.for_each(|length| groups.push(core::iter::repeat_n(T::default(), length)));
        groups
    }

    /// Adds a group after the others.
    #[inline(always)]
    pub fn push(&mut self, items: impl Iterator<Item = T>) {
        items.for_each(|item| self.items.push(item));
        self.starts.push(self.items.len() as u32);
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The groups one after another.
    #[inline(always)]
    pub fn all(&self) -> &[T] {
        &self.items
    }

    #[inline(always)]
    pub fn get_mut(&mut self, key: usize) -> &mut [T] {
        let range = self.range(key);
        &mut self.items[range]
    }

    #[inline(always)]
    pub fn get(&self, key: usize) -> &[T] {
        &self.items[self.range(key)]
    }

    /// Where a group lies among [`Self::all`].
    #[inline(always)]
    pub fn range(&self, key: usize) -> Range<usize> {
        self.starts[key] as usize..self.starts[key + 1] as usize
    }
}

impl<T> Default for Groups<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: vec![] }
    }
}
