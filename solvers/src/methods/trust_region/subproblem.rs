//! The form that the normal subproblem (19.34) and the tangential one (19.33) share:
//!
//! ```text
//! minimise gradientᵀp + ½ pᵀB p  subject to  ‖p‖ <= radius,  no gap shrinks by more than its room
//! ```
//!
//! The normal one has `B = AᵀA`. The tangential one has `B = W`, and `A p = 0` besides.

use crate::barrier::model::{BarrierModel, add_row_gradients, length_within, row_changes};
use crate::hessian::HessianModel;
use crate::newton::Metric;
use crate::nlp::{Iterate, Nlp, per_bound};
use crate::vector::{dot, set_scaled};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

#[derive(Clone, Copy)]
pub struct Subproblem<'a> {
    pub nlp: &'a Nlp,
    pub iterate: &'a Iterate,
    pub model: &'a BarrierModel,
    pub metric: &'a Metric,
    /// `None` in the normal subproblem.
    pub hessian: Option<&'a HessianModel>,
    pub gradient: &'a [f64],
    pub radius: f64,
    pub room: &'a [f64],
}

/// The vectors of the subproblems' solvers, each of which offers its points to `best`.
pub struct SubproblemWork {
    pub best: LowestStep,
    pub point: Vec<f64>,
    pub direction: Vec<f64>,
    pub residual: Vec<f64>,
    pub product: Vec<f64>,
    pub rows: Vec<f64>,
    pub gaps: Vec<f64>,
}

/// The lowest point found so far.
pub struct LowestStep {
    pub step: Vec<f64>,
    pub value: f64,
    product: Vec<f64>,
    rows: Vec<f64>,
}

impl SubproblemWork {
    pub fn new(nlp: &Nlp) -> Self {
        let (vector, rows) = (|| vec![0.0; nlp.n + nlp.m], || vec![0.0; nlp.m]);
        Self {
            best: LowestStep { step: vector(), value: 0.0, product: vector(), rows: rows() },
            point: vector(),
            direction: vector(),
            residual: vector(),
            product: vector(),
            rows: rows(),
            gaps: per_bound(nlp),
        }
    }
}

impl LowestStep {
    pub fn clear(&mut self) {
        self.step.fill(0.0);
        self.value = 0.0;
    }

    /// `pᵀB p`
    pub fn curvature(&mut self, problem: Subproblem<'_>, p: &[f64]) -> f64 {
        if let Some(hessian) = problem.hessian {
            problem.model.multiply(hessian, p, &mut self.product);
            return dot(p, &self.product);
        }
        row_changes(problem.nlp, &problem.iterate.jacobian, p, &mut self.rows);
        dot(&self.rows, &self.rows)
    }

    /// Backtracks along `p` into the trust region and the room, and keeps that point if it is the lowest.
    /// Returns the share of `p` that the room allows.
    pub fn offer(&mut self, problem: Subproblem<'_>, p: &[f64]) -> f64 {
        let share = problem.share_within_room(p);
        let length = share.min(problem.radius / problem.metric.norm(p));
        let value = length * (dot(problem.gradient, p) + 0.5 * length * self.curvature(problem, p));
        if value < self.value {
            set_scaled(&mut self.step, length, p);
            self.value = value;
        }
        share
    }
}

impl Subproblem<'_> {
    pub fn share_within_room(&self, p: &[f64]) -> f64 {
        length_within(self.nlp, self.room.iter().copied(), p)
    }

    /// The longest step up to `length` along `direction` that the room allows, from a point within it.
    pub fn length_within_room(&self, from: &[f64], length: f64, direction: &[f64]) -> f64 {
        let sides = self.nlp.bounds.sides().zip(self.room);
        length
            * length_within(
                self.nlp,
                sides.map(|((index, sign), room)| (room + sign * from[index]) / length),
                direction,
            )
    }
}

/// `out = Aᵀr`, the gradient of the normal subproblem.
pub fn violation_gradient(nlp: &Nlp, iterate: &Iterate, model: &BarrierModel, out: &mut [f64]) {
    out.fill(0.0);
    add_row_gradients(nlp, &iterate.jacobian, &model.residual, out);
}
