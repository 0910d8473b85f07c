//! Sums and products whose type follows from their items.

use crate::scalar::Number;
use core::iter::{Product, Sum};
use nalgebra::{Complex, Matrix};

/// The receiver of `.sum()` or `.product()`, whose result then needs no type annotation.
/// Anything but an iterator keeps its own methods.
pub struct Folded<T>(pub T);

/// The item of an iterator that a model sums.
#[diagnostic::on_unimplemented(message = "a model cannot sum items of type `{Self}`", note = "sum numbers or matrices")]
pub trait Summand {
    /// The type of the sum.
    type Total;
}

macro_rules! summands {
    ($($type:ty)*) => {$(
        impl Summand for $type {
            type Total = Self;
        }
    )*};
}

summands!(f64 u8 u16 u32 u64 usize i8 i16 i32 i64 isize);

impl<C> Summand for Number<C> {
    type Total = Self;
}

impl<T, R, C, S> Summand for Matrix<T, R, C, S> {
    type Total = Self;
}

impl<T> Summand for Complex<T> {
    type Total = Self;
}

impl<T: Summand> Summand for &T {
    type Total = T::Total;
}

impl<I: Iterator> Folded<I> {
    /// As [`Iterator::sum`].
    #[inline(always)]
    pub fn sum(self) -> <I::Item as Summand>::Total
    where
        I::Item: Summand<Total: Sum<I::Item>>,
    {
        self.0.sum()
    }

    /// As [`Iterator::product`].
    #[inline(always)]
    pub fn product(self) -> <I::Item as Summand>::Total
    where
        I::Item: Summand<Total: Product<I::Item>>,
    {
        self.0.product()
    }
}
