//! `x[i]`, `x.len()` and `x.iter()` on a variable whose type the macro cannot see.
//!
//! Each comes with a closure that spells the same call in Rust. A list, a matrix or a map has an inherent method that
//! ignores the closure. Any other type falls to [`OwnParts`], which runs it on sample values to find the part meant.

use super::kinds::Absent;
use super::reference::{Entries, Indexed};
use super::{Cause, Fixed, Grid, Index, Unsigned, Variable, VariableRef};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use core::{marker::PhantomData, ops::Deref};

/// An index that is no arithmetic, and so may have any type.
#[derive(Clone, Copy, Debug)]
pub struct Given<K>(pub K);

/// What stands between the brackets.
pub trait Bracketed {
    /// Its type in Rust.
    type Plain;

    /// Its value in Rust, unless its arithmetic has overflowed.
    fn plain(self) -> Result<Self::Plain, Index>;
}

impl<K> Bracketed for Given<K> {
    type Plain = K;

    #[inline(always)]
    fn plain(self) -> Result<K, Index> {
        Ok(self.0)
    }
}

impl Bracketed for Index {
    type Plain = usize;

    #[inline(always)]
    fn plain(self) -> Result<usize, Index> {
        usize::try_from(self.0).ok().filter(|_| self.0 != Self::UNDEFINED).ok_or(Self(Self::UNDEFINED))
    }
}

impl<A: Bracketed, B: Bracketed> Bracketed for (A, B) {
    type Plain = (A::Plain, B::Plain);

    #[inline(always)]
    fn plain(self) -> Result<Self::Plain, Index> {
        Ok((self.0.plain()?, self.1.plain()?))
    }
}

/// One index into a list.
pub trait Single: Bracketed {
    /// Its value.
    fn index(self) -> Index;
}

impl<K: Unsigned> Single for Given<K> {
    #[inline(always)]
    fn index(self) -> Index {
        Index::of(self.0)
    }
}

impl Single for Index {
    #[inline(always)]
    fn index(self) -> Index {
        self
    }
}

/// Takes any index, for a closure that is never called.
#[derive(Debug)]
pub struct Anything;

impl<K> core::ops::Index<K> for Anything {
    type Output = ();

    fn index(&self, _: K) -> &() {
        &()
    }
}

/// A list, a matrix or a map, whose indices and length the library knows.
#[diagnostic::on_unimplemented(
    message = "the model takes this for a list's method, but the variable is `{Self}`",
    label = "not a list, a matrix or a map",
    note = "call a struct's own method by its path, as in `State::is_empty(&x)`"
)]
pub trait Collection {}

#[diagnostic::do_not_recommend]
impl<T: Indexed + ?Sized> Collection for T {}

/// A collection that takes the index `K`.
pub trait Lookup<K> {
    /// The type of an entry.
    type Entry;

    /// The reference to an entry.
    fn find(reference: VariableRef<'_, Self>, key: K) -> VariableRef<'_, Self::Entry>;
}

impl<T: Indexed + ?Sized, K: Single> Lookup<K> for T {
    type Entry = T::Entry;

    #[inline(always)]
    fn find(reference: VariableRef<'_, T>, key: K) -> VariableRef<'_, T::Entry> {
        reference.at(key.index())
    }
}

#[allow(missing_docs, reason = "they are those of `OwnParts`")]
impl<'a, T: Collection + ?Sized> VariableRef<'a, T> {
    #[inline(always)]
    pub fn __at<K: Bracketed>(self, key: K, _: impl Fn(&Anything, K::Plain) -> &()) -> VariableRef<'a, T::Entry>
    where
        T: Lookup<K>,
    {
        T::find(self, key)
    }

    #[inline(always)]
    pub fn __len(self, _: impl Fn(&[f64]) -> usize) -> usize {
        self.frame.count
    }
}

/// The bounds stand on the methods, so that the compiler quotes their own message.
#[allow(missing_docs)]
impl<T: ?Sized> VariableRef<'_, T> {
    #[inline(always)]
    pub fn len(self) -> usize
    where
        T: Collection,
    {
        self.frame.count
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool
    where
        T: Collection,
    {
        self.frame.count == 0
    }
}

#[allow(missing_docs, reason = "they are those of `OwnParts`")]
impl<'a, T: Indexed + ?Sized> VariableRef<'a, T> {
    #[inline(always)]
    pub fn __iter(self, _: impl Fn(&[f64], usize) -> Option<f64>) -> Entries<'a, T> {
        self.iter()
    }

    #[inline(always)]
    pub fn __own_iter(self) -> PhantomData<Absent> {
        PhantomData
    }
}

#[allow(missing_docs, reason = "they are those of `OwnParts`")]
impl<'a, T: Grid> VariableRef<'a, T> {
    #[inline(always)]
    pub fn __cell<A: Single, B: Single>(
        self,
        (row, column): (A, B),
        _: impl Fn(&Anything, (A::Plain, B::Plain)) -> &(),
    ) -> VariableRef<'a, f64> {
        self.cell(row.index(), column.index())
    }
}

macro_rules! lists {
    ($([$($size:ident)?] $list:ty),*) => {$(
        impl<T $(, const $size: usize)?> VariableRef<'_, $list> {
            /// A list has no `max()` or the like, so that is a method of the user's.
            #[inline(always)]
            pub fn __own_reduction(self) -> PhantomData<f64> {
                PhantomData
            }
        }
    )*};
}

lists!([N] [T; N], [] Vec<T>, [] [T]);

/// A type whose own methods can be run on sample values.
#[diagnostic::on_unimplemented(
    message = "a model cannot take `{Self}` apart in this way",
    label = "not a list, a matrix or a struct",
    note = "to iterate over a map, spell its type in the `var` line, as in `var flow: BTreeMap<Edge, f64> = ..`"
)]
pub trait Sampled: Fixed {}

#[diagnostic::do_not_recommend]
impl<T: Fixed> Sampled for T {}

/// What a struct's own `len` may give where the model needs a count.
#[diagnostic::on_unimplemented(
    message = "the model takes this `len()` for a count, but the struct's own method gives `{Self}`",
    label = "not a `usize`",
    note = "call it by its path, as in `State::len(&x)`"
)]
pub trait Count {
    /// Its value.
    fn get(self) -> usize;
}

#[diagnostic::do_not_recommend]
impl Count for usize {
    fn get(self) -> usize {
        self
    }
}

/// What `find` gives for two values of a type, if that is the same. Their numbers all differ, in size, sign and order.
#[inline(always)]
fn agreed<T: Fixed, R: PartialEq>(find: impl Fn(&T) -> Option<R>) -> Option<R> {
    let [one, other] = [1.234_567e-12, -7.654_321e12]
        .map(|scale| find(&T::load(0, &|index| scale * (index as f64 + core::f64::consts::PI), false)));
    one.filter(|one| other.is_some_and(|other| other == *one))
}

/// The most items that a struct's own iterator may give, so that one with no end is an error.
const MAX_ITEMS: usize = 1 << 12;

/// The fallbacks, for a struct's own `Index` and methods.
pub trait OwnParts<'a, T: ?Sized>: Sized {
    /// `x[key]`
    fn __at<K: Bracketed<Plain: Clone>, U: Fixed>(
        self,
        key: K,
        index: impl Fn(&T, K::Plain) -> &U,
    ) -> VariableRef<'a, U>
    where
        T: Sampled;

    /// `x[(row, column)]`
    #[inline(always)]
    fn __cell<K: Bracketed<Plain: Clone>, U: Fixed>(
        self,
        key: K,
        index: impl Fn(&T, K::Plain) -> &U,
    ) -> VariableRef<'a, U>
    where
        T: Sampled,
    {
        self.__at(key, index)
    }

    /// `x.len()`
    fn __len<R: Count>(self, len: impl Fn(&T) -> R) -> usize
    where
        T: Sampled;

    /// `x.iter()`, from a closure that gives one item. Each must be a copy of a part of the struct.
    fn __iter<U: Fixed>(
        self,
        nth: impl Fn(&T, usize) -> Option<U>,
    ) -> impl DoubleEndedIterator<Item = VariableRef<'a, U>> + ExactSizeIterator
    where
        T: Sampled;

    /// For `Shape::unless_owned`: a sum over its items is left whole.
    #[inline(always)]
    fn __own_iter(self) -> PhantomData<f64> {
        PhantomData
    }

    /// Whether `max()`, `amax()` and their like are the user's. On anything but a list, the term's kind tells that.
    #[inline(always)]
    fn __own_reduction(self) -> PhantomData<Absent> {
        PhantomData
    }
}

impl<'a, T: ?Sized> VariableRef<'a, T> {
    /// The part at a position among its coordinates.
    #[inline(always)]
    fn part<U: Fixed>(self, position: Option<usize>) -> VariableRef<'a, U> {
        let Some(position) = position else { return self.invalid(Cause::Computed, U::FRAME) };
        let mut part = self.showing(U::FRAME);
        part.start = self.start.map(|start| start + position);
        part
    }
}

impl<'a, T: ?Sized> OwnParts<'a, T> for VariableRef<'a, T> {
    #[inline(always)]
    fn __at<K: Bracketed<Plain: Clone>, U: Fixed>(
        self,
        key: K,
        index: impl Fn(&T, K::Plain) -> &U,
    ) -> VariableRef<'a, U>
    where
        T: Sampled,
    {
        match key.plain() {
            Err(Index(index)) => self.invalid(Cause::Index { index, count: 0 }, U::FRAME),
            Ok(_) if self.is_hint => self.part(None),
            Ok(key) => self.part(agreed(|whole: &T| {
                // A reference into a rotation leads to one of its numbers, which is no coordinate.
                let part = index(whole, key.clone());
                whole.position(part.first_address()).filter(|&at| T::IS_FLAT || is_at(whole, part, at))
            })),
        }
    }

    #[inline]
    fn __len<R: Count>(self, len: impl Fn(&T) -> R) -> usize
    where
        T: Sampled,
    {
        agreed(|whole| Some(len(whole).get())).unwrap_or_else(|| self.pool.abandon(self.error(Cause::Computed)))
    }

    fn __iter<U: Fixed>(
        self,
        nth: impl Fn(&T, usize) -> Option<U>,
    ) -> impl DoubleEndedIterator<Item = VariableRef<'a, U>> + ExactSizeIterator
    where
        T: Sampled,
    {
        let count = agreed(|whole| (0..MAX_ITEMS).find(|&number| nth(whole, number).is_none()));
        (0..count.unwrap_or_else(|| self.pool.abandon(self.error(Cause::Computed)))).map(move |number| {
            self.part(agreed(|whole| {
                let item = nth(whole, number)?;
                (0..T::SIZE).find(|&at| is_at(whole, &item, at))
            }))
        })
    }
}

/// Whether `part` has the coordinates of `whole` from a position on, and cuts through none of its rotations.
fn is_at<T: Fixed, U: Fixed>(whole: &T, part: &U, at: usize) -> bool {
    let (mut rotations, end) = (0_isize, at + U::SIZE);
    T::each_rotation(0, &mut |rotation, _| rotations += isize::from(rotation.start < end && at < rotation.end));
    U::each_rotation(0, &mut |_, _| rotations -= 1);
    rotations == 0 && end <= T::SIZE && (0..U::SIZE).all(|index| part.entry(index) == whole.entry(at + index))
}

/// An item of an iterator, which may be a value or a reference. `get` gives a reference to the value.
#[derive(Debug)]
pub struct Referent<'a, T>(Value<'a, T>);

/// The fallback of [`Referent`].
#[derive(Debug)]
pub struct Value<'a, T>(&'a T);

impl<'a, T> Referent<'a, T> {
    /// Wraps it.
    #[inline(always)]
    pub fn new(item: &'a T) -> Self {
        Self(Value(item))
    }
}

impl<'b, T: ?Sized> Referent<'_, &'b T> {
    /// The item.
    #[inline(always)]
    pub fn get(&self) -> &'b T {
        self.0.0
    }
}

impl<'a, T> Value<'a, T> {
    /// A reference to the item.
    #[inline(always)]
    pub fn get(&self) -> &'a T {
        self.0
    }
}

impl<'a, T> Deref for Referent<'a, T> {
    type Target = Value<'a, T>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}
