//! The time of a solve, by the user's clock if there is one and otherwise by the system's.

use core::time::Duration;
use inlp_core::platform::Stopwatch;

/// Gives the time since some fixed moment.
#[derive(Clone, Copy, Debug)]
pub struct Clock(pub fn() -> Duration);

impl PartialEq for Clock {
    fn eq(&self, other: &Self) -> bool {
        core::ptr::fn_addr_eq(self.0, other.0)
    }
}

/// The time since its start.
#[derive(Clone, Copy, Debug)]
pub enum Timer {
    System(Stopwatch),
    Given { clock: Clock, start: Duration },
}

impl Timer {
    pub fn start(clock: Option<Clock>) -> Self {
        clock.map_or_else(|| Self::System(Stopwatch::start()), |clock| Self::Given { clock, start: clock.0() })
    }

    pub fn elapsed(&self) -> Duration {
        match self {
            Self::System(stopwatch) => stopwatch.elapsed(),
            Self::Given { clock, start } => clock.0().saturating_sub(*start),
        }
    }
}
