//! The constant arguments of a method that has the name of one of `f64`'s, on what may be a type of the user's.

use crate::scalar::Number;
use core::{marker::PhantomData, ops::Deref};

/// The type of the receiver. A number's methods accept any scalar, so nothing would tell the compiler which to lift a
/// constant to. `takes` makes that `f64`, and leaves it to the parameter for any other receiver.
pub struct Receiver<T: ?Sized>(PhantomData<T>);

/// The fallback of [`Receiver`].
pub struct Foreign;

/// A number that carries derivatives, or a reference to one.
pub trait Derivable {}

impl<C> Derivable for Number<C> {}
impl<T: Derivable> Derivable for &T {}

impl<T: ?Sized> Receiver<T> {
    /// Takes the type of a value.
    #[inline(always)]
    pub fn of(_: &T) -> Self {
        Self(PhantomData)
    }
}

impl<T: Derivable> Receiver<T> {
    /// The argument.
    #[inline(always)]
    pub fn takes(&self, argument: f64) -> f64 {
        argument
    }
}

impl Foreign {
    /// The argument.
    #[inline(always)]
    pub fn takes<A>(&self, argument: A) -> A {
        argument
    }
}

impl<T: ?Sized> Deref for Receiver<T> {
    type Target = Foreign;

    #[inline(always)]
    fn deref(&self) -> &Foreign {
        &Foreign
    }
}
