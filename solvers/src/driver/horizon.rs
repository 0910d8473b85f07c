//! Moving the start one stage along a horizon: when the user asks, or when the new parameters show that time has passed.

use super::engine::Engine;
use super::solve::{Solve, Workspace};
use crate::Point;
use crate::vector::{larger, update};
use alloc::sync::Arc;
use inlp_core::model::Layout;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Below this relative violation a warm start takes a few steps, and a shift would cost new derivatives for nothing.
const WORTH_A_SHIFT: f64 = 0.06;
/// The share of the violation that a shift may leave.
const UNEXPLAINED: f64 = 0.5;

/// A problem's stages.
pub struct Horizon {
    layout: Arc<Layout>,
    /// The start before this solve shifted it, or nothing: `x`, then the bounds' multipliers and the rows'.
    unshifted: Vec<f64>,
}

impl Engine {
    /// Tells it the stages of its problem.
    pub fn set_layout(&mut self, layout: &Arc<Layout>) {
        let unshifted = || Vec::with_capacity(2 * self.point.x.len() + self.point.row_multipliers.len());
        self.workspace.horizon =
            layout.has_horizon().then(|| Horizon { layout: Arc::clone(layout), unshifted: unshifted() });
    }

    /// Moves the next start one stage on, unless that would carry over the wreck of a failed solve.
    pub fn shift(&mut self) {
        if self.starts_from_point() {
            self.point_is_given = true;
            self.workspace.horizon.iter().for_each(|horizon| shift(&horizon.layout, &mut self.point));
        }
    }
}

fn shift(layout: &Layout, point: &mut Point) {
    layout.shift_variables(&mut point.x);
    layout.shift_variables(&mut point.bound_multipliers);
    layout.shift_rows(&mut point.row_multipliers);
}

impl Solve<'_> {
    /// Shifts the last solution if its slopes say that this mends the rows which it now violates, and says whether it did.
    /// The iterate has that solution's `x` and slopes, and today's values.
    pub(super) fn catch_up(&mut self) -> bool {
        let Workspace {
            nlp, iterate, termination, scratch: change, horizon: Some(Horizon { layout, unshifted }), ..
        } = &mut *self.workspace
        else {
            return false;
        };
        let before = termination.rows.feasibility(nlp, &iterate.at.rows);
        // The hidden variables of kinks have no stages.
        if before < WORTH_A_SHIFT || layout.shown() < nlp.n {
            return false;
        }
        change.copy_from_slice(&self.best.point.x);
        layout.shift_variables(change);
        nlp.scale_point(change);
        nlp.project(change);
        update(change, [iterate.at.x()], |shifted, [x]| shifted - x);
        let mut after = 0.0;
        for (row, &value) in iterate.at.rows.iter().enumerate() {
            if termination.rows.violation(nlp, row, value) > UNEXPLAINED * before {
                let rise: f64 = nlp.jacobian.row(row, &iterate.jacobian).map(|(j, slope)| slope * change[j]).sum();
                after = larger(after, termination.rows.violation(nlp, row, value + rise));
            }
        }
        let is_behind = after <= UNEXPLAINED * before;
        if is_behind {
            let Point { x, bound_multipliers, row_multipliers, .. } = &*self.best.point;
            unshifted.clear();
            unshifted.extend(x.iter().chain(bound_multipliers).chain(row_multipliers));
            shift(layout, self.best.point);
        }
        self.monitor.has_shifted = is_behind;
        is_behind
    }

    /// Returns to the last solution as it was, if this solve has shifted it. The shift was only a guess.
    pub(super) fn undo_shift(&mut self) -> bool {
        let (Some(horizon), true) = (&self.workspace.horizon, self.monitor.has_shifted) else { return false };
        let Point { x, bound_multipliers, row_multipliers, .. } = &mut *self.best.point;
        let entries = x.iter_mut().chain(bound_multipliers).chain(row_multipliers);
        entries.zip(&horizon.unshifted).for_each(|(entry, saved)| *entry = *saved);
        (self.monitor.may_shift, self.monitor.has_shifted, self.monitor.follows_success) = (false, false, false);
        true
    }
}
