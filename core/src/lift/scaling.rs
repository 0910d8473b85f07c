//! A product with a constant, where the other factor may be a struct whose operator takes an `f64` and no other scalar.

use super::Lift;
use crate::scalar::Real;
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut, Div, Mul};

/// A value that is made of `D`, and a constant.
pub struct Scaling<D, V, C>(Lifted<D, V, C>);

/// The first fallback of [`Scaling`], which lifts the constant.
pub struct Lifted<D, V, C>(Unchanged<D, V, C>);

/// The last fallback of [`Scaling`].
pub struct Unchanged<D, V, C>(Option<(V, C)>, PhantomData<D>);

impl<D, V, C> Scaling<D, V, C> {
    /// Wraps them.
    #[inline(always)]
    pub fn new(value: V, constant: C) -> Self {
        Self(Lifted(Unchanged(Some((value, constant)), PhantomData)))
    }
}

macro_rules! operators {
    ($($name:ident $operator:ident, $plain:ty: $number:ty, $lifted:ty: $same:ty, $left:ty: $right:ty, |$value:ident, $constant:ident| $result:expr;)*) => {$(
        operators!(@ $name [D, V] Scaling<D, V, f64>, $plain: $operator<$number>, |$value, $constant| $result);
        operators!(@ $name [D: Real, V, C: Lift] Lifted<D, V, C>, $lifted: $operator<$same>, |$value, $constant| {
            let $constant = $constant.lifted::<D>();
            $result
        });
        operators!(@ $name [D, V, C] Unchanged<D, V, C>, $left: $operator<$right>, |$value, $constant| $result);
    )*};
    (@ $name:ident [$($generics:tt)*] $wrapper:ty, $left:ty: $operator:ident<$right:ty>, |$value:ident, $constant:ident| $result:expr) => {
        impl<$($generics)*> $wrapper
        where
            $left: $operator<$right>,
        {
            /// The result of the operator.
            #[inline(always)]
            pub fn $name(&mut self) -> <$left as $operator<$right>>::Output {
                let ($value, $constant) = self.take();
                $result
            }
        }
    };
}

operators! {
    times Mul, V: f64, V: C::Of<D>, V: C, |value, constant| value * constant;
    over Div, V: f64, V: C::Of<D>, V: C, |value, constant| value / constant;
    after Mul, f64: V, C::Of<D>: V, C: V, |value, constant| constant * value;
}

impl<D, V, C> Unchanged<D, V, C> {
    #[inline(always)]
    fn take(&mut self) -> (V, C) {
        self.0.take().expect("a product is unwrapped once")
    }
}

fall_back! {
    Scaling<D, V, C> => Lifted<D, V, C>;
    Lifted<D, V, C> => Unchanged<D, V, C>;
}
