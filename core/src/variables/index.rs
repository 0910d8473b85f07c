//! The arithmetic of indices into variables, which cannot panic, and the error of one that leads nowhere.

use crate::message::Message;
use core::ops::{self, Add, Div, Mul, Rem, Sub};

/// An index into a variable. It is signed, so that `k - 1` can be reported at `k = 0`.
#[derive(Clone, Copy, Debug)]
pub struct Index(pub(crate) i64);

/// An index or a key that leads to no part of a variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct IndexError {
    /// The variable's number.
    pub variable: usize,
    pub cause: Cause,
}

/// As much of a key as fits where an index and a length do.
pub type KeyText = Message<23>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// `count` is how many values the index may take.
    Index {
        index: i64,
        count: usize,
    },
    Key(KeyText),
    /// A struct's own `Index`, `iter` or `len` gives something that depends on the struct's numbers.
    Computed,
}

impl Cause {
    #[cold]
    pub fn key(key: &dyn core::fmt::Debug) -> Self {
        Self::Key(KeyText::new(format_args!("{key:?}")))
    }
}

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

/// An index inside a kernel. `__plain` takes away the borrow of a `usize`, and leaves any other type as it is.
#[derive(Debug)]
pub struct Subscripted<T>(pub T);

impl<T: Subscript> Subscripted<T> {
    /// The index without its borrow.
    #[inline(always)]
    pub fn __plain(self) -> T::Plain {
        self.0.plain()
    }
}

/// The fallback of [`Subscripted`].
pub trait AnySubscript<T> {
    /// The index.
    fn __plain(self) -> T;
}

impl<T> AnySubscript<T> for Subscripted<T> {
    #[inline(always)]
    fn __plain(self) -> T {
        self.0
    }
}

impl Index {
    /// Stands for an overflow or a division by zero.
    pub(crate) const UNDEFINED: i64 = i64::MAX;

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
