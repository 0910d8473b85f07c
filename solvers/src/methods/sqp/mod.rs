//! Line-search sequential quadratic programming (Nocedal and Wright, "Numerical Optimization", Algorithm 18.3).

mod direction;
mod merit;
mod qp;
mod search;
#[cfg(test)]
mod tests;

use super::{Algorithm, Outcome, Start};
use crate::driver::{Context, StepReport};
use crate::ingredients::hessian_model::HessianModel;
use crate::ingredients::interior;
use crate::ingredients::newton::{Newton, Step};
use crate::ingredients::restoration::{RESTORED_SHARE, Restoration, Restored, Tools};
use crate::iterate::{Iterate, Sample};
use crate::nlp::Nlp;
use crate::{Backend, Failure, Hessian, Status};
use merit::Merit;
use qp::Qp;

/// Steps in a row that barely lower the violation, before a restoration takes over.
const BARREN_STEPS: usize = 5;
/// How far inside the bounds a restoration begins, relatively.
const RESTORATION_MARGIN: f64 = 1e-4;
/// Fresh starts in one run from a feasible point where no step was found.
const RESTARTS: usize = 3;
/// Steps that a fresh start is given, whether or not they change anything.
const PATIENCE: usize = 8;

pub struct Sqp {
    hessian: HessianModel,
    /// Its linear system serves the QPs, and the whole of it the restoration.
    newton: Newton,
    qp: Qp,
    merit: Merit,
    restoration: Restoration,
    state: State,
    /// The QP's step and multipliers.
    step: Step,
    /// The second-order correction.
    correction: Vec<f64>,
    trial: Sample,
    /// The best point so far, while a longer step is tried.
    kept: Sample,
}

/// What one iteration hands to the next.
#[derive(Clone, Copy, Default)]
struct State {
    /// The weight on relative changes of `x`, which grows after short steps.
    damping: f64,
    /// What a unit of violation costs in the QP.
    elastic_weight: f64,
    /// Steps since the last fresh start.
    steps: usize,
    barren_steps: usize,
    restarts: usize,
    report: StepReport,
}

impl Sqp {
    pub fn new(nlp: &Nlp, hessian: Hessian) -> Result<Self, Failure> {
        let hessian = HessianModel::new(nlp, hessian)?;
        let newton = Newton::new(nlp, Some(&hessian))?;
        Ok(Self {
            qp: Qp::new(nlp, newton.system.backend() == Backend::StageWise),
            newton,
            hessian,
            merit: Merit::new(nlp),
            restoration: Restoration::new(nlp),
            state: State::default(),
            step: Step::new(nlp),
            correction: vec![0.0; nlp.n],
            trial: Sample::new(nlp),
            kept: Sample::new(nlp),
        })
    }

    fn begin(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, start: Start) -> Result<(), Failure> {
        self.hessian.forget_point();
        if start == Start::Cold {
            self.hessian.reset();
            self.qp.shift.reset();
            self.state.elastic_weight = 0.0;
        }
        if start != Start::Resume {
            self.state = State { elastic_weight: self.state.elastic_weight, ..State::default() };
            self.restoration.abandon();
            self.merit.reset(&iterate.at);
            self.qp.guess_working_set(context.nlp, iterate);
        }
        self.hessian.refresh(context, iterate)
    }

    fn is_at_dead_end(&self, context: &Context<'_>) -> bool {
        self.state.barren_steps >= BARREN_STEPS || context.is_stuck() && self.state.steps >= PATIENCE
    }

    /// Decides what follows when the steps lead nowhere. `None` means go on.
    fn recover(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Option<Outcome> {
        if let Err(failure) = context.enforce_limits() {
            return Some(Err(failure));
        }
        let nlp = context.nlp;
        if context.is_feasible(&iterate.at) {
            let verdict = context.stalled(iterate, self.hessian.exact(), "no step improves on this point");
            self.state.restarts += 1;
            if verdict.is_ok() || self.state.restarts > RESTARTS {
                return Some(verdict);
            }
            iterate.y.fill(0.0);
            return self.restart(context, iterate).err().map(Err);
        }
        let goal = RESTORED_SHARE * iterate.at.infeasibility();
        self.trial.copy_from(&iterate.at);
        interior::push_inside(nlp, &mut self.trial.w, RESTORATION_MARGIN);
        if context.evaluate(&mut self.trial) {
            core::mem::swap(&mut iterate.at, &mut self.trial);
        }
        self.newton.system.reset();
        self.restoration.begin(nlp, iterate, &mut self.newton, goal);
        None
    }

    fn restore(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Option<Status>, Failure> {
        let Self { newton, hessian, step, trial, .. } = self;
        let tools = Tools { newton, hessian: Some(hessian), step, trial };
        match self.restoration.run(context, iterate, tools, &mut |_| true)? {
            Restored::Solved(status) => return Ok(Some(status)),
            Restored::Moved(report) => self.state.report = report,
        }
        iterate.at.match_slacks(context.nlp);
        self.restart(context, iterate).map(|()| None)
    }

    /// Forgets the weights, the working set and the Hessian's history, which led to a dead end.
    fn restart(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        let State { restarts, report, .. } = self.state;
        let result = self.begin(context, iterate, Start::Cold);
        self.state = State { restarts, report, ..self.state };
        result
    }
}

impl Algorithm for Sqp {
    fn run(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, start: Start) -> Outcome {
        let is_real_time = start == Start::Warm && context.options.max_iterations == 1;
        self.begin(context, iterate, start)?;
        loop {
            if let Some(status) = context.check(iterate, &self.state.report)? {
                return Ok(status);
            }
            let is_going_on = if self.restoration.is_under_way() {
                true
            } else if is_real_time {
                self.take_full_step(context, iterate)?
            } else {
                !self.is_at_dead_end(context) && self.take_step(context, iterate)?
            };
            if !is_going_on && let Some(verdict) = self.recover(context, iterate) {
                return verdict;
            }
            if self.restoration.is_under_way()
                && let Some(status) = self.restore(context, iterate)?
            {
                return Ok(status);
            }
        }
    }

    fn backend(&self) -> Option<Backend> {
        Some(self.newton.system.backend())
    }
}
