//! Binds a model's parameters by their names.

use core::ops::Deref;

/// A parameter of a named model. `bind` gives a copy where there can be one, and otherwise a reference.
pub struct Parameter<'a, T: ?Sized>(Uncopied<'a, T>);

/// The fallback of [`Parameter`].
pub struct Uncopied<'a, T: ?Sized>(&'a T);

impl<'a, T: ?Sized> Parameter<'a, T> {
    /// Wraps it.
    #[inline(always)]
    pub fn new(value: &'a T) -> Self {
        Self(Uncopied(value))
    }
}

impl<T: Copy> Parameter<'_, T> {
    /// A copy.
    #[inline(always)]
    pub fn bind(self) -> T {
        *self.0.0
    }
}

impl<'a, T: ?Sized> Uncopied<'a, T> {
    /// A reference.
    #[inline(always)]
    pub fn bind(&self) -> &'a T {
        self.0
    }
}

impl<'a, T: ?Sized> Deref for Parameter<'a, T> {
    type Target = Uncopied<'a, T>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}
