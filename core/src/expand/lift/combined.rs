//! Arithmetic between the constants of a row. It is Rust's own where Rust has it, and otherwise acts entry by entry, as
//! it does between arrays that are variables.

use crate::expand::rules::Matches;
use crate::variables::kinds::{Kind, Numbers};
use crate::variables::{Dimensions, Flat, Values};
use core::ops::{Add, Deref, DerefMut, Div, Mul, Neg, Sub};

/// Two operands.
pub struct Operation<A, B>(Entrywise<A, B>);

/// The fallback of [`Operation`].
pub struct Entrywise<A, B>(Option<(A, B)>);

/// Two constants, and what is done with each pair of their entries.
pub struct Combined<A, B>(A, B, fn(f64, f64) -> f64);

impl<A, B> Operation<A, B> {
    /// Wraps them.
    #[inline(always)]
    pub fn new(a: A, b: B) -> Self {
        Self(Entrywise(Some((a, b))))
    }
}

impl<A, B> Entrywise<A, B> {
    #[inline(always)]
    fn take(&mut self) -> (A, B) {
        self.0.take().expect("an operation is unwrapped once")
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $name:ident)*) => {$(
        impl<A: $operator<B>, B> Operation<A, B> {
            /// Rust's own.
            #[inline(always)]
            pub fn $name(mut self) -> A::Output {
                let (a, b) = self.take();
                a.$method(b)
            }
        }

        impl<A: Values, B: Values> Entrywise<A, B> {
            /// Entry by entry.
            pub fn $name(&mut self) -> Combined<A, B> {
                let (a, b) = self.take();
                let sizes = [a.dimensions(), b.dimensions()];
                let fits = sizes.contains(&Dimensions::Scalar) || sizes[0].fits(sizes[1]);
                assert!(fits, "{} and {} do not fit together", sizes[0], sizes[1]);
                Combined(a, b, f64::$method)
            }
        }
    )*};
}

operators!(Add add plus Sub sub minus Mul mul times Div div over);

impl<A: Neg> Operation<A, f64> {
    /// Rust's own, of the first operand.
    #[inline(always)]
    pub fn negated(mut self) -> A::Output {
        -self.take().0
    }
}

impl<A: Values> Entrywise<A, f64> {
    /// Entry by entry.
    pub fn negated(&mut self) -> Combined<A, f64> {
        Combined(self.take().0, 0.0, |a, _| -a)
    }
}

impl<A: Flat, B: Flat> Flat for Combined<A, B> {
    fn dimensions(&self) -> Dimensions {
        Some(self.0.dimensions()).filter(|&first| first != Dimensions::Scalar).unwrap_or_else(|| self.1.dimensions())
    }

    fn entry(&self, index: usize) -> f64 {
        self.2(self.0.entry(index), self.1.entry(index))
    }
}

#[diagnostic::do_not_recommend]
impl<A: Values, B: Values> Values for Combined<A, B>
where
    A::Shape: Matches<B::Shape, Output: Kind + Numbers>,
{
    type Shape = <A::Shape as Matches<B::Shape>>::Output;
    const IS_FLAT: bool = A::IS_FLAT && B::IS_FLAT;
}

fall_back! {
    Operation<A, B> => Entrywise<A, B>;
}
