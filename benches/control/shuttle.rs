//! The shuttle's re-entry, solved cold.

#[path = "plants/shuttle.rs"]
mod plant;

use crate::harness::{Mode, Run, measure};
use plant::Shuttle;

pub fn run(intervals: usize) -> Run {
    measure!(Shuttle { n: intervals }, Mode::Cold, samples: 0, |_model, _plan, _sample| 0.0)
}
