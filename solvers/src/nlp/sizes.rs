//! The typical size of each variable, from a point, the bounds, the terms of each row and the objective's curvature.
//!
//! No one of these can be trusted: a start may be tiny by accident, and a bound of 1e10 may stand for none. So a
//! variable keeps the unit that it had unless all the evidence lies to one side, and then moves to the nearest piece.

use super::form::Nlp;
use super::implied::ImpliedBounds;
use super::iterate::Iterate;
use super::rounding::NOISE;
use crate::tuning::SIZING_ROUNDS;
use crate::vector::{larger, smaller, update};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// What is known of the model, in its own units, at a differentiated point.
#[derive(Clone, Copy)]
pub struct Evidence<'a> {
    pub nlp: &'a Nlp,
    pub iterate: &'a Iterate,
    pub implied: &'a ImpliedBounds,
    /// The objective's Hessian, if it is known.
    pub hessian: Option<&'a [f64]>,
    /// The units to keep where nothing speaks against them. None stand for the model's own.
    pub old_units: &'a [f64],
}

impl Evidence<'_> {
    /// Writes the sizes. `from_rows` is scratch.
    pub fn estimate(self, sizes: &mut [f64], from_rows: &mut [f64]) {
        sizes.iter_mut().enumerate().for_each(|(variable, size)| *size = self.own_size(variable));
        for _ in 0..SIZING_ROUNDS {
            self.measure_rows(sizes, from_rows);
            let change = |(j, &size): (usize, &f64)| larger(self.slope(j), self.curvature(j) * size) * size;
            let objective_change = sizes.iter().enumerate().map(change).fold(0.0, larger);
            for (variable, size) in
                sizes.iter_mut().enumerate().filter(|(variable, size)| **size < self.prior(*variable))
            {
                *size = self.weigh(variable, *size, from_rows[variable], objective_change).unwrap_or(0.0);
            }
            if !sizes.contains(&0.0) {
                return;
            }
        }
        for (variable, size) in sizes.iter_mut().enumerate().filter(|(_, size)| **size == 0.0) {
            *size = smaller(self.prior(variable), self.bound_size(variable));
        }
    }

    /// `|x|`, or as large as the linear rows make it.
    fn own_size(self, variable: usize) -> f64 {
        let x = self.iterate.at.w[variable];
        let implied = self.implied.clamp(self.nlp, variable, x).abs();
        if implied > NOISE * x.abs() { implied } else { x.abs() }
    }

    /// The largest finite bound that is not zero, or infinity.
    fn bound_size(self, variable: usize) -> f64 {
        let ends =
            self.implied.range(self.nlp, variable).map(|end| if end.value.is_finite() { end.value.abs() } else { 0.0 });
        let size = larger(ends[0], ends[1]);
        if size > NOISE * self.prior(variable)
            || self.implied.range(self.nlp, variable).iter().all(|end| end.source.is_none()) && size > 0.0
        {
            size
        } else {
            f64::INFINITY
        }
    }

    fn prior(self, variable: usize) -> f64 {
        self.old_units.get(variable).copied().unwrap_or(1.0)
    }

    fn slope(self, variable: usize) -> f64 {
        self.iterate.gradient[variable].abs()
    }

    fn curvature(self, variable: usize) -> f64 {
        self.nlp
            .hessian
            .as_ref()
            .zip(self.hessian)
            .map_or(0.0, |(pattern, values)| pattern.diagonal(variable, values).abs())
    }

    /// The least change of each variable that is as large as the other terms of one of its rows.
    fn measure_rows(self, sizes: &[f64], changes: &mut [f64]) {
        let (nlp, iterate) = (self.nlp, self.iterate);
        // Their inverses come first, which takes a division for each row and not for each entry.
        changes.fill(0.0);
        // A linear row in one variable is a bound, and has been counted as one.
        for row in (0..nlp.m).filter(|&row| !nlp.row_is_linear[row] || nlp.jacobian.columns(row).len() > 1) {
            let terms = || nlp.jacobian.row(row, &iterate.jacobian);
            let largest =
                terms().map(|(j, slope)| slope.abs() * sizes[j]).fold(nlp.extent(row, iterate.at.rows[row]), larger);
            // A row with nothing in it yet speaks only against a variable's being huge, and by the model's own unit.
            let per_term = 1.0 / largest;
            for (variable, slope) in terms() {
                let inverse = if largest > 0.0 {
                    slope.abs() * per_term
                } else {
                    smaller(slope.abs(), 1.0 / self.prior(variable))
                };
                changes[variable] = larger(changes[variable], inverse);
            }
        }
        update(changes, [], |inverse, []| 1.0 / inverse);
    }

    /// The size of a variable that lies below its prior unit, or `None` while no function says anything of it.
    fn weigh(self, variable: usize, size: f64, from_rows: f64, objective_change: f64) -> Option<f64> {
        let (slope, curvature, own) = (self.slope(variable), self.curvature(variable), self.own_size(variable));
        let value = self.iterate.at.objective.abs();
        let change = if objective_change > NOISE * value { objective_change } else { value };
        let from_objective =
            if change > 0.0 { smaller(change / slope, (change / curvature).sqrt()) } else { f64::INFINITY };
        let (prior, bound) = (self.prior(variable), self.bound_size(variable));
        let is_boxed = self.implied.range(self.nlp, variable).iter().all(|end| end.value.is_finite());
        let widest = if is_boxed { bound } else { f64::INFINITY };
        if own > 0.0 {
            // A small value is believed unless the variable would then matter nowhere.
            let matters = smaller(from_rows, from_objective);
            return Some(if matters.is_finite() { larger(size, matters.min(prior).min(widest)) } else { size });
        }
        let pieces = || [from_rows, from_objective, slope / curvature].into_iter().filter(|piece| piece.is_normal());
        pieces().next()?;
        let all = || pieces().chain(bound.is_finite().then_some(bound));
        Some(prior.clamp(all().fold(f64::INFINITY, smaller), all().fold(0.0, larger)).min(widest))
    }
}
