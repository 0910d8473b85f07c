//! What an integrator can step.

use crate::Real;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use nalgebra::{ArrayStorage, DVector, SMatrix};

/// A state made of `D`: a number, an array, a `Vec`, a `DVector`, or a static nalgebra vector or matrix.
///
/// Use it as a bound. It is not to be implemented by hand.
///
/// ```
/// use inlp::Real;
/// use inlp::ode::{State, rk4};
///
/// fn simulate<D: Real, S: State<D>>(rate: impl Fn(S) -> S, x: S, time: D) -> S {
///     (0..100).fold(x, |x, _| rk4(&rate, x, time / 100.0))
/// }
///
/// assert!((simulate(|x| x, 1.0, 1.0) - 1.0_f64.exp()).abs() < 1e-9);
/// ```
#[diagnostic::on_unimplemented(
    message = "an integrator cannot step `{Self}` by a `dt` of the type `{D}`",
    label = "not a state that is made of `{D}`",
    note = "use a number, an array, a `Vec` or an nalgebra vector, and in a generic function write `D::from(dt)`"
)]
pub trait State<D: Real>: Sized {
    /// How many numbers it holds.
    #[doc(hidden)]
    fn length(&self) -> usize;

    /// One of the same shape, which reads the flat indices from `first` on.
    #[doc(hidden)]
    fn build(&self, first: usize, read: &impl Fn(usize) -> D) -> Self;

    /// The number at a flat index.
    #[doc(hidden)]
    fn entry(&self, index: usize) -> D;

    /// What a closure has given for this state, which must have its length.
    #[doc(hidden)]
    #[inline(always)]
    fn checked(&self, given: Self) -> Self {
        let [wanted, length] = [self.length(), given.length()];
        assert!(length == wanted, "the closure gives {length} numbers for a state of {wanted}");
        given
    }
}

/// Each type has its length, its builder and its entries, in that order.
macro_rules! states {
    ($([$($constant:ident)*] $type:ty: |$this:ident, $first:ident, $read:ident, $index:ident| $length:expr, $build:expr, $entry:expr;)*) => {$(
        #[allow(unused_variables, reason = "a size may be fixed")]
        impl<D: Real $(, const $constant: usize)*> State<D> for $type {
            #[inline(always)]
            fn length(&$this) -> usize {
                $length
            }

            #[inline(always)]
            fn build(&$this, $first: usize, $read: &impl Fn(usize) -> D) -> Self {
                $build
            }

            #[inline(always)]
            fn entry(&$this, $index: usize) -> D {
                $entry
            }
        }
    )*};
}

states! {
    [] D: |self, first, read, index| 1, read(first), *self;
    [N] [D; N]: |self, first, read, index| N, core::array::from_fn(|index| read(first + index)), self[index];
    [] Vec<D>: |self, first, read, index| self.len(), (first..first + self.len()).map(read).collect(), self[index];
    [] DVector<D>: |self, first, read, index|
        self.len(), Self::from_iterator(self.len(), (first..first + self.len()).map(read)), self[index];
    [R C] SMatrix<D, R, C>: |self, first, read, index|
        R * C,
        Self::from_array_storage(ArrayStorage(core::array::from_fn(|at| self.data.0[at].build(first + at * R, read)))),
        self.data.0[index / R][index % R];
}

/// Calls a closure of states on plain numbers. `like` gives the shape.
#[inline(always)]
pub fn call_plainly<D: Real, S: State<D>>(closure: &mut impl FnMut(S) -> S, like: &S, at: &[f64], results: &mut [f64]) {
    let (at, results) = (&at[..like.length()], &mut results[..like.length()]);
    let given = like.checked(closure(like.build(0, &|index| D::from(at[index]))));
    results.iter_mut().enumerate().for_each(|(index, result)| *result = crate::functions::value(given.entry(index)));
}
