//! The runs that make up one solve: warm, then cold, then under `Auto` other methods.

use super::session::{Origin, Session};
use crate::methods::{self, Algorithm, Outcome, Start};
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
/// With more variables and rows than this, each run is long and each method's workspace large, so fewer are tried.
const LARGE: usize = 20_000;
const FALLBACKS_WHEN_LARGE: usize = 2;
/// How many saddles in a row one solve leaves.
const SADDLES: usize = 8;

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

    fn fallback(&mut self, method: Method, session: &Session<'_>) -> Option<&mut (dyn Algorithm + 'static)> {
        if method == Method::LineSearch {
            return Some(self.first.as_mut());
        }
        if self.fallbacks.iter().all(|(built, _)| *built != method) {
            let algorithm = methods::build(method, session.options().hessian, session.nlp());
            self.fallbacks.push((method, algorithm.ok()));
        }
        self.fallbacks.iter_mut().find(|(built, _)| *built == method)?.1.as_deref_mut()
    }

    /// Leaves the best result of all its runs in the session.
    pub fn solve(&mut self, session: &mut Session<'_>, start: Start) {
        let is_auto = session.options().method == Method::Auto;
        self.run_first_choice(session, start, is_auto);
        if is_auto && is_doubtful(session) {
            self.fall_back(session);
        }
        self.leave_saddles(session);
    }

    fn run_first_choice(&mut self, session: &mut Session<'_>, start: Start, is_auto: bool) {
        let (method, algorithm) = (session.options().first_method(), self.first.as_mut());
        let budget = if is_auto { session.share_of_limit(FIRST_SHARE) } else { usize::MAX };
        if start != Start::Cold {
            let budget = if start == Start::Warm { session.warm_budget().min(budget) } else { budget };
            if is_final(&session.run_warm(method, algorithm, start, budget)) {
                return;
            }
            session.forget_best();
        }
        let outcome = session.run_cold(method, algorithm, Origin::Start, budget);
        if matches!(method, Method::LineSearch | Method::TrustRegion | Method::Funnel) && !is_final(&outcome) {
            self.widen_rows(session);
        }
    }

    /// Where the rows' gradients degenerate, multipliers exist only once the rows have room inside the tolerance.
    fn widen_rows(&mut self, session: &mut Session<'_>) {
        if session.best_lacks_multipliers() {
            let budget = session.share_of_limit(FALLBACK_SHARE);
            session.run_widened(self.first.as_mut(), budget);
        }
    }

    fn fall_back(&mut self, session: &mut Session<'_>) {
        let budget = session.share_of_limit(FALLBACK_SHARE);
        let count = if session.nlp().n + session.nlp().m > LARGE { FALLBACKS_WHEN_LARGE } else { FALLBACKS.len() };
        for (method, origin) in FALLBACKS.into_iter().take(count) {
            // Another method would only confirm a local minimum of the violation from the same point,
            // and on an infeasible model every QP takes hundreds of factorisations.
            if (origin == Origin::Best || method == Method::Sqp) && session.best_status() == Status::Infeasible {
                continue;
            }
            let Some(algorithm) = self.fallback(method, session) else { continue };
            let outcome = session.run_cold(method, algorithm, origin, budget);
            if is_final(&outcome) {
                return;
            }
        }
        // Nothing converged in its share, so the rest goes to the point that was still improving.
        if session.best_was_cut_short() {
            let has_trust_region = self.fallback(Method::TrustRegion, session).is_some();
            let method = if has_trust_region { Method::TrustRegion } else { Method::LineSearch };
            let algorithm = self.fallback(method, session).expect("it was built before");
            let _ = session.run_cold(method, algorithm, Origin::Best, usize::MAX);
        }
    }

    fn leave_saddles(&mut self, session: &mut Session<'_>) {
        let budget = session.share_of_limit(FIRST_SHARE);
        for _ in 0..SADDLES {
            if !session.best_status().is_success() || !session.run_past_saddle(self.first.as_mut(), budget) {
                return;
            }
        }
    }
}

/// Whether no other start or method should be tried.
fn is_final(outcome: &Outcome) -> bool {
    let status = outcome.unwrap_or_else(|failure: Failure| failure.status);
    status.is_success() || status.is_interruption() || status == Status::Unbounded
}

/// Whether another method might overturn the verdict. With linear rows, local infeasibility is global.
fn is_doubtful(session: &Session<'_>) -> bool {
    match session.best_status() {
        Status::Stalled => true,
        Status::Infeasible => session.nlp().row_is_linear.contains(&false),
        Status::NotFinite => session.monitor.iterations > 0,
        _ => false,
    }
}
