//! The entries of `K⁻¹` that lie in the pattern of its factors, for about the arithmetic of a factorisation.
//!
//! From `K = L D Lᵀ` follows `Z = D⁻¹ L⁻¹ + (I - Lᵀ) Z`. So a column of `Z` needs only the entries among the rows of that
//! column of `L`, which belong to later columns (Takahashi, Fagan and Chin, "Formation of a sparse bus impedance matrix
//! and its application to short circuit study").

use super::{Multifrontal, THRESHOLDS};
use crate::kkt::graph::NONE;
use crate::kkt::groups::Groups;
use crate::kkt::reserve::filled;
use crate::kkt::{Inertia, Values};
use crate::vector::{add_scaled, dot};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Takes the nodes of a leaf or a front, and for each of its pivots the entry of `D⁻¹` and the one that it shares with
/// the next. The function gives the entry of `-L` in a row and a column below the diagonal.
pub type ColumnVisitor<'a> = dyn FnMut(&[u32], &[[f64; 2]], &dyn Fn(usize, usize) -> f64) + 'a;

pub struct SelectedInverse {
    /// The nodes of each leaf and front, its pivots first.
    nodes: Groups<u32>,
    /// In the order of their elimination.
    columns: Vec<Column>,
    /// The number of each node's column.
    ranks: Vec<u32>,
    /// Each column from its diagonal down: first that of `D⁻¹` above `-L`, and then that of `Z`.
    values: Vec<f64>,
    scales: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Column {
    front: usize,
    position: usize,
    start: usize,
    /// The entry of `D⁻¹` that it shares with the next.
    coupling: f64,
}

impl Multifrontal {
    /// `None` unless the inertia is correct and the memory can be had.
    pub fn selected_inverse(mut self, values: Values<'_>) -> Option<SelectedInverse> {
        (self.factor_with(values, &THRESHOLDS) == Inertia::Correct).then_some(())?;
        let (ranks, scales) = (filled(self.matrix.scales.len(), NONE)?, self.matrix.scales.clone());
        let mut inverse = SelectedInverse { nodes: Groups::default(), columns: vec![], ranks, values: vec![], scales };
        let mut has_room = true;
        let mut copy: Box<ColumnVisitor<'_>> = Box::new(|nodes, inverses, entry| {
            has_room = has_room && inverse.copy(nodes, inverses, entry).is_some();
        });
        self.leaves.each_column(&self.matrix.values, &mut copy);
        self.subtrees.parts().for_each(|(factors, _)| factors.each_column(&mut copy));
        drop(copy);
        has_room.then(|| inverse.invert())??;
        Some(inverse)
    }
}

impl SelectedInverse {
    /// The entry of `K⁻¹` between two nodes, if they meet in `K` or in its factors.
    pub fn get(&self, a: usize, b: usize) -> Option<f64> {
        let (earlier, later) = if self.ranks[a] <= self.ranks[b] { (a, b) } else { (b, a) };
        let (_, value) = self.column(earlier as u32).find(|&(node, _)| node as usize == later)?;
        Some(value * self.scales[a] * self.scales[b])
    }

    fn column(&self, node: u32) -> impl Iterator<Item = (u32, f64)> {
        let Column { front, position, start, .. } = self.columns[self.ranks[node as usize] as usize];
        self.nodes.get(front)[position..].iter().copied().zip(self.values[start..].iter().copied())
    }

    fn copy(&mut self, nodes: &[u32], inverses: &[[f64; 2]], entry: &dyn Fn(usize, usize) -> f64) -> Option<()> {
        self.values.try_reserve(nodes.len() * inverses.len()).ok()?;
        for (position, &[diagonal, coupling]) in inverses.iter().enumerate() {
            self.ranks[nodes[position] as usize] = self.columns.len() as u32;
            self.columns.push(Column { front: self.nodes.count(), position, start: self.values.len(), coupling });
            self.values.push(diagonal);
            self.values.extend((position + 1..nodes.len()).map(|row| entry(row, position)));
        }
        self.nodes.push(nodes.iter().copied());
        Some(())
    }

    fn invert(&mut self) -> Option<()> {
        let widest = (0..self.nodes.count()).map(|front| self.nodes.get(front).len()).max().unwrap_or(0);
        let (mut dense, mut positions) = (filled(widest * widest, 0.0)?, filled(self.ranks.len(), NONE)?);
        for own in self.columns.chunk_by(|a, b| a.front == b.front).rev() {
            let (nodes, size) = (self.nodes.get(own[0].front), self.nodes.get(own[0].front).len());
            let rows = || (0..).zip(nodes).skip(own.len());
            rows().for_each(|(position, &node)| positions[node as usize] = position);
            for (a, &node) in rows() {
                for (other, value) in self.column(node).filter(|&(other, _)| positions[other as usize] != NONE) {
                    let (a, b) = (a as usize, positions[other as usize] as usize);
                    (dense[a * size + b], dense[b * size + a]) = (value, value);
                }
            }
            rows().for_each(|(_, &node)| positions[node as usize] = NONE);
            for column in own.iter().rev() {
                extend(&mut dense[..size * size], size, *column, &mut self.values[column.start..]);
            }
        }
        Some(())
    }
}

/// Adds a row and a column to the trailing part of a front's `Z`, and puts that column in the place of the factors'.
fn extend(dense: &mut [f64], size: usize, Column { position, coupling, .. }: Column, values: &mut [f64]) {
    let (values, next) = (&mut values[..size - position], position + 1);
    let (own, later) = dense[position * size..].split_at_mut(size);
    own.fill(0.0);
    for (row, &multiplier) in later.chunks_exact(size).zip(&values[1..]) {
        add_scaled(&mut own[next..], multiplier, &row[next..]);
    }
    own[position] = values[0] + dot(&own[next..], &values[1..]);
    own.iter_mut().skip(next).take(1).for_each(|entry| *entry += coupling);
    later.chunks_exact_mut(size).zip(&own[next..]).for_each(|(row, &entry)| row[position] = entry);
    values.copy_from_slice(&own[position..]);
}
