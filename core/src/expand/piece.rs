//! An operand of `abs`, `max` or `min` whose type the text does not show. It may be a complex number, or the user's own.

use crate::scalar::{Carrier, Number, Real};
use crate::variables::kinds::List;
use crate::variables::{Dimensions, Flat, Output, Values};
use core::ops::Deref;
use nalgebra::allocator::Allocator;
use nalgebra::{DefaultAllocator, Dim, Matrix, OMatrix, Storage, Unit};

/// `PIECE.of(&operand).number()` is the operand if that is a number, and otherwise no numbers at all.
/// `entries()` is the same for a matrix.
pub const PIECE: Piece<'static, ()> = Piece(&());

/// A borrowed operand.
#[derive(Debug)]
pub struct Piece<'a, T: ?Sized>(&'a T);

/// A number, or a reference to one.
pub trait Numeric {
    /// The number.
    type Number;

    /// Copies it.
    fn copied(&self) -> Self::Number;
}

impl Numeric for f64 {
    type Number = f64;

    #[inline(always)]
    fn copied(&self) -> f64 {
        *self
    }
}

impl<C: Carrier> Numeric for Number<C> {
    type Number = Self;

    #[inline(always)]
    fn copied(&self) -> Self {
        *self
    }
}

impl<T: Numeric> Numeric for &T {
    type Number = T::Number;

    #[inline(always)]
    fn copied(&self) -> T::Number {
        T::copied(self)
    }
}

/// A matrix, or what has a matrix's methods.
pub trait Entries {
    /// The matrix.
    type Matrix;

    /// Copies it.
    fn copied(&self) -> Self::Matrix;
}

impl<T: Real, R: Dim, C: Dim, S: Storage<T, R, C>> Entries for Matrix<T, R, C, S>
where
    DefaultAllocator: Allocator<R, C>,
{
    type Matrix = OMatrix<T, R, C>;

    fn copied(&self) -> Self::Matrix {
        self.clone_owned()
    }
}

impl<T: Entries> Entries for Unit<T> {
    type Matrix = T::Matrix;

    fn copied(&self) -> T::Matrix {
        self.as_ref().copied()
    }
}

impl<T: Entries> Entries for &T {
    type Matrix = T::Matrix;

    fn copied(&self) -> T::Matrix {
        T::copied(self)
    }
}

impl<T: Entries> Piece<'_, T> {
    /// The operand.
    #[inline(always)]
    pub fn entries(&self) -> T::Matrix {
        self.0.copied()
    }
}

impl Piece<'_, ()> {
    /// Wraps it.
    #[inline(always)]
    pub fn of<'a, T: ?Sized>(&self, operand: &'a T) -> Piece<'a, T> {
        Piece(operand)
    }
}

impl<T: Numeric> Piece<'_, T> {
    /// The operand.
    #[inline(always)]
    pub fn number(&self) -> T::Number {
        self.0.copied()
    }
}

impl<T: ?Sized> Deref for Piece<'_, T> {
    type Target = NoNumber;

    fn deref(&self) -> &NoNumber {
        &NoNumber
    }
}

/// The fallback of [`Piece`].
#[derive(Clone, Copy, Debug)]
pub struct NoNumber;

impl NoNumber {
    /// A term with no entries, for which the structure pass leaves the kink whole.
    pub fn number(&self) -> Self {
        Self
    }

    /// As [`number`](Self::number).
    pub fn entries(&self) -> Self {
        Self
    }
}

/// The shape of [`NoNumber`].
pub const NO_NUMBERS: Dimensions = Dimensions::Grid(0, 0);

impl Flat for NoNumber {
    fn dimensions(&self) -> Dimensions {
        NO_NUMBERS
    }

    fn entry(&self, _: usize) -> f64 {
        f64::NAN
    }
}

#[diagnostic::do_not_recommend]
impl Values for NoNumber {
    type Shape = List;
}

#[diagnostic::do_not_recommend]
impl Output for NoNumber {
    type On<D: Real> = Self;
    const SHAPE: Option<Dimensions> = Some(NO_NUMBERS);

    fn each<D: Real>(_: &Self, _: &mut impl FnMut(usize, &D)) -> usize {
        0
    }
}
