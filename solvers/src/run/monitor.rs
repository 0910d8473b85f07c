//! Counts the iterations of one solve, and enforces its limits.

use crate::verdict::Residuals;
use crate::{Failure, Iteration, Method, Options, Statistics, Status};
use core::{ops::ControlFlow, time::Duration};
use std::time::Instant;

/// Sees each iteration, and may stop the solve.
pub type Observer<'a> = &'a mut dyn FnMut(&Iteration<'_>) -> ControlFlow<()>;

/// Iterations that change nothing measurable before a run counts as stuck.
const PATIENCE: usize = 8;
/// The relative change of the objective that rounding in a long formula may explain.
const OBJECTIVE_NOISE: f64 = 1e-12;

pub struct Stopwatch(Instant);

impl Stopwatch {
    pub fn start() -> Self {
        Self(Instant::now())
    }

    pub fn elapsed(&self) -> Duration {
        self.0.elapsed()
    }
}

pub struct Monitor {
    pub clock: Stopwatch,
    pub statistics: Statistics,
    /// Steps taken in this solve, by all its runs.
    pub iterations: usize,
    /// Whether the user gave a callback.
    pub is_observed: bool,
    /// Whether the solve before ended in a success of this method, and so left it the derivatives of its solution.
    pub follows_success: bool,
    pub run: Run,
}

/// The progress of one method from one start.
pub struct Run {
    pub method: Method,
    /// The count of the solve's iterations at which this run must give way to another.
    pub last_iteration: usize,
    pub has_begun: bool,
    pub is_at_new_low: bool,
    pub starts_where_it_ended: bool,
    /// Whether one more short step would start a restoration.
    pub is_last_chance: bool,
    pub residuals: Residuals,
    lowest: Residuals,
    objective: f64,
    idle_iterations: usize,
    degenerate_iterations: usize,
}

impl Monitor {
    pub fn new(method: Method, is_observed: bool) -> Self {
        Self {
            clock: Stopwatch::start(),
            statistics: Statistics::default(),
            iterations: 0,
            is_observed,
            follows_success: false,
            run: Run::new(method, usize::MAX),
        }
    }

    pub fn is_out_of_time(&self, options: &Options) -> bool {
        options.time_limit.is_some_and(|limit| self.clock.elapsed() >= limit)
    }

    pub fn enforce_limits(&self, options: &Options) -> Result<(), Failure> {
        if self.iterations >= options.max_iterations {
            Err(Failure::new(Status::IterationLimit, "the iteration limit was reached"))
        } else if self.is_out_of_time(options) {
            Err(Failure::new(Status::TimeLimit, "the time limit was reached"))
        } else if self.iterations >= self.run.last_iteration {
            Err(Failure::new(Status::Stalled, "progress is too slow"))
        } else {
            Ok(())
        }
    }
}

impl Run {
    pub fn new(method: Method, last_iteration: usize) -> Self {
        let unknown = Residuals::UNKNOWN;
        Self {
            method,
            last_iteration,
            has_begun: false,
            is_at_new_low: false,
            starts_where_it_ended: false,
            is_last_chance: false,
            residuals: unknown,
            lowest: unknown,
            objective: f64::NAN,
            idle_iterations: 0,
            degenerate_iterations: 0,
        }
    }

    /// An iteration is idle if the error reaches no new low and the objective moves by no more than rounding.
    pub fn record(&mut self, objective: f64, residuals: Residuals) {
        let is_lower = residuals.error() < 0.9 * self.lowest.error();
        let is_level = (objective - self.objective).abs() <= OBJECTIVE_NOISE * objective.abs().max(1.0);
        self.idle_iterations = if is_level && !is_lower { self.idle_iterations + 1 } else { 0 };
        self.is_at_new_low = is_lower;
        if is_lower {
            self.lowest = residuals;
        }
        (self.objective, self.residuals, self.has_begun) = (objective, residuals, true);
    }

    /// Records whether this iterate is degenerate, and returns whether the last several all were.
    pub fn stays_degenerate(&mut self, is_degenerate: bool) -> bool {
        self.degenerate_iterations = if is_degenerate { self.degenerate_iterations + 1 } else { 0 };
        self.degenerate_iterations >= 2 * PATIENCE
    }

    pub fn is_stuck(&self) -> bool {
        self.idle_iterations >= PATIENCE
    }
}
