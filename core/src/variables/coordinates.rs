//! nalgebra's names of entries, such as `.x` and `.m12`, on a variable whose type the macro cannot see.
//!
//! Any list of numbers or static matrix has them in a model. On those an inherent method takes the entry by its position, and on
//! any other type a trait's method of the same name takes the field, which `borrow` names.

use super::reference::Fielded;
use super::{Fixed, Index, VariableRef};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::Real;
use nalgebra::SMatrix;

macro_rules! names {
    ($($name:ident)*) => {
        /// What `borrow` is checked against where it is not called.
        #[derive(Debug)]
        #[allow(missing_docs)]
        pub struct Names {
            $(pub $name: (),)*
        }
    };
}

names! {
    x y z w a b
    m11 m12 m13 m14 m15 m16 m21 m22 m23 m24 m25 m26 m31 m32 m33 m34 m35 m36
    m41 m42 m43 m44 m45 m46 m51 m52 m53 m54 m55 m56 m61 m62 m63 m64 m65 m66
}

/// A value inside a kernel.
#[derive(Debug)]
pub struct Named<'a, T: ?Sized>(pub &'a T);

macro_rules! lists {
    ($([$($generics:tt)*] $declared:ty, $list:ty;)*) => {$(
        impl<'a, $($generics)*> VariableRef<'a, $declared> {
            /// The entry of this position.
            #[inline(always)]
            pub fn __named(self, at: usize, _borrow: impl FnOnce(&Names) -> &()) -> VariableRef<'a, f64> {
                self.at(Index::of(at))
            }
        }

        impl<'a, D: Real, $($generics)*> Named<'a, $list> {
            /// The entry of this position.
            #[inline(always)]
            pub fn __named(self, at: usize, _borrow: impl FnOnce(&Names) -> &()) -> &'a D {
                &self.0[at]
            }
        }
    )*};
}

lists! {
    [const N: usize] [f64; N], [D; N];
    [] Vec<f64>, Vec<D>;
    [] [f64], [D];
}

/// The position of an entry of a matrix: a count column after column, or a row and a column.
pub trait Position: Copy {
    /// Its reference.
    fn of<const R: usize, const C: usize>(self, matrix: VariableRef<'_, SMatrix<f64, R, C>>) -> VariableRef<'_, f64>;
}

impl Position for usize {
    #[inline(always)]
    fn of<const R: usize, const C: usize>(self, matrix: VariableRef<'_, SMatrix<f64, R, C>>) -> VariableRef<'_, f64> {
        matrix.at(Index::of(self))
    }
}

impl Position for (usize, usize) {
    #[inline(always)]
    fn of<const R: usize, const C: usize>(self, matrix: VariableRef<'_, SMatrix<f64, R, C>>) -> VariableRef<'_, f64> {
        matrix.cell(Index::of(self.0), Index::of(self.1))
    }
}

impl<'a, const R: usize, const C: usize> VariableRef<'a, SMatrix<f64, R, C>> {
    /// The entry of this position.
    #[inline(always)]
    pub fn __named(self, at: impl Position, _borrow: impl FnOnce(&Names) -> &()) -> VariableRef<'a, f64> {
        at.of(self)
    }
}

impl<'a, T, const R: usize, const C: usize> Named<'a, SMatrix<T, R, C>> {
    /// The entry of this position.
    #[inline(always)]
    pub fn __named<P: Position>(self, at: P, _borrow: impl FnOnce(&Names) -> &()) -> &'a T
    where
        SMatrix<T, R, C>: core::ops::Index<P, Output = T>,
    {
        &self.0[at]
    }
}

/// The fallback for a reference.
pub trait NamedField<'a, T: ?Sized> {
    /// The field.
    fn __named<U: Fixed>(self, at: impl Position, borrow: impl FnOnce(&T::Whole) -> &U) -> VariableRef<'a, T::Part<U>>
    where
        T: Fielded;
}

impl<'a, T: ?Sized> NamedField<'a, T> for VariableRef<'a, T> {
    #[inline(always)]
    fn __named<U: Fixed>(self, _: impl Position, borrow: impl FnOnce(&T::Whole) -> &U) -> VariableRef<'a, T::Part<U>>
    where
        T: Fielded,
    {
        self.field(borrow)
    }
}

/// The fallback for a value.
pub trait NamedValue<'a, T: ?Sized> {
    /// The field.
    fn __named<U>(self, at: impl Position, borrow: impl FnOnce(&'a T) -> &'a U) -> &'a U
    where
        T: 'a;
}

impl<'a, T: ?Sized> NamedValue<'a, T> for Named<'a, T> {
    #[inline(always)]
    fn __named<U>(self, _: impl Position, borrow: impl FnOnce(&'a T) -> &'a U) -> &'a U {
        borrow(self.0)
    }
}
