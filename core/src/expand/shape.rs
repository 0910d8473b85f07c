//! The shapes of terms as types, so that the compiler refuses those that do not match.

#[path = "../variables/kinds.rs"]
mod kinds;
#[path = "rules.rs"]
mod rules;

use super::gate::Gate;
use core::marker::PhantomData;
pub use kinds::*;
pub use rules::*;

/// Stands for a term whose shape is `E`.
#[derive(Debug)]
pub struct Extent<E>(PhantomData<E>);

impl<E> Clone for Extent<E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for Extent<E> {}

/// The shape of a term that the macro knows to be a single number.
pub const SCALAR: Extent<Scalar> = Extent::NEW;

impl<E> Extent<E> {
    /// The only value, since the type is all that matters.
    pub const NEW: Self = Self(PhantomData);

    /// The shape of a row with these sides.
    #[inline(always)]
    pub fn compared<F>(self, _: Extent<F>) -> Extent<<E as Compares<F>>::Output>
    where
        E: Compares<F>,
    {
        Extent::NEW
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
    pub fn plus<F>(self, _: Extent<F>) -> Extent<<E as Matches<F>>::Output>
    where
        E: Matches<F>,
    {
        Extent::NEW
    }

    /// The shape of a product.
    #[inline(always)]
    pub fn times<F>(self, _: Extent<F>) -> Extent<<E as Multiplies<F>>::Output>
    where
        E: Multiplies<F>,
    {
        Extent::NEW
    }

    /// The shape of an array of `N` such terms.
    #[inline(always)]
    pub fn array<const N: usize>(self) -> Extent<E::Array<N>>
    where
        E: Kind,
    {
        Extent::NEW
    }

    /// Compiles only where an index gives a single number.
    #[inline(always)]
    pub fn indexed(self) -> Extent<E::Total>
    where
        E: Indexable + Kind,
    {
        Extent::NEW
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

impl<E: Kind> Extent<E> {
    /// The shape of the result of a linear operator on it.
    #[inline(always)]
    pub fn operand(self) -> Extent<E::Operand> {
        Extent::NEW
    }

    /// The shape of a weighted sum of its numbers.
    #[inline(always)]
    pub fn total(self) -> Extent<E::Total> {
        Extent::NEW
    }

    /// Whether a term that gives this when it is taken apart must be left whole.
    #[inline(always)]
    pub fn stays_whole(self) -> bool {
        <E::Whole as Gate>::IS_OPEN
    }

    /// The shape of a term, from that of its form taken apart (`self`) and that of its whole form.
    #[inline(always)]
    pub fn or<F: Kind>(self, _: Extent<F>) -> Extent<E::Or<F>> {
        Extent::NEW
    }

    /// Whether this row compares rotations.
    #[inline(always)]
    pub fn has_rotations(self) -> bool {
        !E::IS_FLAT
    }
}
