//! An operator between a value that carries derivatives and a constant.
//!
//! The first of these that has the operator is taken: the constant as it is, a number as an `f64`, the constant lifted.
//! So a type's own operators apply with a constant on either side, whichever scalar they were written for.

use super::{Lift, Primitive};
use crate::model::Then;
use crate::scalar::Real;
use core::marker::PhantomData;
use core::ops::{Add, Deref, DerefMut, Div, Mul, Rem, Sub};

/// A value that is made of `D`, and a constant.
pub struct Mixed<D, V, C>(Widened<D, V, C>);

/// The first fallback of [`Mixed`]. If the number is no `f64`, the kernel's copy for `f64` has reported that.
pub struct Widened<D, V, C>(Lifted<D, V, C>);

/// The second fallback of [`Mixed`].
pub struct Lifted<D, V, C>(Refused<D, V, C>);

/// The last fallback of [`Mixed`], whose methods do not compile.
pub struct Refused<D, V, C>(Option<(V, C)>, PhantomData<D>);

/// Nothing implements it.
#[diagnostic::on_unimplemented(
    message = "this operator takes only `f64`, so a variable cannot pass through it",
    label = "it would lose the derivatives",
    note = "make it generic, as in `impl<T: inlp::Real> Mul<T> for Gain`, with your own type on the left"
)]
pub trait GenericOperator {}

impl<D, V, C> Mixed<D, V, C> {
    /// Wraps them.
    #[inline(always)]
    pub fn new(value: V, constant: C) -> Self {
        Self(Widened(Lifted(Refused(Some((value, constant)), PhantomData))))
    }
}

impl<D, V, C> Refused<D, V, C> {
    #[inline(always)]
    fn take(&mut self) -> (V, C) {
        self.0.take().expect("an operator is applied once")
    }
}

/// `$before` has the value on the left, and `$after` has it on the right.
macro_rules! operators {
    ($($operator:ident $method:ident $before:ident $after:ident)*) => {$(
        operators!(@ $operator $method $before $after [D, V, C] Mixed, C, |constant| constant);
        operators!(@ $operator $method $before $after [D, V, C: Primitive] Widened, f64, |constant| constant.widened());
        operators!(@ $operator $method $before $after [D: Real, V, C: Lift] Lifted, C::Of<D>, |constant| constant.lifted());
        operators!(@ $before);
        operators!(@ $after);
    )*};
    (@ $operator:ident $method:ident $before:ident $after:ident [$($generics:tt)*] $wrapper:ident, $operand:ty, |$constant:ident| $convert:expr) => {
        impl<$($generics)*> $wrapper<D, V, C>
        where
            V: $operator<$operand>,
        {
            /// The result, with the constant on the right.
            #[inline(always)]
            pub fn $before(&mut self) -> <V as $operator<$operand>>::Output {
                let (value, $constant) = self.take();
                <V as $operator<$operand>>::$method(value, $convert)
            }
        }

        impl<$($generics)*> $wrapper<D, V, C>
        where
            $operand: $operator<V>,
        {
            /// The result, with the constant on the left.
            #[inline(always)]
            pub fn $after(&mut self) -> <$operand as $operator<V>>::Output {
                let (value, $constant) = self.take();
                <$operand as $operator<V>>::$method($convert, value)
            }
        }
    };
    (@ $name:ident) => {
        impl<D, V, C> Refused<D, V, C> {
            /// The bound names no scalar, so that all the copies of a kernel give one and the same error.
            pub fn $name<Unknown>(&mut self) -> Unknown
            where
                D: Then<(), Scalar: GenericOperator>,
            {
                unreachable!("nothing is a `GenericOperator`")
            }
        }
    };
}

operators! {
    Add add add_constant add_constant_first
    Sub sub sub_constant sub_constant_first
    Mul mul mul_constant mul_constant_first
    Div div div_constant div_constant_first
    Rem rem rem_constant rem_constant_first
}

fall_back! {
    Mixed<D, V, C> => Widened<D, V, C>;
    Widened<D, V, C> => Lifted<D, V, C>;
    Lifted<D, V, C> => Refused<D, V, C>;
}
