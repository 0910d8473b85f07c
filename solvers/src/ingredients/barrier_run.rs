//! The outer loop of a method that solves one barrier problem after another: how it starts, when `mu` falls, and
//! what happens when the method's own steps make no more progress.

use super::barrier_update::{BarrierError, FIRST_MU, lowered};
use super::interior::{self, COLD_MARGIN};
use super::restoration::{Restoration, Restored, Tools};
use crate::driver::{Context, StepReport};
use crate::iterate::{Iterate, Sample};
use crate::nlp::Nlp;
use crate::termination::{ACCEPTABLE_ERROR, feasibility};
use crate::{Failure, Status, knob};

/// Steps after a recovery before the run may count as stuck again.
const GRACE: usize = 8;
/// Fresh starts from a feasible point where the last barrier problem has stalled.
const RESTARTS: usize = 2;
/// The barrier parameter of a warm start, as a share of its error.
const WARM_MU: f64 = 1e-2;
/// How often a step is halved because the derivatives at its end are not finite.
const RETREATS: usize = 8;

pub struct BarrierRun {
    pub mu: f64,
    /// The step that led to the iterate.
    pub report: StepReport,
    restoration: Restoration,
    /// While restoring, the infeasibility to get below.
    restoring_below: Option<f64>,
    steps_since_recovery: usize,
    restarts: usize,
    scratch: Vec<f64>,
}

impl BarrierRun {
    pub fn new(nlp: &Nlp) -> Self {
        Self {
            mu: FIRST_MU,
            report: StepReport::default(),
            restoration: Restoration::new(nlp),
            restoring_below: None,
            steps_since_recovery: 0,
            restarts: 0,
            scratch: vec![0.0; nlp.n + nlp.m],
        }
    }

    fn reset(&mut self, mu: f64) {
        (self.mu, self.report) = (mu, StepReport { mu, ..StepReport::default() });
        (self.restoring_below, self.steps_since_recovery, self.restarts) = (None, 0, 0);
    }

    /// Moves the slacks strictly inside their limits.
    pub fn begin_cold(&mut self, nlp: &Nlp, iterate: &mut Iterate) {
        self.reset(knob("t_mu", FIRST_MU));
        interior::push_slacks_inside(nlp, &mut iterate.at.w, knob("t_margin", COLD_MARGIN));
    }

    /// Differentiates, and returns true if the iterate is a solution already. Otherwise moves it off its bounds, by a
    /// barrier parameter that follows its error.
    pub fn begin_warm(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<bool, Failure> {
        let is_differentiated = context.differentiate(iterate, None).is_ok();
        let error = if is_differentiated { context.measure(iterate).error() } else { 1.0 };
        self.reset((WARM_MU * error.min(1.0)).max(context.final_mu(iterate)));
        if is_differentiated && error <= context.options.tolerance {
            return Ok(true);
        }
        if interior::recentre(context.nlp, iterate, self.mu) || !is_differentiated {
            if !context.evaluate(&mut iterate.at) {
                return Err(iterate.at.not_finite());
            }
            context.differentiate(iterate, None)?;
        }
        Ok(false)
    }

    /// Lowers `mu` past every barrier problem that the checked iterate solves. Returns the error in the one that it
    /// then stands at, and whether that is a new one.
    pub fn update_mu(&mut self, context: &Context<'_>, iterate: &Iterate, gaps: &[f64]) -> (f64, bool) {
        let error = BarrierError::measure(context, iterate, gaps, self.mu, &mut self.scratch);
        let before = self.mu;
        self.mu = error.monotone_mu(before, context.final_mu(iterate));
        (error.at(self.mu), self.mu < before)
    }

    /// Moves to `trial` and differentiates, going part of the way back while the derivatives are not finite.
    pub fn advance(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        trial: &mut Sample,
    ) -> Result<(), Failure> {
        self.steps_since_recovery += 1;
        core::mem::swap(&mut iterate.at, trial);
        let mut derivatives = context.differentiate(iterate, None);
        for _ in 0..RETREATS {
            if derivatives.is_ok() {
                break;
            }
            iterate.at.w.iter_mut().zip(&trial.w).for_each(|(new, old)| *new = 0.5 * (*new + old));
            if context.evaluate(&mut iterate.at) {
                derivatives = context.differentiate(iterate, None);
            }
        }
        derivatives
    }

    /// Whether the method should take a step of its own, and not [`Self::recover`].
    pub fn may_step(&self, context: &Context<'_>) -> bool {
        self.restoring_below.is_none() && !(context.is_stuck() && self.steps_since_recovery >= GRACE)
    }

    /// Gets a run going again: by a restoration where it is infeasible, else by the next barrier problem, else by a few
    /// fresh starts. `Ok(None)` leaves the iterate differentiated, for the method to start afresh from.
    pub fn recover(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        tools: Tools<'_>,
    ) -> Result<Option<Status>, Failure> {
        let (nlp, floor) = (context.nlp, context.final_mu(iterate));
        self.steps_since_recovery = 0;
        self.report = StepReport { mu: self.mu, ..StepReport::default() };
        let is_feasible = feasibility(nlp, &iterate.at.rows) <= context.options.tolerance.max(ACCEPTABLE_ERROR);
        if self.restoring_below.is_some() || !is_feasible {
            return self.restore(context, iterate, tools);
        }
        if self.mu > 2.0 * floor && !nlp.bounds.is_empty() {
            self.mu = lowered(self.mu, floor);
            return Ok(None);
        }
        let hessian = tools.hessian.as_ref().and_then(|model| model.exact());
        let verdict = context.stalled(iterate, hessian, "no step improves on this point");
        self.restarts += 1;
        if verdict.is_ok() || self.restarts > RESTARTS {
            return verdict.map(Some);
        }
        tools.hessian.into_iter().for_each(|model| model.reset());
        Ok(None)
    }

    fn restore(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        tools: Tools<'_>,
    ) -> Result<Option<Status>, Failure> {
        let below = *self.restoring_below.get_or_insert_with(|| {
            self.restoration.begin(context.nlp, iterate, tools.newton);
            knob("t_restore", 0.1) * iterate.at.infeasibility()
        });
        match self.restoration.run(context, iterate, tools, &mut |sample| sample.infeasibility() <= below)? {
            Restored::Solved(status) => return Ok(Some(status)),
            Restored::Moved(report) => (self.report, self.restoring_below) = (report, None),
        }
        context.differentiate(iterate, None).map(|()| None)
    }
}
