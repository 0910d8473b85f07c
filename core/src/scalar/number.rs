//! The methods of `f64`, for a number that carries derivatives.

use super::{Carrier, Function, Operation, Predicate, elementary};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use core::cmp::Ordering;
use core::fmt;

/// A number that behaves as `f64` does while `C` carries its derivatives. Comparisons see only the value.
#[derive(Clone, Copy)]
pub struct Number<C>(pub(crate) C);

macro_rules! functions {
    ($($name:ident $variant:ident,)*) => {
        impl<C: Carrier> Number<C> {$(
            #[doc = concat!("As [`f64::", stringify!($name), "`].")]
            #[cfg_attr(debug_assertions, inline(never))]
            #[cfg_attr(not(debug_assertions), inline(always))]
            pub fn $name(self) -> Self {
                Self(self.0.function(Function::$variant, elementary::$name))
            }
        )*}
    };
}

super::function::each_function!(functions);

macro_rules! operations {
    ($($name:ident $variant:ident,)*) => {$(
        #[doc = concat!("As [`f64::", stringify!($name), "`].")]
        #[inline]
        pub fn $name(self, other: impl Into<Self>) -> Self {
            self.combine(other, Operation::$variant)
        }
    )*};
}

macro_rules! predicates {
    ($($name:ident $variant:ident,)*) => {$(
        #[doc = concat!("As [`f64::", stringify!($name), "`].")]
        #[inline]
        pub fn $name(self) -> bool {
            self.0.test(Predicate::$variant)
        }
    )*};
}

impl<C: Carrier> Number<C> {
    /// The value without its derivatives.
    #[inline(always)]
    pub fn value(&self) -> f64 {
        self.0.read()
    }

    /// Puts in a value that differs only by rounding.
    #[inline]
    pub(super) fn with_value(self, value: f64) -> Self {
        Self(self.0.with_value(value))
    }

    #[inline(always)]
    pub(super) fn combine(self, other: impl Into<Self>, name: Operation) -> Self {
        Self(self.0.operation(&other.into().0, name))
    }

    operations! {
        powf Pow, hypot Hypot, atan2 Atan2, div_euclid DivEuclid, rem_euclid RemEuclid, copysign Copysign, max Max, min Min,
    }

    predicates! {
        is_nan Nan, is_finite Finite, is_infinite Infinite, is_normal Normal, is_subnormal Subnormal,
        is_sign_positive SignPositive, is_sign_negative SignNegative,
    }

    /// As [`f64::sin_cos`].
    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn sin_cos(self) -> (Self, Self) {
        let (sin, cos) = self.0.sin_cos();
        (Self(sin), Self(cos))
    }

    /// As [`f64::powi`].
    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn powi(self, n: i32) -> Self {
        Self(match n {
            2 => self.0.function(Function::Square, elementary::square),
            _ => self.0.function(Function::Powi(n), |x| elementary::powi(x, n)),
        })
    }

    /// As [`f64::to_degrees`].
    pub fn to_degrees(self) -> Self {
        self * 1.0_f64.to_degrees()
    }

    /// As [`f64::to_radians`].
    pub fn to_radians(self) -> Self {
        self * 1.0_f64.to_radians()
    }

    /// As [`f64::log`].
    pub fn log(self, base: impl Into<Self>) -> Self {
        self.ln() / base.into().ln()
    }

    /// As [`f64::mul_add`].
    pub fn mul_add(self, factor: impl Into<Self>, addend: impl Into<Self>) -> Self {
        let (factor, addend) = (factor.into(), addend.into());
        (self * factor + addend).with_value(self.0.value().mul_add(factor.0.value(), addend.0.value()))
    }

    /// As [`f64::midpoint`].
    pub fn midpoint(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        ((self + other) * 0.5).with_value(self.0.value().midpoint(other.0.value()))
    }

    /// As [`f64::clamp`], but crossed limits do not panic.
    pub fn clamp(self, lower: impl Into<Self>, upper: impl Into<Self>) -> Self {
        self.combine(lower, Operation::Floor).combine(upper, Operation::Ceiling)
    }

    /// As [`f64::total_cmp`].
    pub fn total_cmp(&self, other: &Self) -> Ordering {
        let unequal = self.partial_cmp(other).filter(|order| order.is_ne());
        unequal.unwrap_or_else(|| self.value().total_cmp(&other.value()))
    }
}

impl<C: Carrier> From<f64> for Number<C> {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self(C::constant(value))
    }
}

impl<C: Carrier> Default for Number<C> {
    #[inline]
    fn default() -> Self {
        0.0.into()
    }
}

impl<C: Carrier> fmt::Debug for Number<C> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.value(), formatter)
    }
}

impl<C: Carrier> fmt::Display for Number<C> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.value(), formatter)
    }
}
