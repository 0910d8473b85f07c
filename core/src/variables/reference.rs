//! References to parts of variables, and the indices and fields that lead to them. None can panic.

use super::{
    Cause, Dimensions, Fixed, Frame, Index, IndexError, Inside, Nesting, Pool, Rotation, Variable, View, Viewed,
};
use super::{Values, fixed_size};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use core::marker::PhantomData;
use nalgebra::{Matrix, Point, SMatrix, SVector, Unit, UnitQuaternion};

/// Where a part of a variable, of type `T`, lies among all the variables.
#[derive(Debug)]
pub struct VariableRef<'a, T: ?Sized> {
    variable: usize,
    /// The flat index of its first coordinate, or the first index on the way here that was out of range.
    pub(crate) start: Result<usize, IndexError>,
    pub(crate) frame: Frame,
    pub(crate) pool: &'a Pool,
    /// Whether the model may never read it, so that the user's code must not be run to find it.
    pub(crate) is_hint: bool,
    shape: PhantomData<fn(&T)>,
}

impl<T: ?Sized> Clone for VariableRef<'_, T> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for VariableRef<'_, T> {}

/// A type with entries.
#[diagnostic::on_unimplemented(
    message = "this variable is `{Self}`, which has no entries",
    label = "one index too many"
)]
pub trait Indexed {
    /// What one index gives.
    type Entry;

    /// The reference to an entry.
    fn at(reference: VariableRef<'_, Self>, index: Index) -> VariableRef<'_, Self::Entry>;
}

/// A type whose entries follow each other, so that it has slices.
#[diagnostic::on_unimplemented(
    message = "this variable is `{Self}`, which has no slices",
    label = "not an array or a `Vec`",
    note = "take a part of a matrix with `rows`, `columns` or `view`"
)]
pub trait Sequence: Indexed<Entry: Variable> {}

macro_rules! sequences {
    ($([$($generics:tt)*] $type:ty => $entry:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Indexed for $type {
            type Entry = $entry;

            #[inline(always)]
            fn at(reference: VariableRef<'_, Self>, index: Index) -> VariableRef<'_, $entry> {
                reference.nth(index)
            }
        }

        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Sequence for $type {}
    )*};
}

sequences! {
    [T: Fixed, const N: usize] [T; N] => T;
    [T: Variable] Vec<T> => T;
    [T: Variable] [T] => T;
    [R, C, S] Matrix<f64, R, C, S> => f64;
}

#[diagnostic::do_not_recommend]
impl<const N: usize> Indexed for Point<f64, N> {
    type Entry = f64;

    #[inline(always)]
    fn at(reference: VariableRef<'_, Self>, index: Index) -> VariableRef<'_, f64> {
        reference.step(index, N, N, 1, Frame::list(1))
    }
}

#[diagnostic::do_not_recommend]
impl<R, C> Indexed for View<R, C> {
    type Entry = f64;

    #[inline(always)]
    fn at(reference: VariableRef<'_, Self>, index: Index) -> VariableRef<'_, f64> {
        let mut entry = reference.nth::<f64>(index);
        entry.start = entry.start.and(reference.start).map(|start| start + reference.frame.spread(index.0 as usize));
        entry
    }
}

macro_rules! inside {
    ($([$($generics:tt)*] $type:ty => $rotation:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Indexed for $type {
            type Entry = Inside<$rotation, f64>;

            #[inline(always)]
            fn at(reference: VariableRef<'_, Self>, index: Index) -> VariableRef<'_, Self::Entry> {
                let Frame { count, grid: [position, _], .. } = reference.frame;
                reference.step(index, count, count, 0, Frame { grid: [position.wrapping_add(index.0 as usize), 0], ..Frame::list(1) })
            }
        }
    )*};
}

inside! {
    [const N: usize] Unit<SVector<f64, N>> => Self;
    [] UnitQuaternion<f64> => Self;
    [T, const N: usize] Inside<T, SVector<f64, N>> => T;
}

/// A type with fields.
#[diagnostic::on_unimplemented(
    message = "this variable is `{Self}`, which has no fields",
    label = "not a struct, a tuple or a static nalgebra type",
    note = "index a list first, as in `x[k].speed`"
)]
pub trait Fielded {
    /// The type whose fields they are.
    type Whole: Fixed;
    /// The target of a reference to a field of type `U`.
    type Part<U: Fixed>;
    /// Whether the fields lie within a rotation.
    const ARE_INSIDE: bool;
}

#[diagnostic::do_not_recommend]
impl<T: Fixed> Fielded for T {
    type Whole = T;
    type Part<U: Fixed> = T::Part<U>;
    const ARE_INSIDE: bool = T::IS_ROTATION;
}

#[diagnostic::do_not_recommend]
impl<T: Rotation, V: Fixed> Fielded for Inside<T, V> {
    type Whole = V;
    type Part<U: Fixed> = Inside<T, U>;
    const ARE_INSIDE: bool = true;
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

impl<'a, T: ?Sized> VariableRef<'a, T> {
    #[inline(always)]
    pub(crate) fn new(variable: usize, start: usize, frame: Frame, pool: &'a Pool) -> Self {
        Self { variable, start: Ok(start), frame, pool, is_hint: false, shape: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn dimensions(self) -> Dimensions
    where
        T: Viewed,
    {
        T::dimensions_in(self.frame)
    }

    /// Visits each run of consecutive coordinates, with its length.
    #[inline(always)]
    pub(crate) fn each_run(self, mut visit: impl FnMut(Result<usize, IndexError>, usize))
    where
        T: Viewed,
    {
        match (self.start, self.frame) {
            (Ok(start), Frame { grid: [rows, columns], link, .. }) if T::IS_STRIDED && link != rows => {
                (0..columns).for_each(|column| visit(Ok(start + column * link), rows));
            }
            (start, _) => visit(start, self.dimensions().size()),
        }
    }

    /// Its type.
    #[inline(always)]
    pub fn kind(self) -> PhantomData<T> {
        PhantomData
    }

    /// The type that a method of it gives. The closure is never called.
    #[inline(always)]
    pub fn probe<R>(self, _: impl FnOnce(&T) -> R) -> PhantomData<R> {
        PhantomData
    }

    /// Another type at the same place.
    #[inline(always)]
    pub(crate) fn showing<U: ?Sized>(self, frame: Frame) -> VariableRef<'a, U> {
        let Self { variable, start, pool, is_hint, .. } = self;
        VariableRef { variable, start, frame, pool, is_hint, shape: PhantomData }
    }

    /// The reference as a hint of what a branch would read, if it were taken.
    #[inline(always)]
    pub fn as_hint(self) -> Self {
        Self { is_hint: true, ..self }
    }

    #[inline(always)]
    pub(crate) fn error(self, cause: Cause) -> IndexError {
        IndexError { variable: self.variable, cause }
    }

    /// A part that does not exist.
    #[inline(always)]
    pub(crate) fn invalid<U: ?Sized>(self, cause: Cause, frame: Frame) -> VariableRef<'a, U> {
        VariableRef { start: self.start.and(Err(self.error(cause))), ..self.showing(frame) }
    }

    /// Moves on by `index` steps of `stride`, where `index` must be below `limit`. An error gives the length as `count`.
    #[inline(always)]
    pub(crate) fn step<U: ?Sized>(
        self,
        Index(index): Index,
        limit: usize,
        count: usize,
        stride: usize,
        frame: Frame,
    ) -> VariableRef<'a, U> {
        let start = match self.start {
            Ok(start) if (index as u64) < limit as u64 => Ok(start + index as usize * stride),
            Ok(_) => Err(self.error(Cause::Index { index, count })),
            error => error,
        };
        VariableRef { start, ..self.showing(frame) }
    }

    /// Moves to the first of `length` among `count` steps. Also gives the length, which is zero if that is out of range.
    #[inline(always)]
    pub(crate) fn run<U: ?Sized>(
        self,
        first: Index,
        length: Index,
        count: usize,
        stride: usize,
    ) -> (VariableRef<'a, U>, usize) {
        let mut moved = self.step(first, count + 1, count, stride, self.frame);
        if moved.start.is_ok() && length.0 as u64 > (count - first.0 as usize) as u64 {
            let index = if length.0 < 0 { length } else { first + length - Index::of(1) }.0;
            moved.start = Err(self.error(Cause::Index { index, count }));
        }
        (moved, if moved.start.is_ok() { length.0 as usize } else { 0 })
    }

    /// How many coordinates the entries before one have, in a ragged list. One past the last is allowed.
    fn ragged_offset(self, index: usize) -> usize {
        let (nodes, Frame { count, grid: [size, _], link }) = (self.pool.nodes(), self.frame);
        if index < count { nodes[link + index].offset - nodes[link].offset } else { size }
    }

    /// An entry of a list of `E`.
    #[inline(always)]
    fn nth<E: Variable>(self, index: Index) -> VariableRef<'a, E> {
        let count = self.frame.count;
        if E::IS_DYNAMIC {
            self.ragged_entry(index)
        } else {
            self.step(index, count, count, fixed_size::<E>(), E::FRAME)
        }
    }

    /// An entry of a ragged list or of a map.
    #[inline]
    pub(crate) fn ragged_entry<E: Variable>(self, index: Index) -> VariableRef<'a, E> {
        let mut entry = self.step(index, self.frame.count, self.frame.count, 0, E::FRAME);
        if let Ok(start) = &mut entry.start {
            *start += self.ragged_offset(index.0 as usize);
            entry.frame = self.pool.nodes()[self.frame.link + index.0 as usize].frame;
        }
        entry
    }

    /// `x[index]`
    #[inline(always)]
    pub fn at(self, index: Index) -> VariableRef<'a, T::Entry>
    where
        T: Indexed,
    {
        T::at(self, index)
    }

    /// `x.name`, from a closure that borrows the field. Where it finds that in a blank value is where it lies in any.
    #[inline(always)]
    pub fn field<U: Fixed>(self, borrow: impl FnOnce(&T::Whole) -> &U) -> VariableRef<'a, T::Part<U>>
    where
        T: Fielded,
    {
        let blank = T::Whole::zero();
        let position = blank.position(borrow(&blank).first_address());
        assert!(position.is_some() || U::SIZE == 0, "a field lies outside its variable");
        let (position, mut part) = (position.unwrap_or(0), self.showing(Frame::list(U::COUNT)));
        match &mut part.start {
            Ok(start) if !T::ARE_INSIDE => *start += position,
            _ => part.frame.grid[0] = self.frame.grid[0].wrapping_add(position),
        }
        part
    }

    /// `x[from..to]`, or `x[from..]`.
    #[inline]
    pub fn slice(self, from: Index, to: Option<Index>) -> VariableRef<'a, [T::Entry]>
    where
        T: Sequence,
    {
        let (count, size) = (self.frame.count, if T::Entry::IS_DYNAMIC { 0 } else { fixed_size::<T::Entry>() });
        let to = to.unwrap_or(Index::of(count));
        let checked: VariableRef<'_, T> = self.step(to, count + 1, count, 0, self.frame);
        let end = if checked.start.is_ok() { to.0 as usize } else { 0 };
        let length = end.saturating_sub(from.0 as usize);
        let mut slice = checked.step(from, end + 1, count.min(end + 1), size, Frame::list(length));
        if T::Entry::IS_DYNAMIC
            && let Ok(start) = &mut slice.start
        {
            let (link, nodes) = (self.frame.link + from.0 as usize, self.pool.nodes());
            let shapes = nodes[link..][..length].iter().map(|node| T::Entry::dimensions_in(node.frame));
            *start += self.ragged_offset(from.0 as usize);
            slice.frame =
                Frame::ragged(length, shapes.fold(Nesting::default(), |list, entry| list.and(entry, None)), link);
        }
        slice
    }

    /// Reports an index on the way here that was out of range. What only counts or iterates would overlook it.
    #[inline(always)]
    pub fn checked(self) -> Self {
        if let Err(error) = self.start {
            self.pool.report(error);
        }
        self
    }

    /// `list[index]`, for a list within this variable that a kernel holds. An index out of range ends the kernel with no message.
    #[inline(always)]
    pub fn entry<E>(self, list: &[E], Index(index): Index) -> &E {
        list.get(index as usize)
            .unwrap_or_else(|| self.pool.abandon(self.error(Cause::Index { index, count: list.len() })))
    }

    /// It is invalid unless it has exactly `N` entries.
    #[inline(always)]
    pub fn destructured<const N: usize>(self) -> Self
    where
        T: Destructured<N>,
    {
        let count = self.frame.count;
        let (fewer, more) = (count.min(N), count.max(N));
        self.step(Index::of(more), fewer + 1, count.min(fewer + 1), 0, self.frame)
    }
}

/// These have the names and arguments of a slice's methods.
#[allow(missing_docs)]
impl<'a, T: Indexed + ?Sized> VariableRef<'a, T> {
    #[inline]
    pub fn iter(self) -> Entries<'a, T> {
        Entries { reference: self, left: 0..self.len() }
    }

    #[inline]
    pub fn windows(
        self,
        size: usize,
    ) -> impl DoubleEndedIterator<Item = VariableRef<'a, [T::Entry]>> + ExactSizeIterator
    where
        T: Sequence,
    {
        assert!(size > 0, "the size of a window must not be zero");
        let starts = 0..(self.len() + 1).saturating_sub(size);
        starts.map(move |from| self.slice(Index::of(from), Some(Index::of(from + size))))
    }

    #[inline]
    pub fn chunks(self, size: usize) -> impl DoubleEndedIterator<Item = VariableRef<'a, [T::Entry]>> + ExactSizeIterator
    where
        T: Sequence,
    {
        assert!(size > 0, "the size of a chunk must not be zero");
        let end = move |from: usize| Index::of(from.saturating_add(size).min(self.len()));
        (0..self.len()).step_by(size).map(move |from| self.slice(Index::of(from), Some(end(from))))
    }

    #[inline]
    pub fn chunks_exact(
        self,
        size: usize,
    ) -> impl DoubleEndedIterator<Item = VariableRef<'a, [T::Entry]>> + ExactSizeIterator
    where
        T: Sequence,
    {
        self.chunks(size).take(self.len() / size)
    }
}

/// The references to the entries of a list or a matrix.
#[derive(Debug)]
pub struct Entries<'a, T: ?Sized> {
    reference: VariableRef<'a, T>,
    left: core::ops::Range<usize>,
}

impl<'a, T: Indexed + ?Sized> Iterator for Entries<'a, T> {
    type Item = VariableRef<'a, T::Entry>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        self.left.next().map(|index| self.reference.at(Index::of(index)))
    }

    #[inline(always)]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.left.size_hint()
    }
}

impl<T: Indexed + ?Sized> DoubleEndedIterator for Entries<'_, T> {
    #[inline(always)]
    fn next_back(&mut self) -> Option<Self::Item> {
        self.left.next_back().map(|index| self.reference.at(Index::of(index)))
    }
}

impl<T: Indexed + ?Sized> ExactSizeIterator for Entries<'_, T> {}

impl<'a, T: Indexed + ?Sized> IntoIterator for VariableRef<'a, T> {
    type Item = VariableRef<'a, T::Entry>;
    type IntoIter = Entries<'a, T>;

    #[inline(always)]
    fn into_iter(self) -> Entries<'a, T> {
        self.iter()
    }
}
