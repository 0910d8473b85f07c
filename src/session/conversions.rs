//! Finds a derivative that a model has dropped by converting a varying number to `f64`.

use crate::{Problem, Status};
use inlp_core::differences::{Fit, differentiate};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::random::Random;
use inlp_solvers::{Failure, Subject};

/// The share of its terms by which a slope may differ from that of the differences.
const TOLERANCE: f64 = 1e-3;

/// Compares the slopes along one random line with differences. The line begins at `x`, and is tried a little way along,
/// since a solution may well lie on a kink.
pub fn dropped_derivative(problem: &mut dyn Problem, x: &[f64]) -> Option<Failure> {
    let (n, m, mut random) = (x.len(), problem.row_count(), Random::new(0));
    let (mut lower, mut upper) = (vec![f64::NEG_INFINITY; n], vec![f64::INFINITY; n]);
    problem.variable_bounds(&mut lower, &mut upper);
    let direction = Vec::from_iter((0..n).map(|j| {
        let (room, sign) =
            if upper[j] - x[j] >= x[j] - lower[j] { (upper[j] - x[j], 1.0) } else { (x[j] - lower[j], -1.0) };
        sign * random.between(0.005, 0.01) * room.min(if x[j] == 0.0 { 1.0 } else { x[j].abs() })
    }));
    let point = |length: f64| Vec::from_iter(x.iter().zip(&direction).map(|(x, step)| x + length * step));
    let (mut gradient, pattern) = (vec![0.0; n], problem.jacobian_pattern());
    let mut jacobian = vec![0.0; pattern.len()];
    problem.gradient(&point(1.0), &mut gradient);
    problem.jacobian(&point(1.0), &mut jacobian);
    // The slope of the objective and then of each row, and the size of its terms.
    let mut slopes = vec![(0.0, 0.0); 1 + m];
    let rows = pattern.into_iter().map(|(row, j)| (1 + row, j)).zip(jacobian);
    for ((function, j), entry) in (0..n).map(|j| (0, j)).zip(gradient).chain(rows) {
        let (term, (slope, size)) = (entry * direction[j], &mut slopes[function]);
        (*slope, *size) = (*slope + term, *size + term.abs());
    }
    let mut along = |length: f64, results: &mut [f64]| {
        if !(0.0..=2.0).contains(&length) {
            return results.fill(f64::NAN);
        }
        results[0] = problem.objective(&point(length));
        problem.rows(&point(length), &mut results[1..]);
    };
    let (mut values, mut fits) = (vec![0.0; 1 + m], vec![Fit::NONE; 1 + m]);
    along(1.0, &mut values);
    differentiate(&mut along, 1.0, &values, &mut fits, &mut vec![0.0; 4 * (1 + m)]);
    let wrong = slopes.iter().zip(&fits).zip(&values).position(|((&(slope, size), fit), &value)| {
        fit.is_sound() && (slope - fit.slope).abs() > TOLERANCE * (size + fit.slope.abs()) + fit.rounding(value)
    })?;
    let reason =
        "`try_convert` has dropped a derivative; keep the number generic, or call the code through `numerically`";
    Some(Failure::new(Status::InvalidModel, reason).at(wrong.checked_sub(1).map_or(Subject::Objective, Subject::row)))
}
