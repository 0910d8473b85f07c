//! Moving the start one stage along a horizon: when the user asks, or when the new parameters show that time has passed.

use crate::Point;
use crate::nlp::{Iterate, Nlp};
use crate::residuals::RowUnits;
use crate::tuning::{UNEXPLAINED, WORTH_A_SHIFT};
use crate::vector::{larger, update};
use alloc::sync::Arc;
use inlp_core::model::Layout;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A problem's stages.
pub struct Horizon {
    layout: Arc<Layout>,
    /// The point before its latest trial shift: `x`, then the bounds' multipliers and the rows'.
    unshifted: Vec<f64>,
}

impl Horizon {
    /// `None` if no variable has stages.
    pub fn new(layout: &Arc<Layout>, nlp: &Nlp) -> Option<Self> {
        let unshifted = || Vec::with_capacity(2 * nlp.n + nlp.m);
        (!layout.horizon.variables.is_empty()).then(|| Self { layout: Arc::clone(layout), unshifted: unshifted() })
    }

    pub fn shift(&self, point: &mut Point) {
        self.layout.horizon.variables.shift(&mut point.x);
        self.layout.horizon.variables.shift(&mut point.bound_multipliers);
        self.layout.horizon.rows.shift(&mut point.row_multipliers);
    }

    /// A shift that can be taken back.
    pub fn try_shift(&mut self, point: &mut Point) {
        self.unshifted.clear();
        [&point.x, &point.bound_multipliers, &point.row_multipliers]
            .into_iter()
            .for_each(|part| self.unshifted.extend(part));
        self.shift(point);
    }

    pub fn take_back(&self, Point { x, bound_multipliers, row_multipliers, .. }: &mut Point) {
        let entries = x.iter_mut().chain(bound_multipliers).chain(row_multipliers);
        entries.zip(&self.unshifted).for_each(|(entry, saved)| *entry = *saved);
    }

    /// Whether a solve may shift by itself. The hidden variables of kinks have no stages.
    pub fn is_certain(&self, nlp: &Nlp) -> bool {
        self.layout.horizon.is_tied && self.layout.shown() == nlp.n
    }

    /// Whether the slopes of the last solution say that shifting its `x` would mend the rows which it now violates.
    /// The iterate has that solution's `x` and slopes, and today's values. `change` is scratch.
    pub fn is_behind(&self, nlp: &Nlp, iterate: &Iterate, units: &RowUnits, x: &[f64], change: &mut [f64]) -> bool {
        let before = units.feasibility(nlp, &iterate.at.rows);
        if before < WORTH_A_SHIFT {
            return false;
        }
        change.copy_from_slice(x);
        self.layout.horizon.variables.shift(change);
        nlp.scale_point(change);
        nlp.project(change);
        update(change, [iterate.at.x()], |shifted, [x]| shifted - x);
        let mut after = 0.0;
        for (row, &value) in iterate.at.rows.iter().enumerate() {
            if units.violation(nlp, row, value) > UNEXPLAINED * before {
                let rise: f64 = nlp.jacobian.row(row, &iterate.jacobian).map(|(j, slope)| slope * change[j]).sum();
                after = larger(after, units.violation(nlp, row, value + rise));
            }
        }
        after <= UNEXPLAINED * before
    }
}
