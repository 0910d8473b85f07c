//! A solver for one problem structure, kept from solve to solve.

use super::attempts::Algorithms;
use super::best::Best;
use super::horizon::Horizon;
use super::solve::{Origin, Solve, Workspace};
use crate::methods::Start;
use crate::nlp::{Evaluator, Nlp, Scales};
use crate::real_time::RealTime;
use crate::run::{Monitor, Observer, Outcome, Spent, Sweeps, log};
use crate::sensitivity::{Linearisation, Loan, Remains};
use crate::{Failure, Iteration, Method, Options, Point, Statistics, Status, Summary};
use alloc::sync::Arc;
use core::ops::ControlFlow;
use inlp_core::Problem;
use inlp_core::model::Layout;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Owns every workspace, so that [`Engine::solve`] allocates nothing.
pub struct Engine {
    pub(super) workspace: Workspace,
    pub(super) algorithms: Algorithms,
    pub(super) real_time: RealTime,
    pub(super) point: Point,
    pub(super) summary: Summary,
    pub(super) next_start: Start,
    /// Whether the user has written to the point since the last solve.
    pub(super) point_is_given: bool,
}

impl Engine {
    /// Analyses the problem's structure and allocates.
    pub fn new(problem: &mut dyn Problem, options: Options) -> Result<Self, Failure> {
        options.validate()?;
        let (mut nlp, slots) = Nlp::new(problem)?;
        let evaluator = Evaluator::new(&nlp, slots);
        // A NaN limit may be a measurement that is yet to come, so only a solve reports it.
        if let Err(failure @ Failure { status: Status::InvalidModel, .. }) = nlp.read_limits(problem) {
            return Err(failure);
        }
        let algorithms = Algorithms::new(options.recipe.build(&nlp, options.hessian)?);
        let (variables, rows) = (vec![0.0; nlp.n], vec![0.0; nlp.m]);
        let point = Point {
            x: variables.clone(),
            row_values: rows.clone(),
            row_multipliers: rows,
            bound_multipliers: variables,
        };
        let mut engine = Self {
            summary: unsolved(&options),
            real_time: RealTime::new(&nlp),
            workspace: Workspace::new(nlp, evaluator, options),
            algorithms,
            point,
            next_start: Start::Cold,
            point_is_given: false,
        };
        engine.reset(problem);
        Ok(engine)
    }

    /// Puts a test's own algorithm in place of the chosen method.
    #[cfg(test)]
    pub(crate) fn with_algorithm(self, algorithm: Box<dyn crate::methods::Algorithm>) -> Self {
        Self { algorithms: Algorithms::new(algorithm), ..self }
    }

    /// Forgets every earlier solve.
    pub fn reset(&mut self, problem: &mut dyn Problem) {
        self.real_time.forget_preparation();
        problem.start(&mut self.point.x);
        self.workspace.nlp.rescale(Scales::clear);
        self.workspace.first_order.resolution.clear();
        self.workspace.nlp.project(&mut self.point.x);
        self.point.row_values.fill(f64::NAN);
        self.point.row_multipliers.fill(0.0);
        self.point.bound_multipliers.fill(0.0);
        self.summary = unsolved(&self.workspace.options);
        self.forget_start();
    }

    /// Makes the next solve a cold one from the problem's own start.
    pub fn forget_start(&mut self) {
        (self.next_start, self.point_is_given) = (Start::Cold, false);
        (self.workspace.cold_iterations, self.workspace.is_inherited) = (None, false);
    }

    /// Solves the problem, whose structure must be the one that the engine was built for.
    pub fn solve(&mut self, problem: &mut dyn Problem, observer: Option<Observer<'_>>) -> Result<(), Failure> {
        self.solve_after(Spent::begin(&self.workspace.options), problem, observer)
    }

    /// Solves with what `spent` leaves of the limits on time and iterations.
    pub fn solve_after(
        &mut self,
        spent: Spent,
        problem: &mut dyn Problem,
        observer: Option<Observer<'_>>,
    ) -> Result<(), Failure> {
        self.real_time.forget_preparation();
        let mut monitor = Monitor::new(self.summary.method, observer.is_some(), spent);
        // After a time limit sweeps are finished, or a limit that is shorter than two of them would allow no progress.
        if self.summary.status != Status::TimeLimit {
            monitor.sweeps = Sweeps::HeldToLimit;
        }
        monitor.follows_success =
            self.summary.status.is_success() && self.summary.method == self.workspace.options.first_method();
        monitor.may_shift = self.workspace.options.auto_shift
            && monitor.follows_success
            && !self.point_is_given
            && self.summary.method == Method::LineSearch;
        let mut carry_on = |_: &Iteration<'_>| ControlFlow::Continue(());
        let outcome = self.read_start(problem).and_then(|start| match observer {
            Some(observer) => self.iterate(problem, observer, &mut monitor, start),
            None => self.iterate(problem, &mut carry_on, &mut monitor, start),
        });
        self.summary.status = outcome.unwrap_or_else(|failure| failure.status);
        self.summary.iterations = monitor.iterations;
        self.summary.statistics = monitor.final_statistics(problem);
        if self.workspace.options.verbose {
            log::summary(&self.summary);
        }
        outcome.map(drop)
    }

    /// A cold start that was cut short before it had its scales begins again.
    pub(super) fn start(&self) -> Start {
        if self.workspace.nlp.scales.is_measured || self.workspace.is_inherited { self.next_start } else { Start::Cold }
    }

    /// Reads the limits. If they are bad nothing has moved, so the next solve is as warm as this one would have been.
    pub(super) fn read_start(&mut self, problem: &mut dyn Problem) -> Result<Start, Failure> {
        let (start, nlp) = (self.start(), &mut self.workspace.nlp);
        if (problem.variable_count(), problem.row_count()) != (nlp.n, nlp.m) {
            return Err(Failure::new(Status::InvalidModel, "the problem's size changed after the solver was built"));
        }
        if start == Start::Cold {
            nlp.omit_distant_limits(true);
        }
        let has_changed = nlp.read_limits(problem)? || self.point_is_given;
        self.workspace.given_start.clear();
        if start == Start::Cold && self.starts_from_point() {
            self.workspace.given_start.extend(&self.point.x);
        }
        Ok(if has_changed && start == Start::Resume { Start::Warm } else { start })
    }

    fn iterate(
        &mut self,
        problem: &mut dyn Problem,
        observer: Observer<'_>,
        monitor: &mut Monitor,
        start: Start,
    ) -> Outcome {
        self.point_is_given = false;
        let best = Best { ending: None, point: &mut self.point, is_latest: false };
        let mut solve =
            Solve { workspace: &mut self.workspace, problem, observer, monitor, best, start, origin: Origin::Start };
        self.algorithms.solve(&mut solve);
        let Best { ending, is_latest, .. } = solve.best;
        let ending = ending.expect("every solve has a run");
        (self.summary.objective, self.summary.violation) = (ending.objective, ending.violation);
        (self.summary.method, monitor.statistics.backend) = (ending.method, ending.backend);
        let can_resume =
            is_latest && ending.method == self.workspace.options.first_method() && monitor.sweeps != Sweeps::GivenUp;
        self.next_start = match ending.status() {
            status if status.is_interruption() && can_resume => Start::Resume,
            status if status.is_interruption() || status.is_success() => Start::Warm,
            _ => Start::Cold,
        };
        self.workspace.is_inherited &= self.next_start != Start::Cold && !self.workspace.nlp.scales.is_measured;
        if self.workspace.is_inherited {
            self.next_start = Start::Warm;
        }
        ending.outcome
    }

    /// Records a failure that was found before the solve could begin.
    pub fn reject(&mut self, status: Status) {
        self.summary = Summary { status, iterations: 0, statistics: Statistics::default(), ..self.summary };
    }

    /// The latest iterate, whatever the status.
    pub fn point(&self) -> &Point {
        &self.point
    }

    /// The point that the next solve starts from. Its lengths must not change.
    pub fn point_mut(&mut self) -> &mut Point {
        self.point_is_given = true;
        &mut self.point
    }

    /// Tells it the stages of its problem.
    pub fn set_layout(&mut self, layout: &Arc<Layout>) {
        self.workspace.horizon = Horizon::new(layout, &self.workspace.nlp);
    }

    /// Moves the next start one stage on, unless that would carry over the wreck of a failed solve.
    pub fn shift(&mut self) {
        if self.starts_from_point() {
            self.point_is_given = true;
            self.workspace.horizon.iter().for_each(|horizon| horizon.shift(&mut self.point));
        }
    }

    /// Whether the point has been written to since the last solve.
    pub fn point_is_given(&self) -> bool {
        self.point_is_given
    }

    /// Whether the next solve starts from [`Self::point`], and not from the problem's own start.
    pub fn starts_from_point(&self) -> bool {
        self.next_start != Start::Cold || self.point_is_given
    }

    /// Whether its factorisation serves for a problem's own Hessian.
    pub fn can_lend(&mut self, problem: &dyn Problem) -> bool {
        self.workspace.nlp.has_structure_of(problem)
            && self.algorithms.first().tools().is_some_and(|mut tools| tools.exact_hessian().is_some())
    }

    /// Gives a linearisation what the latest solve has left, and the factorisation if it needs one.
    pub fn lend<'a>(&'a mut self, linearisation: &'a mut Linearisation) -> Loan<'a> {
        self.real_time.forget_preparation();
        let Workspace { nlp, iterate, .. } = &self.workspace;
        let offered = self.algorithms.first().tools().map(|tools| &mut tools.newton.system.factorisation);
        Loan::new(linearisation, offered, Remains { nlp, iterate: self.summary.status.is_success().then_some(iterate) })
    }

    /// The scalar results of the latest solve.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }
}

fn unsolved(options: &Options) -> Summary {
    let (method, statistics) = (options.first_method(), Statistics::default());
    Summary { status: Status::Unsolved, objective: f64::NAN, violation: f64::NAN, iterations: 0, method, statistics }
}
