//! Long lists that a loop has written, stored as a loop: the items of one turn, and what each further turn adds to them.

use crate::platform::IS_SMALL;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;

/// A list of fewer bytes stays in the cache, where it is read faster as it is. Debug builds fold sooner, so that tests of a
/// modest size meet folded lists. No result depends on it.
const LEAST_FOLDED: usize = if cfg!(debug_assertions) { 1 << 16 } else { 1 << 22 };

/// The most items that one turn is looked for with. A turn is stored with at least half as many, which then fill vectors.
const LONGEST_TURN: usize = 64;

/// How many items are computed at a time. Fewer in a row are not worth a run.
pub const WINDOW: usize = if IS_SMALL { 0 } else { 256 };

/// An item that may advance by a constant stride from one turn of a loop to the next.
pub trait Stride: Copy + Default {
    /// The stride from `self` to `next`.
    fn to(self, next: Self) -> Self;

    /// The item so many strides on.
    fn after(self, stride: Self, turns: u32) -> Self;

    /// Whether the two have the same bits.
    fn is(self, other: Self) -> bool;
}

impl Stride for u32 {
    #[inline]
    fn to(self, next: Self) -> Self {
        next.wrapping_sub(self)
    }

    #[inline]
    fn after(self, stride: Self, turns: u32) -> Self {
        self.wrapping_add(stride.wrapping_mul(turns))
    }

    #[inline]
    fn is(self, other: Self) -> bool {
        self == other
    }
}

/// Turns that follow each other. Irregular items are a run of one turn.
#[derive(Clone, Copy, Debug)]
struct Run {
    /// The index after its last item.
    end: usize,
    /// Where its first turn is stored, and how many items that has.
    stored: usize,
    period: usize,
}

/// A list that is either plain, or folded into runs.
#[derive(Debug, Default)]
pub struct Strided<T> {
    /// Empty if it is folded.
    pub(crate) plain: Vec<T>,
    runs: Vec<Run>,
    firsts: Vec<T>,
    strides: Vec<T>,
}

impl<T: Default> From<Vec<T>> for Strided<T> {
    fn from(plain: Vec<T>) -> Self {
        Self { plain, ..Self::default() }
    }
}

/// The period and the length of the run that the items begin with, if that is long.
fn leading_run<T: Stride>(items: &[T]) -> Option<(usize, usize)> {
    (1..=LONGEST_TURN).take_while(|_| items.len() >= WINDOW).find_map(|period| {
        let triples = items.iter().zip(&items[period..]).zip(&items[2 * period..]);
        let length = 2 * period
            + triples.take_while(|&((&a, &b), &c)| a.after(a.to(b), 1).is(b) && b.after(a.to(b), 1).is(c)).count();
        (length >= WINDOW).then_some((period * (LONGEST_TURN / 2).div_ceil(period), length))
    })
}

impl<T: Stride> Strided<T> {
    #[inline]
    pub fn is_folded(&self) -> bool {
        !IS_SMALL && !self.runs.is_empty()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.runs.last().map_or(self.plain.len(), |run| run.end)
    }

    /// The items of a list that has not been folded.
    #[inline]
    pub fn as_slice(&self) -> &[T] {
        assert!(!self.is_folded(), "the list is folded");
        &self.plain
    }

    /// Folds it if it is long, and that saves half of its memory.
    pub fn fold(&mut self) {
        let (items, mut folded, mut at) = (&self.plain, Self::default(), 0);
        if IS_SMALL || size_of_val(&items[..]) < LEAST_FOLDED {
            return;
        }
        let mut is_irregular = false;
        while at < items.len() {
            let (rest, stored) = (&items[at..], folded.firsts.len());
            let regular = leading_run(rest);
            let (period, length) = regular.unwrap_or([rest.len().min(LONGEST_TURN / 4); 2].into());
            folded.firsts.extend(&rest[..period]);
            folded.strides.extend((0..period).map(|k| rest[k].to(rest[if length > period { k + period } else { k }])));
            at += length;
            match folded.runs.last_mut() {
                Some(last) if is_irregular && regular.is_none() => (last.end, last.period) = (at, last.period + length),
                _ => folded.runs.push(Run { end: at, stored, period }),
            }
            is_irregular = regular.is_none();
            if 4 * folded.firsts.len() > items.len() {
                return;
            }
        }
        // Freeing a large block would make glibc keep later ones of that size after they are freed. Shrinking does not.
        self.plain.clear();
        self.plain.shrink_to(1);
        (self.runs, self.firsts, self.strides) = (folded.runs, folded.firsts, folded.strides);
    }

    /// Makes it plain, with these items in place of those from `first` on. They are those of `plain`, which may have room.
    pub fn unfold_around(&mut self, first: usize) {
        let (mut items, length) = (core::mem::take(&mut self.plain), self.len());
        let count = items.len();
        items.resize(length, T::default());
        items.copy_within(..count, first);
        self.compute(0, &mut items[..first]);
        self.compute(first + count, &mut items[first + count..]);
        self.plain = items;
        self.runs.clear();
    }

    /// Writes the items of a folded list from `first` on.
    pub fn compute(&self, mut first: usize, mut items: &mut [T]) {
        let mut number = self.runs.partition_point(|run| run.end <= first);
        while !items.is_empty() {
            let Run { end, stored, period } = self.runs[number];
            let offset = first - number.checked_sub(1).map_or(0, |before| self.runs[before].end);
            let (mut turn, mut phase) = ((offset / period) as u32, offset % period);
            while first < end && !items.is_empty() {
                let own;
                (own, items) = items.split_at_mut((period - phase).min(end - first).min(items.len()));
                first += own.len();
                let sources = self.firsts[stored + phase..].iter().zip(&self.strides[stored + phase..]);
                own.iter_mut().zip(sources).for_each(|(item, (first, &stride))| *item = first.after(stride, turn));
                (turn, phase) = (turn + 1, 0);
            }
            number += 1;
        }
    }

    /// One item. To read many in order, a [`Window`] is faster.
    #[inline]
    pub fn get(&self, index: usize) -> T {
        if !self.is_folded() {
            return self.plain[index];
        }
        let mut item = [T::default()];
        self.compute(index, &mut item);
        item[0]
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = T> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Visits the items in order, in parts. Each but the last has a multiple of [`WINDOW`] items.
    #[inline(always)]
    pub fn each_part(&self, mut visit: impl FnMut(&[T])) {
        let (mut window, mut first) = (Window::new(self), 0);
        while first < self.len() {
            let part = window.at(first, if self.is_folded() { WINDOW.min(self.len() - first) } else { self.len() });
            first += part.len();
            visit(part);
        }
    }
}

/// Reads a list in about its order.
pub struct Window<'a, T> {
    list: &'a Strided<T>,
    /// The items from `first` on, once any have been computed.
    computed: Option<[T; WINDOW]>,
    first: usize,
}

impl<'a, T: Stride> Window<'a, T> {
    #[inline(always)]
    pub fn new(list: &'a Strided<T>) -> Self {
        Self { list, computed: None, first: 0 }
    }

    /// Some items, which in a folded list are at most [`WINDOW`].
    #[inline(always)]
    pub fn at(&mut self, index: usize, count: usize) -> &[T] {
        if self.list.is_folded() { self.computed(index, count) } else { &self.list.plain[index..][..count] }
    }

    /// The same, for a list that is known to be folded.
    #[inline(always)]
    pub fn computed(&mut self, index: usize, count: usize) -> &[T] {
        if IS_SMALL {
            unreachable!("no list is folded");
        }
        if self.computed.is_none() || index < self.first || index + count > self.first + WINDOW {
            self.move_to(index);
        }
        &self.computed.as_ref().map_or(&[][..], |items| items)[index - self.first..][..count]
    }

    #[inline(never)]
    fn move_to(&mut self, index: usize) {
        let items = self.computed.get_or_insert_with(|| [T::default(); WINDOW]);
        self.list.compute(index, &mut items[..WINDOW.min(self.list.len() - index)]);
        self.first = index;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    /// Loops of any period and length, with irregular items between them.
    fn loops(random: &mut Random) -> Vec<u32> {
        let mut items = Vec::new();
        while items.len() < LEAST_FOLDED {
            let turn = Vec::from_iter((0..=random.below(12)).map(|_| [(); 2].map(|()| random.below(50) as u32)));
            for number in 0..random.below(2000) as u32 {
                items.extend(turn.iter().map(|[first, stride]| first.after(stride.wrapping_sub(20), number)));
            }
            items.extend((0..random.below(40)).map(|_| random.below(1000) as u32));
        }
        items
    }

    #[test]
    fn a_folded_list_has_the_items_of_the_plain_one() {
        for seed in 0..20 {
            let random = &mut Random::new(seed);
            let items = loops(random);
            let mut list = Strided::from(items.clone());
            list.fold();
            assert!(list.is_folded() && 8 * list.firsts.len() < items.len(), "seed {seed}");
            let mut parts = Vec::<u32>::new();
            list.each_part(|part| parts.extend(part));
            assert!(parts == items && list.iter().eq(items.iter().copied()), "seed {seed}");
            let mut window = Window::new(&list);
            for (index, count) in [(); 50].map(|()| (random.below(items.len() - 30), random.below(30))) {
                assert_eq!(window.at(index, count), &items[index..][..count]);
            }
            list.plain.push(7);
            list.unfold_around(1000);
            assert_eq!(list.as_slice(), [&items[..1000], &[7], &items[1001..]].concat());
        }
    }

    #[test]
    fn an_irregular_list_stays_plain() {
        let mut random = Random::new(0);
        let mut list = Strided::from(Vec::from_iter((0..LEAST_FOLDED).map(|_| random.below(9) as u32)));
        list.fold();
        assert!(!list.is_folded());
    }
}
