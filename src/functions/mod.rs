//! Functions for models to call, each generic over [`Real`].

mod implicit;
pub mod loss;
mod numerically;
pub mod ode;
mod spline;

pub use implicit::root;
pub use numerically::{numerically, with_array};
pub use spline::{Flaw, Spline, Spline2};

use crate::Real;
use core::any::{Any, TypeId};
use inlp_core::tape::Traced;

/// Whether `D` has no derivatives to carry.
#[inline]
fn is_plain<D: Real>() -> bool {
    TypeId::of::<D>() == TypeId::of::<f64>()
}

/// Whether `D` is recorded on a tape.
#[inline]
fn is_traced<D: Real>() -> bool {
    TypeId::of::<D>() == TypeId::of::<Traced>()
}

/// A number under another name of its own type.
#[inline]
fn cast<A: Real, B: Real>(number: A) -> B {
    *(&number as &dyn Any).downcast_ref().expect("the two types are one")
}

/// The value alone. A recording that sees this holds for no other point, so constants may be computed from it.
#[inline]
fn value<D: Real>(number: D) -> f64 {
    number.to_subset_unchecked()
}

/// Does work on values alone, which a recording does not see.
#[inline]
fn aside<D: Real, T>(work: impl FnOnce() -> T) -> T {
    if is_plain::<D>() { work() } else { inlp_core::tape::unrecorded(work) }
}
