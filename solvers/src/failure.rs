//! Why a solve failed, by index. The facade turns indices into the user's names.

use crate::{Reason, Status};

/// A part of a problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// The objective.
    Objective,
    /// A row, by index.
    Row(u32),
    /// A variable, by index.
    Variable(u32),
}

impl Subject {
    /// The row with this index. Indices fit 32 bits, as in every sparsity pattern.
    pub fn row(index: usize) -> Self {
        Self::Row(index as u32)
    }

    /// The variable with this index.
    pub fn variable(index: usize) -> Self {
        Self::Variable(index as u32)
    }
}

/// A part of a problem that is at fault.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Culprit {
    /// Which part.
    pub subject: Subject,
    /// By how much it misses its limits, in the model's units, where that is the fault.
    pub violation: Option<f64>,
}

/// A failed solve. It owns no heap memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Failure {
    /// Never a success.
    pub status: Status,
    /// Why.
    pub reason: Reason,
    /// The worst first.
    pub culprits: [Option<Culprit>; Self::NAMED],
    /// How many culprits there are, the unnamed too.
    pub culprit_count: usize,
}

impl From<Reason> for Failure {
    fn from(reason: Reason) -> Self {
        Self { reason, ..Self::new(reason.status(), "") }
    }
}

impl Failure {
    /// How many culprits a failure can name.
    pub const NAMED: usize = 3;

    /// A failure that is no single part's fault.
    pub const fn new(status: Status, reason: &'static str) -> Self {
        Self { status, reason: Reason::Stated(status, reason), culprits: [None; Self::NAMED], culprit_count: 0 }
    }

    pub(crate) const fn out_of_time() -> Self {
        Self::new(Status::TimeLimit, "the time limit was reached")
    }

    /// Adds a culprit.
    #[must_use]
    pub fn at(self, subject: Subject) -> Self {
        self.with(Culprit { subject, violation: None })
    }

    /// Adds a row that misses its limits by `amount`, keeping the worst.
    #[must_use]
    pub fn violating(self, row: usize, amount: f64) -> Self {
        self.with(Culprit { subject: Subject::row(row), violation: Some(amount) })
    }

    /// Adds a culprit, keeping those of the greatest weight. It stands in the place of a violation.
    #[must_use]
    pub(crate) fn ranking(self, subject: Subject, weight: f64) -> Self {
        self.with(Culprit { subject, violation: Some(weight) })
    }

    fn with(mut self, culprit: Culprit) -> Self {
        let is_milder = |other: &Option<Culprit>| other.is_none_or(|other| other.violation < culprit.violation);
        if let Some(rank) = self.culprits.iter().position(is_milder) {
            self.culprits[rank..].rotate_right(1);
            self.culprits[rank] = Some(culprit);
        }
        self.culprit_count += 1;
        self
    }
}
