//! Which limits hold the solution.
//!
//! At the end of a solve one of a limit's gap and its force is usually tiny beside the other. Where neither is, a
//! Newton step decides, since that depends on no unit: it shows which of the two goes to zero.

use super::Linearisation;
use crate::nlp::Nlp;
use inlp_core::Problem;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A force and a gap, each against its own scale, that are within this factor of each other leave the side in doubt.
const DOUBTFUL: f64 = 1e5;
/// The most times that the doubtful sides are revised.
const REVISIONS: usize = 8;

/// Where an entry of `w` is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contact {
    Free,
    Lower,
    Upper,
}

/// The limits of `w`, in the model's units.
pub struct Ends {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Ends {
    pub fn new(nlp: &Nlp) -> Self {
        Self { lower: vec![0.0; nlp.n + nlp.m], upper: vec![0.0; nlp.n + nlp.m] }
    }

    pub fn read(&mut self, problem: &dyn Problem) {
        self.lower.fill(f64::NEG_INFINITY);
        self.upper.fill(f64::INFINITY);
        let n = problem.variable_count();
        let ((lower, row_lower), (upper, row_upper)) = (self.lower.split_at_mut(n), self.upper.split_at_mut(n));
        problem.variable_bounds(lower, upper);
        problem.row_bounds(row_lower, row_upper);
    }

    #[inline]
    pub fn at(&self, index: usize, side: Contact) -> f64 {
        if side == Contact::Lower { self.lower[index] } else { self.upper[index] }
    }
}

pub struct ActiveSet {
    pub given: Ends,
    /// What scales each entry of `w`.
    pub factors: Vec<f64>,
    origins: Vec<f64>,
    pub sides: Vec<Contact>,
    /// The entries in doubt, each with the side that it may be held at.
    doubts: Vec<(usize, Contact)>,
}

impl ActiveSet {
    pub fn new(nlp: &Nlp) -> Self {
        let count = nlp.n + nlp.m;
        Self {
            given: Ends::new(nlp),
            factors: vec![1.0; count],
            origins: Vec::with_capacity(count),
            sides: vec![Contact::Free; count],
            doubts: Vec::with_capacity(count),
        }
    }

    /// Also forgets the doubts.
    pub fn rescale(&mut self, nlp: &Nlp) {
        let (variables, rows) = self.factors.split_at_mut(nlp.n);
        variables.iter_mut().zip(&nlp.scales.variables).for_each(|(factor, unit)| *factor = 1.0 / unit);
        rows.copy_from_slice(&nlp.scales.rows);
        self.origins.clone_from(&nlp.scales.origins);
        self.doubts.clear();
    }

    /// Scaled.
    #[inline]
    pub fn at(&self, index: usize, side: Contact) -> f64 {
        self.scaled(index, self.given.at(index, side))
    }

    /// Scales a value of an entry of `w`.
    #[inline]
    pub fn scaled(&self, index: usize, value: f64) -> f64 {
        (value - self.origins.get(index).unwrap_or(&0.0)) * self.factors[index]
    }
}

impl Linearisation {
    /// A row that is plainly free loses what multiplier a barrier has left it.
    pub(super) fn classify_rows(&mut self) {
        for row in 0..self.nlp.m {
            if !self.classify(self.nlp.n + row, -self.iterate.y[row]) {
                self.iterate.y[row] = 0.0;
            }
        }
    }

    /// A positive force presses on the lower limit. Returns whether the entry may be held.
    #[inline(always)]
    fn classify(&mut self, index: usize, force: f64) -> bool {
        let side = if force > 0.0 { Contact::Lower } else { Contact::Upper };
        let weight = if self.limits.given.lower[index] == self.limits.given.upper[index] {
            f64::INFINITY
        } else if self.limits.given.at(index, side).is_infinite() || force == 0.0 {
            0.0
        } else {
            let gap = (self.limits.at(index, side) - self.iterate.at.w[index]).abs();
            force.abs() * self.size(index).powi(2) / (gap * self.nlp.scales.objective_unit)
        };
        self.limits.sides[index] = if weight > 1.0 { side } else { Contact::Free };
        if (1.0 / DOUBTFUL..DOUBTFUL).contains(&weight) {
            self.limits.doubts.push((index, side));
        }
        weight >= 1.0 / DOUBTFUL
    }

    /// Factorises, for sides that the Newton step confirms.
    pub(super) fn settle_active_set(&mut self) {
        (0..self.nlp.n).for_each(|variable| _ = self.classify(variable, self.forces[variable]));
        self.factor();
        for _ in 0..if self.limits.doubts.is_empty() { 0 } else { REVISIONS } {
            // Where there is no step, the direction of the attempt still shows what is wrong.
            self.find_newton_step();
            if !self.revise_sides() {
                return;
            }
            self.factor();
        }
    }

    /// Leaves the step in `x` and the new `y` as the system's solution. Returns false if there is none.
    pub(super) fn find_newton_step(&mut self) -> bool {
        for (index, (right, &side)) in self.system.right.iter_mut().zip(&self.limits.sides).enumerate() {
            *right = match side {
                Contact::Free => self.iterate.gradient.get(index).map_or(0.0, |slope| -slope),
                _ => self.limits.at(index, side) - self.iterate.at.w[index],
            };
        }
        self.solve()
    }

    /// Frees the doubtful entries whose force changes sign, and holds those that pass their limit. Says whether any did.
    fn revise_sides(&mut self) -> bool {
        let (nlp, limits) = (&self.nlp, &mut self.limits);
        let mut has_changed = false;
        self.system.multiply(nlp, &self.hessian, &self.iterate.jacobian);
        let (solution, product) = (&self.system.solution, &self.system.product);
        for doubt in 0..limits.doubts.len() {
            let (index, side) = limits.doubts[doubt];
            let (step, force) = match self.iterate.gradient.get(index) {
                Some(slope) => (solution[index], slope + product[index]),
                None => (product[index], -solution[index]),
            };
            let inward = if side == Contact::Lower { 1.0 } else { -1.0 };
            let gap = inward * (self.iterate.at.w[index] + step - limits.at(index, side));
            let sides = &mut limits.sides;
            let is_held = if sides[index] == Contact::Free { gap < 0.0 } else { inward * force >= 0.0 };
            has_changed |= is_held == (sides[index] == Contact::Free);
            sides[index] = if is_held { side } else { Contact::Free };
        }
        has_changed
    }
}
