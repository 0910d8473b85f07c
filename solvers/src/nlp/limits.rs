//! The limits of the variables and the rows as the problem gives them, and how they differ from solve to solve.

use crate::vector::largest_of;
use crate::{Failure, Status, Subject};
use inlp_core::Problem;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Lower and upper limits.
type Ends<'a> = [&'a [f64]; 2];

/// Room for the limits of a problem that writes them out, and none for one that lists them.
pub struct Inbox(Vec<f64>);

#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    Nothing,
    /// Only the values of equalities and of fixed variables, as with a measured state.
    Equalities,
    Bounds,
}

impl Inbox {
    pub fn new(problem: &dyn Problem) -> Self {
        let count = if problem.listed_limits().is_some() { 0 } else { problem.variable_count() + problem.row_count() };
        Self(vec![0.0; 2 * count])
    }

    /// The limits of the problem's `n` variables, and of its rows.
    pub fn read<'a>(&'a mut self, problem: &'a dyn Problem, n: usize) -> [Ends<'a>; 2] {
        problem.listed_limits().unwrap_or_else(|| {
            let count = self.0.len() / 2;
            let (lower, upper) = self.0.split_at_mut(count);
            lower.fill(f64::NEG_INFINITY);
            upper.fill(f64::INFINITY);
            let ((lower, row_lower), (upper, row_upper)) = (lower.split_at_mut(n), upper.split_at_mut(n));
            problem.variable_bounds(lower, upper);
            problem.row_bounds(row_lower, row_upper);
            [[lower, upper], [row_lower, row_upper]]
        })
    }
}

/// Replaces the `old` limits of the variables and the rows, end to end, unless the new ones are bad.
pub fn replace(old: [&mut Vec<f64>; 2], [variables, rows]: [Ends<'_>; 2]) -> Result<Change, Failure> {
    let n = variables[0].len();
    let severity = |[lower, upper]: Ends<'_>, first: usize| {
        largest_of([lower, upper, &old[0][first..], &old[1][first..]], |[lower, upper, old_lower, old_upper]| {
            let stays_equality = (upper - lower == 0.0) & (old_lower == old_upper);
            f64::from((lower != old_lower) | (upper != old_upper)) * if stays_equality { 1.0 } else { 2.0 }
        })
    };
    let severity = severity(variables, 0).max(severity(rows, n));
    if severity == 0.0 {
        return Ok(Change::Nothing);
    }
    if severity > 1.0 {
        validate(variables, Subject::variable)?;
        validate(rows, Subject::row)?;
    }
    for (end, old) in old.into_iter().enumerate() {
        old[..n].copy_from_slice(variables[end]);
        old[n..].copy_from_slice(rows[end]);
    }
    Ok(if severity > 1.0 { Change::Bounds } else { Change::Equalities })
}

fn validate([lower, upper]: Ends<'_>, subject: fn(usize) -> Subject) -> Result<(), Failure> {
    let is_sound =
        |(&lower, &upper): (&f64, &f64)| lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY;
    let Some(index) = lower.iter().zip(upper).position(|limits| !is_sound(limits)) else {
        return Ok(());
    };
    let (lower, upper) = (lower[index], upper[index]);
    let failure = if lower.is_nan() || upper.is_nan() {
        Failure::new(Status::NotFinite, "a bound or right-hand side is NaN")
    } else if lower > upper {
        Failure::new(Status::InvalidModel, "the lower bound is above the upper bound")
    } else {
        Failure::new(Status::NotFinite, "a bound or right-hand side demands an infinite value")
    };
    Err(failure.at(subject(index)))
}
