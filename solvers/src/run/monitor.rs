//! Counts the iterations of one solve, and enforces its limits.

use super::lull::Lull;
use super::meter::Meter;
use crate::clock::Timer;
use crate::residuals::{FirstOrder, Residuals};
use crate::tuning::{ANY_GAIN, CLEAR_GAIN, GAINLESS, GRACE, IDLE, STUCK};
use crate::{Failure, Iteration, Method, Options, Reason, Statistics, Status};
use core::ops::ControlFlow;
use core::time::Duration;
use inlp_core::Problem;

/// Sees each iteration, and may stop the solve.
pub type Observer<'a> = &'a mut dyn FnMut(&Iteration<'_>) -> ControlFlow<()>;

/// What a solve has used of its limits before it reaches an engine.
#[derive(Clone, Copy, Debug)]
pub struct Spent {
    pub(crate) clock: Timer,
    /// Steps taken by the engines that the model has outgrown.
    pub iterations: usize,
}

impl Spent {
    /// A solve that begins now.
    pub fn begin(options: &Options) -> Self {
        Self { clock: Timer::start(options.clock), iterations: 0 }
    }
}

/// What becomes of a derivative sweep that overruns the time limit.
#[derive(Clone, Copy, PartialEq)]
pub enum Sweeps {
    Finished,
    HeldToLimit,
    /// One has been given up. The iterate then lacks its derivatives, so no verdict can be given on it.
    GivenUp,
}

pub struct Monitor {
    pub clock: Timer,
    /// Its times are filled in by [`Self::final_statistics`].
    pub statistics: Statistics,
    pub values: Meter,
    pub derivatives: Meter,
    pub factorisations: Meter,
    pub substitutions: Meter,
    /// Steps taken in this solve, by all its runs.
    pub iterations: usize,
    /// Whether the user gave a callback.
    pub is_observed: bool,
    /// Whether the solve before ended in a success of this method, and so left it the derivatives of its solution.
    pub follows_success: bool,
    /// Whether the start is that solution, untouched by the user.
    pub may_shift: bool,
    pub has_stabilised: bool,
    /// Whether a run has ended far outside its scales, and whether any iterate before that was feasible and within them.
    pub has_run_off: bool,
    pub has_been_feasible: bool,
    pub sweeps: Sweeps,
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
    /// In a warm run, the largest entry of the solution before, in sizes.
    pub last_extent: Option<f64>,
    /// Whether `y` is a restoration's, and so holds no multipliers.
    pub is_restoring: bool,
    /// Whether the method is to take the rows for dependent, and keep their multipliers small.
    pub is_stabilised: bool,
    /// Whether a sum of squares is left to Newton's method from the start.
    pub is_exact: bool,
    /// Whether the residuals of a hybrid's latest step had no slope in some variable.
    pub has_lost_a_variable: bool,
    /// Whether measuring the scales has left the Gauss-Newton matrix of the start with the method.
    pub has_start_matrix: bool,
    /// Whether a stabilised run comes next, so that this one may give way to it.
    pub may_give_way: bool,
    /// Whether one more short step would start a restoration.
    pub is_last_chance: bool,
    /// Whether the ranges that the rows leave the variables hold no feasible point, once that has been looked into.
    pub has_empty_ranges: Option<bool>,
    pub residuals: Residuals,
    lowest_error: f64,
    /// The iterations since any gain beyond rounding, and since a clear one.
    idle: Lull,
    gainless: Lull,
    degenerate_iterations: usize,
}

impl Monitor {
    pub fn new(method: Method, is_observed: bool, spent: Spent) -> Self {
        Self {
            clock: spent.clock,
            statistics: Statistics::default(),
            values: Meter::default(),
            derivatives: Meter::default(),
            factorisations: Meter::default(),
            substitutions: Meter::default(),
            iterations: spent.iterations,
            is_observed,
            follows_success: false,
            may_shift: false,
            has_stabilised: false,
            has_run_off: false,
            has_been_feasible: false,
            sweeps: Sweeps::Finished,
            run: Run::new(method, usize::MAX),
        }
    }

    pub fn final_statistics(&self, problem: &dyn Problem) -> Statistics {
        let total_time = self.clock.elapsed();
        // Meters estimate brief work, and must not exceed the whole where that is on their clock.
        let whole = if matches!(self.clock, Timer::System(_)) { total_time } else { Duration::MAX };
        let derivative_time = whole.min(self.values.total + self.derivatives.total);
        let linear_algebra_time = (whole - derivative_time).min(self.factorisations.total + self.substitutions.total);
        Statistics { derivative_time, linear_algebra_time, total_time, paths: problem.paths(), ..self.statistics }
    }

    pub fn is_out_of_time(&self, options: &Options) -> bool {
        options.time_limit.is_some_and(|limit| self.clock.elapsed() >= limit)
    }

    /// Gives the seconds that a derivative sweep may still take.
    pub fn time_for_sweeps(&self, options: &Options) -> Option<impl Fn() -> f64 + use<>> {
        let limit = options.time_limit.filter(|_| self.sweeps == Sweeps::HeldToLimit)?;
        let (clock, limit) = (self.clock, limit.saturating_add(GRACE));
        Some(move || limit.saturating_sub(clock.elapsed()).as_secs_f64())
    }

    /// The user's limits, and this run's share of them.
    pub fn enforce_limits(&self, options: &Options, has_rows: bool) -> Result<(), Failure> {
        self.enforce_user_limits(options)?;
        // Without rows every step descends, however slowly, and no other method would do better.
        let has_stopped_gaining =
            has_rows && self.run.gainless.length >= GAINLESS && self.run.last_iteration < usize::MAX;
        if self.iterations < self.run.last_iteration && !has_stopped_gaining {
            Ok(())
        } else {
            Err(Reason::TooSlow.into())
        }
    }

    pub fn enforce_user_limits(&self, options: &Options) -> Result<(), Failure> {
        if self.iterations >= options.max_iterations {
            Err(Failure::new(Status::IterationLimit, "the iteration limit was reached"))
        } else if self.is_out_of_time(options) {
            Err(Failure::out_of_time())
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
            last_extent: None,
            is_restoring: false,
            is_stabilised: false,
            is_exact: false,
            has_lost_a_variable: false,
            has_start_matrix: false,
            may_give_way: false,
            is_last_chance: false,
            has_empty_ranges: None,
            residuals: unknown,
            lowest_error: f64::INFINITY,
            idle: Lull::new(ANY_GAIN),
            gainless: Lull::new(CLEAR_GAIN),
            degenerate_iterations: 0,
        }
    }

    /// Records the iterate that `first_order` has measured. A change of the objective in a restoration is no clear gain.
    pub fn record(&mut self, objective: f64, first_order: &FirstOrder, residuals: Residuals, is_restoring: bool) {
        self.idle.record(Some(objective), first_order, residuals);
        self.gainless.record((!is_restoring).then_some(objective), first_order, residuals);
        self.is_at_new_low = residuals.error() < ANY_GAIN.residual * self.lowest_error;
        if self.is_at_new_low {
            self.lowest_error = residuals.error();
        }
        (self.residuals, self.has_begun) = (residuals, true);
    }

    /// Forgets the errors so far, after a jump to another point.
    pub fn start_afresh(&mut self) {
        let Self { is_stabilised, is_exact, may_give_way, last_extent, .. } = *self;
        *self = Self {
            has_begun: true,
            is_stabilised,
            is_exact,
            may_give_way,
            last_extent,
            ..Self::new(self.method, self.last_iteration)
        };
    }

    /// Records whether this iterate is degenerate, and returns whether the last several all were.
    pub fn stays_degenerate(&mut self, is_degenerate: bool) -> bool {
        self.degenerate_iterations = if is_degenerate { self.degenerate_iterations + 1 } else { 0 };
        self.degenerate_iterations >= 2 * STUCK
    }

    pub fn is_idle(&self) -> bool {
        self.idle.length >= IDLE
    }

    pub fn is_stuck(&self) -> bool {
        self.idle.length >= STUCK
    }
}
