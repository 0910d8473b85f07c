//! The search along the QP's step, bent by a second-order correction.

use super::Sqp;
use super::direction::Direction;
use crate::driver::{Context, StepReport};
use crate::iterate::Iterate;
use crate::vector::{add_scaled, max_norm, norm, set_sum};
use crate::{Failure, knob};

/// `η` of the Armijo condition.
const SUFFICIENT_DECREASE: f64 = 1e-4;
/// How often one iteration may pose its QP again with more damping.
const ATTEMPTS: usize = 6;
const BACKTRACKS: usize = 25;
/// The largest relative change of a variable that is tried.
const LONGEST_REACH: f64 = 1e2;
/// A step shorter than this share of the QP's raises the damping.
const SHORT: f64 = 0.1;
const DAMPING_DECAY: f64 = 0.1;
/// A step that removes less than this share of the linearised violation is barren.
const BARREN: f64 = 1e-2;
/// The shares of a step that are tried in turn where the derivatives at its end are not finite, as on a bound they may be.
const RETREATS: [f64; 5] = [0.99, 0.5, 0.25, 0.1, 0.01];

/// An accepted point, which waits in `trial`.
struct Accepted {
    length: f64,
    trials: usize,
    is_corrected: bool,
}

impl Sqp {
    /// One iteration. Returns false, with the iterate where it was, if no step is acceptable.
    pub(super) fn take_step(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        is_real_time: bool,
    ) -> Result<bool, Failure> {
        for attempt in 0..ATTEMPTS {
            let Some(direction) = self.find_direction(context, iterate) else { break };
            self.correction.fill(0.0);
            if direction.reach > knob("sreach", LONGEST_REACH)
                && attempt < knob("sreatt", 1.0) as usize
                && !is_real_time
            {
                self.state.damping = direction.stiffness * direction.reach / knob("sreach2", LONGEST_REACH);
                continue;
            }
            let accepted = if is_real_time && self.try_length(context, iterate, 1.0) {
                Some(Accepted { length: 1.0, trials: 1, is_corrected: false })
            } else {
                self.backtrack(context, iterate, direction)
            };
            let Some(accepted) = accepted else {
                self.state.damping = 10.0 * self.state.damping.max(direction.stiffness);
                continue;
            };
            self.learn_from(context, direction, accepted.length);
            return self.advance(context, iterate, &accepted, is_real_time).map(|()| true);
        }
        Ok(false)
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

    fn backtrack(&mut self, context: &mut Context<'_>, iterate: &Iterate, direction: Direction) -> Option<Accepted> {
        let (from, noise) = (self.merit.value(&iterate.at), self.merit.noise(&iterate.at, &self.qp));
        let slope = direction.slope.min(0.0);
        let (mut length, mut corrections) = ((knob("sreach", LONGEST_REACH) / direction.reach).min(1.0), 0);
        for trials in 1..=BACKTRACKS {
            let value =
                if self.try_length(context, iterate, length) { self.merit.value(&self.trial) } else { f64::NAN };
            let is_lost_in_rounding = trials == 1
                && direction.reach <= knob("stiny", 1e-6)
                && value - from <= knob("stinyf", 1e-10) * from.abs().max(1.0);
            if value <= from + SUFFICIENT_DECREASE * length * slope + noise || is_lost_in_rounding {
                let is_held_back = trials == 1
                    && length == 1.0
                    && self.qp.convexification > 0.0
                    && value - from < knob("sext", 0.9) * slope;
                let accepted = Accepted { length, trials, is_corrected: corrections > 0 };
                return Some(if is_held_back { self.extend(context, iterate, value) } else { accepted });
            }
            if length == 1.0
                && corrections < knob("ssoc", 1.0) as usize
                && !value.is_nan()
                && self.correct_second_order(context, iterate)
            {
                corrections += 1;
                continue;
            }
            if direction.slope >= 0.0 {
                break;
            }
            // The minimum of the parabola through the two values, within safe limits.
            let share = -0.5 * length * slope / (value - from - length * slope);
            length *= if share.is_nan() { 0.3 } else { share.clamp(knob("smin", 0.1), 0.5) };
        }
        None
    }

    /// Doubles a full step while that pays, since the convexification hides the negative curvature along it.
    fn extend(&mut self, context: &mut Context<'_>, iterate: &Iterate, mut best: f64) -> Accepted {
        let (mut length, mut trials) = (1.0, 1);
        let violation = self.trial.infeasibility().max(iterate.at.infeasibility());
        while trials <= knob("sextn", 6.0) as usize {
            core::mem::swap(&mut self.trial, &mut self.kept);
            trials += 1;
            let value =
                if self.try_length(context, iterate, 2.0 * length) { self.merit.value(&self.trial) } else { f64::NAN };
            if !(value < best && self.trial.infeasibility() <= violation + 1e-10) {
                core::mem::swap(&mut self.trial, &mut self.kept);
                break;
            }
            (best, length) = (value, 2.0 * length);
        }
        Accepted { length, trials, is_corrected: false }
    }

    /// Solves the QP again with the rows' values at the trial point, since a full step may be refused only because the
    /// rows curve (the Maratos effect). Returns whether the correction is small enough to be of second order.
    fn correct_second_order(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> bool {
        let step = &self.step.w[..context.nlp.n];
        let (length, linearised) = (norm(step), self.qp.violations().map(|(_, after)| after).sum::<f64>());
        if self.trial.infeasibility() <= linearised {
            return false;
        }
        self.qp.correct_rows(context.nlp, &self.trial.rows);
        if !self.solve_qp(context, iterate) {
            return false;
        }
        set_sum(&mut self.correction, &self.qp.step, -1.0, &self.step.w);
        let is_small = norm(&self.correction) <= knob("ssocsize", 1.0) * length;
        if !is_small {
            self.correction.fill(0.0);
        }
        is_small
    }

    /// Adapts the damping to how much of the step was usable, and counts the steps that do little for feasibility.
    fn learn_from(&mut self, context: &Context<'_>, direction: Direction, length: f64) {
        let state = &mut self.state;
        state.steps += 1;
        if length < knob("sshort", SHORT) {
            state.damping = knob("sdamp", 0.1) * direction.stiffness / length.max(knob("sdampmin", 1e-4));
        } else {
            state.damping *= if length >= 1.0 { knob("sdecay", DAMPING_DECAY) } else { knob("sdecay2", 1.0) };
        }
        let is_infeasible = context.residuals().feasibility > knob("sinf", 1e-6);
        let is_barren = is_infeasible && length * direction.progress < knob("sbar", BARREN);
        state.barren_steps = if is_barren { state.barren_steps + 1 } else { 0 };
    }

    /// Moves to the trial point and differentiates there.
    fn advance(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        &Accepted { length, trials, is_corrected }: &Accepted,
        is_last: bool,
    ) -> Result<(), Failure> {
        let nlp = context.nlp;
        core::mem::swap(&mut iterate.at, &mut self.trial);
        let dual_length = length.min(1.0);
        iterate.y.iter_mut().zip(&self.step.y).for_each(|(y, new)| *y = (1.0 - dual_length) * *y + dual_length * new);
        self.state.report = StepReport {
            norm: max_norm(&self.step.w[..nlp.n]),
            mu: self.state.damping,
            regularisation: self.qp.convexification,
            dual_length,
            primal_length: length,
            kind: if self.qp.is_elastic() { Some('e') } else { is_corrected.then_some('c') },
            trials,
            ..StepReport::default()
        };
        let skips_hessian = is_last && self.hessian.exact().is_some();
        let mut derivatives =
            if skips_hessian { context.differentiate(iterate, None) } else { self.hessian.refresh(context, iterate) };
        for share in RETREATS {
            if derivatives.is_ok() {
                break;
            }
            iterate.at.step_from(nlp, &self.trial.w, share * length, &self.step.w);
            if context.evaluate(&mut iterate.at) {
                derivatives = self.hessian.refresh(context, iterate);
            }
            iterate.at.match_slacks(nlp);
        }
        derivatives
    }
}
