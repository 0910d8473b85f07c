//! The kinds of term: what its type says of its shape and of its operators.

use super::{Dimensions, Values};
use core::marker::PhantomData;

/// A single number, which broadcasts.
#[derive(Debug)]
pub struct Scalar;

/// Rows and columns. An array is a column.
#[derive(Debug)]
pub struct Static<const ROWS: usize, const COLUMNS: usize>;

/// Several numbers, whose count is checked only at run time.
#[derive(Debug)]
pub struct List;

/// An array of `N` arrays or matrices.
#[derive(Debug)]
pub struct Nested<const N: usize, const ROWS: usize, const COLUMNS: usize>;

/// A `Vec` of arrays or matrices.
#[derive(Debug)]
pub struct Lists<const ROWS: usize, const COLUMNS: usize>;

/// Anything that nests further, whose count is checked only at run time.
#[derive(Debug)]
pub struct Deep;

/// A product with a matrix of a run-time size, which may turn out to be a single number.
#[derive(Debug)]
pub struct Product;

/// A struct, a tuple or a piece of geometry, `T`. Its operators are its own, of which `F` says what is known.
#[derive(Debug)]
pub struct Record<T, F = Unknown>(PhantomData<(T, F)>);

/// What is known of the operators of a [`Record`].
pub trait Operators {
    /// The kind that it has as a constant factor.
    type Factor: Kind;
    /// The kind of a sum with it, which would be a `K` if it were taken number by number.
    type Sum<K: Kind>: Kind;
    /// The kind that the record `K` has in a product with a number, where Rust has no such product.
    type Fieldwise<K: Kind>: Kind;
}

/// Nothing is known of its operators.
#[derive(Debug)]
pub struct Unknown;

/// It multiplies as a matrix of the kind `K` does.
#[derive(Debug)]
pub struct Turns<K>(PhantomData<K>);

/// It adds as a point does.
#[derive(Debug)]
pub struct Affine;

/// It adds as a complex number does, and has no order.
#[derive(Debug)]
pub struct Unordered;

impl Operators for Unordered {
    type Factor = Computed;
    type Sum<K: Kind> = K;
    type Fieldwise<K: Kind> = K;
}

impl Operators for Unknown {
    type Factor = Computed;
    type Sum<K: Kind> = Computed;
    type Fieldwise<K: Kind> = Deep;
}

impl<M: Kind> Operators for Turns<M> {
    type Factor = M;
    type Sum<K: Kind> = Computed;
    type Fieldwise<K: Kind> = K;
}

impl Operators for Affine {
    type Factor = Computed;
    type Sum<K: Kind> = K;
    type Fieldwise<K: Kind> = K;
}

/// What arithmetic on a [`Record`] gives. Only a kernel can evaluate it.
#[derive(Debug)]
pub struct Computed;

/// The term is evaluated whole, and its operands pass unchanged.
#[derive(Debug)]
pub struct Open;

/// The term is taken apart, so its whole form gets stand-ins and never runs.
#[derive(Debug)]
pub struct Closed;

/// [`Open`] or [`Closed`].
pub trait Gate {
    /// Whether it is [`Open`].
    const IS_OPEN: bool;
}

impl Gate for Open {
    const IS_OPEN: bool = true;
}

impl Gate for Closed {
    const IS_OPEN: bool = false;
}

/// The result of a method that the user's code does not define, so that it has the meaning which a model gives it.
#[derive(Debug)]
pub struct Absent;

/// One of the kinds above.
pub trait Kind {
    /// The kind of an array of `N` of these.
    type Array<const N: usize>: Kind;
    /// The kind of a `Vec` of these.
    type List: Kind;
    /// The kind of a constant of this kind in a product.
    type Factor: Kind;
    /// The kind of the result of a linear operator on it.
    type Operand: Kind;
    /// As [`Operators::Fieldwise`].
    type Fieldwise: Kind;
    /// The kind of the sum of its numbers.
    type Total: Kind;
    /// The kind of a term which is of this kind when it is taken apart, and of the kind `F` when it is left whole.
    type Or<F: Kind>: Kind;
    /// Whether a term of this kind must be left whole.
    type Whole: Gate;
    /// Whether a row of this kind may compare rotations.
    type Pair: Gate;
    /// Its shape where the type gives one, and otherwise that which broadcasts.
    const DIMENSIONS: Dimensions = Dimensions::Scalar;
    /// Whether it holds no rotation.
    const IS_FLAT: bool = true;
}

/// A kind whose operators act on its numbers as a matrix's do.
pub trait Numbers: Kind {}

macro_rules! kinds {
    ($([$($size:ident)*] $kind:ty => $array:ty, $list:ty, $dimensions:expr;)*) => {$(
        impl<$(const $size: usize),*> Kind for $kind {
            type Array<const N: usize> = $array;
            type List = $list;
            type Factor = Self;
            type Operand = Self;
            type Fieldwise = Self;
            type Total = Scalar;
            type Or<F: Kind> = Self;
            type Whole = Closed;
            type Pair = Closed;
            const DIMENSIONS: Dimensions = $dimensions;
        }

        #[diagnostic::do_not_recommend]
        impl<$(const $size: usize),*> Numbers for $kind {}
    )*};
}

kinds! {
    [] Scalar => Static<N, 1>, List, Dimensions::Scalar;
    [R C] Static<R, C> => Nested<N, R, C>, Lists<R, C>, Dimensions::Grid(R, C);
    [M R C] Nested<M, R, C> => Deep, Deep, Dimensions::list(M, Dimensions::Grid(R, C));
    [R C] Lists<R, C> => Deep, Deep, Dimensions::Scalar;
    [] List => Deep, Deep, Dimensions::Scalar;
    [] Deep => Deep, Deep, Dimensions::Scalar;
    [] Product => Deep, Deep, Dimensions::Scalar;
}

impl<T: Values, G: Operators> Kind for Record<T, G> {
    type Array<const N: usize> = Deep;
    type List = Deep;
    type Factor = G::Factor;
    type Operand = G::Sum<Self>;
    type Fieldwise = G::Fieldwise<Self>;
    type Total = Computed;
    type Or<F: Kind> = Self;
    type Whole = Closed;
    type Pair = Open;
    const IS_FLAT: bool = T::IS_FLAT;
}

impl Kind for Computed {
    type Array<const N: usize> = Self;
    type List = Self;
    type Factor = Self;
    type Operand = Self;
    type Fieldwise = Self;
    type Total = Self;
    type Or<F: Kind> = F;
    type Whole = Open;
    type Pair = Closed;
}
