//! Vector operations on rows of `W` vectors, and on 4 x 4 tiles of matrices made of such rows.

use core::array::from_fn;
use core::ops::Range;
use inlp_core::simd::{BLOCK, Block, LANES, Lanes, Simd};

pub type Row<const W: usize> = [Lanes; W];
pub type Tile = [Lanes; LANES];

/// The most entries in a row.
pub const WIDEST: usize = 64;

#[inline(always)]
pub fn rows<const W: usize>(values: &mut [f64]) -> &mut [Row<W>] {
    values.as_chunks_mut().0.as_chunks_mut().0
}

/// `sum + factor row`
#[inline(always)]
pub fn add_scaled<const W: usize>(simd: impl Simd, mut sum: Row<W>, factor: f64, row: &Row<W>) -> Row<W> {
    for (sum, &lanes) in sum.iter_mut().zip(row) {
        *sum = simd.mul_add([factor; LANES], lanes, *sum);
    }
    sum
}

/// The product, entry by entry.
#[inline(always)]
pub fn multiply<const W: usize>(simd: impl Simd, mut a: Row<W>, b: &Row<W>) -> Row<W> {
    for (a, &b) in a.iter_mut().zip(b) {
        *a = simd.mul(*a, b);
    }
    a
}

#[inline(always)]
pub fn scaled<const W: usize>(simd: impl Simd, factor: f64, row: &Row<W>) -> Row<W> {
    multiply(simd, [[factor; LANES]; W], row)
}

/// `sum + Σ factors[i] rows[i]`
#[inline(always)]
pub fn combine<const W: usize>(simd: impl Simd, mut sum: Row<W>, factors: &Row<W>, rows: &[Row<W>]) -> Row<W> {
    for (&factor, row) in factors.as_flattened().iter().zip(rows) {
        sum = add_scaled(simd, sum, factor, row);
    }
    sum
}

/// Four numbers whose sum is the dot product.
#[inline(always)]
fn partial_dot<const W: usize>(simd: impl Simd, a: &Row<W>, b: &Row<W>) -> Lanes {
    let mut sum = simd.mul(a[0], b[0]);
    for index in 1..W {
        sum = simd.mul_add(a[index], b[index], sum);
    }
    sum
}

#[inline(always)]
pub fn dot<const W: usize>(simd: impl Simd, a: &Row<W>, b: &Row<W>) -> f64 {
    let sum = partial_dot(simd, a, b);
    (sum[0] + sum[2]) + (sum[1] + sum[3])
}

/// The dot products of `vector` with the first four of `rows`.
#[inline(always)]
pub fn four_dots<const W: usize>(simd: impl Simd, rows: &[Row<W>], vector: &Row<W>) -> Lanes {
    let mut sums = Tile::default();
    for (sum, row) in sums.iter_mut().zip(&rows[..LANES]) {
        *sum = partial_dot(simd, row, vector);
    }
    let [a, b, c, d] = simd.transpose(sums);
    simd.add(simd.add(a, b), simd.add(c, d))
}

/// `row` with zeros from `count` on, whatever was there.
#[inline(always)]
pub fn truncated<const W: usize>(mut row: Row<W>, count: usize) -> Row<W> {
    static MASKS: [[u64; WIDEST]; 2] = [[u64::MAX; WIDEST], [0; WIDEST]];
    for (lanes, mask) in row.iter_mut().zip(MASKS.as_flattened()[WIDEST - count..][..W * LANES].as_chunks::<LANES>().0)
    {
        *lanes = from_fn(|lane| f64::from_bits(lanes[lane].to_bits() & mask[lane]));
    }
    row
}

/// `block` with zeros outside `lanes`, whatever was there.
#[inline(always)]
pub fn kept(mut block: Block, lanes: Range<usize>) -> Block {
    static MASKS: [[u64; BLOCK]; 3] = [[0; BLOCK], [u64::MAX; BLOCK], [0; BLOCK]];
    let from = &MASKS.as_flattened()[BLOCK - lanes.start..][..BLOCK];
    let before = &MASKS.as_flattened()[2 * BLOCK - lanes.end..][..BLOCK];
    for lane in 0..BLOCK {
        block[lane] = f64::from_bits(block[lane].to_bits() & (from[lane] & before[lane]));
    }
    block
}

/// A row of the identity.
#[inline(always)]
pub fn unit<const W: usize>(index: usize) -> &'static Row<W> {
    static ONE_AMID_ZEROS: [f64; 2 * WIDEST] = {
        let mut values = [0.0; 2 * WIDEST];
        values[WIDEST] = 1.0;
        values
    };
    &ONE_AMID_ZEROS[WIDEST - index..].as_chunks().0.as_chunks().0[0]
}

/// Adds to `C` neighbouring tiles those of `Aᵀ B` that begin at tile `(row, column)`.
#[inline(always)]
pub fn add_product<const W: usize, const C: usize>(
    simd: impl Simd,
    mut tiles: [Tile; C],
    (a, row): (&[Row<W>], usize),
    (b, column): (&[Row<W>], usize),
) -> [Tile; C] {
    for (a, b) in a.iter().zip(b) {
        for (offset, tile) in tiles.iter_mut().enumerate() {
            for (sum, &factor) in tile.iter_mut().zip(&a[row]) {
                *sum = simd.mul_add([factor; LANES], b[column + offset], *sum);
            }
        }
    }
    tiles
}

/// The tile in this `column` of four rows.
#[inline(always)]
pub fn load<const W: usize>(rows: &[Row<W>; LANES], column: usize) -> Tile {
    [rows[0][column], rows[1][column], rows[2][column], rows[3][column]]
}

#[inline(always)]
pub fn store<const W: usize>(rows: &mut [Row<W>; LANES], column: usize, tile: Tile) {
    for (row, lanes) in rows.iter_mut().zip(tile) {
        row[column] = lanes;
    }
}

/// The symmetric tile with this lower triangle.
#[inline(always)]
pub fn symmetric(simd: impl Simd, lower: Tile) -> Tile {
    let upper = simd.transpose(lower);
    from_fn(|row| from_fn(|column| if column <= row { lower[row][column] } else { upper[row][column] }))
}
