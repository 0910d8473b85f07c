//! Bunch-Kaufman elimination on a dense front: the part of `K` that is assembled and not yet eliminated.
//!
//! A node is a variable's index, or n plus a row's. It is *ready* once all its entries are in the front, and only
//! then may it be a pivot. The dense back end makes all nodes ready at once; the frontal one a few at a time.

mod factors;
mod pivots;
mod triangle;

use super::Inertia;
use factors::Factors;
use inlp_core::simd::{LANES, Lanes};
use triangle::{Cell, Triangle};

/// A pivot waits if it is smaller than this beside the entries of nodes that are not ready.
pub const THRESHOLD: f64 = 0.01;

/// A row whose `d` is at most this is pivoted as an equality.
const NEARLY_HARD: f64 = 1e-8;

/// A column of the front without its diagonal, and the multipliers made from it.
struct Column {
    entries: Vec<Lanes>,
    multipliers: Vec<f64>,
}

pub struct Front {
    matrix: Triangle,
    /// The node at each position, and whether it is ready.
    nodes: Vec<u32>,
    is_ready: Vec<bool>,
    /// The position of each node that is in the front.
    positions: Vec<u32>,
    columns: [Column; 2],
    variable_count: usize,
    positive: usize,
    negative: usize,
    factors: Factors,
}

impl Front {
    /// A front of at most `capacity <= n + m` nodes.
    pub fn new(n: usize, m: usize, capacity: usize) -> Self {
        let column =
            || Column { entries: vec![[0.0; LANES]; capacity.div_ceil(LANES)], multipliers: vec![0.0; capacity] };
        Self {
            matrix: Triangle::new(capacity),
            nodes: Vec::with_capacity(capacity),
            is_ready: Vec::with_capacity(capacity),
            positions: vec![0; n + m],
            columns: [column(), column()],
            variable_count: n,
            positive: 0,
            negative: 0,
            factors: Factors::new(n + m, capacity * (n + m) - capacity * capacity / 2),
        }
    }

    /// Starts a factorisation.
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.is_ready.clear();
        self.factors.clear();
        (self.positive, self.negative) = (0, 0);
    }

    /// The number of nodes in the front.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// Brings in a node, with its part of `p` or `-d`.
    #[inline(always)]
    pub fn enter(&mut self, node: usize, diagonal: f64) {
        let position = self.size();
        self.positions[node] = position as u32;
        self.nodes.push(node as u32);
        self.is_ready.push(false);
        self.matrix.row_mut(position).fill(Cell::default());
        let scale = scale_for(diagonal);
        self.factors.scales[node] = scale;
        self.matrix.add(position, position, diagonal * scale * scale);
    }

    /// Adds to the entry between two nodes of the front.
    #[inline(always)]
    pub fn add(&mut self, a: usize, b: usize, value: f64) {
        let scaled = value * self.factors.scales[a] * self.factors.scales[b];
        self.matrix.add(self.positions[a] as usize, self.positions[b] as usize, scaled);
    }

    /// Declares that all of a node's entries have been added.
    #[inline(always)]
    pub fn complete(&mut self, node: usize) {
        self.is_ready[self.positions[node] as usize] = true;
    }

    /// Eliminates ready nodes while some pivot is at least `threshold` times the largest entry of its column.
    /// It stops with an error as soon as the inertia cannot be correct.
    pub fn eliminate(&mut self, threshold: f64, dual_diagonal: &[f64]) -> Result<(), Inertia> {
        // Equalities go first, so that they find variables to pair with.
        for only_equalities in [true, false] {
            let mut position = self.size();
            while position > 0 {
                position -= 1;
                if self.is_ready[position]
                    && (!only_equalities || self.softness(position, dual_diagonal).is_some_and(|d| d <= NEARLY_HARD))
                    && self.try_pivot(position, threshold, dual_diagonal)?
                {
                    // The node is still there if its partner went alone.
                    position = self.size().min(position + 1);
                }
            }
        }
        Ok(())
    }

    /// Eliminates ready nodes until at most `size` nodes are left, with ever less regard for stability.
    pub fn reduce_to(&mut self, size: usize, dual_diagonal: &[f64]) -> Result<(), Inertia> {
        let mut thresholds = [THRESHOLD, 1e-4, 1e-6, 1e-9, 0.0].into_iter().peekable();
        while self.size() > size {
            let before = self.size();
            // Ready nodes with no entry among themselves are dependent if they outnumber the others.
            self.eliminate(*thresholds.peek().ok_or(Inertia::Singular)?, dual_diagonal)?;
            thresholds.next_if(|_| self.size() == before);
        }
        Ok(())
    }

    pub fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        self.factors.solve(primal, dual);
    }

    /// The `d` of the node at `position`, if it is a row.
    #[inline(always)]
    fn softness(&self, position: usize, dual_diagonal: &[f64]) -> Option<f64> {
        (self.nodes[position] as usize).checked_sub(self.variable_count).map(|row| dual_diagonal[row])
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
