//! Dense vector operations.

const LANES: usize = 4;

/// `aᵀb`, summed in independent lanes so that it vectorises.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<LANES>(), b[..length].as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        sums = core::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// The Euclidean norm.
#[inline]
pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// The largest magnitude. It passes over NaN, so pair it with [`all_finite`] where one may occur.
#[inline]
pub fn max_norm(a: &[f64]) -> f64 {
    let (chunks, rest) = a.as_chunks::<LANES>();
    let mut largest = [0.0; LANES];
    for chunk in chunks {
        largest = core::array::from_fn(|lane| larger(largest[lane], chunk[lane].abs()));
    }
    largest.iter().chain(rest).fold(0.0, |largest, value| larger(largest, value.abs()))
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
