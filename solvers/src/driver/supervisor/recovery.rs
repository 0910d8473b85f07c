//! What follows a stall: a restoration of feasibility, a fresh start, or the verdict.

use super::watch::Watch;
use super::{ESCAPES, Next, Supervisor};
use crate::barrier::interior;
use crate::driver::certificate::{Need, Violation};
use crate::methods::{Algorithm, Restart, Stride};
use crate::nlp::Iterate;
use crate::restoration::{Halt, Restoring};
use crate::run::{Context, StepReport};
use crate::verdict::infeasible;
use crate::{Failure, Status};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::random::Random;

/// Fresh starts in one run from a feasible point where the steps have stalled.
const RESTARTS: usize = 3;
/// How often, and how far, a stationary point that may be a saddle of the violation is left at random.
const NUDGES: u64 = 2;
const NUDGE: f64 = 1e-2;
/// Each restoration of a run leaves this power of the share that the one before could leave, down to a least share.
const ESCALATION: f64 = 4.0;
const LEAST_SHARE: f64 = 0.1;
/// This many steps in a row that each leave this share of the violation may end a restoration.
const FEEBLE: (usize, f64) = (25, 0.9999);
const FEEBLE_WHEN_HOPELESS: (usize, f64) = (2, 0.97);

impl Supervisor {
    /// Gets a stalled run going: by a restoration where it is infeasible, else by the next barrier problem, else by a
    /// few fresh starts.
    pub(super) fn recover(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
    ) -> Result<Option<Status>, Failure> {
        context.enforce_limits()?;
        let stride = self.stride.take().unwrap_or(Stride::Blocked);
        (self.watch, self.report) = (Watch::new(method.is_slow()), StepReport::default());
        context.measure(iterate);
        // Rows that hold only leniently are not excused before a restoration has tried to mend them.
        let needs_restoration = !context.is_feasible_by_own_terms(iterate)
            || method.tools().is_some()
                && context.feasibility(&iterate.at) > context.options.tolerance
                && !core::mem::replace(&mut self.tries.has_polished, true);
        if needs_restoration {
            return self.begin_restoration(context, iterate, method, stride).map(|()| None);
        }
        if !method.skip_barrier_problem(context) {
            if !context.termination.has_unbounded_multipliers(context.nlp, iterate) {
                match self.certify(context, iterate, method, Need::Acceptable)? {
                    Next::End(status) => return Ok(Some(status)),
                    Next::Judge => return Ok(None),
                    Next::Step => {}
                }
            }
            self.tries.restarts += 1;
            if self.tries.restarts > RESTARTS {
                return Err(Failure::new(Status::Stalled, "no step improves on this point"));
            }
        }
        method.restart(context, iterate, Restart::Stalled).map(|()| None)
    }

    /// Looks into it once in a run.
    pub(super) fn has_empty_ranges(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
    ) -> Result<bool, Failure> {
        if let Some(is_empty) = context.monitor.run.has_empty_ranges {
            return Ok(is_empty);
        }
        let (_, spare, ..) = self.restoration.lend();
        let is_empty = self.certifier.has_empty_ranges(context, iterate, spare)?;
        Ok(*context.monitor.run.has_empty_ranges.insert(is_empty))
    }

    fn begin_restoration(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
        stride: Stride,
    ) -> Result<(), Failure> {
        let share = method.request_restoration(context.nlp, &iterate.at);
        // A method that jams again was handed back too soon.
        let share = share.powf(ESCALATION.powi(self.tries.restorations)).max(share.min(LEAST_SHARE));
        self.tries.restorations += 1;
        // Where the rows cannot be met, handing back to the method would only lead to the next restoration.
        let is_hopeless = method.tools().is_some() && self.has_empty_ranges(context, iterate)?;
        let share = if is_hopeless { 0.0 } else { share };
        let Some(tools) = method.tools() else {
            let halt = if stride == Stride::Cornered { Halt::Stationary } else { Halt::Blocked };
            self.leave_stationary_violation(context, iterate, method, halt)?;
            return method.restart(context, iterate, Restart::Restored);
        };
        (self.tries.nudges, self.tries.feeble_steps) = (0, 0);
        self.restoration.begin(context, iterate, tools.newton, share);
        Ok(())
    }

    /// One step of a restoration. After its last the method starts afresh.
    pub(super) fn restore(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
    ) -> Result<(), Failure> {
        const LENT: &str = "a restoration begins only with a method's tools";
        self.report = StepReport { restoring: true, ..StepReport::default() };
        let (patience, feeble) =
            if context.monitor.run.has_empty_ranges == Some(true) { FEEBLE_WHEN_HOPELESS } else { FEEBLE };
        let is_hopeless = self.tries.feeble_steps >= patience
            && infeasible::is_out_of_reach(context.nlp, iterate, &mut self.certifier.probe.direction);
        let restoring = if is_hopeless {
            Restoring::Stopped(Halt::OutOfReach)
        } else {
            self.restoration.step(context, iterate, &mut method.tools().expect(LENT))?
        };
        let is_over = match restoring {
            Restoring::Moved { report, meets_goal, share_left } => {
                self.tries.feeble_steps = if share_left > feeble { self.tries.feeble_steps + 1 } else { 0 };
                self.report = report;
                meets_goal && method.accepts_restored(context.nlp, &iterate.at)
            }
            Restoring::Stopped(_) if context.is_feasible_by_own_terms(iterate) => true,
            Restoring::Stopped(halt) => {
                self.leave_stationary_violation(context, iterate, method, halt)?;
                self.restoration.start_over(context, iterate, method.tools().expect(LENT).newton);
                false
            }
        };
        if !is_over {
            return self.restoration.linearise(context, iterate, &mut method.tools().expect(LENT));
        }
        self.restoration.abandon();
        iterate.y.fill(0.0);
        method.restart(context, iterate, Restart::Restored)
    }

    /// Leaves a stationary point of the violation that curves downward or is flat, as that of `x y = 5` at the origin.
    /// It fails with the verdict at a minimum, and once a few tries have led back.
    fn leave_stationary_violation(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &dyn Algorithm,
        halt: Halt,
    ) -> Result<(), Failure> {
        let (nlp, violation) =
            (context.nlp, self.certifier.examine_violation(context, iterate, method, halt == Halt::OutOfReach));
        self.certifier.require_complete(context)?;
        let is_stationary =
            halt != Halt::Blocked || infeasible::is_out_of_reach(nlp, iterate, &mut self.certifier.probe.direction);
        let trial = &mut self.certifier.probe.trial;
        let has_left = if violation == Violation::Falls {
            self.tries.escapes += 1;
            self.tries.escapes <= ESCAPES
        } else {
            self.tries.nudges += 1;
            trial.copy_from(&iterate.at);
            interior::nudge(nlp, &mut trial.w[..nlp.n], NUDGE, &mut Random::new(self.tries.nudges));
            matches!(halt, Halt::Stationary | Halt::Blocked) && self.tries.nudges <= NUDGES && context.evaluate(trial)
        };
        if has_left {
            self.tries.feeble_steps = 0;
            core::mem::swap(&mut iterate.at, trial);
            Ok(())
        } else if violation == Violation::IsLeast && is_stationary {
            Err(infeasible::at_minimum(nlp, &context.termination.rows, &iterate.at.rows, context.options.tolerance))
        } else {
            Err(Failure::new(Status::Stalled, "the rows do not hold, and no step from here brings them nearer"))
        }
    }
}
