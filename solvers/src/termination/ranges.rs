//! Carries the variables' ranges through nonlinear rows, as from a measured state through the first stages of a horizon.
//!
//! Each round linearises at the middle of the ranges, and widens each row by a multiple of the largest error that the
//! linearisation shows near their corners. Samples are no proof, so an empty range never gives a verdict by itself.
//! It starts the restoration early, and spares a checked least violation the fallbacks.

use super::Termination;
use crate::Failure;
use crate::nlp::Iterate;
use crate::run::Context;
use crate::tuning::{FAR_REACH, NARROWING, RANGE_CORNERS, RANGE_ROUNDS, RANGE_SAFETY};
use crate::vector::larger;
use inlp_core::random::Random;

impl Termination {
    /// Whether some row cannot be met within the ranges that the others leave. It is looked into once in a run, and the
    /// iterate ends as it began.
    pub fn has_empty_ranges(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<bool, Failure> {
        if let Some(is_empty) = context.monitor.run.has_empty_ranges {
            return Ok(is_empty);
        }
        let (nlp, tolerance) = (context.nlp, context.options.tolerance);
        self.implied.propagate(nlp, iterate, |row| context.first_order.rows.allowance(nlp, row, tolerance));
        if self.implied.ends.is_empty() {
            self.implied.reset(nlp);
        }
        self.home.copy_from(&iterate.at);
        let mut random = Random::new(0);
        let is_empty = (0..RANGE_ROUNDS).find_map(|_| self.narrow_ranges(context, iterate, &mut random));
        iterate.at.copy_from(&self.home);
        context.differentiate(iterate, None)?;
        Ok(*context.monitor.run.has_empty_ranges.insert(is_empty == Some(true)))
    }

    /// One round. It returns the answer, unless another round may tell more.
    fn narrow_ranges(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, random: &mut Random) -> Option<bool> {
        let nlp = context.nlp;
        for (j, x) in iterate.at.w[..nlp.n].iter_mut().enumerate() {
            let middle = self.implied.ends[j][0].value.midpoint(self.implied.ends[j][1].value);
            *x = nlp.clamp(j, if middle.is_finite() { middle } else { self.implied.clamp(nlp, j, *x) });
        }
        if !context.evaluate(&mut iterate.at) || context.differentiate(iterate, None).is_err() {
            return Some(false);
        }
        self.sample_errors(context, iterate, random);
        let [radii, errors] = self.room.lists([nlp.n, nlp.m]);
        for (row, error) in errors.iter().enumerate() {
            let slopes = nlp.jacobian.row(row, &iterate.jacobian);
            let spread: f64 = slopes.map(|(j, slope)| slope.abs() * radii[j]).sum();
            let margin = RANGE_SAFETY * error;
            // A row that its slopes do not describe may do anything between the samples.
            if margin < spread {
                let allowance = context.first_order.rows.allowance(nlp, row, context.options.tolerance);
                if self.implied.apply(nlp, iterate, row, margin + allowance).is_err() {
                    return Some(true);
                }
            }
        }
        let mut ranges = self.implied.ends.iter().zip(&*radii);
        let has_narrowed =
            ranges.any(|([lower, upper], radius)| 0.5 * (upper.value - lower.value) < NARROWING * radius);
        (!has_narrowed || context.is_out_of_time()).then_some(false)
    }

    /// Leaves each variable's radius and each row's largest error in the room.
    fn sample_errors(&mut self, context: &mut Context<'_>, iterate: &Iterate, random: &mut Random) {
        let (nlp, at) = (context.nlp, &iterate.at);
        let ([radii, errors], corner) = (self.room.lists([nlp.n, nlp.m]), &mut self.probe.trial);
        for (j, (radius, [lower, upper])) in radii.iter_mut().zip(&self.implied.ends).enumerate() {
            let half = 0.5 * (upper.value - lower.value);
            *radius = if half.is_finite() { half } else { FAR_REACH * nlp.scales.size(j, at.w[j]) };
        }
        errors.fill(0.0);
        for _ in 0..RANGE_CORNERS {
            for (j, radius) in radii.iter().enumerate() {
                let share = random.between(0.8, 1.0).copysign(random.between(-1.0, 1.0));
                corner.w[j] = nlp.clamp(j, at.w[j] + share * radius);
            }
            context.evaluate_if(corner, |_| false);
            for (row, largest) in errors.iter_mut().enumerate().filter(|(row, _)| !nlp.row_is_linear[*row]) {
                let slopes = nlp.jacobian.row(row, &iterate.jacobian);
                let change: f64 = slopes.map(|(j, slope)| slope * (corner.w[j] - at.w[j])).sum();
                let error = (corner.rows[row] - at.rows[row] - change).abs();
                *largest = if error.is_nan() { f64::INFINITY } else { larger(*largest, error) };
            }
        }
    }
}
