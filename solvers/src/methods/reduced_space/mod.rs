//! A quasi-Newton barrier method in the null space of the rows.
//!
//! Wächter and Biegler, "Global and local convergence of a reduced space quasi-Newton barrier algorithm for
//! large-scale nonlinear programming" (2000), section 2, whose equations are cited. Its `x` is `w` here, its `c` is
//! `c(x) - s` and its `v` is `z`.

mod direction;
mod learning;
mod search;
mod start;
#[cfg(test)]
mod tests;

use super::algorithm::{Algorithm, Restart, Start, Stride};
use crate::barrier::update::{BarrierError, lowered};
use crate::globalisation::centralised_search::Centring;
use crate::newton::{Newton, Tools};
use crate::nlp::{Iterate, Nlp, Sample};
use crate::null_space::reduced_hessian::ReducedHessian;
use crate::null_space::{NullSpace, Rows};
use crate::run::{Context, StepReport};
use crate::{Failure, Hessian, Status};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

pub struct ReducedSpace {
    uses_sr1: bool,
    space: NullSpace,
    hessian: ReducedHessian,
    centring: Centring,
    /// The equations that a restoration needs, unless it needs none or no KKT back end can take the problem.
    restorer: Option<Box<Newton>>,
    state: ReducedState,
    trial: Sample,
    /// `Y pY + Z pZ`
    step: Vec<f64>,
    /// `Y pY`
    range_step: Vec<f64>,
    /// `pZ`
    null_step: Vec<f64>,
    /// `w` of (2.12).
    cross_term: Vec<f64>,
    /// `Zᵀ∇f` before the step.
    reduced_gradient: Vec<f64>,
    /// The diagonal of `Σ`.
    curvatures: Vec<f64>,
    /// Scratch: one number for each row, for each entry of `w`, and for each degree of freedom.
    residual: Vec<f64>,
    full: Vec<f64>,
    reduced: Vec<f64>,
}

/// What one iteration hands to the next.
#[derive(Clone, Copy, Default)]
struct ReducedState {
    mu: f64,
    /// The paper's `ν`.
    penalty: f64,
    /// The infeasibility that no point may exceed, set by the first search after each start.
    ceiling: Option<f64>,
    /// Steps taken on this barrier problem: the `k` of `γₖ`.
    steps: usize,
    /// Whether `Z` belongs to the iterate.
    has_basis: bool,
    /// Whether the last step was lost in rounding.
    step_was_level: bool,
    report: StepReport,
}

impl ReducedSpace {
    pub fn new(nlp: &Nlp, hessian: Hessian) -> Result<Self, Failure> {
        if !matches!(hessian, Hessian::Auto | Hessian::Bfgs | Hessian::Sr1) {
            let reason = "Method::ReducedSpace updates a small dense Hessian: use Hessian::Bfgs or Hessian::Sr1";
            return Err(Failure::new(Status::Unsupported, reason));
        }
        let (full, reduced) = (|| vec![0.0; nlp.n + nlp.m], || Vec::with_capacity(nlp.n));
        Ok(Self {
            uses_sr1: hessian == Hessian::Sr1,
            hessian: ReducedHessian::new(nlp)?,
            space: NullSpace::new(nlp, Rows::All)?,
            centring: Centring::new(nlp),
            restorer: Newton::for_restoration(nlp),
            state: ReducedState::default(),
            trial: Sample::new(nlp),
            step: full(),
            range_step: full(),
            null_step: reduced(),
            cross_term: reduced(),
            reduced_gradient: reduced(),
            curvatures: full(),
            residual: vec![0.0; nlp.m],
            full: full(),
            reduced: reduced(),
        })
    }

    /// Steps 2 to 9 of the paper's algorithm. Returns the step's length, or `None` if it finds no step.
    fn iterate(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Option<f64>, Failure> {
        let Some(prediction) = self.find_direction(context, iterate) else { return Ok(None) };
        self.update_penalty(iterate, prediction);
        let Some(length) = self.search(context, iterate, prediction) else { return Ok(None) };
        self.learn(context, iterate, length).map(|()| Some(length))
    }

    /// Moves on to the next barrier problem once this one is solved.
    fn steer_mu(&mut self, context: &Context<'_>, iterate: &Iterate) {
        let (state, floor) = (&mut self.state, context.final_mu());
        let error = BarrierError::measure(context, iterate, &self.centring.gaps, state.mu, &mut self.full);
        let mu = if state.step_was_level { lowered(state.mu, floor) } else { error.monotone_mu(state.mu, floor) };
        if mu < state.mu {
            (state.mu, state.steps, state.penalty) = (mu, 0, 0.0);
        }
    }
}

impl Algorithm for ReducedSpace {
    fn begin(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, start: Start) -> Result<(), Failure> {
        self.centring.resize(context.nlp);
        match start {
            Start::Cold => self.begin_cold(context, iterate),
            Start::Warm => self.begin_warm(context, iterate),
            Start::Resume => context.differentiate(iterate, None),
        }
    }

    fn step(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Stride, Failure> {
        self.steer_mu(context, iterate);
        let length = self.iterate(context, iterate)?;
        Stride::after_search(context, iterate, length, self.state.step_was_level)
    }

    fn restart(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, _: Restart) -> Result<(), Failure> {
        context.differentiate(iterate, None)?;
        self.start_afresh(context, iterate)
    }

    fn report(&self) -> StepReport {
        self.state.report
    }

    fn tools(&mut self) -> Option<Tools<'_>> {
        self.restorer.as_deref_mut().map(|newton| Tools { newton, hessian: None })
    }

    fn is_slow(&self) -> bool {
        true
    }
}
