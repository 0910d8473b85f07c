//! The l1 merit function `f + Σ μᵢ |cᵢ - sᵢ|`, for samples whose slacks match their rows.

use super::Qp;
use crate::globalisation::FEASIBILITY_SHARE;
use crate::nlp::rounding::NOISE;
use crate::nlp::{Nlp, Sample};
use crate::vector::scale;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A weight relative to its multiplier, which it must exceed for the solution to be a minimum.
const MARGIN: f64 = 1.1;
/// Where the gain is tiny, equation 18.36 asks for weights that would block every later step.
const LARGEST_RAISE: f64 = 10.0;
/// How many times the first violation, or 1, no later one may exceed. Far out the function may be unbounded below.
const VIOLATION_GROWTH: f64 = 1e3;

pub struct PenaltyFunction {
    weights: Vec<f64>,
    largest_violation: f64,
}

impl PenaltyFunction {
    pub fn new(nlp: &Nlp) -> Self {
        Self { weights: vec![0.0; nlp.m], largest_violation: f64::INFINITY }
    }

    pub fn reset(&mut self, start: &Sample) {
        self.weights.fill(0.0);
        self.largest_violation = VIOLATION_GROWTH * start.infeasibility().max(1.0);
    }

    pub fn value(&self, sample: &Sample) -> f64 {
        if sample.infeasibility() > self.largest_violation {
            return f64::INFINITY;
        }
        let violations = sample.rows.iter().zip(sample.slacks()).map(|(row, slack)| (row - slack).abs());
        sample.objective + self.weighted(violations)
    }

    /// The change of the value that rounding may explain.
    pub fn noise(&self, sample: &Sample, qp: &Qp) -> f64 {
        NOISE * sample.objective.abs() + self.weighted(qp.noise())
    }

    /// How much the QP's step lowers the weighted violation of the linearised rows.
    pub fn gain(&self, qp: &Qp) -> f64 {
        self.weighted(qp.violations().map(|(before, after)| before - after))
    }

    fn weighted(&self, values: impl Iterator<Item = f64>) -> f64 {
        self.weights.iter().zip(values).map(|(weight, value)| weight * value).sum()
    }

    /// Gives all rows one weight, except those that the QP let bear a larger multiplier.
    pub fn set_weights(&mut self, qp: &Qp, common: f64) {
        self.weights.iter_mut().zip(qp.multipliers()).for_each(|(weight, y)| *weight = common.max(y.abs()));
    }

    /// Brings each weight up to its row's multiplier, or half way down to it, and then raises all until the step lowers
    /// the model by a share of the gain (equation 18.36). `cost` is the step's change of the quadratic objective.
    pub fn choose_weights(&mut self, qp: &Qp, cost: f64, elastic_weight: f64) {
        for (weight, y) in self.weights.iter_mut().zip(qp.multipliers()) {
            let needed = MARGIN * y.abs();
            *weight = needed.max(weight.midpoint(needed)).min(elastic_weight);
        }
        let (gain, wanted) = (self.gain(qp), cost / (1.0 - FEASIBILITY_SHARE));
        if gain > 0.0 && gain < wanted && !qp.is_elastic() {
            scale(&mut self.weights, (wanted / gain).min(LARGEST_RAISE));
        }
    }
}
