//! The test of a direction along which the objective falls and which no limit closes.

use super::rows::RowUnits;
use crate::nlp::rounding::NOISE;
use crate::nlp::{Iterate, Nlp};
use crate::vector::{dot, larger, max_norm};

/// Past this many times its scale, an objective or a variable is taken to be running off.
const DIVERGENCE: f64 = 1e20;
const FAR_OUT: f64 = 1e6;
/// A sum below this share of its terms counts as none, and so does a speed below this share of the fastest.
const NEGLIGIBLE: f64 = 1e-6;

/// Whether a variable has left its scale far behind.
pub fn is_far_out(iterate: &Iterate) -> bool {
    max_norm(iterate.at.x()) > FAR_OUT
}

pub fn is_running_off(iterate: &Iterate) -> bool {
    iterate.at.objective <= -DIVERGENCE || max_norm(iterate.at.x()) >= DIVERGENCE
}

/// Turns the last step into the ray that it points along, less the variables that are at rest.
pub fn keep_fastest(nlp: &Nlp, x: &[f64], step: &mut [f64]) {
    let speed = |variable: usize, change: f64| change.abs() / nlp.scales.size(variable, x[variable]);
    let fastest = step.iter().enumerate().map(|(variable, &change)| speed(variable, change)).fold(0.0, larger);
    for (variable, change) in step.iter_mut().enumerate() {
        *change = if speed(variable, *change) > NEGLIGIBLE * fastest { *change / fastest } else { 0.0 };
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
        let bends =
            !nlp.row_is_linear[row] && limit.abs() <= NEGLIGIBLE * terms && (limit - value).abs() <= 10.0 * terms;
        limit.is_finite() && change.abs() > NEGLIGIBLE * changes && !bends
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
