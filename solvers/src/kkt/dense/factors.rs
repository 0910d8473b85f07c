//! The factors `L D Lᵀ` of the dense back end, and solves with them.

use crate::kkt::multiply;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A column of `L` and its part of `D⁻¹`.
#[derive(Clone, Copy)]
struct Column {
    node: u32,
    length: u32,
    inverse: f64,
    /// The entry of `D⁻¹` shared with the next column. It is zero unless this one opens a 2 x 2 pivot.
    coupling: f64,
}

/// Sparse columns in the order of their elimination. A node is a variable's index, or n plus a row's.
pub struct Factors {
    columns: Vec<Column>,
    nodes: Vec<u32>,
    multipliers: Vec<f64>,
    length: usize,
    /// The factors are those of `S K S`, and this is the diagonal of `S`.
    pub scales: Vec<f64>,
    work: Vec<f64>,
}

impl Factors {
    /// Room for `order` columns with `entries` multipliers in all.
    pub fn new(order: usize, entries: usize) -> Self {
        let (nodes, multipliers) = (vec![0; entries], vec![0.0; entries]);
        let (scales, work) = (vec![0.0; order], vec![0.0; order]);
        Self { columns: Vec::with_capacity(order), nodes, multipliers, length: 0, scales, work }
    }

    pub fn clear(&mut self) {
        self.columns.clear();
        self.length = 0;
    }

    /// How many more multipliers fit.
    pub fn room(&self) -> usize {
        self.nodes.len() - self.length
    }

    /// Appends the column of `node`, without its zeros.
    #[inline(always)]
    pub fn push(&mut self, node: u32, inverse: f64, coupling: f64, nodes: &[u32], multipliers: &[f64]) {
        let start = self.length;
        let mut end = start;
        for (&node, &multiplier) in nodes.iter().zip(multipliers) {
            (self.nodes[end], self.multipliers[end]) = (node, multiplier);
            end += usize::from(multiplier != 0.0);
        }
        self.length = end;
        self.columns.push(Column { node, length: (end - start) as u32, inverse, coupling });
    }

    pub fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        let n = primal.len();
        multiply(&mut self.work, primal, &self.scales);
        multiply(&mut self.work[n..], dual, &self.scales[n..]);
        self.forward();
        self.backward();
        multiply(primal, &self.work, &self.scales);
        multiply(dual, &self.work[n..], &self.scales[n..]);
    }

    /// `x = D⁻¹ L⁻¹ x`
    fn forward(&mut self) {
        let x = &mut self.work[..];
        let (mut start, mut from_partner) = (0, 0.0);
        for (index, column) in self.columns.iter().enumerate() {
            let (value, end) = (x[column.node as usize], start + column.length as usize);
            for (&node, multiplier) in self.nodes[start..end].iter().zip(&self.multipliers[start..end]) {
                x[node as usize] -= multiplier * value;
            }
            let mut scaled = column.inverse * value + from_partner;
            from_partner = 0.0;
            if column.coupling != 0.0
                && let Some(partner) = self.columns.get(index + 1)
            {
                scaled += column.coupling * x[partner.node as usize];
                from_partner = column.coupling * value;
            }
            x[column.node as usize] = scaled;
            start = end;
        }
    }

    /// `x = L⁻ᵀ x`
    fn backward(&mut self) {
        let x = &mut self.work[..];
        let mut end = self.length;
        for column in self.columns.iter().rev() {
            let start = end - column.length as usize;
            let entries = self.nodes[start..end].iter().zip(&self.multipliers[start..end]);
            let value = x[column.node as usize];
            x[column.node as usize] =
                entries.fold(value, |sum, (&node, multiplier)| sum - multiplier * x[node as usize]);
            end = start;
        }
    }
}
