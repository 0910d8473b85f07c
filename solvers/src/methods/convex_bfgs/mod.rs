//! BFGS interior-point methods for convex problems, by Armand, Gilbert and Jan-Jégou: "A feasible BFGS interior point
//! algorithm for solving convex minimization problems" (2000), and "A BFGS-IP algorithm for solving strongly convex
//! optimization problems with feasibility enforced by an exact penalty approach" (2002), whose equations are cited.
//!
//! Each finite bound or limit is one of the papers' `c(x) >= 0`, and `z` is their `λ`. The second paper's barrier
//! problem is below. The first paper's algorithm is the second's with every shift `s` zero.
//!
//! ```text
//! minimise f(x) - mu Σ ln(c(x) + s)  subject to  s = r
//! ```
//!
//! Linear equalities are kept by stepping in their null space, where the BFGS matrix `M` lives too.

mod direction;
mod search;
mod shifts;
mod start;
#[cfg(test)]
mod tests;

use super::algorithm::{Algorithm, Restart, Start, Stride};
use crate::barrier::interior;
use crate::barrier::update::lowered;
use crate::globalisation::centralised_search::Centring;
use crate::hessian::Secant;
use crate::newton::{Newton, Tools};
use crate::nlp::{Iterate, Nlp, Sample, per_bound};
use crate::null_space::reduced_hessian::ReducedHessian;
use crate::null_space::{NullSpace, Rows};
use crate::run::{Context, StepReport};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

use crate::{Failure, Hessian, Status};
use shifts::Shifts;

/// The thresholds of a barrier problem are about `mu (mu / first mu)^THRESHOLD_POWER`.
const THRESHOLD_POWER: f64 = 0.4;
/// This many creeping steps in a row raise `mu`, which one run may do so often.
const CREEPING_STEPS: usize = 2;
const RAISES: usize = 20;

#[derive(Clone, Copy, PartialEq)]
enum Variant {
    /// No shifts: the start and every iterate are strictly feasible.
    Feasible,
    Shifted,
}

pub struct ConvexBfgs {
    variant: Variant,
    space: NullSpace,
    hessian: ReducedHessian,
    secant: Secant,
    shifts: Shifts,
    centring: Centring,
    /// The equations that a restoration needs, unless it needs none or no KKT back end can take the problem.
    restorer: Option<Box<Newton>>,
    state: ConvexState,
    trial: Sample,
    /// `dx`, then zeros for the slacks, which only mirror their rows.
    step: Vec<f64>,
    /// Scratch: one multiplier for each bound, one for each row, a vector in `w` and two in the null space.
    forces: Vec<f64>,
    row_forces: Vec<f64>,
    gradient: Vec<f64>,
    reduced: [Vec<f64>; 2],
}

/// What one iteration hands to the next.
#[derive(Clone, Copy, Default)]
struct ConvexState {
    mu: f64,
    first_mu: f64,
    /// The papers' `σ`.
    penalty: f64,
    /// Whether the last step was lost in rounding.
    step_was_level: bool,
    /// Steps in a row that a curved limit cut short, and how often that has raised `mu`.
    creeping_steps: usize,
    raises: usize,
    report: StepReport,
}

impl ConvexState {
    /// Steps along a curved limit shrink with `mu` over the duality gap, so a `mu` that proves too small is raised.
    /// The relaxation stays as it is.
    fn raise_mu(&mut self) {
        (self.mu, self.first_mu) = (10.0 * self.mu, 10.0 * self.first_mu);
        (self.creeping_steps, self.raises) = (0, self.raises + 1);
    }
}

impl ConvexBfgs {
    pub fn feasible(nlp: &Nlp, hessian: Hessian) -> Result<Self, Failure> {
        Self::new(nlp, Variant::Feasible, hessian)
    }

    pub fn shifted(nlp: &Nlp, hessian: Hessian) -> Result<Self, Failure> {
        Self::new(nlp, Variant::Shifted, hessian)
    }

    fn new(nlp: &Nlp, variant: Variant, hessian: Hessian) -> Result<Self, Failure> {
        if !matches!(hessian, Hessian::Auto | Hessian::Bfgs) {
            let reason = "this method is built on its own BFGS update: use Hessian::Auto or Hessian::Bfgs";
            return Err(Failure::new(Status::Unsupported, reason));
        }
        start::require_linear_equalities(nlp)?;
        Ok(Self {
            variant,
            hessian: ReducedHessian::new(nlp)?,
            space: NullSpace::new(nlp, Rows::Equalities)?,
            secant: Secant::new(nlp),
            shifts: Shifts::new(nlp),
            centring: Centring::new(nlp),
            restorer: if variant == Variant::Shifted { Newton::for_restoration(nlp) } else { None },
            state: ConvexState::default(),
            trial: Sample::new(nlp),
            step: vec![0.0; nlp.n + nlp.m],
            forces: per_bound(nlp),
            row_forces: vec![0.0; nlp.m],
            gradient: vec![0.0; nlp.n + nlp.m],
            reduced: core::array::from_fn(|_| Vec::with_capacity(nlp.n)),
        })
    }

    /// One iteration of Algorithm A_mu. Returns the step's length, or `None` if it finds no step.
    fn inner_iteration(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Option<f64> {
        let nlp = context.nlp;
        self.find_direction(context, iterate)?;
        self.update_penalty();
        let length = self.search(context, iterate)?;
        self.update_multipliers(nlp, iterate);
        self.update_hessian(nlp, iterate);
        Some(length)
    }

    /// Algorithm A: once the barrier problem is solved, lowers `mu` and the relaxation and chooses `σ` afresh.
    fn outer_iteration(&mut self, context: &Context<'_>, iterate: &Iterate) {
        let floor = context.final_mu();
        if self.state.mu > floor && self.solves_barrier_problem(context, iterate) {
            (self.state.mu, self.state.penalty) = (lowered(self.state.mu, floor), 0.0);
        } else if self.state.creeping_steps >= CREEPING_STEPS && self.state.raises < RAISES {
            self.state.raise_mu();
        }
        self.shifts.relax(if self.state.mu > floor { self.state.mu / self.state.first_mu } else { 0.0 });
    }

    /// The test (5.1). Its thresholds are `o(mu)`, which leads to the analytic centre (Theorem 5.5).
    fn solves_barrier_problem(&mut self, context: &Context<'_>, iterate: &Iterate) -> bool {
        let ConvexState { mu, first_mu, step_was_level, .. } = self.state;
        let (nlp, threshold) = (context.nlp, 0.9 * mu * (mu / first_mu).powf(THRESHOLD_POWER));
        self.gradient[..nlp.n].copy_from_slice(context.lagrangian_gradient());
        nlp.bounds.sides().zip(&iterate.z).for_each(|((index, sign), z)| self.gradient[index] -= sign * z);
        // A force is weighed by the distance that it acts over, or a wide range would be centred only roughly.
        let mut forces = self.gradient.iter().zip(iterate.at.x()).enumerate();
        let is_stationary = forces.all(|(j, (force, &x))| force.abs() * nlp.scales.size(j, x) <= threshold);
        let is_centred = self.centring.gaps.iter().zip(&iterate.z).all(|(gap, z)| (gap * z - mu).abs() <= threshold);
        step_was_level || is_stationary && is_centred && self.shifts.excess() <= threshold
    }
}

impl Algorithm for ConvexBfgs {
    fn place_start(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        start::require_linear_equalities(context.nlp)?;
        if self.variant == Variant::Feasible {
            return start::place_strictly_inside(context, &mut iterate.at, &mut self.trial);
        }
        interior::push_inside(context.nlp, &mut iterate.at.w[..context.nlp.n], interior::COLD_MARGIN);
        Ok(())
    }

    fn needs_placed_start(&self) -> bool {
        self.variant == Variant::Feasible
    }

    fn admits(&self, nlp: &Nlp, rows: &[f64]) -> bool {
        self.variant == Variant::Shifted || start::offending_rows(nlp, rows).next().is_none()
    }

    fn begin(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, start: Start) -> Result<(), Failure> {
        start::require_linear_equalities(context.nlp)?;
        match start {
            Start::Cold => self.begin_cold(context, iterate),
            Start::Warm => self.begin_warm(context, iterate),
            Start::Resume => context.differentiate(iterate, None),
        }
    }

    fn step(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Stride, Failure> {
        self.outer_iteration(context, iterate);
        let length = self.inner_iteration(context, iterate);
        Stride::after_search(context, iterate, length, self.state.step_was_level)
    }

    fn restart(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, cause: Restart) -> Result<(), Failure> {
        context.differentiate(iterate, None)?;
        match cause {
            Restart::Restored => self.begin_cold(context, iterate),
            Restart::Stalled => self.hessian.reset(context.nlp, &self.space),
        }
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
