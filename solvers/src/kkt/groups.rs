//! Lists of lists in two allocations.

use core::ops::Range;

/// Items grouped by a small key, each group in the order in which its items were given.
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
        collector.groups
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

#[cfg(feature = "sparse")]
impl<T: Copy + Default + Ord> Groups<T> {
    pub fn sort_each(&mut self) {
        self.starts.windows(2).for_each(|ends| self.items[ends[0] as usize..ends[1] as usize].sort_unstable());
    }

    pub fn map<U>(self, map: impl Fn(T) -> U) -> Groups<U> {
        Groups { starts: self.starts, items: self.items.into_iter().map(map).collect() }
    }

    /// The groups one after another.
    #[inline(always)]
    pub fn all(&self) -> &[T] {
        &self.items
    }
}
