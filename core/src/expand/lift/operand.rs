//! One operand or argument, in code that was written for `f64` and runs on the scalar `D`.
//!
//! The methods of an [`Operand`] are found at the first of these that its type fits: a `D`, a constant made of `f64`,
//! a primitive number or a borrowed constant, and anything else, which stays as it is.

use super::float_methods::value_of;
use super::{Double, Lift, Owned, Primitive};
use crate::scalar::Real;
use crate::variables::{Values, kinds::Record};
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use num_traits::AsPrimitive;

/// The number `N`, or a reference to it.
pub trait Reads<N> {
    /// The number.
    fn read(self) -> N;
}

macro_rules! reads {
    ($($type:ty => |$number:ident| $value:expr;)*) => {$(
        impl<N: Copy> Reads<N> for $type {
            #[inline(always)]
            fn read(self) -> N {
                let $number = self;
                $value
            }
        }
    )*};
}

reads! {
    N => |number| number;
    &N => |number| *number;
    &&N => |number| **number;
    &&&N => |number| ***number;
    &&mut N => |number| **number;
}

/// A value that may be a `D`, a constant made of `f64`, or neither.
pub struct Operand<D, T>(Constant<D, T>);

/// The first fallback of [`Operand`].
pub struct Constant<D, T>(Borrowed<D, T>);

/// The second fallback of [`Operand`].
pub struct Borrowed<D, T>(Unlifted<D, T>);

/// The last fallback of [`Operand`].
pub struct Unlifted<D, T>(pub(crate) Option<T>, pub(crate) PhantomData<D>);

/// An argument that is passed by value.
pub struct Moved<T>(T);

impl<D, T> Operand<D, T> {
    /// Wraps it.
    #[inline(always)]
    pub fn new(value: T) -> Self {
        Self(Constant(Borrowed(Unlifted(Some(value), PhantomData))))
    }
}

impl<D, T> Unlifted<D, T> {
    #[inline(always)]
    pub(crate) fn take(&mut self) -> T {
        self.0.take().expect("an operand is unwrapped once")
    }
}

impl<T> Moved<T> {
    /// The value.
    #[inline(always)]
    pub fn pass(self) -> T {
        self.0
    }
}

/// Each line gives a wrapper, for some types, a method that consumes its value.
macro_rules! methods {
    ($(
        #[doc = $doc:literal] [$($generics:tt)*] $wrapper:ty: $name:ident $(<$scalar:ident>)? ($this:pat) -> $result:ty
        $(where [$($bound:tt)*])? => $body:expr;
    )*) => {$(
        impl<$($generics)*> $wrapper {
            #[doc = $doc]
            #[inline(always)]
            pub fn $name $(<$scalar: Real>)? (&mut self) -> $result $(where $($bound)*)? {
                let $this = self.take();
                $body
            }
        }
    )*};
}

methods! {
    #[doc = "Made of `D`."] [D: Real, T: Lift] Constant<D, T>: lift(value) -> T::Of<D> => value.lifted();
    #[doc = "The value."] [D, T] Unlifted<D, T>: lift(value) -> T => value;

    #[doc = "A number with no borrow, since a bound cannot promise `&x * &x`."]
    [D: Real, T: Reads<D>] Operand<D, T>: read(value) -> D => value.read();
    #[doc = "Made of `D`."] [D: Real, T: Lift] Constant<D, T>: read(value) -> T::Of<D> => value.lifted();
    #[doc = "The value."] [D, T] Unlifted<D, T>: read(value) -> T => value;

    #[doc = "A borrowed side of a comparison."] [D: Real, T: Reads<D>] Operand<D, T>: compared(value) -> D => value.read();
    #[doc = "The same."] [D: Real, T: Reads<f64>] Constant<D, T>: compared(value) -> D => D::from(value.read());
    #[doc = "The value."] [D, T] Unlifted<D, T>: compared(value) -> T => value;

    #[doc = "In place of a cast to `f64`."] [D: Real, T: Reads<D>] Operand<D, T>: widened(value) -> D => value.read();
    #[doc = "The same."] [D: Real, T] Unlifted<D, T>: widened(value) -> D where [T: AsPrimitive<f64>] => D::from(value.as_());

    #[doc = "The source of a cast to an integer."]
    [D: Real, T: Reads<D>] Operand<D, T>: stripped(value) -> f64 => value_of(value.read());
    #[doc = "The value."] [D, T] Unlifted<D, T>: stripped(value) -> T => value;

    #[doc = "A struct or a piece of geometry, as the receiver of a method that is given one of its like."]
    [D: Real, T: Lift + Values<Shape = Record<R, F>>, R, F] Constant<D, T>: receiver(value) -> T::Of<D> => value.lifted();
    #[doc = "The value."] [D, T] Unlifted<D, T>: receiver(value) -> T => value;

    #[doc = "Made of whichever scalar the callee takes."]
    [D, T: Owned] Constant<D, T>: argument<S>(value) -> Moved<T::Of<S>> => Moved(value.lifted());
    #[doc = "The value."] [D, T] Unlifted<D, T>: argument(value) -> Moved<T> => Moved(value);

    #[doc = "The exponent of `powi`."] [D] Constant<D, i32>: exponent(value) -> i32 => value;
    #[doc = "Stands for an exponent of the wrong type, which the kernel's copy for `f64` has reported."]
    [D, T] Unlifted<D, T>: exponent(_) -> i32 => 0;

    #[doc = "A number beside a scalar in the copy of a kernel for `f64`. It compiles only for an `f64`."]
    [D, T: Primitive] Borrowed<D, T>: as_written(value) -> f64 where [T: Double] => value.widened();
    #[doc = "The value."] [D, T] Unlifted<D, T>: as_written(value) -> T => value;
}

fall_back! {
    Operand<D, T> => Constant<D, T>;
    Constant<D, T> => Borrowed<D, T>;
    Borrowed<D, T> => Unlifted<D, T>;
}
