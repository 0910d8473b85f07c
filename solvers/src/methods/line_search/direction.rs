//! The barrier parameter and the search direction of one iteration.

use super::{BLOCKED, LineSearch};
use crate::barrier::interior::{boundary_fraction, mean_complementarity};
use crate::barrier::update::{BarrierError, lowered};
use crate::hessian::HessianModel;
use crate::newton::{Blocks, Equations, Regularisation, Step};
use crate::nlp::Iterate;
use crate::run::Context;
use crate::vector::{all_finite, max_norm, sum_of, update};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// How often an inaccurate solution is answered with more regularisation.
const REGULARISATION_ROUNDS: usize = 4;
/// A step this many times the size of `x` comes from a singular matrix.
const WILD_STEP: f64 = 1e8;
/// How far a free `mu` may rise above the mean complementarity.
const LARGEST_CENTRING: f64 = 100.0;
/// How far it may fall below it in one step, while the point is further than this from stationary.
const LEAST_CENTRING: f64 = 3e-3;
/// The multiples of the mean complementarity at which `mu` is held. A blocked step is too near the bounds for the way
/// that it has yet to go, and only a stronger barrier moves it off them.
const HELD: f64 = 0.8;
const HELD_WHEN_BLOCKED: f64 = 10.0;
/// The share of the infeasibility to which a blocked step raises a held `mu`. One that fell while the steps were short
/// would leave them creeping along the bounds. At this share its subproblem is not yet solved, so it cannot cycle.
const BLOCKED_BY_INFEASIBILITY: f64 = 0.01;
/// A barrier that pushes with at most this share of the error that a step leaves needs no solve of its own.
const FAINT_PUSH: f64 = 0.1;
/// A probe cut shorter than this overstates the second-order term, so only the part that it reached is used.
const SHORT_PROBE: f64 = 0.1;

/// A provisional step is unrefined or holds Mehrotra's second-order term, so it need not be a descent direction.
/// It gets one trial. If it is refused, or makes no progress, refined Newton steps follow.
#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Newton,
    Provisional,
}

pub fn equations<'a>(hessian: &'a HessianModel, iterate: &'a Iterate, residuals: &'a [f64]) -> Equations<'a> {
    let (gradient, residual) = residuals.split_at(iterate.gradient.len());
    Equations {
        blocks: Blocks { hessian: Some(hessian), jacobian: &iterate.jacobian },
        gradient,
        residual,
        y: &iterate.y,
        z: &iterate.z,
    }
}

impl LineSearch {
    /// Frees `mu` while that makes progress, and otherwise holds it until its subproblem is solved.
    pub(super) fn steer_mu(&mut self, context: &Context<'_>, iterate: &Iterate) {
        if context.nlp.bounds.is_empty() {
            return;
        }
        let (state, floor) = (&mut self.state, context.final_mu());
        let error = BarrierError::measure(context, iterate, &self.newton.gaps, state.mu, &mut self.residuals);
        let mean = mean_complementarity(&self.newton.gaps, &iterate.z);
        let overall = error.dual + error.primal + mean;
        let before = state.mu;

        let is_monotone = context.monitor.run.is_stabilised;
        state.mu_is_free &= !is_monotone;
        if state.mu_is_free {
            let descends = state.progress.descends(mean) && state.report.trials == 1;
            if state.step_was_tiny || !(state.progress.admits(overall) || descends) {
                state.mu_is_free = false;
                let is_blocked = state.report.trials > 0 && state.report.primal_length < BLOCKED;
                state.mu = (if is_blocked { HELD_WHEN_BLOCKED } else { HELD } * mean).max(floor);
            }
        } else {
            let is_exhausted = state.step_was_tiny || context.monitor.run.is_idle() && context.is_feasible(&iterate.at);
            state.mu = if is_exhausted { lowered(state.mu, floor) } else { error.monotone_mu(state.mu, floor) };
            if state.mu == before && state.report.trials == 1 && state.report.primal_length < BLOCKED {
                state.mu = state.mu.max(BLOCKED_BY_INFEASIBILITY * error.primal.min(1.0));
            }
            state.mu_is_free =
                !is_monotone && state.mu < before && !state.step_was_tiny && state.progress.admits(overall);
        }
        if state.mu != before || state.mu_is_free {
            self.acceptance.filter.clear();
        }
    }

    /// Computes `step`, after factorising unless the matrix `is_factorised`. Returns `None` if no regularisation makes that possible.
    pub(super) fn find_direction(
        &mut self,
        context: &mut Context<'_>,
        iterate: &Iterate,
        mut is_factorised: bool,
    ) -> Option<Direction> {
        let nlp = context.nlp;
        self.residuals[..nlp.n].copy_from_slice(context.lagrangian_gradient());
        iterate.at.residual(&mut self.residuals[nlp.n..]);
        if !self.is_damped() {
            self.newton.assemble(nlp, &iterate.z);
        }
        let mut least = Regularisation::default();
        for round in 1..=REGULARISATION_ROUNDS {
            let blocks = Blocks { hessian: Some(&self.hessian), jacobian: &iterate.jacobian };
            if !(core::mem::take(&mut is_factorised)
                || self.newton.system.factor(context, blocks, self.state.mu, least))
            {
                return None;
            }
            self.last_factors.note(&self.newton, &self.hessian, &iterate.z, context.first_order.unit);
            if self.squares.as_ref().is_some_and(|squares| !squares.is_faint()) {
                self.last_factors.forget();
            }
            if round == 1 && self.find_provisional(context, iterate) {
                return Some(Direction::Provisional);
            }
            if self.solve_newton(context, iterate) && !self.step_is_wild(iterate) {
                break;
            }
            least = self.newton.system.stronger_regularisation(self.state.mu);
        }
        all_finite(&self.step.w).then_some(Direction::Newton)
    }

    fn find_provisional(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> bool {
        if !context.nlp.bounds.is_empty() {
            return self.state.mu_is_free && self.predict_and_correct(context, iterate);
        }
        let is_regular = self.newton.system.regularisation == Regularisation::default();
        if !(is_regular && self.state.probation == 0 && context.is_converging()) {
            return false;
        }
        self.newton.solve_roughly(context, equations(&self.hessian, iterate, &self.residuals), &mut self.step);
        all_finite(&self.step.w) && all_finite(&self.step.y) && !self.step_is_wild(iterate)
    }

    /// Whether the step is so long that the matrix was singular but for rounding.
    fn step_is_wild(&self, iterate: &Iterate) -> bool {
        let (x, is_regularised) = (iterate.at.x(), self.newton.system.regularisation.primal > 0.0);
        !is_regularised && max_norm(&self.step.w[..x.len()]) > WILD_STEP * max_norm(x).max(1.0)
    }

    pub(super) fn solve_newton(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> bool {
        self.newton.aim_at(context.nlp, self.state.mu);
        self.newton.solve(context, equations(&self.hessian, iterate, &self.residuals), &mut self.step)
    }

    /// Mehrotra's rule: a probe at `mu = 0` shows how far `mu` may fall, and which second-order term the step lacks.
    /// Chooses `mu`, and returns whether the corrected `step` is worth trying.
    fn predict_and_correct(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> bool {
        let (nlp, equations) = (context.nlp, equations(&self.hessian, iterate, &self.residuals));
        let (newton, probe) = (&mut self.newton, &mut self.other_step);
        newton.aim_at(nlp, 0.0);
        newton.solve_roughly(context, equations, probe);
        let mean = mean_complementarity(&newton.gaps, &iterate.z);
        let lengths = probe.lengths(&newton.gaps, &iterate.z, 1.0);
        let reached = complementarity_after(&newton.gaps, &iterate.z, probe, lengths);
        let least = context.residuals().optimality.min(LEAST_CENTRING);
        let centring = (reached / mean).powi(3).min(LARGEST_CENTRING).max(least);
        self.state.mu = (centring * mean).max(context.final_mu());
        // The probe of a convexified system says little about second-order terms.
        if newton.system.regularisation.primal > 0.0 {
            return false;
        }
        newton.aim_at(nlp, self.state.mu);
        let weight = if lengths.0.min(lengths.1) < SHORT_PROBE { lengths.0 * lengths.1 } else { 1.0 };
        update(&mut newton.targets, [&probe.gaps, &probe.z], move |target, [gap, z]| target - weight * gap * z);
        // A Newton step leaves about the square of the error anyway.
        let left = context.residuals().error().min(1.0).powi(2).max(context.options.tolerance);
        if lengths.0 == 1.0 && newton.largest_push() <= FAINT_PUSH * left {
            core::mem::swap(probe, &mut self.step);
            newton.retarget(&mut self.step);
        } else {
            newton.solve_roughly(context, equations, &mut self.step);
        }
        let corrected = self.step.lengths(&newton.gaps, &iterate.z, boundary_fraction(self.state.mu));
        all_finite(&self.step.w)
            && all_finite(&self.step.y)
            && corrected.0.min(corrected.1) >= 0.5 * lengths.0.min(lengths.1)
            && complementarity_after(&newton.gaps, &iterate.z, &self.step, corrected) <= mean.max(self.state.mu)
    }
}

fn complementarity_after(gaps: &[f64], z: &[f64], step: &Step, (primal, dual): (f64, f64)) -> f64 {
    let product = move |[gap, dgap, z, dz]: [f64; 4]| (gap + primal * dgap) * (z + dual * dz);
    sum_of([gaps, &step.gaps, z, &step.z], product) / gaps.len() as f64
}
