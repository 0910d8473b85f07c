//! What a reference can point to, and how a kernel is lent it.

use super::kinds::{Computed, Kind, List};
use super::pool::{Held, Lease, Slice};
use super::variable::{Dynamic, refill};
use super::{Dimensions, Fixed, Frame, Inside, Pool, Rotation, Values, Variable, fixed_shape};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::Real;
use core::{any::TypeId, ops::Deref};
use nalgebra::{Const, Dyn};

/// The type of a variable, or of a part of one.
#[diagnostic::on_unimplemented(message = "a variable cannot have the type `{Self}`")]
pub trait Viewed: 'static {
    /// What the compiler knows of its shape.
    type Kind: Kind;
    /// What holds it inside a kernel.
    type Held<'a, D: Real>: Deref;

    /// Whether its numbers are its coordinates.
    const IS_LINEAR: bool = true;
    /// Whether it is a list of a run-time length.
    const IS_LIST: bool = false;
    /// Whether its frame's grid may change what a kernel does, as a matrix's run-time size does.
    const HAS_OPEN_GRID: bool = false;
    /// Whether its columns may lie apart.
    const IS_STRIDED: bool = false;

    /// The shape of its coordinates.
    fn dimensions_in(frame: Frame) -> Dimensions;

    /// Reads the coordinates from `start` on.
    fn hold<D: Real>(start: usize, frame: Frame, read: impl Fn(usize) -> D, pool: &Pool) -> Self::Held<'_, D>;
}

/// What a dual element can take, from consecutive lanes.
pub trait Seeded {
    /// The type that it is copied to.
    type Copied: Fixed;
}

impl<T: Fixed> Seeded for T {
    type Copied = T;
}

#[diagnostic::do_not_recommend]
impl<T: Fixed> Viewed for T {
    type Kind = T::Shape;
    type Held<'a, D: Real> = Held<'a, T::Of<D>>;
    const IS_LINEAR: bool = T::IS_FLAT;

    #[inline(always)]
    fn dimensions_in(_: Frame) -> Dimensions {
        T::DIMENSIONS
    }

    #[inline(always)]
    fn hold<D: Real>(start: usize, frame: Frame, read: impl Fn(usize) -> D, pool: &Pool) -> Held<'_, T::Of<D>> {
        /// Anything larger is read once in an evaluation, and not by every kernel that takes it whole.
        const SMALL: usize = 64;
        if const { T::SIZE <= SMALL } {
            Held::Own(T::build(start, &read))
        } else {
            leased::<T, D>(start, frame, read, pool)
        }
    }
}

/// Whether a value that one kernel has read serves the next. A rotation is computed, and so belongs to one recording.
fn lasts<T: Variable, D: Real>() -> bool {
    T::IS_FLAT || TypeId::of::<D>() == TypeId::of::<f64>()
}

pub(crate) fn leased<T: Variable, D: Real>(
    start: usize,
    frame: Frame,
    read: impl Fn(usize) -> D,
    pool: &Pool,
) -> Held<'_, T::Filled<D>> {
    // A `Vec` of these may begin at the same place, with the same count.
    let key = (start, Frame { count: usize::MAX, ..frame });
    Held::Leased(pool.lease(key, (T::dimensions_in(frame).size(), lasts::<T, D>()), |list| {
        let value = T::fill(list.first_mut(), (start, frame), &pool.nodes(), &read);
        list.clear();
        list.push(value);
    }))
}

#[diagnostic::do_not_recommend]
impl<T: Variable> Viewed for Vec<T> {
    type Kind = <Self as Values>::Shape;
    type Held<'a, D: Real> = Lease<'a, T::Filled<D>>;
    const IS_LINEAR: bool = T::IS_FLAT;
    const IS_LIST: bool = true;

    #[inline(always)]
    fn dimensions_in(frame: Frame) -> Dimensions {
        if T::IS_DYNAMIC { frame.nested() } else { Dimensions::list(frame.count, const { fixed_shape::<T>() }) }
    }

    fn hold<D: Real>(start: usize, frame: Frame, read: impl Fn(usize) -> D, pool: &Pool) -> Lease<'_, T::Filled<D>> {
        // The entries of a slice of a ragged list keep their offsets within the whole list.
        let nodes = pool.nodes();
        let skipped = if T::IS_DYNAMIC && frame.count > 0 { nodes[frame.link].offset } else { 0 };
        let size = Self::dimensions_in(frame).size();
        pool.lease((start, frame), (size, lasts::<T, D>()), |list| {
            refill::<T, D>(list, (start - skipped, frame), &nodes, &read)
        })
    }
}

#[diagnostic::do_not_recommend]
impl<T: Variable> Viewed for [T] {
    type Kind = <Self as Values>::Shape;
    type Held<'a, D: Real> = Slice<'a, T::Filled<D>>;
    const IS_LINEAR: bool = T::IS_FLAT;
    const IS_LIST: bool = true;

    #[inline(always)]
    fn dimensions_in(frame: Frame) -> Dimensions {
        <Vec<T>>::dimensions_in(frame)
    }

    fn hold<D: Real>(start: usize, frame: Frame, read: impl Fn(usize) -> D, pool: &Pool) -> Slice<'_, T::Filled<D>> {
        Slice(<Vec<T>>::hold(start, frame, read, pool))
    }
}

macro_rules! matrices {
    ($([$($size:ident)?] $rows:ty, $columns:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$(const $size: usize)?> Viewed for Dynamic<f64, $rows, $columns> {
            type Kind = List;
            type Held<'a, D: Real> = Held<'a, Dynamic<D, $rows, $columns>>;
            const HAS_OPEN_GRID: bool = true;

            #[inline(always)]
            fn dimensions_in(Frame { grid: [rows, columns], .. }: Frame) -> Dimensions {
                Dimensions::Grid(rows, columns)
            }

            fn hold<D: Real>(start: usize, frame: Frame, read: impl Fn(usize) -> D, pool: &Pool) -> Self::Held<'_, D> {
                leased::<Self, D>(start, frame, read, pool)
            }
        }
    )*};
}

matrices! {
    [C] Dyn, Const<C>;
    [R] Const<R>, Dyn;
    [] Dyn, Dyn;
}

/// It depends on all the coordinates of its rotation.
#[diagnostic::do_not_recommend]
impl<T: Rotation, U: Fixed> Viewed for Inside<T, U> {
    type Kind = Computed;
    type Held<'a, D: Real> = Held<'a, U::Of<D>>;
    const IS_LINEAR: bool = false;
    const HAS_OPEN_GRID: bool = true;

    #[inline(always)]
    fn dimensions_in(_: Frame) -> Dimensions {
        T::DIMENSIONS
    }

    #[inline]
    fn hold<D: Real>(start: usize, frame: Frame, read: impl Fn(usize) -> D, _: &Pool) -> Held<'_, U::Of<D>> {
        let rotation = T::build(start, &read);
        Held::Own(U::build(frame.grid[0], &|position| T::number(&rotation, position)))
    }
}
