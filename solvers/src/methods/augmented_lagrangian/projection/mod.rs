//! Gradient projection with conjugate gradients on the model of the augmented Lagrangian (equation 17.54):
//!
//! ```text
//! minimise ∇fᵀdx + ½ dxᵀH dx + yᵀ(J dx - ds) + ½ Σ μᵢ (Jᵢdx - dsᵢ)²   over a box
//! ```
//!
//! A slack between its limits follows its row exactly, so that row's penalty never enters the conjugate gradients.

mod face;

use crate::hessian::HessianModel;
use crate::nlp::{Iterate, Nlp};
use crate::run::Context;
use crate::vector::{add_scaled, dot, larger, smaller};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Projected gradient steps in one solve, and the faces that are explored after each.
const ROUNDS: usize = 8;
const FACES: usize = 20;
/// Conjugate gradient steps for each variable. One would do, but for rounding.
const SWEEPS: usize = 4;
/// Halvings of a projected search before it settles for the first bound in its way.
const HALVINGS: usize = 6;
/// The share of the projected gradient that a solve may leave.
const FORCING: f64 = 1e-4;

/// What the model borrows.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub nlp: &'a Nlp,
    pub iterate: &'a Iterate,
    pub hessian: &'a HessianModel,
    pub penalties: &'a [f64],
}

pub struct Projection {
    /// `(dx, ds)`
    pub step: Vec<f64>,
    /// `y + μ (J dx - ds)`: the multipliers that the model expects after the step.
    pub multipliers: Vec<f64>,
    /// How much the step lowers the model.
    pub decrease: f64,
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// The trust region's half-width in each variable.
    widths: Vec<f64>,
    /// `∇f + H dx`
    objective_gradient: Vec<f64>,
    /// The model's negative gradient in the variables that may move, with the free slacks following.
    residual: Vec<f64>,
    /// The preconditioner. It is zero for a variable that may not move.
    inverse_diagonal: Vec<f64>,
    direction: Vec<f64>,
    /// The conjugate direction, or a trial move.
    probe: Vec<f64>,
    /// The probe's effect on the gradient, or on the objective's gradient and the multipliers.
    product: Vec<f64>,
}

impl Projection {
    pub fn new(nlp: &Nlp) -> Self {
        let (short, long) = (|| vec![0.0; nlp.n], || vec![0.0; nlp.n + nlp.m]);
        Self {
            step: long(),
            multipliers: vec![0.0; nlp.m],
            decrease: 0.0,
            lower: long(),
            upper: long(),
            widths: short(),
            objective_gradient: short(),
            residual: short(),
            inverse_diagonal: short(),
            direction: long(),
            probe: long(),
            product: long(),
        }
    }

    /// Starts from the zero step, with the multipliers `y`. `radius` limits relative changes of `x`.
    pub fn pose(&mut self, Model { nlp, iterate, .. }: Model<'_>, y: &[f64], radius: f64) {
        for (index, w) in iterate.at.w.iter().enumerate() {
            let width = self.widths.get_mut(index).map_or(f64::INFINITY, |width| {
                *width = radius * larger(1.0, w.abs());
                *width
            });
            self.lower[index] = larger(-width, nlp.lower[index] - w);
            self.upper[index] = smaller(width, nlp.upper[index] - w);
        }
        self.step.fill(0.0);
        self.multipliers.copy_from_slice(y);
        self.objective_gradient.copy_from_slice(&iterate.gradient);
        self.decrease = 0.0;
    }

    /// Lowers the model until its projected gradient has shrunk by [`FORCING`], and to `enough` or less.
    pub fn minimise(&mut self, context: &Context<'_>, model: Model<'_>, enough: f64) {
        let mut tolerance = 0.0;
        for round in 0..ROUNDS {
            self.relax_slacks(model);
            let error = self.choose_face(model, true);
            if round == 0 {
                tolerance = (FORCING * error).min(enough).max(1e-12 * error);
            }
            if error <= tolerance || context.is_out_of_time() {
                break;
            }
            // One conjugate gradient step is the steepest descent that leads to the Cauchy point.
            self.conjugate_gradients(context, model, 1, tolerance);
            self.search(model);
            for _ in 0..FACES {
                if self.choose_face(model, false) <= tolerance {
                    break;
                }
                self.conjugate_gradients(context, model, SWEEPS * (model.nlp.n + 2), 0.5 * tolerance);
                if !self.search(model) || context.is_out_of_time() {
                    break;
                }
            }
        }
        self.relax_slacks(model);
    }

    fn is_inside(&self, index: usize) -> bool {
        self.lower[index] < self.step[index] && self.step[index] < self.upper[index]
    }

    /// Minimises over each slack, which frees those whose multipliers have the wrong sign.
    fn relax_slacks(&mut self, model: Model<'_>) {
        for (index, (y, mu)) in (model.nlp.n..).zip(self.multipliers.iter_mut().zip(model.penalties)) {
            let (before, best) = (*y, self.step[index] + *y / mu);
            let slack = best.max(self.lower[index]).min(self.upper[index]);
            let is_inside = self.lower[index] < slack && slack < self.upper[index];
            *y = if is_inside { 0.0 } else { before - mu * (slack - self.step[index]) };
            self.step[index] = slack;
            self.decrease += 0.5 * (before - *y) * (before + *y) / mu;
        }
    }

    /// Moves along the projection of `direction` on the box, and returns whether a bound was in the way.
    fn search(&mut self, model: Model<'_>) -> bool {
        let room = |index: usize| {
            let limit = if self.direction[index] > 0.0 { self.upper[index] } else { self.lower[index] };
            ((limit - self.step[index]) / self.direction[index]).abs()
        };
        // A hair more, so that the projection puts the blocking entry exactly on its bound.
        let first_bound = (0..self.step.len()).map(room).fold(f64::INFINITY, smaller) * (1.0 + 1e-12);
        let mut length = first_bound.min(1.0);
        let mut decrease = self.try_length(model, length);
        if first_bound < 1.0 {
            let mut longer =
                (0..HALVINGS as i32).map(|halvings| 0.5_f64.powi(halvings)).filter(|&trial| trial > first_bound);
            match longer
                .find_map(|trial| Some((trial, self.try_length(model, trial))).filter(|found| found.1 > decrease))
            {
                Some(found) => (length, decrease) = found,
                None => decrease = self.try_length(model, length),
            }
        }
        if decrease.is_finite() {
            for index in 0..self.step.len() {
                self.step[index] = self.projected(index, length);
            }
            let (objective_change, multiplier_change) = self.product.split_at(model.nlp.n);
            add_scaled(&mut self.objective_gradient, 1.0, objective_change);
            add_scaled(&mut self.multipliers, 1.0, multiplier_change);
            self.decrease += decrease;
        }
        first_bound < 1.0
    }

    fn projected(&self, index: usize, length: f64) -> f64 {
        smaller(larger(self.lower[index], self.step[index] + length * self.direction[index]), self.upper[index])
    }

    /// Returns how much a projected move lowers the model, and leaves its effects in `product`.
    fn try_length(&mut self, model: Model<'_>, length: f64) -> f64 {
        let n = model.nlp.n;
        for index in 0..self.step.len() {
            self.probe[index] = self.projected(index, length) - self.step[index];
        }
        self.product.fill(0.0);
        model.hessian.add_product(&self.probe[..n], &mut self.product[..n]);
        let mut change = dot(&self.objective_gradient, &self.probe) + 0.5 * dot(&self.probe[..n], &self.product);
        for (row, (y, mu)) in self.multipliers.iter().zip(model.penalties).enumerate() {
            let residual = row_change(model, row, &self.probe) - self.probe[n + row];
            self.product[n + row] = mu * residual;
            change += residual * (y + 0.5 * mu * residual);
        }
        -change
    }
}

/// `Jᵢ v`
pub fn row_change(model: Model<'_>, row: usize, v: &[f64]) -> f64 {
    model.nlp.jacobian.row(row, &model.iterate.jacobian).map(|(variable, slope)| slope * v[variable]).sum()
}
