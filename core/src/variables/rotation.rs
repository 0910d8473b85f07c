//! Rotations and directions, which stay on their manifolds.
//!
//! The coordinate of a `UnitComplex` is its angle. Those of a unit quaternion or vector are its numbers, which are
//! normalised on their way into a kernel, so a model sees only true rotations. Their length then changes nothing, and
//! a hidden row holds it at one. That has no singular point, as any three angles would.

use super::fixed::bytes_into;
use super::kinds::{Deep, Record, Static, Turns};
use super::{Dimensions, Fixed, Flat, Output, Values};
use crate::scalar::Real;
use core::{fmt, marker::PhantomData, ops::Range};
use nalgebra::{Complex, Quaternion, SVector, Unit, UnitComplex, UnitQuaternion, Vector4};

/// What the coordinates of a rotation or a direction are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Manifold {
    /// One angle.
    Angle,
    /// The four numbers of a unit quaternion.
    Quaternion,
    /// The entries of a unit vector.
    Sphere,
}

/// A type whose numbers are not linear in its coordinates.
pub trait Rotation: Fixed {
    /// One of its numbers, in the order of their addresses.
    fn number<D: Real>(value: &Self::Of<D>, position: usize) -> D;
}

/// The target of a reference to a part, of type `U`, of a rotation `T`.
#[derive(Debug)]
pub struct Inside<T, U>(PhantomData<(T, U)>);

macro_rules! rotations {
    ($([$($size:ident)?] $type:ty: $factor:ty, |$this:ident, $at:ident| $entry:expr, $matrix:expr, $number:expr;)*) => {$(
        impl<$(const $size: usize)?> Flat for $type {
            fn dimensions(&self) -> Dimensions {
                Self::DIMENSIONS
            }

            fn entry(&self, $at: usize) -> f64 {
                let $this = self;
                $entry
            }
        }

        #[diagnostic::do_not_recommend]
        impl<$(const $size: usize)?> Values for $type {
            type Shape = Record<Self, Turns<$factor>>;
            const IS_FLAT: bool = false;
            const FIXED_SHAPE: Option<Dimensions> = Some(Self::DIMENSIONS);

            fn with_numbers(&self, work: impl FnOnce(&dyn Flat)) {
                let $this = self;
                work(&$matrix);
            }
        }

        impl<$(const $size: usize)?> Rotation for $type {
            #[inline]
            fn number<D: Real>($this: &Self::Of<D>, $at: usize) -> D {
                $number
            }
        }
    )*};
}

rotations! {
    [] UnitComplex<f64>: Static<2, 2>, |z, _at| z.angle(), z.to_rotation_matrix(), [z.re, z.im][_at];
    [] UnitQuaternion<f64>: Static<3, 3>, |q, at| q.coords[at], q.to_rotation_matrix(), q.coords[at];
    [N] Unit<SVector<f64, N>>: Static<N, 1>, |n, at| n[at], n.as_ref(), n[at];
}

/// The items that every rotation has alike.
macro_rules! on_a_manifold {
    ($size:expr, $manifold:ident) => {
        const DIMENSIONS: Dimensions = Dimensions::Grid($size, 1);
        const COUNT: usize = $size;
        const FREEDOM: usize = $size - !matches!(Manifold::$manifold, Manifold::Angle) as usize;
        const IS_ROTATION: bool = true;
        type Part<U: Fixed> = Inside<Self, U>;

        #[inline(always)]
        fn position(&self, address: usize) -> Option<usize> {
            bytes_into(self, address).map(|bytes| bytes / size_of::<f64>())
        }

        fn each_rotation(first: usize, visit: &mut dyn FnMut(Range<usize>, Manifold)) {
            visit(first..first + $size, Manifold::$manifold);
        }
    };
}

#[diagnostic::do_not_recommend]
impl Fixed for UnitComplex<f64> {
    on_a_manifold!(1, Angle);
    type Of<D: Real> = UnitComplex<D>;

    #[inline]
    fn build<D: Real>(first: usize, read: &impl Fn(usize) -> D) -> UnitComplex<D> {
        UnitComplex::new(read(first))
    }

    fn spill<D: Real>(value: &UnitComplex<D>, first: usize, write: &mut impl FnMut(usize, &D)) {
        write(first, &value.angle());
    }

    fn gaps<D: Real>([a, b]: [&UnitComplex<D>; 2], first: usize, write: &mut impl FnMut(usize, &D)) {
        write(first, &(a.im * b.re - a.re * b.im).atan2(a.re * b.re + a.im * b.im));
    }

    /// A rate may be more than half a turn, so it is kept as `im`.
    fn load(first: usize, read: &impl Fn(usize) -> f64, are_rates: bool) -> Self {
        if are_rates { Unit::new_unchecked(Complex::new(1.0, read(first))) } else { Self::new(read(first)) }
    }

    fn write_path(_: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(".angle()")
    }
}

#[diagnostic::do_not_recommend]
impl Fixed for UnitQuaternion<f64> {
    on_a_manifold!(4, Quaternion);
    type Of<D: Real> = UnitQuaternion<D>;

    #[inline]
    fn build<D: Real>(first: usize, read: &impl Fn(usize) -> D) -> UnitQuaternion<D> {
        Unit::new_unchecked(Quaternion::from(<Unit<Vector4<f64>>>::build(first, read).into_inner()))
    }

    fn spill<D: Real>(value: &UnitQuaternion<D>, first: usize, write: &mut impl FnMut(usize, &D)) {
        <Vector4<f64>>::spill(&value.coords, first, write);
    }

    /// Twice the vector part of `b⁻¹ a`. Near zero it is the turn between them, and it vanishes for `-b` too.
    fn gaps<D: Real>([a, b]: [&UnitQuaternion<D>; 2], first: usize, write: &mut impl FnMut(usize, &D)) {
        let between = b.quaternion().conjugate() * a.quaternion();
        (0..3).for_each(|axis| write(first + axis, &(between.coords[axis] * 2.0)));
    }

    fn load(first: usize, read: &impl Fn(usize) -> f64, are_rates: bool) -> Self {
        Unit::new_unchecked(Quaternion::from(<Unit<Vector4<f64>>>::load(first, read, are_rates).into_inner()))
    }

    fn write_path(index: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str([".i", ".j", ".k", ".w"][index])
    }
}

#[diagnostic::do_not_recommend]
impl<const N: usize> Fixed for Unit<SVector<f64, N>> {
    on_a_manifold!(N, Sphere);
    type Of<D: Real> = Unit<SVector<D, N>>;

    #[inline]
    fn build<D: Real>(first: usize, read: &impl Fn(usize) -> D) -> Self::Of<D> {
        let vector = <SVector<f64, N>>::build(first, read);
        let factor = vector.iter().map(|entry| entry.powi(2)).sum::<D>().sqrt().recip();
        Unit::new_unchecked(vector.map(|entry| entry * factor))
    }

    fn spill<D: Real>(value: &Self::Of<D>, first: usize, write: &mut impl FnMut(usize, &D)) {
        <SVector<f64, N>>::spill(value, first, write);
    }

    /// The stereographic projection of `a` onto the plane that touches the sphere at `b`. The plane's axes are those
    /// of the Householder reflection that takes `b` to the last axis.
    fn gaps<D: Real>([a, b]: [&Self::Of<D>; 2], first: usize, write: &mut impl FnMut(usize, &D)) {
        let (last, cosine) = (N - 1, a.dot(b));
        let sign = if b[last] < -0.5 { -1.0 } else { 1.0 };
        let along = (cosine + a[last] * sign) / (b[last] * sign + 1.0);
        (0..last).for_each(|axis| write(first + axis, &((a[axis] - along * b[axis]) * 2.0 / (cosine + 1.0))));
    }

    fn load(first: usize, read: &impl Fn(usize) -> f64, are_rates: bool) -> Self {
        let vector = <SVector<f64, N>>::load(first, read, are_rates);
        if are_rates { Unit::new_unchecked(vector) } else { Unit::new_normalize(vector) }
    }

    fn write_path(index: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{index}]")
    }
}

/// The sides of an equality between values that hold rotations. Its numbers are their [gaps](Fixed::gaps).
#[derive(Debug)]
pub struct Gap<T>(pub(crate) [T; 2]);

/// The value as a kernel on `f64` has it. The two types are one, which generic code cannot know.
fn plain<T: Fixed>(value: &T) -> &T::Of<f64> {
    (value as &dyn core::any::Any).downcast_ref().expect("a type that is filled with `f64` is itself")
}

impl<T: Fixed> Flat for Gap<T> {
    fn dimensions(&self) -> Dimensions {
        Dimensions::Grid(T::FREEDOM, 1)
    }

    fn entry(&self, index: usize) -> f64 {
        let mut found = f64::NAN;
        T::gaps(self.0.each_ref().map(plain), 0, &mut |at, &gap: &f64| found = if at == index { gap } else { found });
        found
    }

    fn copy_to(&self, numbers: &mut [f64]) {
        T::gaps(self.0.each_ref().map(plain), 0, &mut |at, &gap: &f64| numbers[at] = gap);
    }
}

#[diagnostic::do_not_recommend]
impl<T: Fixed> Values for Gap<T> {
    type Shape = Deep;
}

#[diagnostic::do_not_recommend]
impl<T: Fixed> Output for Gap<T> {
    type On<D: Real> = Gap<T::Of<D>>;
    const SHAPE: Option<Dimensions> = Some(Dimensions::Grid(T::FREEDOM, 1));

    fn each<D: Real>(result: &Self::On<D>, visit: &mut impl FnMut(usize, &D)) -> usize {
        T::gaps(result.0.each_ref(), 0, visit);
        T::FREEDOM
    }
}
