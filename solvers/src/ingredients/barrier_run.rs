//! The outer loop of a method that solves one barrier problem after another: how it starts, when `mu` falls, and
//! what happens when the method's own steps make no more progress.

use super::barrier_update::{BarrierError, FIRST_MU, lowered};
use super::hessian_model::HessianModel;
use super::interior::{self, COLD_MARGIN};
use super::restoration::{RESTORED_SHARE, Restoration, Restored, Tools};
use super::retreat::{HALVINGS, retreat};
use super::warm_start::{self, WARM_SHARE};
use crate::driver::{Context, StepReport};
use crate::iterate::{Iterate, Sample};
use crate::nlp::Nlp;
use crate::{Failure, Status};

/// Steps after a recovery before the run may count as stuck again.
const GRACE: usize = 8;
/// Steps in which a violated iterate must come closer to feasible, and by what factor.
const PATIENCE: usize = 25;
const PROGRESS: f64 = 0.9;
/// Steps in a row whose promise is lost in rounding before the run counts as stuck.
const LEVEL_STEPS: usize = 15;
/// The relative change of the objective that rounding in a long formula may explain: at first, and after stalls.
const FIRST_NOISE: f64 = 1e-12;
const LARGEST_NOISE: f64 = 1e-8;
/// Fresh starts from a feasible point where the last barrier problem has stalled.
const RESTARTS: usize = 2;

pub struct BarrierRun {
    pub mu: f64,
    /// The step that led to the iterate.
    pub report: StepReport,
    restoration: Restoration,
    steps_since_recovery: usize,
    restarts: usize,
    /// The relative uncertainty of the objective.
    pub noise: f64,
    level_steps: usize,
    /// The infeasibility to improve on, and the steps since it was reached.
    reference: (f64, usize),
    scratch: Vec<f64>,
}

impl BarrierRun {
    pub fn new(nlp: &Nlp) -> Self {
        Self {
            mu: FIRST_MU,
            report: StepReport::default(),
            restoration: Restoration::new(nlp),
            steps_since_recovery: 0,
            restarts: 0,
            noise: FIRST_NOISE,
            level_steps: 0,
            reference: (f64::INFINITY, 0),
            scratch: vec![0.0; nlp.n + nlp.m],
        }
    }

    fn reset(&mut self, mu: f64) {
        (self.mu, self.report) = (mu, StepReport { mu, ..StepReport::default() });
        (self.steps_since_recovery, self.restarts) = (0, 0);
        self.restoration.abandon();
        (self.noise, self.level_steps, self.reference) = (FIRST_NOISE, 0, (f64::INFINITY, 0));
    }

    /// Moves the slacks strictly inside their limits.
    pub fn begin_cold(&mut self, nlp: &Nlp, iterate: &mut Iterate) {
        self.reset(FIRST_MU);
        interior::push_slacks_inside(nlp, &mut iterate.at.w, COLD_MARGIN);
    }

    /// Differentiates, and returns true if the iterate is a solution already. Otherwise moves it off its bounds, by a
    /// barrier parameter that follows its error.
    pub fn begin_warm(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<bool, Failure> {
        let is_differentiated = context.differentiate(iterate, None).is_ok();
        let error = if is_differentiated { context.measure(iterate).error() } else { 1.0 };
        self.reset(warm_start::mu_for_error(context, iterate, error, WARM_SHARE));
        if is_differentiated && error <= context.options.tolerance {
            return Ok(true);
        }
        warm_start::move_inside(context, iterate, self.mu, is_differentiated).map(|()| false)
    }

    /// Lowers `mu` past every barrier problem that the checked iterate solves. Returns the error in the one that it
    /// then stands at, and whether that is a new one.
    pub fn update_mu(&mut self, context: &Context<'_>, iterate: &Iterate, gaps: &[f64]) -> (f64, bool) {
        let (before, error) = (self.mu, BarrierError::measure(context, iterate, gaps, self.mu, &mut self.scratch));
        self.mu = error.monotone_mu(before, context.final_mu(iterate));
        (error.at(self.mu), self.mu < before)
    }

    /// Moves to `trial` and differentiates, going part of the way back while the derivatives are not finite.
    /// A method that knows its multipliers already passes its Hessian model, to be refreshed in the same pass.
    pub fn advance(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        trial: &mut Sample,
        mut hessian: Option<&mut HessianModel>,
    ) -> Result<(), Failure> {
        self.steps_since_recovery += 1;
        core::mem::swap(&mut iterate.at, trial);
        let mut differentiate = |context: &mut Context<'_>, iterate: &mut Iterate| match &mut hessian {
            Some(model) => model.refresh(context, iterate),
            None => context.differentiate(iterate, None),
        };
        differentiate(context, iterate)
            .or_else(|failure| retreat(context, iterate, trial, HALVINGS, failure, differentiate))
    }

    /// Records whether rounding hid what the last step promised.
    pub fn note_step(&mut self, is_level: bool) {
        self.level_steps = if is_level { self.level_steps + 1 } else { 0 };
    }

    /// Whether the method should take a step of its own from the checked iterate, and not [`Self::recover`].
    pub fn may_step(&mut self, context: &Context<'_>, at: &Sample) -> bool {
        if self.restoration.is_under_way() || self.level_steps >= LEVEL_STEPS {
            return false;
        }
        if context.is_feasible(at) {
            self.reference = (f64::INFINITY, 0);
            return !(context.is_stuck() && self.steps_since_recovery >= GRACE);
        }
        // A method may trade feasibility for the objective, so a rise starts the count afresh too.
        let (infeasibility, (reference, steps)) = (at.infeasibility(), self.reference);
        let has_changed = infeasibility < PROGRESS * reference || infeasibility > 2.0 * reference;
        self.reference = if has_changed { (infeasibility, 0) } else { (reference, steps + 1) };
        self.reference.1 < PATIENCE
    }

    /// Gets a run going again: by a restoration where it is infeasible, else by the next barrier problem, else by a few
    /// fresh starts. `Ok(None)` leaves the iterate differentiated, for the method to start afresh from.
    pub fn recover(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        tools: Tools<'_>,
    ) -> Result<Option<Status>, Failure> {
        context.enforce_limits()?;
        let (nlp, floor) = (context.nlp, context.final_mu(iterate));
        self.steps_since_recovery = 0;
        self.report = StepReport { mu: self.mu, ..StepReport::default() };
        (self.level_steps, self.reference) = (0, (f64::INFINITY, 0));
        if self.restoration.is_under_way() || !context.is_feasible(&iterate.at) {
            return self.restore(context, iterate, tools);
        }
        self.noise = (100.0 * self.noise).min(LARGEST_NOISE);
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
        if !self.restoration.is_under_way() {
            interior::reset_slacks(context.nlp, &mut iterate.at, 1.0);
            let goal = RESTORED_SHARE * iterate.at.infeasibility();
            self.restoration.begin(context.nlp, iterate, tools.newton, goal);
        }
        match self.restoration.run(context, iterate, tools, &mut |_| true)? {
            Restored::Solved(status) => return Ok(Some(status)),
            Restored::Moved(report) => self.report = report,
        }
        context.differentiate(iterate, None).map(|()| None)
    }
}
