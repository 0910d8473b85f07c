//! A set of (infeasibility, objective) pairs that later points must improve on.

#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// More entries than this are merged, so that a filter never allocates.
const CAPACITY: usize = 128;

/// The two things that a step may improve.
#[derive(Clone, Copy, Debug, Default)]
pub struct Merit {
    pub infeasibility: f64,
    pub objective: f64,
}

impl Merit {
    fn dominates(self, other: Self) -> bool {
        self.infeasibility <= other.infeasibility && self.objective <= other.objective
    }
}

pub struct Filter {
    entries: Vec<Merit>,
}

impl Filter {
    pub fn new() -> Self {
        Self { entries: Vec::with_capacity(CAPACITY) }
    }

    pub fn clear(&mut self) {
        self.entries.clear();
    }

    pub fn accepts(&self, trial: Merit) -> bool {
        self.entries.iter().all(|entry| trial.infeasibility < entry.infeasibility || trial.objective <= entry.objective)
    }

    pub fn add(&mut self, merit: Merit) {
        self.entries.retain(|entry| !merit.dominates(*entry));
        if self.entries.len() == CAPACITY {
            // The corner of the two oldest forbids all that they did, so cycling stays impossible.
            let oldest = self.entries.remove(0);
            self.entries[0].infeasibility = self.entries[0].infeasibility.min(oldest.infeasibility);
            self.entries[0].objective = self.entries[0].objective.min(oldest.objective);
        }
        self.entries.push(merit);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_filter_still_forbids_everything_that_it_was_given() {
        let merit = |k: usize, shift: f64| Merit { infeasibility: k as f64 + shift, objective: shift - k as f64 };
        let mut filter = Filter::new();
        (0..3 * CAPACITY).for_each(|k| filter.add(merit(k, 0.0)));
        assert!((0..3 * CAPACITY).all(|k| !filter.accepts(merit(k, 0.1))));
        assert!(filter.accepts(merit(3 * CAPACITY - 2, -0.1)));
        assert_eq!(filter.entries.len(), CAPACITY);
    }
}
