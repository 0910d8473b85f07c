//! Gradient projection with conjugate gradients on the model of the augmented Lagrangian (equation 17.54):
//!
//! ```text
//! minimise ∇fᵀdx + ½ dxᵀH dx + yᵀ(J dx - ds) + ½ Σ μᵢ (Jᵢdx - dsᵢ)²   over a box
//! ```
//!
//! A slack between its limits follows its row exactly, so that row's penalty never enters the conjugate gradients.

use crate::driver::Context;
use crate::ingredients::hessian_model::HessianModel;
use crate::iterate::Iterate;
use crate::knob;
use crate::nlp::Nlp;
use crate::vector::{add_scaled, dot, larger, max_norm, scale, set_scaled, smaller};

/// Projected gradient steps in one solve, and the faces that are explored after each.
const ROUNDS: usize = 8;
const FACES: usize = 20;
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
        for round in 0..knob("arounds", ROUNDS as f64) as usize {
            self.relax_slacks(model);
            let error = self.choose_face(model, true);
            if round == 0 {
                tolerance = (knob("aforce", FORCING) * error).min(enough).max(1e-12 * error);
            }
            if error <= tolerance || context.enforce_limits().is_err() {
                break;
            }
            // One conjugate gradient step is the steepest descent that leads to the Cauchy point.
            self.conjugate_gradients(model, 1, tolerance);
            self.search(model);
            for _ in 0..FACES {
                if self.choose_face(model, false) <= tolerance {
                    break;
                }
                self.conjugate_gradients(model, knob("acg", 4.0) as usize * model.nlp.n + 10, 0.5 * tolerance);
                if !self.search(model) {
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

    /// Sets the residual and the preconditioner for the variables off their bounds and, if it `releases`, for those that
    /// the gradient pulls off. Returns the residual's size.
    fn choose_face(&mut self, model: Model<'_>, releases: bool) -> f64 {
        let Model { nlp, iterate, hessian, penalties } = model;
        set_scaled(&mut self.residual, -1.0, &self.objective_gradient);
        for (variable, entry) in self.inverse_diagonal.iter_mut().enumerate() {
            let diagonal = hessian.pattern.row(variable, &hessian.values).find(|&(column, _)| column == variable);
            *entry = diagonal.map_or(0.0, |(_, value)| value.abs());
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
    fn conjugate_gradients(&mut self, model: Model<'_>, most_steps: usize, tolerance: f64) {
        let Model { nlp, iterate, hessian, penalties } = model;
        let n = nlp.n;
        self.direction.fill(0.0);
        self.probe.fill(0.0);
        let mut previous = f64::INFINITY;
        for _ in 0..most_steps {
            let weighted: f64 =
                self.residual.iter().zip(&self.inverse_diagonal).map(|(r, weight)| r * r * weight).sum();
            scale(&mut self.probe[..n], weighted / core::mem::replace(&mut previous, weighted));
            for ((probe, residual), weight) in self.probe.iter_mut().zip(&self.residual).zip(&self.inverse_diagonal) {
                *probe += residual * weight;
            }
            self.product.fill(0.0);
            hessian.add_product(&self.probe[..n], &mut self.product[..n]);
            let mut curvature = dot(&self.probe[..n], &self.product);
            for (row, mu) in penalties.iter().enumerate() {
                if !self.is_inside(n + row) {
                    let change = row_change(model, row, &self.probe);
                    curvature += mu * change * change;
                    nlp.jacobian
                        .row(row, &iterate.jacobian)
                        .for_each(|(j, slope)| self.product[j] += mu * change * slope);
                }
            }
            let across = 4.0 / self.reach(&self.probe);
            let length = if curvature > 0.0 { across.min(weighted / curvature) } else { across };
            if !length.is_finite() {
                break;
            }
            add_scaled(&mut self.direction[..n], length, &self.probe);
            for ((residual, product), &weight) in
                self.residual.iter_mut().zip(&self.product).zip(&self.inverse_diagonal)
            {
                *residual -= if weight > 0.0 { length * product } else { 0.0 };
            }
            if self.reach(&self.direction) >= 2.0 || max_norm(&self.residual) <= tolerance {
                break;
            }
        }
        for (row, mu) in penalties.iter().enumerate() {
            if self.is_inside(n + row) {
                self.direction[n + row] = row_change(model, row, &self.direction) + self.multipliers[row] / mu;
            }
        }
    }

    /// The size of a move in half-widths of the trust region.
    fn reach(&self, movement: &[f64]) -> f64 {
        movement.iter().zip(&self.widths).fold(0.0, |reach, (change, width)| larger(reach, change.abs() / width))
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
