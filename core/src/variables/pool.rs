//! What kernels share: the lists in which they see long variables, the sizes within ragged ones, and a place to report
//! an index.

use super::{Cell, Directory, Frame, IndexError};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use core::{any::Any, cell::Ref, cell::RefCell, ops::Deref};

/// The lists that no kernel holds.
#[derive(Debug, Default)]
pub struct Pool {
    spare: RefCell<Vec<Box<dyn Any + Send>>>,
    /// Counts the evaluations. Within one, the variables keep their values.
    evaluation: u64,
    error: core::cell::Cell<Option<IndexError>>,
    pub(crate) nodes: RefCell<Directory>,
}

struct List<T> {
    entries: Vec<T>,
    /// The evaluation in which it was filled, and the reference that it was filled from.
    origin: (u64, (usize, Frame)),
    /// How many numbers that has, and the most that it has held.
    size: usize,
    room: usize,
}

impl Pool {
    /// Forgets what the lists hold, since the variables have changed.
    pub(crate) fn renew(&mut self) {
        self.evaluation += 1;
        self.error.set(None);
    }

    #[inline]
    pub(crate) fn nodes(&self) -> Ref<'_, Directory> {
        self.nodes.borrow()
    }

    pub(crate) fn is_used(&self) -> bool {
        !self.spare.borrow().is_empty()
    }

    #[cold]
    pub(crate) fn report(&self, error: IndexError) {
        self.error.set(self.error.get().or(Some(error)));
    }

    /// Reports an index, and unwinds to the start of the visitor.
    #[cold]
    pub(crate) fn abandon(&self, error: IndexError) -> ! {
        self.report(error);
        crate::platform::unwind("a model has indexed a variable out of its range")
    }

    /// The first index that was reported since the last call.
    #[inline(always)]
    pub(crate) fn take_error(&self) -> Option<IndexError> {
        self.error.get().and_then(|_| self.error.take())
    }

    /// A list that holds a reference of `size` numbers. Kernels that take a variable whole in every turn of a loop find it
    /// filled, if it may serve again, and repeating an evaluation allocates nothing.
    pub(crate) fn lease<T: Cell>(
        &self,
        reference: (usize, Frame),
        (size, may_serve_again): (usize, bool),
        fill: impl FnOnce(&mut Vec<T>),
    ) -> Lease<'_, T> {
        let (mut spare, origin) = (self.spare.borrow_mut(), (self.evaluation, reference));
        let is_worth_keeping = |list: &List<T>| list.origin.0 == origin.0 && list.size > 2 * size + 32;
        let lists = spare.iter().enumerate().filter_map(|(at, list)| Some((at, list.downcast_ref::<List<T>>()?)));
        let best = lists
            .filter(|(_, list)| !is_worth_keeping(list))
            .min_by_key(|(_, list)| (list.origin != origin, list.room < size, list.room));
        let found: Option<Box<List<T>>> = best.map(|(at, _)| at).and_then(|at| spare.swap_remove(at).downcast().ok());
        let is_filled = may_serve_again && found.as_deref().is_some_and(|list: &List<T>| list.origin == origin);
        let mut list = found.unwrap_or_else(|| Box::new(List { entries: Vec::new(), origin, size, room: size }));
        if !is_filled {
            fill(&mut list.entries);
            (list.origin, list.size, list.room) = (origin, size, list.room.max(size));
        }
        Lease { list: Some(list), pool: self }
    }
}

/// A `Vec` that returns to its [`Pool`].
pub struct Lease<'a, T: Cell> {
    list: Option<Box<List<T>>>,
    pool: &'a Pool,
}

impl<T: Cell> Deref for Lease<'_, T> {
    type Target = Vec<T>;

    #[inline]
    fn deref(&self) -> &Vec<T> {
        &self.list.as_ref().expect("only dropping takes the list").entries
    }
}

impl<T: Cell> Drop for Lease<'_, T> {
    fn drop(&mut self) {
        self.pool.spare.borrow_mut().extend(self.list.take().map(|list| list as Box<dyn Any + Send>));
    }
}

/// A range of a variable's entries.
pub struct Slice<'a, T: Cell>(pub(crate) Lease<'a, T>);

impl<T: Cell> Deref for Slice<'_, T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

/// A reference that is one value.
pub enum Held<'a, T: Cell> {
    /// It was read for this kernel.
    Own(T),
    /// It is the one entry of a list.
    Leased(Lease<'a, T>),
}

impl<T: Cell> Deref for Held<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        match self {
            Self::Own(value) => value,
            Self::Leased(list) => &list[0],
        }
    }
}
