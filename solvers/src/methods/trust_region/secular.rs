//! Solves a subproblem almost exactly, by finding the shift at which `(B + shift M) p = -gradient` has `‖p‖ = radius`
//! (Moré and Sorensen's method). Unlike the dogleg and conjugate gradients, it is indifferent to conditioning.

use super::subproblem::{Subproblem, SubproblemWork};
use crate::kkt::Inertia;
use crate::newton::{Blocks, Diagonal, ScaledSystem};
use crate::run::Context;
use crate::vector::{add_scaled, dot, set_scaled};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::random::Random;

const FACTORISATIONS: usize = 20;
const INVERSE_ITERATIONS: usize = 3;
/// By how much a step may miss the radius.
const RADIUS_TOLERANCE: f64 = 0.2;
/// The share of the best decrease that a step along the lowest eigenvector may forgo.
const HARD_CASE_TOLERANCE: f64 = 0.2;
/// A step of which the room allows less than this is tried again with a smaller radius.
const SMALL_SHARE: f64 = 0.5;

pub struct Secular<'a> {
    pub problem: Subproblem<'a>,
    pub system: &'a mut ScaledSystem,
    pub work: &'a mut SubproblemWork,
    /// That of the rows: 1 in the normal subproblem.
    pub softness: f64,
}

/// What is known of the shift.
#[derive(Clone, Copy)]
struct Bracket {
    low: f64,
    high: f64,
}

impl Bracket {
    /// `guess` if it is strictly inside, else a point that is.
    fn choose(self, guess: f64) -> f64 {
        if self.low < guess && guess < self.high {
            guess
        } else if self.high.is_infinite() {
            (10.0 * self.low).max(1e-8)
        } else {
            (self.low * self.high).sqrt().max(1e-3 * self.high)
        }
    }
}

impl<'a> Secular<'a> {
    /// Offers a step for each shift that it tries, and returns the last. `guess` is that of a similar subproblem.
    pub fn solve(&mut self, context: &mut Context<'_>, guess: f64) -> f64 {
        let mut bracket = Bracket { low: 0.0, high: f64::INFINITY };
        let mut shift = if self.problem.hessian.is_some() { 0.0 } else { bracket.choose(guess) };
        let (mut radius, mut is_indefinite) = (self.problem.radius, false);
        for _ in 0..FACTORISATIONS {
            if context.is_out_of_time() {
                break;
            }
            if !self.solve_shifted(context, shift) {
                (bracket.low, is_indefinite) = (shift, true);
                shift = bracket.choose(guess);
                continue;
            }
            let norm = self.problem.metric.norm(&self.work.point);
            let share = self.work.best.offer(self.problem, &self.work.point);
            if share < SMALL_SHARE && norm <= (1.0 + RADIUS_TOLERANCE) * radius {
                (radius, bracket.high) = (norm * share.sqrt().min(0.5), f64::INFINITY);
            } else if (norm - radius).abs() <= RADIUS_TOLERANCE * radius || (shift == 0.0 && norm < radius) {
                break;
            }
            let mut next = shift + self.newton_change(context, norm, radius);
            if norm > radius {
                bracket.low = shift;
            } else if is_indefinite && self.problem.hessian.is_some() {
                let Some(lowest) = self.follow_lowest_eigenvector(context, shift, radius) else { break };
                bracket = Bracket { low: bracket.low.max(-lowest), high: shift };
                next = next.max(bracket.low + 0.05 * (shift - bracket.low));
            } else {
                bracket.high = shift;
            }
            if bracket.low >= 0.999 * bracket.high {
                break;
            }
            shift = bracket.choose(next);
        }
        shift
    }

    fn blocks(&self) -> Blocks<'a> {
        Blocks { hessian: self.problem.hessian, jacobian: &self.problem.iterate.jacobian }
    }

    /// Leaves the step in `work.point`, or returns false if `B + shift M` is not positive definite.
    fn solve_shifted(&mut self, context: &mut Context<'_>, shift: f64) -> bool {
        let (problem, blocks) = (self.problem, self.blocks());
        let (z, gradient, residual) = match problem.hessian {
            Some(_) => (&problem.iterate.z[..], Some(problem.gradient), None),
            None => (&[][..], None, Some(&problem.model.residual[..])),
        };
        let diagonal = Diagonal { z, shift, softness: self.softness };
        let is_solved = self.system.factor(context, problem.metric, blocks, diagonal) == Inertia::Correct
            && self.system.solve(context, blocks, gradient, residual);
        self.work.point.copy_from_slice(&self.system.solution.w);
        is_solved
    }

    /// Newton's method on `1 / ‖p‖ = 1 / radius`, which is almost linear in the shift.
    fn newton_change(&mut self, context: &mut Context<'_>, norm: f64, radius: f64) -> f64 {
        self.problem.metric.multiply(&self.work.point, &mut self.work.residual);
        self.system.solve(context, self.blocks(), Some(&self.work.residual), None);
        (norm - radius) / radius * norm * norm / -dot(&self.work.residual, &self.system.solution.w)
    }

    /// The hard case: the gradient has next to nothing along the most negative curvature, so no shift reaches the
    /// radius. Offers a step that goes on along that curvature, and returns the curvature unless the step will do.
    fn follow_lowest_eigenvector(&mut self, context: &mut Context<'_>, shift: f64, radius: f64) -> Option<f64> {
        let (problem, blocks, mut random) = (self.problem, self.blocks(), Random::new(0));
        let SubproblemWork { best, point, direction, residual, .. } = &mut *self.work;
        let metric = problem.metric;
        direction
            .iter_mut()
            .zip(&metric.weights)
            .for_each(|(u, weight)| *u = random.between(-1.0, 1.0) / weight.sqrt());
        for _ in 0..INVERSE_ITERATIONS {
            metric.multiply(direction, residual);
            self.system.solve(context, blocks, Some(residual), None);
            let norm = Some(metric.norm(&self.system.solution.w)).filter(|norm| norm.is_normal())?;
            let sign = metric.dot(point, &self.system.solution.w).signum();
            set_scaled(direction, sign / norm, &self.system.solution.w);
        }
        let lowest = best.curvature(problem, direction);
        let length = metric.length_to_sphere(point, direction, radius);
        let at_best = shift * radius * radius - dot(problem.gradient, point);
        if lowest < 0.0 {
            add_scaled(point, length, direction);
            best.offer(problem, point);
        }
        (length * length * (lowest + shift) > HARD_CASE_TOLERANCE * at_best).then_some(lowest)
    }
}
