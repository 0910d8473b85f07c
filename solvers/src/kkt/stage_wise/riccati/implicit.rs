//! Solves a stage's implicit links `E y + A z = r` for as many of the unknowns `y` as they have rows.
//!
//! Gauss-Jordan elimination on the rows of `[E | A | I]` chooses that basis by value, since the sparsity does not tell
//! a state from an input that is interpolated. Each `y` outside the basis is a copy of one of the stage's last
//! unknowns, which stand for no variable. That leaves `y = G z + T r`, as explicit links would have it.

use super::layout::Stage;
use super::rows::Rows;
use crate::kkt::tiles::{add_scaled, unit};
use core::ops::Range;
use inlp_core::simd::{BLOCK, Block, LANES, Lanes, Simd};

/// A pivot this small beside the entries that its row had would cost `P` the square in accuracy, if the row does not
/// depend on the others outright.
const DOUBTFUL_PIVOT: f64 = 1e-4;

/// The least weight of a column's squares in the choice of a pivot.
const LEAST_WEIGHT: f64 = 1e-4;

pub struct Tableau<'a, S, const W: usize> {
    rows: Rows<S, W>,
    stage: &'a Stage,
    /// The blocks at which `A` and `I` begin, and the length of a row.
    starts: [usize; 3],
    /// How much each column's entries count as a pivot: nothing once it is in the basis.
    weights: &'a mut [Block],
    entries: &'a mut [Block],
    /// The column of each row's pivot.
    basis: &'a mut [u32],
}

impl<'a, S: Simd, const W: usize> Tableau<'a, S, W> {
    #[inline(always)]
    pub fn new(rows: Rows<S, W>, stage: &'a Stage, scratch: &'a mut [Block], basis: &'a mut [u32]) -> Self {
        let (own, other) = (rows.blocks(stage.candidates), rows.blocks(stage.linked.end));
        let starts = [own, own + other, own + other + rows.blocks(stage.implicit_rows)];
        let (weights, entries) = scratch.split_at_mut(own);
        Self { rows, stage, starts, weights, entries, basis: &mut basis[..stage.implicit_rows] }
    }

    /// Writes the stage's `G` and `-Tᵀ` into the data, unless the links seem dependent.
    #[inline(always)]
    pub fn make_explicit(mut self, data: &mut [Block], before: &Stage) -> Option<()> {
        self.load(data, before);
        for first in (0..self.basis.len()).step_by(LANES) {
            let end = self.basis.len().min(first + LANES);
            // The later columns of `I` are still zero in these rows.
            let length = self.starts[1] + self.rows.blocks(end);
            for row in first..end {
                self.pivot(row, first..end, length, self.rows.skip(data, self.stage.tableau() + 2 * row))?;
            }
            self.eliminate(first..end, length);
        }
        self.store(data);
        Some(())
    }

    #[inline(always)]
    fn load(&mut self, data: &[Block], before: &Stage) {
        let (rows, simd, [other, identity, length]) = (self.rows, self.rows.simd, self.starts);
        // A variable that a barrier holds is better left free: in the basis, its curvature would swamp the others'.
        for (weight, &diagonal) in self.weights.iter_mut().zip(rows.row(data, before.data + Stage::DIAGONAL)) {
            *weight = simd.max(simd.div([1.0; BLOCK], simd.max(diagonal, [1.0; BLOCK])), [LEAST_WEIGHT; BLOCK]);
        }
        for row in 0..self.basis.len() {
            let (out, given) =
                (&mut self.entries[row * length..][..length], rows.skip(data, self.stage.tableau() + 2 * row));
            rows.set_scaled(&mut out[..other], 1.0, given);
            rows.set_scaled(&mut out[other..identity], 1.0, rows.skip(given, 1));
            rows.set_scaled(&mut out[identity..], 0.0, given);
            out[identity + row / BLOCK] = unit(row % BLOCK);
        }
    }

    /// Chooses the pivot of a row that was `given` as its parts of `E` and `A`, and clears its column in the rest of the panel.
    #[inline(always)]
    fn pivot(&mut self, row: usize, panel: Range<usize>, length: usize, given: &[Block]) -> Option<()> {
        let (rows, simd, pitch) = (self.rows, self.rows.simd, self.starts[2]);
        let (above, rest) = self.entries.split_at_mut(row * pitch);
        let (own, below) = rest.split_at_mut(pitch);
        // With the column in the low bits of its score, the search has no branch to mispredict.
        let (mut best, mut sizes) = ([0; BLOCK], [0.0; BLOCK]);
        for (index, (&block, &weights)) in own.iter().zip(&*self.weights).enumerate() {
            let scores = simd.mul(simd.mul(block, block), weights);
            for (lane, (best, score)) in best.iter_mut().zip(scores).enumerate() {
                *best = i64::max(*best, (score.to_bits() >> 32 << 32 | (BLOCK * index + lane) as u64) as i64);
            }
        }
        for &block in &given[..2 * rows.pitch()] {
            sizes = simd.mul_add(block, block, sizes);
        }
        let [a, b, c, d]: Lanes = simd.add(sizes.as_chunks().0[0], sizes.as_chunks().0[1]);
        let column = best.into_iter().fold(0, i64::max) as u32 as usize;
        let (pivot, size) = (own.as_flattened()[column], (a + c) + (b + d));
        let weight = core::mem::take(&mut self.weights.as_flattened_mut()[column]);
        if !(weight > 0.0 && pivot * pivot > DOUBTFUL_PIVOT * DOUBTFUL_PIVOT * size) {
            return None;
        }
        self.basis[row] = column as u32;
        let (own, inverse) = (&mut own[..length], 1.0 / pivot);
        for block in &mut *own {
            *block = simd.mul(*block, [inverse; BLOCK]);
        }
        for other in panel.filter(|&other| other != row) {
            let out = if other < row { &mut above[other * pitch..] } else { &mut below[(other - row - 1) * pitch..] };
            let factor = -out.as_flattened()[column];
            rows.add_scaled(&mut out[..length], factor, own);
        }
        Some(())
    }

    /// Clears the columns of a panel's pivots in all other rows. It skips the rows that a sparse `E` leaves clear.
    #[inline(always)]
    fn eliminate(&mut self, panel: Range<usize>, length: usize) {
        let (simd, pitch) = (self.rows.simd, self.starts[2]);
        let (above, rest) = self.entries.split_at_mut(panel.start * pitch);
        let (own, below) = rest.split_at_mut(panel.len() * pitch);
        let (mut sources, mut columns, mut signs) = ([&own[..length]; LANES], [0; LANES], [0.0; LANES]);
        for (index, row) in panel.clone().enumerate() {
            (sources[index], columns[index], signs[index]) = (&own[index * pitch..][..length], self.basis[row], -1.0);
        }
        let [a, b, c, d] = sources;
        for (others, count) in [(above, panel.start), (below, self.basis.len() - panel.end)] {
            for row in 0..count {
                let (out, mut factors, mut any) = (&mut others[row * pitch..][..length], signs, 0);
                for (factor, column) in factors.iter_mut().zip(columns) {
                    *factor *= out.as_flattened()[column as usize];
                    any |= factor.to_bits();
                }
                if any << 1 == 0 {
                    continue;
                }
                for ((((out, &a), &b), &c), &d) in out.iter_mut().zip(a).zip(b).zip(c).zip(d) {
                    let sum = add_scaled(simd, add_scaled(simd, *out, factors[0], a), factors[1], b);
                    *out = add_scaled(simd, add_scaled(simd, sum, factors[2], c), factors[3], d);
                }
            }
        }
    }

    #[inline(always)]
    fn store(&self, data: &mut [Block]) {
        let (rows, stage, [other, identity, pitch]) = (self.rows, self.stage, self.starts);
        let (data, responses) = rows.split(data, stage.responses());
        let transition = rows.skip_mut(data, stage.data + Stage::TRANSITION);
        let (stride, responses) = (BLOCK * rows.pitch(), responses.as_flattened_mut());
        for (row, &column) in self.basis.iter().enumerate() {
            let own = &self.entries[row * pitch..][..pitch];
            rows.set_scaled(rows.row_mut(transition, column as usize), -1.0, &own[other..identity]);
            for (link, entry) in own[identity..].as_flattened()[..self.basis.len()].iter().enumerate() {
                responses[link * stride + column as usize] = -entry;
            }
        }
        let free =
            self.weights.as_flattened()[..stage.candidates].iter().enumerate().filter(|(_, weight)| **weight > 0.0);
        for ((column, _), copy) in free.zip(stage.copies()) {
            let out = rows.row_mut(transition, column);
            out.fill([0.0; BLOCK]);
            out.as_flattened_mut()[copy] = 1.0;
            for (row, &basic) in self.basis.iter().enumerate() {
                let entry = self.entries[row * pitch..].as_flattened()[column];
                transition.as_flattened_mut()[basic as usize * stride + copy] = -entry;
                responses[row * stride + column] = 0.0;
            }
        }
    }
}
