//! Lists of lists in two allocations.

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
        &self.items[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}
