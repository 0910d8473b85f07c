//! Maps as constants and as results.

use super::{Lift, Varying};
use crate::scalar::Real;
use crate::variables::InOrder;
use alloc::collections::BTreeMap;
#[cfg(not(target_os = "none"))]
use std::{collections::HashMap, hash::BuildHasher, hash::Hash};

impl<H, K, P> Varying for InOrder<H, K, P> {}

macro_rules! map {
    ($map:ident [$($find:tt)*] $($hasher:ident)?) => {
        impl<K, V: Varying, $($hasher)?> Varying for $map<K, V, $($hasher)?> {}

        impl<K: Clone + $($find)*, V: Lift, $($hasher: BuildHasher + Default)?> Lift for $map<K, V, $($hasher)?> {
            type Of<D: Real> = $map<K, V::Of<D>, $($hasher)?>;

            fn lifted<D: Real>(&self) -> Self::Of<D> {
                self.iter().map(|(key, value)| (key.clone(), value.lifted())).collect()
            }
        }
    };
}

map!(BTreeMap[Ord]);
#[cfg(not(target_os = "none"))]
map!(HashMap [Eq + Hash] S);
