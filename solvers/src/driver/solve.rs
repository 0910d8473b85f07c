//! One run of one method: its start, its budget and its ending.

use super::best::{Best, Ending};
use super::horizon::Horizon;
use super::supervisor::Supervisor;
use crate::nlp::{Evaluator, Iterate, Nlp, Scales};
use crate::options::DEFAULT_ITERATIONS;
use crate::residuals::FirstOrder;
use crate::tuning::{RESCALINGS, STEEP_SOLUTION, WIDENING};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

use crate::methods::{Algorithm, Start};
use crate::run::{Context, Monitor, Observer, Outcome, Run, log};

use crate::{Method, Options, Reason, Status};
use inlp_core::Problem;

pub struct Workspace {
    pub options: Options,
    pub nlp: Nlp,
    pub(super) iterate: Iterate,
    evaluator: Evaluator,
    pub(super) first_order: FirstOrder,
    pub(super) supervisor: Supervisor,
    /// The scales of the run before, while new ones are measured.
    pub(super) old_scales: Scales,
    pub(super) scratch: Vec<f64>,
    /// The start that the user gave for this solve, or nothing where the problem's own serves.
    pub given_start: Vec<f64>,
    /// How long the latest successful cold run took.
    pub cold_iterations: Option<usize>,
    /// What a cold start has taken so far, while each of its solves has been interrupted.
    pub(super) paused_iterations: usize,
    /// Whether the warm start comes from another engine, so that the iterate knows nothing of it, and there may be no scales.
    pub(super) is_inherited: bool,
    /// The stages, if there are any.
    pub(super) horizon: Option<Horizon>,
}

impl Workspace {
    pub fn new(nlp: Nlp, evaluator: Evaluator, options: Options) -> Self {
        let (iterate, first_order, given_start) =
            (Iterate::new(&nlp), FirstOrder::new(&nlp), Vec::with_capacity(nlp.n));
        Self {
            old_scales: Scales::spare(nlp.n, nlp.m),
            scratch: vec![0.0; nlp.n],
            supervisor: Supervisor::new(&nlp),
            options,
            nlp,
            iterate,
            evaluator,
            first_order,
            given_start,
            cold_iterations: None,
            paused_iterations: 0,
            is_inherited: false,
            horizon: None,
        }
    }
}

/// Where a run begins.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// The last solve's point and multipliers, in its scales. It is shifted if a stage seems to have passed.
    Warm,
    /// The same, with that shift taken back.
    Unshifted,
    Start,
    /// The start, moved at random by up to this share of each entry.
    NearStart(f64),
    /// The best point of the runs before.
    Best,
    /// Where the run before ended.
    Latest,
}

impl Origin {
    fn is_warm(self) -> bool {
        matches!(self, Self::Warm | Self::Unshifted)
    }

    fn words(self) -> &'static str {
        match self {
            Self::Warm | Self::Unshifted => "warm start",
            Self::Start | Self::NearStart(_) => "cold start",
            Self::Best => "best point",
            Self::Latest => "in new scales",
        }
    }
}

/// Which problem a run solves.
#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    /// The model's, less any limits that may stand for none.
    Optimum,
    /// The model's, with those too.
    AllLimits,
    /// The nonlinear rows' limits are moved outward by part of the tolerance.
    Widened,
    /// The model's, with its rows taken to be dependent.
    Stabilised,
    /// The model's, with no Gauss-Newton steps.
    Exact,
    /// There is no objective.
    Feasibility,
}

impl Goal {
    fn words(self) -> Option<&'static str> {
        match self {
            Self::Optimum => None,
            Self::AllLimits => Some("with the limits of 1e20 and more"),
            Self::Widened => Some("rows widened within the tolerance"),
            Self::Stabilised => Some("stabilised"),
            Self::Exact => Some("with the exact Hessian"),
            Self::Feasibility => Some("feasibility alone"),
        }
    }
}

/// One solve.
pub struct Solve<'a> {
    pub workspace: &'a mut Workspace,
    pub problem: &'a mut dyn Problem,
    pub observer: Observer<'a>,
    pub monitor: &'a mut Monitor,
    /// At first its point is where the solve before left off, or what the user gave.
    pub best: Best<'a>,
    /// What the solve before has left.
    pub start: Start,
    /// That of the latest attempt.
    pub origin: Origin,
}

impl Solve<'_> {
    pub fn options(&self) -> &Options {
        &self.workspace.options
    }

    pub fn nlp(&self) -> &Nlp {
        &self.workspace.nlp
    }

    pub fn best_status(&self) -> Status {
        self.best.ending.map_or(Status::Unsolved, |best| best.status())
    }

    pub fn best_lacks_multipliers(&self) -> bool {
        self.best.ending.is_some_and(|best| best.lacks_multipliers)
    }

    /// What the runs' shares are taken of.
    pub fn iteration_limit(&self) -> usize {
        self.options().max_iterations.max(DEFAULT_ITERATIONS)
    }

    /// Whether the latest attempt was this one.
    pub fn has_tried(&self, method: Method, origin: Origin) -> bool {
        (self.monitor.run.method, self.origin) == (method, origin)
    }

    /// Makes one run, and any that it needs in new scales, and offers their endings as the best.
    pub fn attempt(
        &mut self,
        method: Method,
        algorithm: &mut dyn Algorithm,
        origin: Origin,
        goal: Goal,
        budget: usize,
    ) -> Outcome {
        // A warm start is only a guess, so what it failed at counts for nothing.
        if self.origin.is_warm() && goal == Goal::Optimum {
            self.best.ending = None;
        }
        self.origin = origin;
        self.begin(method, budget, goal.words().unwrap_or(origin.words()));
        let is_first_cold_run = goal == Goal::Optimum && origin == Origin::Start && self.best.ending.is_none();
        (self.monitor.run.is_stabilised, self.monitor.run.may_give_way) = (goal == Goal::Stabilised, is_first_cold_run);
        self.monitor.run.is_exact = goal == Goal::Exact;
        self.monitor.has_stabilised |= goal == Goal::Stabilised;
        match goal {
            Goal::Optimum if origin.is_warm() => self.run_warm(algorithm),
            Goal::Optimum | Goal::Stabilised | Goal::Exact => self.run_cold(algorithm),
            Goal::AllLimits => self.run_within_all_limits(algorithm),
            Goal::Widened => self.run_widened(algorithm),
            Goal::Feasibility => self.run_for_feasibility(algorithm),
        }
    }

    /// Goes on from the best point and its multipliers.
    fn run_warm(&mut self, algorithm: &mut dyn Algorithm) -> Outcome {
        if self.origin == Origin::Unshifted {
            self.undo_shift();
        }
        let (before, last_extent) = (self.monitor.iterations, self.workspace.iterate.extent(self.nlp()));
        self.monitor.run.last_extent = self.monitor.follows_success.then_some(last_extent);
        let has_new_scales = !self.nlp().scales.is_measured;
        let outcome = self.prepare_warm(algorithm, self.start).and_then(|start| self.run(algorithm, start));
        if self.workspace.paused_iterations > 0 {
            self.count_cold_iterations(before, outcome);
        }
        let outcome = self.end(algorithm, outcome);
        if has_new_scales && outcome.is_ok() { self.review_scales(algorithm, outcome) } else { outcome }
    }

    fn run_cold(&mut self, algorithm: &mut dyn Algorithm) -> Outcome {
        let before = self.monitor.iterations;
        let outcome = self.run_in_new_scales(algorithm);
        let outcome = self.end(algorithm, outcome);
        let outcome = self.review_scales(algorithm, outcome);
        self.workspace.paused_iterations = 0;
        self.count_cold_iterations(before, outcome);
        outcome
    }

    /// Runs again for as long as a run ends where it has left the scales of the model's start behind.
    fn review_scales(&mut self, algorithm: &mut dyn Algorithm, mut outcome: Outcome) -> Outcome {
        for _ in 0..RESCALINGS {
            let Some(budget) = self.rescale(algorithm, outcome) else { break };
            let Run { method, is_stabilised, is_exact, .. } = self.monitor.run;
            self.begin(method, budget, Origin::Latest.words());
            (self.monitor.run.is_stabilised, self.monitor.run.is_exact) = (is_stabilised, is_exact);
            let renewed = self.run(algorithm, Start::Cold);
            let renewed = self.end(algorithm, renewed);
            // A second look at a success is enough, since a solution at zero would draw the scales down for ever.
            if outcome.is_ok() {
                break;
            }
            outcome = renewed;
        }
        outcome
    }

    fn run_in_new_scales(&mut self, algorithm: &mut dyn Algorithm) -> Outcome {
        self.prepare_cold(algorithm, self.origin).and_then(|()| self.run(algorithm, Start::Cold))
    }

    /// Notes how long a cold start takes if it was the solve's first run, over all the solves that a pause splits it into.
    fn count_cold_iterations(&mut self, before: usize, outcome: Outcome) {
        let total = core::mem::take(&mut self.workspace.paused_iterations) + self.monitor.iterations;
        match outcome {
            Ok(_) if before == 0 => self.workspace.cold_iterations = Some(total),
            Err(failure) if failure.status.is_interruption() => self.workspace.paused_iterations = total,
            _ => {}
        }
    }

    /// Prepares another run, and returns its budget, if this one ended where it had left its scales behind.
    fn rescale(&mut self, algorithm: &mut dyn Algorithm, outcome: Outcome) -> Option<usize> {
        let budget = self.monitor.run.last_iteration.saturating_sub(self.monitor.iterations);
        let lacks_multipliers = self.best_lacks_multipliers();
        let (context, iterate) = self.context();
        let is_lost = iterate.is_running_off() && !context.is_feasible(&iterate.at);
        let is_in_doubt = match outcome {
            Ok(_) => {
                context.first_order.slope >= STEEP_SOLUTION * context.first_order.unit
                    && iterate.is_dwarfed(context.nlp)
            }
            Err(failure) => failure.status == Status::Stalled && !is_lost && !lacks_multipliers,
        };
        if budget == 0 || !is_in_doubt {
            return None;
        }
        self.best.is_latest = false;
        self.prepare_cold(algorithm, Origin::Latest).ok()?;
        (!self.nlp().scales.is_similar_to(&self.workspace.old_scales)).then_some(budget)
    }

    /// The limits stay for the rest of the solve, and what was found without them counts for nothing.
    fn run_within_all_limits(&mut self, algorithm: &mut dyn Algorithm) -> Outcome {
        self.workspace.nlp.omit_distant_limits(false);
        (self.best.ending, self.monitor.has_run_off) = (None, false);
        self.run_cold(algorithm)
    }

    /// A failure replaces the best ending, if that took the model to be feasible.
    fn run_for_feasibility(&mut self, algorithm: &mut dyn Algorithm) -> Outcome {
        let (status, sense) = (self.best_status(), core::mem::replace(&mut self.workspace.nlp.sense, 0.0));
        self.monitor.has_run_off = false;
        let outcome = self.run_in_new_scales(algorithm);
        self.workspace.nlp.sense = sense;
        self.best.is_latest = false;
        if outcome.is_err_and(|failure| {
            failure.status == Status::Infeasible || status.is_success() || status == Status::Unbounded
        }) {
            let (mut context, iterate) = self.context();
            context.evaluate(&mut iterate.at);
            self.best.ending = None;
            let _ = self.end(algorithm, outcome);
            self.monitor.has_run_off = false;
        }
        outcome
    }

    fn run_widened(&mut self, algorithm: &mut dyn Algorithm) -> Outcome {
        self.workspace.nlp.widen_rows(WIDENING * self.workspace.options.tolerance);
        let outcome = self.run_in_new_scales(algorithm);
        self.workspace.nlp.widen_rows(0.0);
        self.end(algorithm, outcome)
    }

    fn begin(&mut self, method: Method, budget: usize, origin: &str) {
        self.monitor.run = Run::new(method, self.monitor.iterations.saturating_add(budget));
        if self.workspace.options.verbose {
            log::attempt(method, origin);
        }
    }

    fn run(&mut self, algorithm: &mut dyn Algorithm, start: Start) -> Outcome {
        let (mut context, iterate, supervisor) = self.parts();
        supervisor.run(&mut context, iterate, algorithm, start)
    }

    fn end(&mut self, algorithm: &dyn Algorithm, outcome: Outcome) -> Outcome {
        let Workspace { options, nlp, iterate, .. } = &mut *self.workspace;
        match &outcome {
            Ok(_) if iterate.is_level() => iterate.clear_multipliers(nlp),
            Err(failure) if options.verbose => log::failure(failure),
            _ => {}
        }
        let (mut context, iterate) = self.context();
        if context.nlp.scales.has_origins() && iterate.at.objective.is_finite() {
            context.evaluate_rows_exactly(&mut iterate.at);
        }
        let mut ending = Ending::new(&context, iterate, outcome, algorithm.backend());
        ending.was_cut_short = outcome.is_err_and(|failure| {
            failure.reason == Reason::TooSlow || self.monitor.iterations >= self.monitor.run.last_iteration
        });
        self.monitor.has_run_off |= ending.is_running_off;
        self.best.offer(&self.workspace.nlp, &self.workspace.iterate, &self.workspace.first_order, ending);
        outcome
    }

    pub(super) fn context(&mut self) -> (Context<'_>, &mut Iterate) {
        let (context, iterate, _) = self.parts();
        (context, iterate)
    }

    pub(super) fn parts(&mut self) -> (Context<'_>, &mut Iterate, &mut Supervisor) {
        let Workspace { options, nlp, iterate, evaluator, first_order, supervisor, .. } = &mut *self.workspace;
        let (problem, observer, monitor) = (&mut *self.problem, &mut *self.observer, &mut *self.monitor);
        (Context { nlp, options, problem, observer, evaluator, first_order, monitor }, iterate, supervisor)
    }
}
