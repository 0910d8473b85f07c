//! Mehrotra's predictor-corrector method on the QP, with two solves for each factorisation.
//!
//! A bound has the distances `t` inside and `e` outside, with `t - e = gap`, and the multipliers `z` and `v`, with
//! `z + v = price`. Newton's equations for `t z = τ` and `e v = η` make it a spring:
//!
//! ```text
//! dz = (τ / z - η / v - gap - dgap) / (t / z + e / v)
//! ```

use super::subproblem::{ElasticQp, Limit, Pair};
use crate::barrier::interior::boundary_fraction;
use crate::vector::larger;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The least first distance from a bound, in the scaled units. A row that near starts at half its price, since
/// distances and multipliers fall a hundredfold in one iteration, but grow only slowly.
const FIRST_DISTANCE: f64 = 10.0;

/// Returns whether it converged with every bound met, or `None` if it found no step at all.
pub fn solve(qp: &mut ElasticQp<'_, '_>) -> Option<bool> {
    let (tolerance, stiffest) = (qp.context.options.tolerance, qp.largest_stiffness());
    let mut mu = 0.5 * qp.row_price * FIRST_DISTANCE;
    for limit in qp.limits.iter_mut() {
        let distance = larger(FIRST_DISTANCE, limit.gap);
        limit.inside = Pair { distance, multiplier: mu / distance, target: 0.0 };
        let multiplier = limit.price - limit.inside.multiplier;
        limit.outside = Pair { distance: mu / multiplier, multiplier, target: 0.0 };
    }
    let stiffness = |Limit { inside, outside, .. }: &Limit| {
        1.0 / (inside.distance / inside.multiplier + outside.distance / outside.multiplier + 1.0 / stiffest)
    };
    let force = |Limit { gap, inside, outside, .. }: &Limit, stiffness: f64| {
        inside.multiplier + stiffness * (inside.target / inside.multiplier - outside.target / outside.multiplier - gap)
    };
    // The share of the first residuals that is left.
    let mut left = 1.0;
    // The subproblem caps the factorisations, and so this loop.
    while qp.factor(stiffness) {
        qp.limits.iter_mut().for_each(|limit| (limit.inside.target, limit.outside.target) = (0.0, 0.0));
        if !qp.solve(force) {
            continue;
        }
        aim(qp, mu);
        if !qp.solve(force) {
            continue;
        }
        let length = longest(qp, boundary_fraction(mu));
        for (limit, &z) in qp.limits.iter_mut().zip(&qp.room.step.z) {
            let changes = changes(limit, z);
            for (pair, [distance, multiplier]) in [&mut limit.inside, &mut limit.outside].into_iter().zip(changes) {
                pair.distance += length * distance;
                pair.multiplier += length * multiplier;
            }
        }
        qp.take_step(length);
        (mu, left) = (mean_product(qp, 0.0), left * (1.0 - length));
        if mu <= tolerance * qp.unit && left <= tolerance {
            return Some(qp.limits.iter().all(|limit| limit.inside.multiplier < limit.outside.multiplier));
        }
        qp.measure_residuals();
    }
    (left < 1.0).then_some(false)
}

/// `[dt, dz]` and `[de, dv]`, for a step that ends at the multiplier `z`.
fn changes(Limit { inside, outside, .. }: &Limit, z: f64) -> [[f64; 2]; 2] {
    let dz = z - inside.multiplier;
    [(inside, dz), (outside, -dz)]
        .map(|(pair, change)| [(pair.target - pair.distance * change) / pair.multiplier - pair.distance, change])
}

/// Each pair with its changes along the step.
fn moves<'a>(qp: &'a ElasticQp<'_, '_>) -> impl Iterator<Item = (Pair, [f64; 2])> + 'a {
    let both = |(limit, &z): (&Limit, &f64)| [limit.inside, limit.outside].into_iter().zip(changes(limit, z));
    qp.limits.iter().zip(&qp.room.step.z).flat_map(both)
}

/// The longest length up to 1 that goes at most `fraction` of the way to a boundary.
fn longest(qp: &ElasticQp<'_, '_>, fraction: f64) -> f64 {
    let rates = moves(qp).map(|(pair, [dt, dz])| larger(-dt / pair.distance, -dz / pair.multiplier));
    fraction / rates.fold(fraction, larger)
}

fn mean_product(qp: &ElasticQp<'_, '_>, length: f64) -> f64 {
    let products = moves(qp).map(|(pair, [dt, dz])| (pair.distance + length * dt) * (pair.multiplier + length * dz));
    products.sum::<f64>() / (2 * qp.limits.len()).max(1) as f64
}

/// Sets the targets by how far the step toward zero products gets, and by its second-order term.
fn aim(qp: &mut ElasticQp<'_, '_>, mu: f64) {
    let centre = mu * (mean_product(qp, longest(qp, 1.0)) / mu).powi(3).min(1.0);
    for (limit, &z) in qp.limits.iter_mut().zip(&qp.room.step.z) {
        [limit.inside.target, limit.outside.target] = changes(limit, z).map(|[dt, dz]| centre - dt * dz);
    }
}
