//! What a square in the objective squares. The Gauss-Newton matrix leaves its curvature out.

use crate::scalar::{Carrier, Number};
use core::ops::{Deref, DerefMut};
use nalgebra::allocator::Allocator;
use nalgebra::{DefaultAllocator, Dim, Matrix, OMatrix, Storage};

/// The receiver of `powi(2)` or `norm_squared()`. `tangent` gives it, with no curvature if that is asked for.
pub struct Residual<T>(Foreign<T>);

/// The fallback of [`Residual`], for a type whose square is its own affair.
pub struct Foreign<T>(Option<T>);

/// A number or a matrix that carries derivatives.
pub trait Curved {
    /// The same, by value.
    type Owned;

    /// A copy, with or without its curvature.
    fn copied(&self, is_straight: bool) -> Self::Owned;
}

impl<C: Carrier> Curved for Number<C> {
    type Owned = Self;

    #[inline(always)]
    fn copied(&self, is_straight: bool) -> Self {
        if is_straight { Self(self.0.linearised()) } else { *self }
    }
}

impl<T: Curved> Curved for &T {
    type Owned = T::Owned;

    #[inline(always)]
    fn copied(&self, is_straight: bool) -> T::Owned {
        T::copied(self, is_straight)
    }
}

impl<K: Carrier, R: Dim, C: Dim, S: Storage<Number<K>, R, C>> Curved for Matrix<Number<K>, R, C, S>
where
    DefaultAllocator: Allocator<R, C>,
{
    type Owned = OMatrix<Number<K>, R, C>;

    #[inline]
    fn copied(&self, is_straight: bool) -> Self::Owned {
        self.map(|entry| entry.copied(is_straight))
    }
}

impl<T> Residual<T> {
    /// Wraps it.
    #[inline(always)]
    pub fn new(value: T) -> Self {
        Self(Foreign(Some(value)))
    }
}

impl<T: Curved> Residual<T> {
    /// The residual.
    #[inline(always)]
    pub fn tangent(mut self, is_gauss_newton: bool) -> T::Owned {
        self.0.tangent(false).copied(is_gauss_newton)
    }
}

impl<T> Foreign<T> {
    /// The value.
    #[inline(always)]
    pub fn tangent(&mut self, _: bool) -> T {
        self.0.take().expect("a residual is unwrapped once")
    }
}

fall_back! {
    Residual<T> => Foreign<T>;
}
