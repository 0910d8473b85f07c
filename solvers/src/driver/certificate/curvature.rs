//! The Newton equations at a point that passes the first-order test: their step, and their direction of least curvature.
//!
//! They are formed from `x` and `y` alone, with each bound's `z` the force that presses on it. Shifts of the Hessian are
//! relative to each variable's own terms, so a stiff variable hides nothing in another.

use crate::hessian::HessianModel;
use crate::kkt::Inertia;
use crate::newton::{Blocks, Equations, Newton, Regularisation, Step};
use crate::nlp::rounding::{NOISE, ROUNDING};
use crate::nlp::{Iterate, Nlp, per_bound};
use crate::run::Context;
use crate::vector::{largest_of, max_norm, scale};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::random::Random;

/// Relative curvature between `-FLAT` and zero may be error in the point.
const FLAT: f64 = 1e-7;
/// The curvature that is put beside a variable's first-order terms, so that their rounding makes no long step.
const FIRST_ORDER_DAMPING: f64 = 1e-8;
/// The least weight of a variable, relative to the objective. Without it, a curvature that is only rounding would count.
const LEAST_WEIGHT: f64 = 1e-10;
const BISECTIONS: usize = 6;
const INVERSE_ITERATIONS: usize = 20;
/// They end once one turns the direction by less than this.
const SETTLED: f64 = 1e-4;

/// The model that the equations are formed from.
pub struct Local<'a> {
    pub newton: &'a mut Newton,
    pub hessian: &'a HessianModel,
    pub iterate: &'a Iterate,
}

pub struct Curvature {
    pub step: Step,
    /// `Σ |H| size / size` over each row of `H`. A shift by these makes it diagonally dominant.
    weights: Vec<f64>,
    /// `(x, s)` with the slacks matched, then scratch.
    w: Vec<f64>,
    z: Vec<f64>,
    residual: Vec<f64>,
    dual_shift: f64,
}

impl Curvature {
    pub fn new(nlp: &Nlp) -> Self {
        let (weights, w, residual) = (vec![0.0; nlp.n], vec![0.0; nlp.n + nlp.m], vec![0.0; nlp.m]);
        Self { step: Step::new(nlp), weights, w, z: per_bound(nlp), residual, dual_shift: 0.0 }
    }

    /// Factorises with about the least relative shift that gives a minimiser's inertia, and returns that shift.
    pub fn factor(&mut self, context: &mut Context<'_>, local: &mut Local<'_>) -> Option<f64> {
        self.linearise(context, local);
        if let Some(shift) = [NOISE, FLAT].into_iter().find(|&shift| self.suffices(context, local, shift)) {
            return Some(shift);
        }
        let (mut too_small, mut enough) = (FLAT, 2.0);
        for _ in 0..BISECTIONS {
            let middle = (too_small * enough).sqrt();
            *(if self.suffices(context, local, middle) { &mut enough } else { &mut too_small }) = middle;
        }
        self.suffices(context, local, 1.01 * enough).then_some(1.01 * enough)
    }

    /// Whether a shift that [`Self::factor`] returned shows negative curvature.
    pub fn is_negative(shift: f64) -> bool {
        shift > FLAT
    }

    /// Whether every direction curves upward by more than rounding. Along one that does not, as the floor of a valley,
    /// it is the shift that keeps the step short. This replaces the factors.
    pub fn is_strict(&mut self, context: &mut Context<'_>, local: &mut Local<'_>) -> bool {
        self.suffices(context, local, -ROUNDING)
    }

    /// Whether a change of this variable by its size changes the Lagrangian by next to nothing, to second order.
    pub fn is_flat(&self, context: &Context<'_>, variable: usize, x: f64) -> bool {
        let (size, termination) = (context.nlp.scales.size(variable, x), &context.termination);
        (termination.magnitudes[variable] + self.weights[variable] * size) * size <= FLAT * termination.unit
    }

    fn linearise(&mut self, context: &mut Context<'_>, Local { newton, hessian, iterate }: &mut Local<'_>) {
        let (nlp, x) = (context.nlp, iterate.at.x());
        let size = |variable: usize| nlp.scales.size(variable, x[variable]);
        context.termination.sum_magnitudes(nlp, iterate);
        self.weights.fill(0.0);
        for ((i, j), value) in hessian.pattern.entries().zip(&hessian.values) {
            self.weights[i] += value.abs() * size(j) / size(i);
            self.weights[j] += if i == j { 0.0 } else { value.abs() * size(i) / size(j) };
        }
        for (variable, weight) in self.weights.iter_mut().enumerate() {
            *weight = weight.max(LEAST_WEIGHT * context.termination.unit / size(variable).powi(2));
        }
        self.w[..nlp.n].copy_from_slice(x);
        for (row, &value) in iterate.at.rows.iter().enumerate() {
            (self.w[nlp.n + row], self.residual[row]) = (nlp.clamp(nlp.n + row, value), nlp.excess(row, value));
        }
        newton.move_to(nlp, &self.w);
        self.z.clear();
        self.z.extend(nlp.bounds.pressures(nlp.n, &iterate.y, |variable| context.lagrangian_gradient()[variable]));
        self.dual_shift = 0.0;
    }

    fn suffices(&mut self, context: &mut Context<'_>, local: &mut Local<'_>, shift: f64) -> bool {
        let (nlp, blocks) = (context.nlp, local.blocks());
        local.newton.assemble(nlp, &self.z);
        for (j, (entry, weight)) in local.newton.system.diagonal.iter_mut().zip(&self.weights).enumerate() {
            let first_order = context.termination.magnitudes[j] / nlp.scales.size(j, local.iterate.at.w[j]);
            *entry += shift * weight + FIRST_ORDER_DAMPING * first_order;
        }
        let mut factor = |dual| local.newton.system.factor_with(context, blocks, Regularisation { primal: 0.0, dual });
        let mut inertia = factor(self.dual_shift);
        if inertia == Inertia::Singular && self.dual_shift == 0.0 && nlp.m > 0 {
            self.dual_shift = NOISE;
            inertia = factor(NOISE);
        }
        inertia == Inertia::Correct
    }

    /// Leaves in `step` the Newton step toward a solution, with no barrier.
    pub fn find_step(&mut self, context: &mut Context<'_>, local: &mut Local<'_>) {
        let nlp = context.nlp;
        self.w[..nlp.n].copy_from_slice(context.lagrangian_gradient());
        let equations = Equations {
            blocks: local.blocks(),
            gradient: &self.w[..nlp.n],
            residual: &self.residual,
            y: &local.iterate.y,
            z: &self.z,
        };
        local.newton.aim_at(nlp, 0.0);
        local.newton.solve(context, equations, &mut self.step);
    }

    /// Writes the direction of least relative curvature along the active limits, by inverse iteration.
    pub fn find_lowest_direction(&mut self, context: &mut Context<'_>, local: &mut Local<'_>, direction: &mut [f64]) {
        let (n, blocks, mut random) = (context.nlp.n, local.blocks(), Random::new(0));
        for (j, entry) in self.w[..n].iter_mut().enumerate() {
            *entry = random.between(-1.0, 1.0) * context.nlp.scales.size(j, local.iterate.at.w[j]);
        }
        for _ in 0..INVERSE_ITERATIONS {
            direction.copy_from_slice(&self.w[..n]);
            self.w.iter_mut().zip(&self.weights).for_each(|(entry, weight)| *entry *= weight);
            self.w[n..].fill(0.0);
            local.newton.system.solve_roughly(context, blocks, self.w.split_at_mut(n));
            let largest = max_norm(&self.w[..n]);
            scale(&mut self.w, 1.0 / largest);
            if largest_of([&self.w, direction], |[new, old]| (new - old).abs()) <= SETTLED {
                break;
            }
        }
        direction.copy_from_slice(&self.w[..n]);
    }

    /// `dᵀH d`
    pub fn along(&mut self, hessian: &HessianModel, direction: &[f64]) -> f64 {
        let product = &mut self.w[..direction.len()];
        product.fill(0.0);
        hessian.add_product(direction, product);
        crate::vector::dot(direction, product)
    }
}

impl<'a> Local<'a> {
    fn blocks(&self) -> Blocks<'a> {
        Blocks { hessian: Some(self.hessian), jacobian: &self.iterate.jacobian }
    }
}
