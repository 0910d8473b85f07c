//! One trust-region step on the bound-constrained subproblem (equation 18.61).

use super::projection::{Model, row_change};
use super::{AugmentedLagrangian, LARGEST_PENALTY};
use crate::Failure;
use crate::globalisation::{LEAST_RATIO, POOR_RATIO, TRIALS};
use crate::nlp::Iterate;
use crate::nlp::rounding::{NOISE, row_magnitude};
use crate::run::{Context, StepReport};
use crate::vector::{larger, max_norm};

/// The share of the model's decrease above which the radius grows.
const GOOD: f64 = 0.75;
/// The next radius, relative to a step that was refused and to a good one.
const SHRINKAGE: f64 = 0.25;
const EXPANSION: f64 = 2.5;
const LARGEST_RADIUS: f64 = 1e2;
/// A relative change of `x` so small that the model is more accurate than the function's values.
const TINY_REACH: f64 = 1e-10;

/// How a step fared.
struct Trial {
    /// The model's decrease.
    promised: f64,
    reach: f64,
    /// The function's decrease over the model's, or NaN where the function is not finite.
    ratio: f64,
    is_corrected: bool,
}

impl AugmentedLagrangian {
    /// Takes a step if it finds one, and returns whether that lowered the function by more than rounding.
    pub(super) fn take_step(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<bool, Failure> {
        let (nlp, noise) = (context.nlp, self.noise(context, iterate));
        let mut may_raise_penalty = self.lagrangian.penalty < LARGEST_PENALTY;
        self.state.report = StepReport::default();
        for trials in 1..=TRIALS {
            let Trial { promised, reach, ratio, is_corrected } = self.propose(context, iterate, noise);
            let is_accepted = ratio >= LEAST_RATIO || reach <= TINY_REACH && ratio.is_finite();
            if is_accepted && self.is_runaway(context, iterate) {
                if core::mem::take(&mut may_raise_penalty) {
                    self.lagrangian.raise_penalty(nlp, iterate);
                    self.lagrangian.place_slacks(nlp, &mut iterate.at);
                }
                self.state.radius = 0.5 * reach;
            } else if is_accepted && self.advance(context, iterate)? {
                self.resize(ratio, reach);
                let (norm, kind) = (max_norm(&self.projection.step[..nlp.n]), is_corrected.then_some('c'));
                let mu = self.lagrangian.penalty;
                self.state.report =
                    StepReport { mu, norm, dual_length: 1.0, primal_length: 1.0, kind, trials, ..self.state.report };
                return Ok(promised > noise && reach > NOISE && ratio >= LEAST_RATIO);
            } else {
                self.state.radius = SHRINKAGE * reach.min(self.state.radius);
            }
            self.state.radius = self.state.radius.max(0.5 * TINY_REACH);
            context.enforce_limits()?;
        }
        Ok(false)
    }

    /// Solves the model and evaluates `trial`, with a second-order correction if the first result is poor.
    fn propose(&mut self, context: &mut Context<'_>, iterate: &Iterate, noise: f64) -> Trial {
        self.lagrangian.multipliers(context.nlp, &iterate.at, &mut self.multipliers);
        self.solve_model(context, iterate);
        let (promised, reach) = (self.projection.decrease, self.reach(iterate));
        let ratio_of = |decrease: f64| (decrease + noise) / (promised.max(0.0) + noise);
        let mut ratio = ratio_of(self.try_step(context, iterate));
        let is_corrected = ratio < POOR_RATIO && context.nlp.row_is_linear.contains(&false);
        if is_corrected {
            self.correct_second_order(context, iterate);
            ratio = ratio_of(self.try_step(context, iterate));
        }
        Trial { promised, reach, ratio, is_corrected }
    }

    fn resize(&mut self, ratio: f64, reach: f64) {
        let radius = &mut self.state.radius;
        if ratio >= GOOD || reach <= TINY_REACH {
            *radius = radius.max(EXPANSION * reach).min(LARGEST_RADIUS);
        } else if ratio < POOR_RATIO {
            *radius = 0.5 * reach;
        }
    }

    /// Whether the trial point's violation has grown so much that the penalty must be too weak to hold the objective.
    fn is_runaway(&self, context: &Context<'_>, iterate: &Iterate) -> bool {
        let rounding = NOISE * max_norm(self.trial.x()) * max_norm(&iterate.jacobian) * context.nlp.m as f64;
        self.trial.infeasibility() > self.state.largest_violation.max(iterate.at.infeasibility()).max(rounding)
    }

    /// The change of the function that rounding may explain.
    fn noise(&self, context: &Context<'_>, iterate: &Iterate) -> f64 {
        let rows = iterate.y.iter().enumerate().map(|(row, y)| y.abs() * row_magnitude(context.nlp, iterate, row));
        NOISE * iterate.at.objective.abs() + f64::EPSILON * rows.sum::<f64>() + f64::MIN_POSITIVE
    }

    fn solve_model(&mut self, context: &Context<'_>, iterate: &Iterate) {
        let model = Model { nlp: context.nlp, iterate, hessian: &self.hessian, penalties: &self.lagrangian.penalties };
        self.projection.pose(model, &self.multipliers, self.state.radius);
        self.projection.minimise(context, model, 0.1 * self.lagrangian.gradient_tolerance);
    }

    /// The step's largest change of a variable, relative to the variable's size where that exceeds 1.
    fn reach(&self, iterate: &Iterate) -> f64 {
        let changes = iterate.at.x().iter().zip(&self.projection.step);
        changes.fold(0.0, |reach, (x, step)| larger(reach, step.abs() / larger(1.0, x.abs())))
    }

    /// Evaluates `trial`, and returns how much lower the function is there, or NaN.
    fn try_step(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> f64 {
        self.trial.step_from(context.nlp, &iterate.at.w, 1.0, &self.projection.step);
        if !context.evaluate(&mut self.trial) {
            return f64::NAN;
        }
        self.lagrangian.place_slacks(context.nlp, &mut self.trial);
        self.lagrangian.decrease(&iterate.at, &self.trial)
    }

    /// Solves the model again with what the rows' linearisations missed at the trial point. A large penalty would
    /// otherwise confine steps along curved rows to a crawl.
    fn correct_second_order(&mut self, context: &Context<'_>, iterate: &Iterate) {
        let model = Model { nlp: context.nlp, iterate, hessian: &self.hessian, penalties: &self.lagrangian.penalties };
        for (row, (y, mu)) in self.multipliers.iter_mut().zip(model.penalties).enumerate() {
            *y += mu * (self.trial.rows[row] - iterate.at.rows[row] - row_change(model, row, &self.projection.step));
        }
        self.solve_model(context, iterate);
    }

    /// Moves to the trial point with the model's multipliers, unless the derivatives there are not finite.
    ///
    /// Unlike `λ + μ (c - s)` at the new point, they do not magnify the rows' curvature and rounding by `μ`.
    fn advance(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<bool, Failure> {
        let swap = |this: &mut Self, iterate: &mut Iterate| {
            core::mem::swap(&mut iterate.at, &mut this.trial);
            core::mem::swap(&mut iterate.y, &mut this.projection.multipliers);
        };
        swap(self, iterate);
        if self.hessian.refresh(context, iterate).is_ok() {
            return Ok(true);
        }
        swap(self, iterate);
        self.hessian.refresh(context, iterate).map(|()| false)
    }
}
