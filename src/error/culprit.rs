//! A part of a model that an error blames.

use core::fmt;
use inlp_core::model::{Name, Place};
use inlp_solvers::Subject;

/// A row, a term or a variable that an [`Error`](crate::Error) blames. It displays as in the error's text.
///
/// ```
/// let model = inlp::nlp! { var x: f64 = 0.5 in 0.0..=0.5; min x; s.t. reach: x >= 0.75 };
/// let culprit = model.solve().unwrap_err().culprits().next().unwrap();
/// assert_eq!((culprit.name(), culprit.is_variable(), culprit.violation()), (Some("reach"), false, Some(0.25)));
/// ```
#[derive(Clone, Debug)]
pub struct Culprit(pub(super) Part);

#[derive(Clone, Debug)]
pub(super) enum Part {
    Place(Place),
    Variable(Name),
    /// Of a hand-written problem, which has no names.
    Numbered(inlp_solvers::Culprit),
}

impl Culprit {
    /// The label of a row or the name of a variable, without indices, if it has one.
    pub fn name(&self) -> Option<&'static str> {
        match &self.0 {
            Part::Place(place) => place.label(),
            Part::Variable(name) => Some(name.variable()),
            Part::Numbered(_) => None,
        }
    }

    /// Whether it is a variable, and not a row or the objective.
    pub fn is_variable(&self) -> bool {
        match &self.0 {
            Part::Place(_) => false,
            Part::Variable(_) => true,
            Part::Numbered(culprit) => matches!(culprit.subject, Subject::Variable(_)),
        }
    }

    /// By how much a row misses its limits, to at least six digits, where that is its fault.
    pub fn violation(&self) -> Option<f64> {
        match &self.0 {
            Part::Place(place) => (!place.violation.is_nan()).then_some(place.violation.into()),
            Part::Variable(_) => None,
            Part::Numbered(culprit) => culprit.violation,
        }
    }
}

impl fmt::Display for Culprit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let culprit = match &self.0 {
            Part::Place(place) => return place.fmt(f),
            Part::Variable(name) => return write!(f, "`{name}`"),
            Part::Numbered(culprit) => culprit,
        };
        match culprit.subject {
            Subject::Objective => f.write_str("the objective"),
            Subject::Row(row) => write!(f, "row {row}"),
            Subject::Variable(variable) => write!(f, "variable {variable}"),
        }?;
        culprit.violation.map_or(Ok(()), |violation| write!(f, " misses by {violation:.3e}"))
    }
}
