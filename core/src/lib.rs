//! What models and solvers of `inlp` have in common. Use it through the `inlp` crate.

#![cfg_attr(target_os = "none", no_std)]
#![deny(unsafe_code)]

extern crate alloc;

mod compressed;
pub mod differences;
mod epigraph;
mod evaluate;
mod expand;
mod explain;
mod hash;
pub mod lu;
pub mod memory;
mod message;
pub mod model;
mod pass;
mod plan;
pub mod platform;
mod problem;
mod program;
pub mod random;
mod room;
pub mod scalar;
#[allow(unsafe_code, reason = "vector instructions, after a check of the processor")]
pub mod simd;
mod strided;
mod structure;
pub mod tape;
pub mod variables;

pub use compressed::Compressed;
pub use expand::lift;
pub use hash::Digest;
pub use problem::{Beside, Derivatives, Paths, Problem, SecondOrder, TimeLeft};
