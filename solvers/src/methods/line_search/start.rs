//! Slacks, multipliers and the barrier parameter for cold and warm starts.

use super::{LineSearch, State};
use crate::Failure;
use crate::driver::Context;
use crate::ingredients::barrier_update::FIRST_MU;
use crate::ingredients::interior::{self, COLD_MARGIN};
use crate::ingredients::warm_start::mu_for_error;
use crate::iterate::Iterate;
use crate::methods::Start;
use crate::nlp::Nlp;
use crate::termination::feasibility;

/// Least-squares multipliers beyond this say more about the start than about the solution.
const LARGEST_FIRST_MULTIPLIER: f64 = 1e3;
/// A cold `z` is 1, unless `gap z` would then be so far off centre that steps jam at the bound,
/// or a limit such as 1e10, which stands for "none", would dominate the mean complementarity.
const SMALLEST_FIRST_PRODUCT: f64 = 0.3;
const LARGEST_FIRST_PRODUCT: f64 = 1e3;
/// The barrier parameter of a warm start, as a share of an error of 1. It falls with the error's cube, since a small
/// change seldom alters the active set.
const WARM_SHARE: f64 = 0.1;
/// A step that a bound cuts shorter than this is blocked.
const BLOCKED: f64 = 0.03;

impl LineSearch {
    /// Leaves the iterate strictly inside its bounds and differentiated.
    pub(super) fn begin(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        start: Start,
    ) -> Result<(), Failure> {
        self.hessian.forget_point();
        match start {
            Start::Cold => self.begin_cold(context, iterate)?,
            Start::Warm => self.begin_warm(context, iterate)?,
            Start::Resume => return self.hessian.refresh(context, iterate),
        }
        self.newton.system.reset();
        self.restoration.abandon();
        self.acceptance.reset(iterate.at.infeasibility());
        self.watchdog.reset();
        Ok(())
    }

    fn begin_cold(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        let nlp = context.nlp;
        (self.state, self.curves_upward) = (State::new(FIRST_MU), false);
        self.hessian.reset();
        interior::push_slacks_inside(nlp, &mut iterate.at.w, COLD_MARGIN);
        self.centre_multipliers(nlp, iterate);
        self.newton.estimate_multipliers(context, iterate, LARGEST_FIRST_MULTIPLIER);
        self.hessian.refresh(context, iterate)
    }

    fn centre_multipliers(&mut self, nlp: &Nlp, iterate: &mut Iterate) {
        self.newton.move_to(nlp, &iterate.at.w);
        for (z, gap) in iterate.z.iter_mut().zip(&self.newton.gaps) {
            *z = (LARGEST_FIRST_PRODUCT / gap).min(1.0).max(SMALLEST_FIRST_PRODUCT / gap);
        }
    }

    /// A warm run whose step a bound has blocked has the wrong active set, and would creep from one bound to the next.
    /// It moves inside as a cold start does, once.
    pub(super) fn leave_old_active_set(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
    ) -> Result<(), Failure> {
        let (nlp, report) = (context.nlp, self.state.report);
        if !(self.state.is_warm && report.trials == 1 && report.primal_length < BLOCKED) {
            return Ok(());
        }
        self.state = State { report, ..State::new(FIRST_MU) };
        self.acceptance.filter.clear();
        self.watchdog.reset();
        interior::push_inside(nlp, &mut iterate.at.w, COLD_MARGIN);
        self.centre_multipliers(nlp, iterate);
        if !context.evaluate(&mut iterate.at) {
            return Err(iterate.at.not_finite());
        }
        self.hessian.refresh(context, iterate)
    }

    /// `mu` follows the error, and each bound's `gap z` is raised to `mu` in whichever factor is the smaller.
    fn begin_warm(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        let (nlp, tolerance) = (context.nlp, context.options.tolerance);
        let mut error = feasibility(nlp, &iterate.at.rows);
        let is_differentiated = error <= tolerance && self.hessian.refresh(context, iterate).is_ok();
        if is_differentiated {
            error = context.measure(iterate).error();
        }
        let mu = mu_for_error(context, iterate, error, WARM_SHARE * error.min(1.0).powi(2));
        self.state = State { is_warm: true, ..State::new(mu) };
        if error <= tolerance && is_differentiated {
            self.newton.move_to(nlp, &iterate.at.w);
            return Ok(());
        }
        let has_moved = interior::recentre(nlp, iterate, mu);
        self.newton.move_to(nlp, &iterate.at.w);
        if has_moved && !context.evaluate(&mut iterate.at) {
            return Err(iterate.at.not_finite());
        }
        // Where only limits changed, the old derivatives serve for one step. No verdict rests on them, as rows are violated.
        let can_reuse = self.has_succeeded
            && context.starts_where_it_ended()
            && iterate.fixed_terms.is_empty()
            && nlp.fixed_variables.is_empty();
        let is_current = is_differentiated && !has_moved;
        if is_current || can_reuse && !context.is_feasible(&iterate.at) {
            return Ok(());
        }
        self.hessian.refresh(context, iterate)
    }

    pub(super) fn restart_after_restoration(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
    ) -> Result<(), Failure> {
        (self.state.step_was_tiny, self.state.jammed_steps) = (false, 0);
        self.watchdog.reset();
        self.newton.move_to(context.nlp, &iterate.at.w);
        for (z, gap) in iterate.z.iter_mut().zip(&self.newton.gaps) {
            *z = (self.state.mu / gap).min(LARGEST_FIRST_MULTIPLIER);
        }
        self.hessian.forget_point();
        self.hessian.refresh(context, iterate)
    }
}
