//! The barrier parameter: its first value, and the monotone rule that lowers it after each subproblem.

use crate::nlp::Iterate;
use crate::run::Context;
pub use crate::tuning::FIRST_MU;
use crate::tuning::{RELATIVE_FROM_MULTIPLIERS, SUBPROBLEM_TOLERANCE};
use crate::vector::{larger, largest_of, max_norm, sum_of, update};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The next `mu` of the monotone rule: linear at first, then superlinear.
pub fn lowered(mu: f64, floor: f64) -> f64 {
    (0.2 * mu).min(mu * mu.sqrt()).max(floor)
}

/// The residuals of the primal-dual equations, in scaled units.
#[derive(Clone, Copy, Debug)]
pub struct BarrierError {
    pub dual: f64,
    pub primal: f64,
    smallest_product: f64,
    largest_product: f64,
    product_scale: f64,
}

impl BarrierError {
    /// Measures the iterate that the context last checked. `scratch` is as long as `w`.
    pub fn measure(context: &Context<'_>, iterate: &Iterate, gaps: &[f64], mu: f64, scratch: &mut [f64]) -> Self {
        let nlp = context.nlp;
        let primal = largest_of([&iterate.at.rows, iterate.at.slacks()], |[row, slack]| (row - slack).abs());
        scratch[..nlp.n].copy_from_slice(context.lagrangian_gradient());
        scratch[nlp.n..].fill(0.0);
        nlp.inequalities.iter().for_each(|&row| scratch[nlp.n + row as usize] = -iterate.y[row as usize]);
        for (((index, sign), z), damping) in nlp.bounds.sides().zip(&iterate.z).zip(&nlp.bounds.damping) {
            scratch[index] -= sign * (z - mu * damping);
        }
        update(scratch, [&context.first_order.resolution.forces], |force, [resolution]| {
            larger(0.0, force.abs() - resolution)
        });
        let largest_product = largest_of([&iterate.z, gaps], |[z, gap]| z * gap);
        let smallest_product = 1.0 / largest_of([&iterate.z, gaps], |[z, gap]| 1.0 / (z * gap));
        let z_sum = sum_of([&iterate.z], |[z]| z);
        // A row that pins a variable on its bound makes `z` huge, and its mere rounding must not hold `mu` up.
        if z_sum > RELATIVE_FROM_MULTIPLIERS {
            for (&index, z) in nlp.bounds.index.iter().zip(&iterate.z).filter(|(_, z)| **z > RELATIVE_FROM_MULTIPLIERS)
            {
                scratch[index as usize] *= RELATIVE_FROM_MULTIPLIERS / z;
            }
        }
        let y_sum = sum_of([&iterate.y], |[y]| y.abs());
        let scale = |sum: f64, count: usize| (sum / (RELATIVE_FROM_MULTIPLIERS * count.max(1) as f64)).max(1.0);
        let dual = max_norm(scratch) / scale(y_sum + z_sum, nlp.m + gaps.len());
        Self { dual, primal, smallest_product, largest_product, product_scale: scale(z_sum, gaps.len()) }
    }

    /// The error in the subproblem of `mu`.
    pub fn at(&self, mu: f64) -> f64 {
        let complementarity = (self.largest_product - mu).max(mu - self.smallest_product);
        self.dual.max(self.primal).max(complementarity / self.product_scale)
    }

    /// Lowers `mu` past every subproblem that is already solved (Fiacco and McCormick).
    pub fn monotone_mu(&self, mut mu: f64, floor: f64) -> f64 {
        while mu > floor && self.at(mu) <= SUBPROBLEM_TOLERANCE * mu {
            mu = lowered(mu, floor);
        }
        mu
    }
}
