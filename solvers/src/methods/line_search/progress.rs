//! Whether the barrier parameter may be chosen freely.

/// Decides when `mu` may be chosen freely: while the error keeps falling below its recent values
/// (Nocedal, Wächter and Waltz, "Adaptive barrier update strategies for nonlinear interior methods").
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    recent: [f64; 4],
}

impl Progress {
    pub const NONE: Self = Self { recent: [f64::INFINITY; 4] };

    /// Records `error` and returns true if it is progress.
    pub fn admits(&mut self, error: f64) -> bool {
        let is_progress = self.recent.iter().any(|recent| error <= 0.9999 * recent);
        if is_progress {
            self.recent.rotate_right(1);
            self.recent[0] = error;
        }
        is_progress
    }
}
