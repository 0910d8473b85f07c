//! Whether the barrier parameter may be chosen freely.

/// The share of its least value so far to which the mean complementarity must fall.
const NEW_LOW: f64 = 0.9;

/// Decides when `mu` may be chosen freely: while the error keeps falling below its recent values
/// (Nocedal, Wächter and Waltz, "Adaptive barrier update strategies for nonlinear interior methods").
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    recent: [f64; 4],
    least_complementarity: f64,
}

impl Progress {
    pub const NONE: Self = Self { recent: [f64::INFINITY; 4], least_complementarity: f64::INFINITY };

    /// Records `error` and returns true if it is progress.
    pub fn admits(&mut self, error: f64) -> bool {
        let is_progress = self.recent.iter().any(|recent| error <= 0.9999 * recent);
        if is_progress {
            self.recent.rotate_right(1);
            self.recent[0] = error;
        }
        is_progress
    }

    /// Records the mean complementarity, and returns whether it is a new low. A long step down the central path
    /// reaches one and yet raises the error, since curved rows are left behind to second order.
    pub fn descends(&mut self, complementarity: f64) -> bool {
        let is_new_low = complementarity < NEW_LOW * self.least_complementarity;
        self.least_complementarity = self.least_complementarity.min(complementarity);
        is_new_low
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_must_beat_one_of_the_last_four_and_a_complementarity_all_before_it() {
        let mut progress = Progress::NONE;
        assert_eq!(
            [8.0, 4.0, 2.0, 1.0, 9.0, 7.0, 7.5].map(|error| progress.admits(error)),
            [true, true, true, true, false, true, false]
        );
        assert_eq!([1.0, 0.5, 2.0, 0.48, 0.4].map(|mean| progress.descends(mean)), [true, true, false, false, true]);
    }
}
