//! The edge of the solvers: what starts, watches and ends a method's run. The clock and printing live here.

mod attempts;
mod best;
mod context;
mod engine;
mod log;
mod monitor;
mod session;

pub use context::Context;
pub use engine::Engine;
pub use log::StepReport;
pub use monitor::{Observer, Stopwatch};
