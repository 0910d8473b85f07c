//! The loop of every method: judge the iterate, let the method step, and step in when it stalls.

mod judgement;
mod recovery;
mod reserve;
mod watch;

use super::certificate::Certifier;
use crate::methods::{Algorithm, Start, Stride};
use crate::nlp::{Iterate, Nlp};
use crate::restoration::Restoration;
use crate::run::{Context, Outcome, StepReport};
use crate::verdict::proof::{Proof, Prover};
use crate::{Failure, Reason, Status};
use reserve::{Kept, Reserve};
use watch::{Standing, Watch};

/// How many saddles and plateaus one run leaves, and how many stationary points of the violation.
const ESCAPES: usize = 8;

/// What follows the judgement of an iterate.
enum Next {
    End(Status),
    /// The iterate has been replaced.
    Judge,
    Step,
}

/// What a run has used up of each remedy.
#[derive(Default)]
struct Tries {
    restarts: usize,
    restorations: i32,
    /// Whether one began where the rows held leniently.
    has_polished: bool,
    /// Steps in a row of a restoration that barely lowered the violation.
    feeble_steps: usize,
    /// Whether one of those was cut very short.
    is_jammed: bool,
    nudges: u64,
    escapes: usize,
    settling_steps: usize,
}

pub struct Supervisor {
    pub certifier: Certifier,
    prover: Prover,
    watch: Watch,
    began_cold: bool,
    pub restoration: Restoration,
    tries: Tries,
    reserve: Reserve,
    /// The step that led to the iterate, and how the method fared in it if it was the method's.
    report: StepReport,
    stride: Option<Stride>,
}

impl Supervisor {
    pub fn new(nlp: &Nlp) -> Self {
        Self {
            watch: Watch::new(false),
            prover: Prover::new(nlp),
            began_cold: true,
            restoration: Restoration::new(nlp),
            certifier: Certifier::new(nlp),
            tries: Tries::default(),
            reserve: Reserve::new(nlp),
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
            context.termination.begin_run(context.nlp);
        }
        method.begin(context, iterate, start)?;
        if start == Start::Resume {
            self.restoration.forget_derivatives();
        } else {
            self.certifier.begin_run(iterate);
            self.reserve.clear();
            (self.tries, self.began_cold) = (Tries::default(), start == Start::Cold);
            self.start_afresh(context.nlp, iterate, method, method.report());
        }
        self.iterate(context, iterate, method).or_else(|failure| self.conclude(context, iterate, failure))
    }

    /// Makes the most of a run that has failed: the best point that it held, or a proof that it could hold none.
    fn conclude(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, failure: Failure) -> Outcome {
        if self.restoration.is_under_way() {
            iterate.y.fill(0.0);
        }
        let has_stalled = failure.status == Status::Stalled || failure.reason == Reason::LocallyInfeasible;
        let can_resume = context.monitor.run.method == context.options.first_method();
        let may_move = has_stalled || failure.status.is_interruption() && !can_resume;
        match may_move.then(|| self.reserve.fall_back(context, iterate)).flatten() {
            Some(Kept::Settled) if has_stalled => Ok(Status::Acceptable),
            Some(_) if failure.status == Status::Infeasible => Err(Reason::NoRestoration.into()),
            None if failure.status == Status::Stalled => match self.prove_infeasible(context, iterate) {
                Proof::Found(proved) => Err(proved),
                _ => Err(failure),
            },
            _ => Err(failure),
        }
    }

    /// Forgets the way to the iterate, which the method has just begun from.
    fn start_afresh(&mut self, nlp: &Nlp, iterate: &Iterate, method: &dyn Algorithm, report: StepReport) {
        self.restoration.abandon();
        self.certifier.note_point(nlp, iterate.at.x());
        (self.watch, self.report, self.stride) = (Watch::new(method.is_slow()), report, None);
    }

    fn iterate(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, method: &mut dyn Algorithm) -> Outcome {
        loop {
            let is_stopped = context.record(iterate, &self.report).is_break();
            match self.judge(context, iterate, method)? {
                Next::End(status) => return Ok(status),
                _ if is_stopped => return Err(Failure::new(Status::Stopped, "the callback stopped the solve")),
                Next::Judge => {
                    context.enforce_limits()?;
                    continue;
                }
                // A run's share of the iterations does not end on a step that may yet be taken back.
                Next::Step if self.stride == Some(Stride::Tentative) => {
                    context.monitor.enforce_user_limits(context.options)?
                }
                Next::Step => context.enforce_limits()?,
            }
            self.certifier.note_point(context.nlp, iterate.at.x());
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
        let standing = Standing {
            infeasibility: awaits_rows.then(|| iterate.at.infeasibility()),
            is_stuck: context.is_stuck(),
            began_cold: self.began_cold,
        };
        if self.stride.take().is_some_and(|stride| self.watch.has_stalled(stride, standing)) {
            return Ok(false);
        }
        if awaits_rows && self.watch.is_hampered() && self.has_empty_ranges(context, iterate)? {
            return Ok(false);
        }
        context.monitor.run.is_last_chance = awaits_rows && self.watch.is_last_chance();
        let stride = method.step(context, iterate)?;
        (self.report, self.stride) = (method.report(), Some(stride));
        Ok(!matches!(stride, Stride::Blocked | Stride::Cornered))
    }
}
