//! The loop of every method: have the iterate judged, let the method step, and step in when it stalls.

mod recovery;
mod watch;

use crate::methods::{Algorithm, Start, Stride};
use crate::nlp::{Iterate, Nlp};
use crate::restoration::Restoration;
use crate::run::{Context, Outcome, StepReport};
use crate::termination::{Decision, Occasion, Termination};
use crate::{Failure, Status};
use core::convert::Infallible;
use watch::{Standing, Watch};

/// Why the loop is left.
enum Exit {
    Verdict(Outcome),
    /// That of the method, or a limit. It has yet to be judged.
    Failure(Failure),
}

impl From<Failure> for Exit {
    fn from(failure: Failure) -> Self {
        Self::Failure(failure)
    }
}

/// How the restorations of a run have fared.
#[derive(Default)]
struct Restorations {
    count: i32,
    /// Whether one has been tried from a point that is feasible within the looser tolerance.
    has_polished: bool,
    /// Steps in a row that barely lowered the violation.
    feeble_steps: usize,
    /// Whether one of those was cut very short.
    is_jammed: bool,
}

pub struct Supervisor {
    pub termination: Termination,
    pub restoration: Restoration,
    restorations: Restorations,
    watch: Watch,
    /// The step that led to the iterate, and how the method fared in it if it was the method's.
    report: StepReport,
    stride: Option<Stride>,
}

impl Supervisor {
    pub fn new(nlp: &Nlp) -> Self {
        Self {
            termination: Termination::new(nlp),
            restoration: Restoration::new(nlp),
            restorations: Restorations::default(),
            watch: Watch::new(false),
            report: StepReport::default(),
            stride: None,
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
        if start != Start::Resume {
            context.first_order.begin_run(context.nlp);
        }
        method.begin(context, iterate, start)?;
        if start == Start::Resume {
            self.restoration.forget_derivatives();
        } else {
            self.termination.begin_run(iterate);
            self.start_afresh(context.nlp, iterate, method, method.report());
        }
        let failure = match self.iterate(context, iterate, method) {
            Err(Exit::Verdict(outcome)) => return outcome,
            Err(Exit::Failure(failure)) => failure,
        };
        match self.has_moved(Occasion::Failure(failure), context, iterate, method) {
            Err(Exit::Verdict(outcome)) => outcome,
            _ => Err(failure),
        }
    }

    /// Has the iterate judged, and returns whether it has been replaced by a better point.
    fn has_moved(
        &mut self,
        occasion: Occasion,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
    ) -> Result<bool, Exit> {
        context.monitor.run.is_restoring = self.restoration.is_under_way();
        // The examination of a feasible point takes the multipliers and the Hessian for its own.
        if context.residuals().feasibility <= context.options.tolerance && context.monitor.run.is_restoring {
            self.restoration.forget_derivatives();
        }
        match self.termination.check(occasion, context, iterate, method) {
            Decision::GoOn => Ok(false),
            Decision::Moved => Ok(true),
            Decision::Stop(outcome) => Err(Exit::Verdict(outcome)),
        }
    }

    /// Starts the method afresh from a lower point beside a stationary one.
    fn begin_again(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
    ) -> Result<(), Exit> {
        iterate.set_bound_multipliers(context.nlp, |variable| context.lagrangian_gradient()[variable]);
        context.monitor.run.start_afresh();
        context.first_order.begin_run(context.nlp);
        method.begin(context, iterate, Start::Warm)?;
        self.start_afresh(context.nlp, iterate, method, StepReport { kind: Some('n'), ..StepReport::default() });
        Ok(())
    }

    /// Forgets the way to the iterate, which the method has just begun from.
    fn start_afresh(&mut self, nlp: &Nlp, iterate: &Iterate, method: &dyn Algorithm, report: StepReport) {
        self.restoration.abandon();
        self.restorations = Restorations::default();
        self.termination.note_point(nlp, iterate.at.x());
        (self.watch, self.report, self.stride) = (Watch::new(method.is_slow()), report, None);
    }

    fn iterate(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
    ) -> Result<Infallible, Exit> {
        loop {
            let is_stopped = context.record(iterate, &self.report).is_break();
            let has_moved = self.has_moved(Occasion::Step, context, iterate, method)?;
            if has_moved {
                self.begin_again(context, iterate, method)?;
            }
            if is_stopped {
                return Err(Failure::new(Status::Stopped, "the callback stopped the solve").into());
            }
            // A run's share of the iterations does not end on a step that may yet be taken back.
            match self.stride {
                Some(Stride::Tentative) => context.monitor.enforce_user_limits(context.options)?,
                _ => context.enforce_limits()?,
            }
            if has_moved {
                continue;
            }
            self.termination.note_point(context.nlp, iterate.at.x());
            if !self.restoration.is_under_way() && !self.let_method_step(context, iterate, method)? {
                self.recover(context, iterate, method)?;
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
        if awaits_rows && self.watch.is_hampered() && self.termination.has_empty_ranges(context, iterate)? {
            return Ok(false);
        }
        context.monitor.run.is_last_chance = awaits_rows && self.watch.is_last_chance();
        let stride = method.step(context, iterate)?;
        (self.report, self.stride) = (method.report(), Some(stride));
        Ok(!matches!(stride, Stride::Blocked | Stride::Cornered))
    }
}
