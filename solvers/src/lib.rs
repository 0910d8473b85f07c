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

/// A constant under study, which the `tuning` feature lets the environment override.
#[inline(always)]
pub(crate) fn knob(name: &'static str, default: f64) -> f64 {
    if cfg!(feature = "tuning") {
        static VALUES: std::sync::OnceLock<Vec<(String, f64)>> = std::sync::OnceLock::new();
        let values = VALUES.get_or_init(|| {
            std::env::vars().filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_owned(), v.parse().ok()?))).collect()
        });
        return values.iter().find(|(key, _)| key == name).map_or(default, |(_, value)| *value);
    }
    default
}
