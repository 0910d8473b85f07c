//! Levenberg-Marquardt damping: `λ D` is added to the matrix, where `D` is the diagonal of the Gauss-Newton matrix.

use crate::hessian::HessianModel;
use crate::nlp::Nlp;
use crate::vector::{add_scaled, sum_of};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The `λ` that makes a singular matrix regular, as where a gauge is free. A smaller one is rounding, and counts as none.
const FLOOR: f64 = 1e-11;
/// The most that `λ` falls by in a step.
const FASTEST_FALL: f64 = 0.2;
/// A poor step sets `λ` to this share of what would shorten all its parts alike. That holds back just the softer ones.
const SHARE_OF_MEAN: f64 = 0.1;
/// A `λ` that grows by this factor at once gives another direction altogether.
const LEAP: f64 = 100.0;

pub struct Damping {
    lambda: f64,
    /// The least `λ`, which is zero until the matrix has proved singular.
    floor: f64,
    diagonal: Vec<f64>,
    /// Whether a variable that is free to move has no curvature.
    pub has_flat_variable: bool,
}

impl Damping {
    pub fn new(nlp: &Nlp) -> Self {
        Self { lambda: 0.0, floor: 0.0, diagonal: vec![0.0; nlp.n], has_flat_variable: false }
    }

    pub fn reset(&mut self) {
        (self.lambda, self.floor) = (0.0, 0.0);
        self.diagonal.fill(0.0);
    }

    pub fn is_in_use(&self) -> bool {
        self.lambda > 0.0
    }

    pub fn has_floor(&self) -> bool {
        self.floor > 0.0
    }

    /// Whether it is no more than rounding beside each variable's own curvature.
    pub fn is_faint(&self) -> bool {
        self.lambda == 0.0 || self.lambda <= self.floor && !self.has_flat_variable
    }

    /// `λ` and `pᵀD p`
    pub fn along(&self, p: &[f64]) -> (f64, f64) {
        (self.lambda, sum_of([p, &self.diagonal], |[p, weight]| weight * p * p))
    }

    /// Adds `λ D`. A diagonal that is not purely the Gauss-Newton matrix's may cancel, so it only raises `D`. A variable with
    /// no curvature is damped as the mean of the others is, for its size.
    pub fn add_to(&mut self, diagonal: &mut [f64], nlp: &Nlp, hessian: &HessianModel, x: &[f64], is_pure: bool) {
        let (area, mut sum, mut count) = (|j: usize| nlp.scales.size(j, x[j]).powi(2), 0.0, 0);
        for (j, entry) in self.diagonal.iter_mut().enumerate() {
            let own = hessian.pattern.diagonal(j, &hessian.values).abs();
            *entry = if is_pure || own == 0.0 { own } else { own.max(*entry) };
            (sum, count) = (sum + *entry * area(j), count + usize::from(own > 0.0));
        }
        let usual = if count > 0 { sum / count as f64 } else { nlp.scales.objective_unit };
        let (least, mut flat) = (usual * f64::EPSILON * f64::EPSILON, 0);
        for (j, entry) in self.diagonal.iter_mut().enumerate().filter(|(j, entry)| **entry * area(*j) <= least) {
            (*entry, flat) = (usual / area(j), flat + 1);
        }
        self.has_flat_variable = flat > nlp.fixed_variables.len();
        add_scaled(&mut diagonal[..nlp.n], self.lambda, &self.diagonal);
    }

    /// Call after a singular matrix. Returns false if `λ` was at its floor or above.
    pub fn raise_floor(&mut self) -> bool {
        let before = self.lambda;
        (self.lambda, self.floor) = (before.max(FLOOR), FLOOR);
        before < FLOOR
    }

    /// Makes the next factorisation show whether the matrix is still singular.
    pub fn lift_floor(&mut self) {
        (self.lambda, self.floor) = (if self.lambda > self.floor { self.lambda } else { 0.0 }, 0.0);
    }

    /// Follows a step with this ratio of gain to prediction. `λ` stays where that is a half.
    pub fn relax(&mut self, ratio: f64) {
        let lambda = self.lambda * (2.0 * (1.0 - ratio)).clamp(FASTEST_FALL, 2.0);
        self.lambda = if lambda < FLOOR { self.floor } else { lambda };
    }

    /// Follows a poor step of this length, and says whether `λ` has leapt.
    pub fn stiffen(&mut self, length: f64, mean_curvature: f64) -> bool {
        let (before, growth) = (self.lambda, (1.0 / length).max(2.0));
        let lambda = (before * growth).max(SHARE_OF_MEAN * (growth - 1.0) * mean_curvature);
        self.lambda = if lambda.is_finite() { lambda } else { before };
        self.lambda > (LEAP * before).max(FLOOR)
    }
}
