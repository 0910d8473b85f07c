//! The shifts `s` that make any start interior, and the relaxation `r` that the exact penalty drives them to.

use crate::nlp::{Nlp, Sample, per_bound};
use crate::residuals::NEGLIGIBLE;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// `r = (mu / first mu)^RELAXATION_POWER s₁`, which is `o(mu)` as Theorem 5.5 asks.
const RELAXATION_POWER: f64 = 1.5;

pub struct Shifts {
    /// `s`, one for each bound. Those of variables are zero, since the model may be undefined beyond them.
    pub values: Vec<f64>,
    /// `ds = r - s`
    pub steps: Vec<f64>,
    /// `s₁` and the least `r`.
    ranges: Vec<(f64, f64)>,
    /// How far each equality is from holding, and zero for other rows. It falls with a step just as `s - r` does.
    pub residuals: Vec<f64>,
}

impl Shifts {
    pub fn new(nlp: &Nlp) -> Self {
        let (values, steps) = (per_bound(nlp), per_bound(nlp));
        Self { ranges: Vec::with_capacity(values.capacity()), values, steps, residuals: vec![0.0; nlp.m] }
    }

    /// Shifts each limit of a row just enough to give it the gap `wanted(bound, present gap)`.
    pub fn choose(&mut self, nlp: &Nlp, rows: &[f64], tolerance: f64, wanted: impl Fn(usize, f64) -> f64) {
        self.ranges.clear();
        for (bound, ((index, sign), limit)) in nlp.bounds.sides().zip(&nlp.bounds.limit).enumerate() {
            self.ranges.push(index.checked_sub(nlp.n).map_or((0.0, 0.0), |row| {
                let gap = sign * (rows[row] - limit);
                let shift = (wanted(bound, gap) - gap).max(0.0);
                (shift, shift.min(negligible(nlp, row, *limit, tolerance)))
            }));
        }
        self.values.clear();
        self.values.extend(self.ranges.iter().map(|(first, _)| first));
        self.relax(1.0);
    }

    /// Sets `r` for this ratio of `mu` to its first value.
    pub fn relax(&mut self, ratio: f64) {
        let share = ratio.powf(RELAXATION_POWER);
        self.steps.clear();
        let steps = self.ranges.iter().zip(&self.values).map(|(&(first, least), s)| (share * first).max(least) - s);
        self.steps.extend(steps.map(|step| step.min(0.0)));
    }

    pub fn measure_equalities(&mut self, nlp: &Nlp, rows: &[f64], tolerance: f64) {
        for (row, residual) in self.residuals.iter_mut().enumerate() {
            let limit = nlp.lower[nlp.n + row];
            let counts = nlp.is_equality(row) && (rows[row] - limit).abs() > negligible(nlp, row, limit, tolerance);
            *residual = if counts { rows[row] - limit } else { 0.0 };
        }
    }

    /// `‖s - r‖₁`, with the equalities' residuals.
    pub fn excess(&self) -> f64 {
        self.steps.iter().chain(&self.residuals).map(|part| part.abs()).sum()
    }

    /// `s + length ds`, which is exactly `r` after a unit step.
    pub fn advance(&mut self, length: f64) {
        for (value, step) in self.values.iter_mut().zip(&mut self.steps) {
            *value += length * *step;
            *step *= 1.0 - length;
        }
    }

    /// Writes the gaps `c(x) + s + length ds`, where the rows of `at` have these values.
    pub fn measure_gaps(&self, nlp: &Nlp, rows: &[f64], length: f64, gaps: &mut [f64]) {
        for (bound, ((index, sign), limit)) in nlp.bounds.sides().zip(&nlp.bounds.limit).enumerate() {
            if let Some(row) = index.checked_sub(nlp.n) {
                gaps[bound] = sign * (rows[row] - limit) + (self.values[bound] + length * self.steps[bound]);
            }
        }
    }

    /// Writes the gaps of variables and rows alike.
    pub fn measure_all_gaps(&self, nlp: &Nlp, at: &Sample, gaps: &mut [f64]) {
        nlp.bounds.measure_gaps(&at.w, gaps);
        self.measure_gaps(nlp, &at.rows, 0.0, gaps);
    }
}

fn negligible(nlp: &Nlp, row: usize, limit: f64, tolerance: f64) -> f64 {
    NEGLIGIBLE * tolerance * limit.abs().max(nlp.scales.row_unit(row))
}
