//! `abs`, `max` and `min` in a convex position, as hidden variables and rows: the epigraph reformulation.
//!
//! `max(a, b)` becomes a variable `t` with the rows `a - t <= 0` and `b - t <= 0`, and `|a|` is `max(a, -a)`. That keeps
//! the solutions wherever a larger `t` can only hurt: at a positive weight in what is minimised, or on the small side of
//! a row. Weights are constants, which only a survey knows. So the walk has each kink both in pieces and whole, a survey
//! weighs each where it is filed, and is repeated if one went the wrong way.

#[path = "../expand/piece.rs"]
mod piece;
#[path = "../evaluate/diagnosis.rs"]
mod stall;
#[path = "../structure/kinks.rs"]
mod survey;
mod values;

pub use piece::PIECE;
pub use values::TrueValues;

use super::form::Forms;
use alloc::vec::Vec;
use core::{cell::Cell, ops::Range};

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
    fn sign(self) -> f64 {
        if self == Self::Min { -1.0 } else { 1.0 }
    }

    fn is_mirrored(self) -> bool {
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

/// One kink in one turn of its loops.
#[derive(Clone, Debug)]
struct Visit {
    /// Its place among the kinks of the text.
    number: u32,
    kink: Kink,
    is_lifted: bool,
    /// Whether the objective or a row pushes its hidden variable toward its pieces, and whether one pushes it away.
    /// The epigraph reformulation is exact only if none does the latter.
    is_pressed: bool,
    is_opposed: bool,
    /// The visit after the last of those within its pieces.
    end: usize,
    /// Where its pieces begin among the survey's forms.
    first_entry: usize,
}

/// The hidden parts of a visit that is lifted.
#[derive(Clone, Debug)]
struct Lifted {
    visit: usize,
    kink: Kink,
    /// Each has an equal share of the rows.
    columns: Range<usize>,
    rows: Range<usize>,
    /// Where its rows' coefficients lie: those of variables, and those of elements' outputs.
    entries: [Range<usize>; 2],
    /// The extreme of its constant pieces, which is a bound and no row. NaN if there is none.
    constant: f64,
    /// Whether it has no weight, so that its variables are fixed and its rows have no limits.
    is_idle: bool,
}

/// The kinks of a model. A survey that meets none allocates nothing here.
#[derive(Debug, Default)]
pub struct Kinks {
    pub lifting: Lifting,
    /// Which visits stay whole, in the order of the walk. Those past its end are lifted.
    plan: Vec<bool>,
    /// The numbers of the kinks whose operands have proved not to be numbers.
    unfit: Vec<u32>,
    has_new_unfit: bool,
    visits: Vec<Visit>,
    /// How many of them belong to the objective.
    objective_visits: usize,
    /// In the order in which they end, so each follows those within it.
    lifted: Vec<Lifted>,
    /// The visit of each hidden variable.
    owners: Vec<u32>,
    /// Whether the open forms may hold a kink that is yet to be weighed.
    is_pending: bool,
    /// Whether rows need the outputs of the objective's elements.
    pub ties_rows_to_objective: bool,
    /// Whether any piece may be passed over for being NaN.
    has_choices: bool,
    lacks_start: bool,
    /// The next visit of a sweep.
    next: Cell<usize>,
    /// Scratch: a form, the row of each piece, a number for each piece or row, and a point.
    form: Forms,
    targets: Vec<u32>,
    numbers: Vec<f64>,
    x: Vec<f64>,
}

impl Kinks {
    /// How many hidden variables there are. They follow the model's own.
    #[inline]
    pub fn hidden(&self) -> usize {
        self.owners.len()
    }

    /// Begins a survey.
    #[inline]
    pub fn begin(&mut self) {
        self.visits.clear();
        self.lifted.clear();
        self.owners.clear();
        (self.objective_visits, self.is_pending, self.has_new_unfit) = (0, false, false);
        (self.ties_rows_to_objective, self.has_choices, self.lacks_start) = (false, false, false);
    }

    /// Begins a sweep.
    #[inline]
    pub fn rewind(&self, visits_objective: bool) {
        self.next.set(if visits_objective { 0 } else { self.objective_visits });
    }

    /// Says whether the survey must be repeated, and plans the next if so. Each repeat either finds another kink that
    /// is unfit, or empties the plan, or fills it from a survey that lifted all; and a plan so filled holds.
    pub fn replan(&mut self) -> bool {
        let is_convex = |visit: &Visit| visit.is_pressed && !visit.is_opposed;
        let is_wrong = |visit: &Visit| if visit.is_lifted { visit.is_opposed } else { is_convex(visit) };
        if !self.has_new_unfit && !self.visits.iter().any(is_wrong) {
            return false;
        }
        let has_lifted_all = self.plan.is_empty() && !self.has_new_unfit;
        self.plan.clear();
        let mut at = 0;
        while let Some(visit) = self.visits.get(at).filter(|_| has_lifted_all) {
            self.plan.push(visit.is_opposed);
            at = if visit.is_opposed { visit.end } else { at + 1 };
        }
        true
    }
}
