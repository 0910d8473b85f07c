//! The result that a solve reports, out of all its runs.

use crate::nlp::{Iterate, Nlp};
use crate::run::Outcome;
use crate::verdict::{self, ACCEPTABLE_ERROR};
use crate::{Backend, Failure, Method, Point, Status};

/// How one run ended, in the user's units.
#[derive(Clone, Copy, Debug)]
pub struct Ending {
    pub outcome: Outcome,
    pub method: Method,
    pub backend: Option<Backend>,
    pub objective: f64,
    pub violation: f64,
    /// Whether the run used up its share of the iterations.
    pub was_cut_short: bool,
    pub lacks_multipliers: bool,
    /// The relative violation, or zero where that is negligible; then the objective to be minimised.
    rank: (f64, f64),
}

impl Ending {
    pub fn new(nlp: &Nlp, iterate: &Iterate, outcome: Outcome, method: Method, backend: Option<Backend>) -> Self {
        let (objective, violation) =
            (nlp.user_objective(iterate.at.objective), nlp.largest_violation(&iterate.at.rows));
        let feasibility = if outcome.is_ok() { 0.0 } else { verdict::feasibility(nlp, &iterate.at.rows) };
        let rank = match (objective + violation).is_finite() {
            true => (if feasibility > ACCEPTABLE_ERROR { feasibility } else { 0.0 }, nlp.sense * objective),
            false => (f64::INFINITY, f64::INFINITY),
        };
        let lacks_multipliers = outcome.is_err() && rank.0 == 0.0 && verdict::has_large_multipliers(nlp, iterate);
        Self { outcome, method, backend, objective, violation, was_cut_short: false, lacks_multipliers, rank }
    }

    pub fn status(&self) -> Status {
        self.outcome.unwrap_or_else(|failure: Failure| failure.status)
    }

    fn improves_on(&self, other: &Self) -> bool {
        let is_conclusive = |ending: &Self| ending.outcome.is_ok() || ending.status() == Status::Unbounded;
        if is_conclusive(self) != is_conclusive(other) {
            return is_conclusive(self);
        }
        // A verdict of infeasibility says more than a stall, unless the stall came much nearer to feasibility.
        match (self.status(), other.status()) {
            (_, Status::Infeasible) => self.rank.0 < 0.1 * other.rank.0,
            (Status::Infeasible, _) => 0.1 * self.rank.0 <= other.rank.0,
            _ => self.rank < other.rank,
        }
    }
}

/// The best ending so far, and its point.
pub struct Best<'a> {
    pub ending: Option<Ending>,
    pub point: &'a mut Point,
    /// Whether the workspace's iterate is the best one.
    pub is_latest: bool,
}

impl Best<'_> {
    /// Keeps the ending if it is the best. An interruption that cuts short the search for a better point still shows
    /// in the status, unless there is a verdict to report.
    pub fn offer(&mut self, nlp: &Nlp, iterate: &Iterate, ending: Ending) {
        self.is_latest = self.ending.is_none_or(|best| ending.improves_on(&best));
        if self.is_latest {
            iterate.store(nlp, self.point);
            self.ending = Some(ending);
        } else if let Some(best) = self.ending.as_mut().filter(|best| best.was_cut_short)
            && ending.status().is_interruption()
        {
            best.outcome = ending.outcome;
        }
    }
}
