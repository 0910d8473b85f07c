//! The walk's `var` lines: starts and bounds.

use super::log::{is_affordable, make_room};
use super::survey::Survey;
use super::values::{Dimensions, Flat};
use super::{Block, Fault, Fixed, Pass, Values, Variable, Window};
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

impl Pass<'_> {
    /// Declares the next variable.
    pub fn declare<T: Variable>(&mut self, _: PhantomData<T>, start: &T::Start) {
        let Some(survey) = &mut self.survey else { return };
        let block = survey.next_block::<T>(T::count(start));
        let has_room = survey.extend_start(&start);
        survey.add_block(block, has_room);
    }

    /// Declares a `Vec` variable without building the `Vec` of its start.
    pub fn declare_each<T: Fixed>(&mut self, _: PhantomData<Vec<T>>, start: impl IntoIterator<Item = T>) {
        let Some(survey) = &mut self.survey else { return };
        let (mut entries, mut block) = (start.into_iter(), survey.next_block::<Vec<T>>(0));
        let has_room = survey.reserve_start(entries.size_hint().0.saturating_mul(T::SIZE))
            && entries.all(|entry| {
                block.count += 1;
                survey.extend_start(&entry)
            });
        survey.add_block(Block::new::<Vec<T>>(block.name, block.start, block.count), has_room);
    }

    /// Bounds the variable that was declared last.
    pub fn bound<T: Values + ?Sized>(&mut self, end: End, bound: &T) {
        if let Some(survey) = &mut self.survey {
            survey.bound(end, &bound, !T::IS_DYNAMIC);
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
            limits.iter_mut().enumerate().for_each(|(index, limit)| *limit = bound.entry(index));
        }
        if given != limits.len() {
            let given = Dimensions::Grid(given, 1);
            survey.fail(Fault::Bound { variable: block.name, given, wanted: block.dimensions });
        }
    }

    /// The variable of this number, which has been declared.
    #[inline]
    pub fn variable<T>(&self, _: PhantomData<T>, number: usize) -> Window<T> {
        let variables = self.survey.as_ref().map_or(self.sweep.variables, |survey| &survey.variables);
        variables.get(number).map_or(Window::new(number, 0, 0), |block| Window::new(number, block.start, block.count))
    }
}

impl Survey {
    fn next_block<T: Variable>(&self, count: usize) -> Block {
        Block::new::<T>(self.outline.variables[self.variables.written()], self.start.len(), count)
    }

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
            self.start.extend((0..size).map(|index| values.entry(index)));
        }
        has_room
    }

    fn add_block(&mut self, block: Block, has_room: bool) {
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

    fn bound(&mut self, end: End, bound: &dyn Flat, may_be_one_element: bool) {
        if self.fault.is_some() {
            return;
        }
        let ((block, limits), given) = (self.last_bounds(end), bound.dimensions());
        let is_one_element = may_be_one_element && (given.size() == block.stride() || limits.is_empty());
        if given == Dimensions::Scalar {
            limits.fill(bound.entry(0));
        } else if given.size() == limits.len() || is_one_element {
            for element in limits.chunks_mut(given.size().max(1)) {
                element.iter_mut().enumerate().for_each(|(index, limit)| *limit = bound.entry(index));
            }
        } else {
            self.fail(Fault::Bound { variable: block.name, given, wanted: block.dimensions });
        }
    }
}
