//! The slopes of the numbers that a closure makes of the variables.
//!
//! Bisection finds the few variables that it reads, and differences give their slopes.

use crate::{Error, Status};
use core::ops::Range;
use inlp_core::differences::{self, Fit};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_solvers::{Failure, Slope};

/// The move that shows whether a variable is read, against its size.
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
            let (at, mut fits, mut room) = (range.start, [Fit::NONE; N], [[0.0; N]; 4]);
            let mut along = |x: f64, results: &mut [f64]| {
                self.moved[at] = x;
                results.copy_from_slice(&(self.chosen)(self.moved));
            };
            differences::differentiate(&mut along, self.x[at], &self.values, &mut fits, room.as_flattened_mut());
            self.moved[at] = self.x[at];
            let slopes = fits.iter().enumerate().map(|(row, fit)| (row, at, fit.slope));
            self.slopes.extend(slopes.filter(|(.., slope)| *slope != 0.0));
        } else if self.shifted(range.clone()) != self.values && !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            self.within(range.start..middle);
            self.within(middle..range.end);
        }
    }

    /// Uneven, so that no difference of variables hides.
    fn step(&self, at: usize) -> f64 {
        SHARE * (self.size)(at) * (1.0 + ((at + 1) as f64 * core::f64::consts::E).powi(2).fract())
    }

    fn shifted(&mut self, range: Range<usize>) -> [f64; N] {
        range.clone().for_each(|at| self.moved[at] += self.step(at));
        let values = (self.chosen)(self.moved);
        self.moved[range.clone()].copy_from_slice(&self.x[range]);
        values
    }
}
