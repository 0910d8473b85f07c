//! Blocked `L D Lᵀ` elimination of a dense front, with threshold pivoting after Duff and Reid.
//!
//! Pivots are sought in a *window* of columns, which each one updates at once. The rest of the front is updated after
//! a round of pivots. The next two columns are tried first, since the analysis put partners side by side.

use super::matrix::Matrix;
use super::pivot::Pivot;
use super::products::{Leading, Marked, ROUND, add_product, multipliers, nonzero};
use super::triangle::{band, exchange, place};
use crate::kkt::tiles::{kept, mask};
use crate::kkt::{Inertia, NOISE, Values};
use crate::vector::larger;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::simd::{BLOCK, Block, LANES, Simd};

/// The new columns in a window.
const WINDOW: usize = ROUND / 2;

/// From this many bands on, an update skips the vectors of zeros, such as sparse rows leave beside a dense Hessian.
const LARGE_BANDS: usize = 24;

/// Up to this size, the window is the whole front.
const SMALL: usize = 32;

/// The numbers that [`Front::work`] needs.
pub const fn work_length(size: usize) -> usize {
    size.next_multiple_of(BLOCK) * (ROUND + 2)
}

/// What a pivot is judged by.
#[derive(Clone, Copy)]
pub struct Judge<'a> {
    pub matrix: &'a Matrix,
    pub values: Values<'a>,
    /// A pivot is delayed if a multiplier would exceed the inverse of this.
    pub threshold: f64,
}

pub struct Front<'a> {
    /// The columns of pivots become those of `-L`.
    entries: &'a mut [f64],
    /// The node at each position.
    nodes: &'a mut [u32],
    /// For each pivot, its entry of `D⁻¹` and the one that it shares with the next.
    inverses: &'a mut Vec<[f64; 2]>,
    /// The columns of the pivot on trial, below it.
    columns: [&'a mut [Block]; 2],
    /// For each band, the columns of `L D` of this round.
    weighted: &'a mut [[Block; ROUND]],
    /// The pivots taken, and those before this round.
    pub done: usize,
    applied: usize,
    /// The columns before this one are up to date.
    current: usize,
    pub negatives: usize,
}

impl<'a> Front<'a> {
    #[inline(always)]
    pub fn new(
        entries: &'a mut [f64],
        nodes: &'a mut [u32],
        inverses: &'a mut Vec<[f64; 2]>,
        work: &'a mut [f64],
    ) -> Self {
        let bands = nodes.len().div_ceil(BLOCK);
        let (first, work) = work.as_chunks_mut().0.split_at_mut(bands);
        let (second, work) = work.split_at_mut(bands);
        let weighted = &mut work.as_chunks_mut().0[..bands];
        Self {
            entries,
            nodes,
            inverses,
            columns: [first, second],
            weighted,
            done: 0,
            applied: 0,
            current: 0,
            negatives: 0,
        }
    }

    /// Eliminates as many of the first `ready` nodes as are stable, unless more than `most_negative` eigenvalues are.
    #[inline(always)]
    pub fn eliminate(
        &mut self,
        simd: impl Simd,
        ready: usize,
        most_negative: isize,
        judge: Judge<'_>,
    ) -> Result<(), Inertia> {
        let (size, mut end) = (self.nodes.len(), 0);
        loop {
            if size <= SMALL {
                (end, self.current) = (ready, size);
            } else {
                end = ready.min(self.fetch_partners(end, ready) + WINDOW);
                self.current = end;
            }
            let is_exhausted = self.round(simd, end, judge)?;
            if self.negatives as isize > most_negative {
                return Err(Inertia::Wrong);
            }
            self.update_rest(simd);
            if is_exhausted && end == ready {
                return Ok(());
            }
        }
    }

    /// Widens a window by the strongest ready neighbour of each column that is left in it, and returns its end.
    #[inline(never)]
    fn fetch_partners(&mut self, mut end: usize, ready: usize) -> usize {
        let left = self.done..end;
        for column in left {
            if let Some(partner) = self.strongest(column, end, ready) {
                self.exchange(end, partner);
                end += 1;
            }
        }
        end
    }

    /// The row in `first..end` with the largest entry of a column, unless all are zero.
    #[inline(always)]
    fn strongest(&self, column: usize, first: usize, end: usize) -> Option<usize> {
        // With the row in the low bits of its entry, the search has no branch to mispredict.
        let key = |row: usize| self.entries[place(row, column)].abs().to_bits() >> 32 << 32 | row as u64;
        (first..end).map(key).max().filter(|key| key >> 32 != 0).map(|key| key as u32 as usize)
    }

    #[inline(always)]
    fn exchange(&mut self, a: usize, b: usize) {
        if a < b {
            exchange(self.entries, self.nodes.len(), a, b);
            self.nodes.swap(a, b);
        }
    }

    /// Takes pivots before `end` until the round is full, or else returns true once no stable one is left.
    #[inline(always)]
    fn round(&mut self, simd: impl Simd, end: usize, judge: Judge<'_>) -> Result<bool, Inertia> {
        // A sweep tries each column once, and moves those that fail behind the others.
        let (mut failed, mut before_sweep) = (end, self.done);
        while self.done < end {
            if self.done + 2 > self.applied + ROUND {
                return Ok(false);
            } else if self.done >= failed {
                if self.done == before_sweep {
                    break;
                }
                (failed, before_sweep) = (end, self.done);
            }
            if !self.try_column(simd, end, judge)? {
                failed -= 1;
                self.exchange(self.done, failed);
            }
        }
        Ok(true)
    }

    /// Takes the first column as a pivot if it is stable: with the next, alone, or with its strongest neighbour.
    #[inline(always)]
    fn try_column(&mut self, simd: impl Simd, end: usize, judge: Judge<'_>) -> Result<bool, Inertia> {
        let (first, mut partner) = (self.done, None);
        loop {
            if first + 1 < end && self.try_pair(simd, judge.threshold) {
                return Ok(true);
            } else if let Some(partner) = partner {
                // The sweep relies on the order of the other columns.
                self.exchange(first + 1, partner);
                return Ok(false);
            }
            let (mut value, largest) = (self.entries[place(first, first)], self.load(simd, [[1.0]]).sqrt());
            if largest < NOISE && value.abs() < NOISE {
                value = judge.matrix.lost_pivot(judge.values, self.nodes[first] as usize, value)?;
            }
            if value.abs() > judge.threshold * largest {
                let pivot = Pivot::single(value).ok_or(Inertia::Singular)?;
                self.inverses.push([pivot.inverse[0][0], 0.0]);
                self.apply(simd, pivot);
                return Ok(true);
            }
            let is_strong = |&row: &usize| self.entries[place(row, first)].abs() > judge.threshold * largest;
            partner = self.strongest(first, first + 1, end).filter(|&row| row > first + 1).filter(is_strong);
            let Some(partner) = partner else { return Ok(false) };
            self.exchange(first + 1, partner);
        }
    }

    #[inline(always)]
    fn try_pair(&mut self, simd: impl Simd, threshold: f64) -> bool {
        let (first, link) = (self.done, place(self.done + 1, self.done));
        let pivot = Pivot::pair(self.entries[place(first, first)], self.entries[link], self.entries[link + BLOCK]);
        let Some(pivot) = pivot else { return false };
        let is_stable = self.load(simd, pivot.inverse) * (threshold * threshold) < 1.0;
        if is_stable {
            self.entries[link] = 0.0;
            self.inverses.extend([pivot.inverse[0], [pivot.inverse[1][1], 0.0]]);
            self.apply(simd, pivot);
        }
        is_stable
    }

    /// Copies the first `P` columns below their pivot, and returns the largest square among their multipliers.
    #[inline(always)]
    fn load<const P: usize>(&mut self, simd: impl Simd, inverse: [[f64; P]; P]) -> f64 {
        let (mut squares, below) = ([0.0; BLOCK], self.done + P);
        for index in below / BLOCK..self.weighted.len() {
            let mut columns = [[0.0; BLOCK]; P];
            for (side, &column) in band(self.entries, index)[self.done..below].iter().enumerate() {
                columns[side] = kept(column, mask(below.saturating_sub(BLOCK * index)..BLOCK));
                self.columns[side][index] = columns[side];
            }
            for multipliers in multipliers(simd, &columns, inverse) {
                squares = simd.max(squares, simd.mul(multipliers, multipliers));
            }
        }
        let halves = squares.as_chunks::<LANES>().0;
        let [a, b, c, d] = simd.max(halves[0], halves[1]);
        larger(larger(a, c), larger(b, d))
    }

    /// Turns the loaded columns into those of `-L`, and updates the window.
    #[inline(always)]
    fn apply<const P: usize>(&mut self, simd: impl Simd, pivot: Pivot<P>) {
        let (first, below) = (self.done, self.done + P);
        let factors = [&self.columns[0].as_flattened()[below..], &self.columns[P - 1].as_flattened()[below..]];
        for index in below / BLOCK..self.weighted.len() {
            let mut columns = [[0.0; BLOCK]; P];
            (0..P).for_each(|side| columns[side] = self.columns[side][index]);
            if self.current < self.nodes.len() {
                self.weighted[index][first - self.applied..][..P].copy_from_slice(&columns);
            }
            let (multipliers, band) = (multipliers(simd, &columns, pivot.inverse), band(self.entries, index));
            band[first..below].copy_from_slice(&multipliers);
            let end = self.current.min(band.len());
            for ((entries, &a), &b) in band[below..end].iter_mut().zip(factors[0]).zip(factors[1]) {
                for (&multipliers, factor) in multipliers.iter().zip([a, b]) {
                    *entries = simd.mul_add(multipliers, [factor; BLOCK], *entries);
                }
            }
        }
        self.done = below;
        self.negatives += pivot.negatives;
    }

    /// Updates the columns after the window with the round's pivots.
    #[inline(always)]
    fn update_rest(&mut self, simd: impl Simd) {
        let (pivots, first) = (self.applied..self.done, self.current / BLOCK);
        self.applied = self.done;
        if self.current == self.nodes.len() || pivots.is_empty() {
            return;
        }
        for weighted in &mut self.weighted[first][..pivots.len()] {
            *weighted = kept(*weighted, mask(self.current % BLOCK..BLOCK));
        }
        let is_large = self.weighted.len() - first >= LARGE_BANDS;
        for index in first..self.weighted.len() {
            let (band, weighted) = (band(self.entries, index), &self.weighted[first..=index]);
            let used = if is_large { nonzero(&band[pivots.clone()]) } else { u32::MAX };
            // The trial columns are free to hold which pivots each band of `L D` uses.
            let columns_used = &mut self.columns[0].as_flattened_mut()[first..=index];
            if is_large {
                columns_used[index - first] = nonzero(&self.weighted[index][..pivots.len()]).into();
            }
            if 4 * used.count_ones() as usize > 3 * pivots.len() {
                for (other, weighted) in (first..).zip(weighted) {
                    add_product(simd, band, other, weighted, pivots.start, Leading(pivots.len()));
                }
            } else {
                for ((other, weighted), &columns_used) in (first..).zip(weighted).zip(&*columns_used) {
                    add_product(simd, band, other, weighted, pivots.start, Marked(used & columns_used as u32));
                }
            }
        }
    }
}
