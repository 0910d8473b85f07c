//! The bound-constrained Lagrangian method (Nocedal and Wright, "Numerical Optimization", Algorithm 17.4).
//!
//! It needs only products with the Jacobian and the Hessian, and factorises nothing.

mod lagrangian;
mod projection;
#[cfg(test)]
mod tests;
mod trust_region;

use super::algorithm::{Algorithm, Restart, Start, Stride};
use crate::globalisation::VIOLATION_GROWTH;
use crate::hessian::HessianModel;
use crate::residuals::NEGLIGIBLE;
use crate::run::{Context, StepReport};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

use crate::nlp::{Iterate, Nlp, Sample};
use crate::vector::{dot, larger};
use crate::{Failure, Hessian};

use lagrangian::Lagrangian;
use projection::{Model, Projection};

/// The radius that a run begins with, and the least that a subproblem does.
const FIRST_RADIUS: f64 = 1.0;
const LEAST_FIRST_RADIUS: f64 = 1e-3;
const LARGEST_PENALTY: f64 = 1e24;
/// The violation is stationary once a relative change of a variable alters it by less than this share of that change.
const STATIONARY: f64 = 1e-6;

pub struct AugmentedLagrangian {
    hessian: HessianModel,
    lagrangian: Lagrangian,
    projection: Projection,
    state: LagrangianState,
    trial: Sample,
    /// One for each row, and the gradient that they give.
    multipliers: Vec<f64>,
    gradient: Vec<f64>,
}

/// What one iteration hands to the next.
#[derive(Clone, Copy, Default)]
struct LagrangianState {
    /// The trust region's limit on relative changes of `x`.
    radius: f64,
    largest_violation: f64,
    /// Whether the last step's gain was lost in rounding, so that its subproblem is as solved as it can be.
    is_exhausted: bool,

    report: StepReport,
}

impl AugmentedLagrangian {
    pub fn new(nlp: &Nlp, hessian: Hessian) -> Result<Self, Failure> {
        Ok(Self {
            hessian: HessianModel::new(nlp, hessian)?,
            lagrangian: Lagrangian::new(nlp),
            projection: Projection::new(nlp),
            state: LagrangianState::default(),
            trial: Sample::new(nlp),
            multipliers: vec![0.0; nlp.m],
            gradient: vec![0.0; nlp.n],
        })
    }

    /// Equation 17.51, within the tolerance.
    fn is_subproblem_solved(&mut self, context: &Context<'_>, iterate: &Iterate) -> bool {
        self.lagrangian.multipliers(context.nlp, &iterate.at, &mut self.multipliers);
        self.gradient.copy_from_slice(&iterate.gradient);
        context.nlp.jacobian.add_transposed_product(&iterate.jacobian, &self.multipliers, &mut self.gradient);
        let moves = iterate.at.x().iter().zip(&self.gradient).enumerate();
        let error = moves.fold(0.0, |error, (index, (&x, &slope))| {
            larger(error, slope.abs().min(context.nlp.room(index, x, slope)))
        });
        self.state.is_exhausted || error <= self.lagrangian.gradient_tolerance
    }

    /// Updates the estimates if the rows hold well enough, and otherwise the penalty.  It fails if neither can help.
    fn pose_next_subproblem(&mut self, context: &Context<'_>, iterate: &mut Iterate) -> Result<(), Stride> {
        let nlp = context.nlp;
        let is_feasible = context.residuals().feasibility <= context.options.tolerance;
        let least = if is_feasible { NEGLIGIBLE * context.options.tolerance } else { 0.0 };
        if self.lagrangian.is_nearly_feasible(&iterate.at, least) {
            self.lagrangian.update_estimates(&self.multipliers);
        } else if !context.is_feasible(&iterate.at) && self.is_violation_stationary(nlp, iterate) {
            return Err(Stride::Cornered);
        } else if self.lagrangian.penalty < LARGEST_PENALTY {
            self.lagrangian.raise_penalty(nlp, iterate);
        } else {
            return Err(Stride::Blocked);
        }
        self.lagrangian.place_slacks(nlp, &mut iterate.at);
        self.state.radius = self.state.radius.max(LEAST_FIRST_RADIUS);
        Ok(())
    }

    /// Whether no variable can lower `Σ μᵢ violationᵢ²`.
    fn is_violation_stationary(&mut self, nlp: &Nlp, iterate: &Iterate) -> bool {
        let violations = &mut self.trial.rows;
        for (row, (y, mu)) in self.multipliers.iter_mut().zip(&self.lagrangian.penalties).enumerate() {
            violations[row] = iterate.at.rows[row] - nlp.clamp(nlp.n + row, iterate.at.rows[row]);
            *y = mu * violations[row];
        }
        self.gradient.fill(0.0);
        nlp.jacobian.add_transposed_product(&iterate.jacobian, &self.multipliers, &mut self.gradient);
        let allowed = STATIONARY * dot(violations, &self.multipliers);
        let mut moves = iterate.at.x().iter().zip(&self.gradient).enumerate();
        moves.all(|(index, (&x, &slope))| slope.abs() * nlp.room(index, x, slope).min(x.abs().max(1.0)) <= allowed)
    }
}

impl Algorithm for AugmentedLagrangian {
    fn begin(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, start: Start) -> Result<(), Failure> {
        self.hessian.forget_point();
        if start == Start::Cold {
            self.hessian.reset();
        }
        self.hessian.refresh(context, iterate)?;
        if start != Start::Resume {
            self.lagrangian.reset(context.nlp, iterate);
            let largest_violation = VIOLATION_GROWTH * iterate.at.infeasibility().max(context.nlp.m as f64);
            self.state = LagrangianState { radius: FIRST_RADIUS, largest_violation, ..LagrangianState::default() };
            self.lagrangian.place_slacks(context.nlp, &mut iterate.at);
        }
        Ok(())
    }

    fn step(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Stride, Failure> {
        if self.is_subproblem_solved(context, iterate)
            && let Err(stride) = self.pose_next_subproblem(context, iterate)
        {
            return Ok(stride);
        }
        self.state.is_exhausted = !self.take_step(context, iterate)?;
        Ok(if self.state.is_exhausted { Stride::Level } else { Stride::Moved(1.0) })
    }

    fn restart(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, cause: Restart) -> Result<(), Failure> {
        self.lagrangian.place_slacks(context.nlp, &mut iterate.at);
        (self.state.radius, self.state.is_exhausted) = (self.state.radius.max(LEAST_FIRST_RADIUS), false);
        self.hessian.start_afresh(context, iterate, cause == Restart::Stalled)
    }

    fn report(&self) -> StepReport {
        self.state.report
    }

    fn find_negative_curvature(
        &mut self,
        context: &Context<'_>,
        iterate: &Iterate,
        direction: &mut [f64],
    ) -> Option<f64> {
        self.hessian.exact()?;
        let model = Model { nlp: context.nlp, iterate, hessian: &self.hessian, penalties: &self.lagrangian.penalties };
        self.projection.pose(model, &iterate.y, FIRST_RADIUS);
        self.projection.find_negative_curvature(context, model, direction)
    }

    fn is_slow(&self) -> bool {
        true
    }
}
