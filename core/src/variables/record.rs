//! Types that are a list of fields: tuples, complex numbers, points, poses, and structs with `#[derive(Variable)]`.

use super::kinds::{Affine, Static, Turns, Unordered};
use super::{Dimensions, Fixed};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use nalgebra::{Complex, Isometry, Point, SVector, Translation, UnitComplex, UnitQuaternion};

/// An `f64`, or a list, a matrix or a struct of them, or a reference to one.
pub trait OfFloats {}

impl OfFloats for f64 {}
impl<T: OfFloats, const N: usize> OfFloats for [T; N] {}
impl<T: OfFloats> OfFloats for Vec<T> {}
impl<T: OfFloats> OfFloats for [T] {}
impl<R, C, S> OfFloats for nalgebra::Matrix<f64, R, C, S> {}
impl<T: OfFloats + ?Sized> OfFloats for &T {}

/// Makes a type [`Fixed`] from its fields, each with a spare name and its text in a path.
///
/// `$make` builds the type from those names. Its shape is a column, unless `$shape` gives another.
/// `$operators` says what is known of its operators, and the closure after
/// it gives the matrix that it stands for as a constant factor.
#[doc(hidden)]
#[macro_export]
macro_rules! __record {
    (
        [$($generics:tt)*] $type:ty, |$scalar:ident| $of:ty, $make:expr,
        { $($member:tt $name:ident $text:literal: $field:ty,)* }
        $(shaped $shape:expr;)? $(as $operators:ty: |$this:ident| $matrix:expr)?
    ) => {
        impl<$($generics)*> $crate::variables::Flat for $type {
            #[inline]
            fn dimensions(&self) -> $crate::variables::Dimensions {
                <Self as $crate::variables::Fixed>::DIMENSIONS
            }

            #[inline]
            #[allow(unused_assignments)]
            fn entry(&self, mut index: usize) -> f64 {
                $(
                    if index < <$field as $crate::variables::Fixed>::SIZE {
                        return <$field as $crate::variables::Flat>::entry(&self.$member, index);
                    }
                    index -= <$field as $crate::variables::Fixed>::SIZE;
                )*
                f64::NAN
            }
        }

        impl<$($generics)*> $crate::variables::OfFloats for $type {}

        #[diagnostic::do_not_recommend]
        impl<$($generics)*> $crate::variables::Values for $type {
            type Shape = $crate::variables::kinds::Record<Self $(, $operators)?>;
            const IS_FLAT: bool = true $(&& <$field as $crate::variables::Values>::IS_FLAT)*;
            const FIXED_SHAPE: ::core::option::Option<$crate::variables::Dimensions> =
                ::core::option::Option::Some(<Self as $crate::variables::Fixed>::DIMENSIONS);

            $(fn with_numbers(&self, work: impl FnOnce(&dyn $crate::variables::Flat)) {
                let $this = self;
                work(&$matrix);
            })?
        }

        #[diagnostic::do_not_recommend]
        #[allow(unused_assignments, non_snake_case)]
        impl<$($generics)*> $crate::variables::Fixed for $type {
            const DIMENSIONS: $crate::variables::Dimensions =
                [$($shape,)? $crate::variables::Dimensions::Grid(0 $(+ <$field as $crate::variables::Fixed>::SIZE)*, 1)][0];
            const FREEDOM: usize = 0 $(+ <$field as $crate::variables::Fixed>::FREEDOM)*;
            type Of<$scalar: $crate::scalar::Real> = $of;
            type Part<__Field: $crate::variables::Fixed> = __Field;

            #[inline]
            fn build<$scalar: $crate::scalar::Real>(mut first: usize, read: &impl Fn(usize) -> $scalar) -> $of {
                $(
                    let $name = <$field as $crate::variables::Fixed>::build(first, read);
                    first += <$field as $crate::variables::Fixed>::SIZE;
                )*
                $make
            }

            #[inline]
            fn spill<$scalar: $crate::scalar::Real>(value: &$of, mut first: usize, write: &mut impl FnMut(usize, &$scalar)) {
                $(
                    <$field as $crate::variables::Fixed>::spill(&value.$member, first, write);
                    first += <$field as $crate::variables::Fixed>::SIZE;
                )*
            }

            fn gaps<$scalar: $crate::scalar::Real>(pair: [&$of; 2], mut first: usize, write: &mut impl FnMut(usize, &$scalar)) {
                $(
                    <$field as $crate::variables::Fixed>::gaps([&pair[0].$member, &pair[1].$member], first, write);
                    first += <$field as $crate::variables::Fixed>::FREEDOM;
                )*
            }

            #[inline]
            fn load(mut first: usize, read: &impl Fn(usize) -> f64, are_rates: bool) -> Self {
                $(
                    let $name = <$field as $crate::variables::Fixed>::load(first, read, are_rates);
                    first += <$field as $crate::variables::Fixed>::SIZE;
                )*
                $make
            }

            fn write_path(mut index: usize, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                $(
                    if index < <$field as $crate::variables::Fixed>::SIZE {
                        f.write_str($text)?;
                        return <$field as $crate::variables::Fixed>::write_path(index, f);
                    }
                    index -= <$field as $crate::variables::Fixed>::SIZE;
                )*
                ::core::result::Result::Ok(())
            }

            #[inline(always)]
            fn first_address(&self) -> usize {
                $(if <$field as $crate::variables::Fixed>::SIZE > 0 {
                    return <$field as $crate::variables::Fixed>::first_address(&self.$member);
                })*
                0
            }

            #[inline(always)]
            fn position(&self, address: usize) -> ::core::option::Option<usize> {
                let mut first = 0;
                $(
                    if let ::core::option::Option::Some(at) = <$field as $crate::variables::Fixed>::position(&self.$member, address) {
                        return ::core::option::Option::Some(first + at);
                    }
                    first += <$field as $crate::variables::Fixed>::SIZE;
                )*
                ::core::option::Option::None
            }

            fn each_rotation(mut first: usize, visit: &mut dyn FnMut(::core::ops::Range<usize>, $crate::variables::Manifold)) {
                $(
                    <$field as $crate::variables::Fixed>::each_rotation(first, visit);
                    first += <$field as $crate::variables::Fixed>::SIZE;
                )*
            }
        }
    };
}

macro_rules! tuples {
    ($(($($part:ident $member:tt $text:literal),*))*) => {$(
        __record! {
            [$($part: Fixed),*] ($($part,)*), |D| ($($part::Of<D>,)*), ($($part,)*),
            { $($member $part $text: $part,)* }
        }
    )*};
}

tuples! {
    (A 0 ".0", B 1 ".1")
    (A 0 ".0", B 1 ".1", C 2 ".2")
    (A 0 ".0", B 1 ".1", C 2 ".2", E 3 ".3")
    (A 0 ".0", B 1 ".1", C 2 ".2", E 3 ".3", F 4 ".4")
    (A 0 ".0", B 1 ".1", C 2 ".2", E 3 ".3", F 4 ".4", G 5 ".5")
}

__record! {
    [const N: usize] Point<f64, N>, |D| Point<D, N>, Point { coords },
    { coords coords "": SVector<f64, N>, }
    as Affine: |point| point.coords
}

__record! {
    [const N: usize] Translation<f64, N>, |D| Translation<D, N>, Translation { vector },
    { vector vector ".vector": SVector<f64, N>, }
}

__record! {
    [] Complex<f64>, |D| Complex<D>, Complex { re, im },
    { re re ".re": f64, im im ".im": f64, }
    shaped Dimensions::Complex;
    as Unordered: |number| number
}

// A pose only turns a vector. It also moves a point, whose products are never taken apart.
macro_rules! poses {
    ($($rotation:ident $size:literal)*) => {$(
        __record! {
            [] Isometry<f64, $rotation<f64>, $size>, |D| Isometry<D, $rotation<D>, $size>, Isometry { translation, rotation },
            {
                translation translation ".translation": Translation<f64, $size>,
                rotation rotation ".rotation": $rotation<f64>,
            }
            as Turns<Static<$size, $size>>: |pose| pose.rotation.to_rotation_matrix().into_inner()
        }
    )*};
}

poses!(UnitComplex 2 UnitQuaternion 3);
