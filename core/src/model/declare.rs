//! The walk's `var` lines: starts and bounds.

use super::log::{is_affordable, make_room};
use super::survey::Survey;
use super::types::{Frame, Node};
use super::values::{Dimensions, Flat};
use super::{Block, Fault, Pass, Values, Variable, Window};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use core::marker::PhantomData;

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

impl<'a> Pass<'a> {
    /// Declares the next variable.
    pub fn declare<T: Variable>(&mut self, _: PhantomData<T>, start: &T::Start) {
        let Some(survey) = &mut self.survey else { return };
        let mut nodes = self.sweep.pool.nodes.borrow_mut();
        let (first, frame) = (survey.start.len(), T::measure(start, &mut nodes));
        let has_room = survey.extend_start(&start);
        survey.add_block::<T>((first, frame), &nodes, has_room);
    }

    /// Declares a `Vec` variable without building the `Vec` of its start, unless its entries are lists themselves.
    pub fn declare_each<T: Variable>(&mut self, kind: PhantomData<Vec<T>>, start: impl IntoIterator<Item = T>) {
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
        survey.add_block::<Vec<T>>((first, Frame::list(count)), &[], has_room);
    }

    /// Bounds the variable that was declared last.
    pub fn bound<T: Values + ?Sized>(&mut self, end: End, bound: &T) {
        if let Some(survey) = &mut self.survey {
            survey.bound(end, &bound, !T::IS_DYNAMIC);
            survey.free_rotations(end, &self.sweep.pool.nodes());
        }
    }

    /// Bounds each entry of the variable that was declared last, without building a `Vec`.
    pub fn bound_each<T: Values>(&mut self, end: End, bounds: impl IntoIterator<Item = T>) {
        let Some(survey) = self.survey.as_mut().filter(|survey| survey.fault.is_none()) else { return };
        let (block, limits) = survey.last_bounds(end);
        let (mut bounds, mut given) = (bounds.into_iter(), 0);
        while let Some(bound) = bounds.next() {
            let size = bound.dimensions().size();
            given += size;
            let Some(limits) = limits.get_mut(given - size..given) else {
                given = given.saturating_add(bounds.size_hint().0.saturating_mul(size));
                break;
            };
            bound.copy_to(limits);
        }
        if given != limits.len() {
            let given = Dimensions::Grid(given, 1);
            survey.fail(Fault::Bound { variable: block.name, given, wanted: block.dimensions });
        }
        survey.free_rotations(end, &self.sweep.pool.nodes());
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

    fn add_block<T: Variable>(&mut self, (first, frame): (usize, Frame), nodes: &[Node], has_room: bool) {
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
    fn free_rotations(&mut self, end: End, nodes: &[Node]) {
        if self.fault.is_some() {
            return;
        }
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

    fn bound(&mut self, end: End, bound: &dyn Flat, may_be_one_element: bool) {
        if self.fault.is_some() {
            return;
        }
        let ((block, limits), given) = (self.last_bounds(end), bound.dimensions());
        // A list of the length of one entry is likelier a mistake, unless the entries are such lists.
        let has_lists = block.frame.grid[1] > 0 && block.is_staged;
        let is_one_element = (may_be_one_element || has_lists) && (given.size() == block.stride() || limits.is_empty());
        if given == Dimensions::Scalar {
            limits.fill(bound.entry(0));
        } else if given.size() == limits.len() || is_one_element {
            limits.chunks_mut(given.size().max(1)).for_each(|element| bound.copy_to(element));
        } else {
            self.fail(Fault::Bound { variable: block.name, given, wanted: block.dimensions });
        }
    }
}
