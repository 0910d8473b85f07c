//! Arithmetic and comparison between numbers, and with `f64` on either side.
//!
//! A release build inlines each operation, so that the zeros in a narrow kernel's derivatives fold away. A debug build
//! calls it, which compiles a model several times as fast.

use super::{Carrier, Number, Operation};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use core::cmp::Ordering;
use core::iter::{Product, Sum};
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign};

/// One operator for one pair of types, by value and by reference as `f64` has it.
macro_rules! pair {
    ($operator:ident $method:ident, $a:ident: $left:ty, $b:ident: $right:ty => $result:expr) => {
        impl<C: Carrier> $operator<$right> for $left {
            type Output = Number<C>;
            #[cfg_attr(debug_assertions, inline(never))]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $method(self, $b: $right) -> Number<C> {
                let $a = self;
                $result
            }
        }
        pair!(@borrowed $operator $method, $left, $right: ($left, &$right) (&$left, $right) (&$left, &$right));
    };
    (@borrowed $operator:ident $method:ident, $left:ty, $right:ty: $(($a:ty, $b:ty))*) => {$(
        impl<C: Carrier> $operator<$b> for $a {
            type Output = Number<C>;
            #[inline]
            fn $method(self, other: $b) -> Number<C> {
                <$left>::$method(self.to_owned(), <$right>::clone(&other))
            }
        }
    )*};
}

/// One operator between two numbers, a number and a constant, and a constant and a number.
macro_rules! operator {
    ($operator:ident $method:ident $assign:ident $assign_method:ident, |$a:ident, $b:ident|
     $numbers:expr, $constant_right:expr, $constant_left:expr) => {
        pair!($operator $method, $a: Number<C>, $b: Number<C> => $numbers);
        pair!($operator $method, $a: Number<C>, $b: f64 => $constant_right);
        pair!($operator $method, $a: f64, $b: Number<C> => $constant_left);
        operator!(@assign $assign $assign_method $method: Number<C>, &Number<C>, f64, &f64);
    };
    (@assign $assign:ident $assign_method:ident $method:ident: $($right:ty),*) => {$(
        impl<C: Carrier> $assign<$right> for Number<C> {
            #[inline]
            fn $assign_method(&mut self, other: $right) {
                *self = (*self).$method(other);
            }
        }
    )*};
}

operator!(Add add AddAssign add_assign, |a, b|
    Number(a.0.sum(&b.0)),
    Number(a.0.shifted(b)),
    Number(b.0.shifted(a))
);
operator!(Sub sub SubAssign sub_assign, |a, b|
    Number(a.0.difference(&b.0)),
    Number(a.0.shifted(-b)),
    Number(b.0.negated().shifted(a))
);
operator!(Mul mul MulAssign mul_assign, |a, b|
    Number(a.0.product(&b.0)),
    Number(a.0.scaled(b)),
    Number(b.0.scaled(a))
);
operator!(Div div DivAssign div_assign, |a, b|
    Number(a.0.quotient(&b.0)),
    Number(a.0.divided(b)),
    Number(b.0.dividing(a))
);
operator!(Rem rem RemAssign rem_assign, |a, b|
    a.combine(b, Operation::Rem),
    a.combine(b, Operation::Rem),
    Number::from(a) % b
);

impl<C: Carrier> Neg for Number<C> {
    type Output = Self;
    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn neg(self) -> Self {
        Self(self.0.negated())
    }
}

impl<C: Carrier> Neg for &Number<C> {
    type Output = Number<C>;
    #[inline]
    fn neg(self) -> Number<C> {
        -*self
    }
}

macro_rules! comparison {
    ($(|$a:ident: $left:ty, $b:ident: $right:ty| $values:expr;)*) => {$(
        impl<C: Carrier> PartialEq<$right> for $left {
            #[inline]
            fn eq(&self, other: &$right) -> bool {
                self.partial_cmp(other) == Some(Ordering::Equal)
            }
        }

        impl<C: Carrier> PartialOrd<$right> for $left {
            #[inline]
            fn partial_cmp(&self, $b: &$right) -> Option<Ordering> {
                let $a = self;
                let (left, right): (C, C) = $values;
                left.compare(&right)
            }
        }
    )*};
}

comparison! {
    |a: Number<C>, b: Number<C>| (a.0, b.0);
    |a: Number<C>, b: f64| (a.0, C::constant(*b));
    |a: f64, b: Number<C>| (C::constant(*a), b.0);
}

macro_rules! fold {
    ($fold:ident $method:ident, $identity:expr, $operation:expr) => {
        impl<C: Carrier> $fold for Number<C> {
            #[inline]
            fn $method<I: Iterator<Item = Self>>(items: I) -> Self {
                items.fold(Number(C::literal($identity)), $operation)
            }
        }

        impl<'a, C: Carrier> $fold<&'a Self> for Number<C> {
            #[inline]
            fn $method<I: Iterator<Item = &'a Self>>(items: I) -> Self {
                items.copied().$method()
            }
        }
    };
}

fold!(Sum sum, -0.0, Add::add);
fold!(Product product, 1.0, Mul::mul);
