//! What follows a stall: a restoration of feasibility, a fresh start, or the verdict.

use super::watch::Watch;
use super::{ESCAPES, Next, Supervisor};
use crate::barrier::interior;
use crate::driver::certificate::{Need, Violation};
use crate::methods::{Algorithm, Restart, Stride};
use crate::nlp::{Iterate, Nlp};
use crate::restoration::{Halt, Restoring};
use crate::run::{Context, StepReport};
use crate::verdict::infeasible;
use crate::verdict::proof::Proof;
use crate::{Failure, Reason, Status, Subject};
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
/// How far a variable may move to mend a row, in sizes. One whose slope vanishes at a least violation needs more.
const MENDING_REACH: f64 = 16.0;
/// A restoration whose last step was cut shorter than this may be at a kink.
const JAMMED: f64 = 1e-3;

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
                return Err(Reason::NoDescent.into());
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
        let (step, ..) = self.restoration.lend();
        let per_variable = &mut step.w[..context.nlp.n];
        // The ranges are only sampled, so they hasten no verdict on rows that can be solved one after another.
        let is_hopeless = self.tries.feeble_steps >= patience
            && infeasible::is_out_of_reach(context.nlp, iterate, per_variable)
            && (patience == FEEBLE.0
                || !infeasible::is_triangular(context.nlp, iterate, f64::INFINITY, per_variable, &mut step.y));
        let restoring = if is_hopeless {
            Restoring::Stopped(Halt::OutOfReach)
        } else {
            self.restoration.step(context, iterate, &mut method.tools().expect(LENT))?
        };
        let is_over = match restoring {
            Restoring::Moved { report, meets_goal, share_left } => {
                self.tries.feeble_steps = if share_left > feeble { self.tries.feeble_steps + 1 } else { 0 };
                self.tries.is_jammed = report.primal_length < JAMMED || self.tries.is_jammed && share_left > feeble;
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

    pub(super) fn prove_infeasible(&mut self, context: &Context<'_>, iterate: &Iterate) -> Proof {
        self.prover.prove(context.nlp, iterate, &context.termination.rows, context.options.tolerance)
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
        let is_refuted = match self.prove_infeasible(context, iterate) {
            Proof::Found(failure) => return Err(failure),
            Proof::Refuted => true,
            Proof::Undecided => false,
        };
        // The violation of linear rows is convex, so where no other row fails, a least one has a certificate.
        let may_be_least = !is_refuted || curved_failures(context.nlp, iterate).next().is_some();
        let (nlp, mut violation) =
            (context.nlp, self.certifier.examine_violation(context, iterate, method, halt == Halt::OutOfReach));
        let is_jammed = core::mem::take(&mut self.tries.is_jammed) || halt == Halt::Blocked;
        let (step, spare, per_variable, _) = self.restoration.lend();
        if violation == Violation::IsLeast
            && infeasible::is_triangular(nlp, iterate, MENDING_REACH, per_variable, &mut step.y)
        {
            violation = Violation::Unknown;
        } else if violation == Violation::IsLeast && is_jammed {
            let scratch = [&mut step.w[..nlp.n], &mut *per_variable];
            violation = self.certifier.descend_along_kinks(context, iterate, method, spare, scratch)?;
            context.enforce_limits()?;
        }
        self.certifier.require_complete(context)?;
        let is_stationary = halt != Halt::Blocked || infeasible::is_out_of_reach(nlp, iterate, per_variable);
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
        } else if violation == Violation::IsLeast && is_stationary && may_be_least {
            Err(infeasible::at_minimum(nlp, &context.termination.rows, &iterate.at.rows, context.options.tolerance))
        } else if is_jammed && curved_failures(nlp, iterate).next().is_some() {
            Err(curved_failures(nlp, iterate).fold(Reason::Jammed.into(), |failure, row| failure.at(Subject::row(row))))
        } else {
            Err(Reason::NoRestoration.into())
        }
    }
}

/// The nonlinear rows that miss their limits.
fn curved_failures<'a>(nlp: &'a Nlp, iterate: &'a Iterate) -> impl Iterator<Item = usize> + 'a {
    (0..nlp.m).filter(|&row| !nlp.row_is_linear[row] && nlp.excess(row, iterate.at.rows[row]) != 0.0)
}
