//! The filter's test of a trial point (Wächter and Biegler 2006, section 2.3).

use super::filter::{Filter, Merit};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

const INFEASIBILITY_MARGIN: f64 = 1e-5;
const OBJECTIVE_MARGIN: f64 = 1e-8;
const ARMIJO: f64 = 1e-8;
const SWITCHING_OBJECTIVE_POWER: f64 = 2.3;
const SWITCHING_INFEASIBILITY_POWER: f64 = 1.1;
const SHORTEST_STEP_SAFETY: f64 = 0.05;

/// The point that a search starts from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reference {
    pub merit: Merit,
    /// Of the barrier objective along the step.
    pub slope: f64,
    /// The change of the objective that the rounding of the variables may explain.
    pub resolution: f64,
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
}

impl Acceptance {
    pub fn new() -> Self {
        Self { filter: Filter::new(), largest_infeasibility: 0.0, small_infeasibility: 0.0 }
    }

    pub fn reset(&mut self, infeasibility: f64) {
        self.filter.clear();
        self.largest_infeasibility = 1e4 * infeasibility.max(1.0);
        self.small_infeasibility = 1e-4 * infeasibility.max(1.0);
    }

    /// Accepts a trial point as an objective step `f` or a feasibility step `h`, and updates the filter for it.
    pub fn accept(&mut self, from: Reference, length: f64, trial: Merit) -> Option<char> {
        let (rise, rounding) = (
            trial.objective - from.merit.objective,
            10.0 * f64::EPSILON * from.merit.objective.abs() + from.resolution,
        );
        let armijo = rise <= ARMIJO * length * from.slope + rounding;
        let is_nearly_feasible = from.merit.infeasibility <= self.small_infeasibility;
        let switches = (armijo || is_nearly_feasible) && length > from.switching_length();
        let envelope = from.envelope();
        let improves = if switches && is_nearly_feasible {
            armijo
        } else {
            trial.infeasibility <= envelope.infeasibility || trial.objective <= envelope.objective + rounding
        };
        let is_allowed = trial.infeasibility <= self.largest_infeasibility
            && self.filter.accepts(Merit { objective: trial.objective - rounding, ..trial });
        if !(improves && is_allowed) {
            return None;
        }
        if switches && armijo {
            return Some('f');
        }
        self.filter.add(envelope);
        Some('h')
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

#[cfg(test)]
mod tests {
    use super::*;

    fn merit(infeasibility: f64, objective: f64) -> Merit {
        Merit { infeasibility, objective }
    }

    fn from(infeasibility: f64, objective: f64, slope: f64) -> Reference {
        Reference { merit: merit(infeasibility, objective), slope, resolution: 0.0 }
    }

    fn fresh() -> Acceptance {
        let mut acceptance = Acceptance::new();
        acceptance.reset(1.0);
        acceptance
    }

    /// Equation 18, and the largest infeasibility of equation 21.
    #[test]
    fn a_trial_must_improve_one_measure_and_not_ruin_the_other() {
        let verdict = |trial| fresh().accept(from(1.0, 5.0, 0.0), 1.0, trial);
        assert_eq!([merit(0.5, 9.0), merit(2.0, 4.0)].map(verdict), [Some('h'); 2]);
        assert_eq!([merit(1.0, 5.0), merit(2.0, 6.0), merit(2e4, -1e9)].map(verdict), [None; 3]);
    }

    /// Equation 22.
    #[test]
    fn a_step_toward_feasibility_bars_the_way_back() {
        let mut acceptance = fresh();
        assert_eq!(acceptance.accept(from(1.0, 5.0, 0.0), 1.0, merit(0.5, 9.0)), Some('h'));
        assert_eq!(acceptance.accept(from(0.5, 9.0, 0.0), 1.0, merit(1.0, 5.5)), None);
        assert_eq!(acceptance.accept(from(0.5, 9.0, 0.0), 1.0, merit(1.0, 4.5)), Some('h'));
    }

    /// Equations 19 and 20.
    #[test]
    fn near_feasibility_a_descent_step_must_lower_the_objective_and_leaves_the_filter_alone() {
        let (mut acceptance, here) = (fresh(), from(1e-6, 5.0, -1.0));
        assert_eq!(acceptance.accept(here, 1.0, merit(0.0, 5.0)), None);
        assert_eq!(acceptance.accept(here, 1.0, merit(2e-6, 4.5)), Some('f'));
        assert!(acceptance.filter.accepts(merit(1.0, 9.0)));
    }
}
