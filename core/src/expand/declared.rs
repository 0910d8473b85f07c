//! The type of a `var` line, and the lists in it.

#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::variables::Variable;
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

/// The receiver of `to_vec()` in a start or a bound. `list` lends it if that method is a slice's, and otherwise
/// calls the method.
pub struct Listed<'a, T: ?Sized>(Converted<'a, T>);

/// The fallback of [`Listed`].
pub struct Converted<'a, T: ?Sized>(&'a T);

/// A type whose `to_vec` only copies its entries.
pub trait Slice {
    /// The type of its entries.
    type Entry;

    /// Its entries.
    fn entries(&self) -> &[Self::Entry];
}

macro_rules! slices {
    ($([$($size:ident)?] $list:ty),*) => {$(
        impl<T $(, const $size: usize)?> Slice for $list {
            type Entry = T;

            fn entries(&self) -> &[T] {
                &self[..]
            }
        }
    )*};
}

slices!([] [T], [] &[T], [N] [T; N], [N] &[T; N], [] Vec<T>, [] &Vec<T>, [] Box<[T]>, [] &Box<[T]>);

impl<'a, T: ?Sized> Listed<'a, T> {
    /// Wraps it.
    #[inline(always)]
    pub fn new(receiver: &'a T) -> Self {
        Self(Converted(receiver))
    }
}

impl<'a, T: Slice + ?Sized> Listed<'a, T> {
    /// The receiver.
    #[inline(always)]
    pub fn list<R>(&self, _: impl FnOnce(&'a T) -> R) -> &'a [T::Entry] {
        self.0.0.entries()
    }
}

impl<'a, T: ?Sized> Converted<'a, T> {
    /// The result of its own method.
    #[inline(always)]
    pub fn list<R>(&self, call: impl FnOnce(&'a T) -> R) -> R {
        call(self.0)
    }
}

impl<'a, T: ?Sized> Deref for Listed<'a, T> {
    type Target = Converted<'a, T>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}
