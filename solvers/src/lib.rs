//! The optimisation methods of `inlp`. They see a model only as a `Problem`. Use them through the `inlp` crate.

#![cfg_attr(target_os = "none", no_std)]
#![deny(unsafe_code)]

extern crate alloc;

mod barrier;
mod clock;
mod derivative_check;
mod driver;
mod failure;
mod globalisation;
mod hessian;
pub mod kkt;
mod linkage;
mod methods;
mod newton;
mod nlp;
mod null_space;
mod options;
mod outcome;
pub mod pattern;
mod penalty;
mod qp;
mod real_time;
mod reason;
mod residuals;
mod restoration;
mod run;
mod sensitivity;
mod status;
#[cfg(feature = "serde")]
mod stored;
mod termination;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod tuning;
mod vector;

pub use derivative_check::{DerivativeMismatch, check_derivatives};
pub use driver::Engine;
pub use failure::{Culprit, Failure, Subject};
pub use options::{Hessian, Method, Options, ParseOptionError};
pub use outcome::{Backend, Iteration, Point, Statistics, Summary};
pub use reason::Reason;
pub use run::{Observer, Spent};
pub use sensitivity::{Linearisation, Loan, Perturbation, Reading, Slope};
pub use status::Status;
#[cfg(feature = "serde")]
pub use stored::require_storable;
