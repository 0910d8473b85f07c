//! The outer loop of a method that solves one barrier problem after another: how it starts, when `mu` falls, and
//! what happens when the method's own steps make no more progress.

use super::barrier_update::{BarrierError, FIRST_MU, lowered};
use super::hessian_model::HessianModel;
use super::interior::{self, COLD_MARGIN};
use super::restoration::{Restoration, Restored, Tools};
use crate::driver::{Context, StepReport};
use crate::iterate::{Iterate, Sample};
use crate::nlp::Nlp;
use crate::termination::{ACCEPTABLE_ERROR, feasibility};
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
/// A restoration ends at this share of the infeasibility that it began with.
const RESTORED: f64 = 0.1;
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
            restoring_below: None,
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
        (self.restoring_below, self.steps_since_recovery, self.restarts) = (None, 0, 0);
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
        let mut derivatives = differentiate(context, iterate);
        for _ in 0..RETREATS {
            if derivatives.is_ok() {
                break;
            }
            iterate.at.w.iter_mut().zip(&trial.w).for_each(|(new, old)| *new = 0.5 * (*new + old));
            if context.evaluate(&mut iterate.at) {
                derivatives = differentiate(context, iterate);
            }
        }
        derivatives
    }

    /// Records whether rounding hid what the last step promised.
    pub fn note_step(&mut self, is_level: bool) {
        self.level_steps = if is_level { self.level_steps + 1 } else { 0 };
    }

    /// Whether the method should take a step of its own from the checked iterate, and not [`Self::recover`].
    pub fn may_step(&mut self, context: &Context<'_>, at: &Sample) -> bool {
        if self.restoring_below.is_some() || self.level_steps >= LEVEL_STEPS {
            return false;
        }
        if is_feasible(context, at) {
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
        let (nlp, floor) = (context.nlp, context.final_mu(iterate));
        self.steps_since_recovery = 0;
        self.report = StepReport { mu: self.mu, ..StepReport::default() };
        (self.level_steps, self.reference) = (0, (f64::INFINITY, 0));
        if self.restoring_below.is_some() || !is_feasible(context, &iterate.at) {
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
        let below = *self.restoring_below.get_or_insert_with(|| {
            self.restoration.begin(context.nlp, iterate, tools.newton);
            RESTORED * iterate.at.infeasibility()
        });
        match self.restoration.run(context, iterate, tools, &mut |sample| sample.infeasibility() <= below)? {
            Restored::Solved(status) => return Ok(Some(status)),
            Restored::Moved(report) => (self.report, self.restoring_below) = (report, None),
        }
        context.differentiate(iterate, None).map(|()| None)
    }
}

/// Whether the rows hold well enough for a success.
pub fn is_feasible(context: &Context<'_>, at: &Sample) -> bool {
    feasibility(context.nlp, &at.rows) <= context.options.tolerance.max(ACCEPTABLE_ERROR)
}
