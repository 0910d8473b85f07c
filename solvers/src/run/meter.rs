//! The time that one kind of work takes over a solve.

use core::time::Duration;
use inlp_core::platform::{HAS_CLOCK, Stopwatch};

/// Beside work that is shorter than this, reading the clock is a large part. So one turn stands for the next few.
const BRIEF: Duration = Duration::from_nanos(500);
const UNTIMED_TURNS: u8 = 7;

#[derive(Clone, Copy, Default)]
pub struct Meter {
    pub total: Duration,
    latest: Duration,
    untimed_turns: u8,
}

impl Meter {
    #[inline(always)]
    pub fn start(&self) -> Option<Stopwatch> {
        (self.untimed_turns == 0).then(Stopwatch::start)
    }

    #[inline(always)]
    pub fn stop(&mut self, started: Option<Stopwatch>) {
        if HAS_CLOCK {
            self.stop_after(started.map(|stopwatch| stopwatch.elapsed()));
        }
    }

    #[inline]
    fn stop_after(&mut self, measured: Option<Duration>) {
        self.untimed_turns = match measured {
            Some(time) if time < BRIEF => UNTIMED_TURNS,
            _ => self.untimed_turns.saturating_sub(1),
        };
        self.latest = measured.unwrap_or(self.latest);
        self.total += self.latest;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_turns_are_all_timed_and_one_in_eight_brief_ones() {
        for (nanoseconds, timed_turns) in [(100, 3), (1000, 24)] {
            let (mut meter, mut timed, turn) = (Meter::default(), 0, Duration::from_nanos(nanoseconds));
            for _ in 0..24 {
                let measured = meter.start().map(|_| turn);
                timed += usize::from(measured.is_some());
                meter.stop_after(measured);
            }
            assert_eq!((timed, meter.total), (timed_turns, 24 * turn));
        }
    }
}
