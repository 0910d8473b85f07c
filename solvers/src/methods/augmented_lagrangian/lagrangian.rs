//! The augmented Lagrangian `f + λᵀ(c - s) + ½ Σ μᵢ (cᵢ - sᵢ)²`, and the rules that update `λ` and `μ`.

use crate::nlp::{Iterate, Nlp, Sample};
use crate::vector::{larger, max_norm};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Relative to the objective's gradient.
const FIRST_PENALTY: f64 = 10.0;
const PENALTY_GROWTH: f64 = 10.0;

pub struct Lagrangian {
    /// `λ`
    estimates: Vec<f64>,
    /// `μ`, which a row whose gradient is 1 has as its `μᵢ`.
    pub penalty: f64,
    /// `μᵢ`
    pub penalties: Vec<f64>,
    /// `ω`: the projected gradient at which a subproblem is solved.
    pub gradient_tolerance: f64,
    /// `η`: the violation under which the estimates are updated.
    violation_tolerance: f64,
}

impl Lagrangian {
    pub fn new(nlp: &Nlp) -> Self {
        let (estimates, penalties) = (vec![0.0; nlp.m], vec![0.0; nlp.m]);
        Self { estimates, penalty: 0.0, penalties, gradient_tolerance: 0.0, violation_tolerance: 0.0 }
    }

    /// Starts from the multipliers of a differentiated iterate.
    pub fn reset(&mut self, nlp: &Nlp, iterate: &Iterate) {
        self.estimates.copy_from_slice(&iterate.y);
        self.set_penalty(nlp, iterate, FIRST_PENALTY * max_norm(&iterate.gradient).max(1.0));
    }

    pub fn raise_penalty(&mut self, nlp: &Nlp, iterate: &Iterate) {
        self.set_penalty(nlp, iterate, PENALTY_GROWTH * self.penalty);
    }

    /// Steep rows get less, as if each were scaled to a gradient of 1.
    fn set_penalty(&mut self, nlp: &Nlp, iterate: &Iterate, penalty: f64) {
        for (row, entry) in self.penalties.iter_mut().enumerate() {
            *entry = penalty / max_norm(&iterate.jacobian[nlp.jacobian.slots(row)]).max(1.0).powi(2);
        }
        (self.penalty, self.gradient_tolerance, self.violation_tolerance) =
            (penalty, 1.0 / penalty, penalty.powf(-0.1));
    }

    /// Whether the rows hold well enough for `λ + μ (c - s)` to be the better estimate. `least` is a floor under `η`.
    pub fn is_nearly_feasible(&self, at: &Sample, least: f64) -> bool {
        self.violation(at) <= self.violation_tolerance.max(least)
    }

    /// Takes `y` as `λ`, and tightens both tolerances.
    pub fn update_estimates(&mut self, y: &[f64]) {
        self.estimates.copy_from_slice(y);

        self.violation_tolerance /= self.penalty.powf(0.9);
        self.gradient_tolerance /= self.penalty;
    }

    /// The largest `|cᵢ - sᵢ|`, with each row scaled as its penalty implies.
    fn violation(&self, at: &Sample) -> f64 {
        self.terms(at).fold(0.0, |worst, (_, mu, residual)| larger(worst, residual.abs() * (mu / self.penalty).sqrt()))
    }

    /// Gives each slack the value that minimises the function.
    pub fn place_slacks(&self, nlp: &Nlp, at: &mut Sample) {
        for (row, (estimate, mu)) in self.estimates.iter().zip(&self.penalties).enumerate() {
            at.w[nlp.n + row] = nlp.clamp(nlp.n + row, at.rows[row] + estimate / mu);
        }
    }

    /// Writes `λ + μ (c - s)` for slacks that are in place, which is zero where one is between its limits.
    pub fn multipliers(&self, nlp: &Nlp, at: &Sample, y: &mut [f64]) {
        for ((index, y), (estimate, mu, residual)) in (nlp.n..).zip(y).zip(self.terms(at)) {
            let is_inside = nlp.lower[index] < at.w[index] && at.w[index] < nlp.upper[index];
            *y = if is_inside { 0.0 } else { estimate + mu * residual };
        }
    }

    /// How much lower the function is at `to`. Differences are taken term by term, so that little cancels.
    pub fn decrease(&self, from: &Sample, to: &Sample) -> f64 {
        let rows = self.terms(from).zip(self.terms(to));
        let fall = rows
            .map(|((estimate, mu, before), (.., after))| (before - after) * (estimate + 0.5 * mu * (before + after)));
        from.objective - to.objective + fall.sum::<f64>()
    }

    /// `(λᵢ, μᵢ, cᵢ - sᵢ)`
    fn terms<'a>(&'a self, at: &'a Sample) -> impl Iterator<Item = (f64, f64, f64)> + 'a {
        let residuals = at.rows.iter().zip(at.slacks()).map(|(row, slack)| row - slack);
        self.estimates
            .iter()
            .zip(&self.penalties)
            .zip(residuals)
            .map(|((&estimate, &mu), residual)| (estimate, mu, residual))
    }
}
