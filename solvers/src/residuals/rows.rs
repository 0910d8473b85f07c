//! Whether the rows hold: each violation against the terms that form its row.

use crate::nlp::rounding::Resolution;
use crate::nlp::{Iterate, Nlp, nearest_limit};
use crate::options::DEFAULT_TOLERANCE;
pub use crate::tuning::NEGLIGIBLE;
use crate::tuning::{FINEST_ROW_SHARE, LARGEST_LIMIT, NONLINEAR_LENIENCY};
use crate::vector::{all_finite, larger, largest_of, smaller, update};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The largest relative violation that any row is allowed.
pub fn largest_allowance(tolerance: f64) -> f64 {
    tolerance.max(NONLINEAR_LENIENCY * DEFAULT_TOLERANCE)
}

/// What each row's violation is compared with: its limit, between one and a thousand of the model's units, but never
/// more than its terms nor less than their rounding needs.
#[derive(Clone)]
pub struct RowUnits {
    per_unit: Vec<f64>,
}

impl RowUnits {
    pub fn new(nlp: &Nlp) -> Self {
        Self { per_unit: vec![1.0; nlp.m] }
    }

    /// Measures the terms at a differentiated iterate.
    pub fn renew(&mut self, nlp: &Nlp, iterate: &Iterate, resolution: &Resolution, tolerance: f64) {
        let (x, sizes) = (iterate.at.x(), &nlp.scales.sizes[..nlp.n]);
        let (ordinary, coarseness) = (
            |factor: f64, limit: f64| larger(factor, smaller(limit, LARGEST_LIMIT * factor)),
            larger(tolerance, DEFAULT_TOLERANCE),
        );
        // Most rows hold by the model's own unit, and are known to have terms at least that large. The others get zero.
        let lists = [&iterate.at.rows, &nlp.lower[nlp.n..], &nlp.upper[nlp.n..], &nlp.scales.rows];
        update(&mut self.per_unit, lists, |_, [value, lower, upper, factor]| {
            let limit = nearest_limit([lower, upper], value).abs();
            let (ordinary, least_terms) = (ordinary(factor, limit), if limit == 0.0 { 1.0 } else { limit });
            let holds = larger(lower - value, value - upper) <= DEFAULT_TOLERANCE * ordinary;
            if (least_terms >= ordinary) & holds { 1.0 / ordinary } else { 0.0 }
        });
        for row in nlp.linear_rows.iter().map(|&row| row as usize) {
            if nlp.nearest_limit(row, iterate.at.rows[row]) == 0.0 {
                self.per_unit[row] = 0.0;
            }
        }
        // From those, the terms of fixed variables are taken off. The Jacobian leaves them out.
        for (row, variable, slope) in iterate.fixed_slopes(nlp) {
            if self.per_unit[row] <= 0.0 {
                self.per_unit[row] -=
                    (slope * x[variable] * nlp.scales.variables[variable] * nlp.scales.rows[row]).abs();
            }
        }
        for (row, (per_unit, &value)) in self.per_unit.iter_mut().zip(&iterate.at.rows).enumerate() {
            if *per_unit > 0.0 {
                continue;
            }
            let limit = nlp.nearest_limit(row, value).abs();
            let ordinary = ordinary(nlp.scales.rows[row], limit);
            let (mut present, mut typical) = (-*per_unit, -*per_unit);
            for (j, slope) in nlp.jacobian.row(row, &iterate.jacobian) {
                present += (slope * x[j]).abs();
                typical += slope.abs() * larger(sizes[j], x[j].abs());
            }
            // Every term may vanish at the solution, and a nonlinear row's slopes too, unless it has a limit to reach.
            let terms = limit
                + match (nlp.row_is_linear[row], limit > 0.0) {
                    (true, _) => typical,
                    (false, true) => larger(present, FINEST_ROW_SHARE * typical),
                    (false, false) => larger(typical, 1.0),
                };
            let rounding = FINEST_ROW_SHARE * DEFAULT_TOLERANCE * larger(present, limit)
                + resolution.rows.get(row).unwrap_or(&0.0);
            let unit = larger(if terms == 0.0 { ordinary } else { smaller(ordinary, terms) }, rounding / coarseness);
            *per_unit = 1.0 / larger(unit, f64::MIN_POSITIVE);
        }
    }

    /// The relative violation of one row.
    pub fn violation(&self, nlp: &Nlp, row: usize, value: f64) -> f64 {
        nlp.excess(row, value).abs() * self.per_unit[row]
    }

    /// The largest relative violation, of finite values.
    pub fn feasibility(&self, nlp: &Nlp, rows: &[f64]) -> f64 {
        let lists = [rows, &nlp.lower[nlp.n..], &nlp.upper[nlp.n..], &self.per_unit];
        largest_of(lists, |[value, lower, upper, per_unit]| larger(lower - value, value - upper) * per_unit)
            + nlp.widening
    }

    /// The largest violation that does not count against a point which no step improves.
    pub fn allowance(&self, nlp: &Nlp, row: usize, tolerance: f64) -> f64 {
        let leniency = if nlp.row_is_linear[row] { 1.0 } else { NONLINEAR_LENIENCY };
        tolerance.max(leniency * DEFAULT_TOLERANCE) / self.per_unit[row]
    }

    /// Whether every row is within its [`Self::allowance`].
    pub fn hold(&self, nlp: &Nlp, rows: &[f64], tolerance: f64) -> bool {
        let holds = |row: usize| nlp.excess(row, rows[row]).abs() <= self.allowance(nlp, row, tolerance);
        let largest = largest_allowance(tolerance);
        all_finite(rows)
            && self.feasibility(nlp, rows) <= largest + nlp.widening
            && nlp.linear_rows.iter().all(|&row| holds(row as usize))
    }
}
