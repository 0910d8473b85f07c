//! A function of plain numbers, as one that carries derivatives.

use super::differences::{Fit, differentiate};
use super::{is_plain, value};
use crate::Real;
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
/// counts as a slice. The function gives a number, an array or a `Vec`. So this is also the way to call a `dyn` cost:
///
/// ```
/// # use inlp::{nlp, numerically};
/// let cost: &dyn Fn(&[f64]) -> f64 = &|x| x.iter().map(|x| (x - 2.0).cosh()).sum();
/// let solution = nlp! { var x: Vec<f64> = vec![0.0; 3]; min numerically(cost, &x) }.solve()?;
/// assert!((solution.x[2] - 2.0).abs() < 1e-6);
/// # Ok::<(), inlp::Error>(())
/// ```
///
/// Lists of a run-time length allocate in each call.
///
/// The values are the function's own. Its slopes have about ten digits and its curvatures about six, in any units.
/// They take 5 to 10 more calls for each argument, and 4 to 9 for each pair. Those calls may lie a little beyond a
/// variable's bounds, but never across zero. Where the function gives NaN on one side, the other is used.
pub fn numerically<X: Arguments, Y: Results>(function: impl Fn(X::Plain<'_>) -> Y, x: X) -> Y::Of<X::Scalar> {
    let (numbers, function) = (x.numbers(), |at: &[f64]| function(X::plain(at)));
    let mut point = x.each(|i| value(numbers[i]));
    let (values, at) = (function(point.as_ref()), point.as_mut());
    let mut results = values.each(|k| X::Scalar::from(values.numbers()[k]));
    if is_plain::<X::Scalar>() {
        return Y::from_each(results);
    }
    let (fits, offsets) = (x.each(|i| along(&function, at, i, &values)), x.each(|i| numbers[i] - value(numbers[i])));
    // The Taylor polynomial, in offsets whose values are zero.
    let (fits, offsets) = (fits.as_ref(), offsets.as_ref());
    for (i, own) in fits.iter().map(AsRef::as_ref).enumerate() {
        let mut factors = values.each(|k| offsets[i] * finite(0.5 * own[k].curvature) + own[k].slope);
        for j in 0..i {
            let mixed = across(&function, at, [i, j], [own, fits[j].as_ref()], &values);
            factors
                .as_mut()
                .iter_mut()
                .zip(mixed.as_ref())
                .for_each(|(factor, &mixed)| *factor += offsets[j] * finite(mixed));
        }
        results.as_mut().iter_mut().zip(factors.as_ref()).for_each(|(result, &factor)| *result += factor * offsets[i]);
    }
    Y::from_each(results)
}

/// A list of numbers with room for something beside each, which is on the stack where the length is fixed.
pub trait List {
    type Scalar: Real;
    type Each<T>: AsRef<[T]> + AsMut<[T]>;

    fn numbers(&self) -> &[Self::Scalar];

    fn each<T>(&self, make: impl FnMut(usize) -> T) -> Self::Each<T>;
}

#[diagnostic::on_unimplemented(
    message = "`numerically` takes its arguments as an array, a `Vec` or a slice",
    note = "write one number as `[x]`, and a nalgebra vector as `x.as_slice()`"
)]
pub trait Arguments: List {
    /// What the function takes.
    type Plain<'a>;

    fn plain(at: &[f64]) -> Self::Plain<'_>;
}

#[diagnostic::on_unimplemented(message = "a function in `numerically` gives an `f64`, or an array or a `Vec` of them")]
pub trait Results: List<Scalar = f64> {
    /// The same, made of `D`.
    type Of<D>;

    fn from_each<D>(each: Self::Each<D>) -> Self::Of<D>;
}

impl<D: Real, const N: usize> List for [D; N] {
    type Scalar = D;
    type Each<T> = [T; N];

    fn numbers(&self) -> &[D] {
        self
    }

    fn each<T>(&self, make: impl FnMut(usize) -> T) -> [T; N] {
        core::array::from_fn(make)
    }
}

impl<D: Real, const N: usize> Arguments for [D; N] {
    type Plain<'a> = [f64; N];

    fn plain(at: &[f64]) -> [f64; N] {
        core::array::from_fn(|i| at[i])
    }
}

macro_rules! run_time_lengths {
    ($([$($size:ident)?] $list:ty => $plain:ty;)*) => {$(
        impl<D: Real $(, const $size: usize)?> List for $list {
            type Scalar = D;
            type Each<T> = Vec<T>;

            fn numbers(&self) -> &[D] {
                &self[..]
            }

            fn each<T>(&self, make: impl FnMut(usize) -> T) -> Vec<T> {
                (0..self.len()).map(make).collect()
            }
        }

        impl<D: Real $(, const $size: usize)?> Arguments for $list {
            type Plain<'a> = $plain;

            fn plain(at: &[f64]) -> Self::Plain<'_> {
                at.into()
            }
        }
    )*};
}

run_time_lengths! {
    [] Vec<D> => Vec<f64>;
    [] &Vec<D> => &'a [f64];
    [] &[D] => &'a [f64];
    [N] &[D; N] => &'a [f64];
}

impl List for f64 {
    type Scalar = f64;
    type Each<T> = [T; 1];

    fn numbers(&self) -> &[f64] {
        core::slice::from_ref(self)
    }

    fn each<T>(&self, make: impl FnMut(usize) -> T) -> [T; 1] {
        core::array::from_fn(make)
    }
}

impl Results for f64 {
    type Of<D> = D;

    fn from_each<D>([result]: [D; 1]) -> D {
        result
    }
}

impl<const M: usize> Results for [f64; M] {
    type Of<D> = [D; M];

    fn from_each<D>(each: [D; M]) -> [D; M] {
        each
    }
}

impl Results for Vec<f64> {
    type Of<D> = Vec<D>;

    fn from_each<D>(each: Vec<D>) -> Vec<D> {
        each
    }
}

/// A curvature that cannot be had must not spoil the value and the slopes.
fn finite(curvature: f64) -> f64 {
    if curvature.is_finite() { curvature } else { 0.0 }
}

/// A result at a nearby point, which is NaN if the function gives fewer results there.
fn result(results: &impl Results, index: usize) -> f64 {
    results.numbers().get(index).copied().unwrap_or(f64::NAN)
}

/// The slope and the curvature of each result in one argument.
fn along<Y: Results>(function: &impl Fn(&[f64]) -> Y, at: &mut [f64], argument: usize, values: &Y) -> Y::Each<Fit> {
    let (x, mut fits, mut room) = (at[argument], values.each(|_| Fit::NONE), values.each(|_| [0.0; 4]));
    let mut moved = |x, results: &mut [f64]| {
        at[argument] = x;
        let found = function(at);
        results.iter_mut().enumerate().for_each(|(index, slot)| *slot = result(&found, index));
    };
    differentiate(&mut moved, x, values.numbers(), fits.as_mut(), room.as_mut().as_flattened_mut());
    at[argument] = x;
    fits
}

/// The mixed derivatives in two arguments. Results that chose the same steps share their calls.
fn across<Y: Results>(
    function: &impl Fn(&[f64]) -> Y,
    at: &mut [f64],
    [i, j]: [usize; 2],
    fits: [&[Fit]; 2],
    values: &Y,
) -> Y::Each<f64> {
    let (stencils, mut mixed) = (|index: usize| fits.map(|fits| fits[index].stencil), values.each(|_| 0.0));
    let (centre, values) = ((at[i], at[j]), values.numbers());
    let is_first = |&first: &usize| (0..first).all(|earlier| stencils(earlier) != stencils(first));
    for first in
        (0..values.len()).filter(|&index| fits.iter().all(|fits| fits[index].slope.is_finite())).filter(is_first)
    {
        let [one, other] = stencils(first);
        for ((a, a_weight), (b, b_weight)) in
            one.slope_weights().flat_map(|a| other.slope_weights().map(move |b| (a, b)))
        {
            (at[i], at[j]) = (centre.0 + a, centre.1 + b);
            let found = function(at);
            for index in (first..values.len()).filter(|&index| stencils(index) == [one, other]) {
                mixed.as_mut()[index] += (result(&found, index) - values[index]) * a_weight * b_weight;
            }
        }
    }
    (at[i], at[j]) = centre;
    mixed
}
