//! Constants of any shape, read as flat lists.

use super::kinds::{Kind, List, Scalar, Static};
use super::{Dimensions, Fixed, Nesting};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use nalgebra::{Const, Dim, Dyn, Matrix, RawStorage, Rotation};

/// Numbers that can be read by a flat index.
pub trait Flat {
    /// Their shape.
    fn dimensions(&self) -> Dimensions;

    /// The number at a flat index within the shape.
    fn entry(&self, index: usize) -> f64;

    /// Writes all of them, to a list of their size.
    #[inline]
    fn copy_to(&self, numbers: &mut [f64]) {
        numbers.iter_mut().enumerate().for_each(|(index, number)| *number = self.entry(index));
    }
}

/// A constant that may stand in a row or a bound.
#[diagnostic::on_unimplemented(
    message = "a model computes with `f64`, and this is `{Self}`",
    label = "not an `f64`, or an array, `Vec` or nalgebra matrix of them",
    note = "convert a number with `as f64`, and give a struct `#[derive(inlp::Variable)]`"
)]
pub trait Values: Flat {
    /// What the compiler knows of its shape.
    type Shape: Kind;

    /// Whether its size is chosen at run time. The compiler generates no code for a branch that a `bool` constant rules out.
    const IS_DYNAMIC: bool = Self::FIXED_SHAPE.is_none();

    /// Its shape, where the type gives it.
    const FIXED_SHAPE: Option<Dimensions> = None;

    /// Whether it holds no rotation, so that its numbers can be added and compared one by one.
    const IS_FLAT: bool = true;

    /// Gives `work` its numbers in a form that is quick to read. A rotation gives its matrix.
    #[inline(always)]
    fn with_numbers(&self, work: impl FnOnce(&dyn Flat)) {
        work(&self);
    }
}

impl Flat for f64 {
    #[inline]
    fn dimensions(&self) -> Dimensions {
        Dimensions::Scalar
    }

    #[inline]
    fn entry(&self, _: usize) -> f64 {
        *self
    }
}

#[diagnostic::do_not_recommend]
impl Values for f64 {
    type Shape = Scalar;
    const FIXED_SHAPE: Option<Dimensions> = Some(Dimensions::Scalar);
}

impl<T: Flat + ?Sized> Flat for &T {
    #[inline]
    fn dimensions(&self) -> Dimensions {
        T::dimensions(self)
    }

    #[inline]
    fn entry(&self, index: usize) -> f64 {
        T::entry(self, index)
    }

    #[inline]
    fn copy_to(&self, numbers: &mut [f64]) {
        T::copy_to(self, numbers);
    }
}

#[diagnostic::do_not_recommend]
impl<T: Values + ?Sized> Values for &T {
    type Shape = T::Shape;
    const FIXED_SHAPE: Option<Dimensions> = T::FIXED_SHAPE;
    const IS_FLAT: bool = T::IS_FLAT;

    #[inline(always)]
    fn with_numbers(&self, work: impl FnOnce(&dyn Flat)) {
        T::with_numbers(self, work);
    }
}

/// The size of a type that is not dynamic.
#[inline(always)]
pub(crate) fn fixed_size<T: Values>() -> usize {
    const { fixed_shape::<T>().size() }
}

/// The shape of a type that is not dynamic.
pub(crate) const fn fixed_shape<T: Values>() -> Dimensions {
    if let Some(shape) = T::FIXED_SHAPE { shape } else { Dimensions::Scalar }
}

/// The size of an entry of a list.
#[inline(always)]
pub(crate) fn size_of_entry<T: Values>(entry: &T) -> usize {
    if T::IS_DYNAMIC { entry.dimensions().size() } else { fixed_size::<T>() }
}

macro_rules! sequences {
    ($([$($generics:tt)*] $type:ty => $kind:ty, $shape:expr;)*) => {$(
        impl<$($generics)*> Flat for $type {
            #[inline]
            fn dimensions(&self) -> Dimensions {
                if !T::IS_DYNAMIC {
                    return Dimensions::list(self.len(), const { fixed_shape::<T>() });
                }
                self.iter().fold(Nesting::default(), |list, entry| list.and(entry.dimensions(), None)).dimensions()
            }

            #[inline]
            fn entry(&self, mut index: usize) -> f64 {
                if !T::IS_DYNAMIC {
                    let size = fixed_size::<T>().max(1);
                    return self[index / size].entry(index % size);
                }
                let holder = self.iter().find(|entry| index.checked_sub(size_of_entry(*entry)).map(|rest| index = rest).is_none());
                holder.map_or(f64::NAN, |holder| holder.entry(index))
            }

            #[inline]
            fn copy_to(&self, mut numbers: &mut [f64]) {
                for entry in self.iter() {
                    let own;
                    (own, numbers) = numbers.split_at_mut(size_of_entry(entry));
                    entry.copy_to(own);
                }
            }
        }

        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Values for $type {
            type Shape = $kind;
            const FIXED_SHAPE: Option<Dimensions> = $shape;
            const IS_FLAT: bool = T::IS_FLAT;
        }
    )*};
}

sequences! {
    [T: Fixed, const N: usize] [T; N] => <T::Shape as Kind>::Array<N>, Some(Dimensions::list(N, T::DIMENSIONS));
    [T: Values] [T] => <T::Shape as Kind>::List, None;
    [T: Values] Vec<T> => <T::Shape as Kind>::List, None;
    [T: Values] Box<[T]> => <T::Shape as Kind>::List, None;
}

impl<R: Dim, C: Dim, S: RawStorage<f64, R, C>> Flat for Matrix<f64, R, C, S> {
    #[inline]
    fn dimensions(&self) -> Dimensions {
        Dimensions::Grid(self.nrows(), self.ncols())
    }

    #[inline]
    fn entry(&self, index: usize) -> f64 {
        self[index]
    }

    #[inline]
    fn copy_to(&self, numbers: &mut [f64]) {
        for (column, numbers) in self.column_iter().zip(numbers.chunks_exact_mut(self.nrows().max(1))) {
            numbers.iter_mut().enumerate().for_each(|(row, number)| *number = column[(row, 0)]);
        }
    }
}

macro_rules! matrices {
    ($([$($size:ident)*] $rows:ty, $columns:ty => $kind:ty, $fixed:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<S: RawStorage<f64, $rows, $columns> $(, const $size: usize)*> Values for Matrix<f64, $rows, $columns, S> {
            type Shape = $kind;
            const FIXED_SHAPE: Option<Dimensions> = $fixed;
        }
    )*};
}

matrices! {
    [R C] Const<R>, Const<C> => Static<R, C>, Some(Dimensions::Grid(R, C));
    [R] Const<R>, Dyn => List, None;
    [C] Dyn, Const<C> => List, None;
    [] Dyn, Dyn => List, None;
}

/// A constant rotation of a variable is linear, through its matrix.
impl<const N: usize> Flat for Rotation<f64, N> {
    fn dimensions(&self) -> Dimensions {
        Dimensions::Grid(N, N)
    }

    fn entry(&self, index: usize) -> f64 {
        self.matrix()[index]
    }
}

#[diagnostic::do_not_recommend]
impl<const N: usize> Values for Rotation<f64, N> {
    type Shape = Static<N, N>;
    const FIXED_SHAPE: Option<Dimensions> = Some(Dimensions::Grid(N, N));
}
