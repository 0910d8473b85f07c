//! Derivatives at any width, from a record of what a kernel computes.
//!
//! A kernel runs on [`Traced`] numbers, which append each operation to a [`Recording`]. Three things follow from one:
//!
//! | | by |
//! |---|---|
//! | its [`Pattern`]: which derivatives can be other than zero | reverse sweeps and edge pushing, in `sparse` |
//! | its derivatives at the recorded point, with the rules for special points | [`Direct`] |
//! | [`Code`] that gives them at [`BATCH`] other points at once | `elimination` on the symbols of `graph`, then `schedule` |
//!
//! Code holds for the points at which every comparison comes out as it was recorded. Constants are inputs of it.

mod code;
mod dense;
mod direct;
mod elimination;
mod graph;
mod partials;
mod pattern;
mod recording;
mod run;
mod schedule;
mod sin_cos;
mod sparse;
#[cfg(test)]
pub(crate) mod tests;
mod traced;

pub use code::{Code, Order};
pub use direct::{Direct, Target};
pub use pattern::{MAX_DENSE_WIDTH, Pattern};
pub use recording::{Path, Recording, unrecorded};
pub use run::{BATCH, Batch, Row};
pub use traced::Traced;
