//! The test of a direction along which the objective falls and which no limit closes.

use super::Termination;
use crate::methods::Algorithm;
use crate::nlp::rounding::NOISE;
use crate::nlp::{Iterate, Nlp};
use crate::residuals::RowUnits;
use crate::run::Context;
use crate::tuning::{NEGLIGIBLE_ON_RAY, RAY_LENGTHS};
use crate::vector::{dot, larger};

impl Termination {
    /// Whether the last step of an iterate that is running off points along a ray on which the objective keeps falling.
    pub(super) fn has_open_ray(
        &mut self,
        context: &mut Context<'_>,
        iterate: &Iterate,
        method: &dyn Algorithm,
    ) -> bool {
        let (nlp, mut lowest) = (context.nlp, iterate.at.objective);
        self.aim_along_last_step(iterate.at.x());
        keep_fastest(nlp, iterate.at.x(), &mut self.probe.direction);
        is_open(nlp, iterate, &self.probe.direction)
            && RAY_LENGTHS.into_iter().all(|length| {
                // Where the model overflows, nothing is left to refute the fall.
                !self.probe.visit(context, method, &iterate.at, length)
                    || self.probe.trial.objective <= core::mem::replace(&mut lowest, self.probe.trial.objective)
            })
    }
}

/// Turns the last step into the ray that it points along, less the variables that are at rest.
pub fn keep_fastest(nlp: &Nlp, x: &[f64], step: &mut [f64]) {
    let speed = |variable: usize, change: f64| change.abs() / nlp.scales.size(variable, x[variable]);
    let fastest = step.iter().enumerate().map(|(variable, &change)| speed(variable, change)).fold(0.0, larger);
    for (variable, change) in step.iter_mut().enumerate() {
        *change = if speed(variable, *change) > NEGLIGIBLE_ON_RAY * fastest { *change / fastest } else { 0.0 };
    }
}

/// Whether the rows hold as closely as they can so far out.
pub fn rows_hold(nlp: &Nlp, iterate: &Iterate, units: &RowUnits, tolerance: f64) -> bool {
    let holds = |(row, &value): (usize, &f64)| {
        nlp.excess(row, value).abs()
            <= larger(units.allowance(nlp, row, tolerance), NOISE * sum_along(nlp, iterate, row, iterate.at.x()).1)
    };
    iterate.at.rows.iter().enumerate().all(holds)
}

/// Whether the objective falls along the ray, and no bound or row lies ahead.
pub fn is_open(nlp: &Nlp, iterate: &Iterate, ray: &[f64]) -> bool {
    let ahead = |index: usize, change: f64| if change > 0.0 { nlp.upper[index] } else { nlp.lower[index] };
    let is_bounded = |(variable, &change): (usize, &f64)| change != 0.0 && ahead(variable, change).is_finite();
    let closes = |(row, &value): (usize, &f64)| {
        let (change, changes) = sum_along(nlp, iterate, row, ray);
        let (limit, terms) = (ahead(nlp.n + row, change), sum_along(nlp, iterate, row, iterate.at.x()).1);
        // A curved row whose constant is lost beside its terms bends the way, and does not end it.
        let bends = !nlp.row_is_linear[row]
            && limit.abs() <= NEGLIGIBLE_ON_RAY * terms
            && (limit - value).abs() <= 10.0 * terms;
        limit.is_finite() && change.abs() > NEGLIGIBLE_ON_RAY * changes && !bends
    };
    dot(&iterate.gradient, ray) < 0.0
        && !ray.iter().enumerate().any(is_bounded)
        && !iterate.at.rows.iter().enumerate().any(closes)
}

/// `∇cᵀv` and `|∇c|ᵀ|v|`
fn sum_along(nlp: &Nlp, iterate: &Iterate, row: usize, v: &[f64]) -> (f64, f64) {
    let terms = nlp.jacobian.row(row, &iterate.jacobian).map(|(j, slope)| slope * v[j]);
    terms.fold((0.0, 0.0), |(sum, magnitude), term| (sum + term, magnitude + term.abs()))
}
