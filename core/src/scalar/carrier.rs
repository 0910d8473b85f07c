//! What differs between the scalars.

use super::elementary::Unary;
use super::{Function, Operation, Predicate};
use core::cmp::Ordering;

/// A value with its derivatives, or with a record from which they follow.
pub trait Carrier: Copy + Send + Sync + 'static {
    /// The highest order of derivative carried.
    const ORDER: usize;

    /// A value that depends on no variable.
    fn constant(value: f64) -> Self;

    /// A constant that the code itself fixes, such as the zero that begins a sum.
    fn literal(value: f64) -> Self;

    /// The value, for a caller on whom nothing else depends.
    fn value(&self) -> f64;

    /// The value, for the user's code, which may do anything with it.
    fn read(&self) -> f64;

    /// The same number, with a value that differs only by rounding.
    fn with_value(&self, value: f64) -> Self;

    /// `f(self)`. A carrier takes its name or its rule, as it needs.
    fn function(&self, name: Function, rule: impl FnOnce(f64) -> Unary) -> Self;

    /// The sine and the cosine.
    fn sin_cos(&self) -> (Self, Self);

    /// `f(self, other)`
    fn operation(&self, other: &Self, name: Operation) -> Self;

    /// The order of the values.
    fn compare(&self, other: &Self) -> Option<Ordering>;

    /// Whether the value is of this kind.
    fn test(&self, predicate: Predicate) -> bool;

    /// `-self`
    fn negated(&self) -> Self;

    /// `self + other`
    fn sum(&self, other: &Self) -> Self;

    /// `self - other`
    fn difference(&self, other: &Self) -> Self;

    /// `self * other`
    fn product(&self, other: &Self) -> Self;

    /// `self / other`
    fn quotient(&self, other: &Self) -> Self;

    /// `self + constant`
    fn shifted(&self, constant: f64) -> Self;

    /// `self * constant`
    fn scaled(&self, constant: f64) -> Self;

    /// `self / constant`
    fn divided(&self, constant: f64) -> Self;

    /// `constant / self`
    fn dividing(&self, constant: f64) -> Self;
}
