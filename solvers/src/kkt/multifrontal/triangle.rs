//! The lower triangle of a front, stored by *bands* of eight rows.
//!
//! A band holds one vector for each column up to its diagonal. So the place of an entry does not depend on the
//! front's size, and a product reads both its factors in order with no packing. What lies above the diagonal is junk.

use crate::kkt::tiles::{kept, mask};
use core::mem::swap;
use core::ops::Range;
use inlp_core::simd::{BLOCK, Block, Simd};

/// The vectors before a band.
#[inline(always)]
pub const fn band_start(band: usize) -> usize {
    BLOCK / 2 * band * (band + 1)
}

/// The numbers that a front of `size` nodes takes.
#[inline(always)]
pub const fn length(size: usize) -> usize {
    BLOCK * band_start(size.div_ceil(BLOCK))
}

/// The place among the numbers of an entry with `row >= column`.
#[inline(always)]
pub const fn place(row: usize, column: usize) -> usize {
    BLOCK * (band_start(row / BLOCK) + column) + row % BLOCK
}

#[inline(always)]
pub fn band(entries: &mut [f64], band: usize) -> &mut [Block] {
    &mut entries.as_chunks_mut().0[band_start(band)..][..BLOCK * (band + 1)]
}

/// Exchanges two nodes of a front of `size`, where `a < b`.
#[inline(never)]
pub fn exchange(entries: &mut [f64], size: usize, a: usize, b: usize) {
    let ((band_a, lane_a), (band_b, lane_b)) = ((a / BLOCK, a % BLOCK), (b / BLOCK, b % BLOCK));
    let (above, below) = entries.as_chunks_mut::<BLOCK>().0.split_at_mut(band_start(band_b));
    let own = &mut below[..BLOCK * (band_b + 1)];
    if band_a == band_b {
        own[..a].iter_mut().for_each(|column| column.swap(lane_a, lane_b));
    } else {
        let columns = above[band_start(band_a)..][..a].iter_mut().zip(own);
        columns.for_each(|(upper, lower)| swap(&mut upper[lane_a], &mut lower[lane_b]));
    }
    let row_b = place(b, 0);
    entries.swap(place(a, a), row_b + BLOCK * b);
    (a + 1..b).for_each(|between| entries.swap(place(between, a), row_b + BLOCK * between));
    (b + 1..BLOCK * (band_b + 1))
        .for_each(|row| entries.swap(row_b + BLOCK * a + row - b, row_b + BLOCK * b + row - b));
    (band_b + 1..size.div_ceil(BLOCK)).for_each(|index| band(entries, index).swap(a, b));
}

/// The runs of ascending `positions` that are neighbours within a band, each with its first position. `most` gives the
/// longest that may begin at an index.
#[inline(always)]
pub fn runs(positions: &[u32], most: impl Fn(usize) -> usize) -> impl Iterator<Item = (Range<usize>, usize)> {
    let mut end = 0;
    core::iter::from_fn(
        #[inline(always)]
        move || {
            let (start, position) = (end, *positions.get(end)?);
            let room = most(start).min(BLOCK - position as usize % BLOCK);
            let pairs = positions[start..].iter().zip(position..).take(room);
            end += pairs.take_while(|&(&found, next)| found == next).count();
            Some((start..end, position as usize))
        },
    )
}

/// Adds what a child left, from its node `first` on, to the ascending `positions` of its parent. The child begins at
/// `start` in `stack`, which has a vector to spare at each end.
///
/// Rows that are neighbours within a band of both fronts move together, by a shifted load and a mask.
#[inline(always)]
pub fn add_remainder(
    simd: impl Simd,
    parent: &mut [f64],
    positions: &[u32],
    (stack, start): (&[f64], usize),
    first: usize,
) {
    for (rows, to) in runs(positions, |index| BLOCK - (first + index) % BLOCK) {
        let (target, lanes) = (band(parent, to / BLOCK), mask(to % BLOCK..to % BLOCK + rows.len()));
        let source = stack[start + place(first + rows.start, first) - to % BLOCK..].as_chunks::<BLOCK>().0;
        for (&column, &values) in positions[..rows.end].iter().zip(source) {
            let target = &mut target[column as usize];
            *target = simd.add(*target, kept(values, lanes));
        }
    }
}
