//! Who decides what: `engine` keeps a solver from solve to solve, `attempts` lists the runs of one solve, `start` and
//! `solve` begin and end each run, and `supervisor` watches its steps and has each judged.
//! `step` takes one real-time iteration, and `handover` carries a warm start to other options.

mod attempts;
mod best;
mod engine;
mod handover;
mod horizon;
#[cfg(test)]
pub(crate) mod script;
mod solve;
mod start;
mod step;
mod supervisor;

pub use engine::Engine;
