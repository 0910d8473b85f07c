//! The subproblem within a trust region, which measures each variable's change against `max(1, |xⱼ|)`.

use super::constraint::Side;
use super::{Qp, QpModel};
use crate::nlp::Nlp;
use crate::run::Context;
use crate::vector::{dot, larger, max_norm};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Factorisations that may go into fitting a step to the region, and by what factor it may then overshoot.
const FITTINGS: usize = 6;
const OVERSHOOT: f64 = 1.2;

impl Qp {
    /// The largest relative change of a variable in `step`.
    pub fn reach(&self, step: &[f64]) -> f64 {
        self.shift
            .weights()
            .iter()
            .zip(step)
            .fold(0.0, |reach, (weight, step)| larger(reach, weight * step * step))
            .sqrt()
    }

    /// Adds the box `reach(d) <= radius` to the bounds of the posed subproblem.
    pub fn confine(&mut self, gradient: &[f64], radius: f64) {
        for (bound, weight) in self.constraints.iter_mut().zip(self.shift.weights()) {
            let side = radius / weight.sqrt();
            (bound.lower, bound.upper) = (bound.lower.max(-side), bound.upper.min(side));
        }
        self.curvature_scale = self.curvature_scale.max(max_norm(gradient) / radius.min(1.0));
        self.spread_softness();
    }

    /// Drops the sides of the box from the working set of a subproblem that was posed at `x`.
    pub fn release_box(&mut self, nlp: &Nlp, x: &[f64]) {
        for (variable, (bound, x)) in self.constraints.iter_mut().zip(x).enumerate() {
            let own = if bound.side == Side::Upper { nlp.upper[variable] } else { nlp.lower[variable] };
            if bound.limit() != own - x {
                (bound.side, bound.multiplier) = (Side::Free, 0.0);
            }
        }
    }

    /// Solves the equality-constrained QP (18.55): the working set is held, violated rows pull with their weights and
    /// all others are ignored, so the step may overstep bounds. Damping brings it near the `radius`.
    pub fn solve_on_working_set(
        &mut self,
        context: &mut Context<'_>,
        model: &mut QpModel<'_>,
        radius: f64,
    ) -> Option<()> {
        for fitting in 1.. {
            self.aim(context, model)?;
            for (step, bound) in self.step.iter_mut().zip(&self.constraints) {
                *step = if bound.side.is_held() { bound.limit() } else { bound.target };
            }
            let excess = self.reach(&self.step) / radius;
            if excess <= OVERSHOOT || fitting == FITTINGS || !self.shorten(context, model, excess) {
                break;
            }
        }
        Some(())
    }

    /// One Newton step in the damping on `1 / ‖d‖` (equation 4.44), toward a `d` that is `excess` times shorter.
    fn shorten(&mut self, context: &mut Context<'_>, model: &mut QpModel<'_>, excess: f64) -> bool {
        let terms = self.shift.weights().iter().zip(&self.step);
        self.product.iter_mut().zip(terms).for_each(|(weighted, (weight, step))| *weighted = weight * step);
        self.vector.fill(0.0);
        self.vector[..self.step.len()].copy_from_slice(&self.product);
        model.system.solve_roughly(context, model.blocks(), self.vector.split_at_mut(self.step.len()));
        let (square, give) = (dot(&self.product, &self.step), dot(&self.product, &self.vector));
        let raise = (excess - 1.0) * square / give;
        // Beyond this the working set itself asks for the length, and only its springs would yield.
        let can_shorten = raise > 0.0 && raise * self.softness.sqrt() < self.curvature_scale + self.shift.largest();
        if can_shorten {
            self.shift.damping += raise;
            self.spread_softness();
        }
        can_shorten
    }
}
