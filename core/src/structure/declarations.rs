//! The walk's `var` lines: starts and bounds.

use super::dimensions::Nesting;
use super::log::{is_affordable, make_room};
use super::survey::Survey;
use super::types::{Directory, Frame};
use super::values::{Dimensions, Flat};
use super::{Block, Fault, Pass, Values, Variable, Window};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use core::{marker::PhantomData, ops::Deref};

/// The size of what a survey records for each number of a variable, and what the solver's share is reckoned from.
const BYTES_PER_VARIABLE: usize = 64;

/// One end of a variable's bounds.
#[derive(Clone, Copy, Debug)]
pub enum End {
    /// Left of `..=`.
    Lower,
    /// Right of `..=`.
    Upper,
}

/// A variable whose start may be written as `.collect()`.
#[diagnostic::on_unimplemented(
    message = "this start is a list of items, but the variable is `{Self}`",
    label = "not of the variable's type"
)]
pub trait Collected: Variable + FromIterator<Self::Item> {
    /// What it is collected from.
    type Item;

    /// Declares it.
    fn declare(pass: &mut Pass<'_>, start: impl IntoIterator<Item = Self::Item>) {
        pass.declare(PhantomData::<Self>, Self::from_iter(start).as_start());
    }
}

#[diagnostic::do_not_recommend]
impl<T: Variable> Collected for Vec<T> {
    type Item = T;

    #[inline]
    fn declare(pass: &mut Pass<'_>, start: impl IntoIterator<Item = T>) {
        pass.declare_list(PhantomData, start);
    }
}

/// A bound that is collected to the type of its variable.
pub fn collected<V: Collected>(_: PhantomData<V>, items: impl IntoIterator<Item = V::Item>) -> V {
    items.into_iter().collect()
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

impl<'a> Pass<'a> {
    /// Declares the next variable.
    pub fn declare<T: Variable>(&mut self, _: PhantomData<T>, start: &T::Start) {
        let Some(survey) = &mut self.survey else { return };
        let mut nodes = self.sweep.pool.nodes.borrow_mut();
        let (first, frame) = (survey.start.len(), T::measure(start, &mut nodes));
        let has_room = survey.extend_start(&start);
        survey.add_block::<T>((first, frame), &nodes, has_room);
    }

    /// Declares a variable whose start is collected from these items.
    #[inline]
    pub fn declare_each<V: Collected>(&mut self, _: PhantomData<V>, start: impl IntoIterator<Item = V::Item>) {
        V::declare(self, start);
    }

    /// Declares a `Vec` variable without building the `Vec` of its start, unless its entries are lists themselves.
    fn declare_list<T: Variable>(&mut self, kind: PhantomData<Vec<T>>, start: impl IntoIterator<Item = T>) {
        let Some(survey) = &mut self.survey else { return };
        let (mut entries, first, mut count) = (start.into_iter(), survey.start.len(), 0);
        let has_room = survey.reserve_start(entries.size_hint().0.saturating_mul(T::FIXED_SIZE.unwrap_or(1)));
        if has_room && T::FIXED_SIZE.is_none() {
            return self.declare(kind, &entries.collect::<Vec<_>>());
        }
        let has_room = has_room
            && entries.all(|entry| {
                count += 1;
                survey.extend_start(&entry)
            });
        survey.add_block::<Vec<T>>((first, Frame::list(count)), &self.sweep.pool.nodes(), has_room);
    }

    /// Bounds the variable that was declared last.
    pub fn bound<T: Values + ?Sized>(&mut self, end: End, bound: &T) {
        let Some(survey) = self.survey.as_mut().filter(|survey| survey.fault.is_none()) else { return };
        let shape = bound.dimensions();
        survey.last_bounds(end).1.get_mut(..shape.size()).into_iter().for_each(|first| bound.copy_to(first));
        survey.repeat_bound(end, (shape, T::FIXED_SHAPE.is_some()), &self.sweep.pool.nodes());
    }

    /// As [`bound`](Self::bound), for a bound that is a `Vec` of these entries, without building it.
    pub fn bound_each<T: Values>(&mut self, end: End, bounds: impl IntoIterator<Item = T>) {
        let Some(survey) = self.survey.as_mut().filter(|survey| survey.fault.is_none()) else { return };
        let (mut bounds, mut list, mut rest) = (bounds.into_iter(), Nesting::default(), survey.last_bounds(end).1);
        let mut count = 0_usize;
        while let Some(bound) = bounds.next() {
            let shape = bound.dimensions();
            count += 1;
            if T::FIXED_SHAPE.is_none() {
                list = list.and(shape, None);
            }
            let Some(own) = rest.split_off_mut(..shape.size()) else {
                // It is too long, and may have no end.
                count = count.saturating_add(bounds.size_hint().0);
                break;
            };
            bound.copy_to(own);
        }
        let shape = T::FIXED_SHAPE.map_or(list.dimensions(), |entry| Dimensions::list(count, entry));
        survey.repeat_bound(end, (shape, false), &self.sweep.pool.nodes());
    }

    /// The variable of this number, which has been declared.
    #[inline]
    pub fn variable<T>(&self, _: PhantomData<T>, number: usize) -> Window<'a, T> {
        let variables = self.survey.as_ref().map_or(self.sweep.variables, |survey| &survey.variables);
        let (start, frame) = variables.get(number).map(|block| (block.start, block.frame)).unwrap_or_default();
        Window::new(number, start, frame, self.sweep.pool)
    }
}

impl Survey {
    #[inline]
    fn reserve_start(&mut self, more: usize) -> bool {
        let start = &mut self.start;
        more <= start.capacity() - start.len()
            || is_affordable(start.len().saturating_add(more), BYTES_PER_VARIABLE) && make_room(start, more)
    }

    #[inline]
    fn extend_start<T: Flat>(&mut self, values: &T) -> bool {
        let size = values.dimensions().size();
        let has_room = self.reserve_start(size);
        if has_room {
            let first = self.start.len();
            self.start.resize(first + size, 0.0);
            values.copy_to(&mut self.start[first..]);
        }
        has_room
    }

    fn add_block<T: Variable>(&mut self, (first, frame): (usize, Frame), nodes: &Directory, has_room: bool) {
        self.record_block(
            Block::new::<T>(&self.outline.variables[self.variables.written()], first, frame, nodes),
            has_room,
        );
    }

    fn record_block(&mut self, block: Block, has_room: bool) {
        let is_recorded = self.variables.put(block);
        self.require_room(has_room && is_recorded);
        self.bounds.lower.resize(self.start.len(), f64::NEG_INFINITY);
        self.bounds.upper.resize(self.start.len(), f64::INFINITY);
    }

    fn last_bounds(&mut self, end: End) -> (Block, &mut [f64]) {
        let block = self.variables[self.variables.written() - 1];
        let limits = match end {
            End::Lower => &mut self.bounds.lower,
            End::Upper => &mut self.bounds.upper,
        };
        (block, &mut limits[block.range()])
    }

    /// A bound with a rotation in it bounds only the rest.
    fn free_rotations(&mut self, end: End, nodes: &Directory) {
        let ((block, limits), mut freed) = (self.last_bounds(end), 0);
        let Some(rotations) = block.rotations else { return };
        rotations((0, block.frame), nodes, &mut |coordinates, _| {
            freed += coordinates.len();
            limits[coordinates].fill(if matches!(end, End::Lower) { f64::NEG_INFINITY } else { f64::INFINITY });
        });
        if freed > 0 && freed == limits.len() {
            self.fail(Fault::BoundedRotation { variable: block.name });
        }
    }

    /// Repeats a bound that has been written at the beginning of the last variable's, if its shape allows that.
    fn repeat_bound(&mut self, end: End, (given, is_fixed): (Dimensions, bool), nodes: &Directory) {
        let (block, limits) = self.last_bounds(end);
        if given != Dimensions::Scalar
            && !block.dimensions.fits(given)
            && !(block.takes_bound)(block.frame, nodes, (given, is_fixed))
        {
            return self.fail(Fault::Bound { variable: block.name, given, wanted: block.dimensions });
        }
        match limits.split_at_mut_checked(given.size()) {
            Some((&mut [number], rest)) => rest.fill(number),
            Some((first @ [_, ..], rest)) => rest.chunks_mut(first.len()).for_each(|next| next.copy_from_slice(first)),
            _ => {}
        }
        self.free_rotations(end, nodes);
    }
}
