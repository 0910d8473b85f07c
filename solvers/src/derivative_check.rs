//! Compares a hand-written problem's derivatives with finite differences.

use core::fmt;
use inlp_core::Problem;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Near the cube root of the machine epsilon, where central differences are most accurate.
const STEP: f64 = 6e-6;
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
/// Entries missing from a pattern are found too. It makes a few evaluations for each variable, all within the bounds,
/// and passes over fixed variables. Choose an `x` with no special values, since zeros hide mistakes.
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
    for variable in 0..n {
        let Some(differences) = checker.differences(x, variable) else { continue };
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
        let agrees = |(given, (slope, noise)): (&f64, &(f64, f64))| {
            (given - slope).abs() <= TOLERANCE * slope.abs().max(1.0) + noise
        };
        if let Some(index) = given.iter().zip(&differences).position(|pair| !agrees(pair)) {
            let entry = match index {
                0 => format!("entry {variable} of the gradient"),
                _ if index <= m => format!("entry ({}, {variable}) of the Jacobian", index - 1),
                _ => format!("entry ({}, {variable}) of the weighted Hessian", index - 1 - m),
            };
            return Err(DerivativeMismatch(format!(
                "{entry} is {}, but finite differences give {}",
                given[index], differences[index].0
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

    /// The slope of each of [`Self::values`] and its rounding error: central, or one-sided beside a bound.
    fn differences(&mut self, x: &[f64], variable: usize) -> Option<Vec<(f64, f64)>> {
        let (below, above) = (x[variable] - self.lower[variable], self.upper[variable] - x[variable]);
        let step = (STEP * x[variable].abs().max(1.0)).min(0.25 * below.max(above));
        if step == 0.0 {
            return None;
        }
        let (step, stencil): (f64, &[(f64, f64)]) = if below.min(above) > step {
            (step, &[(-1.0, -0.5), (1.0, 0.5)])
        } else {
            (step.copysign(above - below), &[(0.0, -1.5), (1.0, 2.0), (2.0, -0.5)])
        };
        let (mut moved, mut slopes) = (x.to_vec(), Vec::new());
        for (offset, weight) in stencil {
            moved[variable] = x[variable] + offset * step;
            let values = self.values(&moved);
            slopes.resize(values.len(), (0.0, 0.0));
            for ((slope, noise), value) in slopes.iter_mut().zip(values) {
                *slope += weight * value / step;
                *noise += 4.0 * f64::EPSILON * (weight * value / step).abs();
            }
        }
        Some(slopes)
    }
}
