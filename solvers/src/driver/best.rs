//! The result that a solve reports, out of all its runs.

use crate::nlp::{Iterate, Nlp};
use crate::residuals::FirstOrder;
use crate::run::{Context, Outcome};
use crate::tuning::CLEARLY_BETTER;
use crate::{Backend, Failure, Method, Point, Reason, Status};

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
    /// Whether it is a least violation, and the ranges that the rows leave the variables hold no feasible point either.
    pub is_beyond_reach: bool,
    /// The relative violation, or zero where that is negligible; then the objective to be minimised.
    rank: (f64, f64),
    pub is_running_off: bool,
    /// By how much another objective must be lower to be clearly better.
    margin: f64,
}

impl Ending {
    pub fn new(context: &Context<'_>, iterate: &Iterate, outcome: Outcome, backend: Option<Backend>) -> Self {
        let (nlp, method) = (context.nlp, context.monitor.run.method);
        let (objective, violation) =
            (nlp.user_objective(iterate.at.objective), nlp.largest_violation(&iterate.at.rows));
        let is_feasible = outcome.is_ok() || context.is_feasible(&iterate.at);
        let rank = match (objective + violation).is_finite() {
            true => (if is_feasible { 0.0 } else { context.feasibility(&iterate.at) }, nlp.sense * objective),
            false => (f64::INFINITY, f64::INFINITY),
        };
        let lacks_multipliers =
            outcome.is_err() && rank.0 == 0.0 && context.first_order.has_large_multipliers(nlp, iterate);
        let margin = CLEARLY_BETTER * iterate.at.objective.abs().max(context.first_order.unit) / nlp.scales.objective;
        Self {
            outcome,
            method,
            backend,
            objective,
            violation,
            was_cut_short: false,
            is_beyond_reach: context.monitor.run.has_empty_ranges == Some(true)
                && outcome.is_err_and(|failure| failure.status == Status::Infeasible),
            lacks_multipliers,
            rank,
            is_running_off: iterate.is_far_out(),
            margin,
        }
    }

    pub fn status(&self) -> Status {
        self.outcome.unwrap_or_else(|failure: Failure| failure.status)
    }

    /// Whether no other start or method can overturn it.
    pub fn is_conclusive(&self) -> bool {
        self.is_beyond_reach
            || self
                .outcome
                .map_or_else(|failure| matches!(failure.reason, Reason::OpenRay | Reason::ProvedInfeasible), |_| true)
    }

    fn improves_on(&self, other: &Self) -> bool {
        if self.is_conclusive() != other.is_conclusive() {
            // No ending displaces a feasible point by calling the model infeasible, and no success displaces one that is
            // clearly better, unless that is degenerate or on its way to infinity.
            let is_sound = other.rank.0 == 0.0 && !other.is_running_off;
            let is_outdone = match self.status() {
                Status::Infeasible => is_sound,
                status => {
                    status.is_success()
                        && is_sound
                        && !other.lacks_multipliers
                        && other.rank.1 < self.rank.1 - self.margin
                }
            };
            return self.is_conclusive() && !is_outdone;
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
    pub fn offer(&mut self, nlp: &Nlp, iterate: &Iterate, first_order: &FirstOrder, ending: Ending) {
        self.is_latest = self.ending.is_none_or(|best| ending.improves_on(&best));
        if self.is_latest {
            let is_measured = ending.status() == Status::Optimal && !iterate.is_level();
            iterate.store(nlp, is_measured.then_some(&first_order.lagrangian_gradient), self.point);
            self.ending = Some(ending);
        } else if let Some(best) = self.ending.as_mut().filter(|best| best.was_cut_short)
            && ending.status().is_interruption()
        {
            best.outcome = ending.outcome;
        }
    }
}
