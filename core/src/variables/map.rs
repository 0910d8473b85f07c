//! `BTreeMap` and `HashMap` as variables and constants.
//!
//! A map is laid out as a ragged list of its values. A `BTreeMap` keeps its own order. A `HashMap` has none that would
//! be the same in the next run, so its keys are sorted by their `Debug` text.

use super::Manifold;
use super::dimensions::mix;
use super::kinds::Deep;
use super::own::{Collection, Given, Lookup};
use super::pool::Held;
use super::values::size_of_entry;
use super::variable::measure_entries;
use super::view::Lent;
use super::viewed::leased;
use super::{Cause, Dimensions, Directory, Flat, Frame, Index, Loaded, Nesting, Node, Pool, Values};
use super::{Located, Moves, Variable, VariableRef, Viewed};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::Real;
use alloc::{collections::BTreeMap, sync::Arc};
use core::fmt::{self, Debug, Write};
use core::{borrow::Borrow, ops::Deref, ops::Range};

/// What a map variable may be indexed by.
pub trait Key: Clone + Debug + Send + Sync + 'static {}

impl<K: Clone + Debug + Send + Sync + 'static> Key for K {}

/// The keys of one map in the order of its coordinates, and the map `P` from each to its position.
#[derive(Debug)]
pub struct Keys<K, P> {
    order: Vec<K>,
    positions: P,
}

impl<K, P: Default> Default for Keys<K, P> {
    fn default() -> Self {
        Self { order: Vec::new(), positions: P::default() }
    }
}

/// A hash of a key's `Debug` text, which is the same in every run and for every type of map.
fn hash_of(key: &dyn Debug) -> usize {
    struct Hash(usize);
    impl Write for Hash {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0 = text.bytes().fold(self.0, |hash, byte| mix(hash, byte.into()));
            Ok(())
        }
    }
    let mut hash = Hash(0);
    let _ = write!(hash, "{key:?}");
    hash.0
}

/// The numbers of a map in their order, since finding one in the map itself takes a search.
struct Gathered(Dimensions, Vec<f64>);

impl Flat for Gathered {
    fn dimensions(&self) -> Dimensions {
        self.0
    }

    fn entry(&self, index: usize) -> f64 {
        self.1[index]
    }
}

fn gathered(map: &dyn Flat) -> Gathered {
    let shape = map.dimensions();
    let mut numbers = vec![0.0; shape.size()];
    map.copy_to(&mut numbers);
    Gathered(shape, numbers)
}

/// A map variable with its keys at hand. It has a map's methods, and gives references to the values.
#[derive(Debug)]
pub struct Keyed<'a, M, K, P>(VariableRef<'a, M>, Arc<Keys<K, P>>);

/// A map inside a kernel. Its iterators go in the order of the coordinates.
#[derive(Debug)]
pub struct InOrder<H, K, P>(H, Arc<Keys<K, P>>);

impl<H: Deref, K, P> Deref for InOrder<H, K, P> {
    type Target = H::Target;

    fn deref(&self) -> &H::Target {
        &self.0
    }
}

#[allow(missing_docs, reason = "they are a map's")]
impl<H: Deref<Target: for<'k> core::ops::Index<&'k K, Output = V>>, K, P, V> InOrder<H, K, P> {
    pub fn iter<'a>(&'a self) -> impl DoubleEndedIterator<Item = (&'a K, &'a V)> + ExactSizeIterator + Clone
    where
        V: 'a,
    {
        self.1.order.iter().map(|key| (key, &self.0[key]))
    }

    pub fn values<'a>(&'a self) -> impl DoubleEndedIterator<Item = &'a V> + ExactSizeIterator + Clone
    where
        V: 'a,
    {
        self.iter().map(|(_, value)| value)
    }
}

impl<'a, H: Deref<Target: for<'k> core::ops::Index<&'k K, Output = V>>, K, P, V: 'a> IntoIterator
    for &'a InOrder<H, K, P>
{
    type Item = (&'a K, &'a V);
    type IntoIter = alloc::vec::IntoIter<Self::Item>;

    fn into_iter(self) -> Self::IntoIter {
        Vec::from_iter(self.iter()).into_iter()
    }
}

/// `$find` is what the map asks of a key, `$extra` its further parameters, and `$ordered` its entries in their order.
macro_rules! map {
    ($map:ident [$($find:tt)*] [$($extra:ident: [$($bound:tt)*])?], |$this:ident| $ordered:expr) => {
        impl<K: Key + $($find)*, V: Values, $($extra: $($bound)*)?> Flat for $map<K, V, $($extra)?> {
            fn dimensions(&self) -> Dimensions {
                let $this = self;
                let add = |list: Nesting, (key, value): (&K, &V)| list.and(value.dimensions(), Some(hash_of(key)));
                $ordered.fold(Nesting::default(), add).dimensions()
            }

            fn entry(&self, index: usize) -> f64 {
                gathered(self).entry(index)
            }

            fn copy_to(&self, mut numbers: &mut [f64]) {
                let $this = self;
                for (_, value) in $ordered {
                    value.copy_to(numbers.split_off_mut(..size_of_entry(value)).unwrap_or_default());
                }
            }
        }

        #[diagnostic::do_not_recommend]
        impl<K: Key + $($find)*, V: Values, $($extra: $($bound)*)?> Values for $map<K, V, $($extra)?> {
            type Shape = Deep;
            const IS_FLAT: bool = V::IS_FLAT;

            fn with_numbers(&self, work: impl FnOnce(&dyn Flat)) {
                work(&gathered(self));
            }
        }

        #[diagnostic::do_not_recommend]
        impl<K: Key + $($find)*, V: Variable, $($extra: $($bound)*)?> Viewed for $map<K, V, $($extra)?> {
            type Kind = Deep;
            type Held<'a, D: Real> =
                Lent<InOrder<Held<'a, <Self as Variable>::Filled<D>>, K, $map<K, usize, $($extra)?>>>;
            const IS_LINEAR: bool = V::IS_FLAT;
            const HAS_OPEN_GRID: bool = true;

            fn dimensions_in(frame: Frame) -> Dimensions {
                frame.nested()
            }

            fn hold<D: Real>(start: usize, frame: Frame, read: impl Fn(usize) -> D, pool: &Pool) -> Self::Held<'_, D> {
                Lent(InOrder(leased::<Self, D>(start, frame, read, pool), pool.nodes().keys(frame).unwrap_or_default()))
            }
        }

        #[diagnostic::do_not_recommend]
        impl<K: Key + $($find)*, V: Variable, $($extra: $($bound)*)?> Variable for $map<K, V, $($extra)?> {
            type Start = Self;
            type Filled<D: Real> = $map<K, V::Filled<D>, $($extra)?>;

            fn as_start(&self) -> &Self {
                self
            }

            fn measure($this: &Self, nodes: &mut Directory) -> Frame {
                let entries = Vec::from_iter($ordered);
                let order = Vec::from_iter(entries.iter().map(|(key, _)| K::clone(key)));
                let positions: $map<K, usize, $($extra)?> = order.iter().cloned().zip(0..).collect();
                nodes.add_keys(Keys { order, positions });
                measure_entries(entries.len(), entries.iter().map(|&(key, value)| (value, Some(hash_of(key)))), nodes)
            }

            fn blank() -> Self {
                Self::default()
            }

            fn reload(&mut self, from: Loaded<'_>) {
                map!(@refill $map<K, usize, $($extra)?>, self, from.frame, from.nodes, |earlier, Node { offset, frame }| {
                    let mut value = earlier.map_or_else(V::blank, |earlier| core::mem::replace(earlier, V::blank()));
                    value.reload(Loaded { frame, flat: &from.flat[offset..], ..from });
                    value
                });
            }

            fn fill<D: Real>(
                earlier: Option<&mut Self::Filled<D>>,
                (first, frame): (usize, Frame),
                nodes: &Directory,
                read: &impl Fn(usize) -> D,
            ) -> Self::Filled<D> {
                let mut map = earlier.map(core::mem::take).unwrap_or_default();
                map!(@refill $map<K, usize, $($extra)?>, map, frame, nodes, |earlier, node| {
                    V::fill(earlier, (first + node.offset, node.frame), nodes, read)
                });
                map
            }

            fn write_name(offset: usize, frame: Frame, nodes: &Directory, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let keys: Arc<Keys<K, $map<K, usize, $($extra)?>>> = nodes.keys(frame).unwrap_or_default();
                let position = nodes.holder(frame, offset);
                let entry = nodes[frame.link + position];
                write!(f, "[{:?}]", keys.order[position])?;
                V::write_name(offset - entry.offset, entry.frame, nodes, f)
            }

            fn overlap(old: Located<'_>, new: Located<'_>, moves: &mut Moves) {
                let [old_keys, keys]: [Arc<Keys<K, $map<K, usize, $($extra)?>>>; 2] =
                    [old, new].map(|map| map.nodes.keys(map.frame).unwrap_or_default());
                for (key, &node) in keys.order.iter().zip(&new.nodes[new.frame.link..]) {
                    if let Some(position) = old_keys.positions.get(key) {
                        V::overlap(old.entry(old.nodes[old.frame.link + position]), new.entry(node), moves);
                    }
                }
            }

            fn takes_bound(frame: Frame, nodes: &Directory, bound: (Dimensions, bool)) -> bool {
                frame.nested().fits(bound.0)
                    || nodes[frame.link..][..frame.count].iter().all(|entry| V::takes_bound(entry.frame, nodes, bound))
            }

            fn rotations((first, frame): (usize, Frame), nodes: &Directory, visit: &mut dyn FnMut(Range<usize>, Manifold)) {
                for entry in &nodes[frame.link..][..frame.count] {
                    V::rotations((first + entry.offset, entry.frame), nodes, visit);
                }
            }
        }

        impl<K, V, $($extra)?> Collection for $map<K, V, $($extra)?> {}

        impl<K: Key + $($find)* + Borrow<Q>, Q: Debug + $($find)* + ?Sized, V: Variable, $($extra: $($bound)*)?>
            Lookup<Given<&Q>> for $map<K, V, $($extra)?>
        {
            type Entry = V;

            fn find<'a>(map: VariableRef<'a, Self>, Given(key): Given<&Q>) -> VariableRef<'a, V> {
                match map.keyed().1.positions.get(key) {
                    Some(&position) => map.ragged_entry(Index::of(position)),
                    None => map.invalid(Cause::key(&key), V::FRAME),
                }
            }
        }

        #[allow(missing_docs, reason = "they are a map's")]
        impl<'a, K: Key + $($find)*, V: Variable, $($extra: $($bound)*)?> VariableRef<'a, $map<K, V, $($extra)?>> {
            /// Its keys are shared with the model, so they can only be borrowed from a value that holds them.
            pub fn keyed(self) -> Keyed<'a, $map<K, V, $($extra)?>, K, $map<K, usize, $($extra)?>> {
                Keyed(self, self.pool.nodes().keys(self.frame).unwrap_or_default())
            }

            pub fn values(self) -> impl DoubleEndedIterator<Item = VariableRef<'a, V>> + ExactSizeIterator + Clone {
                (0..self.len()).map(move |position| self.ragged_entry(Index::of(position)))
            }
        }

        #[allow(missing_docs, reason = "they are a map's")]
        impl<'a, K: Key + $($find)*, V: Variable, $($extra: $($bound)*)?>
            Keyed<'a, $map<K, V, $($extra)?>, K, $map<K, usize, $($extra)?>>
        {
            pub fn keys(&self) -> core::slice::Iter<'_, K> {
                self.1.order.iter()
            }

            pub fn iter(&self) -> impl DoubleEndedIterator<Item = (&K, VariableRef<'a, V>)> + ExactSizeIterator + Clone {
                self.keys().zip(self.0.values())
            }

            pub fn contains_key<Q: $($find)* + ?Sized>(&self, key: &Q) -> bool
            where
                K: Borrow<Q>,
            {
                self.1.positions.contains_key(key)
            }
        }
    };
    // Gives a map the keys of a frame, and each the value that `$make` builds from the earlier one and its node.
    (@refill $positions:ty, $map:expr, $frame:expr, $nodes:expr, |$earlier:ident, $node:pat_param| $make:expr) => {
        let keys: Arc<Keys<K, $positions>> = $nodes.keys($frame).unwrap_or_default();
        $map.retain(|key, _| keys.positions.contains_key(key));
        let make = |$earlier: Option<&mut _>, $node: Node| $make;
        for (key, &node) in keys.order.iter().zip(&$nodes[$frame.link..]) {
            match $map.get_mut(key) {
                Some(value) => *value = make(Some(value), node),
                None => _ = $map.insert(key.clone(), make(None, node)),
            }
        }
    };
}

map!(BTreeMap [Ord] [], |map| map.iter());

#[cfg(not(target_os = "none"))]
mod hashed {
    use super::*;
    use std::collections::HashMap;
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

    map!(HashMap [Eq + Hash] [S: [BuildHasher + Default + Clone + Send + Sync + 'static]], |map| sorted(map.iter()));

    /// By the keys' text, in which runs of digits compare as numbers. Keys with one text go by a hash with no seed.
    fn sorted<'a, K: Debug + Hash, V>(entries: impl Iterator<Item = (&'a K, V)>) -> std::vec::IntoIter<(&'a K, V)> {
        let mut entries = Vec::from_iter(entries);
        entries.sort_by_cached_key(|(key, _)| {
            let mut text = Vec::new();
            for run in format!("{key:?}").as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()) {
                text.extend(run[0].is_ascii_digit().then_some([b'0', run.len() as u8]).into_iter().flatten());
                text.extend(run);
            }
            (text, BuildHasherDefault::<DefaultHasher>::new().hash_one(key))
        });
        entries.into_iter()
    }
}
