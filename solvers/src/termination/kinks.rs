//! Descent on the violation across kinks, as on the axis of a cone, where one side's slopes promise what no step delivers.
//!
//! A direction of descent for all sides is minus the shortest vector in the convex hull of their gradients. Each trial
//! that fails adds its gradient to that hull (Wolfe, "A method of conjugate subgradients for minimizing
//! nondifferentiable functions").

use super::Termination;
use super::infeasible::{Violation, squared_violation};
use crate::Failure;
use crate::methods::Algorithm;
use crate::nlp::{Iterate, Nlp, Sample};
use crate::run::Context;
use crate::tuning::{KINK_LENGTHS, KINK_PATIENCE, KINK_SHARES_LEFT, KINK_TRIALS};
use crate::vector::{dot, max_norm, update};

/// Writes the gradient of the squared violation, over sizes, less what presses on a bound within `length` of `from`.
fn violation_gradient(nlp: &Nlp, iterate: &Iterate, from: &Sample, length: f64, out: &mut [f64]) {
    out.fill(0.0);
    for (row, &value) in iterate.at.rows.iter().enumerate() {
        let excess = nlp.excess(row, value);
        nlp.jacobian.row(row, &iterate.jacobian).for_each(|(j, slope)| out[j] += slope * excess);
    }
    for (j, (slope, &x)) in out.iter_mut().zip(from.x()).enumerate() {
        let size = nlp.scales.size(j, x);
        *slope *= if nlp.room(j, x, *slope) > 0.1 * length * size { size } else { 0.0 };
    }
}

impl Termination {
    /// The violation is least only where the hull comes near zero.
    /// The iterate ends as it began.
    pub(super) fn descend_along_kinks(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &dyn Algorithm,
    ) -> Result<Violation, Failure> {
        let (nlp, best, home) = (context.nlp, &mut self.probe.trial, &mut self.home);
        let [shortest, gradient] = self.room.lists([nlp.n; 2]);
        home.copy_from(&iterate.at);
        best.copy_from(home);
        let first = squared_violation(nlp, best);
        let (mut least, mut length, mut failures) = (first, KINK_LENGTHS.0, 0);
        violation_gradient(nlp, iterate, best, length, shortest);
        let mut slope = max_norm(shortest);
        for _ in 0..KINK_TRIALS {
            let factor = length / max_norm(shortest);
            if !factor.is_finite()
                || length < KINK_LENGTHS.1
                || least <= KINK_SHARES_LEFT.1 * first
                || context.is_out_of_time()
            {
                break;
            }
            for (j, (x, &from)) in iterate.at.w.iter_mut().zip(best.x()).enumerate() {
                *x = nlp.clamp(j, from - factor * shortest[j] * nlp.scales.size(j, from));
            }
            let is_finite = context.evaluate_if(&mut iterate.at, |rows| method.admits(nlp, rows))
                && context.differentiate(iterate, None).is_ok();
            if is_finite {
                violation_gradient(nlp, iterate, best, length, gradient);
                let (old, mixed, new) = (dot(shortest, shortest), dot(shortest, gradient), dot(gradient, gradient));
                let share = ((old - mixed) / (old - 2.0 * mixed + new + f64::MIN_POSITIVE)).clamp(0.0, 1.0);
                update(shortest, [gradient], |old, [new]| old + share * (new - old));
                slope = slope.min(max_norm(shortest));
            }
            failures += 1;
            if is_finite && squared_violation(nlp, &iterate.at) < least {
                best.copy_from(&iterate.at);
                (least, length, failures) = (squared_violation(nlp, best), (2.0 * length).min(1.0), 0);
            } else if !is_finite {
                length *= 0.25;
            } else if failures == KINK_PATIENCE {
                (length, failures) = (0.25 * length, 0);
                shortest.copy_from_slice(gradient);
            }
        }
        best.match_slacks(nlp);
        iterate.at.copy_from(home);
        context.differentiate(iterate, None)?;
        Ok(match least {
            _ if least <= KINK_SHARES_LEFT.0 * first => Violation::Falls,
            _ if slope <= (1.0 - KINK_SHARES_LEFT.0) * first => Violation::IsLeast,
            _ => Violation::Unknown,
        })
    }
}
