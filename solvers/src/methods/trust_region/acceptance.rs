//! Judges steps by the merit function `f + mu barrier + penalty ‖c - s‖₂`, and adapts the radius.

use super::conjugate_gradients::Stop;
use super::{RegionState, TrustRegion};
use crate::barrier::interior::barrier;
use crate::barrier::model::{length_within, reset_slacks};
use crate::globalisation::{CORRECTIONS, FEASIBILITY_SHARE, LEAST_RATIO, POOR_RATIO, TRIALS};
use crate::methods::Stride;
use crate::newton::Blocks;
use crate::nlp::rounding::NOISE;
use crate::nlp::{Iterate, Nlp};
use crate::run::{Context, StepReport};
use crate::vector::{add_scaled, dot, max_norm, norm};

/// Ratios from which the radius grows a little, and much.
pub const FAIR_RATIO: f64 = 0.3;
const GOOD_RATIO: f64 = 0.9;
const LARGEST_RADIUS: f64 = 1e30;
/// How much of the way to a bound a correction may go.
const CORRECTION_FRACTION: f64 = 0.9;

/// The radius after a step that the watchdog lets through, as a share of its length.
const WATCHED_RADIUS: f64 = 0.1;

const REOPENING_INTERVAL: usize = 4;
const SMALLEST_PENALTY: f64 = 1e-6;

/// What a trial point is compared with.
#[derive(Clone, Copy)]
pub struct Prediction {
    pub penalty: f64,
    merit: f64,
    reduction: f64,
    /// `‖r + A step‖`
    violation: f64,
    noise: f64,
}

impl Prediction {
    /// `ared / pred`, which tends to 1 where rounding hides both.
    pub fn ratio(self, merit: f64) -> f64 {
        let ratio = (self.merit - merit + self.noise) / (self.reduction.max(0.0) + self.noise);
        if ratio.is_nan() { f64::NEG_INFINITY } else { ratio }
    }
}

impl TrustRegion {
    /// Shrinks the radius until a step is accepted, and leaves its end in `trial`.
    pub(super) fn find_acceptable_step(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> Stride {
        if self.state.softness.is_none() {
            return Stride::Blocked;
        }
        self.find_newton_step(context, iterate);
        self.relax_penalty(iterate);
        let trusted = self.state.radius;
        self.reopen_radius(context.nlp);
        for trials in 1..=TRIALS {
            if context.is_out_of_time() {
                break;
            }
            self.normal_step(context, iterate);
            let stop = self.tangential_step(context, iterate);
            let prediction = self.predict(context.nlp, iterate);
            self.trial.step_from(context.nlp, &iterate.at.w, 1.0, &self.step);
            if self.trial.w == iterate.at.w {
                return Stride::Blocked;
            }
            let ratio = self.try_step(context, prediction, iterate);
            let length = self.metric.norm(&self.step);
            let reduction = ratio * prediction.reduction;
            // A long step may fall far short of its promise and still beat the short ones before it.
            let is_accepted =
                ratio >= LEAST_RATIO || (self.state.is_slow() && ratio > 0.0 && reduction > self.state.last_reduction);
            let is_watched = !is_accepted
                && self.state.radius <= trusted
                && self.deserves_watch(prediction, ratio)
                && self.watchdog.lets_through(&iterate.at, prediction, length);
            let radius =
                if is_watched { WATCHED_RADIUS * length } else { next_radius(self.state.radius, length, ratio) };
            // A reopened radius that fails shrinks no further than to the one that was trusted.
            self.state.radius = if self.state.radius > trusted && !is_accepted { radius.max(trusted) } else { radius };
            if is_accepted || is_watched {
                if is_accepted {
                    self.state.last_reduction = reduction;
                }

                self.record(stop, trials, ratio);
                return if prediction.reduction <= prediction.noise { Stride::Level } else { Stride::Moved(1.0) };
            }
        }
        Stride::Blocked
    }

    /// Ripples in the objective hold the radius down to their own size, where a long step could cross many of them.
    /// So a slow run tries the first radius again now and then, which costs trial points but no iteration.
    fn reopen_radius(&mut self, nlp: &Nlp) {
        let state = &mut self.state;
        if state.is_slow() && state.is_linearly_feasible && !self.watchdog.is_watching() {
            state.slow_steps += 1;
            if state.slow_steps.is_multiple_of(REOPENING_INTERVAL) {
                state.radius = state.radius.max(RegionState::new(nlp).radius);
            }
        }
    }

    /// Far from feasible the merit function says too little for a detour to be judged by it.
    fn deserves_watch(&self, prediction: Prediction, ratio: f64) -> bool {
        let is_significant = prediction.reduction > 100.0 * prediction.noise;
        ratio.is_finite() && is_significant && self.state.is_linearly_feasible && self.state.is_slow()
    }

    /// Near the feasible set, a penalty far above the multipliers only shortens steps along curved rows.
    fn relax_penalty(&mut self, iterate: &Iterate) {
        if self.state.is_linearly_feasible {
            let enough = (2.0 * norm(&iterate.y)).max(SMALLEST_PENALTY);
            self.state.penalty = self.state.penalty.min(enough.max(0.5 * self.state.penalty));
        }
    }

    /// Raises the penalty to satisfy (19.42), and computes the predicted reduction (19.41).
    fn predict(&mut self, nlp: &Nlp, iterate: &Iterate) -> Prediction {
        let Self { model, step, state, .. } = self;
        model.multiply(&self.hessian, step, &mut self.work.product);
        let change = dot(&model.gradient, step) + 0.5 * dot(step, &self.work.product);
        let violation = model.linearised(nlp, &iterate.jacobian, 1.0, step, &mut self.predicted_residual);
        let gain = model.violation - violation;
        if gain > 0.1 * model.violation_noise {
            state.penalty = state.penalty.max(change / ((1.0 - FEASIBILITY_SHARE) * gain));
        }
        let barrier_term = self.barrier.mu * barrier(&nlp.bounds, &model.gaps);
        let size = iterate.at.objective.abs() + barrier_term.abs();
        Prediction {
            penalty: state.penalty,
            merit: iterate.at.objective + barrier_term + state.penalty * model.violation,
            reduction: state.penalty * gain - change,
            violation,
            noise: model.objective_noise + NOISE * size + state.penalty * model.violation_noise + 1e-300,
        }
    }

    /// Evaluates `trial`, corrects it while the rows' curvature spoils it, and returns its ratio.
    fn try_step(&mut self, context: &mut Context<'_>, prediction: Prediction, iterate: &Iterate) -> f64 {
        let Some((mut merit, mut violation)) = self.evaluate_trial(context) else { return f64::NEG_INFINITY };
        for _ in 0..CORRECTIONS {
            let excess = self.state.penalty * (violation - prediction.violation);
            if prediction.ratio(merit) >= GOOD_RATIO || excess <= 0.1 * prediction.reduction.max(0.0) {
                break;
            }
            if !self.correct_second_order(context, iterate) {
                break;
            }
            core::mem::swap(&mut self.trial, &mut self.corrected);
            match self.evaluate_trial(context) {
                Some(corrected) if corrected.0 < merit => (merit, violation) = corrected,
                _ => {
                    core::mem::swap(&mut self.trial, &mut self.corrected);
                    break;
                }
            }
        }
        prediction.ratio(merit)
    }

    /// Sets `corrected` to `trial` plus the shortest step that undoes the error of the linearised rows.
    /// Returns false if that is too long to be a term of second order.
    fn correct_second_order(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> bool {
        let (nlp, error) = (context.nlp, &mut self.work.rows);
        self.trial.residual(error);
        add_scaled(error, -1.0, &self.predicted_residual);
        self.projection.solve(context, Blocks { hessian: None, jacobian: &iterate.jacobian }, None, Some(error));
        let correction = &self.projection.solution.w;
        nlp.bounds.measure_gaps(&self.trial.w, &mut self.work.gaps);
        let length = length_within(nlp, self.work.gaps.iter().map(|gap| CORRECTION_FRACTION * gap), correction);
        self.corrected.step_from(nlp, &self.trial.w, length, correction);
        self.metric.norm(correction) <= self.metric.norm(&self.step)
    }

    /// The merit and the violation at `trial` with its slacks reset, or `None` where the model is not finite.
    fn evaluate_trial(&mut self, context: &mut Context<'_>) -> Option<(f64, f64)> {
        let (nlp, mu, penalty) = (context.nlp, self.barrier.mu, self.state.penalty);
        if !context.evaluate(&mut self.trial) {
            return None;
        }
        reset_slacks(nlp, &mut self.trial, mu / penalty);
        Some(self.trial_merit(nlp, penalty))
    }

    pub(super) fn trial_merit(&mut self, nlp: &Nlp, penalty: f64) -> (f64, f64) {
        self.work.gaps.resize(nlp.bounds.len(), 0.0);
        nlp.bounds.measure_gaps(&self.trial.w, &mut self.work.gaps);
        self.trial.residual(&mut self.work.rows);
        let violation = norm(&self.work.rows);
        (
            self.trial.objective + self.barrier.mu * barrier(&nlp.bounds, &self.work.gaps) + penalty * violation,
            violation,
        )
    }

    fn record(&mut self, stop: Stop, trials: usize, ratio: f64) {
        let kind = match stop {
            Stop::Converged => 'c',
            Stop::Boundary => 'b',
            Stop::Exhausted => 'x',
        };
        self.barrier.report = StepReport {
            mu: self.barrier.mu,
            norm: max_norm(&self.step),
            regularisation: self.state.penalty,
            dual_length: self.state.radius,
            primal_length: ratio,
            kind: Some(kind),
            trials,
            restoring: false,
        };
    }
}

/// The radius after a step of this length and ratio.
fn next_radius(radius: f64, length: f64, ratio: f64) -> f64 {
    match ratio {
        GOOD_RATIO.. => radius.max(5.0 * length).min(LARGEST_RADIUS),
        FAIR_RATIO.. => radius.max(2.0 * length).min(LARGEST_RADIUS),
        POOR_RATIO.. => radius,
        -1.0.. => 0.5 * length.min(radius),
        _ => 0.25 * length.min(radius),
    }
}
