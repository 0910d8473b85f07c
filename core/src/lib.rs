//! What models and solvers of `inlp` have in common. Use it through the `inlp` crate.

pub mod lift;
pub mod memory;
pub mod model;
mod problem;
pub mod random;
pub mod scalar;
pub mod simd;

pub use problem::{Derivatives, Problem, SecondOrder};
