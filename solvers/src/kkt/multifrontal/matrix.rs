//! The values of `S K S` in their slots. The scales `S` are powers of two that bring each node near size 1.

use super::analysis::Slots;
use crate::kkt::reserve::{filled, reserved};
use crate::kkt::{Inertia, NOISE, Structure, Values};
use crate::pattern::Pattern;
use crate::vector::{larger, smaller, update};
use alloc::sync::Arc;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

pub struct Matrix {
    pub values: Vec<f64>,
    hessian: Arc<Pattern>,
    jacobian: Arc<Pattern>,
    /// The slot of each entry of `H`, then of `J`.
    slots: Vec<u32>,
    diagonal_slots: Vec<u32>,
    pub scales: Vec<f64>,
}

impl Matrix {
    pub fn new(structure: Structure<'_>, slots: &Slots) -> Option<Self> {
        let ((n, m), mut entry_slots) = (structure.sizes(), reserved(structure.entry_count())?);
        structure.for_each_entry(|a, b| entry_slots.push(slots.between(a as u32, b as u32)));
        Some(Self {
            values: filled(slots.count(), 0.0)?,
            hessian: structure.hessian.clone(),
            jacobian: structure.jacobian.clone(),
            slots: entry_slots,
            diagonal_slots: (0..(n + m) as u32).map(|node| slots.diagonal(node)).collect(),
            scales: filled(n + m, 0.0)?,
        })
    }

    pub fn fill(&mut self, values: Values<'_>) {
        self.scale_variables(values);
        let (n, out) = (values.primal_diagonal.len(), &mut self.values[..]);
        let ((scales, row_scales), (diagonal, row_diagonal)) =
            (self.scales.split_at_mut(n), self.diagonal_slots.split_at(n));
        let (hessian_slots, jacobian_slots) = self.slots.split_at(values.hessian.len());
        out.fill(0.0);
        self.hessian.for_each(values.hessian.iter().zip(hessian_slots), |row, column, (value, &slot)| {
            out[slot as usize] = value * scales[row] * scales[column];
        });
        for ((scale, &slot), p) in scales.iter().zip(diagonal).zip(values.primal_diagonal) {
            out[slot as usize] += p * scale * scale;
        }
        row_scales.copy_from_slice(values.dual_diagonal);
        self.jacobian.add_row_sums(values.jacobian, row_scales, |column, value| (value * scales[column]).powi(2));
        update(row_scales, [], |square, []| inverse_root(square));
        self.jacobian.for_each(values.jacobian.iter().zip(jacobian_slots), |row, column, (value, &slot)| {
            out[slot as usize] = value * scales[column] * row_scales[row];
        });
        for ((scale, &slot), d) in row_scales.iter().zip(row_diagonal).zip(values.dual_diagonal) {
            out[slot as usize] = -d * scale * scale;
        }
    }

    /// No entry off the diagonal counts for more than 1, so a variable without curvature keeps its weight in its
    /// rows. The rows' entries add up, as do the updates to a variable that is in many, such as a free final time.
    fn scale_variables(&mut self, values: Values<'_>) {
        let squares = &mut self.scales[..values.primal_diagonal.len()];
        for (row, &p) in values.primal_diagonal.iter().enumerate() {
            let (mut largest, mut diagonal) = (0.0, p);
            for (column, value) in self.hessian.row(row, values.hessian) {
                let size = smaller(1.0, value.abs());
                (largest, squares[column]) = (larger(largest, size), larger(squares[column], size));
            }
            if self.hessian.columns(row).last() == Some(&(row as u32)) {
                diagonal += values.hessian[self.hessian.slots(row).end - 1];
            }
            squares[row] = larger(largest, diagonal.abs());
        }
        for (column, value) in self.jacobian.all_columns().zip(values.jacobian) {
            squares[column] += smaller(1.0, value * value);
        }
        update(squares, [], |square, []| inverse_root(square));
    }

    /// The pivot to use for a column of which nothing above [`NOISE`] is left. Only its `p` or `d` can vouch for it.
    #[cold]
    pub fn lost_pivot(&self, values: Values<'_>, node: usize, computed: f64) -> Result<f64, Inertia> {
        let shift = values.diagonal(node) * self.scales[node] * self.scales[node];
        match node >= values.primal_diagonal.len() {
            true if shift < 0.0 => Ok(shift.min(computed).min(-NOISE * NOISE)),
            false if shift > 0.0 && computed > 0.5 * shift => Ok(computed),
            _ => Err(Inertia::Singular),
        }
    }
}

/// A power of two near `1 / √square`, or 1 if that would be extreme.
#[inline(always)]
fn inverse_root(square: f64) -> f64 {
    const BIAS: u64 = 1023;
    if square < 1e-200 { 1.0 } else { f64::from_bits((BIAS + BIAS / 2 - (square.to_bits() >> 53)) << 52) }
}
