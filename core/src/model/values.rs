//! Constants of any shape, read as flat lists.

use super::Fixed;
use super::extent::{Kind, List, Scalar, Shape};
use core::fmt;
use nalgebra::{Const, Dim, Dyn, Matrix, RawStorage, Rotation, UnitComplex, UnitQuaternion};

/// The shape of a term, as the survey sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimensions {
    /// It broadcasts, which a list of one entry does not.
    Scalar,
    /// Rows and columns, stored column after column. Arrays are one flat column.
    Grid(usize, usize),
}

impl Dimensions {
    /// How many numbers there are.
    #[inline]
    pub const fn size(self) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Grid(rows, columns) => rows * columns,
        }
    }
}

impl fmt::Display for Dimensions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scalar => f.write_str("a single number"),
            Self::Grid(1, 1) => f.write_str("1 entry"),
            Self::Grid(rows, 1) => write!(f, "{rows} entries"),
            Self::Grid(rows, columns) => write!(f, "{rows} by {columns} entries"),
        }
    }
}

/// Numbers that can be read by a flat index.
pub trait Flat {
    /// Their shape.
    fn dimensions(&self) -> Dimensions;

    /// The number at a flat index within the shape.
    fn entry(&self, index: usize) -> f64;
}

/// A constant that may stand in a row or a bound.
#[diagnostic::on_unimplemented(
    message = "a model computes with `f64`, and this is `{Self}`",
    label = "not an `f64`, or an array, `Vec` or nalgebra matrix of them",
    note = "convert a number with `as f64`"
)]
pub trait Values: Flat {
    /// What the compiler knows of its shape.
    type Extent: Kind;

    /// Whether its length is chosen at run time.
    const IS_DYNAMIC: bool = false;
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
    type Extent = Scalar;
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
}

#[diagnostic::do_not_recommend]
impl<T: Values + ?Sized> Values for &T {
    type Extent = T::Extent;
    const IS_DYNAMIC: bool = T::IS_DYNAMIC;
}

macro_rules! sequences {
    ($([$($size:ident)?] $type:ty => $extent:ty, $is_dynamic:literal;)*) => {$(
        impl<T: Fixed $(, const $size: usize)?> Flat for $type {
            #[inline]
            fn dimensions(&self) -> Dimensions {
                Dimensions::Grid(self.len() * T::SIZE, 1)
            }

            #[inline]
            fn entry(&self, index: usize) -> f64 {
                self[index / T::SIZE.max(1)].entry(index % T::SIZE.max(1))
            }
        }

        #[diagnostic::do_not_recommend]
        impl<T: Fixed $(, const $size: usize)?> Values for $type {
            type Extent = $extent;
            const IS_DYNAMIC: bool = $is_dynamic;
        }
    )*};
}

sequences! {
    [N] [T; N] => <T::Extent as Kind>::Array<N>, false;
    [] [T] => <T::Extent as Kind>::List, true;
    [] Vec<T> => <T::Extent as Kind>::List, true;
    [] Box<[T]> => <T::Extent as Kind>::List, true;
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
}

macro_rules! matrices {
    ($([$($size:ident)*] $rows:ty, $columns:ty => $extent:ty, $is_dynamic:literal;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<S: RawStorage<f64, $rows, $columns> $(, const $size: usize)*> Values for Matrix<f64, $rows, $columns, S> {
            type Extent = $extent;
            const IS_DYNAMIC: bool = $is_dynamic;
        }
    )*};
}

matrices! {
    [R C] Const<R>, Const<C> => Shape<R, C>, false;
    [R] Const<R>, Dyn => List, true;
    [C] Dyn, Const<C> => List, true;
    [] Dyn, Dyn => List, true;
}

/// A constant rotation of a variable is linear, through its matrix.
macro_rules! rotations {
    ($([$($size:ident)?] $type:ty, $order:tt, |$rotation:ident| $matrix:expr;)*) => {$(
        impl<$(const $size: usize)?> Flat for $type {
            fn dimensions(&self) -> Dimensions {
                Dimensions::Grid($order, $order)
            }

            fn entry(&self, index: usize) -> f64 {
                let $rotation = self;
                $matrix.matrix()[index]
            }
        }

        #[diagnostic::do_not_recommend]
        impl<$(const $size: usize)?> Values for $type {
            type Extent = Shape<$order, $order>;
        }
    )*};
}

rotations! {
    [N] Rotation<f64, N>, N, |rotation| rotation;
    [] UnitComplex<f64>, 2, |rotation| rotation.to_rotation_matrix();
    [] UnitQuaternion<f64>, 3, |rotation| rotation.to_rotation_matrix();
}
