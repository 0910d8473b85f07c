//! The traits that make a [`Number`] one of nalgebra's scalars.

use super::{Carrier, Number};
use approx::{AbsDiffEq, RelativeEq, UlpsEq};
use nalgebra::{ComplexField, Field, RealField, SimdValue};
use num_traits::{FromPrimitive, Num, One, Signed, Zero};
use simba::scalar::SubsetOf;

/// Trait methods that are the inherent methods of the same names.
macro_rules! inherent {
    ($($name:ident($($argument:ident: $type:ty),*))*) => {$(
        #[inline]
        fn $name(self $(, $argument: $type)*) -> Self {
            Number::$name(self $(, $argument)*)
        }
    )*};
}

/// Short trait methods, each written as `fn signature => body;`.
macro_rules! methods {
    ($(fn $name:ident $arguments:tt -> $result:ty => $body:expr;)*) => {$(
        #[inline]
        fn $name $arguments -> $result {
            $body
        }
    )*};
}
#[cfg(not(target_os = "none"))]
pub(super) use methods;

macro_rules! constants {
    ($($name:ident)*) => { methods!($(fn $name() -> Self => <f64 as RealField>::$name().into();)*); };
}

impl<C: Carrier> RealField for Number<C> {
    inherent!(copysign(sign: Self) max(other: Self) min(other: Self) clamp(lower: Self, upper: Self) atan2(x: Self));
    constants!(pi two_pi frac_pi_2 frac_pi_3 frac_pi_4 frac_pi_6 frac_pi_8 frac_1_pi frac_2_pi frac_2_sqrt_pi);
    constants!(e log2_e log10_e ln_2 ln_10);
    methods! {
        fn is_sign_positive(&self) -> bool => Number::is_sign_positive(*self);
        fn is_sign_negative(&self) -> bool => Number::is_sign_negative(*self);
        fn min_value() -> Option<Self> => Some(f64::MIN.into());
        fn max_value() -> Option<Self> => Some(f64::MAX.into());
    }
}

impl<C: Carrier> ComplexField for Number<C> {
    type RealField = Self;

    inherent!(floor() ceil() round() trunc() fract() signum() abs() recip() sqrt() cbrt());
    inherent!(sin() cos() tan() asin() acos() atan() sinh() cosh() tanh() asinh() acosh() atanh());
    inherent!(exp() exp2() exp_m1() ln() ln_1p() log2() log10() log(base: Self));
    inherent!(powi(n: i32) powf(exponent: Self) hypot(other: Self) mul_add(factor: Self, addend: Self));
    methods! {
        fn from_real(real: Self) -> Self => real;
        fn real(self) -> Self => self;
        fn imaginary(self) -> Self => Self::zero();
        fn conjugate(self) -> Self => self;
        fn modulus(self) -> Self => self.abs();
        fn modulus_squared(self) -> Self => self.powi(2);
        fn norm1(self) -> Self => self.abs();
        fn argument(self) -> Self => if self >= 0.0 { Self::zero() } else { Self::pi() };
        fn to_exp(self) -> (Self, Self) => if self >= 0.0 { (self, Self::one()) } else { (-self, -Self::one()) };
        fn scale(self, factor: Self) -> Self => self * factor;
        fn unscale(self, divisor: Self) -> Self => self / divisor;
        fn sin_cos(self) -> (Self, Self) => Number::sin_cos(self);
        fn powc(self, exponent: Self) -> Self => self.powf(exponent);
        fn try_sqrt(self) -> Option<Self> => (self >= 0.0).then(|| self.sqrt());
        fn is_finite(&self) -> bool => Number::is_finite(*self);
        fn sinc(self) -> Self =>
            cardinal_series(self, 0, -1.0).unwrap_or_else(|| self.sin() / self).with_value(self.0.value().sinc());
        fn sinhc(self) -> Self =>
            cardinal_series(self, 0, 1.0).unwrap_or_else(|| self.sinh() / self).with_value(self.0.value().sinhc());
    }
}

/// `x^n Σ (±x²/2)^k / (k! (2n + 2k + 1)!!)` near zero, where the closed forms of its derivatives cancel.
///
/// With the sign negative it is `j_n(x)`. For `n` of zero it is `sin x / x` or `sinh x / x`.
pub fn cardinal_series<C: Carrier>(x: Number<C>, order: i32, sign: f64) -> Option<Number<C>> {
    const TERMS: i32 = 10;
    (x.abs() < 1.0).then(|| {
        let ratio = x.powi(2) * (0.5 * sign);
        let nest = |tail: Number<C>, k: i32| tail * ratio / f64::from(k * (2 * (order + k) + 1)) + 1.0;
        let odd_factorial: i32 = (0..=order).map(|k| 2 * k + 1).product();
        (1..=TERMS).rev().fold(1.0.into(), nest) * x.powi(order) / f64::from(odd_factorial)
    })
}

impl<C: Carrier> Field for Number<C> {}

impl<C: Carrier> SimdValue for Number<C> {
    const LANES: usize = 1;
    type Element = Self;
    type SimdBool = bool;

    methods! {
        fn splat(element: Self) -> Self => element;
        fn extract(&self, _: usize) -> Self => *self;
        fn select(self, condition: bool, other: Self) -> Self => if condition { self } else { other };
    }

    #[inline]
    fn replace(&mut self, _: usize, element: Self) {
        *self = element;
    }

    #[inline]
    #[allow(unsafe_code, reason = "the trait's signature; the body is safe")]
    unsafe fn extract_unchecked(&self, lane: usize) -> Self {
        self.extract(lane)
    }

    #[inline]
    #[allow(unsafe_code, reason = "the trait's signature; the body is safe")]
    unsafe fn replace_unchecked(&mut self, lane: usize, element: Self) {
        self.replace(lane, element);
    }
}

impl<C: Carrier> SubsetOf<Self> for Number<C> {
    methods! {
        fn to_superset(&self) -> Self => *self;
        fn from_superset_unchecked(number: &Self) -> Self => *number;
        fn is_in_subset(_: &Self) -> bool => true;
    }
}

impl<C: Carrier> SubsetOf<Number<C>> for f64 {
    methods! {
        fn to_superset(&self) -> Number<C> => Number::from(*self);
        fn from_superset_unchecked(number: &Number<C>) -> f64 => number.value();
        fn is_in_subset(_: &Number<C>) -> bool => { super::conversion::note(); true };
    }
}

impl<C: Carrier> SubsetOf<Number<C>> for f32 {
    methods! {
        fn to_superset(&self) -> Number<C> => Number::from(f64::from(*self));
        fn from_superset_unchecked(number: &Number<C>) -> f32 => number.value() as f32;
        fn is_in_subset(_: &Number<C>) -> bool => { super::conversion::note(); true };
    }
}

impl<C: Carrier> Zero for Number<C> {
    methods! {
        fn zero() -> Self => Self(C::literal(0.0));
        fn is_zero(&self) -> bool => *self == 0.0;
    }
}

impl<C: Carrier> One for Number<C> {
    methods!(fn one() -> Self => Self(C::literal(1.0)););
}

impl<C: Carrier> Num for Number<C> {
    type FromStrRadixErr = <f64 as Num>::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        f64::from_str_radix(text, radix).map(Self::from)
    }
}

impl<C: Carrier> Signed for Number<C> {
    methods! {
        fn abs(&self) -> Self => Number::abs(*self);
        fn abs_sub(&self, other: &Self) -> Self => if self <= other { Self::zero() } else { self - other };
        fn signum(&self) -> Self => Number::signum(*self);
        fn is_positive(&self) -> bool => Number::is_sign_positive(*self);
        fn is_negative(&self) -> bool => Number::is_sign_negative(*self);
    }
}

impl<C: Carrier> FromPrimitive for Number<C> {
    methods! {
        fn from_i64(n: i64) -> Option<Self> => Self::from_f64(n as f64);
        fn from_u64(n: u64) -> Option<Self> => Self::from_f64(n as f64);
        fn from_f64(value: f64) -> Option<Self> => Some(value.into());
    }
}

impl<C: Carrier> AbsDiffEq for Number<C> {
    type Epsilon = Self;

    methods! {
        fn default_epsilon() -> Self => f64::default_epsilon().into();
        fn abs_diff_eq(&self, other: &Self, epsilon: Self) -> bool => (self - other).abs() <= epsilon;
    }
}

impl<C: Carrier> RelativeEq for Number<C> {
    methods! {
        fn default_max_relative() -> Self => f64::default_max_relative().into();
        fn relative_eq(&self, other: &Self, epsilon: Self, relative: Self) -> bool => {
            let (gap, size) = ((self - other).abs(), self.abs().max(other.abs()));
            self == other || size.is_finite() && (gap <= epsilon || gap <= size * relative)
        };
    }
}

impl<C: Carrier> UlpsEq for Number<C> {
    methods! {
        fn default_max_ulps() -> u32 => f64::default_max_ulps();
        fn ulps_eq(&self, other: &Self, epsilon: Self, ulps: u32) -> bool =>
            self.abs_diff_eq(other, epsilon) || self.value().ulps_eq(&other.value(), epsilon.value(), ulps);
    }
}
