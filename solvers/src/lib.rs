//! The optimisation methods of `inlp`. They see a model only as a `Problem`. Use them through the `inlp` crate.

mod failure;
pub mod kkt;
mod options;
mod outcome;
pub mod pattern;

pub use failure::{Culprit, Failure, Subject};
pub use options::{Hessian, Method, Options, ParseOptionError};
pub use outcome::{Backend, Iteration, Point, Statistics, Status, Summary};
