//! The inner kernel: updating a few columns with a block of pivots, with the sums held in registers.

use inlp_core::simd::{LANES, Lanes, Simd};

/// `out += factor column`
#[inline(always)]
pub fn add_multiple(simd: impl Simd, out: &mut [Lanes], factor: f64, column: &[Lanes]) {
    for (out, &lanes) in out.iter_mut().zip(column) {
        *out = simd.mul_add([factor; LANES], lanes, *out);
    }
}

/// The update `Σ factors[k][j] pivots[k]` of each of `C` columns `j`.
pub struct Block<'a, const C: usize> {
    pub pivots: &'a [Lanes],
    pub factors: &'a [[f64; C]],
    /// The length of every column.
    pub vectors: usize,
}

impl<const C: usize> Block<'_, C> {
    /// Writes the updated columns to `out` from vector `row` on. They are read from `source`, or else from `out`,
    /// which may have fewer than `C`.
    #[inline(always)]
    pub fn add_to(&self, simd: impl Simd, mut row: usize, out: &mut [Lanes], source: Option<&[Lanes]>) {
        while row < self.vectors {
            row += match self.vectors - row {
                1 => self.add_rows::<1>(simd, row, out, source),
                2 | 4 => self.add_rows::<2>(simd, row, out, source),
                8.. if C == 1 => self.add_rows::<8>(simd, row, out, source),
                _ => self.add_rows::<3>(simd, row, out, source),
            };
        }
    }

    /// Does so for `R` vectors of each column, and returns `R`.
    #[inline(always)]
    fn add_rows<const R: usize>(
        &self,
        simd: impl Simd,
        row: usize,
        out: &mut [Lanes],
        source: Option<&[Lanes]>,
    ) -> usize {
        let (mut sums, mut start) = ([[[0.0; LANES]; R]; C], row);
        for factors in self.factors {
            let pivot = &self.pivots[start..start + R];
            for (sums, &factor) in sums.iter_mut().zip(factors) {
                add_multiple(simd, sums, factor, pivot);
            }
            start += self.vectors;
        }
        for (index, sums) in sums.iter().enumerate() {
            let start = index * self.vectors + row;
            if let Some(column) = out.get_mut(start..start + R) {
                for (offset, (out, &sum)) in column.iter_mut().zip(sums).enumerate() {
                    *out = simd.add(source.map_or(*out, |source| source[start + offset]), sum);
                }
            }
        }
        R
    }
}
