//! The runs that make up one solve, as a table: warm, then cold, then under `Auto` other methods.

use super::solve::{Goal, Origin, Solve};
use crate::methods::{Algorithm, Recipe, Start};
use crate::tuning::LARGE_MODEL;
use crate::{Method, Status};
use inlp_core::platform::IS_SMALL;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// One run that a solve may make.
struct Attempt {
    when: fn(&Solve<'_>) -> bool,
    /// `None` stands for the method that the options name.
    method: Option<Method>,
    origin: Origin,
    goal: Goal,
    budget: Budget,
}

/// How many iterations a run may take.
#[derive(Clone, Copy)]
enum Budget {
    /// A quarter of the limit under `Auto`, and all of it under a named method.
    First,
    /// The same, but a warm start that takes much longer than a cold one did has lost its way.
    Warm,
    /// This many twentieths of the limit, or of the default one.
    Twentieths(usize),
    Rest,
}

const fn first(when: fn(&Solve<'_>) -> bool, origin: Origin, goal: Goal, budget: Budget) -> Attempt {
    Attempt { when, method: None, origin, goal, budget }
}

const fn fallback(when: fn(&Solve<'_>) -> bool, method: Method, origin: Origin, budget: Budget) -> Attempt {
    Attempt { when, method: Some(method), origin, goal: Goal::Optimum, budget }
}

const TENTH: Budget = Budget::Twentieths(2);
const QUARTER: Budget = Budget::Twentieths(5);

/// A solve goes through these once, in order. `auto.md` describes them for users.
const ATTEMPTS: [Attempt; 18] = [
    first(|solve| solve.start != Start::Cold, Origin::Warm, Goal::Optimum, Budget::Warm),
    first(
        |solve| is_unsettled(solve) && solve.monitor.statistics.auto_shifted,
        Origin::Unshifted,
        Goal::Optimum,
        Budget::Warm,
    ),
    first(is_unsettled, Origin::Start, Goal::Optimum, Budget::First),
    first(needs_omitted_limits, Origin::Start, Goal::AllLimits, Budget::First),
    first(has_ended_on_plateau, Origin::Start, Goal::Exact, QUARTER),
    first(needs_wider_rows, Origin::Best, Goal::Widened, TENTH),
    first(may_be_infeasible, Origin::Start, Goal::Feasibility, QUARTER),
    first(
        |solve| may_have_dependent_rows(solve) && solve.best.ending.is_some_and(|best| best.was_cut_short),
        Origin::Start,
        Goal::Stabilised,
        Budget::First,
    ),
    fallback(can_go_on_from_best, Method::TrustRegion, Origin::Best, TENTH),
    // A run that is still creeping along a valley needs the method for valleys, and many steps of it.
    fallback(is_creeping, Method::TrustRegion, Origin::Start, Budget::Twentieths(12)),
    fallback(
        |solve| is_doubtful(solve) && !solve.has_tried(Method::TrustRegion, Origin::Start),
        Method::TrustRegion,
        Origin::Start,
        TENTH,
    ),
    first(
        |solve| may_have_dependent_rows(solve) && !solve.monitor.has_stabilised,
        Origin::Start,
        Goal::Stabilised,
        Budget::Twentieths(3),
    ),
    // On an infeasible model every QP takes hundreds of factorisations.
    fallback(
        |solve| is_small_and_doubtful(solve) && solve.best_status() != Status::Infeasible,
        Method::Sqp,
        Origin::Start,
        TENTH,
    ),
    fallback(is_small_and_doubtful, Method::LineSearch, Origin::NearStart(0.1), TENTH),
    fallback(is_small_and_doubtful, Method::Funnel, Origin::Start, TENTH),
    fallback(is_small_and_doubtful, Method::LineSearch, Origin::NearStart(1.0), TENTH),
    // Nothing converged in its share, so the rest goes to the point that was still improving.
    fallback(is_creeping, if IS_SMALL { Method::LineSearch } else { Method::TrustRegion }, Origin::Best, Budget::Rest),
    first(may_be_infeasible, Origin::Start, Goal::Feasibility, QUARTER),
];

/// Whether no run so far has given a verdict that a cold start of the same method would be sure to repeat.
fn is_unsettled(solve: &Solve<'_>) -> bool {
    !solve.best.ending.is_some_and(|best| best.is_conclusive() || best.status().is_interruption())
}

/// A limit of 1e20 or more is left out at first, and stays out only if that leads to a verdict within it.
fn needs_omitted_limits(solve: &Solve<'_>) -> bool {
    let is_sound = || {
        solve.best.ending.is_some_and(|best| best.is_conclusive() && best.status() != Status::Unbounded)
            && !solve.nlp().oversteps_omitted_limit(solve.best.point)
    };
    solve.nlp().omits_limits() && !is_sound()
}

/// Gauss-Newton steps can throw a parameter so far that it no longer matters, as the rate of a decay.
fn has_ended_on_plateau(solve: &Solve<'_>) -> bool {
    solve.origin == Origin::Start && solve.monitor.run.has_lost_a_variable && solve.best_status().is_success()
}

/// Where the rows' gradients degenerate, multipliers exist only once the rows have room inside the tolerance.
/// Each widened equality has two bounds, for which bare metal has kept no room.
fn needs_wider_rows(solve: &Solve<'_>) -> bool {
    let can_widen = matches!(solve.options().first_method(), Method::LineSearch | Method::TrustRegion | Method::Funnel);
    can_widen && !IS_SMALL && is_unsettled(solve) && solve.best_lacks_multipliers()
}

/// Far out along a ray any rows hold within their rounding, so some iterate nearer in must have been feasible.
fn may_be_infeasible(solve: &Solve<'_>) -> bool {
    let is_suspect = solve.monitor.has_run_off || solve.best_status() == Status::Unbounded;
    is_suspect && !solve.monitor.has_been_feasible
}

/// A stall of the line search, or under `Auto` any doubt, may come of dependent rows.
fn may_have_dependent_rows(solve: &Solve<'_>) -> bool {
    let has_stalled = solve.options().method == Method::LineSearch && solve.best_status() == Status::Stalled;
    solve.nlp().m > 0 && (has_stalled || is_doubtful(solve))
}

/// Whether `Auto` is at work, and another method might overturn the verdict.
fn is_doubtful(solve: &Solve<'_>) -> bool {
    solve.options().method == Method::Auto
        && match solve.best_status() {
            Status::Stalled => true,
            Status::Infeasible => is_unsettled(solve),
            Status::NotFinite => solve.monitor.iterations > 0,
            _ => false,
        }
}

fn is_small_and_doubtful(solve: &Solve<'_>) -> bool {
    is_doubtful(solve) && solve.nlp().n + solve.nlp().m <= LARGE_MODEL
}

/// Another method would only confirm a least violation, and a point on its way to infinity is no place to start from.
fn can_go_on_from_best(solve: &Solve<'_>) -> bool {
    is_doubtful(solve)
        && solve.best.ending.is_some_and(|best| best.status() != Status::Infeasible && !best.is_running_off)
}

fn is_creeping(solve: &Solve<'_>) -> bool {
    is_doubtful(solve) && solve.best.ending.is_some_and(|best| best.was_cut_short)
}

impl Budget {
    fn iterations(self, solve: &Solve<'_>) -> usize {
        match self {
            Self::First if solve.options().method == Method::Auto => QUARTER.iterations(solve),
            Self::First | Self::Rest => usize::MAX,
            Self::Warm => {
                let cold = solve.workspace.cold_iterations.filter(|_| solve.start == Start::Warm);
                Self::First.iterations(solve).min(cold.map_or(usize::MAX, |cold| 2 * cold + 30))
            }
            Self::Twentieths(count) => solve.iteration_limit() / 20 * count,
        }
    }
}

/// The chosen method, and those that `Auto` has needed so far.
pub struct Algorithms {
    first: Box<dyn Algorithm>,
    /// `None` stands for a method that cannot take this problem.
    fallbacks: Vec<(Method, Option<Box<dyn Algorithm>>)>,
}

impl Algorithms {
    pub fn new(first: Box<dyn Algorithm>) -> Self {
        Self { first, fallbacks: Vec::new() }
    }

    pub fn first(&mut self) -> &mut dyn Algorithm {
        self.first.as_mut()
    }

    fn of(&mut self, method: Method, solve: &Solve<'_>) -> Option<&mut (dyn Algorithm + 'static)> {
        if method == solve.options().first_method() {
            return Some(self.first.as_mut());
        }
        if self.fallbacks.iter().all(|(built, _)| *built != method) {
            let algorithm = recipe_of_fallback(method)?.build(solve.nlp(), solve.options().hessian);
            self.fallbacks.push((method, algorithm.ok()));
        }
        self.fallbacks.iter_mut().find(|(built, _)| *built == method)?.1.as_deref_mut()
    }

    /// Leaves the best result of all its runs in the solve.
    pub fn solve(&mut self, solve: &mut Solve<'_>) {
        for attempt in &ATTEMPTS {
            let method = attempt.method.unwrap_or(solve.options().first_method());
            if (attempt.when)(solve)
                && let Some(algorithm) = self.of(method, solve)
            {
                let budget = attempt.budget.iterations(solve);
                let outcome = solve.attempt(method, algorithm, attempt.origin, attempt.goal, budget);
                if outcome.is_err_and(|failure| failure.status.is_interruption()) {
                    return;
                }
            }
        }
    }
}

/// A fallback is built at its first use, so there is none on bare metal, where a solve must not allocate.
fn recipe_of_fallback(method: Method) -> Option<Recipe> {
    // A constant, so that no method outside the table is linked.
    const RECIPES: [Option<Recipe>; ATTEMPTS.len()] = {
        let (mut recipes, mut at) = ([None; _], 0);
        while at < ATTEMPTS.len() && !IS_SMALL {
            if let Some(method) = ATTEMPTS[at].method {
                recipes[at] = Some(Recipe::of(method));
            }
            at += 1;
        }
        recipes
    };
    RECIPES[ATTEMPTS.iter().position(|attempt| attempt.method == Some(method))?]
}
