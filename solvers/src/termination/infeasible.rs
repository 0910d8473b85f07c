//! The test of a least violation, and the rows that its verdict names.

use crate::nlp::{Contradiction, End, ImpliedBounds, Iterate, Nlp, Sample};
use crate::residuals::RowUnits;
use crate::tuning::{NEGLIGIBLE_VIOLATION, ROW_SWEEPS};
use crate::vector::larger;
use crate::{Failure, Reason, Subject};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// What lies around a point where no step lowers the violation.
#[derive(Clone, Copy, PartialEq)]
pub enum Violation {
    /// The probe's trial point is nearer to feasibility.
    Falls,
    /// It rises, or bounds hold the point.
    IsLeast,
    /// It does not change, or it has a slope that no step follows. Neither proves anything.
    Unknown,
}

pub fn squared_violation(nlp: &Nlp, sample: &Sample) -> f64 {
    sample.rows.iter().enumerate().map(|(row, &value)| nlp.excess(row, value).powi(2)).sum()
}

/// Writes the descent of the squared violation `½ Σ excess²`, relative to its own terms: an entry is 1 in size where
/// nothing cancels, however flat the rows are, and 0 where the rows' pulls balance. `terms` is scratch.
pub fn relative_descent(nlp: &Nlp, iterate: &Iterate, descent: &mut [f64], terms: &mut [f64]) {
    descent.fill(0.0);
    terms.fill(0.0);
    for (row, &value) in iterate.at.rows.iter().enumerate() {
        let excess = nlp.excess(row, value);
        for (variable, slope) in nlp.jacobian.row(row, &iterate.jacobian) {
            descent[variable] -= slope * excess;
            terms[variable] += (slope * excess).abs();
        }
    }
    descent.iter_mut().zip(terms).for_each(|(descent, terms)| *descent /= larger(*terms, f64::MIN_POSITIVE));
}

/// Whether no move within the bounds and the variables' sizes satisfies the linearised rows.
///
/// With `v` the rows' excesses, `vᵀ(v + J d) > 0` for every such `d`, which is Farkas' proof. `slopes` is scratch.
pub fn is_out_of_reach(nlp: &Nlp, iterate: &Iterate, slopes: &mut [f64]) -> bool {
    slopes.fill(0.0);
    let mut squared = 0.0;
    for (row, &value) in iterate.at.rows.iter().enumerate() {
        let excess = nlp.excess(row, value);
        squared += excess * excess;
        nlp.jacobian.row(row, &iterate.jacobian).for_each(|(variable, slope)| slopes[variable] += slope * excess);
    }
    let gains = slopes
        .iter()
        .zip(iterate.at.x())
        .enumerate()
        .map(|(j, (&slope, &x))| slope.abs() * nlp.room(j, x, slope).min(nlp.scales.size(j, x)));
    gains.sum::<f64>() < squared
}

/// Whether the violated rows are equalities, and can be ordered so that each has a variable which could mend it within
/// `reach` sizes, and which no earlier one has.
///
/// Their Jacobian then has full rank, so the violation is not stationary, however slight an unstable chain of such rows
/// makes its slope. The lists are scratch, of a number for each variable and for each row.
pub fn is_triangular(nlp: &Nlp, iterate: &Iterate, reach: f64, counts: &mut [f64], excesses: &mut [f64]) -> bool {
    let slopes = |row: usize| nlp.jacobian.row(row, &iterate.jacobian).filter(|term| term.1 != 0.0);
    counts.fill(0.0);
    for (row, excess) in excesses.iter_mut().enumerate() {
        *excess = nlp.excess(row, iterate.at.rows[row]);
        slopes(row).filter(|_| *excess != 0.0).for_each(|(j, _)| counts[j] += 1.0);
    }
    for row in (0..ROW_SWEEPS).flat_map(|_| (0..nlp.m).rev().chain(0..nlp.m)) {
        let (excess, x) = (excesses[row], iterate.at.x());
        let mends = |(j, slope): (usize, f64)| {
            counts[j] == 1.0
                && slope.abs() * nlp.room(j, x[j], slope * excess).min(reach * nlp.scales.size(j, x[j])) >= excess.abs()
        };
        if excess != 0.0 && nlp.is_equality(row) && slopes(row).any(mends) {
            slopes(row).for_each(|(j, _)| counts[j] -= 1.0);
            excesses[row] = 0.0;
        }
    }
    excesses.iter().all(|&excess| excess == 0.0)
}

/// The verdict at a checked local minimum of the violation, naming the rows that stay violated.
pub fn at_minimum(nlp: &Nlp, units: &RowUnits, rows: &[f64], tolerance: f64) -> Failure {
    let excess = |row: usize| nlp.excess(row, rows[row]).abs();
    let violated = || (0..nlp.m).filter(|&row| excess(row) > units.allowance(nlp, row, tolerance));
    let least = NEGLIGIBLE_VIOLATION * violated().map(excess).fold(0.0, larger);
    let blamed = || violated().filter(|&row| excess(row) > least);
    blamed()
        .fold(Reason::LocallyInfeasible.into(), |failure, row| failure.violating(row, nlp.violation(row, rows[row])))
}

/// Moves `x` to where the contradictory rows come nearest to their limits. The values go stale.
pub fn approach(nlp: &Nlp, implied: &ImpliedBounds, iterate: &mut Iterate) {
    let x = &mut iterate.at.w[..nlp.n];
    x.iter_mut().enumerate().for_each(|(variable, x)| *x = implied.clamp(nlp, variable, *x));
    blocking_ends(nlp, implied, &iterate.jacobian).for_each(|(variable, end)| x[variable] = end.value);
    nlp.project(x);
}

/// The verdict after [`approach`]. It names the rows, and then those that imply the bounds in their way.
pub fn at_contradiction(nlp: &Nlp, implied: &ImpliedBounds, iterate: &Iterate) -> Failure {
    let blame = |failure: Failure, found: &Contradiction| {
        failure.violating(found.row, nlp.violation(found.row, iterate.at.rows[found.row]))
    };
    let failure = implied.contradictions.iter().fold(Reason::ProvedInfeasible.into(), blame);
    let sources = blocking_ends(nlp, implied, &iterate.jacobian).filter_map(|(_, end)| end.source.map(Subject::Row));
    sources.fold(failure, |failure, source| {
        let has_room = failure.culprit_count < Failure::NAMED;
        let is_new = failure.culprits.iter().flatten().all(|culprit| culprit.subject != source);
        if has_room && is_new { failure.at(source) } else { failure }
    })
}

/// The variables of the contradictory rows, each with the end of its range that is in the way.
fn blocking_ends<'a>(
    nlp: &'a Nlp,
    implied: &'a ImpliedBounds,
    jacobian: &'a [f64],
) -> impl Iterator<Item = (usize, End)> {
    implied.contradictions.iter().flat_map(move |&Contradiction { row, side }| {
        let terms = nlp.jacobian.row(row, jacobian).filter(|term| term.1 != 0.0);
        terms.map(move |(variable, slope)| (variable, implied.lowest_end(variable, side * slope)))
    })
}
