//! The type of a `var` line.

use super::Variable;
use core::{marker::PhantomData, ops::Deref};

/// A type. `kind` gives it back if a variable may have it.
pub struct Declared<T>(Refused<T>);

/// The fallback of [`Declared`].
pub struct Refused<T>(PhantomData<T>);

/// Nothing implements it.
#[diagnostic::on_unimplemented(
    message = "a variable cannot have the type `{Self}`",
    label = "not made of `f64` in a shape that a model knows",
    note = "use `f64`, an array, a tuple, a `Vec`, a `BTreeMap`, a `HashMap`, a `Complex`, a nalgebra matrix, a `Point`, a `Unit` vector, a `UnitComplex`, a \
            `UnitQuaternion`, an `Isometry2` or `Isometry3`, or a struct with `#[derive(inlp::Variable)]`"
)]
pub trait Allowed {}

impl<T> Declared<T> {
    /// Wraps it.
    #[inline(always)]
    pub fn new(kind: PhantomData<T>) -> Self {
        Self(Refused(kind))
    }
}

impl<T: Variable> Declared<T> {
    /// The type.
    #[inline(always)]
    pub fn kind(&self) -> PhantomData<T> {
        PhantomData
    }
}

impl<T> Refused<T> {
    /// Does not compile. Its result is left unknown, so that the model reports nothing further.
    pub fn kind<Unknown>(&self) -> PhantomData<Unknown>
    where
        T: Allowed,
    {
        PhantomData
    }
}

impl<T> Deref for Declared<T> {
    type Target = Refused<T>;

    fn deref(&self) -> &Refused<T> {
        &self.0
    }
}

/// The type of a variable that has none written, from its start.
#[inline(always)]
pub fn kind_of<T>(_: &T) -> PhantomData<T> {
    PhantomData
}

/// The type that a closure shows, which is never called.
#[inline(always)]
pub fn kind_from<T>(_: impl FnOnce() -> PhantomData<T>) -> PhantomData<T> {
    PhantomData
}
