//! An operator between a value that carries derivatives and a constant.
//!
//! The first of these that has the operator is taken: the constant as it is, two plain numbers, the constant lifted, and
//! the factors of a product swapped. So a type's own operators apply with a constant on either side, whichever scalar
//! they were written for.

use super::Lift;
use super::operand::Reads;
use crate::expand::Then;
use crate::scalar::Real;
use core::marker::PhantomData;
use core::ops::{Add, Deref, DerefMut, Div, Mul, Rem, Sub};

/// A value that is made of `D`, and a constant.
pub struct Mixed<D, V, C>(Numbers<D, V, C>);

/// The first fallback of [`Mixed`]. No bound can promise `2.0 * x`, and a scalar takes an `f64` faster than a scalar.
pub struct Numbers<D, V, C>(Lifted<D, V, C>);

/// The second fallback of [`Mixed`].
pub struct Lifted<D, V, C>(Swapped<D, V, C>);

/// The third fallback of [`Mixed`]. No bound can put a scalar on the left of a matrix.
pub struct Swapped<D, V, C>(Refused<D, V, C>);

/// The last fallback of [`Mixed`], whose methods do not compile.
pub struct Refused<D, V, C>(Option<(V, C)>, PhantomData<D>);

/// Nothing implements it.
#[diagnostic::on_unimplemented(
    message = "a variable cannot pass through this operator",
    label = "it takes only `f64`, or its operands do not fit",
    note = "convert an integer with `as f64`; make an operator of your own generic, with your type on the left, as in \
            `impl<T: inlp::Real> Mul<T> for Gain`"
)]
pub trait GenericOperator {}

impl<D, V, C> Mixed<D, V, C> {
    /// Wraps them.
    #[inline(always)]
    pub fn new(value: V, constant: C) -> Self {
        Self(Numbers(Lifted(Swapped(Refused(Some((value, constant)), PhantomData)))))
    }
}

impl<D, V, C> Refused<D, V, C> {
    #[inline(always)]
    fn take(&mut self) -> (V, C) {
        self.0.take().expect("an operator is applied once")
    }
}

/// Gives a wrapper a method, under a bound.
macro_rules! method {
    ($name:ident [$($generics:tt)*] $wrapper:ty [$($bound:tt)*] |$value:ident, $constant:ident| -> $output:ty $body:block) => {
        impl<$($generics)*> $wrapper
        where
            $($bound)*
        {
            /// The result of the operator.
            #[inline(always)]
            pub fn $name(&mut self) -> $output {
                let ($value, $constant) = self.take();
                $body
            }
        }
    };
}

/// `$last` has the constant on the right, and `$first` has it on the left. `$reversed` is that for two numbers.
macro_rules! operators {
    ($($operator:ident $method:ident $last:ident $first:ident |$x:ident, $c:ident| $reversed:expr;)*) => {$(
        method!($last [D, V, C] Mixed<D, V, C> [V: $operator<C>] |v, c| -> V::Output { v.$method(c) });
        method!($first [D, V, C] Mixed<D, V, C> [C: $operator<V>] |v, c| -> C::Output { c.$method(v) });
        method!($last [D: Real, C] Numbers<D, D, C> [C: Reads<f64>] |x, c| -> D { x.$method(c.read()) });
        method!($first [D: Real, C] Numbers<D, D, C> [C: Reads<f64>] |$x, c| -> D { let $c = c.read(); $reversed });
        method!($last [D: Real, V, C: Lift] Lifted<D, V, C> [V: $operator<C::Of<D>>] |v, c| -> V::Output {
            v.$method(c.lifted())
        });
        method!($first [D: Real, V, C: Lift] Lifted<D, V, C> [C::Of<D>: $operator<V>] |v, c| -> <C::Of<D> as $operator<V>>::Output {
            c.lifted::<D>().$method(v)
        });
        operators!(@refused $last $first);
    )*};
    (@refused $($name:ident)*) => {$(
        impl<D, V, C> Refused<D, V, C> {
            /// The bound names no scalar, so that all the copies of a kernel give one and the same error.
            pub fn $name<Unknown>(&mut self) -> Unknown
            where
                D: Then<(), Scalar: GenericOperator>,
            {
                unreachable!("nothing is a `GenericOperator`")
            }
        }
    )*};
}

operators! {
    Add add add_constant add_constant_first |x, c| x + c;
    Sub sub sub_constant sub_constant_first |x, c| -x + c;
    Mul mul mul_constant mul_constant_first |x, c| x * c;
    Div div div_constant div_constant_first |x, c| D::from(c) / x;
    Rem rem rem_constant rem_constant_first |x, c| D::from(c) % x;
}

method!(mul_constant [D: Real, C: Lift] Swapped<D, D, C> [C::Of<D>: Mul<D>] |x, c| -> <C::Of<D> as Mul<D>>::Output {
    c.lifted::<D>() * x
});
method!(mul_constant_first [D: Real, V, C: Reads<f64>] Swapped<D, V, C> [V: Mul<D>] |v, c| -> V::Output {
    v * D::from(c.read())
});

// A product of two values that both carry derivatives, in a generic function.
method!(product [D, V, C] Mixed<D, V, C> [V: Mul<C>] |a, b| -> V::Output { a * b });
method!(product [D, C] Swapped<D, D, C> [C: Mul<D>] |x, b| -> C::Output { b * x });
operators!(@refused product);

fall_back! {
    Mixed<D, V, C> => Numbers<D, V, C>;
    Numbers<D, V, C> => Lifted<D, V, C>;
    Lifted<D, V, C> => Swapped<D, V, C>;
    Swapped<D, V, C> => Refused<D, V, C>;
}
