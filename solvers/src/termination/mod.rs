//! The one judge of every method. [`Termination::check`] alone ends a run, and says why.
//!
//! All that it rests on is taken at the last iterate, under today's parameters. `judgement` decides on each iterate,
//! `minimum` and `violation` examine a point at which the objective or the violation is stationary, and `proof` seeks
//! Farkas' certificate.

mod balance;
mod curvature;
mod descent;
pub mod infeasible;
mod judgement;
mod kinks;
mod minimum;
mod probe;
mod proof;
mod ranges;
mod reserve;
mod room;
pub mod unbounded;
mod violation;

use crate::methods::Algorithm;
use crate::newton::Step;
use crate::nlp::{ImpliedBounds, Iterate, Nlp, Sample, per_bound};
use crate::restoration::Halt;
use crate::run::{Context, Outcome, Sweeps};
use crate::vector::{add_scaled, set_sum};
use crate::{Failure, Reason, Status};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use probe::Probe;
use proof::Proof;
use reserve::{Kept, Reserve};
use room::Room;

/// What has led to the iterate.
#[derive(Clone, Copy)]
pub enum Occasion {
    /// It is the model's start, differentiated in new scales.
    Start,
    /// A step, after which it has been recorded.
    Step,
    /// It is feasible, and the method's steps have stopped paying.
    Stall,
    /// It is infeasible, and a restoration has halted. If that `is_jammed`, its last steps were cut very short.
    Halt { halt: Halt, is_jammed: bool },
    /// The method has failed, or a limit has been reached.
    Failure(Failure),
}

pub enum Decision {
    GoOn,
    /// The iterate has been replaced by a better point, whose values alone are current. The run begins again there.
    Moved,
    Stop(Outcome),
}

/// What a run has used up of each remedy.
#[derive(Default)]
struct Tries {
    escapes: usize,
    restarts: usize,
    nudges: u64,
}

pub struct Termination {
    /// The bounds that the linear rows imply, where they were last looked at.
    pub implied: ImpliedBounds,
    /// After a finding of a better point, that point is its `trial`.
    pub probe: Probe,
    reserve: Reserve,
    tries: Tries,
    /// The Newton step at the point last examined, and the bounds' multipliers that it was found with.
    step: Step,
    z: Vec<f64>,
    /// The iterate's point, while other points are differentiated in its place.
    home: Sample,
    room: Room,
    /// `x` before the latest step.
    previous: Vec<f64>,
    /// `∇f` where the run began.
    first_slopes: Vec<f64>,
    /// The objective at the last stationary point that this run left for a lower one.
    escaped_from: f64,
    /// What a probe must gain, beyond rounding, in the examination under way.
    least_gain: f64,
    /// The ratio of the Newton step to the step before it, at this run's two latest examinations.
    last_rates: [f64; 2],
    /// The reach of that step.
    last_reaches: [f64; 2],
    /// How far `previous` lies, in sizes, from where flat directions were last probed in vain.
    drift: f64,
}

impl Termination {
    pub fn new(nlp: &Nlp) -> Self {
        Self {
            implied: ImpliedBounds::new(nlp),
            probe: Probe::new(nlp),
            reserve: Reserve::new(nlp),
            tries: Tries::default(),
            step: Step::new(nlp),
            z: per_bound(nlp),
            home: Sample::new(nlp),
            room: Room::new(nlp),
            previous: vec![0.0; nlp.n],
            first_slopes: vec![0.0; nlp.n],
            escaped_from: f64::INFINITY,
            least_gain: 0.0,
            last_rates: [0.0; 2],
            last_reaches: [f64::INFINITY; 2],
            drift: f64::INFINITY,
        }
    }

    /// Forgets the run before. The iterate is differentiated.
    pub fn begin_run(&mut self, iterate: &Iterate) {
        self.first_slopes.copy_from_slice(&iterate.gradient);
        (self.escaped_from, self.last_rates, self.drift) = (f64::INFINITY, [0.0; 2], f64::INFINITY);
        (self.tries, self.last_reaches) = (Tries::default(), [f64::INFINITY; 2]);
        self.reserve.clear();
    }

    /// Call before each step.
    pub fn note_point(&mut self, nlp: &Nlp, x: &[f64]) {
        if self.drift.is_finite() {
            add_scaled(&mut self.previous, -1.0, x);
            self.drift += probe::reach(nlp, x, &self.previous);
        }
        self.previous.copy_from_slice(x);
    }

    /// Decides what follows. Where it stops the run, the iterate is the point to report.
    pub fn check(
        &mut self,
        occasion: Occasion,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &mut dyn Algorithm,
    ) -> Decision {
        let decision = match occasion {
            Occasion::Start => return self.judge_start(context, iterate),
            Occasion::Step => self.judge_step(context, iterate, method),
            Occasion::Stall => self.judge_stall(context, iterate, method),
            Occasion::Halt { halt, is_jammed } => self.judge_halt(context, iterate, method, halt, is_jammed),
            Occasion::Failure(failure) => Err(failure),
        };
        let decision = decision.unwrap_or_else(|failure| Decision::Stop(self.conclude(context, iterate, failure)));
        if context.monitor.sweeps == Sweeps::GivenUp { Decision::Stop(Err(Failure::out_of_time())) } else { decision }
    }

    /// Makes the most of a run that has failed: the best point that it held, or a proof that it could hold none.
    fn conclude(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, failure: Failure) -> Outcome {
        if context.monitor.run.is_restoring {
            iterate.y.fill(0.0);
        }
        let has_stalled = failure.status == Status::Stalled || failure.reason == Reason::LocallyInfeasible;
        let can_resume = context.monitor.run.method == context.options.first_method();
        let may_move = has_stalled || failure.status.is_interruption() && !can_resume;
        match may_move.then(|| self.reserve.fall_back(context, iterate)).flatten() {
            Some(Kept::Settled) if has_stalled => Ok(Status::Acceptable),
            Some(_) if failure.status == Status::Infeasible => Err(Reason::NoRestoration.into()),
            None if failure.status == Status::Stalled => match proof::seek(context, iterate, &mut self.room) {
                Proof::Found(proved) => Err(proved),
                _ => Err(failure),
            },
            _ => Err(failure),
        }
    }

    /// Call after an examination, which stands only if this succeeds.
    fn require_complete(&mut self, context: &Context<'_>) -> Result<(), Failure> {
        if core::mem::take(&mut self.probe.was_cut_short) {
            context.monitor.enforce_user_limits(context.options)
        } else {
            Ok(())
        }
    }

    /// Points the probe along the latest step.
    fn aim_along_last_step(&mut self, x: &[f64]) {
        set_sum(&mut self.probe.direction, x, -1.0, &self.previous);
    }
}
