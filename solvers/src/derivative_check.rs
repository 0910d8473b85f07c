//! Compares a hand-written problem's derivatives with finite differences.

use core::fmt;
use inlp_core::Problem;
use inlp_core::differences::{Fit, differentiate};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

const TOLERANCE: f64 = 1e-4;

/// The first derivative that [`check_derivatives`] found to be wrong. Its text names the entry and both values.
#[derive(Clone, Debug, PartialEq)]
pub struct DerivativeMismatch(String);

impl fmt::Display for DerivativeMismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl core::error::Error for DerivativeMismatch {}

/// Checks the gradient, the Jacobian and any Hessian of `problem` at `x` against finite differences.
///
/// Entries missing from a pattern are found too. It makes five or more evaluations for each variable, all within the bounds,
/// and passes over variables that those leave no room. Choose an `x` with no special values, since zeros hide mistakes.
///
/// # Errors
/// The first entry that differs by more than 1e-4, relatively where it exceeds 1.
pub fn check_derivatives(problem: &mut dyn Problem, x: &[f64]) -> Result<(), DerivativeMismatch> {
    let mut checker = Checker::new(problem, x)?;
    let (n, m) = (x.len(), checker.weights.len());
    let (gradient, jacobian) = checker.first_derivatives(x);
    let mut hessian = vec![0.0; checker.hessian.as_ref().map_or(0, Vec::len)];
    if checker.hessian.is_some() {
        checker.problem.hessian(x, OBJECTIVE_WEIGHT, &checker.weights, &mut hessian);
    }
    let values = checker.values(x);
    for variable in 0..n {
        let Some(fits) = checker.differences(x, variable, &values) else { continue };
        let mut given = vec![0.0; 1 + m + n];
        given[0] = gradient[variable];
        for (&(row, _), value) in checker.jacobian.iter().zip(&jacobian).filter(|(entry, _)| entry.1 == variable) {
            given[1 + row] += value;
        }
        for (&(i, j), value) in
            checker.hessian.iter().flatten().zip(&hessian).filter(|((i, j), _)| *i == variable || *j == variable)
        {
            given[1 + m + i + j - variable] += value;
        }
        let agrees = |index: usize| {
            let fit = &fits[index];
            (given[index] - fit.slope).abs() <= TOLERANCE * fit.slope.abs().max(1.0) + fit.rounding(values[index])
        };
        if let Some(index) = (0..values.len()).find(|&index| !agrees(index)) {
            let entry = match index {
                0 => format!("entry {variable} of the gradient"),
                _ if index <= m => format!("entry ({}, {variable}) of the Jacobian", index - 1),
                _ => format!("entry ({}, {variable}) of the weighted Hessian", index - 1 - m),
            };
            return Err(DerivativeMismatch(format!(
                "{entry} is {}, but finite differences give {}",
                given[index], fits[index].slope
            )));
        }
    }
    Ok(())
}

/// Not 1, so that a Hessian that ignores its weights is caught.
const OBJECTIVE_WEIGHT: f64 = 0.7;

struct Checker<'a> {
    problem: &'a mut dyn Problem,
    lower: Vec<f64>,
    upper: Vec<f64>,
    jacobian: Vec<(usize, usize)>,
    hessian: Option<Vec<(usize, usize)>>,
    weights: Vec<f64>,
}

impl<'a> Checker<'a> {
    fn new(problem: &'a mut dyn Problem, x: &[f64]) -> Result<Self, DerivativeMismatch> {
        let (n, m) = (problem.variable_count(), problem.row_count());
        if x.len() != n {
            return Err(DerivativeMismatch(format!(
                "the point has {} entries, but the problem has {n} variables",
                x.len()
            )));
        }
        let (mut lower, mut upper) = (vec![f64::NEG_INFINITY; n], vec![f64::INFINITY; n]);
        problem.variable_bounds(&mut lower, &mut upper);
        if let Some(variable) = (0..n).find(|&j| !(lower[j]..=upper[j]).contains(&x[j])) {
            return Err(DerivativeMismatch(format!("entry {variable} of the point is outside its bounds")));
        }
        let (jacobian, hessian) = (problem.jacobian_pattern(), problem.hessian_pattern());
        let stray = jacobian
            .iter()
            .find(|&&(row, j)| row >= m || j >= n)
            .or(hessian.iter().flatten().find(|&&(i, j)| i.max(j) >= n));
        if let Some(entry) = stray {
            return Err(DerivativeMismatch(format!("the pattern entry {entry:?} lies outside its matrix")));
        }
        let mut random = inlp_core::random::Random::new(0);
        Ok(Self {
            problem,
            lower,
            upper,
            jacobian,
            hessian,
            weights: (0..m).map(|_| random.between(0.5, 1.5)).collect(),
        })
    }

    fn first_derivatives(&mut self, x: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut gradient, mut jacobian) = (vec![0.0; x.len()], vec![0.0; self.jacobian.len()]);
        self.problem.gradient(x, &mut gradient);
        self.problem.jacobian(x, &mut jacobian);
        (gradient, jacobian)
    }

    /// The objective, the rows and, if there is a Hessian to check, the Lagrangian's gradient, end to end.
    fn values(&mut self, x: &[f64]) -> Vec<f64> {
        let mut values = vec![self.problem.objective(x); 1 + self.weights.len()];
        self.problem.rows(x, &mut values[1..]);
        if self.hessian.is_some() {
            let (mut gradient, jacobian) = self.first_derivatives(x);
            crate::vector::scale(&mut gradient, OBJECTIVE_WEIGHT);
            self.jacobian.iter().zip(jacobian).for_each(|(&(row, j), slope)| gradient[j] += self.weights[row] * slope);
            values.extend(gradient);
        }
        values
    }

    /// The slopes of the `values` at `x` in one variable, unless its bounds leave room for no step.
    fn differences(&mut self, x: &[f64], variable: usize, values: &[f64]) -> Option<Vec<Fit>> {
        let (mut moved, mut fits, mut is_undefined) = (x.to_vec(), vec![Fit::NONE; values.len()], false);
        let mut along = |at: f64, results: &mut [f64]| {
            if !(self.lower[variable]..=self.upper[variable]).contains(&at) {
                return results.fill(f64::NAN);
            }
            moved[variable] = at;
            results.copy_from_slice(&self.values(&moved));
            is_undefined |= results.iter().any(|result| !result.is_finite());
        };
        differentiate(&mut along, x[variable], values, &mut fits, &mut vec![0.0; 4 * values.len()]);
        (is_undefined || fits.iter().any(|fit| !fit.slope.is_nan())).then_some(fits)
    }
}

#[cfg(test)]
mod tests {
    use super::check_derivatives;
    use crate::testing::TestProblem;

    /// A step in proportion to the variable would span several cycles, or all of the wave.
    #[test]
    fn a_right_derivative_passes_at_any_origin_and_in_any_unit() {
        for (origin, unit) in [(0.0, 1.0), (5.3e6, 1.0), (0.0, 1e-7)] {
            let x = [origin + 0.4 * unit];
            let wave = || TestProblem::new(&x, move |x| ((x[0] - origin) / unit).sin());
            assert_eq!(check_derivatives(&mut wave(), &x), Ok(()));
            assert_eq!(check_derivatives(&mut wave().bounded(&[(x[0], x[0] + unit)]), &x), Ok(()));
        }
    }
}
