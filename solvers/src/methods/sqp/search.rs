//! The search along the QP's step, bent by a second-order correction.

use super::Sqp;
use super::direction::Promise;
use crate::Failure;
use crate::globalisation::retreat::retreat;
use crate::globalisation::{ARMIJO, TRIALS};
use crate::methods::Stride;
use crate::nlp::Iterate;
use crate::run::{Context, StepReport};

use crate::vector::{add_scaled, max_norm, norm, set_sum};

/// How often one iteration may pose its QP again with more damping.
const ATTEMPTS: usize = 6;
/// The largest relative change of a variable that is tried.
const LONGEST_REACH: f64 = 1e2;
/// A step shorter than this share of the QP's raises the damping.
const SHORT: f64 = 0.1;
const DAMPING_DECAY: f64 = 0.1;

/// The share of its slope that a convexified step must keep for longer ones to be tried.
const NEARLY_LINEAR: f64 = 0.9;
const DOUBLINGS: usize = 6;

/// An accepted point, which waits in `trial`.
struct ArcPoint {
    length: f64,
    trials: usize,
    is_corrected: bool,
}

impl Sqp {
    /// One iteration.
    pub(super) fn take_step(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Stride, Failure> {
        for attempt in 0..ATTEMPTS {
            let Some(direction) = self.find_direction(context, iterate) else { break };
            if direction.reach > LONGEST_REACH && attempt == 0 {
                self.state.damping = direction.stiffness * direction.reach / LONGEST_REACH;
            } else if let Some(accepted) = self.backtrack(context, iterate, direction) {
                self.adapt_damping(direction, accepted.length);
                let stride = Stride::Moved(accepted.length * direction.progress);
                return self.advance(context, iterate, accepted, true).map(|()| stride);
            } else {
                self.state.damping = self.state.damping.max(direction.stiffness) / DAMPING_DECAY;
            }
        }
        Ok(Stride::Blocked)
    }

    /// The real-time iteration: the QP's whole step, unjudged, unless the model is not finite at its end.
    pub(super) fn take_full_step(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
    ) -> Result<Stride, Failure> {
        if self.find_real_time_step(context, iterate).is_none() || !self.try_length(context, iterate, 1.0) {
            return self.take_step(context, iterate);
        }
        // The next solve begins with its own Hessian, but an update has this step to learn from.
        let needs_hessian = self.hessian.exact().is_none();
        self.advance(context, iterate, ArcPoint { length: 1.0, trials: 1, is_corrected: false }, needs_hessian)
            .map(|()| Stride::Moved(1.0))
    }

    /// Evaluates `trial` on the arc `x + α step + α² correction`, which stays within the bounds.
    fn try_length(&mut self, context: &mut Context<'_>, iterate: &Iterate, length: f64) -> bool {
        let x = &mut self.trial.w[..context.nlp.n];
        set_sum(x, iterate.at.x(), length, &self.step.w);
        add_scaled(x, length * length, &self.correction);
        context.nlp.project(x);
        let is_finite = context.evaluate(&mut self.trial);
        self.trial.match_slacks(context.nlp);
        is_finite
    }

    fn backtrack(&mut self, context: &mut Context<'_>, iterate: &Iterate, direction: Promise) -> Option<ArcPoint> {
        let (from, slope) = (self.merit.value(&iterate.at), direction.slope.min(0.0));
        let noise = self.merit.noise(&iterate.at, &self.qp);

        let (mut length, mut is_corrected) = ((LONGEST_REACH / direction.reach).min(1.0), false);
        for trials in 1..=TRIALS {
            let change = self.merit_at(context, iterate, length) - from;
            let is_full = trials == 1 && length == 1.0;
            if change <= ARMIJO * length * slope + noise {
                let is_held_back = is_full && self.qp.shift.convexification > 0.0 && change < NEARLY_LINEAR * slope;
                let accepted = ArcPoint { length, trials, is_corrected };
                return Some(if is_held_back { self.extend(context, iterate, from + change) } else { accepted });
            }
            if is_full && !change.is_nan() && self.correct_second_order(context, iterate) {
                is_corrected = true;
            } else if slope == 0.0 || context.is_out_of_time() {
                break;
            } else {
                // The minimum of the parabola through the two values, within safe limits.
                let share = -0.5 * length * slope / (change - length * slope);
                length *= if share.is_nan() { 0.3 } else { share.clamp(0.1, 0.5) };
            }
        }
        None
    }

    /// The merit function at this length, or NaN where the model is not finite.
    fn merit_at(&mut self, context: &mut Context<'_>, iterate: &Iterate, length: f64) -> f64 {
        if self.try_length(context, iterate, length) { self.merit.value(&self.trial) } else { f64::NAN }
    }

    /// Doubles a full step while that pays, since the convexification hides the negative curvature along it.
    fn extend(&mut self, context: &mut Context<'_>, iterate: &Iterate, mut best: f64) -> ArcPoint {
        let (mut length, mut trials) = (1.0, 1);
        let violation = self.trial.infeasibility().max(iterate.at.infeasibility()) + 0.01 * context.options.tolerance;
        while trials <= DOUBLINGS {
            core::mem::swap(&mut self.trial, &mut self.kept);
            trials += 1;
            let value = self.merit_at(context, iterate, 2.0 * length);
            if !(value < best && self.trial.infeasibility() <= violation) {
                core::mem::swap(&mut self.trial, &mut self.kept);
                break;
            }
            (best, length) = (value, 2.0 * length);
        }
        ArcPoint { length, trials, is_corrected: false }
    }

    /// Solves the QP again with the rows' values at the trial point, since a full step may be refused only because the
    /// rows curve (the Maratos effect). Returns whether the correction is small enough to be of second order.
    fn correct_second_order(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> bool {
        let step = &self.step.w[..context.nlp.n];
        let (length, linearised) = (norm(step), self.qp.total_violations().1);
        if self.trial.infeasibility() <= linearised {
            return false;
        }
        self.qp.correct_rows(context.nlp, &self.trial.rows);
        if self.solve_qp(context, iterate).is_none() {
            return false;
        }
        set_sum(&mut self.correction, &self.qp.step, -1.0, &self.step.w);
        let is_small = norm(&self.correction) <= length;
        if !is_small {
            self.correction.fill(0.0);
        }
        is_small
    }

    /// Adapts the damping to how much of the step was usable.
    fn adapt_damping(&mut self, direction: Promise, length: f64) {
        let state = &mut self.state;

        if length < SHORT {
            state.damping = SHORT * direction.stiffness / length;
        } else if length >= 1.0 {
            state.damping *= DAMPING_DECAY;
        }
    }

    /// Moves to the trial point and differentiates there.
    fn advance(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        ArcPoint { length, trials, is_corrected }: ArcPoint,
        needs_hessian: bool,
    ) -> Result<(), Failure> {
        let nlp = context.nlp;
        core::mem::swap(&mut iterate.at, &mut self.trial);
        let dual_length = length.min(1.0);
        iterate.y.iter_mut().zip(&self.step.y).for_each(|(y, new)| *y = (1.0 - dual_length) * *y + dual_length * new);
        self.state.report = StepReport {
            norm: max_norm(&self.step.w[..nlp.n]),
            regularisation: self.qp.shift.convexification + self.state.damping,
            dual_length,
            primal_length: length,
            kind: if self.qp.is_elastic() { Some('e') } else { is_corrected.then_some('c') },
            trials,
            ..StepReport::default()
        };
        let derivatives =
            if needs_hessian { self.hessian.refresh(context, iterate) } else { context.differentiate(iterate, None) };
        derivatives.or_else(|failure| {
            let refresh = |context: &mut Context<'_>, iterate: &mut Iterate| self.hessian.refresh(context, iterate);
            let derivatives = retreat(context, iterate, &self.trial, failure, refresh);
            iterate.at.match_slacks(nlp);
            derivatives
        })
    }
}
