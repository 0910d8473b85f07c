//! The products that a front's pivots make, with their sums held in registers.

use inlp_core::simd::{BLOCK, Block, LANES, Simd};

/// The most pivots in a round.
pub const ROUND: usize = u32::BITS as usize;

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

/// A bit for each of a round's vectors that is not all zero.
#[inline(always)]
pub fn nonzero(vectors: &[Block]) -> u32 {
    let mut bits = 0;
    for (index, vector) in vectors.iter().enumerate() {
        let mut any = 0;
        for entry in vector {
            any |= entry.to_bits();
        }
        bits |= u32::from(any << 1 != 0) << index;
    }
    bits
}

/// Some of a round's pivots.
pub trait Selection: Copy {
    /// Their items in two lists.
    fn pairs<'a>(self, a: &'a [Block], b: &'a [Block]) -> impl Iterator<Item = (&'a Block, &'a Block)>;
}

/// This many, from the first.
#[derive(Clone, Copy)]
pub struct Leading(pub usize);

impl Selection for Leading {
    #[inline(always)]
    fn pairs<'a>(self, a: &'a [Block], b: &'a [Block]) -> impl Iterator<Item = (&'a Block, &'a Block)> {
        a[..self.0].iter().zip(b)
    }
}

/// Those whose bit is set.
#[derive(Clone, Copy)]
pub struct Marked(pub u32);

impl Selection for Marked {
    #[inline(always)]
    fn pairs<'a>(mut self, a: &'a [Block], b: &'a [Block]) -> impl Iterator<Item = (&'a Block, &'a Block)> {
        core::iter::from_fn(move || {
            let pivot = self.0.trailing_zeros() as usize;
            self.0 &= self.0.checked_sub(1)?;
            Some((&a[pivot], &b[pivot]))
        })
    }
}

/// Updates the eight columns of a band that are the rows of the band `other`, whose `L D` is `weighted`.
#[inline(always)]
pub fn add_product<S: Simd>(
    simd: S,
    band: &mut [Block],
    other: usize,
    weighted: &[Block],
    first_pivot: usize,
    pivots: impl Selection,
) {
    if S::CAPACITY >= 2 * BLOCK * BLOCK {
        add_to_columns::<BLOCK>(simd, band, BLOCK * other, weighted, first_pivot, pivots);
    } else {
        for half in 0..BLOCK / LANES {
            add_to_columns::<LANES>(simd, band, BLOCK * other + LANES * half, weighted, first_pivot, pivots);
        }
    }
}

/// The same for the `C` columns from `first` on.
#[inline(always)]
fn add_to_columns<const C: usize>(
    simd: impl Simd,
    band: &mut [Block],
    first: usize,
    weighted: &[Block],
    first_pivot: usize,
    pivots: impl Selection,
) {
    let mut sums = [[0.0; BLOCK]; C];
    sums.copy_from_slice(&band[first..first + C]);
    for (&multipliers, factors) in pivots.pairs(&band[first_pivot..], weighted) {
        for (sum, &factor) in sums.iter_mut().zip(&factors.as_chunks::<C>().0[first % BLOCK / C]) {
            *sum = simd.mul_add(multipliers, [factor; BLOCK], *sum);
        }
    }
    band[first..first + C].copy_from_slice(&sums);
}
