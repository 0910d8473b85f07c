//! A function of plain numbers, as one that carries derivatives.

use super::differences::{Fit, differentiate};
use super::{is_plain, value};
use crate::Real;
use core::array::from_fn;

/// Calls a function that takes only `f64`, and gives its results derivatives from differences.
///
/// ```
/// use inlp::{nlp, numerically};
///
/// // Say that this is from another crate.
/// fn pressure([volume, heat]: [f64; 2]) -> [f64; 1] {
///     [heat / (volume - 0.5) - 1.0 / volume.powi(2)]
/// }
///
/// let solution = nlp! { var volume: f64 = 1.5 in 1.0..; min volume; s.t. numerically(pressure, [volume, 3.0]) <= 1.75 }
///     .solve()?;
/// assert!((solution.volume - 2.0).abs() < 1e-6);
/// # Ok::<(), inlp::Error>(())
/// ```
///
/// The values are the function's own. Its slopes have about ten digits and its curvatures about six, in any units.
/// They take 4 to 8 more calls for each argument, and 4 to 9 for each pair. Those calls may lie a little beyond a
/// variable's bounds, but never across zero. Where the function gives NaN on one side, the other is used.
pub fn numerically<D: Real, const N: usize, const M: usize>(
    function: impl Fn([f64; N]) -> [f64; M],
    x: [D; N],
) -> [D; M] {
    let at = x.map(value);
    let values = function(at);
    if is_plain::<D>() {
        return values.map(D::from);
    }
    let fits: [[Fit; M]; N] = from_fn(|i| along(&function, at, i, &values));
    // The Taylor polynomial, in offsets whose values are zero.
    let offsets: [D; N] = from_fn(|i| x[i] - at[i]);
    let mut results = values.map(D::from);
    for i in 0..N {
        let mut factors: [D; M] = fits[i].map(|fit| offsets[i] * finite(0.5 * fit.curvature) + fit.slope);
        for j in 0..i {
            let mixed = across(&function, at, [i, j], [&fits[i], &fits[j]], &values);
            factors.iter_mut().zip(mixed).for_each(|(factor, mixed)| *factor += offsets[j] * finite(mixed));
        }
        results.iter_mut().zip(factors).for_each(|(result, factor)| *result += factor * offsets[i]);
    }
    results
}

/// A curvature that cannot be had must not spoil the value and the slopes.
fn finite(curvature: f64) -> f64 {
    if curvature.is_finite() { curvature } else { 0.0 }
}

fn along<const N: usize, const M: usize>(
    function: &impl Fn([f64; N]) -> [f64; M],
    mut at: [f64; N],
    argument: usize,
    values: &[f64; M],
) -> [Fit; M] {
    let (x, mut fits, mut room) = (at[argument], [Fit::NONE; M], [[0.0; M]; 4]);
    let mut moved = |x, results: &mut [f64]| {
        at[argument] = x;
        results.copy_from_slice(&function(at));
    };
    differentiate(&mut moved, x, values, &mut fits, room.as_flattened_mut());
    fits
}

/// The mixed derivatives in two arguments. Results that chose the same steps share their calls.
fn across<const N: usize, const M: usize>(
    function: &impl Fn([f64; N]) -> [f64; M],
    at: [f64; N],
    [i, j]: [usize; 2],
    fits: [&[Fit; M]; 2],
    values: &[f64; M],
) -> [f64; M] {
    let (stencils, mut mixed) = (|result: usize| fits.map(|fits| fits[result].stencil), [0.0; M]);
    let is_first = |&first: &usize| (0..first).all(|earlier| stencils(earlier) != stencils(first));
    for first in (0..M).filter(|&result| fits.iter().all(|fits| fits[result].slope.is_finite())).filter(is_first) {
        let [one, other] = stencils(first);
        for ((a, a_weight), (b, b_weight)) in
            one.slope_weights().flat_map(|a| other.slope_weights().map(move |b| (a, b)))
        {
            let mut moved = at;
            (moved[i], moved[j]) = (at[i] + a, at[j] + b);
            let results = function(moved);
            for result in (first..M).filter(|&result| stencils(result) == [one, other]) {
                mixed[result] += (results[result] - values[result]) * a_weight * b_weight;
            }
        }
    }
    mixed
}
