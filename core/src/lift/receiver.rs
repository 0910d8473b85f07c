//! Tells `c.dot(&p)` with a constant made of numbers, which is linear, from a method of the user's own type.

use super::Lift;
use crate::model::{Values, extent::Numbers};
use crate::scalar::Real;
use core::{marker::PhantomData, ops::Deref};

/// The constant receiver of a method. The code for both cases is compiled, and each gets a stand-in for the other's.
pub struct Receiver<'a, T: ?Sized>(Foreign<'a, T>);

/// The fallback of [`Receiver`].
pub struct Foreign<'a, T: ?Sized>(&'a T);

/// Stands for a receiver in a kernel that never runs.
pub struct Inert<D>(PhantomData<D>);

impl<'a, T: ?Sized> Receiver<'a, T> {
    /// Wraps it.
    #[inline(always)]
    pub fn new(value: &'a T) -> Self {
        Self(Foreign(value))
    }
}

impl<'a, T: Values<Extent: Numbers> + ?Sized> Receiver<'a, T> {
    /// Yes.
    #[inline(always)]
    pub fn is_numbers(&self) -> bool {
        true
    }

    /// The constant.
    #[inline(always)]
    pub fn numbers(&self) -> &'a T {
        self.0.0
    }

    /// A stand-in.
    pub fn own(&self) -> Inert<f64> {
        Inert(PhantomData)
    }
}

impl<'a, T: ?Sized> Foreign<'a, T> {
    /// No.
    #[inline(always)]
    pub fn is_numbers(&self) -> bool {
        false
    }

    /// A stand-in.
    pub fn numbers(&self) -> f64 {
        f64::NAN
    }

    /// The constant.
    #[inline(always)]
    pub fn own(&self) -> &'a T {
        self.0
    }
}

impl<'a, T: ?Sized> Deref for Receiver<'a, T> {
    type Target = Foreign<'a, T>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl Lift for Inert<f64> {
    type Of<D: Real> = Inert<D>;

    fn lifted<D: Real>(&self) -> Inert<D> {
        Inert(PhantomData)
    }
}

impl<D: From<f64>> Inert<D> {
    /// A number of the right type.
    pub fn dot<A>(&self, _: A) -> D {
        f64::NAN.into()
    }

    /// The same, which fits any shape.
    pub fn component_mul<A>(&self, other: A) -> D {
        self.dot(other)
    }
}
