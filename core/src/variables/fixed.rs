//! Types whose size the compiler knows.

use super::Manifold;
use super::{Dimensions, Values};
use crate::scalar::Real;
use core::{array::from_fn, fmt, ops::Range};
use nalgebra::{ArrayStorage, SMatrix};

/// What a kernel can be lent.
pub trait Cell: Clone + Send + 'static {}

impl<D: Clone + Send + 'static> Cell for D {}

/// `f64`, or an array, a static matrix, a tuple, a struct or a piece of geometry that is made of it.
#[diagnostic::on_unimplemented(
    message = "a model cannot hold `{Self}` here",
    label = "not made of `f64` in a fixed size",
    note = "use `f64`, an array, a tuple, a static nalgebra type, or a struct with `#[derive(inlp::Variable)]`"
)]
pub trait Fixed: Values + Cell {
    /// Its shape.
    const DIMENSIONS: Dimensions;
    /// How many coordinates it has.
    const SIZE: usize = Self::DIMENSIONS.size();
    /// How many values its first index takes.
    const COUNT: usize = 1;
    /// How many rows it takes to say that two are equal.
    const FREEDOM: usize = Self::SIZE;
    /// Whether it is a rotation itself, so that its parts have no coordinates of their own.
    const IS_ROTATION: bool = false;

    /// The same shape, filled with `D`.
    type Of<D: Real>: Cell;

    /// The target of a reference to its field of type `U`.
    type Part<U: Fixed>;

    /// Reads the coordinates from `first` on.
    fn build<D: Real>(first: usize, read: &impl Fn(usize) -> D) -> Self::Of<D>;

    /// Writes the coordinates from `first` on.
    fn spill<D: Real>(value: &Self::Of<D>, first: usize, write: &mut impl FnMut(usize, &D));

    /// Writes [`FREEDOM`](Self::FREEDOM) numbers from `first` on, which all vanish just where the two are equal.
    fn gaps<D: Real>(pair: [&Self::Of<D>; 2], first: usize, write: &mut impl FnMut(usize, &D));

    /// Reads the coordinates from `first` on, or their rates of change, which a rotation must not normalise.
    fn load(first: usize, read: &impl Fn(usize) -> f64, are_rates: bool) -> Self;

    /// A value whose coordinates are zero.
    #[inline(always)]
    fn zero() -> Self {
        Self::load(0, &|_| 0.0, true)
    }

    /// Writes the indices and fields that lead to a coordinate.
    fn write_path(index: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result;

    /// The address of its first number, which need not be its own, since Rust orders fields as it likes.
    #[inline(always)]
    fn first_address(&self) -> usize {
        core::ptr::from_ref(self).addr()
    }

    /// The position among its numbers of the one at an address, if that lies within it.
    fn position(&self, address: usize) -> Option<usize>;

    /// Whether it has this shape, or is an array whose entries at some depth do.
    fn repeats(shape: Dimensions) -> bool {
        Self::DIMENSIONS.fits(shape)
    }

    /// Visits the coordinates of each rotation within it, with the manifold that they lie on.
    fn each_rotation(_first: usize, _visit: &mut dyn FnMut(Range<usize>, Manifold)) {}
}

/// How many bytes after the beginning of a value an address lies, if it lies within it.
#[inline(always)]
pub(crate) fn bytes_into<T>(value: &T, address: usize) -> Option<usize> {
    address.checked_sub(core::ptr::from_ref(value).addr()).filter(|&bytes| bytes < size_of::<T>())
}

#[diagnostic::do_not_recommend]
impl Fixed for f64 {
    const DIMENSIONS: Dimensions = Dimensions::Scalar;
    type Of<D: Real> = D;
    type Part<U: Fixed> = U;

    #[inline(always)]
    fn build<D: Real>(first: usize, read: &impl Fn(usize) -> D) -> D {
        read(first)
    }

    #[inline(always)]
    fn spill<D: Real>(value: &D, first: usize, write: &mut impl FnMut(usize, &D)) {
        write(first, value);
    }

    #[inline(always)]
    fn gaps<D: Real>([a, b]: [&D; 2], first: usize, write: &mut impl FnMut(usize, &D)) {
        write(first, &(*a - *b));
    }

    #[inline(always)]
    fn load(first: usize, read: &impl Fn(usize) -> f64, _: bool) -> f64 {
        read(first)
    }

    fn write_path(_: usize, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }

    #[inline(always)]
    fn position(&self, address: usize) -> Option<usize> {
        bytes_into(self, address)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Fixed, const N: usize> Fixed for [T; N] {
    const DIMENSIONS: Dimensions = Dimensions::list(N, T::DIMENSIONS);
    const COUNT: usize = N;
    const FREEDOM: usize = N * T::FREEDOM;
    type Of<D: Real> = [T::Of<D>; N];
    type Part<U: Fixed> = U;

    #[inline]
    fn build<D: Real>(first: usize, read: &impl Fn(usize) -> D) -> Self::Of<D> {
        from_fn(|index| T::build(first + index * T::SIZE, read))
    }

    #[inline]
    fn spill<D: Real>(value: &Self::Of<D>, first: usize, write: &mut impl FnMut(usize, &D)) {
        for (index, entry) in value.iter().enumerate() {
            T::spill(entry, first + index * T::SIZE, write);
        }
    }

    fn gaps<D: Real>([a, b]: [&Self::Of<D>; 2], first: usize, write: &mut impl FnMut(usize, &D)) {
        (0..N).for_each(|index| T::gaps([&a[index], &b[index]], first + index * T::FREEDOM, write));
    }

    #[inline]
    fn load(first: usize, read: &impl Fn(usize) -> f64, are_rates: bool) -> Self {
        from_fn(|index| T::load(first + index * T::SIZE, read, are_rates))
    }

    fn write_path(index: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}]", index / T::SIZE.max(1))?;
        T::write_path(index % T::SIZE.max(1), f)
    }

    #[inline(always)]
    fn first_address(&self) -> usize {
        self.first().map_or(0, T::first_address)
    }

    #[inline(always)]
    fn position(&self, address: usize) -> Option<usize> {
        let index = bytes_into(self, address)? / size_of::<T>();
        Some(index * T::SIZE + self[index].position(address)?)
    }

    fn repeats(shape: Dimensions) -> bool {
        Self::DIMENSIONS.fits(shape) || T::repeats(shape)
    }

    fn each_rotation(first: usize, visit: &mut dyn FnMut(Range<usize>, Manifold)) {
        (0..if T::IS_FLAT { 0 } else { N }).for_each(|index| T::each_rotation(first + index * T::SIZE, visit));
    }
}

#[diagnostic::do_not_recommend]
impl<const R: usize, const C: usize> Fixed for SMatrix<f64, R, C> {
    const DIMENSIONS: Dimensions = Dimensions::Grid(R, C);
    const COUNT: usize = R * C;
    type Of<D: Real> = SMatrix<D, R, C>;
    type Part<U: Fixed> = U;

    #[inline]
    fn build<D: Real>(first: usize, read: &impl Fn(usize) -> D) -> Self::Of<D> {
        SMatrix::from_array_storage(ArrayStorage(<[[f64; R]; C]>::build(first, read)))
    }

    #[inline]
    fn spill<D: Real>(value: &Self::Of<D>, first: usize, write: &mut impl FnMut(usize, &D)) {
        <[[f64; R]; C]>::spill(&value.data.0, first, write);
    }

    fn gaps<D: Real>(pair: [&Self::Of<D>; 2], first: usize, write: &mut impl FnMut(usize, &D)) {
        <[[f64; R]; C]>::gaps(pair.map(|matrix| &matrix.data.0), first, write);
    }

    #[inline]
    fn load(first: usize, read: &impl Fn(usize) -> f64, _: bool) -> Self {
        Self::build(first, read)
    }

    fn write_path(index: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_cell(index, if C == 1 { 1 } else { R }, f)
    }

    #[inline(always)]
    fn position(&self, address: usize) -> Option<usize> {
        self.data.0.position(address)
    }
}

/// Writes the index of a matrix's entry. A vector counts as having one row.
pub(crate) fn write_cell(index: usize, rows: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    if rows <= 1 { write!(f, "[{index}]") } else { write!(f, "[({}, {})]", index % rows, index / rows) }
}
