//! The slopes of the numbers that a closure makes of the variables.
//!
//! Bisection finds the few variables that it reads, and central differences give their slopes. That of a variable which
//! is merely picked comes out as exactly one.

use crate::{Error, Status};
use core::ops::Range;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_solvers::{Failure, Slope};

/// The step, against a variable's size.
const SHARE: f64 = 1e-6;

/// Fills `slopes`. `moved` is room for a point.
pub fn differentiate<const N: usize>(
    chosen: &mut dyn FnMut(&[f64]) -> [f64; N],
    x: &[f64],
    size: &dyn Fn(usize) -> f64,
    moved: &mut Vec<f64>,
    slopes: &mut Vec<Slope>,
) -> Result<(), Error> {
    x.clone_into(moved);
    slopes.clear();
    let values = chosen(x);
    if values.iter().all(|value| value.is_finite()) {
        Search { chosen, x, size, values, moved, slopes }.within(0..x.len());
        if slopes.iter().all(|(.., slope)| slope.is_finite()) {
            return Ok(());
        }
    }
    Err(Error::numbered(Failure::new(Status::NotFinite, "a number whose covariance is asked for is not finite")))
}

struct Search<'a, const N: usize> {
    chosen: &'a mut dyn FnMut(&[f64]) -> [f64; N],
    x: &'a [f64],
    size: &'a dyn Fn(usize) -> f64,
    values: [f64; N],
    moved: &'a mut [f64],
    slopes: &'a mut Vec<Slope>,
}

impl<const N: usize> Search<'_, N> {
    fn within(&mut self, range: Range<usize>) {
        if range.len() == 1 {
            let (at, step) = (range.start, self.step(range.start));
            let ([ahead, behind], span) =
                ([1.0, -1.0].map(|sign| self.shifted(range.clone(), sign)), (self.x[at] + step) - (self.x[at] - step));
            let slopes = (0..N).map(|row| (row, at, (ahead[row] - behind[row]) / span));
            self.slopes.extend(slopes.filter(|(.., slope)| *slope != 0.0));
        } else if self.shifted(range.clone(), 1.0) != self.values && !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            self.within(range.start..middle);
            self.within(middle..range.end);
        }
    }

    /// Uneven, so that no difference of variables hides.
    fn step(&self, at: usize) -> f64 {
        SHARE * (self.size)(at) * (1.0 + ((at + 1) as f64 * core::f64::consts::E).powi(2).fract())
    }

    fn shifted(&mut self, range: Range<usize>, sign: f64) -> [f64; N] {
        range.clone().for_each(|at| self.moved[at] += sign * self.step(at));
        let values = (self.chosen)(self.moved);
        self.moved[range.clone()].copy_from_slice(&self.x[range]);
        values
    }
}
