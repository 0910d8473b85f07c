//! The step for one radius: a normal part, then a tangential part.

use super::TrustRegion;
use super::conjugate_gradients::{Stop, projected_conjugate_gradients};
use super::dogleg::dogleg;
use super::secular::Secular;
use super::subproblem::{Subproblem, violation_gradient};
use crate::barrier::interior::boundary_fraction;
use crate::newton::Blocks;
use crate::nlp::Iterate;
use crate::run::Context;
use crate::vector::add_scaled;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The normal step's share of the radius (19.34b).
const NORMAL_SHARE: f64 = 0.8;

impl TrustRegion {
    /// The shortest step that satisfies the linearised rows, which serves every radius.
    pub(super) fn find_newton_step(&mut self, context: &mut Context<'_>, iterate: &Iterate) {
        let blocks = Blocks { hessian: None, jacobian: &iterate.jacobian };
        self.projection.solve(context, blocks, None, Some(&self.model.residual));
        self.newton_step.copy_from_slice(&self.projection.solution.w);
    }

    /// Sets `step` to an approximate solution of (19.34).
    pub(super) fn normal_step(&mut self, context: &mut Context<'_>, iterate: &Iterate) {
        let (nlp, fraction) = (context.nlp, boundary_fraction(self.barrier.mu));
        self.work.best.clear();
        self.state.is_linearly_feasible = true;
        if self.model.violation > 0.0 {
            violation_gradient(nlp, iterate, &self.model, &mut self.gradient);
            self.room.clear();
            self.room.extend(self.model.gaps.iter().map(|gap| fraction * gap));
            let Self { model, metric, gradient, room, state, work, .. } = self;
            let radius = NORMAL_SHARE * state.radius;
            let problem = Subproblem { nlp, iterate, model, metric, hessian: None, gradient, radius, room };
            if !dogleg(problem, &self.newton_step, work) {
                state.short_steps += 1;
                state.is_linearly_feasible = false;
                if state.is_slow() {
                    let mut secular = Secular { problem, system: &mut self.shifted, work, softness: 1.0 };
                    state.shifts[0] = secular.solve(context, state.shifts[0]);
                }
            }
        }
        self.step.copy_from_slice(&self.work.best.step);
    }

    /// Adds to `step` a part along the linearised rows, so that it approximately solves (19.33).
    pub(super) fn tangential_step(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> Stop {
        let (nlp, fraction) = (context.nlp, boundary_fraction(self.barrier.mu));
        let Self { model, metric, hessian, gradient, room, state, work, step, .. } = self;
        model.multiply(hessian, step, gradient);
        add_scaled(gradient, 1.0, &self.reduced_gradient);
        room.clear();
        room.extend(
            nlp.bounds.sides().zip(&model.gaps).map(|((index, sign), gap)| fraction * gap + sign * step[index]),
        );
        // The two parts are orthogonal in the metric.
        let radius = (state.radius.powi(2) - metric.dot(step, step)).sqrt();
        let problem = Subproblem { nlp, iterate, model, metric, hessian: Some(hessian), gradient, radius, room };
        work.best.clear();
        let softness = state.softness.unwrap_or(0.0);
        let stop =
            projected_conjugate_gradients(context, problem, hessian, &mut self.projection, softness == 0.0, work);
        state.short_steps += usize::from(stop == Stop::Boundary);
        if stop == Stop::Exhausted || (stop == Stop::Boundary && state.is_slow()) {
            let mut secular = Secular { problem, system: &mut self.shifted, work, softness };
            state.shifts[1] = secular.solve(context, state.shifts[1]);
        }
        add_scaled(step, 1.0, &work.best.step);
        stop
    }
}
