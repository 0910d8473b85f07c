//! Dense vector operations.

#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

const LANES: usize = 4;

/// Combines `term(a, b)` of each pair in independent lanes, so that it vectorises. `combine` must not care for order.
#[inline(always)]
pub fn reduce_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64, combine: impl Fn(f64, f64) -> f64) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<LANES>(), b[..length].as_chunks::<LANES>());
    let mut lanes = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        lanes = core::array::from_fn(|lane| combine(lanes[lane], term(a[lane], b[lane])));
    }
    let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).fold(0.0, &combine);
    combine(lanes.into_iter().fold(0.0, &combine), rest)
}

/// `aᵀb`
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    reduce_pairs(a, b, |a, b| a * b, |sum, term| sum + term)
}

/// The Euclidean norm.
#[inline]
pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// The largest magnitude. It passes over NaN, so pair it with [`all_finite`] where one may occur.
#[inline]
pub fn max_norm(a: &[f64]) -> f64 {
    reduce_pairs(a, a, |a, _| a.abs(), larger)
}

/// `a.max(b)` for an `a` that is not NaN, in one instruction.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// `a.min(b)` for an `a` that is not NaN, in one instruction.
#[inline(always)]
pub fn smaller(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

/// Whether no entry is NaN or infinite.
#[inline]
pub fn all_finite(a: &[f64]) -> bool {
    // A sum that does not branch is several times faster; only its overflow needs the second look.
    dot(a, a).is_finite() || a.iter().all(|value| value.is_finite())
}

/// `out += factor a`
#[inline]
pub fn add_scaled(out: &mut [f64], factor: f64, a: &[f64]) {
    for (out, a) in out.iter_mut().zip(a) {
        *out += factor * a;
    }
}

/// `out = factor a`
#[inline]
pub fn set_scaled(out: &mut [f64], factor: f64, a: &[f64]) {
    for (out, a) in out.iter_mut().zip(a) {
        *out = factor * a;
    }
}

/// `out = a + factor b`
#[inline]
pub fn set_sum(out: &mut [f64], a: &[f64], factor: f64, b: &[f64]) {
    for ((out, a), b) in out.iter_mut().zip(a).zip(b) {
        *out = a + factor * b;
    }
}

/// `out *= factor`
#[inline]
pub fn scale(out: &mut [f64], factor: f64) {
    for out in out {
        *out *= factor;
    }
}
