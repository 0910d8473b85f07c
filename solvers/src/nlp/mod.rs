//! The problem as every method sees it:
//!
//! ```text
//! minimise f(x)  subject to  c(x) - s = 0,  lower <= w <= upper,  w = (x, s)
//! ```
//!
//! `x`, `f` and `c` are in the units and from the origins of [`Scales`], and a maximised objective is negated. An equality is a row whose slack is fixed.
//! A fixed variable stays in `x` with its derivatives zeroed, so bounds may change without a new analysis.

mod bounds;
mod evaluator;
mod form;
mod implied;
mod iterate;
mod limits;
pub mod origins;
pub mod rounding;
mod scales;
mod sizes;

pub use bounds::Bounds;
pub use evaluator::{Evaluator, HessianRequest, ObjectiveHessian};
pub use form::{Nlp, nearest_limit, require_room};
pub use implied::{Contradiction, End, ImpliedBounds};
pub use iterate::{Iterate, Sample, per_bound};
pub use scales::{Scales, function_factor};
pub use sizes::Evidence;
