//! `K` for one active set. A held variable and a free row keep their places, so one analysis serves every set.
//!
//! A singular `K` is factorised with a shift, which refinement takes out again if the right side has a solution.

use super::active_set::{ActiveSet, Contact};
use crate::kkt::{self, Factorisation, Inertia, SelectedInverse, Structure, Values};
use crate::nlp::Nlp;
use crate::pattern::Pattern;
use crate::vector::{add_scaled, all_finite, larger, max_norm};
use crate::{Backend, Failure};
use alloc::sync::Arc;
use core::ops::Range;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The shifts of the variables and of the rows, relative to their own entries, in the order in which they are tried.
const SHIFTS: [[f64; 2]; 7] =
    [[0.0, 0.0], [0.0, 1e-8], [1e-10, 0.0], [1e-7, 0.0], [1e-6, 1e-8], [1e-3, 1e-6], [10.0, 1e-6]];
/// The least curvature that a shift is relative to, as a share of the largest.
const LEAST_CURVATURE: f64 = 1e-4;

const REFINEMENTS: usize = 20;
/// Relative residuals: one that ends refinement, and the largest of a solution with and without a shift.
const REFINED: f64 = 1e-11;
const CONSISTENT: f64 = 1e-6;
const ILL_CONDITIONED: f64 = 1e-3;

/// What holds the place of a borrowed factorisation.
struct Vacant;

impl Factorisation for Vacant {
    fn factor(&mut self, _: Values<'_>) -> Inertia {
        Inertia::Singular
    }

    fn solve(&mut self, _: &mut [f64], _: &mut [f64]) {}

    fn backend(&self) -> Backend {
        Backend::Dense
    }
}

pub struct System {
    /// For the caller to fill. A held variable's entry is its own change, and a free row's is ignored.
    pub right: Vec<f64>,
    pub solution: Vec<f64>,
    /// `K solution` with no entry left out, after [`Self::multiply`].
    pub product: Vec<f64>,
    /// The last refinement. Where there is no solution it is a direction in which `K` is singular.
    pub correction: Vec<f64>,
    pub pattern: Arc<Pattern>,
    /// Which of the shifts gave a minimiser's inertia. It is their count if none did.
    level: usize,
    pub factorisation: Box<dyn Factorisation>,
    hessian: Vec<f64>,
    jacobian: Vec<f64>,
    diagonal: Vec<f64>,
    /// Whether a free variable has no entry at all, as one has that only free rows hold.
    pub is_loose: Vec<bool>,
}

impl System {
    pub fn new(nlp: &Nlp, pattern: Arc<Pattern>, limits: &ActiveSet, borrows: bool) -> Result<Self, Failure> {
        let is_fixed: Vec<_> =
            limits.given.lower.iter().zip(&limits.given.upper).map(|(lower, upper)| lower == upper).collect();
        let ((is_fixed, is_equality), vector) = (is_fixed.split_at(nlp.n), || vec![0.0; nlp.n + nlp.m]);
        let structure = Structure { hessian: &pattern, jacobian: &nlp.jacobian, is_equality, is_fixed };
        Ok(Self {
            factorisation: if borrows { Box::new(Vacant) } else { kkt::analyse(structure)? },
            right: vector(),
            solution: vector(),
            product: vector(),
            correction: vector(),
            level: 0,
            hessian: vec![0.0; pattern.entry_count()],
            jacobian: vec![0.0; nlp.jacobian.entry_count()],
            diagonal: vector(),
            is_loose: vec![false; nlp.n],
            pattern,
        })
    }

    /// Whether the Hessian is positive definite along the active limits.
    pub fn is_definite(&self) -> bool {
        SHIFTS.get(self.level).is_some_and(|[primal, _]| *primal == 0.0)
    }

    pub fn factor(&mut self, nlp: &Nlp, hessian: &[f64], jacobian: &[f64], sides: &[Contact]) {
        let (variables, rows) = sides.split_at(nlp.n);
        self.hessian.copy_from_slice(hessian);
        self.jacobian.copy_from_slice(jacobian);
        for row in (0..nlp.m).filter(|&row| rows[row] == Contact::Free) {
            self.jacobian[nlp.jacobian.slots(row)].fill(0.0);
        }
        if variables.iter().any(|&side| side != Contact::Free) {
            let is_held = |variable: usize| variables[variable] != Contact::Free;
            clear(&self.pattern, &mut self.hessian, |i, j| is_held(i) || is_held(j));
            clear(&nlp.jacobian, &mut self.jacobian, |_, j| is_held(j));
        }
        self.find_loose(nlp, variables);
        self.level = 0;
        self.factor_from_level(nlp, sides);
    }

    fn find_loose(&mut self, nlp: &Nlp, variables: &[Contact]) {
        for (variable, is_loose) in self.is_loose.iter_mut().enumerate() {
            *is_loose = variables[variable] == Contact::Free && self.pattern.diagonal(variable, &self.hessian) == 0.0;
        }
        if self.is_loose.contains(&true) {
            for ((i, j), _) in self.pattern.entries().zip(&self.hessian).filter(|(_, value)| **value != 0.0) {
                (self.is_loose[i], self.is_loose[j]) = (false, false);
            }
            let entries = nlp.jacobian.entries().zip(&self.jacobian);
            entries.filter(|(_, value)| **value != 0.0).for_each(|((_, j), _)| self.is_loose[j] = false);
        }
    }

    fn factor_from_level(&mut self, nlp: &Nlp, sides: &[Contact]) {
        while let Some(&[primal, dual]) = SHIFTS.get(self.level) {
            let (primal_diagonal, dual_diagonal) = self.diagonal.split_at_mut(nlp.n);
            for (index, entry) in primal_diagonal.iter_mut().enumerate() {
                *entry = f64::from(sides[index] != Contact::Free || self.is_loose[index]);
            }
            dual_diagonal
                .iter_mut()
                .zip(&sides[nlp.n..])
                .for_each(|(entry, &side)| *entry = f64::from(side == Contact::Free));
            if self.level > 0 {
                let largest = Some(max_norm(&self.hessian)).filter(|largest| *largest > 0.0).unwrap_or(1.0);
                for (variable, entry) in primal_diagonal.iter_mut().enumerate() {
                    *entry += primal
                        * larger(self.pattern.diagonal(variable, &self.hessian).abs(), LEAST_CURVATURE * largest);
                }
                for (row, entry) in dual_diagonal.iter_mut().enumerate() {
                    let slope = Some(max_norm(&self.jacobian[nlp.jacobian.slots(row)])).filter(|slope| *slope > 0.0);
                    *entry += dual * slope.unwrap_or(1.0).powi(2) / largest;
                }
            }
            let values = Values { hessian: &self.hessian, jacobian: &self.jacobian, primal_diagonal, dual_diagonal };
            if all_finite(primal_diagonal)
                && all_finite(dual_diagonal)
                && self.factorisation.factor(values) == Inertia::Correct
            {
                return;
            }
            self.level += 1;
        }
    }

    /// The entries of the inverse of what was last factorised, between nodes that meet in it and within each of these
    /// blocks of variables. `None` if it has none, or the memory cannot be had.
    pub fn selected_inverse(&self, nlp: &Nlp, sides: &[Contact], blocks: &[Range<usize>]) -> Option<SelectedInverse> {
        let pairs = |block: &Range<usize>| {
            let first = block.start;
            block.clone().flat_map(move |i| (first..=i).map(move |j| (i, j)))
        };
        let entries = Vec::from_iter(self.pattern.entries().chain(blocks.iter().flat_map(pairs)));
        let (pattern, slots) = Pattern::from_entries(nlp.n, &entries);
        let mut hessian = vec![0.0; pattern.entry_count()];
        for (given, &value) in self.hessian.iter().enumerate() {
            hessian[slots.as_ref().map_or(given, |slots| slots[given] as usize)] = value;
        }
        let is_held = Vec::from_iter(sides.iter().map(|&side| side != Contact::Free));
        let ((is_fixed, is_equality), (primal_diagonal, dual_diagonal)) =
            (is_held.split_at(nlp.n), self.diagonal.split_at(nlp.n));
        kkt::selected_inverse(
            Structure { hessian: &Arc::new(pattern), jacobian: &nlp.jacobian, is_equality, is_fixed },
            Values { hessian: &hessian, jacobian: &self.jacobian, primal_diagonal, dual_diagonal },
        )
    }

    /// Returns false if `K solution = right` has no solution.
    pub fn solve(&mut self, nlp: &Nlp, hessian: &[f64], jacobian: &[f64], sides: &[Contact]) -> bool {
        let error = self.refine(nlp, hessian, jacobian, sides);
        if self.level > 0 || error <= ILL_CONDITIONED {
            return error <= if self.level > 0 { CONSISTENT } else { ILL_CONDITIONED };
        }
        // Rounding may hide a singularity from the factorisation.
        self.level = 1;
        self.factor_from_level(nlp, sides);
        self.refine(nlp, hessian, jacobian, sides) <= CONSISTENT
    }

    /// Returns the relative residual.
    fn refine(&mut self, nlp: &Nlp, hessian: &[f64], jacobian: &[f64], sides: &[Contact]) -> f64 {
        let is_solved_for = |index: usize| (sides[index] == Contact::Free) == (index < nlp.n);
        self.solution.fill(0.0);
        self.product.fill(0.0);
        self.correction.fill(0.0);
        if self.level == SHIFTS.len() {
            return f64::INFINITY;
        }
        (0..nlp.n).filter(|&j| !is_solved_for(j)).for_each(|j| self.solution[j] = self.right[j]);
        let (mut size, mut before) = (max_norm(&self.right), f64::INFINITY);
        if self.solution.iter().any(|&change| change != 0.0) {
            self.multiply(nlp, hessian, jacobian);
        }
        for round in 0..=REFINEMENTS {
            for (index, (residual, right)) in self.product.iter_mut().zip(&self.right).enumerate() {
                *residual = if is_solved_for(index) { right - *residual } else { 0.0 };
            }
            let residual = if all_finite(&self.product) { max_norm(&self.product) } else { return f64::INFINITY };
            size = if round == 0 { larger(size, residual) } else { size };
            if round > 0 && residual <= REFINED * size || round > 1 && residual > 0.5 * before || round == REFINEMENTS {
                return residual / larger(size, f64::MIN_POSITIVE);
            }
            before = residual;
            self.correction.copy_from_slice(&self.product);
            let (primal, dual) = self.correction.split_at_mut(nlp.n);
            self.factorisation.solve(primal, dual);
            add_scaled(&mut self.solution, 1.0, &self.correction);
            self.multiply(nlp, hessian, jacobian);
        }
        f64::INFINITY
    }

    pub fn multiply(&mut self, nlp: &Nlp, hessian: &[f64], jacobian: &[f64]) {
        self.product.fill(0.0);
        let ((primal, dual), (top, bottom)) = (self.solution.split_at(nlp.n), self.product.split_at_mut(nlp.n));
        self.pattern.add_symmetric_product(hessian, primal, top);
        nlp.jacobian.add_product(jacobian, primal, bottom);
        nlp.jacobian.add_transposed_product(jacobian, dual, top);
    }
}

fn clear(pattern: &Pattern, values: &mut [f64], is_left_out: impl Fn(usize, usize) -> bool) {
    for row in 0..pattern.row_count() {
        let entries = pattern.columns(row).iter().zip(&mut values[pattern.slots(row)]);
        entries.filter(|(column, _)| is_left_out(row, **column as usize)).for_each(|(_, value)| *value = 0.0);
    }
}
