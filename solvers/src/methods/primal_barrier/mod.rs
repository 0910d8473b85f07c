//! The primal logarithmic barrier method (Nocedal and Wright, "Numerical Optimization", Framework 19.5).
//!
//! ```text
//! minimise P(w; μ) = f(x) - μ Σ ln gap   subject to   c(x) - s = 0
//! ```
//!
//! Where each slack equals its row this is (19.44). The multipliers `z = μ / gap` are no unknowns of their own.

mod search;
#[cfg(test)]
mod tests;

use super::algorithm::{Algorithm, Restart, Start, Stride};
use crate::barrier::interior::LARGEST_FIRST_MULTIPLIER;
use crate::barrier::model::BarrierModel;
use crate::barrier::sequence::BarrierSequence;
use crate::barrier::update::lowered;
use crate::globalisation::centralised_search::cold_mu;
use crate::globalisation::retreat::advance;
use crate::hessian::HessianModel;
use crate::newton::{Blocks, Equations, Newton, Regularisation, Step, Tools};
use crate::nlp::{Iterate, Nlp, Sample, per_bound};
use crate::run::{Context, StepReport};
use crate::vector::{add_scaled, all_finite, dot, larger};
use crate::{Backend, Failure, Hessian};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The least ratio of one `μ` to the last.
const FASTEST_FALL: f64 = 0.01;
/// An extrapolation magnifies the relative error of each gap by the fall of `μ`. This is the most that it may leave.
const CENTRED: f64 = 0.5;
/// A step keeps this share of each gap, and an extrapolation this share of the gap that it aims at.
const KEPT_GAP: f64 = 0.1;

pub struct PrimalBarrier {
    barrier: BarrierSequence,
    hessian: HessianModel,
    model: BarrierModel,
    newton: Newton,
    /// `ν`, the weight of `‖c - s‖₂` in the merit function.
    penalty: f64,
    /// Whether the last step was lost in rounding.
    step_was_level: bool,
    /// `∇f + Jᵀy`
    gradient: Vec<f64>,
    step: Step,
    /// The Newton step, while its corrections are tried.
    kept: Step,
    trial: Sample,
    trial_gaps: Vec<f64>,
    /// Scratch: one number for each row, and for each entry of `w`.
    rows: Vec<f64>,
    product: Vec<f64>,
}

impl PrimalBarrier {
    pub fn new(nlp: &Nlp, hessian: Hessian) -> Result<Self, Failure> {
        let hessian = HessianModel::new(nlp, hessian)?;
        Ok(Self {
            barrier: BarrierSequence::new(nlp),
            newton: Newton::new(nlp, Some(&hessian))?,
            hessian,
            model: BarrierModel::new(nlp),
            penalty: 0.0,
            step_was_level: false,
            gradient: vec![0.0; nlp.n],
            step: Step::new(nlp),
            kept: Step::new(nlp),
            trial: Sample::new(nlp),
            trial_gaps: per_bound(nlp),
            rows: vec![0.0; nlp.m],
            product: vec![0.0; nlp.n + nlp.m],
        })
    }

    /// (19.47)
    fn estimate_bound_multipliers(&mut self, nlp: &Nlp, iterate: &mut Iterate) {
        self.newton.move_to(nlp, &iterate.at.w);
        iterate.z.clear();
        iterate.z.extend(self.newton.gaps.iter().map(|gap| self.barrier.mu / gap));
    }

    /// Factorises the Hessian (19.51) of `P`, shifted until it is positive definite along the rows.
    fn factorise(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> bool {
        let nlp = context.nlp;
        self.estimate_bound_multipliers(nlp, iterate);
        self.model.move_to(nlp, iterate);
        self.model.set_curvature(nlp, &iterate.z);
        self.newton.assemble(nlp, &iterate.z);
        iterate.lagrangian_gradient(nlp, &mut self.gradient);
        let blocks = Blocks { hessian: Some(&self.hessian), jacobian: &iterate.jacobian };
        self.newton.system.factor(context, blocks, self.barrier.mu, Regularisation::default())
    }

    /// The step for the present `μ` that removes the residual in `rows`, with the factors at hand.
    fn solve(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> bool {
        let blocks = Blocks { hessian: Some(&self.hessian), jacobian: &iterate.jacobian };
        let equations =
            Equations { blocks, gradient: &self.gradient, residual: &self.rows, y: &iterate.y, z: &iterate.z };
        self.newton.aim_at(context.nlp, self.barrier.mu);
        self.newton.solve(context, equations, &mut self.step);
        all_finite(&self.step.w) && all_finite(&self.step.y)
    }

    fn newton_step(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> bool {
        self.model.set_gradient(context.nlp, iterate, self.barrier.mu);
        self.rows.copy_from_slice(&self.model.residual);
        self.solve(context, iterate)
    }

    /// Whether the Newton step shows the iterate to be near enough to `x(μ)` for `μ` to fall by this `ratio`,
    /// or no nearer point can be told from it.
    fn is_centred(&self, context: &Context<'_>, ratio: f64) -> bool {
        let changes = self.step.gaps.iter().zip(&self.model.gaps).map(|(change, gap)| change.abs() / gap);
        let decrement = dot(&self.model.gradient, &self.step.w).abs();
        let duality_gap = self.barrier.mu * self.model.gaps.len() as f64;
        let is_near = changes.fold(0.0, larger) <= CENTRED * ratio && decrement <= duality_gap;
        is_near || self.step_was_level || context.residuals().error() <= context.options.tolerance
    }
}

impl Algorithm for PrimalBarrier {
    fn begin(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, start: Start) -> Result<(), Failure> {
        if start != Start::Resume {
            (self.penalty, self.step_was_level) = (0.0, false);
            self.newton.system.reset();
        }
        if start.open_barrier(context, iterate, &mut self.barrier, &mut self.hessian)? {
            return Ok(());
        }
        if start == Start::Cold {
            self.barrier.mu = cold_mu(iterate);
            self.estimate_bound_multipliers(context.nlp, iterate);
            self.newton.estimate_multipliers(context, iterate, LARGEST_FIRST_MULTIPLIER, &mut self.step);
        }
        self.hessian.refresh(context, iterate)
    }

    fn step(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Stride, Failure> {
        if !(self.factorise(context, iterate) && self.newton_step(context, iterate)) {
            return Ok(Stride::Blocked);
        }
        let mu = self.barrier.mu;
        let next = lowered(mu, context.final_mu().max(FASTEST_FALL * mu));
        if next < mu && self.is_centred(context, next / mu) {
            // The new gradient with the old Hessian gives `x(μ) + (next - μ) x'(μ)`: the central path's tangent.
            self.barrier.mu = next;
            if !self.newton_step(context, iterate) {
                return Ok(Stride::Blocked);
            }
        }
        let fraction = 1.0 - KEPT_GAP * self.barrier.mu / mu;
        let Some(length) = self.search(context, iterate, fraction) else { return Ok(Stride::Blocked) };
        add_scaled(&mut iterate.y, length, &self.step.y);
        advance(context, iterate, &mut self.trial, |context, iterate| self.hessian.refresh(context, iterate))?;
        Ok(Stride::of(length, self.step_was_level))
    }

    fn restart(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, cause: Restart) -> Result<(), Failure> {
        (self.penalty, self.step_was_level) = (0.0, false);
        self.hessian.start_afresh(context, iterate, cause == Restart::Stalled)
    }

    fn report(&self) -> StepReport {
        self.barrier.report
    }

    fn skip_barrier_problem(&mut self, context: &Context<'_>) -> bool {
        self.barrier.skip(context)
    }

    fn tools(&mut self) -> Option<Tools<'_>> {
        Some(Tools { newton: &mut self.newton, hessian: Some(&mut self.hessian) })
    }

    fn backend(&self) -> Option<Backend> {
        Some(self.newton.system.backend())
    }
}
