//! Which kinds may be combined, and what the compiler says of those that may not.

use crate::variables::Values;
use crate::variables::kinds::*;

/// What a row may be.
#[diagnostic::on_unimplemented(
    message = "this row does arithmetic on a struct, a tuple or a rotation in a way that a model cannot take apart",
    label = "in this row",
    note = "put the arithmetic in a function that is generic over `inlp::Real`, and call that"
)]
pub trait Settled {}

#[diagnostic::do_not_recommend]
impl<K: Numbers> Settled for K {}

#[diagnostic::do_not_recommend]
impl<T, F> Settled for Record<T, F> {}

/// The sides of a row, or the values of a branch.
#[diagnostic::on_unimplemented(
    message = "the sides of this row, or the values of this branch, are of different types",
    label = "not of the other's type",
    note = "compare their fields one by one"
)]
pub trait Compares<Other> {
    /// The shape of the row.
    type Output;
}

impl<A: Numbers + Matches<B>, B: Numbers> Compares<B> for A {
    type Output = <A as Matches<B>>::Output;
}

#[diagnostic::do_not_recommend]
impl<A: Numbers, T, F> Compares<Record<T, F>> for A {
    type Output = Deep;
}

#[diagnostic::do_not_recommend]
impl<B: Numbers, T, F> Compares<B> for Record<T, F> {
    type Output = Deep;
}

#[diagnostic::do_not_recommend]
impl<T, F> Compares<Self> for Record<T, F> {
    type Output = Self;
}

/// What a side of an inequality may be.
#[diagnostic::on_unimplemented(
    message = "a rotation, a direction, a pose or a complex number has no order",
    label = "in this inequality",
    note = "write the row on a number, as in `q.angle() <= 0.5`, `normal.z >= 0.0` or `pose.translation.x <= 1.0`"
)]
pub trait Ordered {}

#[diagnostic::do_not_recommend]
impl<K: Numbers> Ordered for K {}

#[diagnostic::do_not_recommend]
impl Ordered for Computed {}

#[diagnostic::do_not_recommend]
impl<T> Ordered for Record<T, Unknown> {}

#[diagnostic::do_not_recommend]
impl<T> Ordered for Record<T, Affine> {}

/// The rules for kinds that no shape is known of.
macro_rules! opaque {
    ($($rule:ident [$($generics:tt)*] $left:ty, $right:ty => $output:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> $rule<$right> for $left {
            type Output = $output;
        }
    )*};
}

opaque! {
    Matches [K: Numbers, T: Values, F: Operators] K, Record<T, F> => F::Sum<Record<T, F>>;
    Matches [K: Numbers, T: Values, F: Operators] Record<T, F>, K => F::Sum<Self>;
    Matches [T: Values, F: Operators, U, G: Operators] Record<T, F>, Record<U, G> => F::Sum<G::Sum<Self>>;
    Matches [T, F] Record<T, F>, Computed => Computed;
    Matches [K: Numbers] K, Computed => Computed;
    Matches [K] Computed, K => Computed;
    Multiplies [K: Numbers, T, F] K, Record<T, F> => Computed;
    Multiplies [K, T, F] Record<T, F>, K => Computed;
    Multiplies [K: Numbers] K, Computed => Computed;
    Multiplies [K] Computed, K => Computed;
    Compares [T, F] Record<T, F>, Computed => Computed;
    Compares [K: Numbers] K, Computed => Computed;
    Compares [K] Computed, K => Computed;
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
impl Indexable for Product {}

#[diagnostic::do_not_recommend]
impl Indexable for Computed {}

#[diagnostic::do_not_recommend]
impl Indexable for List {}

#[diagnostic::do_not_recommend]
impl<const R: usize, const C: usize> Indexable for Static<R, C> {}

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
impl Single for Product {}

#[diagnostic::do_not_recommend]
impl Single for Static<1, 1> {}

/// What a term may be divided by.
#[diagnostic::on_unimplemented(
    message = "a term can be divided only by a single number",
    label = "this holds several",
    note = "divide entry by entry in a loop, or with nalgebra's `component_div`"
)]
pub trait Divisor {}

#[diagnostic::do_not_recommend]
impl Divisor for Scalar {}

#[diagnostic::do_not_recommend]
impl Divisor for Computed {}

macro_rules! rules {
    ($($rule:ident [$($size:ident)*] $left:ty, $right:ty => $output:ty $(where $check:path)?;)*) => {$(
        impl<$(const $size: usize),*> $rule<$right> for $left $(where (): $check)? {
            type Output = $output;
        }
    )*};
}

/// The rules for two different kinds, in either order, that leave all checking to the structure pass.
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
    [R C] Scalar, Static<R, C> => Static<R, C>;
    [R C] Scalar, Lists<R, C> => Lists<R, C>;
    [N R C] Scalar, Nested<N, R, C> => Nested<N, R, C>;
    [] Scalar, Product => Product;
    [R C] Product, Static<R, C> => Product;
    [] Product, List => Product;
    [] Product, Deep => Deep;
    [R C] Product, Lists<R, C> => Deep;
    [N R C] Product, Nested<N, R, C> => Deep;
    [] List, Deep => Deep;
    [R C] List, Lists<R, C> => Deep;
    [N R C] List, Nested<N, R, C> => Deep;
    [A B] Static<A, B>, Deep => Deep;
    [A B R C] Static<A, B>, Lists<R, C> => Deep;
    [A B N R C] Static<A, B>, Nested<N, R, C> => Deep;
    [R C] Deep, Lists<R, C> => Deep;
    [N R C] Deep, Nested<N, R, C> => Deep;
}

rules! {
    Matches [] Scalar, Scalar => Scalar;
    Matches [] List, List => List;
    Matches [] Deep, Deep => Deep;
    Matches [A B C D] Static<A, B>, Static<C, D> => Self where SameShape<A, B, C, D>;
    Matches [A B C D] Lists<A, B>, Lists<C, D> => Self where SameShape<A, B, C, D>;
    Matches [A B N C D] Lists<A, B>, Nested<N, C, D> => Self where SameShape<A, B, C, D>;
    Matches [M A B C D] Nested<M, A, B>, Lists<C, D> => Self where SameShape<A, B, C, D>;
    Matches [M A B N C D] Nested<M, A, B>, Nested<N, C, D> => Self where SameNest<M, A, B, N, C, D>;
    Multiplies [] Scalar, Scalar => Scalar;
    Matches [] Product, Product => Product;
    Matches [R C] List, Static<R, C> => List;
    Matches [R C] Static<R, C>, List => List;
    Multiplies [] Product, Product => Product;
    Multiplies [] List, List => Product;
    Multiplies [R C] List, Static<R, C> => Product;
    Multiplies [R C] Static<R, C>, List => Product;
    Multiplies [A B C D] Static<A, B>, Static<C, D> => Static<A, D> where Conforms<A, B, C, D>;
}
