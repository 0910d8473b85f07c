//! Parts of variables, and the index arithmetic that finds them. Neither can panic.

use super::values::Dimensions;
use super::{Fixed, Variable};
use core::marker::PhantomData;
use core::ops::{Add, Div, Mul, Rem, Sub};
use nalgebra::SMatrix;

/// An index into a variable. It is signed, so that `k - 1` can be reported at `k = 0`.
#[derive(Clone, Copy, Debug)]
pub struct Index(i64);

/// What an index is computed from.
#[diagnostic::on_unimplemented(
    message = "a variable is indexed by `usize`, and this is `{Self}`",
    label = "not a `usize`",
    note = "convert an integer with `as usize`, and write a range or a pair out in the brackets"
)]
pub trait Unsigned: Copy {
    /// Its value.
    fn get(self) -> usize;
}

#[diagnostic::do_not_recommend]
impl Unsigned for usize {
    #[inline(always)]
    fn get(self) -> usize {
        self
    }
}

#[diagnostic::do_not_recommend]
impl Unsigned for &usize {
    #[inline(always)]
    fn get(self) -> usize {
        *self
    }
}

impl Index {
    /// An operand of index arithmetic.
    #[inline(always)]
    pub fn of(value: impl Unsigned) -> Self {
        Self(i64::try_from(value.get()).unwrap_or(i64::MAX))
    }
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident $checked:ident;)*) => {$(
        impl $operator for Index {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$checked(other.0).unwrap_or(i64::MAX))
            }
        }
    )*};
}

arithmetic! {
    Add add checked_add;
    Sub sub checked_sub;
    Mul mul checked_mul;
    Div div checked_div;
    Rem rem checked_rem;
}

/// An index that lies outside a variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Miss {
    /// The variable's number.
    pub variable: usize,
    pub index: i64,
    /// How many values that index may take.
    pub count: usize,
}

/// Where a part of a variable, of type `T`, lies among all the variables.
#[derive(Debug)]
pub struct Window<T> {
    variable: usize,
    /// The flat index of its first number, or the first index on the way here that was out of range.
    pub(super) start: Result<usize, Miss>,
    /// How many values its first index takes.
    pub(super) count: usize,
    shape: PhantomData<fn() -> T>,
}

impl<T> Clone for Window<T> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Window<T> {}

/// A type with entries.
#[diagnostic::on_unimplemented(
    message = "this variable is `{Self}`, which has no entries",
    label = "one index too many"
)]
pub trait Indexed {
    /// What one index gives.
    type Entry: Fixed;
}

#[diagnostic::do_not_recommend]
impl<T: Fixed, const N: usize> Indexed for [T; N] {
    type Entry = T;
}

#[diagnostic::do_not_recommend]
impl<T: Fixed> Indexed for Vec<T> {
    type Entry = T;
}

#[diagnostic::do_not_recommend]
impl<const R: usize, const C: usize> Indexed for SMatrix<f64, R, C> {
    type Entry = f64;
}

impl<T> Window<T> {
    #[inline(always)]
    pub(super) fn new(variable: usize, start: usize, count: usize) -> Self {
        Self { variable, start: Ok(start), count, shape: PhantomData }
    }

    #[inline(always)]
    pub(super) fn dimensions(self) -> Dimensions
    where
        T: Variable,
    {
        T::dimensions_at(self.count)
    }

    /// Moves on by `index` steps of `stride`, where `index` must be below `limit`.
    #[inline(always)]
    fn step<U>(self, Index(index): Index, limit: usize, stride: usize, count: usize) -> Window<U> {
        let start = match self.start {
            Ok(start) if (index as u64) < limit as u64 => Ok(start + index as usize * stride),
            Ok(_) => Err(Miss { variable: self.variable, index, count: self.count.min(limit) }),
            miss => miss,
        };
        Window { variable: self.variable, start, count, shape: PhantomData }
    }

    /// `x[index]`
    #[inline(always)]
    pub fn at(self, index: Index) -> Window<T::Entry>
    where
        T: Indexed,
    {
        self.step(index, self.count, T::Entry::SIZE, T::Entry::COUNT)
    }

    /// `x[from..to]`, or `x[from..]`.
    #[inline]
    pub fn slice(self, from: Index, to: Option<Index>) -> Window<Vec<T::Entry>>
    where
        T: Indexed,
    {
        let to = to.unwrap_or(Index::of(self.count));
        let checked: Window<T> = self.step(to, self.count + 1, 0, self.count);
        let end = if checked.start.is_ok() { to.0 as usize } else { 0 };
        checked.step(from, end + 1, T::Entry::SIZE, end.saturating_sub(from.0 as usize))
    }

    /// `x.len()`
    #[inline(always)]
    pub fn len(self) -> usize {
        self.count
    }

    /// `x.is_empty()`
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.count == 0
    }

    /// `x.iter()`
    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Window<T::Entry>> + ExactSizeIterator + Clone
    where
        T: Indexed,
    {
        (0..self.count).map(move |index| self.at(Index::of(index)))
    }

    /// `x.windows(size)`
    #[inline]
    pub fn windows(self, size: usize) -> impl DoubleEndedIterator<Item = Window<Vec<T::Entry>>> + ExactSizeIterator
    where
        T: Indexed,
    {
        let starts = 0..(self.count + 1).saturating_sub(size);
        starts.map(move |from| self.slice(Index::of(from), Some(Index::of(from + size))))
    }
}

impl<const R: usize, const C: usize> Window<SMatrix<f64, R, C>> {
    /// `x[(row, column)]`
    #[inline(always)]
    pub fn cell(self, row: Index, column: Index) -> Window<f64> {
        self.step::<()>(column, C, R, R).step(row, R, 1, 1)
    }
}
