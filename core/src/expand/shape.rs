//! The shapes of terms as types, so that the compiler refuses those that do not match.

use super::gate::{Door, Probed};
use super::rules::*;
use crate::variables::Values;
use crate::variables::kinds::{Gate, Kind, Record, Scalar};
use core::marker::PhantomData;
use core::ops::{Div, Mul};

/// Stands for a term whose shape is `E`.
#[derive(Debug)]
pub struct Shape<E>(PhantomData<E>);

impl<E> Clone for Shape<E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for Shape<E> {}

/// The shape of a term that the macro knows to be a single number.
pub const SCALAR: Shape<Scalar> = Shape::NEW;

impl<E> Shape<E> {
    /// The only value, since the type is all that matters.
    pub const NEW: Self = Self(PhantomData);

    /// The shape of a row with these sides.
    #[inline(always)]
    pub fn compared<F>(self, _: Shape<F>) -> Shape<<E as Compares<F>>::Output>
    where
        E: Compares<F>,
    {
        Shape::NEW
    }

    /// Compiles only if a row of this kind can be evaluated.
    #[inline(always)]
    pub fn settled(self) -> Self
    where
        E: Settled,
    {
        self
    }

    /// Compiles only if an inequality may have this kind.
    #[inline(always)]
    pub fn ordered(self)
    where
        E: Ordered,
    {
    }

    /// The shape of a sum of two terms.
    #[inline(always)]
    pub fn plus<F>(self, _: Shape<F>) -> Shape<<E as Matches<F>>::Output>
    where
        E: Matches<F>,
    {
        Shape::NEW
    }

    /// The shape of a product.
    #[inline(always)]
    pub fn times<F>(self, _: Shape<F>) -> Shape<<E as Multiplies<F>>::Output>
    where
        E: Multiplies<F>,
    {
        Shape::NEW
    }

    /// The shape of an array of `N` such terms.
    #[inline(always)]
    pub fn array<const N: usize>(self) -> Shape<E::Array<N>>
    where
        E: Kind,
    {
        Shape::NEW
    }

    /// Compiles only where an index gives a single number.
    #[inline(always)]
    pub fn indexed(self) -> Shape<E::Total>
    where
        E: Indexable + Kind,
    {
        Shape::NEW
    }

    /// Compiles only for a single number, or for a type whose division is its own.
    #[inline(always)]
    pub fn divisor(self) -> Self
    where
        E: Divisor,
    {
        self
    }

    /// Compiles only for a single number, or a matrix of one.
    #[inline(always)]
    pub fn objective(self)
    where
        E: Single,
    {
    }
}

impl<E: Kind> Shape<E> {
    /// The shape of the result of a linear operator on it.
    #[inline(always)]
    pub fn operand(self) -> Shape<E::Operand> {
        Shape::NEW
    }

    /// The shape of a weighted sum of its numbers.
    #[inline(always)]
    pub fn total(self) -> Shape<E::Total> {
        Shape::NEW
    }

    /// Whether a term that gives this when it is taken apart must be left whole.
    #[inline(always)]
    pub fn stays_whole(self) -> bool {
        <E::Whole as Gate>::IS_OPEN
    }

    /// The shape of a term, from that of its form taken apart (`self`) and that of its whole form.
    #[inline(always)]
    pub fn or<F: Kind>(self, _: Shape<F>) -> Shape<E::Or<F>> {
        Shape::NEW
    }

    /// Whether this row compares rotations.
    #[inline(always)]
    pub fn has_rotations(self) -> bool {
        !E::IS_FLAT
    }

    /// The gate of a term that is left whole.
    #[inline(always)]
    pub fn whole(self) -> Door<E::Whole> {
        Door(PhantomData)
    }

    /// The gate of a row that compares rotations.
    #[inline(always)]
    pub fn pair(self) -> Door<E::Pair> {
        Door(PhantomData)
    }

    /// The shape of a method of an array, which is linear unless a trait of the user's has its name.
    #[inline(always)]
    pub fn unless_owned<R: Probed>(self, _: PhantomData<R>) -> Shape<R::Kind<E>> {
        Shape::NEW
    }

    /// The shape of a constructor, which only lists its arguments if it is nalgebra's.
    #[inline(always)]
    pub fn built_as<T: Values>(self, _: impl FnOnce() -> T) -> Shape<<T::Shape as Kind>::Operand> {
        Shape::NEW
    }
}

/// Each method stands on the result of a call that is scaled by a number. It leaves a struct that has the operator as it is.
macro_rules! scalings {
    ($($method:ident: $left:ty: $operator:path;)*) => {
        $(impl<T> Shape<Record<T>> where $left: $operator {
            /// The struct's own operator applies.
            #[inline(always)]
            pub fn $method(self) -> Self {
                self
            }
        })*

        /// The fallback: a struct that lacks the operator is scaled field by field.
        #[allow(missing_docs)]
        pub trait Fieldwise<E: Kind>: Sized {
            $(#[inline(always)]
            fn $method(self) -> Shape<E::Fieldwise> {
                Shape::NEW
            })*
        }
    };
}

scalings! {
    __after_a_factor: f64: Mul<T>;
    __before_a_factor: T: Mul<f64>;
    __over_a_divisor: T: Div<f64>;
}

impl<E: Kind> Fieldwise<E> for Shape<E> {}
