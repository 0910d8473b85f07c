//! The shapes of terms as types, so that the compiler refuses those that do not match.

use super::values::Dimensions;
use core::marker::PhantomData;

/// A single number, which broadcasts.
#[derive(Debug)]
pub struct Scalar;

/// Rows and columns. An array is a column.
#[derive(Debug)]
pub struct Shape<const ROWS: usize, const COLUMNS: usize>;

/// Several numbers, whose count only the survey checks.
#[derive(Debug)]
pub struct List;

/// An array of `N` arrays or matrices.
#[derive(Debug)]
pub struct Nested<const N: usize, const ROWS: usize, const COLUMNS: usize>;

/// A `Vec` of arrays or matrices.
#[derive(Debug)]
pub struct Lists<const ROWS: usize, const COLUMNS: usize>;

/// Anything that nests further, whose count only the survey checks.
#[derive(Debug)]
pub struct Deep;

/// One of the kinds above.
pub trait Kind {
    /// That of an array of `N` of these.
    type Array<const N: usize>: Kind;
    /// That of a `Vec` of these.
    type List: Kind;
    /// Its shape where the type gives one, and otherwise that which broadcasts.
    const DIMENSIONS: Dimensions;
}

macro_rules! kinds {
    ($([$($size:ident)*] $kind:ty => $array:ty, $list:ty, $dimensions:expr;)*) => {$(
        impl<$(const $size: usize),*> Kind for $kind {
            type Array<const N: usize> = $array;
            type List = $list;
            const DIMENSIONS: Dimensions = $dimensions;
        }
    )*};
}

kinds! {
    [] Scalar => Shape<N, 1>, List, Dimensions::Scalar;
    [R C] Shape<R, C> => Nested<N, R, C>, Lists<R, C>, Dimensions::Grid(R, C);
    [M R C] Nested<M, R, C> => Deep, Deep, Dimensions::Grid(M * R * C, 1);
    [R C] Lists<R, C> => Deep, Deep, Dimensions::Scalar;
    [] List => Deep, Deep, Dimensions::Scalar;
    [] Deep => Deep, Deep, Dimensions::Scalar;
}

/// Terms that can be added or compared.
pub trait Matches<Other> {
    /// The shape of the sum.
    type Output;
}

/// Factors that can be multiplied.
pub trait Multiplies<Other> {
    /// The shape of the product.
    type Output;
}

/// Holds where `A` by `B` is `C` by `D`.
#[diagnostic::on_unimplemented(
    message = "shapes do not match: one has {A} by {B} entries, and the other has {C} by {D}",
    label = "this has {C} by {D}",
    note = "give the sides of a row and their terms one shape, or make one of them a single number"
)]
pub trait SameShape<const A: usize, const B: usize, const C: usize, const D: usize> {}

#[diagnostic::do_not_recommend]
impl<const R: usize, const C: usize> SameShape<R, C, R, C> for () {}

/// Holds where `M` entries of `A` by `B` are `N` entries of `C` by `D`.
#[diagnostic::on_unimplemented(
    message = "shapes do not match: one has {M} entries of {A} by {B}, and the other has {N} of {C} by {D}",
    label = "this has {N} entries of {C} by {D}",
    note = "nest the arrays on both sides in the same order"
)]
pub trait SameNest<const M: usize, const A: usize, const B: usize, const N: usize, const C: usize, const D: usize> {}

#[diagnostic::do_not_recommend]
impl<const N: usize, const R: usize, const C: usize> SameNest<N, R, C, N, R, C> for () {}

/// What one index takes a number from.
#[diagnostic::on_unimplemented(
    message = "a product with a list of arrays or vectors takes no index",
    label = "its entries are not single numbers",
    note = "index the list first, and then multiply: `factor * list[k]`"
)]
pub trait Indexable {}

#[diagnostic::do_not_recommend]
impl Indexable for List {}

#[diagnostic::do_not_recommend]
impl<const R: usize, const C: usize> Indexable for Shape<R, C> {}

/// Holds where `A` by `B` can multiply `C` by `D`.
#[diagnostic::on_unimplemented(
    message = "shapes do not match: {A} by {B} entries cannot multiply {C} by {D}",
    label = "in this matrix product",
    note = "the left factor needs as many columns as the right has rows; for two vectors write `a.dot(&b)`"
)]
pub trait Conforms<const A: usize, const B: usize, const C: usize, const D: usize> {}

#[diagnostic::do_not_recommend]
impl<const R: usize, const K: usize, const C: usize> Conforms<R, K, K, C> for () {}

/// What an objective may be.
#[diagnostic::on_unimplemented(
    message = "the objective must be a scalar, but this holds several numbers",
    label = "not a single number",
    note = "pick one entry, as in `x[0]`, or combine them, as in `x.iter().sum()`"
)]
pub trait Single {}

#[diagnostic::do_not_recommend]
impl Single for Scalar {}

#[diagnostic::do_not_recommend]
impl Single for Shape<1, 1> {}

/// What a term may be divided by.
#[diagnostic::on_unimplemented(
    message = "a term can be divided only by a single number",
    label = "this holds several",
    note = "divide entry by entry in a loop, or with nalgebra's `component_div`"
)]
pub trait Divisor {}

#[diagnostic::do_not_recommend]
impl Divisor for Scalar {}

macro_rules! rules {
    ($($rule:ident [$($size:ident)*] $left:ty, $right:ty => $output:ty $(where $check:path)?;)*) => {$(
        impl<$(const $size: usize),*> $rule<$right> for $left $(where (): $check)? {
            type Output = $output;
        }
    )*};
}

/// The rules for two different kinds, in either order, that leave all checking to the survey.
macro_rules! unchecked {
    ($($sizes:tt $one:ty, $other:ty => $output:ty;)*) => {$(rules! {
        Matches $sizes $one, $other => $output;
        Matches $sizes $other, $one => $output;
        Multiplies $sizes $one, $other => $output;
        Multiplies $sizes $other, $one => $output;
    })*};
}

unchecked! {
    [] Scalar, List => List;
    [] Scalar, Deep => Deep;
    [R C] Scalar, Shape<R, C> => Shape<R, C>;
    [R C] Scalar, Lists<R, C> => Lists<R, C>;
    [N R C] Scalar, Nested<N, R, C> => Nested<N, R, C>;
    [R C] List, Shape<R, C> => List;
    [] List, Deep => Deep;
    [R C] List, Lists<R, C> => Deep;
    [N R C] List, Nested<N, R, C> => Deep;
    [A B] Shape<A, B>, Deep => Deep;
    [A B R C] Shape<A, B>, Lists<R, C> => Deep;
    [A B N R C] Shape<A, B>, Nested<N, R, C> => Deep;
    [R C] Deep, Lists<R, C> => Deep;
    [N R C] Deep, Nested<N, R, C> => Deep;
}

rules! {
    Matches [] Scalar, Scalar => Scalar;
    Matches [] List, List => List;
    Matches [] Deep, Deep => Deep;
    Matches [A B C D] Shape<A, B>, Shape<C, D> => Self where SameShape<A, B, C, D>;
    Matches [A B C D] Lists<A, B>, Lists<C, D> => Self where SameShape<A, B, C, D>;
    Matches [A B N C D] Lists<A, B>, Nested<N, C, D> => Self where SameShape<A, B, C, D>;
    Matches [M A B C D] Nested<M, A, B>, Lists<C, D> => Self where SameShape<A, B, C, D>;
    Matches [M A B N C D] Nested<M, A, B>, Nested<N, C, D> => Self where SameNest<M, A, B, N, C, D>;
    Multiplies [] Scalar, Scalar => Scalar;
    Multiplies [] List, List => List;
    Multiplies [A B C D] Shape<A, B>, Shape<C, D> => Shape<A, D> where Conforms<A, B, C, D>;
}

/// Stands for a term whose shape is `E`.
#[derive(Debug)]
pub struct Extent<E>(PhantomData<E>);

/// That of a term that the macro knows to be a single number.
pub const SCALAR: Extent<Scalar> = Extent::NEW;

impl<E> Extent<E> {
    /// It has no other value.
    pub const NEW: Self = Self(PhantomData);

    /// That of a sum, or of the two sides of a row.
    #[inline(always)]
    pub fn plus<F>(self, _: Extent<F>) -> Extent<<E as Matches<F>>::Output>
    where
        E: Matches<F>,
    {
        Extent::NEW
    }

    /// That of a product.
    #[inline(always)]
    pub fn times<F>(self, _: Extent<F>) -> Extent<<E as Multiplies<F>>::Output>
    where
        E: Multiplies<F>,
    {
        Extent::NEW
    }

    /// That of an array of `N` such terms.
    #[inline(always)]
    pub fn array<const N: usize>(self) -> Extent<E::Array<N>>
    where
        E: Kind,
    {
        Extent::NEW
    }

    /// Compiles only where an index gives a single number.
    #[inline(always)]
    pub fn indexed(self) -> Extent<Scalar>
    where
        E: Indexable,
    {
        Extent::NEW
    }

    /// Compiles only for a single number.
    #[inline(always)]
    pub fn divisor(self)
    where
        E: Divisor,
    {
    }

    /// Compiles only for a single number, or a matrix of one.
    #[inline(always)]
    pub fn objective(self)
    where
        E: Single,
    {
    }
}
