//! The methods of `f64` that [`Real`] lacks.

#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::Real;
use core::cmp::Ordering;
use num_traits::Euclid;

/// The number without its derivatives.
#[inline(always)]
pub fn value_of<D: Real>(number: D) -> f64 {
    nalgebra::convert_unchecked(number)
}

macro_rules! methods {
    ($($name:ident($($argument:tt)*) -> $result:ty => $body:expr;)*) => {$(
        #[doc = concat!("As [`f64::", stringify!($name), "`].")]
        #[inline]
        fn $name($($argument)*) -> $result {
            $body
        }
    )*};
}

/// A `#[differentiable]` function imports this. Without `std`, `f64` itself takes from here those that it lacks.
#[allow(clippy::wrong_self_convention, reason = "the signatures are those of `f64`")]
pub trait FloatMethods: Real {
    methods! {
        is_nan(self) -> bool => value_of(self).is_nan();
        is_infinite(self) -> bool => value_of(self).is_infinite();
        is_normal(self) -> bool => value_of(self).is_normal();
        is_subnormal(self) -> bool => value_of(self).is_subnormal();
        total_cmp(&self, other: &Self) -> Ordering => value_of(*self).total_cmp(&value_of(*other));
        to_degrees(self) -> Self => self * 1.0_f64.to_degrees();
        to_radians(self) -> Self => self * 1.0_f64.to_radians();
        round_ties_even(self) -> Self => match value_of(self) {
            tie if tie.fract().abs() == 0.5 => Self::from(2.0 * (0.5 * tie).round()),
            value => value.round().into(),
        };
        div_euclid(self, divisor: Self) -> Self => Euclid::div_euclid(&value_of(self), &value_of(divisor)).into();
        rem_euclid(self, divisor: Self) -> Self => match self % divisor {
            remainder if remainder < 0.0 => remainder + divisor.abs(),
            remainder => remainder,
        };
        midpoint(self, other: Self) -> Self => match self + other {
            sum if sum.is_finite() => sum * 0.5,
            _ => self * 0.5 + other * 0.5,
        };
    }
}

impl<D: Real> FloatMethods for D {}
