//! How a kernel gets its variables.

use crate::scalar::{Dual2, Real, SparseDual};
use crate::tape::Traced;
use crate::variables::{Fixed, Pool, Seeded, VariableRef, Viewed};
use core::marker::PhantomData;

/// `D`, once the compiler knows `Self`. If a kernel has a type error with `f64`, its other copies then report nothing.
pub trait Then<D> {
    /// Always `D`.
    type Scalar;
}

impl<T, D> Then<D> for T {
    type Scalar = D;
}

/// A scalar that a kernel can run on.
pub trait Seed: Real {
    /// A variable. A dual number knows it by its lane, and a tape by its flat index.
    fn seed(value: f64, lane: usize, column: usize) -> Self;
}

macro_rules! seeds {
    ($($(#[$only:meta])? [$($width:ident)*] $type:ty => $seed:expr;)*) => {$(
        $(#[$only])?
        impl<$(const $width: usize),*> Seed for $type {
            #[inline(always)]
            fn seed(value: f64, lane: usize, column: usize) -> Self {
                $seed(value, lane, column)
            }
        }
    )*};
}

seeds! {
    [] f64 => |value, _, _| value;
    [] Traced => |value, _, column| Traced::variable(value, column);
    #[cfg(not(target_os = "none"))]
    [N] crate::scalar::Dual<N> => |value, lane, _| Self::variable(value, lane);
    [N L] SparseDual<N, L> => |value, lane, _| Self::variable(value, lane);
    [N] Dual2<N> => |value, lane, _| Dual2::variable(value, lane);
}

/// The variables of a dual element, as numbers of type `D`. Its kernel takes them in the order in which they were listed.
pub struct Inputs<'a, D> {
    x: &'a [f64],
    columns: &'a [u32],
    taken: usize,
    scalar: PhantomData<D>,
}

impl<'a, D: Seed> Inputs<'a, D> {
    #[inline(always)]
    pub(crate) fn new(x: &'a [f64], columns: &'a [u32]) -> Self {
        Self { x, columns, taken: 0, scalar: PhantomData }
    }

    #[inline(always)]
    fn lane(&self, lane: usize) -> D {
        let column = self.columns[lane] as usize;
        D::seed(self.x[column], lane, column)
    }

    /// The next reference, which is a single number.
    #[inline(always)]
    pub fn take_scalar(&mut self) -> D {
        self.taken += 1;
        self.lane(self.taken - 1)
    }

    /// The next reference.
    #[inline(always)]
    pub fn take<T: Seeded>(&mut self, _: VariableRef<'_, T>) -> <T::Copied as Fixed>::Of<D> {
        self.taken += T::Copied::SIZE;
        T::Copied::build(self.taken - T::Copied::SIZE, &|lane| self.lane(lane))
    }
}

/// All the variables, as numbers of type `D`, for the kernel of a call.
pub struct Reader<'a, D> {
    x: &'a [f64],
    pool: &'a Pool,
    scalar: PhantomData<D>,
}

impl<'a, D: Seed> Reader<'a, D> {
    #[inline(always)]
    pub(crate) fn new(x: &'a [f64], pool: &'a Pool) -> Self {
        Self { x, pool, scalar: PhantomData }
    }

    /// A reference, whose indices the structure pass has checked.
    #[inline(always)]
    pub fn hold<T: Viewed + ?Sized>(&self, reference: VariableRef<'_, T>) -> T::Held<'a, D> {
        let start = reference.start.expect("an index of a variable changed during the solve");
        T::hold(start, reference.frame, |column| D::seed(self.x[column], 0, column), self.pool)
    }

    /// A reference that is a single number.
    #[inline(always)]
    pub fn read(&self, reference: VariableRef<'_, f64>) -> D {
        *self.hold(reference)
    }
}
