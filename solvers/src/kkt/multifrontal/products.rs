//! The products that a front's pivots make, with their sums held in registers.

use core::ops::Range;
use inlp_core::simd::{BLOCK, Block, Simd};

/// `-columns inverse`
#[inline(always)]
pub fn multipliers<const P: usize>(simd: impl Simd, columns: &[Block; P], inverse: [[f64; P]; P]) -> [Block; P] {
    let mut out = [[0.0; BLOCK]; P];
    for (out, inverse) in out.iter_mut().zip(inverse) {
        *out = simd.mul(columns[0], [-inverse[0]; BLOCK]);
        for side in 1..P {
            *out = simd.mul_add(columns[side], [-inverse[side]; BLOCK], *out);
        }
    }
    out
}

/// Updates `C` columns of a band from `first` on with the `pivots` among its columns.
#[inline(always)]
pub fn add_product<const C: usize>(
    simd: impl Simd,
    band: &mut [Block],
    first: usize,
    pivots: Range<usize>,
    weighted: &[Block],
) {
    let mut sums = [[0.0; BLOCK]; C];
    sums.copy_from_slice(&band[first..first + C]);
    for (&multipliers, factors) in band[pivots].iter().zip(weighted) {
        for (sum, &factor) in sums.iter_mut().zip(&factors.as_chunks::<C>().0[first % BLOCK / C]) {
            *sum = simd.mul_add(multipliers, [factor; BLOCK], *sum);
        }
    }
    band[first..first + C].copy_from_slice(&sums);
}
