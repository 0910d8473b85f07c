//! Vector operations on rows of `W` blocks, and on matrices made of such rows.

use core::array::from_fn;
use core::ops::Range;
use inlp_core::simd::{BLOCK, Block, LANES, Lanes, Simd};

pub type Row<const W: usize> = [Block; W];

/// A square of 4 x 4 numbers.
pub type Tile = [Lanes; LANES];

/// The most entries in a row.
pub const WIDEST: usize = 64;

#[inline(always)]
pub fn as_rows<const W: usize>(values: &mut [f64]) -> &mut [Row<W>] {
    values.as_chunks_mut().0.as_chunks_mut().0
}

/// A row as vectors of four.
#[inline(always)]
pub fn quads(row: &[Block]) -> &[Lanes] {
    row.as_flattened().as_chunks().0
}

#[inline(always)]
pub fn quads_mut(row: &mut [Block]) -> &mut [Lanes] {
    row.as_flattened_mut().as_chunks_mut().0
}

/// The `N` entries from `N index`.
#[inline(always)]
pub fn vector<const N: usize>(row: &[Block], index: usize) -> [f64; N] {
    row.as_flattened().as_chunks().0[index]
}

/// `sum + factor row`
#[inline(always)]
pub fn add_scaled<const W: usize>(simd: impl Simd, mut sum: Row<W>, factor: f64, row: &Row<W>) -> Row<W> {
    for (sum, &block) in sum.iter_mut().zip(row) {
        *sum = simd.mul_add([factor; BLOCK], block, *sum);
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
    multiply(simd, [[factor; BLOCK]; W], row)
}

/// `sum + Σ factors[i] rows[i]`, in two halves that do not wait for each other.
#[inline(always)]
pub fn combine<const W: usize>(simd: impl Simd, mut sum: Row<W>, factors: &Row<W>, rows: &[Row<W>]) -> Row<W> {
    let (factors, (pairs, last), mut other) = (factors.as_flattened(), rows.as_chunks::<2>(), [[-0.0; BLOCK]; W]);
    for (&[a, b], [first, second]) in factors.as_chunks().0.iter().zip(pairs) {
        (sum, other) = (add_scaled(simd, sum, a, first), add_scaled(simd, other, b, second));
    }
    if let [row] = last {
        sum = add_scaled(simd, sum, factors[rows.len() - 1], row);
    }
    add_scaled(simd, sum, 1.0, &other)
}

/// Four numbers whose sum is the dot product.
#[inline(always)]
fn partial_dot<const W: usize>(simd: impl Simd, a: &Row<W>, b: &Row<W>) -> Lanes {
    let (a, b) = (quads(a), quads(b));
    let mut sum = simd.mul(a[0], b[0]);
    for index in 1..a.len() {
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

/// Ones in every bit of `entries`, and zeros elsewhere.
#[inline(always)]
pub fn mask<const W: usize>(entries: Range<usize>) -> [[u64; BLOCK]; W] {
    static MASKS: [[u64; WIDEST]; 3] = [[0; WIDEST], [u64::MAX; WIDEST], [0; WIDEST]];
    let from = &MASKS.as_flattened()[WIDEST - entries.start..][..W * BLOCK];
    let before = &MASKS.as_flattened()[2 * WIDEST - entries.end..][..W * BLOCK];
    let mut mask = [[0; BLOCK]; W];
    for (index, bits) in mask.as_flattened_mut().iter_mut().enumerate() {
        *bits = from[index] & before[index];
    }
    mask
}

/// `row` with zeros outside the mask, whatever was there.
#[inline(always)]
pub fn kept<const W: usize>(mut row: Row<W>, mask: [[u64; BLOCK]; W]) -> Row<W> {
    for (entry, bits) in row.as_flattened_mut().iter_mut().zip(mask.as_flattened()) {
        *entry = f64::from_bits(entry.to_bits() & bits);
    }
    row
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

/// Adds to four vectors of length `N` their part of `Aᵀ B`: the rows from `4 row` and the columns from `N column`.
#[inline(always)]
pub fn add_product<const W: usize, const N: usize>(
    simd: impl Simd,
    mut sums: [[f64; N]; LANES],
    (a, row): (&[Row<W>], usize),
    (b, column): (&[Row<W>], usize),
) -> [[f64; N]; LANES] {
    for (a, b) in a.iter().zip(b) {
        let entries = vector(b, column);
        for (sum, &factor) in sums.iter_mut().zip(&quads(a)[row]) {
            *sum = simd.mul_add([factor; N], entries, *sum);
        }
    }
    sums
}

/// The vectors of four rows that begin at entry `N column`.
#[inline(always)]
pub fn load<const W: usize, const N: usize>(rows: &[Row<W>; LANES], column: usize) -> [[f64; N]; LANES] {
    let mut vectors = [[0.0; N]; LANES];
    for (out, row) in vectors.iter_mut().zip(rows) {
        *out = vector(row, column);
    }
    vectors
}

#[inline(always)]
pub fn store<const W: usize, const N: usize>(rows: &mut [Row<W>; LANES], column: usize, vectors: [[f64; N]; LANES]) {
    for (row, vector) in rows.iter_mut().zip(vectors) {
        row.as_flattened_mut().as_chunks_mut().0[column] = vector;
    }
}

/// The symmetric tile with this lower triangle.
#[inline(always)]
pub fn symmetric(simd: impl Simd, lower: Tile) -> Tile {
    let upper = simd.transpose(lower);
    from_fn(|row| from_fn(|column| if column <= row { lower[row][column] } else { upper[row][column] }))
}
