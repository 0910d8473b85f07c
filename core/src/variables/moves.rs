//! Where numbers go when time passes, or when a model changes its shape.

#[cfg(target_os = "none")]
use crate::platform::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Move {
    from: usize,
    to: usize,
    count: usize,
}

/// Runs of numbers to copy.
#[derive(Debug, Default)]
pub struct Moves(Vec<Move>);

impl Moves {
    pub(crate) fn push(&mut self, from: usize, to: usize, count: usize) {
        match self.0.last_mut() {
            Some(last) if (last.from + last.count, last.to + last.count) == (from, to) => last.count += count,
            _ => self.0.extend((count > 0).then_some(Move { from, to, count })),
        }
    }

    /// Whether nothing moves.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether a list of this length is copied as it is.
    pub(crate) fn keep_all(&self, count: usize) -> bool {
        self.0 == [Move { from: 0, to: 0, count }][..count.min(1)]
    }

    /// Copies from one list to another.
    pub fn copy(&self, old: &[f64], new: &mut [f64]) {
        self.0.iter().for_each(|&Move { from, to, count }| new[to..][..count].copy_from_slice(&old[from..][..count]));
    }

    /// Copies within a list. No run may read what an earlier one has written.
    pub fn shift(&self, values: &mut [f64]) {
        self.0.iter().for_each(|&Move { from, to, count }| values.copy_within(from..from + count, to));
    }
}

/// What gives each stage the numbers of the next. The last keeps its own.
#[derive(Debug, Default)]
pub struct Horizon {
    /// For the variables and their multipliers.
    pub variables: Moves,
    /// For the rows' multipliers.
    pub rows: Moves,
    /// Whether rows or terms tie the stages together. Otherwise only the types suggest them.
    pub is_tied: bool,
}

/// What a model has in common with an earlier shape of itself.
#[derive(Debug)]
pub struct Overlap {
    /// By name, and by index or key.
    pub variables: Moves,
    /// By statement, and by the indices of the loops around it.
    pub rows: Moves,
    /// Whether the two have the same variables and rows in the same order.
    pub is_whole: bool,
}
