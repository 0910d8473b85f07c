//! The quadratic model of the barrier problem in `w = (x, s)`, for methods that split a step into parts:
//!
//! ```text
//! minimise gᵀp + ½ pᵀW p  subject to  r + A p = 0,   W = H + Σ,  A = [J, -I],  r = c - s
//! ```

use crate::hessian::HessianModel;
use crate::nlp::rounding::{ROUNDING, row_magnitude};
use crate::nlp::{Iterate, Nlp, Sample, per_bound};
use crate::vector::{norm, set_scaled};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

pub struct BarrierModel {
    pub gaps: Vec<f64>,
    /// `g`, of the barrier objective.
    pub gradient: Vec<f64>,
    /// `r`
    pub residual: Vec<f64>,
    /// `‖r‖₂`
    pub violation: f64,
    /// The changes of the objective and of the violation that rounding may explain.
    pub objective_noise: f64,
    pub violation_noise: f64,
    /// `Σ = z / gap`
    curvature: Vec<f64>,
}

impl BarrierModel {
    pub fn new(nlp: &Nlp) -> Self {
        Self {
            gaps: per_bound(nlp),
            gradient: vec![0.0; nlp.n + nlp.m],
            residual: vec![0.0; nlp.m],
            violation: 0.0,
            objective_noise: 0.0,
            violation_noise: 0.0,
            curvature: vec![0.0; nlp.n + nlp.m],
        }
    }

    /// Measures the gaps and the rows at a differentiated iterate.
    pub fn move_to(&mut self, nlp: &Nlp, iterate: &Iterate) {
        let at = &iterate.at;
        self.gaps.resize(nlp.bounds.len(), 0.0);
        nlp.bounds.measure_gaps(&at.w, &mut self.gaps);
        for (row, size) in self.residual.iter_mut().enumerate() {
            *size = if at.rows[row] == at.slacks()[row] && !nlp.is_equality(row) {
                0.0
            } else {
                row_magnitude(nlp, iterate, row)
            };
        }
        self.violation_noise = ROUNDING * norm(&self.residual);
        let terms =
            iterate.gradient.iter().enumerate().map(|(j, slope)| slope.abs() * nlp.scales.magnitude(j, at.w[j]));
        self.objective_noise = ROUNDING * (at.objective.abs() + terms.sum::<f64>());
        at.residual(&mut self.residual);
        self.violation = norm(&self.residual);
    }

    /// Forms `g` for this barrier parameter.
    pub fn set_gradient(&mut self, nlp: &Nlp, iterate: &Iterate, mu: f64) {
        self.gradient[..nlp.n].copy_from_slice(&iterate.gradient);
        self.gradient[nlp.n..].fill(0.0);
        for (((index, sign), gap), damping) in nlp.bounds.sides().zip(&self.gaps).zip(&nlp.bounds.damping) {
            self.gradient[index] += sign * mu * (damping - 1.0 / gap);
        }
    }

    /// Forms `Σ` for these multipliers.
    pub fn set_curvature(&mut self, nlp: &Nlp, z: &[f64]) {
        self.curvature.fill(0.0);
        for (((index, _), gap), z) in nlp.bounds.sides().zip(&self.gaps).zip(z) {
            self.curvature[index] += z / gap;
        }
    }

    /// `out = W p`
    pub fn multiply(&self, hessian: &HessianModel, p: &[f64], out: &mut [f64]) {
        let n = p.len() - self.residual.len();
        out.iter_mut().zip(&self.curvature).zip(p).for_each(|((out, curvature), p)| *out = curvature * p);
        hessian.add_product(&p[..n], &mut out[..n]);
    }

    /// Writes `r + length A p`, and returns its norm.
    pub fn linearised(&self, nlp: &Nlp, jacobian: &[f64], length: f64, p: &[f64], out: &mut [f64]) -> f64 {
        row_changes(nlp, jacobian, p, out);
        out.iter_mut().zip(&self.residual).for_each(|(out, residual)| *out = residual + length * *out);
        norm(out)
    }
}

/// `out = A p`
pub fn row_changes(nlp: &Nlp, jacobian: &[f64], p: &[f64], out: &mut [f64]) {
    set_scaled(out, -1.0, &p[nlp.n..]);
    nlp.jacobian.add_product(jacobian, p, out);
}

/// `out += Aᵀy`, less the entries of fixed slacks.
pub fn add_row_gradients(nlp: &Nlp, jacobian: &[f64], y: &[f64], out: &mut [f64]) {
    nlp.jacobian.add_transposed_product(jacobian, y, out);
    nlp.inequalities.iter().for_each(|&row| out[nlp.n + row as usize] -= y[row as usize]);
}

/// The largest length up to 1 at which `p` shrinks no gap by more than its `room`.
pub fn length_within(nlp: &Nlp, room: impl IntoIterator<Item = f64>, p: &[f64]) -> f64 {
    nlp.bounds.sides().zip(room).fold(1.0, |length, ((index, sign), room)| {
        let loss = -sign * p[index];
        if length * loss > room && loss > 0.0 { room.max(0.0) / loss } else { length }
    })
}

/// Moves each slack to its row's value where that lowers `‖c - s‖ + weight barrier` (Nocedal and Wright, 19.30).
pub fn reset_slacks(nlp: &Nlp, sample: &mut Sample, weight: f64) {
    let mut squared: f64 = sample.rows.iter().zip(sample.slacks()).map(|(row, slack)| (row - slack).powi(2)).sum();
    for row in nlp.inequalities.iter().map(|&row| row as usize) {
        let (index, value) = (nlp.n + row, sample.rows[row]);
        let slack = sample.w[index];
        let shrinkage = |limit: f64| if limit.is_finite() { (value - limit) / (slack - limit) } else { 1.0 };
        let (lower, upper) = (shrinkage(nlp.lower[index]), shrinkage(nlp.upper[index]));
        let rest = (squared - (value - slack).powi(2)).max(0.0);
        if lower.min(upper) >= 0.1 && -weight * (lower * upper).ln() <= squared.sqrt() - rest.sqrt() {
            (sample.w[index], squared) = (value, rest);
        }
    }
}
