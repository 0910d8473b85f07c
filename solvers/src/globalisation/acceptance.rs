//! The filter's test of a trial point (Wächter and Biegler 2006, section 2.3).

use super::filter::{Filter, Merit};

const INFEASIBILITY_MARGIN: f64 = 1e-5;
const OBJECTIVE_MARGIN: f64 = 1e-8;
const ARMIJO: f64 = 1e-8;
const SWITCHING_OBJECTIVE_POWER: f64 = 2.3;
const SWITCHING_INFEASIBILITY_POWER: f64 = 1.1;
const SHORTEST_STEP_SAFETY: f64 = 0.05;
/// How many searches in a row old entries may cut short before they are dropped.
const BLOCKED_SEARCHES: usize = 5;
const FILTER_RESETS: usize = 5;

/// The point that a search starts from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reference {
    pub merit: Merit,
    /// Of the barrier objective along the step.
    pub slope: f64,
}

impl Reference {
    /// The step length above which the objective promises more than the infeasibility is worth.
    fn switching_length(self) -> f64 {
        if self.slope >= 0.0 {
            return f64::INFINITY;
        }
        self.merit.infeasibility.powf(SWITCHING_INFEASIBILITY_POWER) / (-self.slope).powf(SWITCHING_OBJECTIVE_POWER)
    }

    /// The corner that later points must improve on.
    pub fn envelope(self) -> Merit {
        let Merit { infeasibility, objective } = self.merit;
        Merit {
            infeasibility: (1.0 - INFEASIBILITY_MARGIN) * infeasibility,
            objective: objective - OBJECTIVE_MARGIN * infeasibility,
        }
    }
}

pub struct Acceptance {
    pub filter: Filter,
    /// No trial may be more infeasible than this.
    largest_infeasibility: f64,
    /// Below this, a step that promises to lower the objective must do so.
    small_infeasibility: f64,
    was_blocked: bool,
    blocked_searches: usize,
    resets: usize,
}

impl Acceptance {
    pub fn new() -> Self {
        Self {
            filter: Filter::new(),
            largest_infeasibility: 0.0,
            small_infeasibility: 0.0,
            was_blocked: false,
            blocked_searches: 0,
            resets: 0,
        }
    }

    pub fn reset(&mut self, infeasibility: f64) {
        self.filter.clear();
        self.largest_infeasibility = 1e4 * infeasibility.max(1.0);
        self.small_infeasibility = 1e-4 * infeasibility.max(1.0);
        (self.was_blocked, self.blocked_searches, self.resets) = (false, 0, 0);
    }

    /// Accepts a trial point as an objective step `f` or a feasibility step `h`, and updates the filter for it.
    pub fn accept(&mut self, from: Reference, length: f64, trial: Merit) -> Option<char> {
        let (rise, rounding) =
            (trial.objective - from.merit.objective, 10.0 * f64::EPSILON * from.merit.objective.abs());
        let armijo = rise <= ARMIJO * length * from.slope + rounding;
        let is_nearly_feasible = from.merit.infeasibility <= self.small_infeasibility;
        let switches = (armijo || is_nearly_feasible) && length > from.switching_length();
        let envelope = from.envelope();
        let improves = if switches && is_nearly_feasible {
            armijo
        } else {
            let explodes = rise > 1e5 * from.merit.objective.abs().max(10.0);
            !explodes
                && (trial.infeasibility <= envelope.infeasibility || trial.objective <= envelope.objective + rounding)
        };
        if !improves || trial.infeasibility > self.largest_infeasibility {
            self.was_blocked = false;
            return None;
        }
        if !self.filter.accepts(Merit { objective: trial.objective - rounding, ..trial }) {
            self.was_blocked = true;
            return None;
        }
        self.drop_stale_entries();
        if switches && armijo {
            return Some('f');
        }
        self.filter.add(envelope);
        Some('h')
    }

    fn drop_stale_entries(&mut self) {
        self.blocked_searches = if core::mem::take(&mut self.was_blocked) { self.blocked_searches + 1 } else { 0 };
        if self.blocked_searches >= BLOCKED_SEARCHES && self.resets < FILTER_RESETS {
            self.filter.clear();
            (self.blocked_searches, self.resets) = (0, self.resets + 1);
        }
    }

    /// The length below which the linear models say that no trial can be accepted.
    pub fn shortest_length(&self, from: Reference) -> f64 {
        let mut length = INFEASIBILITY_MARGIN;
        if from.slope < 0.0 {
            length = length.min(OBJECTIVE_MARGIN * from.merit.infeasibility / -from.slope);
            if from.merit.infeasibility <= self.small_infeasibility {
                length = length.min(from.switching_length());
            }
        }
        SHORTEST_STEP_SAFETY * length
    }
}
