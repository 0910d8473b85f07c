//! Which arrays and matrices are horizons, from the rows that repeat along them.
//!
//! A type cannot tell `[f64; 4]` the horizon from `[f64; 4]` the set of gains. So an array or a matrix is a horizon if
//! rows repeat with it and a horizon of about its length both one stage on. Where no rows repeat along a `Vec`, the
//! first horizons are the longest whose own stages are tied to each other by repeating rows, as by dynamics.

use super::Block;
use crate::compressed::Compressed;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;

/// By how many stages the horizons of one model may differ, as its states outnumber its inputs.
const LARGEST_LEAD: usize = 2;

/// A variable that is one stage on when a row repeats.
struct Mover {
    block: usize,
    /// Whether the row holds more than one of its stages.
    is_recurrent: bool,
}

/// The position of a row that `follows` pairs with a later one, and how much later that is.
pub(crate) fn first_repeat(rows: &[u32], follows: impl Fn(&[u32; 2]) -> bool) -> Option<(usize, usize)> {
    let search = |from: usize| {
        (1..rows.len() - from).find(|step| follows(&[rows[from], rows[from + step]])).map(|period| (from, period))
    };
    // The first rows are often special, so the middle one may have to show the period.
    search(0).or_else(|| search(rows.len().saturating_sub(1) / 2))
}

/// Marks the horizons among the variables that are not `Vec`s. `rows_of` has the rows of each statement.
pub(crate) fn mark(blocks: &mut [Block], rows_of: &[Vec<u32>], jacobian: &Compressed) {
    if !blocks.iter().any(|block| !block.is_staged && stages(block) > 1) {
        return;
    }
    let repeats: Vec<_> = rows_of.iter().flat_map(|rows| repeats(blocks, rows, jacobian)).collect();
    let movers = || repeats.iter().flatten();
    if !movers().any(|mover| blocks[mover.block].is_staged) {
        let recurrent = || movers().filter(|mover| mover.is_recurrent).map(|mover| mover.block);
        let longest = recurrent().map(|block| stages(&blocks[block])).max().unwrap_or(0);
        recurrent().for_each(|block| blocks[block].is_staged = are_alike(stages(&blocks[block]), longest));
    }
    // Each round but the last marks one more.
    for _ in 0..blocks.len() {
        let joins = |movers: &[Mover], block: &Block| {
            let mut others = movers.iter().map(|mover| &blocks[mover.block]);
            !block.is_staged && others.any(|other| other.is_staged && are_alike(stages(other), stages(block)))
        };
        let newcomer =
            repeats.iter().find_map(|movers| movers.iter().find(|mover| joins(movers, &blocks[mover.block])));
        let Some(mover) = newcomer else { return };
        blocks[mover.block].is_staged = true;
    }
}

fn stages(block: &Block) -> usize {
    block.dimensions.size() / block.stage_size().max(1)
}

fn are_alike(stages: usize, other: usize) -> bool {
    stages.abs_diff(other) <= LARGEST_LEAD && stages.abs_diff(other) < stages.min(other)
}

/// The variables that move, for each row of one period of a statement.
fn repeats(blocks: &[Block], rows: &[u32], jacobian: &Compressed) -> Vec<Vec<Mover>> {
    let movers = |&[row, next]: &[u32; 2]| movers(blocks, jacobian.row(row as usize), jacobian.row(next as usize));
    let Some((from, period)) = first_repeat(rows, |pair| movers(pair).is_some()) else { return Vec::new() };
    let pairs = rows[from..].iter().zip(&rows[from + period..]).take(period);
    pairs.filter_map(|(&row, &next)| movers(&[row, next])).collect()
}

/// The variables that move, if `next` has each of these `columns` where it is or one stage on, and not all stay.
fn movers(blocks: &[Block], columns: &[u32], next: &[u32]) -> Option<Vec<Mover>> {
    if columns.len() != next.len() {
        return None;
    }
    let (mut movers, mut first_stage) = (Vec::<Mover>::new(), 0);
    for (column, next) in columns.iter().zip(next).filter(|(a, b)| a != b).map(|(&a, &b)| (a as usize, b as usize)) {
        let block = blocks.partition_point(|block| block.start <= column) - 1;
        let (range, size) = (blocks[block].range(), blocks[block].stage_size());
        if next != column + size || !range.contains(&next) {
            return None;
        }
        let stage = (column - range.start) / size;
        match movers.last_mut() {
            Some(last) if last.block == block => last.is_recurrent |= stage != first_stage,
            _ => {
                movers.push(Mover { block, is_recurrent: false });
                first_stage = stage;
            }
        }
    }
    (!movers.is_empty()).then_some(movers)
}
