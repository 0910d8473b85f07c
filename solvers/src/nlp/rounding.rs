//! How much of a change in the model's values rounding may explain.

use crate::nlp::{Iterate, Nlp, Sample};
use crate::tuning::{COSTLIEST_ROW, LAST_BITS};
pub use crate::tuning::{NOISE, ROUNDING};
use crate::vector::{dot, update};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// `|c| + |∇c|ᵀ|x|`, an estimate of the terms that formed a row's value.
pub fn row_magnitude(nlp: &Nlp, iterate: &Iterate, row: usize) -> f64 {
    let terms = nlp
        .jacobian
        .row(row, &iterate.jacobian)
        .map(|(j, slope)| slope.abs() * nlp.scales.magnitude(j, iterate.at.w[j]));
    iterate.at.rows[row].abs() + terms.sum::<f64>()
}

/// What the last bits of variables that have an origin leave uncertain, in scaled units. The model sees the origin plus
/// `x`, which is far coarser than `x`. The lists are empty while there are no origins.
#[derive(Clone)]
pub struct Resolution {
    pub objective: f64,
    pub rows: Vec<f64>,
    /// Of each entry of the Lagrangian's gradient.
    pub forces: Vec<f64>,
    /// Of each variable.
    grains: Vec<f64>,
    /// The objective at the last measured iterate. A trial point is differentiated before its own is known.
    pub level: f64,
}

impl Resolution {
    pub fn new(nlp: &Nlp) -> Self {
        Self {
            objective: 0.0,
            level: 0.0,
            rows: Vec::with_capacity(nlp.m),
            forces: Vec::with_capacity(nlp.n),
            grains: Vec::with_capacity(nlp.n),
        }
    }

    pub fn clear(&mut self) {
        (self.objective, self.level) = (0.0, 0.0);
        self.rows.clear();
        self.forces.clear();
    }

    /// Measures it at a differentiated iterate. Without the Lagrangian's Hessian, the forces' stays as it was.
    pub fn renew(&mut self, nlp: &Nlp, iterate: &Iterate, hessian: Option<&[f64]>) {
        let scales = &nlp.scales;
        self.grains.clear();
        self.grains.extend(
            scales.origins.iter().zip(&scales.variables).map(|(origin, unit)| LAST_BITS * (origin / unit).abs()),
        );
        let grain = |j: usize| self.grains[j];
        self.rows.clear();
        self.rows.extend((0..nlp.m).map(|row| {
            let terms = nlp.jacobian.row(row, &iterate.jacobian).map(|(j, slope)| slope.abs() * grain(j));
            terms.sum::<f64>().max(LAST_BITS * (scales.origins[nlp.n + row] * scales.rows[row]).abs())
        }));
        self.objective = iterate.gradient.iter().enumerate().map(|(j, slope)| slope.abs() * grain(j)).sum();
        let worth = (COSTLIEST_ROW.0 * self.objective).max(COSTLIEST_ROW.1 * scales.objective_unit);
        update(&mut self.rows, [&iterate.y], |resolution, [y]| resolution.min(worth / y.abs()));
        self.forces.resize(nlp.n, 0.0);
        if let Some((pattern, values)) = nlp.hessian.as_ref().zip(hessian) {
            self.forces.fill(0.0);
            pattern.add_symmetric_terms(values, &self.grains, &mut self.forces, f64::abs);
        }
        // At a fit the slopes cancel, but each residual `r` still rounds by itself, and changes the sum by `r δr`.
        if nlp.offers_gauss_newton {
            let mean_square = dot(&self.forces, &self.grains[..nlp.n]) / nlp.n as f64;
            self.objective += (2.0 * self.level.abs() * mean_square).sqrt();
        }
    }

    /// Sets each row that cannot be told from its slack to that slack, so that no method chases rounding.
    pub fn settle_rows(&self, sample: &mut Sample) {
        let slacks = &sample.w[sample.w.len() - sample.rows.len()..];
        update(
            &mut sample.rows,
            [slacks, &self.rows],
            |value, [slack, resolution]| {
                if (value - slack).abs() <= resolution { slack } else { value }
            },
        );
    }
}
