//! The Newton equations at a point that passes the first-order test: their step, and their direction of least curvature.
//!
//! They are formed from `x` and `y` alone, with each bound's `z` the force that presses on it. Shifts of the Hessian are
//! relative to each variable's own terms, so a stiff variable hides nothing in another.

use super::probe::Probe;
use super::room::Room;
use crate::hessian::HessianModel;
use crate::kkt::Inertia;
use crate::newton::{Blocks, Equations, Newton, Regularisation, Step};
use crate::nlp::Iterate;
use crate::nlp::rounding::{NOISE, ROUNDING};
use crate::run::Context;
use crate::tuning::{FIRST_ORDER_DAMPING, FLAT, INVERSE_ITERATIONS, LEAST_WEIGHT, SETTLED_DIRECTION, SHIFT_BISECTIONS};
use crate::vector::{largest_of, max_norm, scale};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::random::Random;

/// The method's own Newton equations and exact Hessian, on loan for one examination.
pub struct Curvature<'a> {
    newton: &'a mut Newton,
    hessian: &'a HessianModel,
    iterate: &'a Iterate,
    /// `Σ |H| size / size` over each row of `H`. A shift by these makes it diagonally dominant.
    weights: &'a mut [f64],
    /// `(x, s)` with the slacks matched, then the right side of each solve.
    w: &'a mut [f64],
    z: &'a mut Vec<f64>,
    residual: &'a mut [f64],
    dual_shift: f64,
}

impl<'a> Curvature<'a> {
    pub fn new(
        newton: &'a mut Newton,
        hessian: &'a HessianModel,
        iterate: &'a Iterate,
        z: &'a mut Vec<f64>,
        room: &'a mut Room,
    ) -> Self {
        let (n, m) = (iterate.gradient.len(), iterate.y.len());
        let [weights, w, residual] = room.lists([n, n + m, m]);
        Self { newton, hessian, iterate, weights, w, z, residual, dual_shift: 0.0 }
    }

    fn blocks(&self) -> Blocks<'a> {
        Blocks { hessian: Some(self.hessian), jacobian: &self.iterate.jacobian }
    }

    /// Factorises with about the least relative shift that gives a minimiser's inertia, and returns that shift.
    pub fn factor(&mut self, context: &mut Context<'_>) -> Option<f64> {
        self.linearise(context);
        if let Some(shift) = [NOISE, FLAT].into_iter().find(|&shift| self.suffices(context, shift)) {
            return Some(shift);
        }
        let (mut too_small, mut enough) = (FLAT, 2.0);
        for _ in 0..SHIFT_BISECTIONS {
            let middle = (too_small * enough).sqrt();
            *(if self.suffices(context, middle) { &mut enough } else { &mut too_small }) = middle;
        }
        self.suffices(context, 1.01 * enough).then_some(1.01 * enough)
    }

    /// Whether a shift that [`Self::factor`] returned shows negative curvature.
    pub fn is_negative(shift: f64) -> bool {
        shift > FLAT
    }

    /// Whether every direction curves upward by more than rounding. Along one that does not, as the floor of a valley,
    /// it is the shift that keeps the step short. This replaces the factors.
    pub fn is_strict(&mut self, context: &mut Context<'_>) -> bool {
        self.suffices(context, -ROUNDING)
    }

    /// Whether a change of this variable by its size changes the Lagrangian by next to nothing, to second order.
    fn is_flat(&self, context: &Context<'_>, variable: usize, x: f64) -> bool {
        let (size, first_order) = (context.nlp.scales.size(variable, x), &context.first_order);
        (first_order.magnitudes[variable] + self.weights[variable] * size) * size <= FLAT * first_order.unit
    }

    fn linearise(&mut self, context: &mut Context<'_>) {
        let (nlp, hessian, iterate, x) = (context.nlp, self.hessian, self.iterate, self.iterate.at.x());
        let size = |variable: usize| nlp.scales.size(variable, x[variable]);
        context.first_order.sum_magnitudes(nlp, iterate);
        self.weights.fill(0.0);
        for ((i, j), value) in hessian.pattern.entries().zip(&hessian.values) {
            self.weights[i] += value.abs() * size(j) / size(i);
            self.weights[j] += if i == j { 0.0 } else { value.abs() * size(i) / size(j) };
        }
        for (variable, weight) in self.weights.iter_mut().enumerate() {
            *weight = weight.max(LEAST_WEIGHT * context.first_order.unit / size(variable).powi(2));
        }
        self.w[..nlp.n].copy_from_slice(x);
        for (row, &value) in iterate.at.rows.iter().enumerate() {
            (self.w[nlp.n + row], self.residual[row]) = (nlp.clamp(nlp.n + row, value), nlp.excess(row, value));
        }
        self.newton.move_to(nlp, self.w);
        self.z.clear();
        self.z.extend(nlp.bounds.pressures(nlp.n, &iterate.y, |variable| context.lagrangian_gradient()[variable]));
    }

    fn suffices(&mut self, context: &mut Context<'_>, shift: f64) -> bool {
        let (nlp, blocks) = (context.nlp, self.blocks());
        self.newton.assemble(nlp, self.z);
        for (j, (entry, weight)) in self.newton.system.diagonal.iter_mut().zip(&*self.weights).enumerate() {
            let first_order = context.first_order.magnitudes[j] / nlp.scales.size(j, self.iterate.at.w[j]);
            *entry += shift * weight + FIRST_ORDER_DAMPING * first_order;
        }
        let mut factor = |dual| self.newton.system.factor_with(context, blocks, Regularisation { primal: 0.0, dual });
        let mut inertia = factor(self.dual_shift);
        if inertia == Inertia::Singular && self.dual_shift == 0.0 && nlp.m > 0 {
            self.dual_shift = NOISE;
            inertia = factor(NOISE);
        }
        inertia == Inertia::Correct
    }

    /// Writes the Newton step toward a solution, with no barrier.
    pub fn find_step(&mut self, context: &mut Context<'_>, step: &mut Step) {
        let nlp = context.nlp;
        self.w[..nlp.n].copy_from_slice(context.lagrangian_gradient());
        let equations = Equations {
            blocks: self.blocks(),
            gradient: &self.w[..nlp.n],
            residual: self.residual,
            y: &self.iterate.y,
            z: self.z,
        };
        self.newton.aim_at(nlp, 0.0);
        self.newton.solve(context, equations, step);
    }

    /// Aims the probe if the Lagrangian curves downward or is flat along the active limits, and returns that curvature.
    pub fn aim(&mut self, context: &mut Context<'_>, probe: &mut Probe, shift: f64) -> Option<f64> {
        let (nlp, x) = (context.nlp, self.iterate.at.x());
        if !Self::is_negative(shift) && !(0..nlp.n).any(|j| !nlp.is_fixed(j) && self.is_flat(context, j, x[j])) {
            return None;
        }
        self.find_lowest_direction(context, &mut probe.direction);
        let curvature = probe.normalise(nlp, x).then(|| self.along(&probe.direction))?;
        // Rows may tie a flat variable to others that are not, as dynamics tie a state that has no cost.
        (Self::is_negative(shift) || curvature <= FLAT * context.first_order.unit).then_some(curvature.min(0.0))
    }

    /// Writes the direction of least relative curvature along the active limits, by inverse iteration.
    fn find_lowest_direction(&mut self, context: &mut Context<'_>, direction: &mut [f64]) {
        let (n, blocks, mut random) = (context.nlp.n, self.blocks(), Random::new(0));
        for (j, entry) in self.w[..n].iter_mut().enumerate() {
            *entry = random.between(-1.0, 1.0) * context.nlp.scales.size(j, self.iterate.at.w[j]);
        }
        for _ in 0..INVERSE_ITERATIONS {
            direction.copy_from_slice(&self.w[..n]);
            self.w.iter_mut().zip(&*self.weights).for_each(|(entry, weight)| *entry *= weight);
            self.w[n..].fill(0.0);
            self.newton.system.solve_roughly(context, blocks, self.w.split_at_mut(n));
            let largest = max_norm(&self.w[..n]);
            scale(self.w, 1.0 / largest);
            if largest_of([self.w, direction], |[new, old]| (new - old).abs()) <= SETTLED_DIRECTION {
                break;
            }
        }
        direction.copy_from_slice(&self.w[..n]);
    }

    /// `dᵀH d`
    fn along(&mut self, direction: &[f64]) -> f64 {
        let product = &mut self.w[..direction.len()];
        product.fill(0.0);
        self.hessian.add_product(direction, product);
        crate::vector::dot(direction, product)
    }
}
