//! Lets code that was written for `f64` run on any [`Real`], by lifting its constants.
//!
//! A macro sees no types, so it wraps every constant that might need lifting, and method resolution decides. Each
//! wrapper has a method for the types that need it, and dereferences to a fallback with a method of the same name.

macro_rules! fall_back {
    ($($wrapper:ident<$($parameter:ident),*> => $target:ty;)*) => {$(
        impl<$($parameter),*> Deref for $wrapper<$($parameter),*> {
            type Target = $target;

            #[inline(always)]
            fn deref(&self) -> &$target {
                &self.0
            }
        }

        impl<$($parameter),*> DerefMut for $wrapper<$($parameter),*> {
            #[inline(always)]
            fn deref_mut(&mut self) -> &mut $target {
                &mut self.0
            }
        }
    )*};
}

mod callee;
mod combined;
mod complex;
mod float_methods;
mod folded;
mod lent;
mod maps;
mod mixed;
mod operand;
mod parameter;
mod pending;
mod receiver;

pub use callee::{Callee, GenericCallee, GenericMethod, MadeOf, Unvarying, Varying, any_argument};
pub use combined::Operation;
pub use float_methods::FloatMethods;
pub use folded::{Folded, Summand};
pub use mixed::Mixed;
pub use operand::Operand;
pub use parameter::Parameter;
pub use pending::{Pending, Slot};
pub use receiver::Receiver;

#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::{Carrier, Number, Real};
use core::ops::{Deref, DerefMut, Mul};
use nalgebra::allocator::Allocator;
use nalgebra::{DefaultAllocator, Dim, Matrix, OMatrix, Point, SMatrix, SVector, Storage, Unit, VecStorage};

/// A constant that is made of `f64`.
pub trait Lift {
    /// The same, made of `D`.
    type Of<D: Real>;

    /// Converts every number.
    fn lifted<D: Real>(&self) -> Self::Of<D>;
}

impl Lift for f64 {
    type Of<D: Real> = D;

    #[inline(always)]
    fn lifted<D: Real>(&self) -> D {
        D::from(*self)
    }
}

impl<T: Lift> Lift for &T {
    type Of<D: Real> = T::Of<D>;

    #[inline(always)]
    fn lifted<D: Real>(&self) -> T::Of<D> {
        T::lifted(self)
    }
}

impl<T: Lift, const N: usize> Lift for [T; N] {
    type Of<D: Real> = [T::Of<D>; N];

    #[inline]
    fn lifted<D: Real>(&self) -> Self::Of<D> {
        self.each_ref().map(T::lifted)
    }
}

impl<T: Lift> Lift for Vec<T> {
    type Of<D: Real> = Vec<T::Of<D>>;

    #[inline]
    fn lifted<D: Real>(&self) -> Self::Of<D> {
        self.iter().map(T::lifted).collect()
    }
}

impl<T: Lift> Lift for Option<T> {
    type Of<D: Real> = Option<T::Of<D>>;

    #[inline]
    fn lifted<D: Real>(&self) -> Self::Of<D> {
        self.as_ref().map(T::lifted)
    }
}

macro_rules! tuples {
    ($(($($part:ident $index:tt),*))*) => {$(
        impl<$($part: Lift),*> Lift for ($($part,)*) {
            type Of<D: Real> = ($($part::Of<D>,)*);

            #[inline]
            fn lifted<D: Real>(&self) -> Self::Of<D> {
                ($(self.$index.lifted(),)*)
            }
        }

        impl<$($part: Owned),*> Owned for ($($part,)*) {}
    )*};
}

tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, E 3) (A 0, B 1, C 2, E 3, F 4) (A 0, B 1, C 2, E 3, F 4, G 5));

impl<R: Dim, C: Dim, S: Storage<f64, R, C>> Lift for Matrix<f64, R, C, S>
where
    DefaultAllocator: Allocator<R, C>,
{
    type Of<D: Real> = OMatrix<D, R, C>;

    #[inline]
    fn lifted<D: Real>(&self) -> Self::Of<D> {
        self.map(D::from)
    }
}

macro_rules! geometry {
    ($($name:ident $(<$size:ident>)?),*) => {$(
        impl<$(const $size: usize)?> Lift for nalgebra::$name<f64 $(, $size)?> {
            type Of<D: Real> = nalgebra::$name<D $(, $size)?>;

            #[inline]
            fn lifted<D: Real>(&self) -> Self::Of<D> {
                self.cast()
            }
        }

        impl<$(const $size: usize)?> Owned for nalgebra::$name<f64 $(, $size)?> {}
    )*};
}

geometry!(Point<N>, Rotation<N>, Translation<N>, Quaternion, UnitQuaternion, UnitComplex, Isometry2, Isometry3);

impl<const N: usize> Lift for Unit<SVector<f64, N>> {
    type Of<D: Real> = Unit<SVector<D, N>>;

    #[inline]
    fn lifted<D: Real>(&self) -> Self::Of<D> {
        Unit::new_unchecked(self.map(D::from))
    }
}

/// A constant that is lifted when it is passed by value.
pub trait Owned: Lift {}

impl Owned for f64 {}
impl<T: Owned, const N: usize> Owned for [T; N] {}
impl<const R: usize, const C: usize> Owned for SMatrix<f64, R, C> {}
impl<const N: usize> Owned for Unit<SVector<f64, N>> {}
impl<R: Dim, C: Dim> Owned for Matrix<f64, R, C, VecStorage<f64, R, C>> where Self: Lift {}

/// An `f64`, or a reference to one.
#[diagnostic::on_unimplemented(
    message = "a model computes with `f64`, and this is `{Self}`",
    label = "not an `f64`",
    note = "convert a number with `as f64`"
)]
pub trait Double {}

#[diagnostic::do_not_recommend]
impl Double for f64 {}

#[diagnostic::do_not_recommend]
impl<T: Double> Double for &T {}

/// One of Rust's own numbers, or a reference to one.
pub trait Primitive {
    /// Its value.
    fn widened(&self) -> f64;
}

macro_rules! primitives {
    ($($type:ty)*) => {$(
        impl Primitive for $type {
            #[inline(always)]
            fn widened(&self) -> f64 {
                *self as f64
            }
        }
    )*};
}

primitives!(f64 f32 u8 u16 u32 u64 usize i8 i16 i32 i64 isize);

impl<T: Primitive> Primitive for &T {
    #[inline(always)]
    fn widened(&self) -> f64 {
        T::widened(self)
    }
}

fall_back!(Folded<T> => T;);

/// nalgebra has a scalar on the left only for the primitive types.
macro_rules! scalar_times {
    ($($matrix:ty),*) => {$(
        impl<K: Carrier, R: Dim, C: Dim, S: Storage<Self, R, C>> Mul<$matrix> for Number<K>
        where
            DefaultAllocator: Allocator<R, C>,
        {
            type Output = OMatrix<Self, R, C>;

            #[inline]
            fn mul(self, matrix: $matrix) -> Self::Output {
                matrix.map(|entry| self * entry)
            }
        }
    )*};
}

scalar_times!(Matrix<Number<K>, R, C, S>, &Matrix<Number<K>, R, C, S>);

impl<K: Carrier, const N: usize> Mul<Point<Self, N>> for Number<K> {
    type Output = Point<Self, N>;

    #[inline]
    fn mul(self, point: Point<Self, N>) -> Self::Output {
        point * self
    }
}
