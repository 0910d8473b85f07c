//! The problem as every method sees it:
//!
//! ```text
//! minimise f(x)  subject to  c(x) - s = 0,  lower <= w <= upper,  w = (x, s)
//! ```
//!
//! `f` and `c` are scaled, and a maximised objective is negated. An equality is a row whose slack is fixed.
//! A fixed variable stays in `x` with its derivatives zeroed, so bounds may change without a new analysis.

mod bounds;
mod evaluator;
mod form;
mod iterate;
pub mod rounding;
mod scaling;

pub use bounds::Bounds;
pub use evaluator::{Evaluator, HessianRequest};
pub use form::{Nlp, require_room};
pub use iterate::{Iterate, Sample, per_bound};
