//! What models and solvers of `inlp` have in common. Use it through the `inlp` crate.

#![cfg_attr(target_os = "none", no_std)]

extern crate alloc;

mod compressed;
mod hash;
#[path = "expand/lift/mod.rs"]
pub mod lift;
pub mod lu;
pub mod memory;
pub mod model;
pub mod platform;
mod problem;
pub mod random;
mod room;
pub mod scalar;
pub mod simd;
pub mod tape;

pub use compressed::Compressed;
pub use problem::{Derivatives, Paths, Problem, SecondOrder, TimeLeft};
