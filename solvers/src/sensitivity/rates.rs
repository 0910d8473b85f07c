//! `K d(x, y)/dp = -∂F/∂p`, where `F` is the optimality conditions.
//!
//! A parameter is a plain `f64`, so `∂F/∂p` comes from a parabola through `F` at the solution and two nearby values of
//! it. The step is searched for until `F` changes by much more than its rounding and yet along a straight line.

use super::active_set::{Contact, Ends};
use super::{Linearisation, singular_at};
use crate::nlp::rounding::ROUNDING;
use crate::nlp::{Iterate, Nlp};
use crate::vector::{all_finite, larger};
use crate::{Failure, Status, Subject};
use inlp_core::Problem;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::random::Random;

/// The first step against the parameter's size, and what the search aims at for the change of `F` and for its bend.
const SHARE: f64 = 1e-5;
/// The most that the step changes by in one round.
const STRIDE: f64 = 1e5;
const ROUNDS: usize = 14;
/// A parameter below this is taken for zero.
const LEAST_SIZE: f64 = 1e-35;
/// Estimated relative errors: one that ends the search, and the largest that is returned.
const ACCURATE: f64 = 1e-8;
const USABLE: f64 = 1e-4;

/// What looks at a problem, and says whether it could.
pub type Reading<'a> = dyn FnMut(&mut dyn Problem) -> bool + 'a;

/// A problem with one parameter that can be moved.
pub trait Perturbation {
    /// Shows the problem at this value. It returns false where that is invalid or has another structure.
    fn read_at(&mut self, value: f64, reading: &mut Reading<'_>) -> bool;
}

/// A change of a parameter that a limit is sure to show.
pub fn clear_step(parameter: f64) -> f64 {
    SHARE * parameter.abs().max(1.0)
}

/// A step that is too short shows itself by its rounding, but one that is too long may see only a straight line far
/// beyond a bend. So the search begins from the parameter's own size, however small.
fn first_step(parameter: f64) -> f64 {
    SHARE * if parameter.abs() > LEAST_SIZE { parameter.abs() } else { 1.0 }
}

pub struct Differences {
    trial: Iterate,
    pub ends: Ends,
    /// The right side that each of the two nearby values gives, over its offset.
    slopes: [Vec<f64>; 2],
    /// One over the size of the terms of each entry of the right side, or nothing until that is needed.
    weights: Vec<f64>,
}

impl Differences {
    pub fn new(nlp: &Nlp) -> Self {
        let slopes = [(); 2].map(|()| vec![0.0; nlp.n + nlp.m]);
        Self { trial: Iterate::new(nlp), ends: Ends::new(nlp), slopes, weights: Vec::with_capacity(nlp.n + nlp.m) }
    }

    pub fn forget(&mut self) {
        self.weights.clear();
    }
}

impl Linearisation {
    /// The rate of each variable in a parameter that had this value in the solve, in the model's units.
    pub fn rates(&mut self, parameter: f64, model: &mut dyn Perturbation) -> Result<&[f64], Failure> {
        if self.system.is_definite() {
            self.differentiate_in(parameter, model)?;
        }
        self.solve_for_rates()
    }

    /// The rates for the right side that the system holds.
    pub fn solve_for_rates(&mut self) -> Result<&[f64], Failure> {
        if !(self.system.is_definite() && self.solve() && self.system.is_definite()) {
            return Err(self.explain_lack_of_rates());
        }
        let rates = &mut self.system.solution[..self.nlp.n];
        rates.iter_mut().zip(&self.nlp.scales.variables).for_each(|(rate, unit)| *rate = *rate * unit + 0.0);
        Ok(rates)
    }

    fn explain_lack_of_rates(&mut self) -> Failure {
        let (n, reason) = (self.nlp.n, "the solution is not unique, so it has no rate; these can move at no cost");
        if !self.system.is_definite() {
            let mut random = Random::new(0);
            for (index, right) in self.system.right.iter_mut().enumerate() {
                let is_free = index < n && self.limits.sides[index] == Contact::Free && !self.system.is_loose[index];
                *right = if is_free { random.between(-1.0, 1.0) } else { 0.0 };
            }
            self.solve();
            return self.singular_along(reason, &self.system.correction);
        }
        let (forces, rows) = self.system.product.split_at(n);
        if forces.iter().zip(&self.system.is_loose).any(|(&force, &is_loose)| is_loose && force != 0.0) {
            return self.singular_along(reason, &self.system.correction);
        }
        let reason = "more limits are active than can follow the parameter, so the solution has a corner in it";
        singular_at(reason, rows.iter().enumerate().map(|(row, residual)| (Subject::row(row), residual.abs())))
    }

    /// Leaves `-∂F/∂p` as the system's right side.
    fn differentiate_in(&mut self, parameter: f64, model: &mut dyn Perturbation) -> Result<(), Failure> {
        if self.differences.weights.is_empty() {
            self.weigh_terms();
        }
        let (mut step, mut least_error) = (first_step(parameter), f64::INFINITY);
        let mut has_shrunk = false;
        for _ in 0..ROUNDS {
            let Some(offsets) = self.sample(parameter, step, model) else {
                (step, has_shrunk) = (step / STRIDE.sqrt(), true);
                continue;
            };
            let (reach, bend) = self.judge(step);
            let (noise, truncation) = (f64::EPSILON / reach, bend * bend);
            // No change at all is believed, unless a longer step shows one.
            let error = if reach == 0.0 { USABLE } else { noise + truncation };
            if error < least_error {
                let ([a, b], [near, far]) = (offsets, &self.differences.slopes);
                let slopes = near.iter().zip(far).map(|(near, far)| near + (near - far) * (a / (b - a)));
                self.system.right.iter_mut().zip(slopes).for_each(|(right, slope)| *right = slope);
                least_error = error;
            }
            if error <= ACCURATE
                || noise > truncation && (has_shrunk || reach == 0.0 && step > STRIDE * parameter.abs().max(1.0))
            {
                break;
            }
            has_shrunk |= noise <= truncation;
            step *= if has_shrunk { (SHARE / bend).max(1.0 / STRIDE) } else { (SHARE / reach).min(STRIDE) };
        }
        let reason = "the model has no derivative in the parameter at this value";
        if least_error <= USABLE { Ok(()) } else { Err(Failure::new(Status::NotFinite, reason)) }
    }

    /// Fills both slopes, and returns their offsets. No value crosses zero, where many parameters end.
    fn sample(&mut self, parameter: f64, step: f64, model: &mut dyn Perturbation) -> Option<[f64; 2]> {
        // Unequal sides let an odd function show its bend.
        let shares: &[f64] = match parameter.abs() {
            0.0 => &[1.0, 2.0, -1.0, -2.0],
            size if size < 4.0 * step => &[1.0, 2.0],
            _ => &[1.0, -0.75, 2.0, -2.0],
        };
        let (mut offsets, mut count, mut moves_functions) = ([0.0; 2], 0, true);
        for value in shares.iter().map(|share| parameter + share * step.copysign(parameter + 0.0)) {
            offsets[count] = value - parameter;
            let offset = offsets[count];
            count += usize::from(
                model.read_at(value, &mut |problem| self.read(problem, count, offset, &mut moves_functions)),
            );
            if count == 2 {
                return Some(offsets);
            }
        }
        None
    }

    /// Fills one slope. A parameter that has proved to move only limits needs no second evaluation.
    fn read(&mut self, problem: &mut dyn Problem, which: usize, offset: f64, moves_functions: &mut bool) -> bool {
        if !self.nlp.has_structure_of(problem) {
            return false;
        }
        let Self { nlp, evaluator, iterate, limits, differences: Differences { trial, ends, slopes, weights }, .. } =
            self;
        let (changes, n) = (&mut slopes[which], nlp.n);
        if *moves_functions {
            trial.at.w.copy_from_slice(&iterate.at.w);
            trial.y.copy_from_slice(&iterate.y);
            if evaluator.derivatives(problem, nlp, trial, None, None).is_err() {
                return false;
            }
            let (forces, rows) = changes.split_at_mut(n);
            evaluator.rows(problem, nlp, iterate.at.x(), rows);
            trial.lagrangian_gradient(nlp, forces);
            let mut has_moved = false;
            for (index, (change, before)) in
                changes.iter_mut().zip(self.forces.iter().chain(&iterate.at.rows)).enumerate()
            {
                *change = if (limits.sides[index] == Contact::Free) == (index < n) { before - *change } else { 0.0 };
                has_moved |= change.abs() * weights[index] > ROUNDING || change.is_nan();
            }
            *moves_functions = has_moved || which == 1;
        }
        if !*moves_functions {
            changes.fill(0.0);
        }
        ends.read(problem);
        let per_offset = 1.0 / offset;
        for (index, (change, &side)) in changes.iter_mut().zip(&limits.sides).enumerate() {
            if side != Contact::Free {
                *change += (ends.at(index, side) - limits.given.at(index, side)) * limits.factors[index];
            }
            *change *= per_offset;
        }
        let is_finite = all_finite(changes);
        *moves_functions |= !is_finite;
        is_finite
    }

    /// The largest relative change of `F` over the step, and by what share of that its two slopes differ.
    fn judge(&self, step: f64) -> (f64, f64) {
        let Differences { slopes: [near, far], weights, .. } = &self.differences;
        let (mut reach, mut bend) = (0.0, 0.0);
        for ((near, far), weight) in near.iter().zip(far).zip(weights) {
            reach = larger(reach, larger(near.abs(), far.abs()) * weight);
            bend = larger(bend, (near - far).abs() * weight);
        }
        (reach * step, if reach > 0.0 { larger(0.0, bend - ROUNDING / step) / reach } else { 0.0 })
    }

    /// The terms of a force are `|∇f| + |J|ᵀ|y| + |H| size`, and those of a row `|c| + |J| size`.
    fn weigh_terms(&mut self) {
        let Self { nlp, iterate, differences: Differences { weights, slopes: [sizes, _], .. }, .. } = self;
        sizes
            .iter_mut()
            .zip(iterate.at.x())
            .enumerate()
            .for_each(|(j, (size, &x))| *size = nlp.scales.size(j, x).max(nlp.scales.magnitude(j, x)));
        weights.extend(iterate.gradient.iter().chain(&iterate.at.rows).map(|term| term.abs()));
        let (forces, rows) = weights.split_at_mut(nlp.n);
        for (row, (terms, y)) in rows.iter_mut().zip(&iterate.y).enumerate() {
            for (j, slope) in nlp.jacobian.row(row, &iterate.jacobian) {
                *terms += slope.abs() * sizes[j];
                forces[j] += (slope * y).abs();
            }
        }
        for i in 0..nlp.n {
            for (j, curvature) in self.system.pattern.row(i, &self.hessian) {
                forces[i] += curvature.abs() * sizes[j];
                forces[j] += curvature.abs() * sizes[i];
            }
        }
        for (j, terms) in forces.iter_mut().enumerate().filter(|(j, _)| self.limits.sides[*j] != Contact::Free) {
            *terms = sizes[j];
        }
        weights.iter_mut().for_each(|terms| *terms = if *terms > 1e-100 { 1.0 / *terms } else { 1.0 });
    }
}
