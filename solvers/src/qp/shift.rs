//! What is added to the Hessian's diagonal: `(damping + convexification) / max(1, xⱼ²)`.
//!
//! It weighs relative changes, so that curvature in a small variable does not freeze a large one.

use crate::newton::{FIRST_SHIFT, LARGEST_SHIFT, SMALLEST_SHIFT};
use crate::vector::larger;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The first trial of a subproblem, relative to the last convexification.
const SLOWEST_DECAY: f64 = 0.25;
const FASTEST_DECAY: f64 = 1e-4;
/// The factor from one trial to the next, which itself grows.
const FIRST_GROWTH: f64 = 3.0;
const ACCELERATION: f64 = 1.3;

pub struct Shift {
    /// It grows from zero until the Hessian is positive definite on each working set that the subproblem meets.
    pub convexification: f64,
    pub damping: f64,
    weights: Vec<f64>,
    largest_weight: f64,
    /// The last convexification that was not zero.
    last: f64,
    decay: f64,
    growth: f64,
}

impl Shift {
    pub fn new(size: usize) -> Self {
        Self {
            convexification: 0.0,
            damping: 0.0,
            weights: vec![0.0; size],
            largest_weight: 1.0,
            last: FIRST_SHIFT,
            decay: SLOWEST_DECAY,
            growth: FIRST_GROWTH,
        }
    }

    /// Forgets what earlier subproblems needed.
    pub fn reset(&mut self) {
        (self.last, self.decay) = (FIRST_SHIFT, SLOWEST_DECAY);
    }

    pub fn begin(&mut self, x: &[f64], damping: f64) {
        self.weights.iter_mut().zip(x).for_each(|(weight, x)| *weight = 1.0 / larger(1.0, x * x));
        (self.convexification, self.damping, self.largest_weight) =
            (0.0, damping, crate::vector::max_norm(&self.weights));
    }

    /// Moves on to the next trial, or returns `None` if there is none.
    pub fn raise(&mut self) -> Option<()> {
        if self.convexification == 0.0 {
            self.convexification = (self.decay * self.last).max(SMALLEST_SHIFT);
            (self.decay, self.growth) = ((0.5 * self.decay).max(FASTEST_DECAY), FIRST_GROWTH);
        } else {
            self.convexification *= self.growth;
            (self.decay, self.growth) = (SLOWEST_DECAY, ACCELERATION * self.growth);
        }
        self.last = self.convexification;
        (self.convexification <= LARGEST_SHIFT).then_some(())
    }

    /// Makes the next failure start again from the smallest growth, since the present shift has served.
    pub fn accept(&mut self) {
        self.growth = FIRST_GROWTH;
    }

    pub fn diagonal(&self) -> impl Iterator<Item = f64> {
        self.weights.iter().map(|weight| (self.damping + self.convexification) * weight)
    }

    /// `1 / max(1, xⱼ²)`
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    pub fn largest(&self) -> f64 {
        (self.damping + self.convexification) * self.largest_weight
    }

    /// `out = shift v`
    pub fn multiply(&self, v: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(v).zip(self.diagonal()).for_each(|((out, v), shift)| *out = shift * v);
    }
}
