//! Bunch-Kaufman elimination of all of `K`, for small systems. It pivots most freely, so it is the most accurate.
//!
//! A node is a variable's index, or n plus a row's.

mod factors;
mod frontal;
mod pivots;
mod triangle;

use super::{Factorisation, Inertia, Structure, Values};
use crate::Backend;
use factors::Factors;
pub use frontal::Frontal;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::simd::{LANES, Lanes};
use triangle::Triangle;

/// A row whose `d` is at most this is pivoted as an equality.
const NEARLY_HARD: f64 = 1e-8;

/// A column of the matrix without its diagonal, and the multipliers made from it.
struct Column {
    entries: Vec<Lanes>,
    multipliers: Vec<f64>,
}

pub struct Dense {
    /// The two nodes of each entry of `H`, then of `J`.
    entries: Vec<[u32; 2]>,
    /// What is not yet eliminated, and the node at each of its positions.
    matrix: Triangle,
    nodes: Vec<u32>,
    columns: [Column; 2],
    variable_count: usize,
    /// How many more eigenvalues may be positive, and negative.
    allowed: [usize; 2],
    factors: Factors,
}

impl Dense {
    /// That of a factorisation and a solve, in nanoseconds.
    pub fn time(order: usize) -> f64 {
        100.0 * order as f64 + 0.15 * (order as f64).powi(3)
    }

    pub fn new(structure: Structure<'_>) -> Self {
        let (n, m) = structure.sizes();
        let (order, mut entries) = (n + m, Vec::with_capacity(structure.entry_count()));
        structure.for_each_entry(|a, b| entries.push([a as u32, b as u32]));
        Self { entries, ..Self::with_room(structure, order, order * order.div_ceil(2)) }
    }

    /// With no entries of its own, and room for `size` nodes at a time and `fill` multipliers in all.
    fn with_room(structure: Structure<'_>, size: usize, fill: usize) -> Self {
        let (n, m) = structure.sizes();
        let column = || Column { entries: vec![[0.0; LANES]; size.div_ceil(LANES)], multipliers: vec![0.0; size] };
        Self {
            entries: Vec::new(),
            matrix: Triangle::new(size),
            nodes: Vec::with_capacity(size),
            columns: [column(), column()],
            variable_count: n,
            allowed: [n, m],
            factors: Factors::new(n + m, fill),
        }
    }

    /// The number of nodes that are left.
    fn size(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    fn begin(&mut self, values: Values<'_>) {
        self.allowed = [values.primal_diagonal.len(), values.dual_diagonal.len()];
        self.factors.clear();
        self.nodes.clear();
    }

    fn fill(&mut self, values: Values<'_>) {
        self.begin(values);
        self.matrix.clear();
        let scales = &mut self.factors.scales;
        for (node, scale) in scales.iter_mut().enumerate() {
            *scale = scale_for(values.diagonal(node));
            self.nodes.push(node as u32);
            self.matrix.add(node, node, values.diagonal(node) * *scale * *scale);
        }
        for (slot, &[a, b]) in self.entries.iter().enumerate() {
            self.matrix.add(a as usize, b as usize, values.entry(slot) * scales[a as usize] * scales[b as usize]);
        }
    }

    /// It stops with an error as soon as the inertia cannot be correct.
    fn eliminate(&mut self, dual_diagonal: &[f64]) -> Result<(), Inertia> {
        // Equalities go first, so that they find variables to pair with.
        for only_equalities in [true, false] {
            let mut position = self.size();
            while position > 0 {
                position -= 1;
                if !only_equalities || self.softness(position, dual_diagonal).is_some_and(|d| d <= NEARLY_HARD) {
                    self.pivot(position, dual_diagonal)?;
                    // The node is still there if its partner went alone.
                    position = self.size().min(position + 1);
                }
            }
        }
        Ok(())
    }

    /// The `d` of the node at `position`, if it is a row.
    #[inline(always)]
    fn softness(&self, position: usize, dual_diagonal: &[f64]) -> Option<f64> {
        (self.nodes[position] as usize).checked_sub(self.variable_count).map(|row| dual_diagonal[row])
    }
}

impl Factorisation for Dense {
    fn factor(&mut self, values: Values<'_>) -> Inertia {
        self.fill(values);
        self.eliminate(values.dual_diagonal).err().unwrap_or(Inertia::Correct)
    }

    fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        self.factors.solve(primal, dual);
    }

    fn backend(&self) -> Backend {
        Backend::Dense
    }
}

/// A power of two near `1 / √max(|diagonal|, 1)`. With it the pivot search sees how little a variable that is held
/// at its bound, or a row that is far from its limit, has to do with the rest.
#[inline(always)]
fn scale_for(diagonal: f64) -> f64 {
    const BIAS: u64 = 1023;
    let exponent = (diagonal.abs().to_bits() >> 52).saturating_sub(BIAS);
    f64::from_bits((BIAS - exponent / 2) << 52)
}
