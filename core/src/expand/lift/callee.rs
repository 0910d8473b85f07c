//! Turns a call of a function that takes only `f64` into one plain error.

#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::Number;
use core::{marker::PhantomData, ops::Deref};
use nalgebra::{Complex, Isometry, Matrix, Point, Quaternion, SMatrix, Scalar, Translation, Unit};

/// A function that is about to be given a variable, and the tuple of its arguments' types.
///
/// If its result can carry derivatives, `function` returns it. If its result is plain `f64`, `function` does not
/// compile. With any other result it is returned, for the compiler to judge the arguments.
pub struct Callee<'a, F, Arguments>(Plain<'a, F, Arguments>);

/// The first fallback of [`Callee`].
pub struct Plain<'a, F, Arguments>(Other<'a, F, Arguments>);

/// The second fallback of [`Callee`].
pub struct Other<'a, F, Arguments>(&'a F, Miscalled<F, Arguments>);

/// The last fallback of [`Callee`], for what cannot be called with these arguments.
pub struct Miscalled<F, Arguments>(PhantomData<(F, Arguments)>);

/// A function with these arguments.
pub trait Signature<Arguments> {
    /// Its result.
    type Result;
}

macro_rules! signatures {
    () => {};
    ($first:ident $($rest:ident)*) => {
        impl<Function, Result, $first, $($rest),*> Signature<($first, $($rest),*)> for Function
        where
            Function: Fn($first, $($rest),*) -> Result,
        {
            type Result = Result;
        }
        signatures!($($rest)*);
    };
}

signatures!(A B C D E F G H I J K L);

/// A type that carries derivatives.
pub trait Varying {}

impl<C> Varying for Number<C> {}
impl<T: Varying, const N: usize> Varying for [T; N] {}
impl<T: Varying, R, C, S> Varying for Matrix<T, R, C, S> {}
impl<T: Varying + ?Sized> Varying for &T {}
impl<T: Varying> Varying for [T] {}
impl<T: Varying> Varying for Vec<T> {}
impl<T: Varying> Varying for Option<T> {}
impl<A: Varying, B> Varying for (A, B) {}
impl<A: Varying, B, C> Varying for (A, B, C) {}
impl<A: Varying, B, C, E> Varying for (A, B, C, E) {}
impl<A: Varying, B, C, E, F> Varying for (A, B, C, E, F) {}
impl<A: Varying, B, C, E, F, G> Varying for (A, B, C, E, F, G) {}
impl<T: Varying, const N: usize> Varying for Translation<T, N> {}
impl<T: Varying + Scalar, const N: usize> Varying for Point<T, N> {}
impl<T: Varying, R, const N: usize> Varying for Isometry<T, R, N> {}
impl<T: Varying> Varying for Unit<T> {}
impl<T: Varying> Varying for Quaternion<T> {}
impl<T: Varying> Varying for Complex<T> {}

/// A type that surely carries none.
pub trait Unvarying {}

impl Unvarying for f64 {}
impl<T: Unvarying, const N: usize> Unvarying for [T; N] {}
impl<const R: usize, const C: usize> Unvarying for SMatrix<f64, R, C> {}

/// Nothing implements it.
#[diagnostic::on_unimplemented(
    message = "this function takes only `f64`, so a variable cannot pass through it",
    label = "it would lose the derivatives",
    note = "mark a `fn` with `#[inlp::differentiable]`, or make it generic: `fn f<D: inlp::Real>(x: D) -> D`; if it cannot be \
            changed, call it through `inlp::numerically`"
)]
pub trait Differentiable {}

/// Nothing implements it.
#[diagnostic::on_unimplemented(
    message = "a variable has no such method, since it is not one of `f64`'s stable and differentiable ones",
    label = "it would lose the derivatives",
    note = "implement it for every `inlp::Real`; or call a function of `f64`, such as `libm::erf`, through `inlp::numerically`"
)]
pub trait GenericMethod {}

/// Nothing implements it.
#[diagnostic::on_unimplemented(
    message = "this function cannot be called with the arguments `{Arguments}`",
    label = "it is `{Self}`",
    note = "check their number and their shapes; a model calls only safe functions"
)]
pub trait Takes<Arguments> {}

/// Stands for an argument whose type is left to inference.
pub fn any_argument<T>() -> T {
    unreachable!("the closure that shows the arguments is never called")
}

impl<'a, F, Arguments> Callee<'a, F, Arguments> {
    /// Wraps it.
    #[inline(always)]
    pub fn new(function: &'a F) -> Self {
        Self(Plain(Other(function, Miscalled(PhantomData))))
    }

    /// For a call with `f64`, where any result will do. The closure only shows the types of the arguments.
    #[inline(always)]
    pub fn plain(self, _: impl FnOnce() -> Arguments) -> Other<'a, F, Arguments> {
        self.0.0
    }
}

impl<'a, F: Signature<Arguments, Result: Varying>, Arguments> Callee<'a, F, Arguments> {
    /// The function.
    #[inline(always)]
    pub fn function(self) -> &'a F {
        self.0.0.0
    }
}

impl<F: Signature<Arguments, Result: Unvarying>, Arguments> Plain<'_, F, Arguments> {
    /// Its result is left unknown, so that the call reports nothing further.
    pub fn function<Unknown>(&self) -> Unknown
    where
        F: Differentiable,
    {
        unreachable!("nothing is `Differentiable`")
    }
}

impl<'a, F: Signature<Arguments>, Arguments> Other<'a, F, Arguments> {
    /// The function. Nothing but the bound would infer `Arguments`.
    #[inline(always)]
    pub fn function(&self) -> &'a F {
        self.0
    }
}

impl<F, Arguments> Miscalled<F, Arguments> {
    /// Its result is left unknown, so that the call reports nothing further.
    pub fn function<Unknown>(&self) -> Unknown
    where
        F: Takes<Arguments>,
    {
        unreachable!("nothing implements `Takes`")
    }
}

impl<F, Arguments> Deref for Other<'_, F, Arguments> {
    type Target = Miscalled<F, Arguments>;

    fn deref(&self) -> &Self::Target {
        &self.1
    }
}

impl<'a, F, Arguments> Deref for Callee<'a, F, Arguments> {
    type Target = Plain<'a, F, Arguments>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<'a, F, Arguments> Deref for Plain<'a, F, Arguments> {
    type Target = Other<'a, F, Arguments>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

/// [`Callee`], inside a function that is generic over its scalar `D`.
pub struct GenericCallee<'a, D, F, Arguments>(Plain<'a, F, Arguments>, PhantomData<D>);

/// A type that is made of `D`.
pub trait MadeOf<D> {}

impl<D> MadeOf<D> for D {}
impl<D, const N: usize> MadeOf<D> for [D; N] {}
impl<D, const N: usize, const M: usize> MadeOf<D> for [[D; N]; M] {}
impl<D, R, C, S> MadeOf<D> for Matrix<D, R, C, S> {}

impl<'a, D, F, Arguments> GenericCallee<'a, D, F, Arguments> {
    /// Wraps it.
    #[inline(always)]
    pub fn new(function: &'a F) -> Self {
        Self(Callee::new(function).0, PhantomData)
    }
}

impl<'a, D, F: Signature<Arguments, Result: MadeOf<D>>, Arguments> GenericCallee<'a, D, F, Arguments> {
    /// The function.
    #[inline(always)]
    pub fn function(self) -> &'a F {
        self.0.0.0
    }
}

impl<'a, D, F, Arguments> Deref for GenericCallee<'a, D, F, Arguments> {
    type Target = Plain<'a, F, Arguments>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}
