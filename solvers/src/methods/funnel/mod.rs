//! Qiu and Chen, "An interior point method for nonlinear optimization with a quasi-tangential subproblem".
//!
//! A step is a normal part `v` toward the linearised rows plus a part `t` that may leave them by a little. A line
//! search keeps the violation `h = ‖c - s‖₂` inside a funnel that narrows, so no penalty or filter is needed.

mod direction;
mod search;
#[cfg(test)]
mod tests;

use super::{Algorithm, Outcome, Start};
use crate::driver::Context;
use crate::ingredients::barrier_model::BarrierModel;
use crate::ingredients::barrier_run::BarrierRun;
use crate::ingredients::hessian_model::HessianModel;
use crate::ingredients::restoration::Tools;
use crate::ingredients::scaled_system::{Metric, ScaledSystem};
use crate::iterate::{Iterate, Sample, per_bound};
use crate::nlp::Nlp;
use crate::{Backend, Failure, Hessian, Status};

/// `ν₀`, and its ceiling in each barrier problem: rows miss by `ν λ`, which must stay well below `mu`.
const FIRST_SOFTNESS: f64 = 1e-4;
const SOFTNESS_PER_MU: f64 = 1e-3;
/// First multipliers beyond this say more about the start than about the solution.
const LARGEST_FIRST_MULTIPLIER: f64 = 1e3;
/// A barrier problem's funnel opens as wide as its error, up to this.
const WIDEST_OPENING: f64 = 10.0;
/// Very short steps in a row before a restoration takes over.
const JAMMED_STEPS: usize = 5;

pub struct Funnel {
    barrier: BarrierRun,
    hessian: HessianModel,
    model: BarrierModel,
    metric: Metric,
    normal_system: ScaledSystem,
    tangential_system: ScaledSystem,
    state: State,
    /// `v`, then `v + t`.
    step: Vec<f64>,
    gradient: Vec<f64>,
    rows: Vec<f64>,
    trial: Sample,
    trial_gaps: Vec<f64>,
}

/// What one iteration hands to the next within a barrier problem.
#[derive(Clone, Copy)]
struct State {
    /// `h^max`, infinite until the first step.
    width: f64,
    /// `ν`: the quasi-tangential subproblem charges `‖A t‖² / 2ν`.
    softness: f64,
    jammed_steps: usize,
}

impl State {
    fn new() -> Self {
        Self { width: f64::INFINITY, softness: FIRST_SOFTNESS, jammed_steps: 0 }
    }
}

impl Funnel {
    pub fn new(nlp: &Nlp, hessian: Hessian) -> Result<Self, Failure> {
        let hessian = HessianModel::new(nlp, hessian)?;
        Ok(Self {
            barrier: BarrierRun::new(nlp),
            normal_system: ScaledSystem::new(nlp, None)?,
            tangential_system: ScaledSystem::new(nlp, Some(&hessian))?,
            hessian,
            model: BarrierModel::new(nlp),
            metric: Metric::new(nlp),
            state: State::new(),
            step: vec![0.0; nlp.n + nlp.m],
            gradient: vec![0.0; nlp.n + nlp.m],
            rows: vec![0.0; nlp.m],
            trial: Sample::new(nlp),
            trial_gaps: per_bound(nlp),
        })
    }

    fn begin(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, start: Start) -> Result<(), Failure> {
        self.hessian.forget_point();
        match start {
            Start::Cold => {
                self.hessian.reset();
                self.barrier.begin_cold(context.nlp, iterate);
                self.first_multipliers(context, iterate);
            }
            Start::Warm if self.barrier.begin_warm(context, iterate)? => return Ok(()),
            Start::Warm | Start::Resume => {}
        }
        if start != Start::Resume {
            self.state = State::new();
            self.tangential_system.newton.system.reset();
        }
        self.hessian.refresh(context, iterate)
    }

    fn first_multipliers(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) {
        let newton = &mut self.normal_system.newton;
        newton.move_to(context.nlp, &iterate.at.w);
        iterate.z.iter_mut().zip(&newton.gaps).for_each(|(z, gap)| *z = (LARGEST_FIRST_MULTIPLIER / gap).min(1.0));
        newton.estimate_multipliers(context, iterate, LARGEST_FIRST_MULTIPLIER);
    }

    /// Algorithm 1, and step 0 of Algorithm 3: once a barrier problem is solved, the next gets a new funnel.
    fn update_barrier(&mut self, context: &Context<'_>, iterate: &Iterate) {
        let (error, is_new) = self.barrier.update_mu(context, iterate, &self.model.gaps);
        if is_new || self.state.width.is_infinite() {
            let softness = self.state.softness.min(SOFTNESS_PER_MU * self.barrier.mu);
            let width = self.model.violation.max(error.min(WIDEST_OPENING));
            self.state = State { width, softness, jammed_steps: 0 };
        }
    }

    /// Algorithm 3. Returns false, with the iterate where it was, if the method is getting nowhere.
    fn take_step(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<bool, Failure> {
        let nlp = context.nlp;
        if !self.barrier.may_step(context, &iterate.at) || self.state.jammed_steps >= JAMMED_STEPS {
            return Ok(false);
        }
        self.model.move_to(nlp, iterate);
        self.update_barrier(context, iterate);
        self.model.set_gradient(nlp, iterate, self.barrier.mu);
        self.model.set_curvature(nlp, &iterate.z);
        self.metric.move_to(nlp, iterate.at.x(), &self.model.gaps);
        let Some(remaining) = self.normal_step(context, iterate) else { return Ok(false) };
        let Some(kind) = self.quasi_tangential_step(context, iterate, remaining) else { return Ok(false) };
        let Some(violation) = self.search(context, iterate, kind) else { return Ok(false) };
        self.update_multipliers(nlp, iterate);
        self.narrow_funnel(kind, violation);
        self.barrier.advance(context, iterate, &mut self.trial, Some(&mut self.hessian))?;
        Ok(true)
    }

    fn recover(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Option<Status>, Failure> {
        let ScaledSystem { newton, solution: step, .. } = &mut self.tangential_system;
        let tools = Tools { newton, hessian: Some(&mut self.hessian), step, trial: &mut self.trial };
        let (mu, verdict) = (self.barrier.mu, self.barrier.recover(context, iterate, tools)?);
        self.model.move_to(context.nlp, iterate);
        if self.barrier.report.restoring {
            iterate
                .z
                .iter_mut()
                .zip(&self.model.gaps)
                .for_each(|(z, gap)| *z = (mu / gap).min(LARGEST_FIRST_MULTIPLIER));
            self.hessian.forget_point();
        }
        if self.barrier.mu < mu || self.model.violation > self.state.width {
            self.state.width = f64::INFINITY;
        }
        self.state.jammed_steps = 0;
        if verdict.is_none() {
            self.hessian.catch_up(context, iterate)?;
        }
        Ok(verdict)
    }
}

impl Algorithm for Funnel {
    fn run(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, start: Start) -> Outcome {
        self.begin(context, iterate, start)?;
        loop {
            if let Some(status) = context.check(iterate, &self.barrier.report)? {
                return Ok(status);
            }
            if !self.take_step(context, iterate)?
                && let Some(status) = self.recover(context, iterate)?
            {
                return Ok(status);
            }
        }
    }

    fn backend(&self) -> Option<Backend> {
        Some(self.tangential_system.newton.system.backend())
    }
}
