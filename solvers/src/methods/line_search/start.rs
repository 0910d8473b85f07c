//! Slacks, multipliers and the barrier parameter for cold and warm starts.

use super::{BLOCKED, LineSearch, SearchState};
use crate::Failure;
use crate::barrier::interior::{self, COLD_MARGIN, LARGEST_FIRST_MULTIPLIER};
use crate::barrier::update::FIRST_MU;
use crate::barrier::warm_start::mu_for_error;
use crate::nlp::{Iterate, Nlp};
use crate::run::Context;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A cold `z` is 1, unless `gap z` would then be so far off centre that steps jam at the bound,
/// or a limit such as 1e10, which stands for "none", would dominate the mean complementarity.
const SMALLEST_FIRST_PRODUCT: f64 = 0.3;
/// The largest `gap z` when a warm run starts again inside. With a cold start's, distant limits would raise `mu` until
/// the point, which is still a good one, is lost.
const LARGEST_RESTART_PRODUCT: f64 = 10.0;
/// The barrier parameter of a warm start, as a share of an error of 1. It falls with the error's cube, since a small
/// change seldom alters the active set.
const WARM_SHARE: f64 = 0.1;

impl LineSearch {
    pub(super) fn begin_cold(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        let nlp = context.nlp;
        self.state = SearchState::new(FIRST_MU);
        self.hessian.reset();
        interior::push_slacks_inside(nlp, &mut iterate.at.w, COLD_MARGIN);
        self.first_multipliers(nlp, iterate, LARGEST_FIRST_MULTIPLIER);
        // Far from a fit its slopes give multipliers that would only spoil the Gauss-Newton matrix.
        if let Some(squares) = self.squares.as_mut().filter(|squares| squares.is_on()) {
            if core::mem::take(&mut context.monitor.run.has_start_matrix) {
                squares.adopt(&mut self.hessian);
                return Ok(());
            }
        } else {
            self.newton.estimate_multipliers(context, iterate, LARGEST_FIRST_MULTIPLIER, &mut self.step);
        }
        self.refresh(context, iterate)
    }

    fn first_multipliers(&mut self, nlp: &Nlp, iterate: &mut Iterate, largest_product: f64) {
        self.newton.move_to(nlp, &iterate.at.w);
        for (z, gap) in iterate.z.iter_mut().zip(&self.newton.gaps) {
            *z = (largest_product / gap).min(1.0).max(SMALLEST_FIRST_PRODUCT / gap);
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
        self.state = SearchState { report, ..SearchState::new(FIRST_MU) };
        self.acceptance.filter.clear();
        self.last_factors.forget();
        self.watchdog.reset();
        interior::push_inside(nlp, &mut iterate.at.w, COLD_MARGIN);
        self.first_multipliers(nlp, iterate, LARGEST_RESTART_PRODUCT);
        if !context.evaluate(&mut iterate.at) {
            return Err(iterate.at.not_finite());
        }
        self.refresh(context, iterate)
    }

    /// `mu` follows the error, and each bound's `gap z` is raised to `mu` in whichever factor is the smaller.
    pub(super) fn begin_warm(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        let (nlp, tolerance) = (context.nlp, context.options.tolerance);
        context.monitor.run.has_start_matrix = false;
        let mut error = context.feasibility(&iterate.at);
        let is_differentiated = error <= tolerance && self.refresh(context, iterate).is_ok();
        if is_differentiated {
            error = context.measure(iterate).error();
        }
        let mu = mu_for_error(context, error, WARM_SHARE * error.min(1.0).powi(2));
        self.state = SearchState { is_warm: true, ..SearchState::new(mu) };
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
        let can_reuse = context.monitor.follows_success
            && context.starts_where_it_ended()
            && iterate.fixed_terms.is_empty()
            && nlp.fixed_variables.is_empty();
        let is_current = is_differentiated && !has_moved;
        if is_current || can_reuse && !context.is_feasible(&iterate.at) {
            self.state.hessian_lags = !is_current;
            return Ok(());
        }
        self.refresh(context, iterate)
    }
}
