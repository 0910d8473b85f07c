//! The chain rule, which is all that differs between the scalars.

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

/// A value with its derivatives, in some representation.
pub trait Carrier: Copy + Send + Sync + 'static {
    /// The highest order of derivative carried.
    const ORDER: usize;

    /// A value that depends on no variable.
    fn constant(value: f64) -> Self;

    /// The value without its derivatives.
    fn value(&self) -> f64;

    /// True only if every derivative is zero.
    fn is_constant(&self) -> bool;

    /// `f(self)`
    fn unary(&self, f: Unary) -> Self;

    /// `f(self, other)`
    fn binary(&self, other: &Self, f: Binary) -> Self;

    /// The same derivatives with another value.
    fn with_value(&self, value: f64) -> Self;

    /// A function of `self` with a constant slope.
    fn linear(&self, value: f64, slope: f64) -> Self;

    /// `self + other`
    fn plus(&self, other: &Self) -> Self;

    /// `self * other`
    fn times(&self, other: &Self) -> Self;
}

/// The derivative of a constant. Adding it changes no number, not even `0.0`, so the compiler drops the addition.
pub const ZERO: f64 = -0.0;

/// `a * b`, except that an exact zero wins over infinity and NaN.
#[inline(always)]
pub fn strong_product(a: f64, b: f64) -> f64 {
    if (a == 0.0) | (b == 0.0) { ZERO } else { a * b }
}

/// The slope that the Hessian sees: at the tip of a norm it is one, not infinite.
#[inline]
pub fn blunted(slope: f64, argument_is_stationary: impl FnOnce() -> bool) -> f64 {
    if slope.is_infinite() && argument_is_stationary() { slope.signum() } else { slope }
}
