//! The dense back end: all of `K` is one front.

use super::front::Front;
use super::{Factorisation, Inertia, Structure, Values};
use crate::Backend;

pub struct Dense {
    /// The two nodes of each entry of `H`, then of `J`.
    entries: Vec<[u32; 2]>,
    front: Front,
}

impl Dense {
    /// That of a factorisation and a solve, in nanoseconds.
    pub fn time(order: usize) -> f64 {
        100.0 * order as f64 + 0.15 * (order as f64).powi(3)
    }

    pub fn new(structure: Structure<'_>) -> Self {
        let (n, m) = structure.sizes();
        let mut entries = Vec::with_capacity(structure.entry_count());
        structure.for_each_entry(|a, b| entries.push([a as u32, b as u32]));
        Self { entries, front: Front::new(n, m, n + m) }
    }
}

impl Factorisation for Dense {
    fn factor(&mut self, values: Values<'_>) -> Inertia {
        self.front.clear();
        for node in 0..values.primal_diagonal.len() + values.dual_diagonal.len() {
            self.front.enter(node, values.diagonal(node));
            self.front.complete(node);
        }
        for (slot, &[a, b]) in self.entries.iter().enumerate() {
            self.front.add(a as usize, b as usize, values.entry(slot));
        }
        self.front.reduce_to(0, values.dual_diagonal).err().unwrap_or(Inertia::Correct)
    }

    fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        self.front.solve(primal, dual);
    }

    fn backend(&self) -> Backend {
        Backend::Dense
    }
}
