//! The chain rule, for carriers that hold their derivatives as numbers.

use super::carrier::Carrier;
use super::elementary::{self, Binary, Unary};
use super::function::{Function, Operation, Predicate};
use super::tie;
use core::cmp::Ordering;

/// A value with its derivatives up to some order.
pub trait Taylor: Copy + Send + Sync + 'static {
    /// The highest order of derivative carried.
    const DEGREE: usize;

    /// A value that depends on no variable.
    fn flat(value: f64) -> Self;

    /// The value without its derivatives.
    fn point(&self) -> f64;

    /// True only if every derivative is zero.
    fn is_flat(&self) -> bool;

    /// `f(self)`
    fn unary(&self, f: Unary) -> Self;

    /// `f(self, other)`
    fn binary(&self, other: &Self, f: Binary) -> Self;

    /// The same derivatives with another value.
    fn at(&self, value: f64) -> Self;

    /// A function of `self` with a constant slope.
    fn linear(&self, value: f64, slope: f64) -> Self;

    /// `self + other`
    fn plus(&self, other: &Self) -> Self;

    /// `self * other`
    fn times(&self, other: &Self) -> Self;
}

/// Short methods that are always inlined, so that the zeros in a narrow kernel's derivatives fold away.
macro_rules! inlined {
    ($(fn $name:ident $arguments:tt -> $result:ty => $body:expr;)*) => {$(
        #[inline(always)]
        fn $name $arguments -> $result {
            $body
        }
    )*};
}

impl<T: Taylor> Carrier for T {
    const ORDER: usize = T::DEGREE;

    inlined! {
        fn constant(value: f64) -> Self => T::flat(value);
        fn literal(value: f64) -> Self => T::flat(value);
        fn value(&self) -> f64 => self.point();
        fn read(&self) -> f64 => self.point();
        fn with_value(&self, value: f64) -> Self => self.at(value);
        fn test(&self, predicate: Predicate) -> bool => predicate.holds(self.point());
        fn negated(&self) -> Self => self.linear(-self.point(), -1.0);
        fn sum(&self, other: &Self) -> Self => self.plus(other);
        fn difference(&self, other: &Self) -> Self => self.plus(&other.negated());
        fn product(&self, other: &Self) -> Self => self.times(other);
        fn quotient(&self, other: &Self) -> Self => self.binary(other, elementary::quotient(self.point(), other.point()));
        fn shifted(&self, constant: f64) -> Self => self.at(self.point() + constant);
        fn scaled(&self, constant: f64) -> Self => self.linear(self.point() * constant, constant);
        fn divided(&self, constant: f64) -> Self => self.linear(self.point() / constant, constant.recip());
        fn dividing(&self, constant: f64) -> Self => self.unary(elementary::over(constant, self.point()));
    }

    #[inline(always)]
    fn function(&self, name: Function, rule: impl FnOnce(f64) -> Unary) -> Self {
        if name.is_special(self.point()) && !self.is_flat() {
            tie::raise();
        }
        self.unary(rule(self.point()))
    }

    #[inline(always)]
    fn sin_cos(&self) -> (Self, Self) {
        let (sin, cos) = elementary::sin_cos(self.point());
        (self.unary(sin), self.unary(cos))
    }

    #[inline]
    fn operation(&self, other: &Self, name: Operation) -> Self {
        let (a, b) = (self.point(), other.point());
        if name.is_special(a, b) && !(self.is_flat() && other.is_flat()) {
            tie::raise();
        }
        match name {
            Operation::Pow if other.is_flat() => self.unary(elementary::powf(a, b)),
            Operation::Max => *if a < b || a.is_nan() { other } else { self },
            Operation::Min => *if a > b || a.is_nan() { other } else { self },
            _ => self.binary(other, name.rule(a, b)),
        }
    }

    #[inline]
    fn compare(&self, other: &Self) -> Option<Ordering> {
        if tie::is_near(self.point(), other.point()) && !(self.is_flat() && other.is_flat()) {
            tie::raise();
        }
        self.point().partial_cmp(&other.point())
    }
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
