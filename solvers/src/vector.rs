//! Dense vector operations.

use core::array::from_fn;
use inlp_core::platform::IS_SMALL;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::simd::vectorised;

const LANES: usize = 8;

/// Below this length, choosing an instruction set costs more than it saves.
const SHORT: usize = 24;

/// Runs plain loops over this many numbers in wide registers, if the processor has them. No result depends on that.
#[inline(always)]
fn wide<T>(length: usize, work: impl FnOnce() -> T) -> T {
    if length < SHORT || IS_SMALL { work() } else { vectorised(work) }
}

/// Combines a `term` for each position of the lists in independent lanes. `combine` must not care for order.
#[inline(always)]
pub fn reduce<const N: usize>(
    lists: [&[f64]; N],
    term: impl Fn([f64; N]) -> f64,
    combine: impl Fn(f64, f64) -> f64,
) -> f64 {
    let length = lists.iter().fold(usize::MAX, |length, list| length.min(list.len()));
    let lists: [_; N] = from_fn(|list| &lists[list][..length]);
    let from = |first: usize, total: f64| {
        (first..length).fold(total, |total, at| combine(total, term(from_fn(|list| lists[list][at]))))
    };
    if length < SHORT || IS_SMALL {
        return from(0, 0.0);
    }
    let whole = vectorised(
        #[inline(always)]
        || {
            let chunks: [&[[f64; LANES]]; N] = from_fn(|list| &lists[list].as_chunks().0[..length / LANES]);
            let mut lanes = [0.0; LANES];
            #[expect(clippy::needless_range_loop, reason = "it indexes each of the lists")]
            for chunk in 0..length / LANES {
                for (lane, total) in lanes.iter_mut().enumerate() {
                    *total = combine(*total, term(from_fn(|list| chunks[list][chunk][lane])));
                }
            }
            // Otherwise the compiler shapes the loop's registers after the last few steps.
            core::hint::black_box(lanes)
        },
    );
    let [a, b, c, d]: [f64; LANES / 2] = from_fn(|lane| combine(whole[lane], whole[lane + LANES / 2]));
    from(length - length % LANES, combine(combine(a, c), combine(b, d)))
}

/// The sum of a `term` for each position of the lists.
#[inline(always)]
pub fn sum_of<const N: usize>(lists: [&[f64]; N], term: impl Fn([f64; N]) -> f64) -> f64 {
    reduce(lists, term, |sum, term| sum + term)
}

/// The largest such `term`, or zero. It passes over NaN.
#[inline(always)]
pub fn largest_of<const N: usize>(lists: [&[f64]; N], term: impl Fn([f64; N]) -> f64) -> f64 {
    reduce(lists, term, larger)
}

/// Replaces each entry of `out` by a function of it and the same entry of each list, as far as all of them reach.
#[inline(always)]
pub fn update<const N: usize>(out: &mut [f64], lists: [&[f64]; N], new: impl Fn(f64, [f64; N]) -> f64) {
    let length = lists.iter().fold(out.len(), |length, list| length.min(list.len()));
    wide(
        length,
        #[inline(always)]
        move || {
            let (out, lists): (_, [_; N]) = (&mut out[..length], from_fn(|list| &lists[list][..length]));
            for at in 0..length {
                out[at] = new(out[at], from_fn(|list| lists[list][at]));
            }
        },
    );
}

/// `aᵀb`
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_of([a, b], |[a, b]| a * b)
}

/// The Euclidean norm.
#[inline]
pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// The largest magnitude. It passes over NaN, so pair it with [`all_finite`] where one may occur.
pub fn max_norm(a: &[f64]) -> f64 {
    largest_of([a], |[a]| a.abs())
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
pub fn all_finite(a: &[f64]) -> bool {
    if IS_SMALL {
        // Floats may be added and compared in software.
        return a.iter().all(|value| (value.to_bits() >> 52) & 0x7ff != 0x7ff);
    }
    // A sum that does not branch is several times faster; only its overflow needs the second look.
    sum_of([a], |[a]| a).is_finite() || a.iter().all(|value| value.is_finite())
}

/// `out += factor a`
pub fn add_scaled(out: &mut [f64], factor: f64, a: &[f64]) {
    update(out, [a], move |out, [a]| out + factor * a);
}

/// `out = factor a`
pub fn set_scaled(out: &mut [f64], factor: f64, a: &[f64]) {
    update(out, [a], move |_, [a]| factor * a);
}

/// `out = a + factor b`
pub fn set_sum(out: &mut [f64], a: &[f64], factor: f64, b: &[f64]) {
    update(out, [a, b], move |_, [a, b]| a + factor * b);
}

/// `out *= factor`
pub fn scale(out: &mut [f64], factor: f64) {
    update(out, [], move |out, []| out * factor);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_and_long_lists_meet_their_closed_forms() {
        for length in 0..3 * SHORT {
            let (count, counting) = (length as f64, Vec::from_iter((1..=length).map(|k| k as f64)));
            assert_eq!(dot(&counting, &counting), count * (count + 1.0) * (2.0 * count + 1.0) / 6.0);
            let mut longer = vec![-1.0; length + 1];
            add_scaled(&mut longer, 2.0, &counting);
            assert_eq!((sum_of([&longer, &counting], |[odd, _]| odd), longer[length]), (count * count, -1.0));
            for at in 0..length {
                let mut marked = counting.clone();
                marked[at] = -1e3;
                assert_eq!((max_norm(&marked), all_finite(&marked)), (1e3, true));
                marked[at] = f64::NAN;
                assert!(!all_finite(&marked) && max_norm(&marked) >= count - 1.0);
            }
        }
    }

    #[test]
    fn a_sum_that_overflows_is_of_finite_numbers() {
        assert!(all_finite(&[f64::MAX; 2 * SHORT]) && !all_finite(&[f64::INFINITY, f64::NEG_INFINITY]));
    }
}
