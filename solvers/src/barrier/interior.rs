//! The logarithmic barrier, and staying strictly inside the bounds.

use crate::nlp::{Bounds, Iterate, Nlp, Sample};
pub use crate::tuning::{COLD_MARGIN, LARGEST_FIRST_MULTIPLIER};
use crate::tuning::{MULTIPLIER_SPREAD, WIDEST_BOX};
use crate::vector::{dot, larger, largest_of, smaller, update};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::random::Random;

/// Moves `w`, or its leading part `x`, inside each bound by `margin` times its own size, or the range's width.
pub fn push_inside(nlp: &Nlp, w: &mut [f64], margin: f64) {
    push_range_inside(nlp, 0..w.len(), w, margin);
}

/// As [`push_inside`], but leaves `x` and so the model's values as they are.
pub fn push_slacks_inside(nlp: &Nlp, w: &mut [f64], margin: f64) {
    push_range_inside(nlp, nlp.n..w.len(), w, margin);
}

/// As [`push_inside`], for just the entries that lie on a bound.
pub fn leave_bounds(nlp: &Nlp, w: &mut [f64], margin: f64) {
    for ((index, sign), &limit) in nlp.bounds.sides().zip(&nlp.bounds.limit) {
        if w[index] == limit {
            w[index] = limit + sign * margin * bound_size(nlp, index, limit);
        }
    }
}

fn push_range_inside(nlp: &Nlp, range: core::ops::Range<usize>, w: &mut [f64], margin: f64) {
    for ((index, sign), &limit) in
        nlp.bounds.sides().zip(&nlp.bounds.limit).filter(|((index, _), _)| range.contains(index))
    {
        let least = margin * bound_size(nlp, index, limit);
        if sign * (w[index] - limit) < least {
            w[index] = limit + sign * least;
        }
    }
}

fn bound_size(nlp: &Nlp, index: usize, limit: f64) -> f64 {
    limit.abs().max(nlp.scales.least_length(index)).min(nlp.upper[index] - nlp.lower[index])
}

/// Makes a warm start strictly interior: raises each `gap z` to `mu`, through the gap where the bound is active and
/// through `z` where it is not. Returns whether `x` moved, which leaves the model's values stale.
pub fn recentre(nlp: &Nlp, iterate: &mut Iterate, mu: f64) -> bool {
    let (mut has_moved, root) = (false, mu.sqrt());
    for (((index, sign), &limit), z) in nlp.bounds.sides().zip(&nlp.bounds.limit).zip(&mut iterate.z) {
        let mut gap = sign * (iterate.at.w[index] - limit);
        let least = if gap >= root { 0.0 } else { (mu / z.max(root)).min(COLD_MARGIN * bound_size(nlp, index, limit)) };
        let least = larger(least, 4.0 * f64::EPSILON * limit.abs());
        if gap < 0.5 * least {
            (iterate.at.w[index], gap) = (nlp.clamp(index, limit + sign * least), least);
            has_moved |= index < nlp.n;
        }
        *z = larger(*z, mu / gap);
    }
    has_moved
}

/// Sets a slack to its row's value where that is at least `share` as far inside its limits. The residual then
/// vanishes at little or no cost to the barrier (Nocedal and Wright, section 19.3).
pub fn reset_slacks(nlp: &Nlp, sample: &mut Sample, share: f64) {
    for row in nlp.inequalities.iter().map(|&row| row as usize) {
        let (lower, upper) = (nlp.lower[nlp.n + row], nlp.upper[nlp.n + row]);
        let depth = |value: f64| smaller(value - lower, upper - value);
        if depth(sample.rows[row]) > share * depth(sample.w[nlp.n + row]) {
            sample.w[nlp.n + row] = sample.rows[row];
        }
    }
}

/// Moves each entry at random by up to `size` of its magnitude, and at most half way to a bound.
pub fn nudge(nlp: &Nlp, x: &mut [f64], size: f64, random: &mut Random) {
    for (index, x) in x.iter_mut().enumerate() {
        let reach = size * x.abs().max(nlp.scales.least_length(index));
        *x += random.between(-reach.min(0.5 * (*x - nlp.lower[index])), reach.min(0.5 * (nlp.upper[index] - *x)));
    }
}

/// As [`nudge`], but an entry whose bounds are near enough to mean something moves by up to `size` of the way to each.
pub fn scatter(nlp: &Nlp, x: &mut [f64], size: f64, random: &mut Random) {
    nudge(nlp, x, size, random);
    for (index, x) in x.iter_mut().enumerate() {
        if nlp.upper[index] - nlp.lower[index] < WIDEST_BOX * nlp.scales.size(index, *x) {
            *x = nlp.clamp(index, *x + size * (random.between(nlp.lower[index], nlp.upper[index]) - *x));
        }
    }
}

/// The factor of `mu` in the barrier objective: `Σ damping gap - ln gap`.
pub fn barrier(bounds: &Bounds, gaps: &[f64]) -> f64 {
    // One logarithm serves as many gaps as can be multiplied without leaving the range of f64.
    let (mut logarithms, mut product) = (0.0, 1.0);
    let is_tame = |product: f64| (1e-150..1e150).contains(&product);
    let mut multiply = |factor: f64| {
        product *= factor;
        if !is_tame(product) {
            logarithms += core::mem::replace(&mut product, 1.0).ln();
        }
    };
    let (fours, rest) = gaps.as_chunks::<4>();
    for &[a, b, c, d] in fours {
        match (a * b) * (c * d) {
            four if is_tame(four) => multiply(four),
            _ => [a, b, c, d].into_iter().for_each(&mut multiply),
        }
    }
    rest.iter().copied().for_each(multiply);
    dot(&bounds.damping, gaps) - logarithms - product.ln()
}

/// The largest length in (0, 1] that keeps `values + length steps >= (1 - fraction) values`.
pub fn fraction_to_boundary(values: &[f64], steps: &[f64], fraction: f64) -> f64 {
    fraction / larger(fraction, largest_of([values, steps], |[value, step]| -step / value))
}

/// The `fraction` of [`fraction_to_boundary`], which tends to 1 with the barrier parameter.
pub fn boundary_fraction(mu: f64) -> f64 {
    (1.0 - mu).clamp(0.99, 1.0 - 1e-12)
}

/// The mean of `gap z`.
pub fn mean_complementarity(gaps: &[f64], z: &[f64]) -> f64 {
    dot(gaps, z) / gaps.len().max(1) as f64
}

/// Sets each `z` to `mu / gap`, after a move that has made the old ones meaningless.
pub fn centre_multipliers(z: &mut [f64], gaps: &[f64], mu: f64) {
    z.iter_mut().zip(gaps).for_each(|(z, gap)| *z = (mu / gap).min(LARGEST_FIRST_MULTIPLIER));
}

/// Keeps the primal-dual barrier Hessian near the primal one (Wächter and Biegler 2006, equation 16).
pub fn safeguard_multipliers(z: &mut [f64], gaps: &[f64], mu: f64) {
    update(z, [gaps], move |z, [gap]| {
        let central = mu / gap;
        smaller(larger(central * (1.0 / MULTIPLIER_SPREAD), z), central * MULTIPLIER_SPREAD)
    });
}
