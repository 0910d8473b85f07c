//! What follows a stall: a restoration of feasibility, the next barrier problem or a fresh start.

use super::watch::Watch;
use super::{Exit, Supervisor};
use crate::methods::{Algorithm, Restart, Stride};
use crate::nlp::Iterate;
use crate::restoration::{Halt, Restoring};
use crate::run::{Context, StepReport};
use crate::termination::Occasion;
use crate::tuning::{ESCALATION, FEEBLE, FEEBLE_WHEN_HOPELESS, LEAST_RESTORED_SHARE, SHORT_STEP};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

impl Supervisor {
    /// Gets a stalled run going: by a restoration where it is infeasible, else by the next barrier problem, else by a
    /// few fresh starts.
    pub(super) fn recover(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
    ) -> Result<(), Exit> {
        context.enforce_limits()?;
        let stride = self.stride.take().unwrap_or(Stride::Blocked);
        (self.watch, self.report) = (Watch::new(method.is_slow()), StepReport::default());
        context.measure(iterate);
        // Rows that hold only leniently are not excused before a restoration has tried to mend them.
        let needs_restoration = !context.is_feasible_by_own_terms(iterate)
            || method.tools().is_some()
                && context.feasibility(&iterate.at) > context.options.tolerance
                && !core::mem::replace(&mut self.restorations.has_polished, true);
        if needs_restoration {
            return self.begin_restoration(context, iterate, method, stride);
        }
        if !method.skip_barrier_problem(context) && self.has_moved(Occasion::Stall, context, iterate, method)? {
            return self.begin_again(context, iterate, method);
        }
        Ok(method.restart(context, iterate, Restart::Stalled)?)
    }

    fn begin_restoration(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
        stride: Stride,
    ) -> Result<(), Exit> {
        let share = method.request_restoration(context.nlp, &iterate.at);
        // A method that jams again was handed back too soon.
        let share = share.powf(ESCALATION.powi(self.restorations.count)).max(share.min(LEAST_RESTORED_SHARE));
        self.restorations.count += 1;
        // Where the rows cannot be met, handing back to the method would only lead to the next restoration.
        let is_hopeless = method.tools().is_some() && self.termination.has_empty_ranges(context, iterate)?;
        let share = if is_hopeless { 0.0 } else { share };
        let Some(tools) = method.tools() else {
            let halt = if stride == Stride::Cornered { Halt::Stationary } else { Halt::Blocked };
            self.leave_halt(context, iterate, method, halt)?;
            return Ok(method.restart(context, iterate, Restart::Restored)?);
        };
        self.restorations.feeble_steps = 0;
        self.restoration.begin(context, iterate, tools.newton, share);
        Ok(())
    }

    /// One step of a restoration. After its last the method starts afresh.
    pub(super) fn restore(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
    ) -> Result<(), Exit> {
        const LENT: &str = "a restoration begins only with a method's tools";
        self.report = StepReport { restoring: true, ..StepReport::default() };
        let (patience, feeble) =
            if context.monitor.run.has_empty_ranges == Some(true) { FEEBLE_WHEN_HOPELESS } else { FEEBLE };
        // The ranges are only sampled, so they hasten no verdict on rows that can be solved one after another.
        let is_hopeless = self.restorations.feeble_steps >= patience
            && self.termination.is_out_of_reach(context.nlp, iterate)
            && (patience == FEEBLE.0 || !self.termination.is_triangular(context.nlp, iterate, f64::INFINITY));
        let restoring = if is_hopeless {
            Restoring::Stopped(Halt::OutOfReach)
        } else {
            self.restoration.step(context, iterate, &mut method.tools().expect(LENT))?
        };
        let is_over = match restoring {
            Restoring::Moved { report, meets_goal, share_left } => {
                self.restorations.feeble_steps =
                    if share_left > feeble { self.restorations.feeble_steps + 1 } else { 0 };
                self.restorations.is_jammed =
                    report.primal_length < SHORT_STEP || self.restorations.is_jammed && share_left > feeble;
                self.report = report;
                meets_goal && method.accepts_restored(context.nlp, &iterate.at)
            }
            Restoring::Stopped(_) if context.is_feasible_by_own_terms(iterate) => true,
            Restoring::Stopped(halt) => {
                self.leave_halt(context, iterate, method, halt)?;
                self.restoration.start_over(context, iterate, method.tools().expect(LENT).newton);
                false
            }
        };
        if !is_over {
            return Ok(self.restoration.linearise(context, iterate, &mut method.tools().expect(LENT))?);
        }
        self.restoration.abandon();
        iterate.y.fill(0.0);
        Ok(method.restart(context, iterate, Restart::Restored)?)
    }

    /// Returns only if the iterate has been moved to where a restoration may do better.
    fn leave_halt(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
        halt: Halt,
    ) -> Result<(), Exit> {
        let is_jammed = core::mem::take(&mut self.restorations.is_jammed);
        self.restorations.feeble_steps = 0;
        self.has_moved(Occasion::Halt { halt, is_jammed }, context, iterate, method).map(drop)
    }
}
