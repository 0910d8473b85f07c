//! Dense products of matrices that are stored as rows of whole blocks, with their sums held in registers.

use crate::kkt::tiles::{Tile, ZERO, add_scaled, quads, totals};
use core::ops::Range;
use inlp_core::simd::{BLOCK, Block, LANES, Lanes, Simd};

/// Stands for a row length that is known only at run time.
pub const ANY: usize = 0;

/// The arithmetic on rows of `W` blocks. A matrix is a slice that begins with its first row.
#[derive(Clone, Copy)]
pub struct Rows<S, const W: usize> {
    pub simd: S,
    pitch: usize,
}

impl<S: Simd, const W: usize> Rows<S, W> {
    /// Whether the registers hold sixteen blocks of sums beside their operands.
    const IS_ROOMY: bool = S::CAPACITY >= 32 * BLOCK;

    #[inline(always)]
    pub fn new(simd: S, stride: usize) -> Self {
        Self { simd, pitch: stride / BLOCK }
    }

    /// The blocks from one row to the next.
    #[inline(always)]
    pub fn pitch(self) -> usize {
        if W == ANY { self.pitch } else { W }
    }

    /// How many blocks to work on, for this many entries. Short rows are taken whole, which spares the loops.
    #[inline(always)]
    pub fn blocks(self, entries: usize) -> usize {
        if W == ANY { entries.div_ceil(BLOCK) } else { W }
    }

    /// The blocks to work on for these entries.
    #[inline(always)]
    pub fn span(self, entries: Range<usize>) -> Range<usize> {
        (if W == ANY { entries.start / BLOCK } else { 0 })..self.blocks(entries.end)
    }

    /// The rows from `first` on.
    #[inline(always)]
    pub fn skip(self, matrix: &[Block], first: usize) -> &[Block] {
        &matrix[first * self.pitch()..]
    }

    #[inline(always)]
    pub fn skip_mut(self, matrix: &mut [Block], first: usize) -> &mut [Block] {
        &mut matrix[first * self.pitch()..]
    }

    /// The first `count` rows, and the rest.
    #[inline(always)]
    pub fn split(self, matrix: &mut [Block], count: usize) -> (&mut [Block], &mut [Block]) {
        matrix.split_at_mut(count * self.pitch())
    }

    #[inline(always)]
    pub fn row(self, matrix: &[Block], row: usize) -> &[Block] {
        &self.skip(matrix, row)[..self.pitch()]
    }

    #[inline(always)]
    pub fn row_mut(self, matrix: &mut [Block], row: usize) -> &mut [Block] {
        &mut self.skip_mut(matrix, row)[..self.pitch()]
    }

    #[inline(always)]
    pub fn entry(self, matrix: &[Block], row: usize, column: usize) -> f64 {
        matrix.as_flattened()[row * self.pitch() * BLOCK + column]
    }

    /// Replaces each block of `out` by a function of it and the same block of `row`.
    #[inline(always)]
    pub fn update(self, out: &mut [Block], row: &[Block], new: impl Fn(Block, Block) -> Block) {
        for (out, &block) in out.iter_mut().zip(row) {
            *out = new(*out, block);
        }
    }

    /// `out = factor row`
    #[inline(always)]
    pub fn set_scaled(self, out: &mut [Block], factor: f64, row: &[Block]) {
        self.update(
            out,
            row,
            #[inline(always)]
            |_, block| self.simd.mul([factor; BLOCK], block),
        );
    }

    /// `out += factor row`
    #[inline(always)]
    pub fn add_scaled(self, out: &mut [Block], factor: f64, row: &[Block]) {
        self.update(
            out,
            row,
            #[inline(always)]
            |sum, block| add_scaled(self.simd, sum, factor, block),
        );
    }

    /// `out *= row`, entry by entry.
    #[inline(always)]
    pub fn multiply(self, out: &mut [Block], row: &[Block]) {
        self.update(
            out,
            row,
            #[inline(always)]
            |a, b| self.simd.mul(a, b),
        );
    }

    /// `out += weight Σ factors[i] matrix[i]`
    #[inline(always)]
    pub fn combine(self, out: &mut [Block], weight: f64, factors: &[f64], matrix: &[Block]) {
        let mut first = 0;
        while first < out.len() {
            let (out, matrix) = (&mut out[first..], &matrix[first..]);
            first += match out.len() {
                4.. if W == ANY && Self::IS_ROOMY => self.combine_blocks::<4>(out, weight, factors, matrix),
                2.. if W != 1 => self.combine_blocks::<2>(out, weight, factors, matrix),
                _ => self.combine_blocks::<1>(out, weight, factors, matrix),
            };
        }
    }

    /// The same for the first `N` blocks, in two halves that do not wait for each other. Returns `N`.
    #[inline(always)]
    fn combine_blocks<const N: usize>(
        self,
        out: &mut [Block],
        weight: f64,
        factors: &[f64],
        matrix: &[Block],
    ) -> usize {
        let (mut sums, (pairs, last)) = ([[ZERO; N]; 2], factors.as_chunks::<2>());
        for (index, pair) in pairs.iter().enumerate() {
            for side in 0..2 {
                self.add_scaled(&mut sums[side], pair[side], &self.skip(matrix, 2 * index + side)[..N]);
            }
        }
        if let [factor] = *last {
            self.add_scaled(&mut sums[0], factor, &self.skip(matrix, factors.len() - 1)[..N]);
        }
        for (index, out) in out[..N].iter_mut().enumerate() {
            *out = add_scaled(self.simd, *out, weight, self.simd.add(sums[0][index], sums[1][index]));
        }
        N
    }

    /// The dot products of `vector` with the first four of `count` rows. The last stands in for any that are missing.
    #[inline(always)]
    pub fn four_dots(self, matrix: &[Block], count: usize, vector: &[Block]) -> Lanes {
        let (mut rows, mut sums, mut halves) = ([vector; LANES], [ZERO; LANES], Tile::default());
        for (index, row) in rows.iter_mut().enumerate() {
            *row = &self.skip(matrix, index.min(count - 1))[..vector.len()];
        }
        for (at, &block) in vector.iter().enumerate() {
            for (sum, row) in sums.iter_mut().zip(rows) {
                *sum = self.simd.mul_add(row[at], block, *sum);
            }
        }
        for (half, sum) in halves.iter_mut().zip(&sums) {
            *half = self.simd.add(sum.as_chunks().0[0], sum.as_chunks().0[1]);
        }
        totals(self.simd, halves)
    }

    /// Adds a part of `Aᵀ B` to the first four rows of `out`: the rows from `4 tile`, in these blocks. `A` and `B` have
    /// `depth` rows.
    #[inline(always)]
    pub fn add_product(
        self,
        out: &mut [Block],
        (a, tile): (&[Block], usize),
        b: &[Block],
        depth: usize,
        blocks: Range<usize>,
    ) {
        if depth == 0 {
            return;
        }
        let (a, mut first) = (&quads(a)[tile..], blocks.start);
        while first < blocks.end {
            let (out, b) = (&mut out[first..], &b[first..]);
            // One block alone has too few sums to keep the processor busy, so none is left over.
            first += match blocks.end - first {
                4 if W == ANY && Self::IS_ROOMY => self.add_to_blocks::<4>(out, a, b, depth),
                3.. if W == ANY && Self::IS_ROOMY => self.add_to_blocks::<3>(out, a, b, depth),
                2.. if W != 1 && Self::IS_ROOMY => self.add_to_blocks::<2>(out, a, b, depth),
                _ => self.add_to_blocks::<1>(out, a, b, depth),
            };
        }
    }

    /// The same for the first `N` blocks. Returns `N`.
    #[inline(always)]
    fn add_to_blocks<const N: usize>(self, out: &mut [Block], a: &[Lanes], b: &[Block], depth: usize) -> usize {
        let mut sums = [[ZERO; N]; LANES];
        for (row, sums) in sums.iter_mut().enumerate() {
            sums.copy_from_slice(&self.skip(out, row)[..N]);
        }
        for index in 0..depth {
            let (factors, row) = (&a[2 * index * self.pitch()], &b[index * self.pitch()..index * self.pitch() + N]);
            for (sums, &factor) in sums.iter_mut().zip(factors) {
                self.add_scaled(sums, factor, row);
            }
        }
        for (row, sums) in sums.iter().enumerate() {
            self.skip_mut(out, row)[..N].copy_from_slice(sums);
        }
        N
    }
}
