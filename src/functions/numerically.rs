//! A function of plain numbers, as one that carries derivatives.

use super::{is_plain, value};
use crate::Real;
use inlp_core::differences::{Fit, differentiate};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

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
/// `x` is an array, a `Vec` or a slice, and the function takes the same kind of list of `f64`. A borrowed array or `Vec`
/// counts as a slice. So this is also the way to call a `dyn` cost:
///
/// ```
/// # use inlp::{nlp, numerically};
/// let cost: &dyn Fn(&[f64]) -> f64 = &|x| x.iter().map(|x| (x - 2.0).cosh()).sum();
/// let solution = nlp! { var x: Vec<f64> = vec![0.0; 3]; min numerically(|x| [cost(x)], &x)[0] }.solve()?;
/// assert!((solution.x[2] - 2.0).abs() < 1e-6);
/// # Ok::<(), inlp::Error>(())
/// ```
///
/// Lists of a run-time length allocate in each call.
///
/// The values are the function's own. Its slopes have about ten digits and its curvatures about six, in any units.
/// They take 5 to 10 more calls for each argument, and 4 to 9 for each pair. Those calls may lie a little beyond a
/// variable's bounds, but never across zero. Where the function gives NaN on one side, the other is used.
pub fn numerically<D: Argument, const N: usize, const M: usize>(
    function: impl Fn(D::Plain<'_, N>) -> [f64; M],
    x: impl Arguments<D, N>,
) -> [D::Scalar; M] {
    let (numbers, function) = (x.numbers(), |at: &[f64]| function(D::plain(at)));
    let mut point = x.each(|i| value(numbers[i]));
    let (values, at) = (function(point.as_ref()), point.as_mut());
    let mut results = values.map(D::Scalar::from);
    if is_plain::<D::Scalar>() {
        return results;
    }
    let (fits, offsets) = (x.each(|i| along(&function, at, i, &values)), x.each(|i| numbers[i] - value(numbers[i])));
    // The Taylor polynomial, in offsets whose values are zero.
    let (fits, offsets) = (fits.as_ref(), offsets.as_ref());
    for (i, own) in fits.iter().enumerate() {
        let mut factors = own.map(|fit| offsets[i] * finite(0.5 * fit.curvature) + fit.slope);
        for j in 0..i {
            let mixed = across(&function, at, [i, j], [own, &fits[j]], &values);
            factors.iter_mut().zip(mixed).for_each(|(factor, mixed)| *factor += offsets[j] * finite(mixed));
        }
        results.iter_mut().zip(factors).for_each(|(result, factor)| *result += factor * offsets[i]);
    }
    results
}

/// `numerically(function, x.into())`. With several kinds of list to choose from, the compiler could not infer that one.
#[inline(always)]
pub fn with_array<F: Fn([f64; N]) -> [f64; M], D: Real, const N: usize, const M: usize>(
    numerically: impl FnOnce(F, [D; N]) -> [D; M],
    function: F,
    x: [D; N],
) -> [D; M] {
    numerically(function, x)
}

/// The scalar of an array of arguments, or a list of a run-time length. So `numerically::<D, N, M>` is that of arrays.
pub trait Argument {
    type Scalar: Real;
    /// What the function takes.
    type Plain<'a, const N: usize>;

    fn plain<const N: usize>(at: &[f64]) -> Self::Plain<'_, N>;
}

/// A list of numbers with room for something beside each, which is on the stack where the length is fixed.
#[diagnostic::on_unimplemented(
    message = "`numerically` takes its arguments as an array, a `Vec` or a slice",
    note = "write one number as `[x]`, and a nalgebra vector as `x.as_slice()`"
)]
pub trait Arguments<D: Argument, const N: usize> {
    type Each<T>: AsRef<[T]> + AsMut<[T]>;

    fn numbers(&self) -> &[D::Scalar];

    fn each<T>(&self, make: impl FnMut(usize) -> T) -> Self::Each<T>;
}

impl<D: Real> Argument for D {
    type Scalar = D;
    type Plain<'a, const N: usize> = [f64; N];

    fn plain<const N: usize>(at: &[f64]) -> [f64; N] {
        core::array::from_fn(|i| at[i])
    }
}

impl<D: Real, const N: usize> Arguments<D, N> for [D; N] {
    type Each<T> = [T; N];

    fn numbers(&self) -> &[D] {
        self
    }

    fn each<T>(&self, make: impl FnMut(usize) -> T) -> [T; N] {
        core::array::from_fn(make)
    }
}

macro_rules! run_time_lengths {
    ($($kind:ident gives $plain:ty: $([$($size:ident)?] $list:ty),*;)*) => {$(
        pub struct $kind<D>(core::marker::PhantomData<D>);

        impl<D: Real> Argument for $kind<D> {
            type Scalar = D;
            type Plain<'a, const N: usize> = $plain;

            fn plain<const N: usize>(at: &[f64]) -> Self::Plain<'_, N> {
                at.into()
            }
        }

        $(impl<D: Real $(, const $size: usize)?> Arguments<$kind<D>, 0> for $list {
            type Each<T> = Vec<T>;

            fn numbers(&self) -> &[D] {
                &self[..]
            }

            fn each<T>(&self, make: impl FnMut(usize) -> T) -> Vec<T> {
                (0..self.len()).map(make).collect()
            }
        })*
    )*};
}

run_time_lengths! {
    Owned gives Vec<f64>: [] Vec<D>;
    Borrowed gives &'a [f64]: [] &Vec<D>, [] &[D], [N] &[D; N];
}

/// A curvature that cannot be had must not spoil the value and the slopes.
fn finite(curvature: f64) -> f64 {
    if curvature.is_finite() { curvature } else { 0.0 }
}

/// The slope and the curvature of each result in one argument.
fn along<const M: usize>(
    function: &impl Fn(&[f64]) -> [f64; M],
    at: &mut [f64],
    argument: usize,
    values: &[f64; M],
) -> [Fit; M] {
    let (x, mut fits, mut room) = (at[argument], [Fit::NONE; M], [[0.0; 4]; M]);
    let mut moved = |x, results: &mut [f64]| {
        at[argument] = x;
        results.copy_from_slice(&function(at));
    };
    differentiate(&mut moved, x, values, &mut fits, room.as_flattened_mut());
    at[argument] = x;
    fits
}

/// The mixed derivatives in two arguments. Results that chose the same steps share their calls.
fn across<const M: usize>(
    function: &impl Fn(&[f64]) -> [f64; M],
    at: &mut [f64],
    [i, j]: [usize; 2],
    fits: [&[Fit; M]; 2],
    values: &[f64; M],
) -> [f64; M] {
    let (stencils, mut mixed, centre) = (|index: usize| fits.map(|fits| fits[index].stencil), [0.0; M], (at[i], at[j]));
    let is_first = |&first: &usize| (0..first).all(|earlier| stencils(earlier) != stencils(first));
    for first in (0..M).filter(|&index| fits.iter().all(|fits| fits[index].slope.is_finite())).filter(is_first) {
        let [one, other] = stencils(first);
        for ((a, a_weight), (b, b_weight)) in
            one.slope_weights().flat_map(|a| other.slope_weights().map(move |b| (a, b)))
        {
            (at[i], at[j]) = (centre.0 + a, centre.1 + b);
            let found = function(at);
            for index in (first..M).filter(|&index| stencils(index) == [one, other]) {
                mixed[index] += (found[index] - values[index]) * a_weight * b_weight;
            }
        }
    }
    (at[i], at[j]) = centre;
    mixed
}
