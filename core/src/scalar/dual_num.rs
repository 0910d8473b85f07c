//! The traits that let functions written for num-dual take a [`Number`].

use super::field::{cardinal_series, methods};
use super::{Carrier, Number};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use num_dual::{DualNum, DualStruct, Mappable};
use num_traits::Inv;

macro_rules! inherent {
    ($($name:ident)*) => { methods!($(fn $name(&self) -> Self => Number::$name(*self);)*); };
}

impl<C: Carrier> DualNum for Number<C> {
    type Primitive = f64;
    type InnerDual = f64;
    const NDERIV: usize = C::ORDER;

    inherent!(recip sqrt cbrt exp exp2 exp_m1 ln log2 log10 ln_1p);
    inherent!(sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh);
    methods! {
        fn from_re(value: f64) -> Self => value.into();
        fn scale(self, factor: &f64) -> Self => self * factor;
        fn powi(&self, n: i32) -> Self => Number::powi(*self, n);
        fn powf(&self, exponent: f64) -> Self => Number::powf(*self, exponent);
        fn powd(&self, exponent: Self) -> Self => Number::powf(*self, exponent);
        fn log(&self, base: f64) -> Self => Number::log(*self, base);
        fn sin_cos(&self) -> (Self, Self) => Number::sin_cos(*self);
        fn atan2(&self, x: Self) -> Self => Number::atan2(*self, x);
        fn mul_add(&self, factor: Self, addend: Self) -> Self => Number::mul_add(*self, factor, addend);
        fn sph_j0(&self) -> Self => spherical_bessel(*self, 0).with_value(self.0.value().sph_j0());
        fn sph_j1(&self) -> Self => spherical_bessel(*self, 1).with_value(self.0.value().sph_j1());
        fn sph_j2(&self) -> Self => spherical_bessel(*self, 2).with_value(self.0.value().sph_j2());
    }
}

impl<C: Carrier> DualStruct for Number<C> {
    type Real = f64;
    type Inner = f64;

    methods! {
        fn re(&self) -> f64 => self.value();
        fn from_inner(value: &f64) -> Self => Self::from(*value);
    }
}

impl<C: Carrier> Mappable<Self> for Number<C> {
    type Output<O> = O;

    fn map_dual<M: Fn(Self) -> O, O>(self, map: M) -> O {
        map(self)
    }
}

impl<C: Carrier> Inv for Number<C> {
    type Output = Self;

    methods!(fn inv(self) -> Self => self.recip(););
}

/// `j_n(x)`, from `j_-1 = cos x / x` and `j_0 = sin x / x` by `j_(k+1) = (2k + 1) j_k / x - j_(k-1)`.
fn spherical_bessel<C: Carrier>(x: Number<C>, order: i32) -> Number<C> {
    cardinal_series(x, order, -1.0).unwrap_or_else(|| {
        let (sin, cos) = x.sin_cos();
        let raise = |(previous, current), k: i32| (current, current * f64::from(2 * k + 1) / x - previous);
        (0..order).fold((cos / x, sin / x), raise).1
    })
}
