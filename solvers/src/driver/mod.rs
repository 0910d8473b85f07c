//! Who decides what: `engine` keeps a solver from solve to solve, `ladder` chooses the runs of one solve, `solve` starts
//! and ends each run, and `supervisor` watches its steps.

mod best;
mod engine;
mod ladder;
#[cfg(test)]
pub(crate) mod script;
mod solve;
mod supervisor;
mod watch;

pub use engine::Engine;
