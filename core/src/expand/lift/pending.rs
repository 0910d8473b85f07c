//! Turns a variable that is given to a method of `f64` alone into one plain error.

use super::callee::{Differentiable, Varying};
use super::operand::{Operand, Unlifted};
use crate::variables::OfFloats;
use core::{any::Any, marker::PhantomData, ops::Deref};

/// An argument of type `Given`, for a parameter of type `Wanted`. The call fixes the two apart, and so has no error of
/// its own; [`confirm`](Self::confirm) then makes them one, or fails in words that name neither.
pub struct Pending<Given, Wanted>(PhantomData<(Given, Wanted)>);

impl<Given: 'static, Wanted: 'static> Pending<Given, Wanted> {
    /// The only value, since the types are all that matters.
    pub const NEW: Self = Self(PhantomData);

    /// The argument.
    #[inline(always)]
    pub fn pass(&self, argument: Given) -> Wanted {
        let mut argument = Some(argument);
        (&mut argument as &mut dyn Any)
            .downcast_mut()
            .and_then(Option::take)
            .expect("`confirm` compiles only for one type")
    }
}

impl<T> Pending<T, T> {
    /// Does nothing.
    #[inline(always)]
    pub fn confirm(&self) {}

    /// The method takes a variable, so its constant receiver stays as it is.
    #[inline(always)]
    pub fn receiver<D, R>(&self, receiver: R) -> Unlifted<D, R> {
        Unlifted(Some(receiver), PhantomData)
    }
}

impl<Given, Wanted> Deref for Pending<Given, Wanted> {
    type Target = Refused<Wanted>;

    fn deref(&self) -> &Self::Target {
        &Refused(PhantomData)
    }
}

/// The fallback of [`Pending`].
pub struct Refused<Wanted>(PhantomData<fn() -> Wanted>);

impl<Wanted> Refused<Wanted> {
    /// The method does not take a variable, but may once its constant receiver is lifted.
    #[inline(always)]
    pub fn receiver<D, R>(&self, receiver: R) -> Operand<D, R> {
        Operand::new(receiver)
    }

    /// Does not compile.
    pub fn confirm(&self)
    where
        Wanted: Differentiable,
    {
    }
}

/// A parameter of type `T` that is given a list or a struct, which may have to be coerced. A call that never runs takes
/// `any` of it, and so shows its type. `pass` then compiles unless that is a list of `f64`.
pub struct Slot<T>(PlainList<T>);

/// The first fallback of [`Slot`].
pub struct PlainList<T>(Unknown<T>);

/// The last fallback of [`Slot`].
pub struct Unknown<T>(PhantomData<fn() -> T>);

impl<T> Slot<T> {
    /// The only value, since the types are all that matters.
    pub const NEW: Self = Self(PlainList(Unknown(PhantomData)));

    /// An argument for the call that never runs.
    pub fn any(&self) -> T {
        super::any_argument()
    }
}

impl<T: Varying> Slot<T> {
    /// The argument.
    #[inline(always)]
    pub fn pass(&self, argument: T) -> T {
        argument
    }
}

impl<T: OfFloats> PlainList<T> {
    /// Does not compile.
    pub fn pass(&self, _: impl Sized) -> T
    where
        T: Differentiable,
    {
        super::any_argument()
    }
}

impl<T> Unknown<T> {
    /// The argument.
    #[inline(always)]
    pub fn pass(&self, argument: T) -> T {
        argument
    }
}

impl<T> Deref for Slot<T> {
    type Target = PlainList<T>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T> Deref for PlainList<T> {
    type Target = Unknown<T>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}
