//! What an integrator can step.

use crate::Real;
use nalgebra::{ArrayStorage, SMatrix};

/// A state made of `D`: a number, an array, or a static nalgebra vector or matrix.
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
    label = "not a state of a fixed size that is made of `{D}`",
    note = "use a number, an array or a static nalgebra vector, and in a generic function write `D::from(dt)`"
)]
pub trait State<D: Real>: Sized {
    /// How many numbers it holds.
    #[doc(hidden)]
    const LENGTH: usize;

    /// Reads the flat indices from `first` on.
    #[doc(hidden)]
    fn build(first: usize, read: &impl Fn(usize) -> D) -> Self;

    /// The number at a flat index.
    #[doc(hidden)]
    fn entry(&self, index: usize) -> D;
}

impl<D: Real> State<D> for D {
    const LENGTH: usize = 1;

    #[inline(always)]
    fn build(first: usize, read: &impl Fn(usize) -> D) -> D {
        read(first)
    }

    #[inline(always)]
    fn entry(&self, _: usize) -> D {
        *self
    }
}

impl<D: Real, const N: usize> State<D> for [D; N] {
    const LENGTH: usize = N;

    #[inline(always)]
    fn build(first: usize, read: &impl Fn(usize) -> D) -> Self {
        core::array::from_fn(|index| read(first + index))
    }

    #[inline(always)]
    fn entry(&self, index: usize) -> D {
        self[index]
    }
}

impl<D: Real, const R: usize, const C: usize> State<D> for SMatrix<D, R, C> {
    const LENGTH: usize = R * C;

    #[inline(always)]
    fn build(first: usize, read: &impl Fn(usize) -> D) -> Self {
        Self::from_array_storage(ArrayStorage(core::array::from_fn(|column| State::build(first + column * R, read))))
    }

    #[inline(always)]
    fn entry(&self, index: usize) -> D {
        self.data.0[index / R][index % R]
    }
}
