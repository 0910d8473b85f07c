//! `G Z (ZᵀH Z)⁻¹ Zᵀ Gᵀ`, for a basis `Z` of the active limits' null space. It is the leading block of `K⁻¹` between
//! the rows of `G`, so each row takes one solve.
//!
//! Along a curve of equally good solutions, `H` is singular only at the exact solution. A variance that hints at one is
//! therefore taken after a Newton step, and that step must not have changed it.

use super::Linearisation;
use super::active_set::Contact;
use crate::Failure;
use crate::vector::{add_scaled, dot};
use inlp_core::Problem;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::random::Random;

/// By how much the terms of `dᵀH d` exceed their sum where it is in doubt, and where it is all rounding.
const CANCELLING: f64 = 1e5;
const CANCELLED: f64 = 1e12;
/// A single variance may cancel this many times more than that of a random function does.
const FORESIGHT: f64 = 100.0;
/// A deviation of this many times a variable's size is in doubt too.
const VAGUE: f64 = 100.0;
const NEWTON_STEPS: usize = 3;
/// By what share a variance may change in a Newton step.
const STEADY: f64 = 1e-2;

const UNDETERMINED: &str = "the objective does not determine these, or cannot tell them apart";

/// One nonzero of `G`: its row, its variable and its value in the model's units.
pub type Slope = (usize, usize, f64);

/// The Newton steps that have been taken from the solution.
pub struct Polish {
    /// Whether the need for a first has been looked into.
    pub is_examined: bool,
    pub has_moved: bool,
    /// The matrices before the latest.
    hessian: Vec<f64>,
    jacobian: Vec<f64>,
}

impl Polish {
    pub fn new(hessian: usize, jacobian: usize) -> Self {
        let (hessian, jacobian) = (Vec::with_capacity(hessian), Vec::with_capacity(jacobian));
        Self { is_examined: false, has_moved: false, hessian, jacobian }
    }
}

impl Linearisation {
    /// The typical size of a variable, in the model's units.
    pub fn typical_size(&self, variable: usize) -> f64 {
        self.size(variable) * self.nlp.scales.variables[variable]
    }

    /// Writes the covariance of `count` functions of the variables. Says whether it can serve another as it stands.
    pub fn covariance(
        &mut self,
        problem: &mut dyn Problem,
        slopes: &[Slope],
        count: usize,
        out: &mut [f64],
    ) -> Result<bool, Failure> {
        self.examine(problem);
        for round in 0..=NEWTON_STEPS {
            let mut unsteady = None;
            for column in 0..count {
                if self.solve_column(slopes, column, &mut out[column * count..][..count])? {
                    unsteady = Some(self.singular_along(UNDETERMINED, &self.system.solution));
                }
            }
            let Some(failure) = unsteady else {
                symmetrise(count, out);
                return Ok(round == 0);
            };
            if round == NEWTON_STEPS || !self.take_newton_step(problem) {
                return Err(failure);
            }
        }
        unreachable!("the last round returns")
    }

    /// Whether a Newton step has moved it from the solution.
    pub fn has_moved(&self) -> bool {
        self.polish.has_moved
    }

    /// Takes the Newton step ahead of all questions if any is likely to need it, so that they share its factors. A random
    /// function of the variables shows that.
    fn examine(&mut self, problem: &mut dyn Problem) {
        if core::mem::replace(&mut self.polish.is_examined, true) {
            return;
        }
        let mut random = Random::new(0);
        self.system.right.fill(0.0);
        for j in (0..self.nlp.n).filter(|&j| self.limits.sides[j] == Contact::Free) {
            self.system.right[j] = random.between(-1.0, 1.0) / self.size(j);
        }
        if self.solve_for_variance().is_ok_and(|cancellation| cancellation > CANCELLING / FORESIGHT) {
            self.take_newton_step(problem);
        }
    }

    /// Says whether the result is in doubt.
    pub(super) fn solve_column(&mut self, slopes: &[Slope], column: usize, out: &mut [f64]) -> Result<bool, Failure> {
        self.system.right.fill(0.0);
        for &(_, j, slope) in
            slopes.iter().filter(|&&(row, j, _)| row == column && self.limits.sides[j] == Contact::Free)
        {
            self.system.right[j] = slope * self.nlp.scales.variables[j];
        }
        let cancellation = self.solve_for_variance()?;
        let (d, scales) = (&self.system.solution, &self.nlp.scales);
        out.fill(0.0);
        slopes.iter().for_each(|&(row, j, slope)| out[row] += slope * scales.variables[j] * d[j] * scales.objective);
        let variance = dot(&self.system.right[..self.nlp.n], &d[..self.nlp.n]);
        let extent: f64 = (0..self.nlp.n).map(|j| self.system.right[j].abs() * self.size(j)).sum();
        let hints = cancellation > CANCELLING || variance * scales.objective_unit > (VAGUE * extent).powi(2);
        Ok(hints && !(self.polish.has_moved && self.change_of_variance().abs() <= STEADY * variance))
    }

    /// Solves `K d = right`, and returns by how much the terms of `dᵀH d` exceed their sum.
    fn solve_for_variance(&mut self) -> Result<f64, Failure> {
        if !self.solve() {
            return Err(self.singular_along(UNDETERMINED, &self.system.correction));
        }
        let (d, mut sum, mut terms) = (&self.system.solution, 0.0, 0.0);
        self.system.pattern.for_each(&self.hessian, |i, j, curvature| {
            let term = curvature * d[i] * d[j] * if i == j { 1.0 } else { 2.0 };
            (sum, terms) = (sum + term, terms + term.abs());
        });
        if terms > CANCELLED * sum.abs() {
            return Err(self.singular_along(UNDETERMINED, d));
        }
        Ok(if sum < 0.0 { f64::INFINITY } else { terms / sum.max(f64::MIN_POSITIVE) })
    }

    /// `dᵀ ΔK d`, which to first order is what the latest Newton step did to the variance that was just solved for.
    fn change_of_variance(&self) -> f64 {
        let ((d, multipliers), Polish { hessian, jacobian, .. }) =
            (self.system.solution.split_at(self.nlp.n), &self.polish);
        let mut change = 0.0;
        self.system.pattern.for_each(self.hessian.iter().zip(hessian), |i, j, (new, old)| {
            change += (new - old) * d[i] * d[j] * if i == j { 1.0 } else { 2.0 };
        });
        self.nlp.jacobian.for_each(self.iterate.jacobian.iter().zip(jacobian), |row, j, (new, old)| {
            change += 2.0 * (new - old) * multipliers[row] * d[j];
        });
        change
    }

    /// Returns false if the model cannot be linearised there.
    fn take_newton_step(&mut self, problem: &mut dyn Problem) -> bool {
        if !self.nlp.has_structure_of(problem) {
            return false;
        }
        // Without a step of its own the system gives its best attempt, which near a solution is short.
        self.find_newton_step();
        self.polish.hessian.clone_from(&self.hessian);
        self.polish.jacobian.clone_from(&self.iterate.jacobian);
        self.polish.has_moved = true;
        let (step, y) = self.system.solution.split_at(self.nlp.n);
        add_scaled(&mut self.iterate.at.w[..step.len()], 1.0, step);
        self.iterate.y.copy_from_slice(y);
        for (j, x) in self.iterate.at.w[..step.len()].iter_mut().enumerate() {
            *x = x.max(self.limits.at(j, Contact::Lower)).min(self.limits.at(j, Contact::Upper));
        }
        let is_defined = self.differentiate(problem).is_ok();
        if is_defined {
            self.factor();
        } else {
            // The factors are still those of these.
            self.hessian.copy_from_slice(&self.polish.hessian);
            self.iterate.jacobian.copy_from_slice(&self.polish.jacobian);
            self.polish.hessian.fill(f64::NAN);
        }
        is_defined
    }
}

fn symmetrise(count: usize, matrix: &mut [f64]) {
    for i in 0..count {
        matrix[i * (count + 1)] = matrix[i * (count + 1)].max(0.0);
        for j in 0..i {
            let mean = matrix[i * count + j].midpoint(matrix[j * count + i]);
            (matrix[i * count + j], matrix[j * count + i]) = (mean, mean);
        }
    }
}
