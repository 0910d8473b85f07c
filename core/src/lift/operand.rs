//! The operators of `f64`, for a function that is generic over its scalar `D`.
//!
//! An operand is sorted by its type into one of three kinds, and each pair of kinds has every operator.

use super::Lift;
use super::float_methods::value_of;
use crate::scalar::Real;
use core::marker::PhantomData;
use core::ops::{Add, Deref, DerefMut, Div, Mul, Rem, Sub};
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

/// An operand, with the methods for a `D`.
pub struct Operand<D, T>(Float<D, T>);

/// The first fallback of [`Operand`], for an `f64`.
pub struct Float<D, T>(Floats<D, T>);

/// The second fallback of [`Operand`], for a matrix or the like of `f64`.
pub struct Floats<D, T>(Unsorted<D, T>);

/// The last fallback of [`Operand`].
pub struct Unsorted<D, T>(Option<T>, PhantomData<D>);

/// An operand that is a `D`.
pub struct Varying<D>(D);

/// An operand that is an `f64`. `D` takes one faster than it takes another `D`.
pub struct Fixed<D>(f64, PhantomData<D>);

/// Any other operand.
pub struct Other<T>(T);

impl<D, T> Operand<D, T> {
    /// Wraps it.
    #[inline(always)]
    pub fn new(value: T) -> Self {
        Self(Float(Floats(Unsorted(Some(value), PhantomData))))
    }
}

macro_rules! methods {
    ($(#[doc = $doc:literal] $name:ident($this:ident) -> $result:ty $(where [$($bound:tt)*])? => $body:expr;)*) => {$(
        #[doc = $doc]
        #[inline(always)]
        pub fn $name(&mut self) -> $result $(where $($bound)*)? {
            let $this = self.take();
            $body
        }
    )*};
}

impl<D: Real, T: Reads<D>> Operand<D, T> {
    methods! {
        #[doc = "As an operand of arithmetic."] sorted(value) -> Varying<D> => Varying(value.read());
        #[doc = "Made of `D`."] lifted(value) -> D => value.read();
        #[doc = "As a side of a comparison."] compared(value) -> D => value.read();
        #[doc = "In place of a cast to `f64`."] widened(value) -> D => value.read();
        #[doc = "As the source of a cast to an integer."] stripped(value) -> f64 => value_of(value.read());
    }
}

impl<D: Real, T: Reads<f64>> Float<D, T> {
    methods! {
        #[doc = "As an operand of arithmetic."] sorted(value) -> Fixed<D> => Fixed(value.read(), PhantomData);
        #[doc = "Made of `D`."] lifted(value) -> D => D::from(value.read());
        #[doc = "As a side of a comparison."] compared(value) -> D => D::from(value.read());
    }
}

impl<D: Real, T: Lift> Floats<D, T> {
    methods! {
        #[doc = "As an operand of arithmetic."] sorted(value) -> Other<T::Of<D>> => Other(value.lifted());
        #[doc = "Made of `D`."] lifted(value) -> T::Of<D> => value.lifted();
    }
}

impl<D: Real, T> Unsorted<D, T> {
    #[inline(always)]
    fn take(&mut self) -> T {
        self.0.take().expect("an operand is unwrapped once")
    }

    methods! {
        #[doc = "As an operand of arithmetic."] sorted(value) -> Other<T> => Other(value);
        #[doc = "The value."] lifted(value) -> T => value;
        #[doc = "The value."] compared(value) -> T => value;
        #[doc = "In place of a cast to `f64`."] widened(value) -> D where [T: AsPrimitive<f64>] => D::from(value.as_());
        #[doc = "The value."] stripped(value) -> T => value;
    }
}

fall_back! {
    Operand<D, T> => Float<D, T>;
    Float<D, T> => Floats<D, T>;
    Floats<D, T> => Unsorted<D, T>;
}

/// One operator for every pair of kinds, but a number before another operand. `c` is a constant before `x`.
macro_rules! operator {
    ($operator:ident $method:ident, |$c:ident, $x:ident| $constant_first:expr) => {
        operator!(@ $operator $method [D: Real] |a: Varying<D>, b: Varying<D>| -> D { a.0.$method(b.0) });
        operator!(@ $operator $method [D: Real] |a: Varying<D>, b: Fixed<D>| -> D { a.0.$method(b.0) });
        operator!(@ $operator $method [D: Real] |$c: Fixed<D>, $x: Varying<D>| -> D { $constant_first });
        operator!(@ $operator $method [D: Real] |a: Fixed<D>, b: Fixed<D>| -> D { D::from(a.0.$method(b.0)) });
        operator!(@ $operator $method [A: $operator<B>, B] |a: Other<A>, b: Other<B>| -> A::Output { a.0.$method(b.0) });
        operator!(@ $operator $method [A: $operator<D>, D] |a: Other<A>, b: Varying<D>| -> A::Output { a.0.$method(b.0) });
        operator!(@ $operator $method [A: $operator<D>, D: Real]
            |a: Other<A>, b: Fixed<D>| -> A::Output { a.0.$method(D::from(b.0)) });
    };
    (@ $operator:ident $method:ident [$($generics:tt)*] |$a:ident: $left:ty, $b:ident: $right:ty| -> $output:ty $body:block) => {
        impl<$($generics)*> $operator<$right> for $left {
            type Output = $output;

            #[inline(always)]
            fn $method(self, $b: $right) -> $output {
                let $a = self;
                $body
            }
        }
    };
}

operator!(Add add, |c, x| x.0 + c.0);
operator!(Sub sub, |c, x| -x.0 + c.0);
operator!(Mul mul, |c, x| x.0 * c.0);
operator!(Div div, |c, x| D::from(c.0) / x.0);
operator!(Rem rem, |c, x| D::from(c.0) % x.0);

// nalgebra has a scalar on the left only for the primitive types.
operator!(@ Mul mul [D, B: Mul<D>] |a: Varying<D>, b: Other<B>| -> B::Output { b.0 * a.0 });
operator!(@ Mul mul [D: Real, B: Mul<D>] |a: Fixed<D>, b: Other<B>| -> B::Output { b.0 * D::from(a.0) });
