//! The methods of `f64`, for a number that carries derivatives.

use super::carrier::{Binary, Carrier};
use super::elementary;
use core::cmp::Ordering;
use core::fmt;

/// A number that behaves as `f64` does while `C` carries its derivatives. Comparisons see only the value.
#[derive(Clone, Copy)]
pub struct Number<C>(pub(super) C);

macro_rules! smooth {
    ($($name:ident)*) => {$(
        #[doc = concat!("As [`f64::", stringify!($name), "`].")]
        #[cfg_attr(debug_assertions, inline(never))]
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn $name(self) -> Self {
            Self(self.0.unary(elementary::$name(self.value())))
        }
    )*};
}

macro_rules! piecewise_constant {
    ($($name:ident)*) => {$(
        #[doc = concat!("As [`f64::", stringify!($name), "`]. Its derivatives are zero.")]
        #[inline]
        pub fn $name(self) -> Self {
            self.value().$name().into()
        }
    )*};
}

macro_rules! piecewise_linear {
    ($($name:ident: |$x:pat_param| $slope:expr;)*) => {$(
        #[doc = concat!("As [`f64::", stringify!($name), "`].")]
        #[inline]
        pub fn $name(self) -> Self {
            let $x = self.value();
            Self(self.0.linear(self.value().$name(), $slope))
        }
    )*};
}

macro_rules! predicates {
    ($($name:ident)*) => {$(
        #[doc = concat!("As [`f64::", stringify!($name), "`].")]
        #[inline]
        pub fn $name(self) -> bool {
            self.value().$name()
        }
    )*};
}

impl<C: Carrier> Number<C> {
    /// The value without its derivatives.
    #[inline(always)]
    pub fn value(&self) -> f64 {
        self.0.value()
    }

    #[inline]
    pub(super) fn with_value(self, value: f64) -> Self {
        Self(self.0.with_value(value))
    }

    #[inline]
    pub(super) fn combine(self, other: Self, rule: impl FnOnce(f64, f64) -> Binary) -> Self {
        Self(self.0.binary(&other.0, rule(self.value(), other.value())))
    }

    smooth!(recip sqrt cbrt exp exp2 exp_m1 ln log2 log10 ln_1p);
    smooth!(sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh);
    piecewise_constant!(floor ceil round round_ties_even trunc signum);
    predicates!(is_nan is_finite is_infinite is_normal is_subnormal is_sign_positive is_sign_negative);
    piecewise_linear! {
        abs: |x| 1.0_f64.copysign(x);
        fract: |_| 1.0;
        to_degrees: |_| 1.0_f64.to_degrees();
        to_radians: |_| 1.0_f64.to_radians();
    }

    /// As [`f64::sin_cos`].
    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn sin_cos(self) -> (Self, Self) {
        let (sin, cos) = elementary::sin_cos(self.value());
        (Self(self.0.unary(sin)), Self(self.0.unary(cos)))
    }

    /// As [`f64::powi`].
    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn powi(self, n: i32) -> Self {
        let x = self.value();
        Self(self.0.unary(if n == 2 { elementary::square(x) } else { elementary::powi(x, n) }))
    }

    /// As [`f64::powf`].
    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline)]
    pub fn powf(self, exponent: impl Into<Self>) -> Self {
        let exponent = exponent.into();
        if exponent.0.is_constant() {
            Self(self.0.unary(elementary::powf(self.value(), exponent.value())))
        } else {
            self.combine(exponent, elementary::pow)
        }
    }

    /// As [`f64::log`].
    pub fn log(self, base: impl Into<Self>) -> Self {
        self.ln() / base.into().ln()
    }

    /// As [`f64::hypot`].
    pub fn hypot(self, other: impl Into<Self>) -> Self {
        self.combine(other.into(), elementary::hypot)
    }

    /// As [`f64::atan2`].
    pub fn atan2(self, other: impl Into<Self>) -> Self {
        self.combine(other.into(), elementary::atan2)
    }

    /// As [`f64::mul_add`].
    pub fn mul_add(self, factor: impl Into<Self>, addend: impl Into<Self>) -> Self {
        let (factor, addend) = (factor.into(), addend.into());
        (self * factor + addend).with_value(self.value().mul_add(factor.value(), addend.value()))
    }

    /// As [`f64::midpoint`].
    pub fn midpoint(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        ((self + other) * 0.5).with_value(self.value().midpoint(other.value()))
    }

    /// As [`f64::div_euclid`]. Its derivatives are zero.
    pub fn div_euclid(self, divisor: impl Into<Self>) -> Self {
        self.value().div_euclid(divisor.into().value()).into()
    }

    /// As [`f64::rem_euclid`].
    pub fn rem_euclid(self, divisor: impl Into<Self>) -> Self {
        self.combine(divisor.into(), |a, b| elementary::remainder(a, b, a.rem_euclid(b)))
    }

    /// As [`f64::copysign`].
    pub fn copysign(self, sign: impl Into<Self>) -> Self {
        if self.is_sign_negative() == sign.into().is_sign_negative() { self } else { -self }
    }

    /// As [`f64::max`]. A tie gives `self`.
    #[inline]
    pub fn max(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        if self < other || self.is_nan() { other } else { self }
    }

    /// As [`f64::min`]. A tie gives `self`.
    #[inline]
    pub fn min(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        if self > other || self.is_nan() { other } else { self }
    }

    /// As [`f64::clamp`], but crossed limits do not panic.
    pub fn clamp(self, lower: impl Into<Self>, upper: impl Into<Self>) -> Self {
        let (lower, upper) = (lower.into(), upper.into());
        if self < lower {
            lower
        } else if self > upper {
            upper
        } else {
            self
        }
    }

    /// As [`f64::total_cmp`].
    pub fn total_cmp(&self, other: &Self) -> Ordering {
        self.value().total_cmp(&other.value())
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
