//! What a method sees of one run: the model's values, the run's progress and its limits.

mod context;
pub mod log;
mod lull;
mod meter;
mod monitor;

pub use context::Context;
pub use log::StepReport;
pub use monitor::{Monitor, Observer, Run, Spent, Sweeps};

/// How a run ended. `Ok` holds a success.
pub type Outcome = Result<crate::Status, crate::Failure>;
