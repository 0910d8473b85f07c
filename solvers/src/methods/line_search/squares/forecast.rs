//! What the matrix predicts along a step, and how much of that comes true.

use crate::hessian::HessianModel;
use crate::newton::Step;
use crate::nlp::rounding::NOISE;
use crate::nlp::{Iterate, Sample};
use crate::run::Context;
use crate::vector::dot;

#[derive(Clone, Copy, Default)]
pub struct Forecast {
    /// The Lagrangian with the multipliers after the whole step, its slope and `pᵀH p`.
    value: f64,
    slope: f64,
    curvature: f64,
    /// `λ pᵀD p`
    damping: f64,
    /// `pᵀ(H + λ D) p`, with the barrier's terms. An undamped step gains half of it.
    pub promise: f64,
    /// That over `pᵀD p`.
    pub mean_curvature: f64,
    /// A change of the objective that rounding may explain.
    pub noise: f64,
}

/// `(y + dy)ᵀ values`
fn weighted(iterate: &Iterate, step: &Step, values: &[f64]) -> f64 {
    dot(&iterate.y, values) + dot(&step.y, values)
}

impl Forecast {
    /// It takes the slope of the barrier objective along the step, `λ` and `pᵀD p`, and scratch.
    pub fn new(
        context: &Context<'_>,
        iterate: &Iterate,
        hessian: &HessianModel,
        (step, barrier_slope): (&Step, f64),
        (lambda, length_squared): (f64, f64),
        product: &mut [f64],
    ) -> Self {
        let (nlp, at, p) = (context.nlp, &iterate.at, &step.w[..context.nlp.n]);
        product.fill(0.0);
        hessian.add_product(p, &mut product[..nlp.n]);
        let (curvature, damping) = (dot(p, &product[..nlp.n]), lambda * length_squared);
        product.fill(0.0);
        nlp.jacobian.add_product(&iterate.jacobian, p, &mut product[..nlp.m]);
        let rows = weighted(iterate, step, &at.rows);
        // By the Newton equations the barrier's Lagrangian falls along the step with a slope of the promise.
        let promise = (curvature + damping).max(rows - weighted(iterate, step, at.slacks()) - barrier_slope);
        let rounding = NOISE * at.objective.abs() + context.objective_resolution();
        Self {
            value: at.objective + rows,
            slope: dot(&iterate.gradient, p) + weighted(iterate, step, &product[..nlp.m]),
            curvature,
            damping,
            promise,
            mean_curvature: promise / length_squared,
            noise: rounding.max(NOISE * context.first_order.unit),
        }
    }

    /// The share of the predicted gain that a trial point at this length has, up to one.
    pub fn ratio(&self, iterate: &Iterate, step: &Step, trial: &Sample, length: f64) -> f64 {
        let reached = trial.objective + weighted(iterate, step, &trial.rows);
        let unforeseen = reached - self.value - length * self.slope - 0.5 * length * length * self.curvature;
        let predicted = length * self.promise - 0.5 * length * length * (self.promise - self.damping);
        if unforeseen > self.noise && predicted > 0.0 { 1.0 - (unforeseen - self.noise) / predicted } else { 1.0 }
    }
}
