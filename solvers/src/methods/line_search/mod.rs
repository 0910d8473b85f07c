//! A primal-dual interior-point method with a filter line search.
//!
//! Wächter and Biegler, "On the implementation of an interior-point filter line-search algorithm for large-scale
//! nonlinear programming" (2006), with the adaptive barrier parameter of Nocedal and Wright, section 19.3.

mod acceptance;
mod advance;
mod direction;
mod filter;
mod leap;
mod progress;
mod saddle;
mod search;
mod start;
#[cfg(test)]
mod tests;
mod watchdog;

use super::{Algorithm, Outcome, Start};
use crate::driver::{Context, StepReport};
use crate::ingredients::barrier_update::FIRST_MU;
use crate::ingredients::hessian_model::HessianModel;
use crate::ingredients::interior::barrier;
use crate::ingredients::newton::{Newton, Step};
use crate::ingredients::restoration::{Restoration, Restored, Tools};
use crate::iterate::{Iterate, Sample, per_bound};
use crate::nlp::Nlp;
use crate::{Backend, Failure, Hessian, Status};
use acceptance::{Acceptance, Reference};
use filter::Merit;
use progress::Progress;
use watchdog::Watchdog;

/// How many restorations may begin at a point that is already feasible.
const FEASIBLE_RESTORATIONS: usize = 3;
/// The share of the infeasibility that a restoration may leave.
const RESTORED_SHARE: f64 = 0.9;

pub struct LineSearch {
    hessian: HessianModel,
    newton: Newton,
    acceptance: Acceptance,
    restoration: Restoration,
    watchdog: Watchdog,
    state: State,
    step: Step,
    /// A second direction: the predictor, or a second-order correction.
    other_step: Step,
    trial: Sample,
    trial_gaps: Vec<f64>,
    /// `∇f + Jᵀy` and `c - s`, end to end.
    residuals: Vec<f64>,
    /// Whether the latest factorisation had the inertia of a minimiser without help, and its run has not failed.
    curves_upward: bool,
    /// Whether the latest run succeeded, and so left its derivatives in the iterate and the Hessian model.
    has_succeeded: bool,
}

/// What one iteration hands to the next.
#[derive(Clone, Copy)]
struct State {
    mu: f64,
    /// Whether the run still trusts the active set of the solution that it started from.
    is_warm: bool,
    /// Whether `mu` is chosen afresh in each iteration, or held until its subproblem is solved.
    mu_is_free: bool,
    largest_mu: f64,
    progress: Progress,
    feasible_restorations: usize,
    /// Whether the last step was lost in rounding.
    step_was_tiny: bool,
    /// Whether the Hessian is that of the iterate before.
    hessian_lags: bool,
    /// Steps in a row that were very short and left the rows violated.
    jammed_steps: usize,
    /// How many more steps must be accepted at once before the next is expected to be.
    probation: usize,
    report: StepReport,
}

impl State {
    fn new(mu: f64) -> Self {
        Self {
            mu,
            is_warm: false,
            mu_is_free: true,
            largest_mu: f64::INFINITY,
            progress: Progress::NONE,
            feasible_restorations: 0,
            step_was_tiny: false,
            hessian_lags: false,
            jammed_steps: 0,
            probation: 0,
            report: StepReport { mu, ..StepReport::default() },
        }
    }
}

impl LineSearch {
    pub fn new(nlp: &Nlp, hessian: Hessian) -> Result<Self, Failure> {
        let hessian = HessianModel::new(nlp, hessian)?;
        Ok(Self {
            newton: Newton::new(nlp, Some(&hessian))?,
            hessian,
            acceptance: Acceptance::new(),
            restoration: Restoration::new(nlp),
            watchdog: Watchdog::new(nlp),
            state: State::new(FIRST_MU),
            step: Step::new(nlp),
            other_step: Step::new(nlp),
            trial: Sample::new(nlp),
            trial_gaps: per_bound(nlp),
            residuals: vec![0.0; nlp.n + nlp.m],
            curves_upward: false,
            has_succeeded: false,
        })
    }

    /// Decides what follows a search that found no step. `None` means that a restoration is to begin.
    fn recover(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Option<Outcome> {
        if let Err(failure) = context.enforce_limits() {
            return Some(Err(failure));
        }
        if context.is_feasible(&iterate.at) || context.is_stuck() {
            let verdict = context.stalled(iterate, self.hessian.exact(), "no step improves on this point");
            self.state.feasible_restorations += 1;
            if verdict.is_ok() || self.state.feasible_restorations > FEASIBLE_RESTORATIONS {
                return Some(verdict);
            }
        }
        let merit = merit(context.nlp, &iterate.at, &self.newton.gaps, self.state.mu);
        self.acceptance.filter.add(Reference { merit, slope: 0.0 }.envelope());
        self.restoration.begin(context.nlp, iterate, &mut self.newton, RESTORED_SHARE * merit.infeasibility);
        None
    }

    /// Lowers the infeasibility until the filter accepts a point.
    fn restore(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        goal: f64,
    ) -> Result<Option<Status>, Failure> {
        let Self { newton, hessian, step, trial, trial_gaps, acceptance, .. } = self;
        let (nlp, mu) = (context.nlp, self.state.mu);
        trial_gaps.resize(nlp.bounds.len(), 0.0);
        let mut passes_filter = |sample: &Sample| {
            nlp.bounds.measure_gaps(&sample.w, trial_gaps);
            acceptance.filter.accepts(merit(nlp, sample, trial_gaps, mu))
        };
        let tools = Tools { newton, hessian: Some(hessian), step, trial };
        match self.restoration.run(context, iterate, tools, &mut passes_filter)? {
            Restored::Solved(status) => return Ok(Some(status)),
            Restored::Moved(report) => self.state.report = report,
        }
        if iterate.at.infeasibility() > goal || !passes_filter(&iterate.at) {
            self.acceptance.filter.clear();
            self.hessian.reset();
        }
        self.restart_after_restoration(context, iterate).map(|()| None)
    }

    fn iterate(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Outcome {
        loop {
            if let Some(status) = context.check(iterate, &self.state.report)? {
                return Ok(status);
            }
            if !self.restoration.is_under_way()
                && !self.take_step(context, iterate)?
                && let Some(verdict) = self.recover(context, iterate)
            {
                return verdict;
            }
            if let Some(goal) = self.restoration.goal()
                && let Some(status) = self.restore(context, iterate, goal)?
            {
                return Ok(status);
            }
        }
    }
}

impl Algorithm for LineSearch {
    fn run(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, start: Start) -> Outcome {
        let outcome = self.begin(context, iterate, start).and_then(|()| self.iterate(context, iterate));
        self.has_succeeded = outcome.is_ok();
        self.curves_upward &= self.has_succeeded;
        outcome
    }

    fn may_be_at_saddle(&self) -> bool {
        !self.curves_upward && self.hessian.exact().is_some()
    }

    fn leave_saddle(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> bool {
        self.curves_upward = !self.follow_negative_curvature(context, iterate);
        !self.curves_upward
    }

    fn backend(&self) -> Option<Backend> {
        Some(self.newton.system.backend())
    }
}

fn merit(nlp: &Nlp, sample: &Sample, gaps: &[f64], mu: f64) -> Merit {
    Merit { infeasibility: sample.infeasibility(), objective: sample.objective + mu * barrier(&nlp.bounds, gaps) }
}
