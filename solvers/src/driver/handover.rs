//! Changing the options or the shape of the problem between solves, without losing the warm start.

use super::engine::Engine;
use crate::methods::Start;
use crate::{Failure, Options, Point, Summary};
use inlp_core::Problem;
use inlp_core::model::Overlap;

/// A warm start, apart from its engine.
struct Legacy {
    point: Point,
    start: Start,
    point_is_given: bool,
    summary: Summary,
    cold_iterations: Option<usize>,
}

impl Engine {
    /// Takes the options if they have its method and Hessian, and returns whether they do. Otherwise nothing changes.
    pub fn try_options(&mut self, options: &Options) -> Result<bool, Failure> {
        options.validate()?;
        let own = &mut self.workspace.options;
        if (own.method, own.hessian) != (options.method, options.hessian) {
            return Ok(false);
        }
        // An interrupted run has steered its barrier parameter by the old tolerance.
        if own.tolerance != options.tolerance && self.next_start == Start::Resume {
            self.next_start = Start::Warm;
        }
        own.clone_from(options);
        Ok(true)
    }

    /// Goes on from where another engine has got to, in all that their problems have in common. If that is everything, it
    /// also takes the scales.
    pub fn take_over(&mut self, old: &Self, overlap: &Overlap) {
        let (own, other) = (&mut self.workspace, &old.workspace);
        let is_whole = overlap.is_whole && own.nlp.n == other.nlp.n;
        if is_whole {
            own.nlp.rescale(|scales| scales.copy_from(&other.nlp.scales));
            own.first_order.clone_from(&other.first_order);
            self.point.clone_from(&old.point);
        }
        let cold_iterations = other.cold_iterations.filter(|_| own.options.method == other.options.method);
        self.inherit(Legacy { cold_iterations, ..old.legacy() }, overlap);
    }

    /// Goes on with another problem if that has the same patterns, and returns whether it has. `None` starts afresh.
    pub fn try_problem(&mut self, problem: &mut dyn Problem, overlap: Option<&Overlap>) -> bool {
        if !self.workspace.nlp.has_structure_of(problem) {
            return false;
        }
        if !overlap.is_some_and(|overlap| overlap.is_whole) {
            let legacy = overlap.map(|overlap| (self.legacy(), overlap));
            // Bad limits change nothing, and the next solve reports them.
            let _ = self.workspace.nlp.read_limits(problem);
            self.reset(problem);
            legacy.into_iter().for_each(|(legacy, overlap)| self.inherit(legacy, overlap));
        }
        if self.next_start == Start::Resume {
            self.next_start = Start::Warm;
        }
        true
    }

    fn legacy(&self) -> Legacy {
        let (summary, cold_iterations) = (self.summary, self.workspace.cold_iterations);
        let point_is_given = self.point_is_given || self.start() != self.next_start;
        Legacy { point: self.point.clone(), start: self.start(), point_is_given, summary, cold_iterations }
    }

    fn inherit(
        &mut self,
        Legacy { point, start, point_is_given, summary, cold_iterations }: Legacy,
        overlap: &Overlap,
    ) {
        overlap.variables.copy(&point.x, &mut self.point.x);
        overlap.variables.copy(&point.bound_multipliers, &mut self.point.bound_multipliers);
        overlap.rows.copy(&point.row_multipliers, &mut self.point.row_multipliers);
        self.next_start = if start == Start::Cold { Start::Cold } else { Start::Warm };
        (self.workspace.is_inherited, self.workspace.cold_iterations) = (start != Start::Cold, cold_iterations);
        (self.summary, self.point_is_given) = (summary, point_is_given);
    }
}
