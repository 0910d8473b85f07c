//! The normal step (12), and the quasi-tangential step (14) with its penalty update (Algorithm 2).

use super::Funnel;
use crate::barrier::model::{add_row_gradients, row_changes};
use crate::globalisation::STATIONARY;
use crate::kkt::Inertia;
use crate::newton::{Blocks, Diagonal, Regularisation};
use crate::nlp::Iterate;
use crate::residuals::NEGLIGIBLE;
use crate::run::Context;
use crate::vector::{add_scaled, dot, norm, set_scaled};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The rows count as dependent once their Newton step changes a variable or a gap this many times over.
const WILD_STEP: f64 = 1e2;
/// `δ` of (12), and the factor of `h^δ`.
const DAMPING_POWER: f64 = 1.5;
const DAMPING: f64 = 1e-2;

/// `κ₁` of (16) and `κ₂` of (18): how much of what `v` gains `t` may give up.
const CONCESSION: f64 = 0.1;
/// `ν^min`: below it, a matrix that is not positive definite gets `ζ`.
const CONVEXIFYING_SOFTNESS: f64 = 1e-10;
const SMALLEST_SOFTNESS: f64 = 1e-24;

const PENALTY_UPDATES: usize = 12;

/// What an iteration must reduce.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An f-iteration.
    Objective,
    /// An h-iteration.
    Violation,
}

impl Funnel {
    /// Sets `step` to `v` and returns `‖r + A v‖`, or `None` at an infeasible stationary point.
    pub(super) fn normal_step(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> Option<f64> {
        let Self { model, metric, normal_system: system, step, .. } = self;
        let (nlp, blocks, violation) =
            (context.nlp, Blocks { hessian: None, jacobian: &iterate.jacobian }, model.violation);
        if violation == 0.0 {
            step.fill(0.0);
            return Some(0.0);
        }
        system.move_to(nlp, &iterate.at.w);
        let least = system.factor_projection(context, metric, blocks.jacobian)?;
        let has_full_rank = least == 0.0
            && system.solve(context, blocks, None, Some(&model.residual))
            && system.solution.w.iter().zip(&metric.weights).all(|(v, weight)| v * v * weight <= WILD_STEP.powi(2));
        if !has_full_rank {
            let softness = (DAMPING * violation.min(1.0).powf(DAMPING_POWER)).max(least);
            let inertia = system.factor(context, metric, blocks, Diagonal { z: &[], shift: 1.0, softness });
            (inertia == Inertia::Correct && system.solve(context, blocks, None, Some(&model.residual))).then_some(())?;
        }
        step.copy_from_slice(&system.solution.w);
        let remaining = model.linearised(nlp, blocks.jacobian, 1.0, step, &mut self.rows);
        let is_feasible = context.residuals().feasibility <= context.options.tolerance;
        (is_feasible || remaining < (1.0 - STATIONARY) * violation).then_some(remaining)
    }

    /// Lowers `ν` until `t` strays little enough from the linearised rows, and adds `t` to `step`.
    pub(super) fn quasi_tangential_step(
        &mut self,
        context: &mut Context<'_>,
        iterate: &Iterate,
        remaining: f64,
    ) -> Option<Kind> {
        let nlp = context.nlp;
        self.tangential_system.move_to(nlp, &iterate.at.w);
        self.model.multiply(&self.hessian, &self.step, &mut self.gradient);
        add_scaled(&mut self.gradient, 1.0, &self.model.gradient);
        add_row_gradients(nlp, &iterate.jacobian, &iterate.y, &mut self.gradient);
        let mut kind = Kind::Violation;
        for _ in 0..PENALTY_UPDATES {
            if context.is_out_of_time() {
                return None;
            }
            self.solve_quasi_tangential(context, iterate)?;
            let tangential = &self.tangential_system.solution.w;

            kind = self.classify(dot(&self.model.gradient, &self.step) + dot(&self.model.gradient, tangential));
            let ceiling = if kind == Kind::Objective { self.state.width } else { self.model.violation };
            let allowed = CONCESSION * (ceiling - remaining).max(0.0)
                + self.model.violation_noise
                + NEGLIGIBLE * context.options.tolerance;
            row_changes(nlp, &iterate.jacobian, tangential, &mut self.rows);
            let strayed = norm(&self.rows);
            if strayed <= allowed || self.state.softness <= SMALLEST_SOFTNESS {
                break;
            }
            // `A t = ν λ` and `λ` changes little, so all the halvings that this calls for are made at once.
            self.state.softness = (0.5 * allowed / strayed * self.state.softness).max(SMALLEST_SOFTNESS);
        }
        add_scaled(&mut self.step, 1.0, &self.tangential_system.solution.w);
        Some(kind)
    }

    /// Condition (15) with `σ₁ = 1` and `σ₂ = 2`, for a step with this slope.
    fn classify(&self, slope: f64) -> Kind {
        let violation = self.model.violation;
        let is_descent = -slope >= violation * violation;
        if is_descent || violation <= self.model.violation_noise { Kind::Objective } else { Kind::Violation }
    }

    /// `W + AᵀA / ν + ζ I` is positive definite just when `[W + ζ I, Aᵀ; A, -ν I]` has the inertia of a minimiser, and
    /// that matrix is sparse and stays well conditioned as `ν` falls. The unknowns are `t` and `λ - y`.
    fn solve_quasi_tangential(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> Option<()> {
        let (system, softness) = (&mut self.tangential_system, &mut self.state.softness);
        let blocks = Blocks { hessian: Some(&self.hessian), jacobian: &iterate.jacobian };
        let diagonal = |softness| Diagonal { z: &iterate.z, shift: 0.0, softness };

        if *softness <= CONVEXIFYING_SOFTNESS
            || system.factor(context, &self.metric, blocks, diagonal(*softness)) != Inertia::Correct
        {
            *softness = softness.min(CONVEXIFYING_SOFTNESS);
            system.assemble(context.nlp, &self.metric, diagonal(*softness));
            system.newton.system.factor(context, blocks, self.barrier.mu, Regularisation::default()).then_some(())?;
        }

        set_scaled(&mut self.rows, -*softness, &iterate.y);
        system.solve(context, blocks, Some(&self.gradient), Some(&self.rows)).then_some(())
    }
}
