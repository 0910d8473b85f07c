//! Qiu and Chen, "An interior point method for nonlinear optimization with a quasi-tangential subproblem".
//!
//! A step is a normal part `v` toward the linearised rows plus a part `t` that may leave them by a little. A line
//! search keeps the violation `h = ‖c - s‖₂` inside a funnel that narrows, so no penalty or filter is needed.

mod direction;
mod search;
#[cfg(test)]
mod tests;

use super::algorithm::{Algorithm, Restart, Start, Stride};
use crate::barrier::interior::{LARGEST_FIRST_MULTIPLIER, centre_multipliers};
use crate::barrier::model::BarrierModel;
use crate::barrier::sequence::BarrierSequence;
use crate::globalisation::retreat::advance;
use crate::hessian::HessianModel;
use crate::newton::{Metric, ScaledSystem, Tools};
use crate::nlp::{Iterate, Nlp, Sample, per_bound};
use crate::run::{Context, StepReport};
use crate::{Backend, Failure, Hessian};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// `ν₀`, and its ceiling in each barrier problem: rows miss by `ν λ`, which must stay well below `mu`.
const FIRST_SOFTNESS: f64 = 1e-4;
const SOFTNESS_PER_MU: f64 = 1e-3;

/// A barrier problem's funnel opens as wide as its error, up to this.
const WIDEST_OPENING: f64 = 10.0;

pub struct Funnel {
    barrier: BarrierSequence,
    hessian: HessianModel,
    model: BarrierModel,
    metric: Metric,
    normal_system: ScaledSystem,
    tangential_system: ScaledSystem,
    state: FunnelState,
    /// `v`, then `v + t`.
    step: Vec<f64>,
    gradient: Vec<f64>,
    rows: Vec<f64>,
    trial: Sample,
    trial_gaps: Vec<f64>,
}

/// What one iteration hands to the next within a barrier problem.
#[derive(Clone, Copy)]
struct FunnelState {
    /// `h^max`, infinite until the first step.
    width: f64,
    /// `ν`: the quasi-tangential subproblem charges `‖A t‖² / 2ν`.
    softness: f64,
}

impl FunnelState {
    fn new() -> Self {
        Self { width: f64::INFINITY, softness: FIRST_SOFTNESS }
    }
}

impl Funnel {
    pub fn new(nlp: &Nlp, hessian: Hessian) -> Result<Self, Failure> {
        let hessian = HessianModel::new(nlp, hessian)?;
        Ok(Self {
            barrier: BarrierSequence::new(nlp),
            normal_system: ScaledSystem::new(nlp, None)?,
            tangential_system: ScaledSystem::new(nlp, Some(&hessian))?,
            hessian,
            model: BarrierModel::new(nlp),
            metric: Metric::new(nlp),
            state: FunnelState::new(),
            step: vec![0.0; nlp.n + nlp.m],
            gradient: vec![0.0; nlp.n + nlp.m],
            rows: vec![0.0; nlp.m],
            trial: Sample::new(nlp),
            trial_gaps: per_bound(nlp),
        })
    }

    fn first_multipliers(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) {
        let newton = &mut self.normal_system.newton;
        newton.move_to(context.nlp, &iterate.at.w);
        iterate.z.iter_mut().zip(&newton.gaps).for_each(|(z, gap)| *z = (LARGEST_FIRST_MULTIPLIER / gap).min(1.0));
        newton.estimate_multipliers(context, iterate, LARGEST_FIRST_MULTIPLIER, &mut self.normal_system.solution);
    }

    /// Algorithm 1, and step 0 of Algorithm 3: once a barrier problem is solved, the next gets a new funnel.
    fn update_barrier(&mut self, context: &Context<'_>, iterate: &Iterate) {
        let (error, is_new) = self.barrier.update_mu(context, iterate, &self.model.gaps);
        if is_new || self.state.width.is_infinite() {
            let softness = self.state.softness.min(SOFTNESS_PER_MU * self.barrier.mu);
            let width = self.model.violation.max(error.min(WIDEST_OPENING));
            self.state = FunnelState { width, softness };
        }
    }
}

impl Algorithm for Funnel {
    fn begin(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, start: Start) -> Result<(), Failure> {
        if start.open_barrier(context, iterate, &mut self.barrier, &mut self.hessian)? {
            return Ok(());
        }
        if start == Start::Cold {
            self.first_multipliers(context, iterate);
        }
        if start != Start::Resume {
            self.state = FunnelState::new();
            self.tangential_system.newton.system.reset();
        }
        self.hessian.refresh(context, iterate)
    }

    /// Algorithm 3.
    fn step(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Stride, Failure> {
        let nlp = context.nlp;
        self.model.move_to(nlp, iterate);
        self.update_barrier(context, iterate);
        self.model.set_gradient(nlp, iterate, self.barrier.mu);
        self.model.set_curvature(nlp, &iterate.z);
        self.metric.move_to(nlp, iterate.at.x(), &self.model.gaps);
        let Some(remaining) = self.normal_step(context, iterate) else { return Ok(Stride::Blocked) };
        let Some(kind) = self.quasi_tangential_step(context, iterate, remaining) else { return Ok(Stride::Blocked) };
        let Some((violation, stride)) = self.search(context, iterate, kind) else { return Ok(Stride::Blocked) };
        self.update_multipliers(nlp, iterate);
        self.narrow_funnel(kind, violation);
        advance(context, iterate, &mut self.trial, |context, iterate| self.hessian.refresh(context, iterate))?;
        Ok(stride)
    }

    fn restart(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, cause: Restart) -> Result<(), Failure> {
        self.model.move_to(context.nlp, iterate);
        if cause == Restart::Restored {
            centre_multipliers(&mut iterate.z, &self.model.gaps, self.barrier.mu);
        }
        if cause == Restart::Stalled || self.model.violation > self.state.width {
            self.state.width = f64::INFINITY;
        }
        self.hessian.start_afresh(context, iterate, cause == Restart::Stalled)
    }

    fn report(&self) -> StepReport {
        self.barrier.report
    }

    fn skip_barrier_problem(&mut self, context: &Context<'_>) -> bool {
        self.barrier.skip(context)
    }

    fn tools(&mut self) -> Option<Tools<'_>> {
        Some(Tools { newton: &mut self.tangential_system.newton, hessian: Some(&mut self.hessian) })
    }

    fn backend(&self) -> Option<Backend> {
        Some(self.tangential_system.newton.system.backend())
    }
}
