//! Preconditioned conjugate gradients on one face of the box.

use super::{Model, Projection, row_change};
use crate::run::Context;
use crate::vector::{add_scaled, dot, larger, max_norm, scale, set_scaled};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::random::Random;

const STEPS_PER_CLOCK_READING: usize = 64;
/// The most steps of a search for negative curvature.
const CURVATURE_STEPS: usize = 500;

impl Projection {
    /// Sets the residual and the preconditioner for the variables off their bounds and, if it `releases`, for those that
    /// the gradient pulls off. Returns the residual's size.
    pub(super) fn choose_face(&mut self, model: Model<'_>, releases: bool) -> f64 {
        let Model { nlp, iterate, hessian, penalties } = model;
        set_scaled(&mut self.residual, -1.0, &self.objective_gradient);
        for (variable, entry) in self.inverse_diagonal.iter_mut().enumerate() {
            *entry = hessian.pattern.diagonal(variable, &hessian.values).abs();
        }
        for (row, mu) in penalties.iter().enumerate() {
            if !self.is_inside(nlp.n + row) {
                for (variable, slope) in nlp.jacobian.row(row, &iterate.jacobian) {
                    self.residual[variable] -= slope * self.multipliers[row];
                    self.inverse_diagonal[variable] += mu * slope * slope;
                }
            }
        }
        for variable in 0..nlp.n {
            let (pull, step) = (self.residual[variable], self.step[variable]);
            let has_room = if pull > 0.0 { step < self.upper[variable] } else { step > self.lower[variable] };
            if self.is_inside(variable) || releases && has_room {
                // A variable with no curvature is scaled as if it had just enough to stay in the trust region.
                let least = (pull.abs() / self.widths[variable]).max(1e-16 / self.widths[variable].max(1.0).powi(2));
                self.inverse_diagonal[variable] = 1.0 / self.inverse_diagonal[variable].max(least);
            } else {
                (self.residual[variable], self.inverse_diagonal[variable]) = (0.0, 0.0);
            }
        }
        max_norm(&self.residual)
    }

    /// Sets `direction` toward the minimum on the face. It stops once that crosses the trust region, and follows
    /// negative curvature until it does.
    pub(super) fn conjugate_gradients(
        &mut self,
        context: &Context<'_>,
        model: Model<'_>,
        most_steps: usize,
        tolerance: f64,
    ) {
        let n = model.nlp.n;
        self.direction.fill(0.0);
        self.probe.fill(0.0);
        let mut previous = f64::INFINITY;
        for step in 1..=most_steps {
            let weighted = self.conjugate(&mut previous);
            let curvature = self.multiply_probe(model);
            let across = 4.0 / self.reach(&self.probe);
            let length = if curvature > 0.0 { across.min(weighted / curvature) } else { across };
            if !length.is_finite() {
                break;
            }
            add_scaled(&mut self.direction[..n], length, &self.probe);
            self.reduce_residual(length);
            if self.reach(&self.direction) >= 2.0
                || max_norm(&self.residual) <= tolerance
                || step % STEPS_PER_CLOCK_READING == 0 && context.is_out_of_time()
            {
                break;
            }
        }
        for (row, mu) in model.penalties.iter().enumerate() {
            if self.is_inside(n + row) {
                self.direction[n + row] = row_change(model, row, &self.direction) + self.multipliers[row] / mu;
            }
        }
    }

    /// Conjugate gradients from a random right side meet any negative curvature on the face before they converge.
    pub fn find_negative_curvature(
        &mut self,
        context: &Context<'_>,
        model: Model<'_>,
        direction: &mut [f64],
    ) -> Option<f64> {
        self.choose_face(model, false);
        let (mut random, mut previous, mut first) = (Random::new(0), f64::INFINITY, 0.0);
        for (residual, &weight) in self.residual.iter_mut().zip(&self.inverse_diagonal) {
            *residual = if weight > 0.0 { random.between(-1.0, 1.0) / weight.sqrt() } else { 0.0 };
        }
        self.probe.fill(0.0);
        for _ in 0..(2 * direction.len()).min(CURVATURE_STEPS) {
            let weighted = self.conjugate(&mut previous);
            first = larger(first, weighted);
            let curvature = self.multiply_probe(model);
            if weighted <= f64::EPSILON * first || context.is_out_of_time() {
                break;
            }
            if curvature <= 0.0 {
                direction.copy_from_slice(&self.probe[..model.nlp.n]);
                return Some(curvature);
            }
            self.reduce_residual(weighted / curvature);
        }
        None
    }

    /// Turns `probe` into the next conjugate direction. Returns the residual's weighted square, and keeps it in `previous`.
    fn conjugate(&mut self, previous: &mut f64) -> f64 {
        let weighted: f64 = self.residual.iter().zip(&self.inverse_diagonal).map(|(r, weight)| r * r * weight).sum();
        scale(&mut self.probe[..self.residual.len()], weighted / core::mem::replace(previous, weighted));
        for ((probe, residual), weight) in self.probe.iter_mut().zip(&self.residual).zip(&self.inverse_diagonal) {
            *probe += residual * weight;
        }
        weighted
    }

    fn reduce_residual(&mut self, length: f64) {
        for ((residual, product), &weight) in self.residual.iter_mut().zip(&self.product).zip(&self.inverse_diagonal) {
            *residual -= if weight > 0.0 { length * product } else { 0.0 };
        }
    }

    /// Writes `(H + Σ μᵢ JᵢᵀJᵢ) probe`, over the rows whose slacks are held, and returns the curvature along the probe.
    fn multiply_probe(&mut self, model: Model<'_>) -> f64 {
        let Model { nlp, iterate, hessian, penalties } = model;
        self.product.fill(0.0);
        hessian.add_product(&self.probe[..nlp.n], &mut self.product[..nlp.n]);
        let mut curvature = dot(&self.probe[..nlp.n], &self.product);
        for (row, mu) in penalties.iter().enumerate() {
            if !self.is_inside(nlp.n + row) {
                let change = row_change(model, row, &self.probe);
                curvature += mu * change * change;
                nlp.jacobian.row(row, &iterate.jacobian).for_each(|(j, slope)| self.product[j] += mu * change * slope);
            }
        }
        curvature
    }

    /// The size of a move in half-widths of the trust region.
    fn reach(&self, movement: &[f64]) -> f64 {
        movement.iter().zip(&self.widths).fold(0.0, |reach, (change, width)| larger(reach, change.abs() / width))
    }
}
