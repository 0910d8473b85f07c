//! How a kernel gets its variables.

use super::shape::Cell;
use super::window::Miss;
use super::{Variable, Window};
use crate::scalar::{Dual, Dual2, Taped};
use core::any::Any;
use core::cell::RefCell;
use core::{marker::PhantomData, ops::Deref};

/// A scalar that a kernel can run on.
pub trait Seed: Cell + From<f64> {
    /// The element's variable numbered `lane`.
    fn seed(value: f64, lane: usize) -> Self;
}

macro_rules! seeds {
    ($([$($width:ident)?] $type:ty => $seed:expr;)*) => {$(
        impl<$(const $width: usize)?> Seed for $type {
            #[inline(always)]
            fn seed(value: f64, lane: usize) -> Self {
                $seed(value, lane)
            }
        }
    )*};
}

seeds! {
    [] f64 => |value, _| value;
    [] Taped => Taped::variable;
    [N] Dual<N> => Dual::variable;
    [N] Dual2<N> => Dual2::variable;
}

/// The variables of one element, as numbers of type `D`.
///
/// A kernel whose windows are fixed takes them in the order in which the survey was given them. Any other looks
/// each one up.
pub struct Inputs<'a, D> {
    x: &'a [f64],
    columns: &'a [u32],
    taken: usize,
    pool: &'a Pool,
    scalar: PhantomData<D>,
}

impl<'a, D: Seed> Inputs<'a, D> {
    #[inline(always)]
    pub(super) fn new(x: &'a [f64], columns: &'a [u32], pool: &'a Pool) -> Self {
        Self { x, columns, taken: 0, pool, scalar: PhantomData }
    }

    #[inline(always)]
    fn lane(&self, lane: usize) -> D {
        D::seed(self.x[self.columns[lane] as usize], lane)
    }

    /// The next window, which is a single number.
    #[inline(always)]
    pub fn take_scalar(&mut self) -> D {
        self.taken += 1;
        self.lane(self.taken - 1)
    }

    /// The next window.
    #[inline(always)]
    pub fn take<T: Variable>(&mut self, window: Window<T>) -> T::Held<'a, D> {
        let first = self.taken;
        self.taken += window.dimensions().size();
        T::hold(window.count, |index| self.lane(first + index), self.pool)
    }

    /// Any window within the element's ascending variables. One that is out of range reads as NaN.
    #[inline]
    pub fn look_up<T: Variable>(&self, window: Window<T>) -> T::Held<'a, D> {
        let first = self.first_lane(window.start);
        T::hold(window.count, |index| first.map_or(f64::NAN.into(), |first| self.lane(first + index)), self.pool)
    }

    /// As [`look_up`](Self::look_up), for a single number.
    #[inline]
    pub fn look_up_scalar(&self, window: Window<f64>) -> D {
        *self.look_up(window)
    }

    #[inline]
    fn first_lane(&self, start: Result<usize, Miss>) -> Option<usize> {
        let start = start.inspect_err(|&miss| self.pool.miss.set(Some(miss))).ok()? as u32;
        // Where the variables are consecutive there is no need to search.
        let guess = start.wrapping_sub(*self.columns.first()?) as usize;
        if self.columns.get(guess) == Some(&start) { Some(guess) } else { self.columns.binary_search(&start).ok() }
    }
}

/// A window of fixed shape inside a kernel. It is dereferenced as a [`Lease`] is.
pub struct Held<T>(pub(super) T);

impl<T> Deref for Held<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

/// What kernels share: the `Vec`s in which they see whole `Vec` variables.
#[derive(Debug, Default)]
pub struct Pool {
    spare: RefCell<Vec<Box<dyn Any + Send>>>,
    /// An index that only the kernel could compute, and that was out of range.
    pub(super) miss: core::cell::Cell<Option<Miss>>,
}

impl Pool {
    pub(super) fn is_used(&self) -> bool {
        !self.spare.borrow().is_empty()
    }

    /// Fills the smallest spare `Vec` that is large enough, so that repeating a kernel allocates nothing.
    pub(super) fn lease<T: Cell>(&self, entries: impl ExactSizeIterator<Item = T>) -> Lease<'_, T> {
        let mut spare = self.spare.borrow_mut();
        let capacities = spare.iter().map(|list| list.downcast_ref::<Vec<T>>().map(Vec::capacity));
        let fitting = capacities.zip(0..).filter(|&(capacity, _)| capacity >= Some(entries.len())).min();
        let mut list: Box<Vec<T>> =
            fitting.and_then(|(_, at)| spare.swap_remove(at).downcast().ok()).unwrap_or_default();
        list.clear();
        list.extend(entries);
        Lease { list: Some(list), pool: self }
    }
}

/// A `Vec` that returns to its [`Pool`].
pub struct Lease<'a, T: Cell> {
    #[allow(clippy::box_collection, reason = "the pool keeps it in this box, as `dyn Any`")]
    list: Option<Box<Vec<T>>>,
    pool: &'a Pool,
}

impl<T: Cell> Deref for Lease<'_, T> {
    type Target = Vec<T>;

    #[inline]
    fn deref(&self) -> &Vec<T> {
        self.list.as_ref().expect("only dropping takes the list")
    }
}

impl<T: Cell> Drop for Lease<'_, T> {
    fn drop(&mut self) {
        self.pool.spare.borrow_mut().extend(self.list.take().map(|list| list as Box<dyn Any + Send>));
    }
}
