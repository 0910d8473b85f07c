//! Each elementary function with its first and second derivatives.

use super::taylor::strong_product;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use core::f64::consts::{LN_2, LOG2_E, LOG10_E};

/// `f(x)` to second order at a point.
#[derive(Clone, Copy, Debug)]
pub struct Unary {
    pub value: f64,
    pub first: f64,
    pub second: f64,
}

/// `f(a, b)` to second order at a point.
#[derive(Clone, Copy, Debug)]
pub struct Binary {
    pub value: f64,
    /// `[f_a, f_b]`
    pub first: [f64; 2],
    /// `[f_aa, f_bb]`
    pub second: [f64; 2],
    /// `f_ab`
    pub cross: f64,
}

/// Each rule reads `name(x) |value| (first, second)`, and takes its value from the method of `f64` of that name.
macro_rules! rules {
    ($($name:ident($x:pat) |$value:pat_param| $derivatives:expr;)*) => {$(
        #[inline]
        pub fn $name(x: f64) -> Unary {
            let value = x.$name();
            let ($x, $value) = (x, value);
            let (first, second) = $derivatives;
            Unary { value, first, second }
        }
    )*};
}

rules! {
    recip(_) |v| (-v * v, 2.0 * v * v * v);
    sqrt(_) |v| { let first = 0.5 / v.abs(); (first, -2.0 * first * first * first) };
    cbrt(_) |v| { let first = 1.0 / (3.0 * v * v); (first, -2.0 * first * first / v) };
    exp(_) |v| (v, v);
    exp2(_) |v| (LN_2 * v, LN_2 * LN_2 * v);
    exp_m1(x) |_| { let exp = x.exp(); (exp, exp) };
    ln(x) |_| logarithm(x, 1.0);
    log2(x) |_| logarithm(x, LOG2_E);
    log10(x) |_| logarithm(x, LOG10_E);
    ln_1p(x) |_| logarithm(1.0 + x, 1.0);
    sin(x) |v| (x.cos(), -v);
    cos(x) |v| (-x.sin(), -v);
    tan(_) |v| { let first = 1.0 + v * v; (first, 2.0 * v * first) };
    asin(x) |_| arcsine(x);
    acos(x) |_| { let (first, second) = arcsine(x); (-first, -second) };
    atan(x) |_| { let first = 1.0 / (1.0 + x * x); (first, -2.0 * strong_product(x, first) * first) };
    sinh(x) |v| (x.cosh(), v);
    cosh(x) |v| (x.sinh(), v);
    // 1 - tanh² would cancel to nothing far out.
    tanh(x) |v| { let first = x.cosh().recip().powi(2); (first, -2.0 * v * first) };
    asinh(x) |_| { let first = x.hypot(1.0).recip(); (first, -strong_product(x, first) * first * first) };
    acosh(x) |_| { let first = ((x - 1.0) * (x + 1.0)).sqrt().recip(); (first, -x * first.powi(3)) };
    atanh(x) |_| { let first = ((1.0 - x) * (1.0 + x)).recip(); (first, 2.0 * x * first * first) };
    abs(x) |_| (1.0_f64.copysign(x), 0.0);
    fract(_) |_| (1.0, 0.0);
    floor(_) |_| (0.0, 0.0);
    ceil(_) |_| (0.0, 0.0);
    round(_) |_| (0.0, 0.0);
    round_ties_even(_) |_| (0.0, 0.0);
    trunc(_) |_| (0.0, 0.0);
    signum(_) |_| (0.0, 0.0);
}

#[inline]
fn logarithm(x: f64, factor: f64) -> (f64, f64) {
    let inverse = x.abs().recip();
    (factor * inverse, -factor * inverse * inverse)
}

#[inline]
fn arcsine(x: f64) -> (f64, f64) {
    let first = ((1.0 - x) * (1.0 + x)).sqrt().recip();
    (first, x * first.powi(3))
}

#[inline]
pub fn sin_cos(x: f64) -> (Unary, Unary) {
    let (sin, cos) = x.sin_cos();
    (Unary { value: sin, first: cos, second: -sin }, Unary { value: cos, first: -sin, second: -cos })
}

/// `numerator / x`
#[inline]
pub fn over(numerator: f64, x: f64) -> Unary {
    let value = numerator / x;
    let inverse = x.recip();
    Unary { value, first: -value * inverse, second: 2.0 * value * inverse * inverse }
}

#[inline]
pub fn square(x: f64) -> Unary {
    Unary { value: x * x, first: 2.0 * x, second: 2.0 }
}

#[inline]
pub fn powi(x: f64, n: i32) -> Unary {
    match n.checked_sub(2) {
        Some(lowered) => power(x.powi(n), n.into(), x.powi(n - 1), x.powi(lowered)),
        None => Unary { value: x.powi(n), ..powf(x, n.into()) },
    }
}

/// `x` to a constant power.
#[inline]
pub fn powf(x: f64, p: f64) -> Unary {
    let value = x.powf(p);
    let (once, twice) = lowered_powers(x, p, value);
    power(value, p, once, twice)
}

/// `x^(p-1)` and `x^(p-2)`, by division unless `x^p` has underflowed or overflowed.
#[inline]
fn lowered_powers(x: f64, p: f64, value: f64) -> (f64, f64) {
    if value.is_normal() && x != 0.0 { (value / x, value / x / x) } else { (x.powf(p - 1.0), x.powf(p - 2.0)) }
}

/// The coefficients vanish for `p` of 0 and 1, where the lowered powers of zero are infinite.
#[inline]
fn power(value: f64, p: f64, once: f64, twice: f64) -> Unary {
    Unary { value, first: strong_product(p, once), second: strong_product(p * (p - 1.0), twice) }
}

/// `x` to a variable power. At a base of zero, powers vanish faster than the logarithm grows.
pub fn pow(x: f64, y: f64) -> Binary {
    let value = x.powf(y);
    let (once, twice) = lowered_powers(x, y, value);
    let (base, ln) = (power(value, y, once, twice), x.ln());
    Binary {
        value,
        first: [base.first, strong_product(value, ln)],
        second: [base.second, strong_product(value, ln * ln)],
        cross: strong_product(once, 1.0 + strong_product(y, ln)),
    }
}

#[inline]
pub fn quotient(a: f64, b: f64) -> Binary {
    let (below, inverse) = (over(a, b), b.recip());
    Binary { value: below.value, first: [inverse, below.first], second: [0.0, below.second], cross: -inverse * inverse }
}

/// `remainder` is `a - k b` for a whole `k`, which is constant between the jumps.
pub fn remainder(a: f64, b: f64, remainder: f64) -> Binary {
    plane(remainder, [1.0, ((remainder - a) / b).round()])
}

/// A function that is linear near the point.
#[inline]
pub fn plane(value: f64, first: [f64; 2]) -> Binary {
    Binary { value, first, second: [0.0; 2], cross: 0.0 }
}

/// At the origin it has the derivatives that `sqrt(a² + b²)` is given there.
pub fn hypot(a: f64, b: f64) -> Binary {
    let value = a.hypot(b);
    if value == 0.0 {
        return Binary { value, first: [0.0; 2], second: [2.0; 2], cross: 0.0 };
    }
    let (cos, sin) = (a / value, b / value);
    Binary { value, first: [cos, sin], second: [sin * sin / value, cos * cos / value], cross: -cos * sin / value }
}

/// At the origin, where the angle jumps, it is taken as constant.
pub fn atan2(y: f64, x: f64) -> Binary {
    let radius = x.hypot(y);
    let (u, v) = if radius == 0.0 { (0.0, 0.0) } else { (x / radius / radius, y / radius / radius) };
    Binary { value: y.atan2(x), first: [u, -v], second: [-2.0 * u * v, 2.0 * u * v], cross: (v - u) * (v + u) }
}
