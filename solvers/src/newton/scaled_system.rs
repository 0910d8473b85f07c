//! A norm on steps that shortens those toward a near bound, and the linear systems that it appears in.
//!
//! `‖p‖² = pᵀM p` counts each variable's change relative to its size and each gap's change relative to the gap. It is
//! the norm of Nocedal and Wright's (19.31d), with every bound treated as a row whose slack is eliminated.

use super::equations::{Equations, Newton, SMALLEST_SLACK_CURVATURE, Step};
use super::linear_system::{Blocks, Regularisation};
use crate::Failure;
use crate::hessian::HessianModel;
use crate::kkt::Inertia;
use crate::nlp::{Nlp, per_bound};
use crate::run::Context;
use crate::vector::{add_scaled, all_finite, max_norm, set_scaled};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The softness that dependent rows get, relative to the largest squared entry of the scaled Jacobian.
const SOFTNESSES: [f64; 7] = [1e-22, 1e-19, 1e-16, 1e-13, 1e-10, 1e-7, 1e-3];

/// The diagonal `M`.
pub struct Metric {
    pub weights: Vec<f64>,
    /// The part of each variable's weight that no bound accounts for.
    own_weights: Vec<f64>,
}

impl Metric {
    pub fn new(nlp: &Nlp) -> Self {
        Self { weights: vec![0.0; nlp.n + nlp.m], own_weights: vec![0.0; nlp.n] }
    }

    pub fn move_to(&mut self, nlp: &Nlp, x: &[f64], gaps: &[f64]) {
        for (variable, (weight, x)) in self.own_weights.iter_mut().zip(x).enumerate() {
            *weight = 1.0 / x.abs().max(nlp.scales.least_length(variable)).powi(2);
        }
        self.weights[..nlp.n].copy_from_slice(&self.own_weights);
        self.weights[nlp.n..].fill(SMALLEST_SLACK_CURVATURE);
        for ((index, _), gap) in nlp.bounds.sides().zip(gaps) {
            self.weights[index] += 1.0 / (gap * gap);
        }
    }

    /// `aᵀM b`
    pub fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        self.weights.iter().zip(a).zip(b).map(|((weight, a), b)| weight * a * b).sum()
    }

    pub fn norm(&self, p: &[f64]) -> f64 {
        self.dot(p, p).sqrt()
    }

    /// `out = M p`
    pub fn multiply(&self, p: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(&self.weights).zip(p).for_each(|((out, weight), p)| *out = weight * p);
    }

    /// The length at which `from + length direction` leaves the ball of this radius, which holds `from`.
    pub fn length_to_sphere(&self, from: &[f64], direction: &[f64], radius: f64) -> f64 {
        let (a, b) = (self.dot(direction, direction), self.dot(from, direction));
        let c = (radius * radius - self.dot(from, from)).max(0.0);
        let root = (b * b + a * c).sqrt();
        let length = if b > 0.0 { c / (b + root) } else { (root - b) / a };
        if length.is_finite() { length } else { 0.0 }
    }
}

/// The diagonal of a [`ScaledSystem`].
#[derive(Clone, Copy)]
pub struct Diagonal<'a> {
    /// The multipliers in `Σ`. Empty stands for zero.
    pub z: &'a [f64],
    pub shift: f64,
    pub softness: f64,
}

/// Solves `(H + Σ + shift M) p + Aᵀy = -gradient` and `A p - softness y = -residual`.
pub struct ScaledSystem {
    pub newton: Newton,
    /// The latest `p` and `y`.
    pub solution: Step,
    /// `z + shift / gap`, through which `M` enters the Newton equations.
    shifted_z: Vec<f64>,
    slack_forces: Vec<f64>,
    zeros: Vec<f64>,
}

impl ScaledSystem {
    pub fn new(nlp: &Nlp, hessian: Option<&HessianModel>) -> Result<Self, Failure> {
        Ok(Self {
            newton: Newton::new(nlp, hessian)?,
            solution: Step::new(nlp),
            shifted_z: per_bound(nlp),
            slack_forces: vec![0.0; nlp.m],
            zeros: vec![0.0; nlp.n + nlp.m],
        })
    }

    /// Measures the gaps at `w`.
    pub fn move_to(&mut self, nlp: &Nlp, w: &[f64]) {
        self.newton.move_to(nlp, w);
        self.newton.aim_at(nlp, 0.0);
    }

    /// Fills the matrix's diagonal.
    pub fn assemble(&mut self, nlp: &Nlp, metric: &Metric, Diagonal { z, shift, softness }: Diagonal<'_>) {
        self.shifted_z.clear();
        self.shifted_z.extend(self.newton.gaps.iter().map(|gap| shift / gap));
        self.shifted_z.iter_mut().zip(z).for_each(|(shifted, z)| *shifted += z);
        self.newton.assemble(nlp, &self.shifted_z);
        let (primal, dual) = self.newton.system.diagonal.split_at_mut(nlp.n);
        add_scaled(primal, shift, &metric.own_weights);
        dual.iter_mut().for_each(|entry| *entry += softness);
    }

    pub fn factor(
        &mut self,
        context: &mut Context<'_>,
        metric: &Metric,
        blocks: Blocks<'_>,
        diagonal: Diagonal<'_>,
    ) -> Inertia {
        self.assemble(context.nlp, metric, diagonal);
        self.newton.system.factor_with(context, blocks, Regularisation::default())
    }

    /// Factorises the projection matrix `[M Aᵀ; A 0]`, and returns the softness that it took: zero at full rank.
    pub fn factor_projection(&mut self, context: &mut Context<'_>, metric: &Metric, jacobian: &[f64]) -> Option<f64> {
        let (nlp, blocks) = (context.nlp, Blocks { hessian: None, jacobian });
        let mut is_regular = |softness: &f64| {
            self.factor(context, metric, blocks, Diagonal { z: &[], shift: 1.0, softness: *softness })
                == Inertia::Correct
        };
        if is_regular(&0.0) {
            return Some(0.0);
        }
        let squares = nlp.jacobian.entries().zip(jacobian).map(|((_, j), slope)| slope * slope / metric.weights[j]);
        let largest = squares.fold(0.0, f64::max);
        let size = if largest > 1e-100 { largest } else { 1.0 };
        SOFTNESSES.iter().map(|softness| softness * size).find(is_regular)
    }

    /// Leaves `p` and `y` in `solution`, or zeros and returns false if they are not finite. `None` stands for zero.
    pub fn solve(
        &mut self,
        context: &mut Context<'_>,
        blocks: Blocks<'_>,
        gradient: Option<&[f64]>,
        residual: Option<&[f64]>,
    ) -> bool {
        let n = context.nlp.n;
        let (gradient, slack_gradient) = gradient.unwrap_or(&self.zeros).split_at(n);
        set_scaled(&mut self.slack_forces, -1.0, slack_gradient);
        let residual = residual.unwrap_or(&self.zeros[n..]);
        let equations = Equations { blocks, gradient, residual, y: &self.slack_forces, z: &self.shifted_z };
        self.newton.solve(context, equations, &mut self.solution);
        let Step { w, y, .. } = &mut self.solution;
        let is_finite = all_finite(w) && all_finite(y) && max_norm(w) < 1e100;
        if !is_finite {
            w.fill(0.0);
            y.fill(0.0);
        }
        is_finite
    }
}
