//! The verdict on each iterate.

use super::reserve::Kept;
use super::{ESCAPES, Next, Supervisor, Tries};
use crate::driver::certificate::{Finding, Gain, Need};
use crate::methods::{Algorithm, Start};
use crate::nlp::Iterate;
use crate::run::{Context, StepReport};
use crate::verdict::unbounded;
use crate::{Failure, Reason, Status};

/// Steps that a point with small residuals is given to settle, once the objective has no more to gain.
const SETTLING_STEPS: usize = 3;
/// An error within this many tolerances that has stopped falling is examined at once.
const NEAR_MISS: f64 = 10.0;

impl Supervisor {
    /// Gives the verdict on the iterate that was just measured, if there is one to give.
    pub(super) fn judge(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
    ) -> Result<Next, Failure> {
        let (nlp, tolerance, residuals) = (context.nlp, context.options.tolerance, context.residuals());
        let (is_feasible, monitor) = (residuals.feasibility <= tolerance, &mut *context.monitor);
        if is_feasible {
            monitor.run.has_empty_ranges = Some(false);
        }
        if is_feasible && !monitor.has_been_feasible {
            monitor.has_been_feasible = !monitor.has_run_off && !unbounded::is_far_out(iterate);
        }
        if residuals.error() <= tolerance {
            return self.certify(context, iterate, method, Need::Optimal);
        }

        if is_feasible
            && residuals.optimality <= NEAR_MISS * tolerance
            && context.monitor.run.has_just_become_idle()
            && context.is_feasible_by_own_terms(iterate)
        {
            return self.certify(context, iterate, method, Need::Acceptable);
        }
        if unbounded::is_running_off(iterate) {
            context.termination.renew_rows(nlp, iterate, tolerance);
            let rows_hold = unbounded::rows_hold(nlp, iterate, &context.termination.rows, tolerance);
            let is_unbounded = rows_hold && self.certifier.has_open_ray(context, iterate, method);
            return Err(if is_unbounded { Reason::OpenRay } else { Reason::Diverging }.into());
        }
        if is_feasible && !unbounded::is_far_out(iterate) {
            self.reserve.offer(context, iterate, Kept::Feasible);
        }
        let is_degenerate = is_feasible && context.termination.has_unbounded_multipliers(nlp, iterate);
        if context.monitor.run.stays_degenerate(is_degenerate) {
            return Err(Reason::UnboundedMultipliers.into());
        }
        Ok(Next::Step)
    }

    pub(super) fn certify(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
        need: Need,
    ) -> Result<Next, Failure> {
        if iterate.is_level() {
            iterate.y.fill(0.0);
            context.measure(iterate);
            self.restoration.forget_derivatives();
        }
        let finding = self.certifier.examine(context, iterate, method, need)?;
        self.certifier.require_complete(context)?;
        match finding {
            Finding::Minimum => Ok(Next::End(if need == Need::Optimal { Status::Optimal } else { Status::Acceptable })),
            Finding::Lower => self.escape(context, iterate, method).map(|()| Next::Judge),
            Finding::Unsettled { .. } if need == Need::Acceptable => Ok(Next::Step),
            Finding::Unsettled { gain } => {
                if gain <= Gain::WithinTolerance {
                    self.reserve.offer(context, iterate, Kept::Settled);
                }
                context.termination.tighten();
                self.tries.settling_steps += usize::from(gain == Gain::Negligible);
                if self.tries.settling_steps > SETTLING_STEPS {
                    self.certify(context, iterate, method, Need::Acceptable)
                } else {
                    Ok(Next::Step)
                }
            }
        }
    }

    /// Starts the method afresh from the lower point that the certificate found beside a stationary one.
    fn escape(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
    ) -> Result<(), Failure> {
        self.tries = Tries { escapes: self.tries.escapes + 1, ..Tries::default() };
        if self.tries.escapes > ESCAPES {
            return Err(Reason::OnlySaddles.into());
        }
        self.reserve.unsettle();
        core::mem::swap(&mut iterate.at, &mut self.certifier.probe.trial);
        iterate.set_bound_multipliers(context.nlp, |variable| context.lagrangian_gradient()[variable]);
        context.monitor.run.start_afresh();
        context.termination.begin_run(context.nlp);
        method.begin(context, iterate, Start::Warm)?;
        self.start_afresh(context.nlp, iterate, method, StepReport { kind: Some('n'), ..StepReport::default() });
        Ok(())
    }
}
