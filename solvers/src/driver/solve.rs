//! One run of one method: its start, its budget and its ending.

use super::best::{Best, Ending};
use super::supervisor::Supervisor;
use crate::barrier::interior;
use crate::methods::{Algorithm, Start};
use crate::nlp::{Evaluator, Iterate, Nlp};
use crate::run::{Context, Monitor, Observer, Outcome, Run, log};
use crate::vector::dot;
use crate::verdict::Termination;
use crate::{Failure, Method, Options, Status, Subject};
use inlp_core::{Problem, random::Random};

/// How often a start whose derivatives are not finite is nudged.
const NUDGES: usize = 3;
/// The share of the tolerance by which degenerate rows are widened.
const WIDENING: f64 = 0.5;

pub struct Workspace {
    pub options: Options,
    pub nlp: Nlp,
    iterate: Iterate,
    evaluator: Evaluator,
    termination: Termination,
    supervisor: Supervisor,
    /// The start that the user gave for this solve, or nothing where the problem's own serves.
    pub given_start: Vec<f64>,
    /// How long the latest successful cold run took.
    pub cold_iterations: Option<usize>,
}

impl Workspace {
    pub fn new(nlp: Nlp, evaluator: Evaluator, options: Options) -> Self {
        let (iterate, termination, given_start) =
            (Iterate::new(&nlp), Termination::new(&nlp), Vec::with_capacity(nlp.n));
        Self {
            supervisor: Supervisor::new(&nlp),
            options,
            nlp,
            iterate,
            evaluator,
            termination,
            given_start,
            cold_iterations: None,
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
        if outcome.is_ok() && before == 0 {
            self.workspace.cold_iterations = Some(self.monitor.iterations);
        }
        self.end(algorithm, outcome)
    }

    /// Runs the line search with the nonlinear rows' limits moved outward by part of the tolerance.
    pub fn run_widened(&mut self, algorithm: &mut dyn Algorithm, budget: usize) {
        self.begin(self.options().first_method(), budget, "rows widened within the tolerance");
        self.workspace.nlp.widen_rows(WIDENING * self.workspace.options.tolerance);
        let outcome = self.prepare_cold(algorithm, Origin::Best).and_then(|()| self.run(algorithm, Start::Cold));
        self.workspace.nlp.widen_rows(0.0);
        let _ = self.end(algorithm, outcome);
    }

    /// Follows negative curvature from the latest iterate, and returns whether that led to a better result.
    pub fn run_past_saddle(&mut self, algorithm: &mut dyn Algorithm, budget: usize) -> bool {
        let Workspace { nlp, iterate, .. } = &mut *self.workspace;
        if !algorithm.may_be_at_saddle() {
            return false;
        }
        iterate.load_multipliers(nlp, self.best.point);
        let (mut context, iterate) = self.context();
        if !algorithm.leave_saddle(&mut context, iterate) {
            return false;
        }
        iterate.at.match_slacks(context.nlp);
        self.monitor.iterations += 1;
        self.begin(Method::LineSearch, budget, "along negative curvature");
        let outcome = self.monitor.enforce_limits(self.options()).and_then(|()| self.run(algorithm, Start::Warm));
        // A saddle is no answer, so a limit that cuts the escape short is reported.
        if outcome.is_err_and(|failure| failure.status.is_interruption()) {
            self.forget_best();
        }
        let _ = self.end(algorithm, outcome);
        self.best.is_latest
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
        let mut ending = Ending::new(nlp, iterate, outcome, self.monitor.run.method, algorithm.backend());
        ending.was_cut_short = outcome.is_err() && self.monitor.iterations >= self.monitor.run.last_iteration;
        self.best.offer(nlp, iterate, ending);
        outcome
    }

    fn context(&mut self) -> (Context<'_>, &mut Iterate) {
        let (context, iterate, _) = self.parts();
        (context, iterate)
    }

    fn parts(&mut self) -> (Context<'_>, &mut Iterate, &mut Supervisor) {
        let Workspace { options, nlp, iterate, evaluator, termination, supervisor, .. } = &mut *self.workspace;
        let (problem, observer, monitor) = (&mut *self.problem, &mut *self.observer, &mut *self.monitor);
        (Context { nlp, options, problem, observer, evaluator, termination, monitor }, iterate, supervisor)
    }

    /// Returns how the run may start: it resumes only if nothing has changed.
    fn prepare_warm(&mut self, algorithm: &dyn Algorithm, start: Start) -> Result<Start, Failure> {
        let fingerprint = |Iterate { at, .. }: &Iterate| [at.objective, dot(at.x(), at.x()), dot(&at.rows, &at.rows)];
        let before = fingerprint(&self.workspace.iterate);
        self.load_x(Origin::Best)?;
        self.evaluate_start(algorithm)?;
        let Workspace { nlp, iterate, .. } = &mut *self.workspace;
        self.monitor.run.starts_where_it_ended = fingerprint(iterate) == before;
        if start == Start::Resume && self.monitor.run.starts_where_it_ended {
            return Ok(Start::Resume);
        }
        iterate.at.match_slacks(nlp);
        iterate.load_multipliers(nlp, self.best.point);
        Ok(Start::Warm)
    }

    fn prepare_cold(&mut self, algorithm: &mut dyn Algorithm, origin: Origin) -> Result<(), Failure> {
        self.workspace.nlp.clear_scaling();
        self.workspace.iterate.clear_multipliers(&self.workspace.nlp);
        self.load_x(origin)?;
        let (mut context, iterate) = self.context();
        algorithm.place_start(&mut context, iterate)?;
        self.evaluate_start(algorithm)?;
        self.differentiate_start(algorithm)?;
        let Workspace { nlp, iterate, .. } = &mut *self.workspace;
        nlp.choose_scaling(iterate);
        iterate.at.match_slacks(nlp);
        iterate.clear_multipliers(nlp);
        Ok(())
    }

    fn load_x(&mut self, origin: Origin) -> Result<(), Failure> {
        let Workspace { nlp, iterate, given_start, .. } = &mut *self.workspace;
        let x = &mut iterate.at.w[..nlp.n];
        match origin {
            Origin::Best => x.copy_from_slice(&self.best.point.x),
            _ if given_start.is_empty() => self.problem.start(x),
            _ => x.copy_from_slice(given_start),
        }
        let not_a_number = x.iter().position(|x| x.is_nan());
        nlp.project(x);
        if let Some(variable) = not_a_number.or_else(|| x.iter().position(|x| !x.is_finite())) {
            x.iter_mut().enumerate().filter(|(_, x)| !x.is_finite()).for_each(|(index, x)| *x = nlp.clamp(index, 0.0));
            iterate.at.objective = f64::NAN;
            iterate.at.rows.fill(f64::NAN);
            return Err(
                Failure::new(Status::NotFinite, "a starting value is not finite").at(Subject::variable(variable))
            );
        }
        if let Origin::NearStart(size) = origin {
            interior::nudge(nlp, x, size, &mut Random::new(size.to_bits()));
        }
        Ok(())
    }

    fn evaluate_start(&mut self, algorithm: &dyn Algorithm) -> Result<(), Failure> {
        let (mut context, iterate) = self.context();
        let nlp = context.nlp;
        let is_finite = context.evaluate_if(&mut iterate.at, |rows| algorithm.admits(nlp, rows));
        if is_finite { Ok(()) } else { Err(iterate.at.not_finite()) }
    }

    /// A start may sit on a kink, such as a norm at zero, that no neighbouring point shares.
    fn differentiate_start(&mut self, algorithm: &dyn Algorithm) -> Result<(), Failure> {
        let (mut context, iterate) = self.context();
        let Err(failure) = context.differentiate(iterate, None) else { return Ok(()) };
        let (nlp, mut random) = (context.nlp, Random::new(0));
        for _ in 0..NUDGES {
            interior::nudge(nlp, &mut iterate.at.w[..nlp.n], 1e-4, &mut random);
            if context.evaluate_if(&mut iterate.at, |rows| algorithm.admits(nlp, rows))
                && context.differentiate(iterate, None).is_ok()
            {
                return Ok(());
            }
        }
        Err(failure)
    }
}
