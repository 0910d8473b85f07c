//! The loop of every method: judge the iterate, let the method step, and step in when it stalls.

use super::watch::{Standing, Watch};
use crate::barrier::interior;
use crate::methods::{Algorithm, Restart, Start, Stride};
use crate::nlp::{Iterate, Nlp, Sample};
use crate::restoration::{Restoration, Restoring};
use crate::run::{Context, Outcome, StepReport};
use crate::{Failure, Status};
use inlp_core::random::Random;

/// Fresh starts in one run from a feasible point where the steps have stalled.
const RESTARTS: usize = 3;
/// How often, and how far, a stationary point that may be a saddle of the violation is left at random.
const NUDGES: u64 = 2;
const NUDGE: f64 = 1e-2;

pub struct Supervisor {
    watch: Watch,
    restoration: Restoration,
    restarts: usize,
    nudges: u64,
    /// The step that led to the iterate, and how the method fared in it if it was the method's.
    report: StepReport,
    stride: Option<Stride>,
    trial: Sample,
}

impl Supervisor {
    pub fn new(nlp: &Nlp) -> Self {
        Self {
            watch: Watch::new(false),
            restoration: Restoration::new(nlp),
            restarts: 0,
            nudges: 0,
            report: StepReport::default(),
            stride: None,
            trial: Sample::new(nlp),
        }
    }

    /// Iterates to a verdict, and leaves the last iterate in place.
    pub fn run(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
        start: Start,
    ) -> Outcome {
        method.begin(context, iterate, start)?;
        if start == Start::Resume {
            self.restoration.forget_derivatives();
        } else {
            self.restoration.abandon();
            (self.watch, self.restarts, self.nudges) = (Watch::new(method.is_slow()), 0, 0);
            (self.report, self.stride) = (method.report(), None);
        }
        let outcome = self.iterate(context, iterate, method);
        if outcome.is_err() && self.restoration.is_under_way() {
            iterate.y.fill(0.0);
        }
        outcome
    }

    fn iterate(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, method: &mut dyn Algorithm) -> Outcome {
        loop {
            if let Some(status) = context.check(iterate, &self.report)? {
                return Ok(status);
            }
            if !self.restoration.is_under_way()
                && !self.let_method_step(context, iterate, method)?
                && let Some(status) = self.recover(context, iterate, method)?
            {
                return Ok(status);
            }
            if self.restoration.is_under_way() {
                self.restore(context, iterate, method)?;
            }
        }
    }

    /// Returns false, with the iterate where it was, if the method has stalled.
    fn let_method_step(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
    ) -> Result<bool, Failure> {
        // Without a restoration to turn to, an infeasible run can only go on.
        let awaits_rows = method.tools().is_some() && !context.is_feasible(&iterate.at);
        let standing =
            Standing { infeasibility: awaits_rows.then(|| iterate.at.infeasibility()), is_stuck: context.is_stuck() };
        if self.stride.take().is_some_and(|stride| self.watch.has_stalled(stride, standing)) {
            return Ok(false);
        }
        context.monitor.run.is_last_chance = awaits_rows && self.watch.is_last_chance();
        self.stride = Some(method.step(context, iterate)?).filter(|&stride| stride != Stride::Blocked);
        self.report = method.report();
        Ok(self.stride.is_some())
    }

    /// Gets a stalled run going: by a restoration where it is infeasible, else by the next barrier problem, else by a
    /// few fresh starts.
    fn recover(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
    ) -> Result<Option<Status>, Failure> {
        context.enforce_limits()?;
        (self.watch, self.report) = (Watch::new(method.is_slow()), StepReport::default());
        if !context.is_feasible(&iterate.at) {
            return self.begin_restoration(context, iterate, method).map(|()| None);
        }
        if !method.skip_barrier_problem(context, iterate) {
            let hessian = method.tools().and_then(|tools| tools.hessian?.exact());
            let verdict = context.stalled(iterate, hessian, "no step improves on this point");
            self.restarts += 1;
            if verdict.is_ok() || self.restarts > RESTARTS {
                return verdict.map(Some);
            }
        }
        method.restart(context, iterate, Restart::Stalled).map(|()| None)
    }

    fn begin_restoration(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
    ) -> Result<(), Failure> {
        let share = method.request_restoration(context.nlp, &iterate.at);
        let Some(tools) = method.tools() else {
            self.leave_stationary_violation(context, iterate, false)?;
            return method.restart(context, iterate, Restart::Restored);
        };
        self.nudges = 0;
        self.restoration.begin(context, iterate, tools.newton, share);
        Ok(())
    }

    /// One step of a restoration. After its last the method starts afresh.
    fn restore(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
    ) -> Result<(), Failure> {
        const LENT: &str = "a restoration begins only with a method's tools";
        self.report = StepReport { restoring: true, ..StepReport::default() };
        let is_over = match self.restoration.step(context, iterate, &mut method.tools().expect(LENT))? {
            Restoring::Moved { report, meets_goal } => {
                self.report = report;
                meets_goal && method.accepts_restored(context.nlp, &iterate.at)
            }
            Restoring::Stationary { .. } if context.is_feasible(&iterate.at) => true,
            Restoring::Stationary { is_minimum } => {
                self.leave_stationary_violation(context, iterate, is_minimum)?;
                self.restoration.start_over(context.nlp, iterate, method.tools().expect(LENT).newton);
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
        is_minimum: bool,
    ) -> Result<(), Failure> {
        let nlp = context.nlp;
        self.nudges += 1;
        if !is_minimum && self.nudges <= NUDGES {
            self.trial.copy_from(&iterate.at);
            interior::nudge(nlp, &mut self.trial.w[..nlp.n], NUDGE, &mut Random::new(self.nudges));
            if context.evaluate(&mut self.trial) {
                core::mem::swap(&mut iterate.at, &mut self.trial);
                return Ok(());
            }
        }
        Err(context.infeasible(&iterate.at))
    }
}
