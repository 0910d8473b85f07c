//! What models and solvers of `inlp` have in common. Use it through the `inlp` crate.

mod compressed;
pub mod lift;
pub mod memory;
pub mod model;
mod problem;
pub mod random;
mod room;
pub mod scalar;
pub mod simd;
pub mod trace;

pub use problem::{Derivatives, Problem, SecondOrder};
