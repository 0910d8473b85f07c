//! Blocked `L D Lᵀ` elimination of a dense front, with the threshold pivoting of Duff and Reid.
//!
//! A candidate column is brought up to date alone. The rest of the front is updated once for each block of pivots.

use super::block::Block;
use super::factors::Factors;
use super::matrix::Matrix;
use crate::kkt::{Inertia, NOISE};
use crate::vector::max_norm;
use inlp_core::memory::fits;
use inlp_core::simd::{Aligned, LANES, Simd};

/// The number of pivots in a block.
const BLOCK: usize = 24;

pub struct Panel {
    /// The node at each position.
    pub nodes: Vec<u32>,
    /// The lower triangle by columns. Those of pivots hold `-L`, with zeros above.
    entries: Aligned,
    /// The length of a column, in whole vectors' worth of numbers.
    stride: usize,
    /// The columns of `L D` for the block's pivots, then two candidates.
    weighted: Aligned,
    /// The pivots taken, and how many of them the rest of the front has been updated with.
    pub done: usize,
    applied: usize,
}

impl Panel {
    /// With room for `size` nodes.
    pub fn new(size: usize) -> Self {
        let stride = size.next_multiple_of(LANES);
        let (entries, weighted) = (Aligned::new(stride * stride), Aligned::new(stride * (BLOCK + 2)));
        Self { nodes: Vec::with_capacity(stride), entries, stride, weighted, done: 0, applied: 0 }
    }

    /// Grows to hold `size` nodes, unless memory is short.
    pub fn make_room(&mut self, size: usize) -> bool {
        if size * (BLOCK + 2) > self.weighted.len() {
            if !fits(32.0 * (size as f64).powi(2)) {
                return false;
            }
            *self = Self { nodes: core::mem::take(&mut self.nodes), ..Self::new(size + size / 4) };
        }
        true
    }

    /// Makes a front of zeros for [`Self::nodes`].
    pub fn clear(&mut self) {
        let stride = self.nodes.len().next_multiple_of(LANES);
        (self.stride, self.done, self.applied) = (stride, 0, 0);
        let entries = &mut self.entries[..stride * stride];
        if stride <= 64 {
            entries.fill(0.0);
        } else {
            entries
                .chunks_exact_mut(stride)
                .enumerate()
                .for_each(|(index, column)| column[index - index % LANES..].fill(0.0));
        }
    }

    #[inline(always)]
    pub fn column(&mut self, position: usize) -> &mut [f64] {
        &mut self.entries[position * self.stride..][..self.stride]
    }

    /// Eliminates as many of the first `ready` nodes as keep the multipliers below `1 / threshold`.
    #[inline(always)]
    pub fn eliminate(
        &mut self,
        simd: impl Simd,
        (ready, threshold): (usize, f64),
        matrix: &Matrix,
        factors: &mut Factors,
    ) -> Result<(), Inertia> {
        let (mut candidate, mut failures) = (0, 0);
        loop {
            let is_last = failures >= ready - self.done;
            if is_last || self.done - self.applied >= BLOCK {
                self.apply_block(simd);
            }
            if is_last {
                return Ok(());
            }
            let is_taken = self.try_pivot(simd, candidate, (ready, threshold), matrix, factors)?;
            failures = if is_taken { 0 } else { failures + 1 };
            candidate = if candidate + 1 < ready { self.done.max(candidate + 1) } else { self.done };
        }
    }

    /// Takes the node at `position` as a pivot, alone or with its strongest ready neighbour, if that is stable.
    #[inline(always)]
    fn try_pivot(
        &mut self,
        simd: impl Simd,
        position: usize,
        (ready, threshold): (usize, f64),
        matrix: &Matrix,
        factors: &mut Factors,
    ) -> Result<bool, Inertia> {
        let (done, mut a) = (self.done, self.load(simd, position, 0));
        let largest = max_norm(self.candidate(0));
        if largest < NOISE && a.abs() < NOISE {
            a = matrix.lost_pivot(self.nodes[position], a)?;
        }
        if a.abs() > threshold * largest {
            factors.push_single(a)?;
            self.bring_forward(position, done);
            self.finish_column(simd, 0, [-1.0 / a, 0.0], 0);
            self.done += 1;
            return Ok(true);
        }
        let first = done - done % LANES;
        let links = self.candidate(0)[..ready - first].iter().map(|link| link.abs()).enumerate();
        let (offset, link) = links.fold((0, 0.0), |best, other| if other.1 > best.1 { other } else { best });
        if link <= threshold * largest {
            return Ok(false);
        }
        let partner = first + offset;
        let (b, c) = (core::mem::take(&mut self.candidate(0)[offset]), self.load(simd, partner, 1));
        self.candidate(1)[position - first] = 0.0;
        let (own, other, determinant) = (max_norm(self.candidate(0)), max_norm(self.candidate(1)), a * c - b * b);
        let growth = (c.abs() * own + link * other).max(link * own + a.abs() * other);
        if determinant.abs() <= (threshold * growth).max(0.5 * b * b) {
            return Ok(false);
        }
        let [first_inverse, coupling, second_inverse] = factors.push_pair([a, b, c], determinant)?;
        self.bring_forward(position, done);
        self.bring_forward(if partner == done { position } else { partner }, done + 1);
        self.finish_column(simd, 0, [-first_inverse, -coupling], 1);
        self.finish_column(simd, 1, [-coupling, -second_inverse], 1);
        self.done += 2;
        Ok(true)
    }

    /// A loaded column, from the vector that has the next pivot's row.
    #[inline(always)]
    fn candidate(&mut self, index: usize) -> &mut [f64] {
        let column = &mut self.weighted[(self.done - self.applied + index) * self.stride..];
        &mut column[self.done - self.done % LANES..self.stride]
    }

    /// Loads the up-to-date column at `position` as a candidate, and takes out its diagonal.
    #[inline(always)]
    fn load(&mut self, simd: impl Simd, position: usize, index: usize) -> f64 {
        let Self { stride, done, applied, .. } = *self;
        let entries = &mut *self.entries;
        (done..position).for_each(|row| entries[position * stride + row] = entries[row * stride + position]);
        let (block, candidates) = self.weighted.split_at_mut((done - applied) * stride);
        let mut factors = [[0.0]; BLOCK + 1];
        factors
            .iter_mut()
            .take(done - applied)
            .enumerate()
            .for_each(|(pivot, factor)| *factor = [block[pivot * stride + position]]);
        let (out, vectors) = (&mut candidates[index * stride..][..stride], stride / LANES);
        let (own, pivots) = (entries[position * stride..].as_chunks().0, entries[applied * stride..].as_chunks().0);
        let block = Block { pivots, factors: &factors[..done - applied], vectors };
        block.add_to(simd, done / LANES, out.as_chunks_mut().0, Some(own));
        let first = done - done % LANES;
        let out = &mut out[first..];
        let diagonal = core::mem::take(&mut out[position - first]);
        (0..LANES).for_each(|lane| out[lane] = if lane < done - first { 0.0 } else { out[lane] });
        diagonal
    }

    /// Exchanges a pivot at `from` with the node at `to`, before it. The pivot's own entries are in its candidate.
    #[inline(always)]
    fn bring_forward(&mut self, from: usize, to: usize) {
        if from == to {
            return;
        }
        let (stride, entries) = (self.stride, &mut *self.entries);
        self.nodes.swap(from, to);
        entries.chunks_exact_mut(stride).take(self.done).for_each(|column| column.swap(from, to));
        let weighted = self.weighted.chunks_exact_mut(stride);
        weighted.take(self.done - self.applied + 2).for_each(|column| column.swap(from, to));
        entries[from * stride + from] = entries[to * stride + to];
        (to + 1..from).for_each(|row| entries[row * stride + from] = entries[to * stride + row]);
        entries.copy_within(to * stride + from + 1..(to + 1) * stride, from * stride + from + 1);
    }

    /// Writes a column of `-L` as a combination of the first candidate and the one with index `second`.
    #[inline(always)]
    fn finish_column(&mut self, simd: impl Simd, offset: usize, factors: [f64; 2], second: usize) {
        let Self { stride, done, applied, .. } = *self;
        let weighted = &*self.weighted;
        let first = done - done % LANES;
        let out = self.entries[(done + offset) * stride..][first..stride].as_chunks_mut().0;
        let [a, b] =
            [0, second].map(|index| weighted[(done - applied + index) * stride..][first..stride].as_chunks().0);
        for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
            *out = simd.mul_add([factors[0]; LANES], a, simd.mul([factors[1]; LANES], b));
        }
    }

    /// Updates the rest of the front with the block's pivots.
    #[inline(always)]
    fn apply_block(&mut self, simd: impl Simd) {
        let Self { stride, done, applied, .. } = *self;
        self.applied = done;
        if done == applied || done == self.nodes.len() {
            return;
        }
        let (pivots, rest) = self.entries[applied * stride..stride * stride].split_at_mut((done - applied) * stride);
        let (pivots, vectors) = (&*pivots.as_chunks_mut().0, stride / LANES);
        let weighted = &self.weighted[..(done - applied) * stride];
        let mut factors = [[0.0; LANES]; BLOCK + 1];
        for (first, columns) in
            (done..self.nodes.len()).step_by(LANES).zip(rest.as_chunks_mut().0.chunks_mut(LANES * vectors))
        {
            for (factors, column) in factors.iter_mut().zip(weighted.chunks_exact(stride)) {
                *factors = core::array::from_fn(|lane| column[(first + lane).min(stride - 1)]);
            }
            Block { pivots, factors: &factors[..done - applied], vectors }.add_to(simd, first / LANES, columns, None);
        }
    }
}
