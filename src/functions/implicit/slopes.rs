//! The columns of a Jacobian, from differences.

use super::room::cut;
use inlp_core::differences::{Fit, differentiate};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A function of plain numbers, which writes its results.
pub type Function<'a> = dyn FnMut(&[f64], &mut [f64]) + 'a;

/// How good the slopes must be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quality {
    /// From one call each. Most often they are good enough for Newton's steps, which show it if they are not.
    Rough,
    /// About ten digits, in any units.
    Fine,
}

/// What differences work in.
pub struct Slopes<'a> {
    pub quality: Quality,
    point: &'a mut [f64],
    samples: &'a mut [f64],
    fits: &'a mut [Fit],
}

impl<'a> Slopes<'a> {
    /// How many numbers it takes for each argument.
    pub const ROOM: usize = 5;

    /// For a function with as many arguments, and as many results, as there are `fits`.
    pub fn new(room: &mut &'a mut [f64], fits: &'a mut [Fit], quality: Quality) -> Self {
        Self { quality, point: cut(room, fits.len()), samples: cut(room, 4 * fits.len()), fits }
    }

    /// Gives each argument's number, the slopes of the results in it, and a step over which they are all but constant.
    /// `values` are the results at `at`, and `spread` says how far an argument is likely to move.
    pub fn each_column(
        &mut self,
        function: &mut Function<'_>,
        [at, values]: [&[f64]; 2],
        spread: impl Fn(usize) -> f64,
        mut column: impl FnMut(usize, &[f64], f64),
    ) {
        let Self { quality, point, samples, fits } = self;
        point.copy_from_slice(at);
        for (argument, &x) in at.iter().enumerate() {
            let mut moved = |to: f64, results: &mut [f64]| {
                point[argument] = to;
                function(point, results);
                point[argument] = x;
            };
            let mut linear_step = 0.0_f64;
            if *quality == Quality::Rough {
                let size = Some(x.abs().max(spread(argument))).filter(|size| size.is_normal()).unwrap_or(1.0);
                let (to, slopes) = (x + (f64::EPSILON.sqrt() * size).copysign(x), &mut samples[..at.len()]);
                moved(to, slopes);
                let inverse = (to - x).recip();
                slopes.iter_mut().zip(values).for_each(|(slope, value)| *slope = (*slope - value) * inverse);
            } else {
                differentiate(&mut moved, x, values, fits, samples);
                for (slope, fit) in samples.iter_mut().zip(&**fits) {
                    let probe = fit.stencil.slope_weights().fold(0.0, |most, (offset, _)| offset.abs().max(most));
                    let own = (1e-6 * probe).min(1e-3 * (fit.slope / fit.curvature).abs());
                    (*slope, linear_step) =
                        (fit.slope, if fit.slope == 0.0 { linear_step } else { linear_step.max(own) });
                }
            }
            column(argument, &samples[..at.len()], linear_step);
        }
    }
}
