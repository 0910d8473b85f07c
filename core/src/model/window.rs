//! Parts of variables, and the index arithmetic that finds them. Neither can panic.

use super::pool::Pool;
use super::values::Dimensions;
use super::{Fixed, Viewed};
use core::marker::PhantomData;
use core::ops::{self, Add, Div, Mul, Rem, Sub};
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

/// What a kernel gives to Rust's own indexing. A borrowed `usize` serves as well as the number.
pub trait Subscript {
    /// The index.
    type Plain;

    /// Takes away a borrow.
    fn plain(self) -> Self::Plain;
}

macro_rules! subscripts {
    ($($given:ty => $plain:ty, |$index:ident| $value:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Subscript for $given {
            type Plain = $plain;

            #[inline(always)]
            fn plain(self) -> $plain {
                let $index = self;
                $value
            }
        }
    )*};
}

subscripts! {
    usize => usize, |index| index;
    &usize => usize, |index| *index;
    (usize, usize) => Self, |index| index;
    ops::Range<usize> => Self, |index| index;
    ops::RangeInclusive<usize> => Self, |index| index;
    ops::RangeFrom<usize> => Self, |index| index;
    ops::RangeTo<usize> => Self, |index| index;
}

/// The index without its borrow.
#[inline(always)]
pub fn subscript<T: Subscript>(index: T) -> T::Plain {
    index.plain()
}

impl Index {
    /// Stands for an overflow or a division by zero.
    pub(super) const UNDEFINED: i64 = i64::MAX;

    /// An operand of index arithmetic.
    #[inline(always)]
    pub fn of(value: impl Unsigned) -> Self {
        Self(i64::try_from(value.get()).unwrap_or(Self::UNDEFINED))
    }
}

/// An operand that is negative or undefined is the result. As in Rust, a release build lets `k - 1 + n` wrap back.
macro_rules! arithmetic {
    ($($operator:ident $method:ident $checked:ident $may_wrap:expr;)*) => {$(
        impl $operator for Index {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let is_spoilt = |index: &Self| index.0 == Self::UNDEFINED || index.0 < 0 && !$may_wrap;
                match () {
                    () if is_spoilt(&self) => self,
                    () if is_spoilt(&other) => other,
                    () => Self(self.0.$checked(other.0).unwrap_or(Self::UNDEFINED)),
                }
            }
        }
    )*};
}

arithmetic! {
    Add add checked_add !cfg!(debug_assertions);
    Sub sub checked_sub !cfg!(debug_assertions);
    Mul mul checked_mul !cfg!(debug_assertions);
    Div div checked_div false;
    Rem rem checked_rem false;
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
pub struct Window<T: ?Sized> {
    variable: usize,
    /// The flat index of its first number, or the first index on the way here that was out of range.
    pub(super) start: Result<usize, Miss>,
    /// How many values its first index takes.
    pub(super) count: usize,
    shape: PhantomData<fn(&T)>,
}

impl<T: ?Sized> Clone for Window<T> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Window<T> {}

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
impl<T: Fixed> Indexed for [T] {
    type Entry = T;
}

#[diagnostic::do_not_recommend]
impl<const R: usize, const C: usize> Indexed for SMatrix<f64, R, C> {
    type Entry = f64;
}

/// A type that a pattern of `N` entries may match.
#[diagnostic::on_unimplemented(
    message = "this pattern has {N} entries, and does not match `{Self}`",
    label = "not {N} entries",
    note = "give the pattern a name or `_` for each entry"
)]
pub trait Destructured<const N: usize> {}

#[diagnostic::do_not_recommend]
impl<T, const N: usize> Destructured<N> for [T; N] {}

#[diagnostic::do_not_recommend]
impl<T, const N: usize> Destructured<N> for Vec<T> {}

#[diagnostic::do_not_recommend]
impl<T, const N: usize> Destructured<N> for [T] {}

#[diagnostic::do_not_recommend]
impl<const R: usize, const C: usize, const N: usize> Destructured<N> for SMatrix<f64, R, C> {}

impl<T: ?Sized> Window<T> {
    #[inline(always)]
    pub(super) fn new(variable: usize, start: usize, count: usize) -> Self {
        Self { variable, start: Ok(start), count, shape: PhantomData }
    }

    #[inline(always)]
    pub(super) fn dimensions(self) -> Dimensions
    where
        T: Viewed,
    {
        T::dimensions_at(self.count)
    }

    /// Moves on by `index` steps of `stride`, where `index` must be below `limit`.
    #[inline(always)]
    fn step<U: ?Sized>(self, Index(index): Index, limit: usize, stride: usize, count: usize) -> Window<U> {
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
    pub fn slice(self, from: Index, to: Option<Index>) -> Window<[T::Entry]>
    where
        T: Indexed,
    {
        let to = to.unwrap_or(Index::of(self.count));
        let checked: Window<T> = self.step(to, self.count + 1, 0, self.count);
        let end = if checked.start.is_ok() { to.0 as usize } else { 0 };
        checked.step(from, end + 1, T::Entry::SIZE, end.saturating_sub(from.0 as usize))
    }

    /// Reports an index on the way here that was out of range. What only counts or iterates would overlook it.
    #[inline(always)]
    pub fn checked(self, pool: &Pool) -> Self {
        if let Err(miss) = self.start {
            pool.report(miss);
        }
        self
    }

    /// `list[index]`, for a list within this variable that a kernel holds. A miss ends the kernel with no message.
    #[inline(always)]
    pub fn entry<'a, E>(self, list: &'a [E], Index(index): Index, pool: &Pool) -> &'a E {
        list.get(index as usize)
            .unwrap_or_else(|| pool.abandon(Miss { variable: self.variable, index, count: list.len() }))
    }

    /// Misses unless it has exactly `N` entries.
    #[inline(always)]
    pub fn destructured<const N: usize>(self) -> Self
    where
        T: Destructured<N>,
    {
        let (fewer, more) = (self.count.min(N), self.count.max(N));
        self.step(Index::of(more), fewer + 1, 0, self.count)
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
    pub fn windows(self, size: usize) -> impl DoubleEndedIterator<Item = Window<[T::Entry]>> + ExactSizeIterator
    where
        T: Indexed,
    {
        assert!(size > 0, "the size of a window must not be zero");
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
