//! Gaussian elimination with scaled partial pivoting, in memory that the caller lends.
//!
//! It keeps to the envelope of each row, so a banded matrix costs little more than reading it.

use crate::simd::{BLOCK, Block, Kernel, Simd, dispatch};
use core::ops::{Mul, Sub};

/// A pivot on the diagonal stays there if it has this share of its row's largest entry. That spares the search, and the fill.
const THRESHOLD: f64 = 0.05;

/// What is known of a row of the factors.
#[derive(Clone, Copy, Debug, Default)]
pub struct Row {
    /// The row of the matrix that it comes from.
    pub origin: u32,
    /// Its entries outside `start..end` are zero.
    pub start: u32,
    /// See `start`.
    pub end: u32,
    /// The reciprocal of the largest entry that it had.
    scale: f64,
    /// One past the last row that can have an entry in the column of this number.
    reach: u32,
}

/// A square matrix by rows, or its factors with the reciprocals of the pivots.
pub struct Lu<'a> {
    entries: &'a mut [f64],
    rows: &'a mut [Row],
}

impl<'a> Lu<'a> {
    /// The distance between the rows of a matrix of this order.
    pub const fn stride(order: usize) -> usize {
        order.next_multiple_of(BLOCK)
    }

    /// How many numbers it works in.
    pub const fn room(order: usize) -> usize {
        order * Self::stride(order)
    }

    /// A matrix with as many rows as `rows`.
    pub fn new(room: &'a mut [f64], rows: &'a mut [Row]) -> Self {
        Self { entries: &mut room[..Self::room(rows.len())], rows }
    }

    /// A row of the matrix, before it is factorised.
    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.entries[row * Self::stride(self.rows.len())..][..self.rows.len()]
    }

    /// A row of the factors.
    #[inline(always)]
    pub fn row(&self, row: usize) -> (Row, &[f64]) {
        (self.rows[row], &self.entries[row * Self::stride(self.rows.len())..][..self.rows.len()])
    }

    /// Returns false if the matrix is singular or not finite.
    pub fn factor(&mut self) -> bool {
        self.rows.is_empty() || dispatch(Factorisation(self))
    }

    /// Solves for one right side, of numbers that may carry derivatives.
    pub fn solve<T: Copy + Sub<Output = T> + Mul<f64, Output = T>>(&self, right_side: &[T], x: &mut [T]) {
        let reduce = |first: T, x: &[T], entries: &[f64]| {
            x.iter().zip(entries).filter(|(_, entry)| **entry != 0.0).fold(first, |rest, (&x, &entry)| rest - x * entry)
        };
        for i in 0..self.rows.len() {
            let (Row { origin, start, .. }, entries) = self.row(i);
            x[i] = reduce(right_side[origin as usize], &x[start as usize..i], &entries[start as usize..i]);
        }
        for i in (0..self.rows.len()).rev() {
            let (Row { end, .. }, entries) = self.row(i);
            x[i] = reduce(x[i], &x[i + 1..end as usize], &entries[i + 1..end as usize]) * entries[i];
        }
    }

    /// Writes every `step`th column of the inverse, by rows of [`stride`](Self::stride)`(order / step)`.
    pub fn invert(&self, step: usize, inverse: &mut [f64]) {
        dispatch(Inversion { lu: self, step, inverse });
    }
}

struct Factorisation<'a, 'b>(&'a mut Lu<'b>);

impl Factorisation<'_, '_> {
    /// Finds the envelope and the scales. Returns false if an entry is not finite.
    #[inline(always)]
    fn measure(&mut self, simd: impl Simd) -> bool {
        let Lu { entries, rows } = self.0;
        let (n, mut spoilage) = (rows.len(), [0.0; BLOCK]);
        for (i, (row, entries)) in rows.iter_mut().zip(entries.chunks_exact_mut(Lu::stride(n))).enumerate() {
            entries[n..].fill(0.0);
            let (mut largest, mut first, mut last) = ([0.0; BLOCK], i / BLOCK, i / BLOCK);
            for (at, &block) in entries.as_chunks::<BLOCK>().0.iter().enumerate() {
                largest = simd.max(largest, simd.max(block, simd.sub([0.0; BLOCK], block)));
                spoilage = simd.mul_add(block, [0.0; BLOCK], spoilage);
                if block.iter().fold(false, |any, &entry| any | (entry != 0.0)) {
                    (first, last) = (first.min(at), last.max(at));
                }
            }
            let start = (first * BLOCK..i).find(|&j| entries[j] != 0.0).unwrap_or(i);
            let end = (i + 1..(last + 1) * BLOCK).rfind(|&j| entries[j] != 0.0).unwrap_or(i) + 1;
            let scale = largest.into_iter().fold(f64::MIN_POSITIVE, |a, b| if a > b { a } else { b }).recip();
            *row = Row { origin: i as u32, start: start as u32, end: end as u32, scale, reach: 0 };
        }
        (0..n).for_each(|i| rows[rows[i].start as usize].reach = i as u32 + 1);
        (1..n).for_each(|k| rows[k].reach = rows[k].reach.max(rows[k - 1].reach));
        spoilage == [0.0; BLOCK]
    }
}

impl Kernel for Factorisation<'_, '_> {
    type Output = bool;

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) -> bool {
        let mut is_regular = self.measure(simd);
        let Lu { entries, rows } = self.0;
        let (n, stride) = (rows.len(), Lu::stride(rows.len()));
        for k in 0..n {
            let (reach, weight) = (rows[k].reach as usize, |i: usize| entries[i * stride + k].abs() * rows[i].scale);
            let better = |best: usize, i: usize| if weight(i) > weight(best) { i } else { best };
            let pivot = if weight(k) >= THRESHOLD { k } else { (k + 1..reach).fold(k, better) };
            if pivot != k {
                let (above, below) = entries.split_at_mut(pivot * stride);
                above[k * stride..][..stride].swap_with_slice(&mut below[..stride]);
                let (upper, lower) = (rows[k], rows[pivot]);
                rows[k] = Row { reach: upper.reach, ..lower };
                rows[pivot] = Row { reach: lower.reach, end: upper.end.max(pivot as u32 + 1), ..upper };
            }
            let (above, below) = entries.split_at_mut((k + 1) * stride);
            let (own, end) = (&mut above[k * stride..], rows[k].end);
            let (inverse, blocks) = (own[k].recip(), k / BLOCK..(end as usize).div_ceil(BLOCK));
            is_regular &= inverse.is_finite() && inverse != 0.0;
            // Whole blocks are updated. In the first, the earlier multipliers stay and the new one takes its entry's place.
            let (mut first, mut kept) = (own.as_chunks::<BLOCK>().0[blocks.start], [1.0; BLOCK]);
            for lane in 0..BLOCK {
                first[lane] = if lane > k % BLOCK { first[lane] } else { -f64::from(lane == k % BLOCK) };
                kept[lane] = f64::from(lane != k % BLOCK);
            }
            own[k] = inverse;
            let rest = &own.as_chunks::<BLOCK>().0[blocks.start + 1..blocks.end];
            for (entries, row) in below.chunks_exact_mut(stride).zip(&mut rows[k + 1..reach.max(k + 1)]) {
                if entries[k] != 0.0 {
                    let factor = [-entries[k] * inverse; BLOCK];
                    let [head, tail @ ..] = &mut entries.as_chunks_mut::<BLOCK>().0[blocks.start..] else { continue };
                    *head = simd.mul_add(factor, first, simd.mul(*head, kept));
                    for (block, &lead) in tail.iter_mut().zip(rest) {
                        *block = simd.mul_add(factor, lead, *block);
                    }
                    row.end = row.end.max(end);
                }
            }
        }
        is_regular
    }
}

struct Inversion<'a> {
    lu: &'a Lu<'a>,
    step: usize,
    inverse: &'a mut [f64],
}

impl Inversion<'_> {
    /// Solves for the `N` blocks of columns from `first` on.
    #[inline(always)]
    fn columns<const N: usize>(&mut self, simd: impl Simd, first: usize) {
        let (lu, n) = (self.lu, self.lu.rows.len());
        let (blocks, stride) = (self.inverse.as_chunks_mut::<BLOCK>().0, Lu::stride(n / self.step) / BLOCK);
        for pass in 0..2 * n {
            let i = if pass < n { pass } else { 2 * n - 1 - pass };
            let (Row { origin, start, end, .. }, entries) = lu.row(i);
            let mut sum: [Block; N] = [[0.0; BLOCK]; N];
            if pass < n {
                for (lane, entry) in sum.as_flattened_mut().iter_mut().enumerate() {
                    *entry = if (first * BLOCK + lane) * self.step == origin as usize { 1.0 } else { 0.0 };
                }
            } else {
                sum.copy_from_slice(&blocks[i * stride + first..][..N]);
            }
            for j in if pass < n { start as usize..i } else { i + 1..end as usize } {
                for (sum, &block) in sum.iter_mut().zip(&blocks[j * stride + first..][..N]) {
                    *sum = simd.mul_add([-entries[j]; BLOCK], block, *sum);
                }
            }
            for (block, sum) in blocks[i * stride + first..][..N].iter_mut().zip(sum) {
                *block = if pass < n { sum } else { simd.mul(sum, [entries[i]; BLOCK]) };
            }
        }
    }
}

impl Kernel for Inversion<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        let count = Lu::stride(self.lu.rows.len() / self.step) / BLOCK;
        for first in (0..count).step_by(4) {
            match count - first {
                1 => self.columns::<1>(simd, first),
                2 => self.columns::<2>(simd, first),
                3 => self.columns::<3>(simd, first),
                _ => self.columns::<4>(simd, first),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Lu, Row};
    use crate::random::Random;

    #[test]
    fn banded_and_full_matrices_that_need_pivoting_are_solved_and_inverted() {
        let mut random = Random::new(1);
        for (n, band) in (1..=42_usize).flat_map(|n| [(n, 1), (n, 5), (n, n)]) {
            let mut entry = |i: usize, j: usize| match i.abs_diff(j) {
                _ if j == (i ^ 1).min(n - 1) => 1.0 + 2.0 * band as f64,
                distance if distance <= band && random.below(4) > 0 => random.between(-1.0, 1.0),
                _ => 0.0,
            };
            let matrix = Vec::from_iter(
                (0..n).map(|i| Vec::from_iter((0..n).map(|j| entry(i, j) * 1e3_f64.powi(i as i32 % 5)))),
            );
            let (mut room, mut rows) = (vec![f64::NAN; Lu::room(n)], vec![Row::default(); n]);
            let mut lu = Lu::new(&mut room, &mut rows);
            (0..n).for_each(|i| lu.row_mut(i).copy_from_slice(&matrix[i]));
            assert!(lu.factor());
            let (exact, mut found) = (Vec::from_iter((0..n).map(|j| j as f64 - 2.5)), vec![f64::NAN; n]);
            let product =
                Vec::from_iter(matrix.iter().map(|row| row.iter().zip(&exact).map(|(a, x)| a * x).sum::<f64>()));
            lu.solve(&product, &mut found);
            let mut inverse = vec![f64::NAN; n * Lu::stride(n)];
            lu.invert(1, &mut inverse);
            for (i, row) in inverse.chunks(Lu::stride(n)).enumerate() {
                let by_inverse: f64 = row.iter().zip(&product).map(|(a, b)| a * b).sum();
                assert!((found[i] - exact[i]).abs() + (by_inverse - exact[i]).abs() < 1e-11, "{n} {band}");
            }
        }
    }

    #[test]
    fn a_singular_matrix_and_one_that_is_not_finite_are_refused() {
        for last in [[2.0, 4.0], [0.0, 0.0], [f64::NAN, 1.0], [1.0, f64::INFINITY]] {
            let (mut room, mut rows) = ([0.0; Lu::room(2)], [Row::default(); 2]);
            let mut lu = Lu::new(&mut room, &mut rows);
            lu.row_mut(0).copy_from_slice(&[1.0, 2.0]);
            lu.row_mut(1).copy_from_slice(&last);
            assert!(!lu.factor());
        }
    }
}
