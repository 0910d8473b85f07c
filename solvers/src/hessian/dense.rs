//! Quasi-Newton updates of a dense symmetric matrix, stored as its lower triangle row by row.

use super::damp;
use crate::vector::{add_scaled, dot, norm, scale};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// An update needs its denominator to be this much of the product of its factors' lengths (Nocedal and Wright, 6.26).
pub const LEAST_COSINE: f64 = 1e-8;

pub struct DenseUpdate {
    is_rank_one: bool,
    is_identity: bool,
    product: Vec<f64>,
}

impl DenseUpdate {
    /// Symmetric rank-one, or else damped BFGS (Nocedal and Wright, Procedure 18.2).
    pub fn new(size: usize, is_rank_one: bool) -> Self {
        Self { is_rank_one, is_identity: true, product: vec![0.0; size] }
    }

    pub fn reset(&mut self, matrix: &mut [f64]) {
        matrix.fill(0.0);
        (0..self.product.len()).for_each(|row| matrix[row * (row + 3) / 2] = 1.0);
        self.is_identity = true;
    }

    /// Makes `matrix step = change`, as far as the update allows.
    pub fn learn(&mut self, matrix: &mut [f64], step: &[f64], change: &mut [f64]) {
        let curvature = dot(step, change) / dot(step, step);
        if core::mem::take(&mut self.is_identity) && curvature > 0.0 {
            scale(matrix, curvature.clamp(1e-4, 1e8));
        }
        multiply(matrix, step, &mut self.product);
        if self.is_rank_one {
            add_scaled(change, -1.0, &self.product);
            let denominator = dot(step, change);
            if denominator.abs() > LEAST_COSINE * norm(step) * norm(change) {
                add_outer_product(matrix, 1.0 / denominator, change);
            }
        } else if dot(step, &self.product) > 0.0 {
            damp(step, change, &self.product);
            add_outer_product(matrix, 1.0 / dot(step, change), change);
            add_outer_product(matrix, -1.0 / dot(step, &self.product), &self.product);
        } else {
            // Rounding has cost the matrix its definiteness.
            self.reset(matrix);
        }
    }
}

pub fn multiply(matrix: &[f64], v: &[f64], out: &mut [f64]) {
    for row in 0..v.len() {
        let entries = &matrix[row * (row + 1) / 2..][..=row];
        add_scaled(&mut out[..row], v[row], entries);
        out[row] = dot(entries, v);
    }
}

pub fn add_outer_product(matrix: &mut [f64], factor: f64, v: &[f64]) {
    for row in 0..v.len() {
        add_scaled(&mut matrix[row * (row + 1) / 2..][..=row], factor * v[row], v);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const QUADRATIC: [f64; 6] = [4.0, 1.0, 3.0, -1.0, 0.5, 2.0];
    const STEPS: [[f64; 3]; 3] = [[1.0, 0.2, 0.0], [0.3, -1.0, 0.4], [0.1, 0.7, 1.0]];

    fn learned(is_rank_one: bool, curvature: f64) -> [f64; 6] {
        let (mut update, mut matrix) = (DenseUpdate::new(3, is_rank_one), [0.0; 6]);
        update.reset(&mut matrix);
        update.is_identity = false;
        for step in STEPS {
            let mut change = [0.0; 3];
            multiply(&QUADRATIC.map(|entry| curvature * entry), &step, &mut change);
            update.learn(&mut matrix, &step, &mut change);
        }
        matrix
    }

    #[test]
    fn sr1_recovers_a_quadratic_from_independent_steps() {
        assert!(learned(true, 1.0).iter().zip(QUADRATIC).all(|(got, want)| (got - want).abs() < 1e-10));
    }

    #[test]
    fn damped_bfgs_stays_positive_definite_under_negative_curvature() {
        let [a, b, c, d, e, f] = learned(false, -1.0);
        assert!(nalgebra::Matrix3::new(a, b, d, b, c, e, d, e, f).cholesky().is_some());
    }
}
