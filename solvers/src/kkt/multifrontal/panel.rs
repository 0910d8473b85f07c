//! Fronts with no children and few pivots, such as the points of a bundle adjustment.
//!
//! What such a front leaves is a product of its few columns, and far larger than they are. So only the columns, its
//! *panel*, are eliminated, and their product is added straight to the parent.

use super::triangle::{band, runs};
use crate::kkt::NOISE;
use crate::kkt::tiles::{Tile, kept, mask};
use crate::vector::larger;
use inlp_core::simd::{BLOCK, LANES, Simd};

/// The most pivots in a panel, which is one strip of the factors.
pub const MOST_PIVOTS: usize = LANES;

/// Columns with a block to spare at each end, so that a shifted load stays inside.
pub struct Panel<'a> {
    numbers: &'a mut [f64],
    stride: usize,
    size: usize,
}

impl<'a> Panel<'a> {
    /// Zeros for a front of `size` nodes, in the work space of such a front.
    #[inline(always)]
    pub fn new(work: &'a mut [f64], size: usize) -> Self {
        let stride = size.next_multiple_of(BLOCK) + 2 * BLOCK;
        let numbers = &mut work[..MOST_PIVOTS * stride];
        numbers.fill(0.0);
        Self { numbers, stride, size }
    }

    #[inline(always)]
    pub fn entry(&mut self, row: usize, column: usize) -> &mut f64 {
        &mut self.numbers[column * self.stride + BLOCK + row]
    }

    /// Turns the first columns into those of `-L`, and returns `D⁻¹`. `None` unless each pivot is positive and stable.
    #[inline(always)]
    pub fn eliminate(&mut self, pivots: usize, threshold: f64) -> Option<[f64; MOST_PIVOTS]> {
        let (mut inverses, mut rest) = ([0.0; MOST_PIVOTS], &mut *self.numbers);
        for (index, inverse) in inverses[..pivots].iter_mut().enumerate() {
            let column;
            (column, rest) = rest.split_at_mut(self.stride);
            let (pivot, below) = column[BLOCK + index..BLOCK + self.size].split_first_mut()?;
            let largest = below.iter().fold(0.0, |largest, entry| larger(largest, entry.abs()));
            (*pivot > larger(NOISE, threshold * largest) && *pivot < 1e300).then_some(())?;
            *inverse = 1.0 / *pivot;
            for (offset, later) in rest.chunks_exact_mut(self.stride).take(pivots - index - 1).enumerate() {
                let (factor, later) = (-below[offset] * *inverse, &mut later[BLOCK + index + 1..]);
                later.iter_mut().zip(&*below).for_each(|(entry, own)| *entry += factor * own);
            }
            below.iter_mut().for_each(|entry| *entry *= -*inverse);
        }
        Some(inverses)
    }

    #[inline(always)]
    pub fn write_strip(&mut self, strip: &mut [Tile]) {
        for (index, column) in self.numbers.chunks_exact(self.stride).enumerate() {
            strip.iter_mut().zip(column[BLOCK..].as_chunks().0).for_each(|(tile, lanes)| tile[index] = *lanes);
        }
    }

    #[inline(always)]
    pub fn read_strip(&mut self, strip: &[Tile]) {
        for (index, column) in self.numbers.chunks_exact_mut(self.stride).enumerate() {
            strip.iter().zip(column[BLOCK..].as_chunks_mut().0).for_each(|(tile, lanes)| *lanes = tile[index]);
        }
    }

    /// Adds `-L D Lᵀ` of its rows to their ascending `positions` in the parent. `inverses` are those of the factors.
    #[inline(always)]
    pub fn add_product(&self, simd: impl Simd, inverses: &[[f64; 2]], parent: &mut [f64], positions: &[u32]) {
        match inverses.len() {
            1 => self.add::<1>(simd, inverses, parent, positions),
            2 => self.add::<2>(simd, inverses, parent, positions),
            3 => self.add::<3>(simd, inverses, parent, positions),
            _ => self.add::<MOST_PIVOTS>(simd, inverses, parent, positions),
        }
    }

    #[inline(always)]
    fn add<const P: usize>(&self, simd: impl Simd, inverses: &[[f64; 2]], parent: &mut [f64], positions: &[u32]) {
        let (mut factors, mut pivots) = ([&self.numbers[..0]; P], [0.0; P]);
        for pivot in 0..P {
            factors[pivot] = &self.numbers[pivot * self.stride + BLOCK + P..][..positions.len()];
            pivots[pivot] = -1.0 / inverses[pivot][0];
        }
        for (rows, to) in runs(positions, |_| BLOCK) {
            let (target, lanes) = (band(parent, to / BLOCK), mask(to % BLOCK..to % BLOCK + rows.len()));
            let mut weighted = [[0.0; BLOCK]; P];
            for (pivot, weighted) in weighted.iter_mut().enumerate() {
                let shifted = &self.numbers[pivot * self.stride + BLOCK + P + rows.start - to % BLOCK..];
                *weighted = simd.mul(kept(shifted.as_chunks().0[0], lanes), [pivots[pivot]; BLOCK]);
            }
            for (index, &column) in positions.iter().enumerate().take(rows.end) {
                let mut sum = target[column as usize];
                for pivot in 0..P {
                    sum = simd.mul_add(weighted[pivot], [factors[pivot][index]; BLOCK], sum);
                }
                target[column as usize] = sum;
            }
        }
    }
}
