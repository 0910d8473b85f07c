//! The runs that make up one solve: warm, then cold, then under `Auto` other methods.

use super::context::Context;
use super::log;
use super::monitor::{Monitor, Run};
use crate::ingredients::interior;
use crate::iterate::Iterate;
use crate::methods::{Algorithm, Outcome, Start};
use crate::nlp::{Evaluator, Nlp};
use crate::termination::Termination;
use crate::{Failure, Iteration, Method, Options, Point, Status, Subject};
use core::ops::ControlFlow;
use inlp_core::{Problem, random::Random};

/// How often a start whose derivatives are not finite is nudged.
const NUDGES: usize = 3;

pub struct Workspace {
    pub options: Options,
    pub nlp: Nlp,
    pub iterate: Iterate,
    evaluator: Evaluator,
    termination: Termination,
}

impl Workspace {
    pub fn new(nlp: Nlp, evaluator: Evaluator, options: Options) -> Self {
        Self { options, iterate: Iterate::new(&nlp), termination: Termination::new(&nlp), nlp, evaluator }
    }
}

#[derive(Default)]
pub struct Fallbacks {}

/// One solve.
pub struct Session<'a> {
    pub workspace: &'a mut Workspace,
    pub problem: &'a mut dyn Problem,
    pub observer: &'a mut dyn FnMut(&Iteration<'_>) -> ControlFlow<()>,
    pub monitor: &'a mut Monitor,
    /// Where the solve before left off, or what the user gave.
    pub point: &'a mut Point,
}

impl Session<'_> {
    pub fn solve(
        &mut self,
        algorithm: &mut dyn Algorithm,
        _fallbacks: &mut Fallbacks,
        start: Start,
        is_given: bool,
    ) -> Outcome {
        let method = self.workspace.options.method;
        let method = if method == Method::Auto { Method::LineSearch } else { method };
        if start != Start::Cold {
            self.begin(method, algorithm, usize::MAX, "warm start");
            let outcome = self.run_warm(algorithm, start);
            if is_final(&outcome) {
                return outcome;
            }
        }
        if start != Start::Cold || !is_given {
            self.problem.start(&mut self.point.x);
        }
        self.begin(method, algorithm, usize::MAX, "cold start");
        self.run_cold(algorithm)
    }

    fn begin(&mut self, method: Method, algorithm: &dyn Algorithm, budget: usize, origin: &str) {
        self.monitor.run = Run::new(method, self.monitor.iterations.saturating_add(budget));
        self.monitor.statistics.backend = algorithm.backend();
        if self.workspace.options.verbose {
            log::attempt(method, origin);
        }
    }

    fn context(&mut self) -> (Context<'_>, &mut Iterate) {
        let Workspace { options, nlp, iterate, evaluator, termination } = &mut *self.workspace;
        let (problem, observer, monitor) = (&mut *self.problem, &mut *self.observer, &mut *self.monitor);
        (Context { nlp, options, problem, observer, evaluator, termination, monitor }, iterate)
    }

    fn load_x(&mut self) -> Result<(), Failure> {
        let Workspace { nlp, iterate, .. } = &mut *self.workspace;
        let x = &mut iterate.at.w[..nlp.n];
        x.copy_from_slice(&self.point.x);
        nlp.project(x);
        let Some(variable) = x.iter().zip(&self.point.x).position(|(x, given)| !x.is_finite() || given.is_nan()) else {
            return Ok(());
        };
        x.iter_mut().enumerate().filter(|(_, x)| !x.is_finite()).for_each(|(index, x)| *x = nlp.clamp(index, 0.0));
        iterate.at.objective = f64::NAN;
        iterate.at.rows.fill(f64::NAN);
        Err(Failure::new(Status::NotFinite, "a starting value is not finite").at(Subject::variable(variable)))
    }

    fn run_warm(&mut self, algorithm: &mut dyn Algorithm, start: Start) -> Outcome {
        let fingerprint = |iterate: &Iterate| (iterate.at.objective, iterate.at.infeasibility());
        let before = fingerprint(&self.workspace.iterate);
        self.load_x()?;
        self.evaluate_start(algorithm)?;
        let Workspace { nlp, iterate, .. } = &mut *self.workspace;
        let start = if start == Start::Resume && fingerprint(iterate) == before { Start::Resume } else { Start::Warm };
        if start == Start::Warm {
            iterate.at.match_slacks(nlp);
            iterate.load_multipliers(nlp, self.point);
        }
        self.run(algorithm, start)
    }

    fn run_cold(&mut self, algorithm: &mut dyn Algorithm) -> Outcome {
        self.workspace.nlp.clear_scaling();
        self.workspace.iterate.clear_multipliers(&self.workspace.nlp);
        self.load_x()?;
        let (mut context, iterate) = self.context();
        algorithm.place_start(&mut context, iterate)?;
        self.evaluate_start(algorithm)?;
        self.differentiate_start(algorithm)?;
        let Workspace { nlp, iterate, .. } = &mut *self.workspace;
        nlp.choose_scaling(iterate);
        iterate.at.match_slacks(nlp);
        iterate.clear_multipliers(nlp);
        self.run(algorithm, Start::Cold)
    }

    fn evaluate_start(&mut self, algorithm: &dyn Algorithm) -> Result<(), Failure> {
        let (mut context, iterate) = self.context();
        let nlp = context.nlp;
        if context.evaluate_if(&mut iterate.at, |rows| algorithm.admits(nlp, rows)) {
            Ok(())
        } else {
            Err(iterate.at.not_finite())
        }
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
        self.load_x()?;
        Err(failure)
    }

    fn run(&mut self, algorithm: &mut dyn Algorithm, start: Start) -> Outcome {
        let (mut context, iterate) = self.context();
        let outcome = algorithm.run(&mut context, iterate, start);
        if let (Err(failure), true) = (&outcome, context.options.verbose) {
            log::failure(failure);
        }
        outcome
    }
}

/// Whether no other start or method should be tried.
fn is_final(outcome: &Outcome) -> bool {
    let status = outcome.unwrap_or_else(|failure| failure.status);
    status.is_success() || status.is_interruption()
}
