//! Types that are a list of fields: tuples, complex numbers, points, poses, and structs with `#[derive(Variable)]`.

use super::Fixed;
use crate::model::extent::{Affine, Shape, Turns, Unordered};
use crate::model::values::Dimensions;
use nalgebra::{Complex, Isometry, Point, SVector, Translation, UnitComplex, UnitQuaternion};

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
        impl<$($generics)*> $crate::model::Flat for $type {
            #[inline]
            fn dimensions(&self) -> $crate::model::Dimensions {
                <Self as $crate::model::Fixed>::DIMENSIONS
            }

            #[inline]
            #[allow(unused_assignments)]
            fn entry(&self, mut index: usize) -> f64 {
                $(
                    if index < <$field as $crate::model::Fixed>::SIZE {
                        return <$field as $crate::model::Flat>::entry(&self.$member, index);
                    }
                    index -= <$field as $crate::model::Fixed>::SIZE;
                )*
                f64::NAN
            }
        }

        impl<$($generics)*> $crate::lift::OfFloats for $type {}

        #[diagnostic::do_not_recommend]
        impl<$($generics)*> $crate::model::Values for $type {
            type Extent = $crate::model::extent::Record<Self $(, $operators)?>;
            const IS_FLAT: bool = true $(&& <$field as $crate::model::Values>::IS_FLAT)*;
            const FIXED_SHAPE: ::core::option::Option<$crate::model::Dimensions> =
                ::core::option::Option::Some(<Self as $crate::model::Fixed>::DIMENSIONS);

            $(fn with_numbers(&self, work: impl FnOnce(&dyn $crate::model::Flat)) {
                let $this = self;
                work(&$matrix);
            })?
        }

        #[diagnostic::do_not_recommend]
        #[allow(unused_assignments, non_snake_case)]
        impl<$($generics)*> $crate::model::Fixed for $type {
            const DIMENSIONS: $crate::model::Dimensions =
                [$($shape,)? $crate::model::Dimensions::Grid(0 $(+ <$field as $crate::model::Fixed>::SIZE)*, 1)][0];
            const FREEDOM: usize = 0 $(+ <$field as $crate::model::Fixed>::FREEDOM)*;
            type Of<$scalar: $crate::scalar::Real> = $of;
            type Part<__Field: $crate::model::Fixed> = __Field;

            #[inline]
            fn build<$scalar: $crate::scalar::Real>(mut first: usize, read: &impl Fn(usize) -> $scalar) -> $of {
                $(
                    let $name = <$field as $crate::model::Fixed>::build(first, read);
                    first += <$field as $crate::model::Fixed>::SIZE;
                )*
                $make
            }

            #[inline]
            fn spill<$scalar: $crate::scalar::Real>(value: &$of, mut first: usize, write: &mut impl FnMut(usize, &$scalar)) {
                $(
                    <$field as $crate::model::Fixed>::spill(&value.$member, first, write);
                    first += <$field as $crate::model::Fixed>::SIZE;
                )*
            }

            fn gaps<$scalar: $crate::scalar::Real>(pair: [&$of; 2], mut first: usize, write: &mut impl FnMut(usize, &$scalar)) {
                $(
                    <$field as $crate::model::Fixed>::gaps([&pair[0].$member, &pair[1].$member], first, write);
                    first += <$field as $crate::model::Fixed>::FREEDOM;
                )*
            }

            #[inline]
            fn load(mut first: usize, read: &impl Fn(usize) -> f64, are_rates: bool) -> Self {
                $(
                    let $name = <$field as $crate::model::Fixed>::load(first, read, are_rates);
                    first += <$field as $crate::model::Fixed>::SIZE;
                )*
                $make
            }

            fn write_path(mut index: usize, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                $(
                    if index < <$field as $crate::model::Fixed>::SIZE {
                        f.write_str($text)?;
                        return <$field as $crate::model::Fixed>::write_path(index, f);
                    }
                    index -= <$field as $crate::model::Fixed>::SIZE;
                )*
                ::core::result::Result::Ok(())
            }

            #[inline(always)]
            fn first_address(&self) -> usize {
                $(if <$field as $crate::model::Fixed>::SIZE > 0 {
                    return <$field as $crate::model::Fixed>::first_address(&self.$member);
                })*
                0
            }

            #[inline(always)]
            fn position(&self, address: usize) -> ::core::option::Option<usize> {
                let mut first = 0;
                $(
                    if let ::core::option::Option::Some(at) = <$field as $crate::model::Fixed>::position(&self.$member, address) {
                        return ::core::option::Option::Some(first + at);
                    }
                    first += <$field as $crate::model::Fixed>::SIZE;
                )*
                ::core::option::Option::None
            }

            fn each_rotation(mut first: usize, visit: &mut dyn FnMut(::core::ops::Range<usize>, bool)) {
                $(
                    <$field as $crate::model::Fixed>::each_rotation(first, visit);
                    first += <$field as $crate::model::Fixed>::SIZE;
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
            as Turns<Shape<$size, $size>>: |pose| pose.rotation.to_rotation_matrix().into_inner()
        }
    )*};
}

poses!(UnitComplex 2 UnitQuaternion 3);
