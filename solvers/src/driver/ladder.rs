//! The runs that make up one solve: warm, then cold, then under `Auto` other methods.

use super::solve::{Origin, Solve};
use crate::methods::{Algorithm, Recipe, Start};
use crate::run::Outcome;
use inlp_core::platform::IS_BARE;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

use crate::{Failure, Method, Status};

/// What `Auto` tries, in order, after the line search fails.
const FALLBACKS: [(Method, Origin); 6] = [
    (Method::TrustRegion, Origin::Best),
    (Method::TrustRegion, Origin::Start),
    (Method::Sqp, Origin::Start),
    (Method::LineSearch, Origin::NearStart(0.1)),
    (Method::Funnel, Origin::Start),
    (Method::LineSearch, Origin::NearStart(1.0)),
];
/// Under `Auto`, the first run and each fallback may take this share of the iteration limit, or of the default one.
const FIRST_SHARE: usize = 4;
const FALLBACK_SHARE: usize = 10;
const CREEPING_SHARES: usize = 6;
/// With more variables and rows than this, each run is long and each method's workspace large, so fewer are tried.
const LARGE: usize = 20_000;
const FALLBACKS_WHEN_LARGE: usize = 2;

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

    fn fallback(&mut self, method: Method, solve: &Solve<'_>) -> Option<&mut (dyn Algorithm + 'static)> {
        if method == Method::LineSearch {
            return Some(self.first.as_mut());
        }
        if self.fallbacks.iter().all(|(built, _)| *built != method) {
            let algorithm = recipe_of_fallback(method)?.build(solve.nlp(), solve.options().hessian);
            self.fallbacks.push((method, algorithm.ok()));
        }
        self.fallbacks.iter_mut().find(|(built, _)| *built == method)?.1.as_deref_mut()
    }

    /// Leaves the best result of all its runs in the solve.
    pub fn solve(&mut self, solve: &mut Solve<'_>, start: Start) {
        let is_auto = solve.options().method == Method::Auto;
        self.run_first_choice(solve, start, is_auto);
        solve.confirm_feasibility(self.first.as_mut());
        if is_auto && is_doubtful(solve) {
            self.fall_back(solve);
            solve.confirm_feasibility(self.first.as_mut());
        }
    }

    fn run_first_choice(&mut self, solve: &mut Solve<'_>, start: Start, is_auto: bool) {
        let (method, algorithm) = (solve.options().first_method(), self.first.as_mut());
        let budget = if is_auto { solve.share_of_limit(FIRST_SHARE) } else { usize::MAX };
        if start != Start::Cold {
            let budget = if start == Start::Warm { solve.warm_budget().min(budget) } else { budget };
            let mut settles = |solve: &mut Solve<'_>| {
                solve.forget_best();
                is_final(&solve.run_warm(method, algorithm, start, budget)) || solve.best_is_beyond_reach()
            };
            if settles(solve) || solve.undo_shift() && settles(solve) {
                return;
            }
            solve.forget_best();
        }
        let outcome = solve.run_cold(method, algorithm, Origin::Start, budget);
        if matches!(method, Method::LineSearch | Method::TrustRegion | Method::Funnel) && !is_final(&outcome) {
            self.widen_rows(solve);
        }
    }

    /// Where the rows' gradients degenerate, multipliers exist only once the rows have room inside the tolerance.
    fn widen_rows(&mut self, solve: &mut Solve<'_>) {
        // Each widened equality has two bounds, for which bare metal has kept no room.
        if solve.best_lacks_multipliers() && !IS_BARE {
            let budget = solve.share_of_limit(FALLBACK_SHARE);
            solve.run_widened(self.first.as_mut(), budget);
        }
    }

    fn fall_back(&mut self, solve: &mut Solve<'_>) {
        let budget = solve.share_of_limit(FALLBACK_SHARE);
        let count = if solve.nlp().n + solve.nlp().m > LARGE { FALLBACKS_WHEN_LARGE } else { FALLBACKS.len() };
        for (method, origin) in FALLBACKS.into_iter().take(count) {
            // Another method would only confirm a local minimum of the violation from the same point,
            // and on an infeasible model every QP takes hundreds of factorisations.
            if (origin == Origin::Best || method == Method::Sqp) && solve.best_status() == Status::Infeasible {
                continue;
            }
            // A point on its way to infinity is no place to start from.
            if origin == Origin::Best && solve.best.ending.is_some_and(|best| best.is_running_off) {
                continue;
            }
            // A run that is still creeping along a valley needs the method for valleys, and many steps of it.
            let is_creeping = solve.best_was_cut_short() && (method, origin) == (Method::TrustRegion, Origin::Start);
            let budget = if is_creeping { CREEPING_SHARES * budget } else { budget };
            let Some(algorithm) = self.fallback(method, solve) else { continue };
            let outcome = solve.run_cold(method, algorithm, origin, budget);
            if outcome.is_err_and(|failure| failure.status.is_interruption()) || solve.best_is_conclusive() {
                return;
            }
        }
        // Nothing converged in its share, so the rest goes to the point that was still improving.
        if solve.best_was_cut_short() {
            let has_trust_region = self.fallback(Method::TrustRegion, solve).is_some();
            let method = if has_trust_region { Method::TrustRegion } else { Method::LineSearch };
            let algorithm = self.fallback(method, solve).expect("it was built before");
            let _ = solve.run_cold(method, algorithm, Origin::Best, usize::MAX);
        }
    }
}

/// A fallback is built at its first use, so there is none on bare metal, where a solve must not allocate.
fn recipe_of_fallback(method: Method) -> Option<Recipe> {
    // A constant, so that no method outside the table is linked.
    const RECIPES: [Option<Recipe>; FALLBACKS.len()] = {
        let (mut recipes, mut at) = ([None; _], 0);
        while at < FALLBACKS.len() && !IS_BARE {
            recipes[at] = Some(Recipe::of(FALLBACKS[at].0));
            at += 1;
        }
        recipes
    };
    RECIPES[FALLBACKS.iter().position(|fallback| fallback.0 == method)?]
}

/// Whether no other start or method should be tried.
fn is_final(outcome: &Outcome) -> bool {
    let status = outcome.unwrap_or_else(|failure: Failure| failure.status);
    status.is_success() || status.is_interruption() || status == Status::Unbounded
}

/// Whether another method might overturn the verdict.
fn is_doubtful(solve: &Solve<'_>) -> bool {
    match solve.best_status() {
        Status::Stalled => true,
        Status::Infeasible => !solve.best_is_conclusive(),
        Status::NotFinite => solve.monitor.iterations > 0,
        _ => false,
    }
}
