//! Turns a variable that is given to a method of `f64` alone into one plain error.

use super::callee::Differentiable;
use core::{any::Any, marker::PhantomData, ops::Deref};

/// An argument of type `Given`, for a parameter of type `Wanted`. The call fixes the two apart, and so has no error of
/// its own; [`confirm`](Self::confirm) then makes them one, or fails in words that name neither.
pub struct Pending<Given, Wanted>(PhantomData<(Given, Wanted)>);

impl<Given: 'static, Wanted: 'static> Pending<Given, Wanted> {
    /// It has no other value.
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
    /// Does not compile.
    pub fn confirm(&self)
    where
        Wanted: Differentiable,
    {
    }
}
