//! The types of variables, and their counterparts in other scalars.

use super::Values;
use super::pool::{Held, Lease, Pool, Slice};
use super::values::{Dimensions, Flat};
use core::{array::from_fn, fmt, marker::PhantomData, ops::Deref};
use nalgebra::{ArrayStorage, SMatrix};

/// What a shape can be filled with.
pub trait Cell: Copy + Send + 'static {}

impl<D: Copy + Send + 'static> Cell for D {}

/// `f64`, or arrays and static matrices of it.
#[diagnostic::on_unimplemented(
    message = "a model cannot hold `{Self}` here",
    label = "not an `f64`, an array or a static nalgebra matrix"
)]
pub trait Fixed: Values + Cell {
    /// Its shape.
    const DIMENSIONS: Dimensions;
    /// How many numbers it holds.
    const SIZE: usize = Self::DIMENSIONS.size();
    /// How many values its first index takes.
    const COUNT: usize;

    /// The same shape, filled with `D`.
    type Of<D: Cell>: Cell;

    /// Reads the flat indices from `first` on.
    fn build<D: Cell>(first: usize, read: &impl Fn(usize) -> D) -> Self::Of<D>;

    /// Writes the flat indices from `first` on.
    fn spill<D: Cell>(value: &Self::Of<D>, first: usize, write: &mut impl FnMut(usize, &D));

    /// The two types are one, which generic code cannot know.
    fn from_plain(value: Self::Of<f64>) -> Self;

    /// Writes the indices that lead to a flat index.
    fn write_path(index: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result;
}

#[diagnostic::do_not_recommend]
impl Fixed for f64 {
    const DIMENSIONS: Dimensions = Dimensions::Scalar;
    const COUNT: usize = 1;
    type Of<D: Cell> = D;

    #[inline(always)]
    fn build<D: Cell>(first: usize, read: &impl Fn(usize) -> D) -> D {
        read(first)
    }

    #[inline(always)]
    fn spill<D: Cell>(value: &D, first: usize, write: &mut impl FnMut(usize, &D)) {
        write(first, value);
    }

    #[inline(always)]
    fn from_plain(value: f64) -> f64 {
        value
    }

    fn write_path(_: usize, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }
}

#[diagnostic::do_not_recommend]
impl<T: Fixed, const N: usize> Fixed for [T; N] {
    const DIMENSIONS: Dimensions = Dimensions::Grid(N * T::SIZE, 1);
    const COUNT: usize = N;
    type Of<D: Cell> = [T::Of<D>; N];

    #[inline]
    fn build<D: Cell>(first: usize, read: &impl Fn(usize) -> D) -> Self::Of<D> {
        from_fn(|index| T::build(first + index * T::SIZE, read))
    }

    #[inline]
    fn spill<D: Cell>(value: &Self::Of<D>, first: usize, write: &mut impl FnMut(usize, &D)) {
        for (index, entry) in value.iter().enumerate() {
            T::spill(entry, first + index * T::SIZE, write);
        }
    }

    #[inline]
    fn from_plain(value: Self::Of<f64>) -> Self {
        value.map(T::from_plain)
    }

    fn write_path(index: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        <Vec<T>>::write_name(index, f)
    }
}

#[diagnostic::do_not_recommend]
impl<const R: usize, const C: usize> Fixed for SMatrix<f64, R, C> {
    const DIMENSIONS: Dimensions = Dimensions::Grid(R, C);
    const COUNT: usize = R * C;
    type Of<D: Cell> = SMatrix<D, R, C>;

    #[inline]
    fn build<D: Cell>(first: usize, read: &impl Fn(usize) -> D) -> Self::Of<D> {
        SMatrix::from_array_storage(ArrayStorage(<[[f64; R]; C]>::build(first, read)))
    }

    #[inline]
    fn spill<D: Cell>(value: &Self::Of<D>, first: usize, write: &mut impl FnMut(usize, &D)) {
        <[[f64; R]; C]>::spill(&value.data.0, first, write);
    }

    #[inline]
    fn from_plain(value: Self) -> Self {
        value
    }

    fn write_path(index: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if R == 1 || C == 1 { write!(f, "[{index}]") } else { write!(f, "[({}, {})]", index % R, index / R) }
    }
}

/// A field of a solution, whatever its type.
pub trait Field: Flat {
    /// Takes the shape that has `count` entries, and the values of `flat`.
    fn load(&mut self, count: usize, flat: &[f64]);
}

/// The type of a variable, or of a part of one.
#[diagnostic::on_unimplemented(
    message = "a variable cannot have the type `{Self}`",
    label = "not made of `f64` in a shape that a model knows",
    note = "use `f64`, an array, a static nalgebra vector or matrix, or an outermost `Vec` of one of those"
)]
pub trait Viewed: Values + 'static {
    /// What holds it inside a kernel.
    type Held<'a, D: Cell>: Deref;

    /// The shape where the first index takes `count` values.
    fn dimensions_at(count: usize) -> Dimensions;

    /// Reads the flat indices from `start` on.
    fn hold<D: Cell>(start: usize, count: usize, read: impl Fn(usize) -> D, pool: &Pool) -> Self::Held<'_, D>;
}

/// A [`Fixed`] type, or a `Vec` of one.
#[diagnostic::on_unimplemented(
    message = "a variable cannot have the type `{Self}`",
    label = "not made of `f64` in a shape that a model knows",
    note = "use `f64`, an array, a static nalgebra vector or matrix, or an outermost `Vec` of one of those"
)]
pub trait Variable: Viewed + Field + Clone {
    /// What a starting value is read from.
    type Start: Flat + ?Sized;

    /// How many values the first index of this start takes.
    fn count(start: &Self::Start) -> usize;

    /// A value to [`load`](Field::load) into.
    fn blank() -> Self;

    /// Writes what follows the variable's name for a flat index.
    fn write_name(index: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result;
}

#[diagnostic::do_not_recommend]
impl<T: Fixed> Viewed for T {
    type Held<'a, D: Cell> = Held<'a, T::Of<D>>;

    #[inline(always)]
    fn dimensions_at(_: usize) -> Dimensions {
        T::DIMENSIONS
    }

    #[inline(always)]
    fn hold<D: Cell>(start: usize, _: usize, read: impl Fn(usize) -> D, pool: &Pool) -> Held<'_, T::Of<D>> {
        /// Anything larger is read once in a sweep, and not by every kernel that takes it whole.
        const SMALL: usize = 64;
        if const { T::SIZE <= SMALL } {
            Held::Own(T::build(start, &read))
        } else {
            Held::Leased(<Vec<T>>::hold(start, 1, read, pool))
        }
    }
}

#[diagnostic::do_not_recommend]
impl<T: Fixed> Viewed for Vec<T> {
    type Held<'a, D: Cell> = Lease<'a, T::Of<D>>;

    #[inline(always)]
    fn dimensions_at(count: usize) -> Dimensions {
        Dimensions::Grid(count.saturating_mul(T::SIZE), 1)
    }

    fn hold<D: Cell>(start: usize, count: usize, read: impl Fn(usize) -> D, pool: &Pool) -> Lease<'_, T::Of<D>> {
        pool.lease(start, (0..count).map(|entry| T::build(start + entry * T::SIZE, &read)))
    }
}

#[diagnostic::do_not_recommend]
impl<T: Fixed> Viewed for [T] {
    type Held<'a, D: Cell> = Slice<'a, T::Of<D>>;

    #[inline(always)]
    fn dimensions_at(count: usize) -> Dimensions {
        <Vec<T>>::dimensions_at(count)
    }

    fn hold<D: Cell>(start: usize, count: usize, read: impl Fn(usize) -> D, pool: &Pool) -> Slice<'_, T::Of<D>> {
        Slice(<Vec<T>>::hold(start, count, read, pool))
    }
}

impl<T: Fixed> Field for T {
    fn load(&mut self, _: usize, flat: &[f64]) {
        *self = T::from_plain(T::build(0, &|index| flat[index]));
    }
}

#[diagnostic::do_not_recommend]
impl<T: Fixed> Variable for T {
    type Start = T;

    fn count(_: &T) -> usize {
        T::COUNT
    }

    fn blank() -> T {
        T::from_plain(T::build(0, &|_| 0.0))
    }

    fn write_name(index: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::write_path(index, f)
    }
}

impl<T: Fixed> Field for Vec<T> {
    fn load(&mut self, count: usize, flat: &[f64]) {
        self.clear();
        self.extend((0..count).map(|entry| T::from_plain(T::build(entry * T::SIZE, &|index| flat[index]))));
    }
}

#[diagnostic::do_not_recommend]
impl<T: Fixed> Variable for Vec<T> {
    type Start = [T];

    fn count(start: &[T]) -> usize {
        start.len()
    }

    fn blank() -> Self {
        Vec::new()
    }

    fn write_name(index: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}]", index / T::SIZE.max(1))?;
        T::write_path(index % T::SIZE.max(1), f)
    }
}

/// The type of the variable of a model that declares none, from the `x` in scope.
#[inline(always)]
pub fn kind_of<T>(_: &T) -> PhantomData<T> {
    PhantomData
}
