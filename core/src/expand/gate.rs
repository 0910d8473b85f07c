//! Lets types choose between two ways to evaluate the same text.
//!
//! `a + b` is a sum of terms if they are arrays, for which Rust has no `+`. If they are structs it is whatever their own
//! `Add` says. The macro emits both ways, and the shape of the first tells which runs. Each operand of the second passes
//! a gate. Where that way does not run the gate is closed, and gives a stand-in which takes any operator.

use super::Shape;
use super::lift::{Primitive, Summand};
use crate::scalar::Real;
use crate::variables::kinds::{Absent, Closed, Computed, Gate, Kind, Open, Scalar};
use crate::variables::{Dimensions, Flat, Gap, Output, Values};
use core::borrow::Borrow;
use core::iter::Sum;
use core::marker::PhantomData;
use core::ops::{Add, Deref, Div, Index, Mul, Neg, Sub};

/// What a gate does to a value.
pub trait Passes: Gate {
    /// A `T` after the gate: itself, or [`Inert`].
    type Passed<T>;

    /// Passes a value that is made on demand.
    fn pass<T>(make: impl FnOnce() -> T) -> Self::Passed<T>;
}

impl Passes for Open {
    type Passed<T> = T;

    #[inline(always)]
    fn pass<T>(make: impl FnOnce() -> T) -> T {
        make()
    }
}

impl Passes for Closed {
    type Passed<T> = Inert;

    #[inline(always)]
    fn pass<T>(_: impl FnOnce() -> T) -> Inert {
        Inert
    }
}

/// A gate that takes a borrowed `T`.
pub trait Admits<T: ?Sized> {
    /// A `T`, or [`Inert`].
    type Output;

    /// A copy, or the stand-in.
    fn admit(value: &T) -> Self::Output;
}

impl<T: Clone> Admits<T> for Open {
    type Output = T;

    #[inline(always)]
    fn admit(value: &T) -> T {
        value.clone()
    }
}

impl<T: ?Sized> Admits<T> for Closed {
    type Output = Inert;

    #[inline(always)]
    fn admit(_: &T) -> Inert {
        Inert
    }
}

/// What a kernel names its gate by.
#[derive(Debug)]
pub struct Door<G>(pub(super) PhantomData<G>);

impl<G: Passes> Door<G> {
    /// Adds the whole term if the gate is open. Otherwise the compiler generates no code for it.
    #[inline(always)]
    pub fn run<P, K>(self, pass: &mut P, whole: impl FnOnce(&mut P, Self) -> Shape<K>) -> Shape<K> {
        if G::IS_OPEN { whole(pass, self) } else { Shape::NEW }
    }

    /// An operand.
    #[inline(always)]
    pub fn operand<T: ?Sized>(&self, value: &T) -> G::Output
    where
        G: Admits<T>,
    {
        G::admit(value)
    }

    /// The receiver of a method.
    #[inline(always)]
    pub fn receiver<'a, T: ?Sized>(&self, value: &'a T) -> G::Passed<&'a T> {
        G::pass(|| value)
    }

    /// The side of an equality from which the other is subtracted.
    #[inline(always)]
    pub fn side<T>(&self, value: T) -> G::Passed<Side<T>> {
        G::pass(|| Side(value))
    }
}

/// One side of a [`Gap`].
#[derive(Debug)]
pub struct Side<T>(T);

impl<T: Clone, Other: Borrow<T>> Sub<Other> for Side<T> {
    type Output = Gap<T>;

    #[inline(always)]
    fn sub(self, other: Other) -> Gap<T> {
        Gap([self.0, other.borrow().clone()])
    }
}

/// Stands for any operand, in a kernel that never runs.
#[derive(Clone, Copy, Debug)]
pub struct Inert;

macro_rules! operators {
    ($($operator:ident $method:ident)*) => {$(
        impl<T> $operator<T> for Inert {
            type Output = Self;

            fn $method(self, _: T) -> Self {
                self
            }
        }
    )*};
}

operators!(Add add Sub sub Mul mul Div div);

impl Neg for Inert {
    type Output = Self;

    fn neg(self) -> Self {
        self
    }
}

impl<T> Index<T> for Inert {
    type Output = Self;

    fn index(&self, _: T) -> &Self {
        self
    }
}

/// The methods that a linear term may have.
#[allow(missing_docs)]
impl Inert {
    pub fn dot<T>(self, _: T) -> Self {
        self
    }

    pub fn component_mul<T>(self, _: T) -> Self {
        self
    }

    pub fn scale<T>(self, _: T) -> Self {
        self
    }

    pub fn sum(self) -> Self {
        self
    }
}

impl Sum for Inert {
    fn sum<I: Iterator>(_: I) -> Self {
        Self
    }
}

impl Summand for Inert {
    type Total = Self;
}

impl Flat for Inert {
    fn dimensions(&self) -> Dimensions {
        Dimensions::Scalar
    }

    fn entry(&self, _: usize) -> f64 {
        f64::NAN
    }
}

#[diagnostic::do_not_recommend]
impl Values for Inert {
    type Shape = Scalar;
}

#[diagnostic::do_not_recommend]
impl Output for Inert {
    type On<D: Real> = Self;
    const SHAPE: Option<Dimensions> = Some(Dimensions::Scalar);

    fn each<D: Real>(_: &Self, _: &mut impl FnMut(usize, &D)) -> usize {
        0
    }
}

/// A constant in a term that is taken apart. `term` gives it if it is made of numbers, and otherwise a stand-in whose
/// kind opens the gate.
#[derive(Debug)]
pub struct Coefficient<'a, T: ?Sized>(Number<'a, T>);

/// The first fallback of [`Coefficient`]. It passes an integer or an `f32` on, to be refused in plain words.
#[derive(Debug)]
pub struct Number<'a, T: ?Sized>(&'a T);

/// The last fallback of [`Coefficient`], for a type of the user's.
#[derive(Clone, Copy, Debug)]
pub struct Foreign;

impl<'a, T: ?Sized> Coefficient<'a, T> {
    /// Wraps it.
    #[inline(always)]
    pub fn new(constant: &'a T) -> Self {
        Self(Number(constant))
    }
}

impl<'a, T: Values + ?Sized> Coefficient<'a, T> {
    /// The constant.
    #[inline(always)]
    pub fn term(&self) -> &'a T {
        self.0.0
    }
}

impl<'a, T: Primitive> Number<'a, T> {
    /// The constant.
    pub fn term(&self) -> &'a T {
        self.0
    }
}

impl Foreign {
    /// The stand-in.
    pub fn term(&self) -> &'static Self {
        &Self
    }
}

impl<'a, T: ?Sized> Deref for Coefficient<'a, T> {
    type Target = Number<'a, T>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T: ?Sized> Deref for Number<'_, T> {
    type Target = Foreign;

    fn deref(&self) -> &Foreign {
        &Foreign
    }
}

impl Flat for Foreign {
    fn dimensions(&self) -> Dimensions {
        Dimensions::Scalar
    }

    fn entry(&self, _: usize) -> f64 {
        f64::NAN
    }
}

#[diagnostic::do_not_recommend]
impl Values for Foreign {
    type Shape = Computed;
}

/// A model gives arrays these methods of a vector. They are found last, so a call that reaches them has no other meaning.
#[allow(missing_docs)]
pub trait Unowned {
    fn sum(&self) -> Absent {
        Absent
    }

    fn dot(&self, _: ()) -> Absent {
        Absent
    }

    fn scale(&self, _: ()) -> Absent {
        Absent
    }

    fn component_mul(&self, _: ()) -> Absent {
        Absent
    }
}

impl<T> Unowned for [T] {}

/// The result of a method of an array.
pub trait Probed {
    /// The kind of the call, where it would be an `E` as a linear term.
    type Kind<E: Kind>: Kind;
}

impl Probed for Absent {
    type Kind<E: Kind> = E;
}

impl<T: Values> Probed for T {
    type Kind<E: Kind> = Computed;
}
