//! `G Z (ZᵀH Z)⁻¹ Zᵀ Gᵀ`, for a basis `Z` of the active limits' null space. It is the leading block of `K⁻¹` between
//! the rows of `G`, so each row takes one solve.
//!
//! Along a curve of equally good solutions, `H` is singular only at the exact solution. A variance that hints at one is
//! therefore taken again after a Newton step, and must stay the same.

use super::Linearisation;
use super::active_set::Contact;
use crate::Failure;
use crate::vector::add_scaled;
use inlp_core::Problem;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// By how much the terms of `dᵀH d` exceed their sum where it is in doubt, and where it is all rounding.
const CANCELLING: f64 = 1e5;
const CANCELLED: f64 = 1e12;
/// A deviation of this many times a variable's size is in doubt too.
const VAGUE: f64 = 100.0;
const NEWTON_STEPS: usize = 3;
/// By what share a variance may change in a Newton step.
const STEADY: f64 = 1e-2;

const UNDETERMINED: &str = "the objective does not determine these, or cannot tell them apart";

/// One nonzero of `G`: its row, its variable and its value in the model's units.
pub type Slope = (usize, usize, f64);

impl Linearisation {
    /// The typical size of a variable, in the model's units.
    pub fn typical_size(&self, variable: usize) -> f64 {
        self.size(variable) * self.nlp.scales.variables[variable]
    }

    /// Writes the covariance of `count` functions of the variables. Says whether it is still at the point that it was moved to.
    pub fn covariance(
        &mut self,
        problem: &mut dyn Problem,
        slopes: &[Slope],
        count: usize,
        out: &mut [f64],
    ) -> Result<bool, Failure> {
        out.fill(0.0);
        for round in 0..=NEWTON_STEPS {
            let mut unsteady = None;
            for column in 0..count {
                let before = out[column * (count + 1)];
                let is_in_doubt = self.solve_column(slopes, column, &mut out[column * count..][..count])?;
                if is_in_doubt && (out[column * (count + 1)] - before).abs() > STEADY * before {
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

    /// Says whether the result is in doubt.
    fn solve_column(&mut self, slopes: &[Slope], column: usize, out: &mut [f64]) -> Result<bool, Failure> {
        self.system.right.fill(0.0);
        for &(_, j, slope) in
            slopes.iter().filter(|&&(row, j, _)| row == column && self.limits.sides[j] == Contact::Free)
        {
            self.system.right[j] = slope * self.nlp.scales.variables[j];
        }
        if !self.solve() {
            return Err(self.singular_along(UNDETERMINED, &self.system.correction));
        }
        let (d, scales) = (&self.system.solution, &self.nlp.scales);
        out.fill(0.0);
        slopes.iter().for_each(|&(row, j, slope)| out[row] += slope * scales.variables[j] * d[j] * scales.objective);
        let (mut sum, mut terms) = (0.0, 0.0);
        for ((i, j), curvature) in self.system.pattern.entries().zip(&self.hessian) {
            let term = curvature * d[i] * d[j] * if i == j { 1.0 } else { 2.0 };
            (sum, terms) = (sum + term, terms + term.abs());
        }
        if terms > CANCELLED * sum.abs() {
            return Err(self.singular_along(UNDETERMINED, d));
        }
        let extent: f64 = (0..self.nlp.n).map(|j| self.system.right[j].abs() * self.size(j)).sum();
        Ok(terms > CANCELLING * sum || sum * scales.objective_unit > (VAGUE * extent).powi(2))
    }

    /// Returns false if the model cannot be linearised there.
    fn take_newton_step(&mut self, problem: &mut dyn Problem) -> bool {
        // Without a step of its own the system gives its best attempt, which near a solution is short.
        self.find_newton_step();
        let (step, y) = self.system.solution.split_at(self.nlp.n);
        add_scaled(&mut self.iterate.at.w[..step.len()], 1.0, step);
        self.iterate.y.copy_from_slice(y);
        for (j, x) in self.iterate.at.w[..step.len()].iter_mut().enumerate() {
            *x = x.max(self.limits.at(j, Contact::Lower)).min(self.limits.at(j, Contact::Upper));
        }
        let is_defined = self.differentiate(problem).is_ok();
        if is_defined {
            self.factor();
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
