//! The shapes of terms as types, so that the compiler refuses those that do not match.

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

/// One of the three kinds above.
pub trait Kind {
    /// That of an array of `N` of these.
    type Array<const N: usize>: Kind;
}

impl Kind for Scalar {
    type Array<const N: usize> = Shape<N, 1>;
}

impl<const R: usize, const C: usize> Kind for Shape<R, C> {
    type Array<const N: usize> = List;
}

impl Kind for List {
    type Array<const N: usize> = List;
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
    ($($rule:ident [$($size:ident)*] $left:ty, $right:ty => $output:ty;)*) => {$(
        impl<$(const $size: usize),*> $rule<$right> for $left {
            type Output = $output;
        }
    )*};
}

macro_rules! broadcasting {
    ($($rule:ident)*) => {$(rules! {
        $rule [] Scalar, Scalar => Scalar;
        $rule [] Scalar, List => List;
        $rule [] List, Scalar => List;
        $rule [] List, List => List;
        $rule [R C] Scalar, Shape<R, C> => Shape<R, C>;
        $rule [R C] Shape<R, C>, Scalar => Shape<R, C>;
        $rule [R C] List, Shape<R, C> => List;
        $rule [R C] Shape<R, C>, List => List;
    })*};
}

broadcasting!(Matches Multiplies);

impl<const A: usize, const B: usize, const C: usize, const D: usize> Matches<Shape<C, D>> for Shape<A, B>
where
    (): SameShape<A, B, C, D>,
{
    type Output = Self;
}

impl<const A: usize, const B: usize, const C: usize, const D: usize> Multiplies<Shape<C, D>> for Shape<A, B>
where
    (): Conforms<A, B, C, D>,
{
    type Output = Shape<A, D>;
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
