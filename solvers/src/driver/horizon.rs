//! Moving the start one stage along a horizon: when the user asks, or when the new parameters show that time has passed.

use super::engine::Engine;
use super::solve::{Solve, Workspace};
use crate::Point;
use crate::vector::{larger, update};
use alloc::sync::Arc;
use inlp_core::model::Layout;

/// Below this relative violation a warm start takes a few steps, and a shift would cost new derivatives for nothing.
const WORTH_A_SHIFT: f64 = 0.06;
/// The share of the violation that a shift may leave.
const UNEXPLAINED: f64 = 0.5;

impl Engine {
    /// Tells it the stages of its problem.
    pub fn set_layout(&mut self, layout: &Arc<Layout>) {
        self.workspace.horizon = layout.has_horizon().then(|| Arc::clone(layout));
    }

    /// Moves the next start one stage on, unless that would carry over the wreck of a failed solve.
    pub fn shift(&mut self) {
        if self.starts_from_point() {
            self.point_is_given = true;
            self.workspace.horizon.iter().for_each(|layout| shift(layout, &mut self.point));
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
        let Workspace { nlp, iterate, termination, scratch: change, horizon: Some(layout), .. } = &mut *self.workspace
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
            shift(layout, self.best.point);
        }
        is_behind
    }
}
