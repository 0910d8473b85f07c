//! The limits of the variables and the rows as the problem gives them, and how they differ from solve to solve.

use crate::vector::largest_of;
use crate::{Failure, Status, Subject};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

pub struct Limits {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    Nothing,
    /// Only the values of equalities and of fixed variables, as with a measured state.
    Equalities,
    Bounds,
}

impl Limits {
    /// Takes new limits, whose first `n` are the variables', unless they are bad.
    pub fn replace(&mut self, lower: &[f64], upper: &[f64], n: usize) -> Result<Change, Failure> {
        let severity = largest_of([lower, upper, &self.lower, &self.upper], |[lower, upper, old_lower, old_upper]| {
            let stays_equality = (upper - lower == 0.0) & (old_lower == old_upper);
            f64::from((lower != old_lower) | (upper != old_upper)) * if stays_equality { 1.0 } else { 2.0 }
        });
        if severity == 0.0 {
            return Ok(Change::Nothing);
        }
        if severity > 1.0 {
            validate(lower, upper, n)?;
        }
        self.lower.copy_from_slice(lower);
        self.upper.copy_from_slice(upper);
        Ok(if severity > 1.0 { Change::Bounds } else { Change::Equalities })
    }
}

fn validate(lower: &[f64], upper: &[f64], n: usize) -> Result<(), Failure> {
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
    Err(failure.at(if index < n { Subject::variable(index) } else { Subject::row(index - n) }))
}
