//! Derivatives at any width, from a tape of what a kernel computes.
//!
//! A kernel runs on [`Traced`] numbers, which append each operation to a [`Recording`]. Three things follow from one:
//!
//! | | by |
//! |---|---|
//! | its [`Pattern`]: which derivatives can be other than zero | [`Direct`], with the same sweeps on the structure alone |
//! | its derivatives at the recorded point, with the rules for special points | [`Direct`]: `linear`, then `sweeps` or `sparse` |
//! | [`Code`] that gives them at [`BATCH`] other points at once | `compile` |
//!
//! Code holds for the points at which every comparison comes out as it was recorded. Constants are inputs of it.

mod coloured;
mod compile;
mod direct;
mod implicit;
mod linear;
mod memo;
mod node;
mod pattern;
mod recording;
mod sparse;
mod squares;
mod sweeps;
#[cfg(test)]
pub(crate) mod tests;
mod traced;

pub use compile::{Assumptions, BATCH, Batch, Code, Compiler, Constants, Outcome, Plan, Union, affordable_products};
pub use direct::{Direct, Lack};
pub use implicit::{Equations, Residual, implicit};
pub use memo::{nested, remembered};
pub use node::{Lookup, Order, Tape};
pub use pattern::{Method, Pattern, Target, is_nearly_dense};
pub use recording::{Recording, Table, unrecorded};
pub use traced::Traced;
