//! A trust-region interior-point method: Nocedal and Wright, "Numerical Optimization", Algorithm 19.4.
//!
//! Each step is a normal part toward the linearised rows plus a tangential part along them (Byrd and Omojokun).

mod acceptance;
mod conjugate_gradients;
mod dogleg;
mod multipliers;
mod secular;
mod step;
mod subproblem;
#[cfg(test)]
mod tests;
mod watchdog;

use super::algorithm::{Algorithm, Restart, Start, Stride};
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
use subproblem::SubproblemWork;
use watchdog::Lookahead;

/// The weight of the violation in the first merit function.
const FIRST_PENALTY: f64 = 1.0;

/// The subproblems that may be cut short before a run counts as slow.
const SHORT_STEPS: usize = 10;

pub struct TrustRegion {
    barrier: BarrierSequence,
    hessian: HessianModel,
    model: BarrierModel,
    metric: Metric,
    /// The projection matrix (19.36), factorised once for each iterate.
    projection: ScaledSystem,
    /// The matrix with the Hessian, for subproblems that the inexact solvers do badly on, and for restoration.
    shifted: ScaledSystem,
    state: RegionState,
    watchdog: Lookahead,
    /// `g + Aᵀy` with the least-squares `y`.
    reduced_gradient: Vec<f64>,
    /// The normal step that the trust region does not hold back.
    newton_step: Vec<f64>,
    step: Vec<f64>,
    /// The gradient of the subproblem in hand, and how far it may shrink each gap.
    gradient: Vec<f64>,
    room: Vec<f64>,
    work: SubproblemWork,
    /// `r + A step`
    predicted_residual: Vec<f64>,
    trial: Sample,
    corrected: Sample,
}

/// What one iteration hands to the next.
#[derive(Clone, Copy)]
struct RegionState {
    radius: f64,
    /// The weight of the violation in the merit function.
    penalty: f64,
    /// That of the projection matrix, or `None` if it could not be factorised.
    softness: Option<f64>,
    /// Subproblems in this run that an inexact solver stopped short of solving.
    short_steps: usize,
    /// Steps since the run became slow.
    slow_steps: usize,
    /// By how much the last accepted step lowered the merit function.
    last_reduction: f64,
    /// Whether the last normal step was the Newton step.
    is_linearly_feasible: bool,
    /// The multipliers of the trust region in the last normal and tangential subproblems that were solved exactly.
    shifts: [f64; 2],
}

impl RegionState {
    /// Whether steps are being cut short so often that exact subproblem solutions and the watchdog are worth their cost.
    fn is_slow(&self) -> bool {
        self.short_steps > SHORT_STEPS
    }

    fn new(nlp: &Nlp) -> Self {
        // This radius lets every variable and gap change by about its own size.
        let radius = ((nlp.n + nlp.bounds.len()).max(1) as f64).sqrt();
        Self {
            radius,
            penalty: FIRST_PENALTY,
            softness: None,
            short_steps: 0,
            slow_steps: 0,
            last_reduction: f64::INFINITY,
            is_linearly_feasible: true,
            shifts: [0.0; 2],
        }
    }
}

impl TrustRegion {
    pub fn new(nlp: &Nlp, hessian: Hessian) -> Result<Self, Failure> {
        let hessian = HessianModel::new(nlp, hessian)?;
        let vector = || vec![0.0; nlp.n + nlp.m];
        Ok(Self {
            barrier: BarrierSequence::new(nlp),
            projection: ScaledSystem::new(nlp, None)?,
            shifted: ScaledSystem::new(nlp, Some(&hessian))?,
            hessian,
            model: BarrierModel::new(nlp),
            metric: Metric::new(nlp),
            state: RegionState::new(nlp),
            watchdog: Lookahead::new(nlp),
            reduced_gradient: vector(),
            newton_step: vector(),
            step: vector(),
            gradient: vector(),
            room: per_bound(nlp),
            work: SubproblemWork::new(nlp),
            predicted_residual: vec![0.0; nlp.m],
            trial: Sample::new(nlp),
            corrected: Sample::new(nlp),
        })
    }

    /// Brings the multipliers and every part of the model to a differentiated iterate.
    fn build_model(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        let nlp = context.nlp;
        self.model.move_to(nlp, iterate);
        self.model.set_gradient(nlp, iterate, self.barrier.mu);
        self.metric.move_to(nlp, iterate.at.x(), &self.model.gaps);
        self.projection.move_to(nlp, &iterate.at.w);
        self.shifted.move_to(nlp, &iterate.at.w);
        self.state.softness = self.projection.factor_projection(context, &self.metric, &iterate.jacobian);
        if self.state.softness.is_some() {
            self.estimate_multipliers(context, iterate);
        }
        self.model.set_curvature(nlp, &iterate.z);
        self.hessian.catch_up(context, iterate)
    }

    /// Moves on to the next barrier problem once this one is solved.
    fn update_barrier(&mut self, context: &mut Context<'_>, iterate: &Iterate) {
        if self.barrier.update_mu(context, iterate, &self.model.gaps).1 && !context.nlp.bounds.is_empty() {
            self.model.set_gradient(context.nlp, iterate, self.barrier.mu);
            self.reduce_gradient(context, iterate);
            self.state.radius = self.state.radius.max(RegionState::new(context.nlp).radius);
        }
    }
}

impl Algorithm for TrustRegion {
    fn begin(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, start: Start) -> Result<(), Failure> {
        if start.open_barrier(context, iterate, &mut self.barrier, &mut self.hessian)? {
            return Ok(());
        }
        if start == Start::Resume {
            context.differentiate(iterate, None)?;
        } else {
            self.state = RegionState::new(context.nlp);
            self.shifted.newton.system.reset();
            self.watchdog.reset();
        }
        self.build_model(context, iterate)
    }

    fn step(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Stride, Failure> {
        let stride = if self.watchdog.is_watching() {
            self.follow_watchdog(context, iterate);
            Stride::Moved(1.0)
        } else {
            self.update_barrier(context, iterate);
            self.find_acceptable_step(context, iterate)
        };
        if stride == Stride::Blocked {
            return Ok(stride);
        }
        advance(context, iterate, &mut self.trial, |context, iterate| context.differentiate(iterate, None))?;
        self.build_model(context, iterate)?;
        Ok(if self.watchdog.is_watching() { Stride::Tentative } else { stride })
    }

    fn restart(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, cause: Restart) -> Result<(), Failure> {
        self.state = RegionState { short_steps: self.state.short_steps, ..RegionState::new(context.nlp) };
        if cause == Restart::Stalled {
            self.hessian.reset()
        } else {
            self.hessian.forget_point()
        }
        context.differentiate(iterate, None)?;
        self.build_model(context, iterate)
    }

    fn report(&self) -> StepReport {
        self.barrier.report
    }

    fn skip_barrier_problem(&mut self, context: &Context<'_>) -> bool {
        self.barrier.skip(context)
    }

    fn tools(&mut self) -> Option<Tools<'_>> {
        Some(Tools { newton: &mut self.shifted.newton, hessian: Some(&mut self.hessian) })
    }

    fn backend(&self) -> Option<Backend> {
        Some(self.shifted.newton.system.backend())
    }
}
