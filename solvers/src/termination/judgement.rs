//! The decision at the start, after each step, and at a feasible point where the steps have stalled.

use super::minimum::{Finding, Gain, Need};
use super::reserve::Kept;
use super::{Decision, Termination, Tries, infeasible, unbounded};
use crate::methods::Algorithm;
use crate::nlp::Iterate;
use crate::run::Context;
use crate::tuning::{COLLAPSED, ESCAPES, RESTARTS, STRAYED};
use crate::{Failure, Reason, Status};

impl Termination {
    /// Linear rows that contradict each other one at a time need no iteration.
    pub(super) fn judge_start(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Decision {
        let (nlp, tolerance) = (context.nlp, context.options.tolerance);
        if self.implied.propagate(nlp, iterate, |row| context.first_order.rows.allowance(nlp, row, tolerance)) {
            return Decision::GoOn;
        }
        infeasible::approach(nlp, &self.implied, iterate);
        context.evaluate(&mut iterate.at);
        Decision::Stop(Err(infeasible::at_contradiction(nlp, &self.implied, iterate)))
    }

    pub(super) fn judge_step(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
    ) -> Result<Decision, Failure> {
        let (nlp, tolerance, residuals) = (context.nlp, context.options.tolerance, context.residuals());
        let (is_feasible, monitor) = (residuals.feasibility <= tolerance, &mut *context.monitor);
        if is_feasible {
            monitor.run.has_empty_ranges = Some(false);
        }
        if is_feasible && !monitor.has_been_feasible {
            monitor.has_been_feasible = !monitor.has_run_off && !iterate.is_far_out();
        }
        if residuals.error() <= tolerance {
            return self.certify(context, iterate, method, Need::Optimal);
        }
        if let Some(gain) = method.negligible_gain(context).filter(|_| is_feasible) {
            return self.certify(context, iterate, method, Need::NoGain(gain));
        }
        if iterate.is_running_off() {
            context.first_order.renew_rows(nlp, iterate, tolerance);
            let rows_hold = unbounded::rows_hold(nlp, iterate, &context.first_order.rows, tolerance);
            let is_unbounded = rows_hold && self.has_open_ray(context, iterate, method);
            return Err(if is_unbounded { Reason::OpenRay } else { Reason::Diverging }.into());
        }
        if is_feasible && !iterate.is_far_out() {
            self.reserve.offer(context, iterate, Kept::Feasible);
        }
        let is_degenerate = is_feasible && context.first_order.has_unbounded_multipliers(nlp, iterate);
        if context.monitor.run.stays_degenerate(is_degenerate) {
            return Err(Reason::UnboundedMultipliers.into());
        }
        Ok(Decision::GoOn)
    }

    /// The run goes on by a fresh start of the method, a few times.
    pub(super) fn judge_stall(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
    ) -> Result<Decision, Failure> {
        if !context.first_order.has_unbounded_multipliers(context.nlp, iterate) {
            match self.certify(context, iterate, method, Need::Acceptable)? {
                Decision::GoOn => {}
                decision => return Ok(decision),
            }
        }
        self.tries.restarts += 1;
        if self.tries.restarts > RESTARTS { Err(Reason::NoDescent.into()) } else { Ok(Decision::GoOn) }
    }

    fn certify(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
        need: Need,
    ) -> Result<Decision, Failure> {
        if iterate.is_level() {
            iterate.y.fill(0.0);
            context.measure(iterate);
        }
        let finding = self.examine(context, iterate, method, need)?;
        self.require_complete(context)?;
        match finding {
            Finding::Minimum if has_left_scales(context, iterate) => {
                Ok(Decision::Stop(Err(Reason::StaleWarmStart.into())))
            }
            Finding::Minimum if need == Need::Optimal => Ok(Decision::Stop(Ok(Status::Optimal))),
            Finding::Minimum => Ok(Decision::Stop(Ok(Status::Acceptable))),
            Finding::Lower => self.escape(iterate),
            Finding::Unsettled { .. } if need != Need::Optimal => Ok(Decision::GoOn),
            Finding::Unsettled { gain } => {
                if gain <= Gain::WithinTolerance {
                    self.reserve.offer(context, iterate, Kept::Settled);
                }
                context.first_order.tighten();
                // Once the objective has no more to gain, only a Newton step that shrinks can still pin the variables down.
                if gain == Gain::Negligible && !self.is_closing_in() {
                    self.certify(context, iterate, method, Need::Acceptable)
                } else {
                    Ok(Decision::GoOn)
                }
            }
        }
    }

    /// Moves to the lower point that was found beside a stationary one.
    fn escape(&mut self, iterate: &mut Iterate) -> Result<Decision, Failure> {
        self.tries = Tries { escapes: self.tries.escapes + 1, ..Tries::default() };
        if self.tries.escapes > ESCAPES {
            return Err(Reason::OnlySaddles.into());
        }
        self.reserve.unsettle();
        core::mem::swap(&mut iterate.at, &mut self.probe.trial);
        Ok(Decision::Moved)
    }
}

/// Whether a warm solution is far below the one before, or far from origins whose rounding would blur it.
fn has_left_scales(context: &Context<'_>, iterate: &Iterate) -> bool {
    context.monitor.run.last_extent.is_some_and(|last| {
        let extent = iterate.extent(context.nlp);
        COLLAPSED.contains(&(extent / last)) || context.nlp.scales.has_origins() && extent > STRAYED * last.max(1.0)
    })
}
