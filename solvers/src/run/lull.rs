//! The one test of whether an iteration has gained anything.

use crate::residuals::{FirstOrder, Residuals};
use crate::tuning::Threshold;

/// The iterations since the latest gain.
pub struct Lull {
    pub length: usize,
    threshold: Threshold,
    /// Those at that gain.
    objective: f64,
    residuals: Residuals,
}

impl Lull {
    pub fn new(threshold: Threshold) -> Self {
        Self { length: 0, threshold, objective: f64::INFINITY, residuals: Residuals::UNKNOWN }
    }

    /// Records an iterate, with its objective if that is what the step served.
    pub fn record(&mut self, objective: Option<f64>, first_order: &FirstOrder, now: Residuals) {
        let (threshold, before, objective) = (self.threshold, self.residuals, objective.unwrap_or(self.objective));
        let change = objective - self.objective;
        // An objective on its way to zero falls by ever less, but one that only wavers also rises.
        let size = objective.abs().max(if change > 0.0 { first_order.unit } else { 0.0 });
        let has_moved = change.abs() > threshold.objective * size + first_order.resolution.objective;
        // A violation far below the error comes and goes, and shows no progress.
        let is_nearer =
            now.feasibility < threshold.residual * before.feasibility && now.feasibility >= 1e-3 * now.error().min(1.0);
        self.length += 1;
        if has_moved || is_nearer || now.error() < threshold.residual * before.error() {
            (self.length, self.objective, self.residuals) = (0, objective, now);
        }
    }
}
