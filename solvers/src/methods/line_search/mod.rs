//! A primal-dual interior-point method with a filter line search.
//!
//! Wächter and Biegler, "On the implementation of an interior-point filter line-search algorithm for large-scale
//! nonlinear programming" (2006), with the adaptive barrier parameter of Nocedal and Wright, section 19.3.

mod advance;
mod direction;
mod last_factors;
mod leap;
mod progress;

mod search;
mod squares;
mod stabilised;
mod start;
#[cfg(test)]
mod tests;
mod watchdog;

use super::algorithm::{Algorithm, Restart, Start, Stride};
use crate::barrier::interior::{barrier, centre_multipliers};
use crate::barrier::update::FIRST_MU;
use crate::globalisation::acceptance::{Acceptance, Reference};
use crate::globalisation::filter::Merit;
use crate::hessian::HessianModel;
use crate::newton::{Newton, Step, Tools};
use crate::nlp::{Iterate, Nlp, Sample, per_bound};
use crate::run::{Context, StepReport};
use crate::{Backend, Failure, Hessian};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use last_factors::LastFactors;
use progress::Progress;
use squares::Squares;
use watchdog::Watchdog;

/// The share of the infeasibility that a restoration may leave.
const RESTORED_SHARE: f64 = 0.9;

/// A step that a bound cuts shorter than this is blocked.
const BLOCKED: f64 = 0.03;

/// Steps accepted at once that earn back a leap after one that was not.
const PROBATION: usize = 5;

pub struct LineSearch {
    hessian: HessianModel,
    /// Where the objective is a sum of squares.
    squares: Option<Box<Squares>>,
    newton: Newton,
    acceptance: Acceptance,

    watchdog: Watchdog,
    state: SearchState,
    step: Step,
    /// A second direction: the predictor, or a second-order correction.
    other_step: Step,
    trial: Sample,
    trial_gaps: Vec<f64>,
    /// `∇f + Jᵀy` and `c - s`, end to end.
    residuals: Vec<f64>,
    last_factors: LastFactors,
}

/// What one iteration hands to the next.
#[derive(Clone, Copy)]
struct SearchState {
    mu: f64,
    /// Whether the run still trusts the active set of the solution that it started from.
    is_warm: bool,
    /// Whether `mu` is chosen afresh in each iteration, or held until its subproblem is solved.
    mu_is_free: bool,

    progress: Progress,

    /// Whether the last step was lost in rounding.
    step_was_tiny: bool,
    /// Whether the Hessian is that of the iterate before, or of the solve before.
    hessian_lags: bool,

    /// How many more steps must be accepted at once before the next is expected to be.
    probation: usize,
    /// Steps so far that began with large multipliers and a Hessian that needed a shift.
    swamped_steps: usize,
    /// The first length to try, unless a bound is nearer.
    full_length: f64,
    report: StepReport,
}

impl SearchState {
    fn new(mu: f64) -> Self {
        Self {
            mu,
            is_warm: false,
            mu_is_free: true,

            progress: Progress::NONE,

            step_was_tiny: false,
            hessian_lags: false,

            probation: 0,
            swamped_steps: 0,
            full_length: 1.0,
            report: StepReport { mu, ..StepReport::default() },
        }
    }
}

impl LineSearch {
    pub fn new(nlp: &Nlp, hessian: Hessian) -> Result<Self, Failure> {
        let is_hybrid = hessian == Hessian::Auto && nlp.offers_gauss_newton;
        let squares = (is_hybrid || hessian == Hessian::GaussNewton).then(|| Box::new(Squares::new(nlp, is_hybrid)));
        let hessian = HessianModel::new(nlp, hessian)?;
        let newton = Newton::new(nlp, Some(&hessian))?;
        Ok(Self {
            last_factors: LastFactors::new(&hessian, &newton),
            newton,
            squares,
            hessian,
            acceptance: Acceptance::new(),

            watchdog: Watchdog::new(nlp),
            state: SearchState::new(FIRST_MU),
            step: Step::new(nlp),
            other_step: Step::new(nlp),
            trial: Sample::new(nlp),
            trial_gaps: per_bound(nlp),
            residuals: vec![0.0; nlp.n + nlp.m],
        })
    }

    fn is_damped(&self) -> bool {
        self.squares.as_ref().is_some_and(|squares| squares.is_on())
    }

    /// Differentiates the iterate, and brings the matrix to it.
    fn refresh(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        match &mut self.squares {
            Some(squares) => squares.refresh(context, iterate, &mut self.hessian),
            None => self.hessian.refresh(context, iterate),
        }
    }
}

impl Algorithm for LineSearch {
    fn begin(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, start: Start) -> Result<(), Failure> {
        self.hessian.forget_point();
        self.last_factors.forget();
        if let Some(squares) = self.squares.as_mut().filter(|_| start != Start::Resume) {
            squares.begin(iterate.at.objective, start == Start::Warm);
            if context.monitor.run.is_exact {
                squares.give_up();
            }
        }
        match start {
            Start::Cold => self.begin_cold(context, iterate)?,
            Start::Warm => self.begin_warm(context, iterate)?,
            Start::Resume => return self.refresh(context, iterate),
        }
        self.newton.system.reset();
        self.acceptance.reset(iterate.at.infeasibility());
        self.watchdog.reset();
        Ok(())
    }

    fn step(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Stride, Failure> {
        if self.watchdog.is_awake() { self.follow_watchdog(context, iterate) } else { self.take_step(context, iterate) }
    }

    fn restart(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, cause: Restart) -> Result<(), Failure> {
        let is_lost = cause == Restart::Stalled || !self.accepts_restored(context.nlp, &iterate.at);
        if is_lost {
            self.acceptance.filter.clear();
            iterate.y.fill(0.0);
        }
        if let Some(squares) = self.squares.as_mut().filter(|_| cause == Restart::Stalled) {
            squares.give_up();
        }
        self.state.step_was_tiny = false;
        self.last_factors.forget();
        self.watchdog.reset();
        self.newton.move_to(context.nlp, &iterate.at.w);
        centre_multipliers(&mut iterate.z, &self.newton.gaps, self.state.mu);
        self.hessian.start_afresh(context, iterate, is_lost)
    }

    fn report(&self) -> StepReport {
        self.state.report
    }

    fn tools(&mut self) -> Option<Tools<'_>> {
        Some(Tools { newton: &mut self.newton, hessian: Some(&mut self.hessian) })
    }

    fn request_restoration(&mut self, nlp: &Nlp, at: &Sample) -> f64 {
        let merit = merit(nlp, at, &self.newton.gaps, self.state.mu);
        self.acceptance.filter.add(Reference { merit, ..Reference::default() }.envelope());
        self.last_factors.forget();
        RESTORED_SHARE
    }

    fn accepts_restored(&mut self, nlp: &Nlp, at: &Sample) -> bool {
        self.trial_gaps.resize(nlp.bounds.len(), 0.0);
        nlp.bounds.measure_gaps(&at.w, &mut self.trial_gaps);
        self.acceptance.filter.accepts(merit(nlp, at, &self.trial_gaps, self.state.mu))
    }

    fn step_from_last_factors(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> Option<&[f64]> {
        self.solve_with_last_factors(context, iterate).then_some(&self.step.w)
    }

    fn negligible_gain(&mut self, context: &Context<'_>) -> Option<f64> {
        self.squares.as_mut()?.negligible_gain().filter(|_| self.mu_is_final(context))
    }

    fn backend(&self) -> Option<Backend> {
        Some(self.newton.system.backend())
    }
}

fn merit(nlp: &Nlp, sample: &Sample, gaps: &[f64], mu: f64) -> Merit {
    Merit { infeasibility: sample.infeasibility(), objective: sample.objective + mu * barrier(&nlp.bounds, gaps) }
}
