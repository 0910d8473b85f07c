//! The verdicts on a model that has no solution nearby.

use super::{feasibility, relative_violation};
use crate::nlp::{Iterate, Nlp};
use crate::vector::max_norm;
use crate::{Failure, Status};

/// A least-squares minimum of the violation is inexact, so rows that miss by this share of the worst are not blamed.
const NEGLIGIBLE_VIOLATION: f64 = 1e-3;
/// Past this size an objective or a variable is taken to be running off to infinity.
const DIVERGENCE: f64 = 1e20;

/// The verdict on an iterate that is running off to infinity, if it is.
pub fn divergence(nlp: &Nlp, iterate: &Iterate, tolerance: f64) -> Option<Failure> {
    let (x, objective) = (iterate.at.x(), iterate.at.objective / nlp.objective_scale);
    let size = max_norm(x);
    if objective > -DIVERGENCE && size < DIVERGENCE {
        return None;
    }
    // So far out, a row can hold only relative to its own terms.
    let holds = |(row, &value): (usize, &f64)| {
        let terms: f64 = nlp.jacobian.row(row, &iterate.jacobian).map(|(j, slope)| (slope * x[j]).abs()).sum();
        relative_violation(nlp, row, value) <= tolerance
            || (value - nlp.clamp(nlp.n + row, value)).abs() <= 1e-12 * terms
    };
    let is_held = |(variable, &value): (usize, &f64)| {
        let (slope, far) =
            (iterate.gradient[variable], if value > 0.0 { nlp.upper[variable] } else { nlp.lower[variable] });
        value.abs() < DIVERGENCE || far.is_finite() || slope * value >= 0.0
    };
    let is_improving = objective <= -DIVERGENCE || !x.iter().enumerate().all(is_held);
    if is_improving && iterate.at.rows.iter().enumerate().all(holds) {
        return Some(Failure::new(
            Status::Unbounded,
            "the objective keeps improving over feasible points, past 1e20 in itself or in a variable",
        ));
    }
    (size > DIVERGENCE * DIVERGENCE).then_some(Failure::new(Status::Stalled, "the iterates diverge"))
}

/// The verdict at a local minimum of the violation, naming the rows that stay violated.
pub fn infeasible(nlp: &Nlp, rows: &[f64], tolerance: f64) -> Failure {
    let reason = "no feasible point was found near here (a local verdict: another start may find one)";
    let least = tolerance.max(NEGLIGIBLE_VIOLATION * feasibility(nlp, rows));
    let violated = rows.iter().enumerate().filter(|&(row, &value)| relative_violation(nlp, row, value) > least);
    violated.fold(Failure::new(Status::Infeasible, reason), |failure, (row, &value)| {
        failure.violating(row, nlp.violation(row, value))
    })
}
