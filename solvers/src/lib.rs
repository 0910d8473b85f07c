//! The optimisation methods of `inlp`. They see a model only as a `Problem`. Use them through the `inlp` crate.

mod derivative_check;
mod driver;
mod failure;
mod ingredients;
mod iterate;
pub mod kkt;
mod methods;
mod nlp;
mod options;
mod outcome;
pub mod pattern;
mod termination;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod vector;

pub use derivative_check::{DerivativeMismatch, check_derivatives};
pub use driver::{Engine, Observer};
pub use failure::{Culprit, Failure, Subject};
pub use options::{Hessian, Method, Options, ParseOptionError};
pub use outcome::{Backend, Iteration, Point, Statistics, Status, Summary};
