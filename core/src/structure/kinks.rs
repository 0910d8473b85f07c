//! How a structure holds `abs`, `max` and `min`.
//!
//! A kink is either *lifted*, with a hidden variable in its place and a row for each of its pieces, or *whole*, as an
//! element. The [epigraph pass](crate::epigraph) decides which.

use super::form::{Entry, Forms, ONE};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use core::ops::Range;

/// What a kink makes of its pieces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kink {
    /// The largest.
    Max,
    /// The smallest.
    Min,
    /// The largest magnitude.
    AbsMax,
    /// The sum of the magnitudes.
    AbsSum,
}

impl Kink {
    /// 1 if it is convex, and -1 if it is concave.
    pub(crate) fn sign(self) -> f64 {
        if self == Self::Min { -1.0 } else { 1.0 }
    }

    /// Whether each piece also stands with the other sign.
    pub(crate) fn is_mirrored(self) -> bool {
        matches!(self, Self::AbsMax | Self::AbsSum)
    }
}

/// Whether a program lifts kinks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Lifting {
    /// Each stays whole, so the problem has just the variables and rows of the text.
    #[default]
    Never,
    /// Each hidden variable starts at its kink's value.
    Tight,
    /// Each starts a little beyond, so that its rows hold strictly.
    Strict,
}

/// Which kinks the builder is to lift.
#[derive(Debug, Default)]
pub struct Lifts {
    pub lifting: Lifting,
    /// Whether each occurrence stays whole, in the order of the text. Those past the end are lifted.
    pub stay_whole: Vec<bool>,
    /// The kinks of the text whose operands have proved not to be numbers.
    pub unfit: Vec<u32>,
}

/// One kink in one turn of its loops.
#[derive(Clone, Debug)]
pub struct Occurrence {
    /// Its place among the kinks of the text.
    pub number: u32,
    pub kink: Kink,
    pub is_lifted: bool,
    /// Whether one of its pieces is not made of numbers.
    pub is_unfit: bool,
    /// Whether the objective or a row pushes its hidden variable toward its pieces, and whether one pushes it away.
    /// The epigraph pass fills them in.
    pub is_pressed: bool,
    pub is_opposed: bool,
    /// The occurrence after the last of those within its pieces.
    pub end: usize,
    /// Where its pieces begin among the entries of the open forms.
    pub(super) first_entry: usize,
}

/// The hidden variables and rows of an occurrence that is lifted.
#[derive(Clone, Debug)]
pub struct Lifted {
    pub occurrence: usize,
    pub kink: Kink,
    /// Each has an equal share of the rows.
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    /// Where its rows' coefficients lie: the linear ones, and the nonlinear.
    pub entries: [Range<usize>; 2],
    /// The extreme of its constant pieces, which is a bound and no row. NaN if there is none.
    pub constant: f64,
    /// Whether it has no weight, so that its variables are fixed and its rows have no limits.
    pub is_idle: bool,
}

/// The kinks of a structure.
#[derive(Debug, Default)]
pub struct Kinks {
    pub occurrences: Vec<Occurrence>,
    /// How many of them, the first ones, belong to the objective.
    pub in_objective: usize,
    /// In the order in which they end, so each follows those within it.
    pub lifted: Vec<Lifted>,
    /// The occurrence of each hidden variable.
    pub owners: Vec<u32>,
    /// The weights of those that stay whole, in the objective and in the rows. Each source is an occurrence.
    pub whole: [Vec<Entry>; 2],
    /// Whether rows need the outputs of the objective's elements.
    pub ties_rows_to_objective: bool,
    /// Whether a `max` or a `min` is lifted, which passes over a piece that is NaN.
    pub has_choices: bool,
}

impl Kinks {
    pub(super) fn clear(&mut self) {
        self.occurrences.clear();
        self.lifted.clear();
        self.owners.clear();
        self.whole.iter_mut().for_each(Vec::clear);
        (self.in_objective, self.ties_rows_to_objective, self.has_choices) = (0, false, false);
    }
}

/// Scratch in which the pieces of a kink become rows.
#[derive(Debug, Default)]
pub struct Pieces {
    pub rows: Forms,
    /// The first row of each piece, unless it is a constant, and its constant part.
    each: Vec<(Option<u32>, f64)>,
}

impl Pieces {
    /// Writes the rows `±piece - t`, for hidden variables `t` from `first_column` on. Returns the extreme of the constant
    /// pieces, which need no row, and the number of rows.
    pub fn gather(&mut self, kink: Kink, entries: &[Entry], count: usize, first_column: usize) -> (f64, usize) {
        let copies = if kink.is_mirrored() { 2 } else { 1 };
        self.each.clear();
        self.each.resize(count, (kink.is_mirrored().then_some(0), 0.0));
        for entry in entries {
            match (entry.source, &mut self.each[entry.row as usize]) {
                (ONE, (_, constant)) => *constant += entry.coefficient,
                (_, (row, _)) => *row = Some(0),
            }
        }
        // nalgebra's largest magnitude of no numbers is zero.
        let (mut extreme, mut rows) = (if kink.is_mirrored() && count == 0 { 0.0 } else { f64::NAN }, 0);
        for (row, constant) in &mut self.each {
            match row {
                Some(row) => (*row, rows) = (rows, rows + copies),
                None => extreme = kink.sign() * (kink.sign() * extreme).max(kink.sign() * *constant),
            }
        }
        for &entry in entries {
            let Some(row) = self.each[entry.row as usize].0 else { continue };
            let signed = [Entry { row, ..entry }, Entry { row: row + 1, coefficient: -entry.coefficient, ..entry }];
            self.rows.entries.extend(&signed[..copies as usize]);
        }
        let column = |row: u32| first_column as u32 + if kink == Kink::AbsSum { row / 2 } else { 0 };
        self.rows.entries.extend((0..rows).map(|row| Entry { row, source: column(row), coefficient: -1.0 }));
        (extreme, rows as usize)
    }
}
