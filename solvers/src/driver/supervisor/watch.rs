//! The one rule for when a method's own steps have stopped paying.

use crate::methods::Stride;
use crate::tuning::{BARREN_SHARE, BARREN_STEPS, HAMPERED, JAMMED_STEPS, SHORT_STEP, SLOW_METHOD_PATIENCE, STUCK};

/// Where the latest step has left the run.
#[derive(Clone, Copy)]
pub struct Standing {
    /// `None` at a feasible point.
    pub infeasibility: Option<f64>,
    /// Whether the last several iterations changed nothing measurable.
    pub is_stuck: bool,
}

/// The steps since a run began or started afresh.
pub struct Watch {
    patience: usize,
    steps: usize,
    hampered_steps: usize,
    /// Each in a row.
    short_steps: usize,
    level_steps: usize,
    stuck_steps: usize,
    /// The infeasibility to improve on, and the steps since it was reached.
    reference: (f64, usize),
}

impl Watch {
    pub fn new(is_slow: bool) -> Self {
        let patience = if is_slow { SLOW_METHOD_PATIENCE } else { 1 };
        Self {
            patience,
            steps: 0,
            hampered_steps: 0,
            short_steps: 0,
            level_steps: 0,
            stuck_steps: 0,
            reference: (f64::INFINITY, 0),
        }
    }

    /// Whether one more short step would be a jam.
    pub fn is_last_chance(&self) -> bool {
        self.short_steps + 1 == JAMMED_STEPS
    }

    pub fn is_hampered(&self) -> bool {
        self.hampered_steps >= HAMPERED.0
    }

    /// Records a step, and returns whether the run has stalled.
    pub fn has_stalled(&mut self, stride: Stride, Standing { infeasibility, is_stuck }: Standing) -> bool {
        let in_a_row = |count: usize, goes_on: bool| if goes_on { count + 1 } else { 0 };
        let share = match stride {
            Stride::Blocked | Stride::Cornered => return true,
            Stride::Tentative => return false,
            Stride::Moved(share) => share,
            Stride::Level => 1.0,
        };
        self.steps += 1;
        self.hampered_steps += usize::from(share < HAMPERED.1);
        self.short_steps = in_a_row(self.short_steps, share < SHORT_STEP);
        self.level_steps = in_a_row(self.level_steps, stride == Stride::Level);
        self.stuck_steps = in_a_row(self.stuck_steps, is_stuck);
        let barren_steps = BARREN_STEPS * self.patience;
        let is_idle = self.steps >= STUCK && self.stuck_steps > STUCK * (self.patience - 1);
        if is_idle || self.level_steps >= barren_steps {
            return true;
        }
        let Some(infeasibility) = infeasibility else {
            self.reference = (f64::INFINITY, 0);
            return self.short_steps >= BARREN_STEPS;
        };
        // A method may trade feasibility for the objective, so a rise starts the count afresh too.
        let (reference, steps) = self.reference;
        let has_changed = infeasibility < BARREN_SHARE * reference || infeasibility > 2.0 * reference;
        self.reference = if has_changed { (infeasibility, 0) } else { (reference, steps + 1) };
        self.short_steps >= JAMMED_STEPS || self.reference.1 >= barren_steps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many steps it takes to stall, where each leaves this share of the infeasibility.
    fn steps_to_stall(mut watch: Watch, stride: Stride, share_left: Option<f64>, is_stuck: bool) -> Option<i32> {
        (1..500).find(|&steps| {
            watch.has_stalled(stride, Standing { infeasibility: share_left.map(|share| share.powi(steps)), is_stuck })
        })
    }

    #[test]
    fn each_kind_of_stall_is_seen_and_progress_is_not() {
        let usual = |stride, share_left, is_stuck| steps_to_stall(Watch::new(false), stride, share_left, is_stuck);
        assert_eq!(usual(Stride::Blocked, None, false), Some(1));
        assert_eq!(usual(Stride::Moved(1e-4), Some(0.5), false), Some(5));
        assert_eq!(usual(Stride::Moved(1.0), None, true), Some(8));
        assert_eq!(usual(Stride::Moved(1e-4), None, false), Some(25));
        assert_eq!(usual(Stride::Level, None, false), Some(25));
        assert_eq!(usual(Stride::Moved(1.0), Some(0.999), false), Some(26));
        assert_eq!(usual(Stride::Moved(0.01), Some(0.99), false), None);
        assert_eq!(usual(Stride::Tentative, Some(1.0), true), None);
    }

    #[test]
    fn a_slow_method_is_given_longer() {
        assert_eq!(steps_to_stall(Watch::new(true), Stride::Level, None, false), Some(100));
    }
}
