//! Vector operations on single blocks, and on squares of four.

use core::array::from_fn;
use core::ops::Range;
use inlp_core::simd::{BLOCK, Block, LANES, Lanes, Simd};

/// A square of 4 x 4 numbers.
pub type Tile = [Lanes; LANES];

/// Zeros whose addition changes nothing, so the compiler leaves it out.
pub const ZERO: Block = [-0.0; BLOCK];

/// A row as vectors of four.
#[inline(always)]
pub fn quads(row: &[Block]) -> &[Lanes] {
    row.as_flattened().as_chunks().0
}

#[inline(always)]
pub fn quads_mut(row: &mut [Block]) -> &mut [Lanes] {
    row.as_flattened_mut().as_chunks_mut().0
}

/// The first four entries.
#[inline(always)]
pub fn low(block: &Block) -> Lanes {
    block.as_chunks().0[0]
}

/// `sum + factor block`
#[inline(always)]
pub fn add_scaled(simd: impl Simd, sum: Block, factor: f64, block: Block) -> Block {
    simd.mul_add([factor; BLOCK], block, sum)
}

/// The sum of each of four vectors.
#[inline(always)]
pub fn totals(simd: impl Simd, vectors: Tile) -> Lanes {
    let [a, b, c, d] = simd.transpose(vectors);
    simd.add(simd.add(a, b), simd.add(c, d))
}

/// Ones in every bit of `entries`, and zeros elsewhere.
#[inline(always)]
pub fn mask(entries: Range<usize>) -> [u64; BLOCK] {
    static MASKS: [[u64; BLOCK]; 3] = [[0; BLOCK], [u64::MAX; BLOCK], [0; BLOCK]];
    let from = &MASKS.as_flattened()[BLOCK - entries.start..][..BLOCK];
    let before = &MASKS.as_flattened()[2 * BLOCK - entries.end..][..BLOCK];
    let mut mask = [0; BLOCK];
    for (index, bits) in mask.iter_mut().enumerate() {
        *bits = from[index] & before[index];
    }
    mask
}

/// `block` with zeros outside the mask, whatever was there.
#[inline(always)]
pub fn kept(mut block: Block, mask: [u64; BLOCK]) -> Block {
    for (entry, bits) in block.iter_mut().zip(mask) {
        *entry = f64::from_bits(entry.to_bits() & bits);
    }
    block
}

/// A row of the identity.
#[inline(always)]
pub fn unit(index: usize) -> Block {
    static ONE_AMID_ZEROS: [f64; 2 * BLOCK] = {
        let mut values = [0.0; 2 * BLOCK];
        values[BLOCK] = 1.0;
        values
    };
    ONE_AMID_ZEROS[BLOCK - index..].as_chunks().0[0]
}

/// The symmetric tile with this lower triangle.
#[inline(always)]
pub fn symmetric(simd: impl Simd, lower: Tile) -> Tile {
    let upper = simd.transpose(lower);
    from_fn(|row| from_fn(|column| if column <= row { lower[row][column] } else { upper[row][column] }))
}
