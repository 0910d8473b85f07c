//! One run of one method: its start, its budget and its ending.

use super::best::{Best, Ending};
use super::horizon::Horizon;
use super::supervisor::Supervisor;
use crate::nlp::{Evaluator, Iterate, Nlp, Scales};
use crate::verdict::{Termination, unbounded};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

use crate::methods::{Algorithm, Start};
use crate::run::{Context, Monitor, Observer, Outcome, Run, log};

use crate::{Method, Options, Status};
use inlp_core::Problem;

/// How often one run is begun again in new scales.
const RESCALINGS: usize = 4;
/// A solution with a slope of this many units is held by rows or bounds, and is no minimum that merely lies at zero.
const STEEP: f64 = 1e-3;
/// The share of the tolerance by which degenerate rows are widened.
const WIDENING: f64 = 0.5;

pub struct Workspace {
    pub options: Options,
    pub nlp: Nlp,
    pub(super) iterate: Iterate,
    evaluator: Evaluator,
    pub(super) termination: Termination,
    pub(super) supervisor: Supervisor,
    /// The scales of the run before, while new ones are measured.
    pub(super) old_scales: Scales,
    pub(super) scratch: Vec<f64>,
    /// The start that the user gave for this solve, or nothing where the problem's own serves.
    pub given_start: Vec<f64>,
    /// How long the latest successful cold run took.
    pub cold_iterations: Option<usize>,
    /// The stages, if there are any.
    pub(super) horizon: Option<Horizon>,
}

impl Workspace {
    pub fn new(nlp: Nlp, evaluator: Evaluator, options: Options) -> Self {
        let (iterate, termination, given_start) =
            (Iterate::new(&nlp), Termination::new(&nlp), Vec::with_capacity(nlp.n));
        Self {
            old_scales: Scales::spare(nlp.n, nlp.m),
            scratch: vec![0.0; nlp.n],
            supervisor: Supervisor::new(&nlp),
            options,
            nlp,
            iterate,
            evaluator,
            termination,
            given_start,
            cold_iterations: None,
            horizon: None,
        }
    }
}

/// Where a cold run begins.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Start,
    /// The start, moved at random by up to this share of each entry.
    NearStart(f64),
    /// The best point of the runs before.
    Best,
    /// Where the run before ended.
    Latest,
}

/// One solve.
pub struct Solve<'a> {
    pub workspace: &'a mut Workspace,
    pub problem: &'a mut dyn Problem,
    pub observer: Observer<'a>,
    pub monitor: &'a mut Monitor,
    /// At first its point is where the solve before left off, or what the user gave.
    pub best: Best<'a>,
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

    pub fn best_is_conclusive(&self) -> bool {
        self.best.ending.is_some_and(|best| best.is_conclusive())
    }

    pub fn best_is_beyond_reach(&self) -> bool {
        self.best.ending.is_some_and(|best| best.is_beyond_reach)
    }

    pub fn best_was_cut_short(&self) -> bool {
        self.best.ending.is_some_and(|best| best.was_cut_short)
    }

    pub fn best_lacks_multipliers(&self) -> bool {
        self.best.ending.is_some_and(|best| best.lacks_multipliers)
    }

    pub fn forget_best(&mut self) {
        self.best.ending = None;
    }

    pub fn share_of_limit(&self, parts: usize) -> usize {
        self.options().max_iterations.max(Options::default().max_iterations) / parts
    }

    /// A warm start that takes much longer than a cold one did has lost its way.
    pub fn warm_budget(&self) -> usize {
        self.workspace.cold_iterations.map_or(usize::MAX, |cold| 2 * cold + 30)
    }

    /// Goes on from the best point and its multipliers.
    pub fn run_warm(&mut self, method: Method, algorithm: &mut dyn Algorithm, start: Start, budget: usize) -> Outcome {
        self.begin(method, budget, "warm start");
        let outcome = self.prepare_warm(algorithm, start).and_then(|start| self.run(algorithm, start));
        self.end(algorithm, outcome)
    }

    pub fn run_cold(
        &mut self,
        method: Method,
        algorithm: &mut dyn Algorithm,
        origin: Origin,
        budget: usize,
    ) -> Outcome {
        let (before, words) =
            (self.monitor.iterations, if origin == Origin::Best { "best point" } else { "cold start" });
        self.begin(method, budget, words);
        let outcome = self.prepare_cold(algorithm, origin).and_then(|()| self.run(algorithm, Start::Cold));
        let mut outcome = self.end(algorithm, outcome);
        for _ in 0..RESCALINGS {
            let Some(budget) = self.rescale(algorithm, outcome) else { break };
            self.begin(method, budget, "in new scales");
            let renewed = self.run(algorithm, Start::Cold);
            let renewed = self.end(algorithm, renewed);
            // A second look at a success is enough, since a solution at zero would draw the scales down for ever.
            if outcome.is_ok() {
                break;
            }
            outcome = renewed;
        }
        if outcome.is_ok() && before == 0 {
            self.workspace.cold_iterations = Some(self.monitor.iterations);
        }
        outcome
    }

    /// Prepares another run, and returns its budget, if this one ended where it had left its scales behind.
    fn rescale(&mut self, algorithm: &mut dyn Algorithm, outcome: Outcome) -> Option<usize> {
        let budget = self.monitor.run.last_iteration.saturating_sub(self.monitor.iterations);
        let lacks_multipliers = self.best_lacks_multipliers();
        let (context, iterate) = self.context();
        let is_lost = unbounded::is_running_off(iterate) && !context.is_feasible(&iterate.at);
        let is_in_doubt = match outcome {
            Ok(_) => context.termination.slope >= STEEP * context.termination.unit && iterate.is_dwarfed(context.nlp),
            Err(failure) => failure.status == Status::Stalled && !is_lost && !lacks_multipliers,
        };
        if budget == 0 || !is_in_doubt {
            return None;
        }
        self.best.is_latest = false;
        self.prepare_cold(algorithm, Origin::Latest).ok()?;
        (!self.nlp().scales.is_similar_to(&self.workspace.old_scales)).then_some(budget)
    }

    /// Far out along a ray any rows hold within their rounding. So if no iterate has been feasible nearer in, this solves
    /// for feasibility alone from the start, and a failure replaces the best ending.
    pub fn confirm_feasibility(&mut self, algorithm: &mut dyn Algorithm) {
        let (status, monitor) = (self.best_status(), &mut *self.monitor);
        let is_suspect = core::mem::take(&mut monitor.has_run_off) || status == Status::Unbounded;
        if !is_suspect || monitor.has_been_feasible || status.is_interruption() {
            return;
        }
        let sense = core::mem::replace(&mut self.workspace.nlp.sense, 0.0);
        self.begin(self.options().first_method(), self.share_of_limit(4), "feasibility alone");
        let outcome = self.prepare_cold(algorithm, Origin::Start).and_then(|()| self.run(algorithm, Start::Cold));
        self.workspace.nlp.sense = sense;
        self.best.is_latest = false;
        if outcome.is_err_and(|failure| {
            failure.status == Status::Infeasible || status.is_success() || status == Status::Unbounded
        }) {
            let (mut context, iterate) = self.context();
            context.evaluate(&mut iterate.at);
            self.forget_best();
            let _ = self.end(algorithm, outcome);
        }
    }

    /// Runs the line search with the nonlinear rows' limits moved outward by part of the tolerance.
    pub fn run_widened(&mut self, algorithm: &mut dyn Algorithm, budget: usize) {
        self.begin(self.options().first_method(), budget, "rows widened within the tolerance");
        self.workspace.nlp.widen_rows(WIDENING * self.workspace.options.tolerance);
        let outcome = self.prepare_cold(algorithm, Origin::Best).and_then(|()| self.run(algorithm, Start::Cold));
        self.workspace.nlp.widen_rows(0.0);
        let _ = self.end(algorithm, outcome);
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
        let (context, iterate) = self.context();
        let mut ending = Ending::new(&context, iterate, outcome, algorithm.backend());
        ending.was_cut_short = outcome.is_err() && self.monitor.iterations >= self.monitor.run.last_iteration;
        self.monitor.has_run_off |= ending.is_running_off;
        self.best.offer(&self.workspace.nlp, &self.workspace.iterate, &self.workspace.termination, ending);
        outcome
    }

    pub(super) fn context(&mut self) -> (Context<'_>, &mut Iterate) {
        let (context, iterate, _) = self.parts();
        (context, iterate)
    }

    pub(super) fn parts(&mut self) -> (Context<'_>, &mut Iterate, &mut Supervisor) {
        let Workspace { options, nlp, iterate, evaluator, termination, supervisor, .. } = &mut *self.workspace;
        let (problem, observer, monitor) = (&mut *self.problem, &mut *self.observer, &mut *self.monitor);
        (Context { nlp, options, problem, observer, evaluator, termination, monitor }, iterate, supervisor)
    }
}
