//! Whether a point shows that the model is infeasible or unbounded.

use super::Certifier;
use super::probe::{BISECTIONS, Height};
use crate::globalisation::ARMIJO;
use crate::methods::Algorithm;
use crate::nlp::{Iterate, Nlp, Sample};
use crate::run::Context;
use crate::vector::set_sum;
use crate::verdict::{infeasible, unbounded};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// How far a probe of the violation goes, in sizes.
const VIOLATION_REACH: f64 = 16.0;
/// The lengths along a ray, in sizes, at which the objective must go on falling.
const RAY_LENGTHS: [f64; 9] = [0.5, 2.0, 8.0, 32.0, 1e2, 1e3, 1e4, 1e6, 1e8];

/// What lies around a point where no step lowers the violation.
#[derive(Clone, Copy, PartialEq)]
pub enum Violation {
    /// The probe's trial point is nearer to feasibility.
    Falls,
    /// It rises, or bounds hold the point.
    IsLeast,
    /// It does not change, or it has a slope that no step follows. Neither proves anything.
    Unknown,
}

pub(super) fn squared_violation(nlp: &Nlp, sample: &Sample) -> f64 {
    sample.rows.iter().enumerate().map(|(row, &value)| nlp.excess(row, value).powi(2)).sum()
}

impl Certifier {
    /// Follows whatever slope the violation has, however faint, or else a random direction.
    ///
    /// Where the point `is_rough`, and so not quite stationary, only a large fall counts.
    pub fn examine_violation(
        &mut self,
        context: &mut Context<'_>,
        iterate: &Iterate,
        method: &dyn Algorithm,
        is_rough: bool,
    ) -> Violation {
        let (nlp, at) = (context.nlp, &iterate.at);
        let (before, mut has_risen) = (squared_violation(nlp, at), false);
        let mut compare = |_: &Context<'_>, trial: &Sample, _: f64| {
            let height =
                Height::of(squared_violation(nlp, trial) - before, if is_rough { 0.5 } else { ARMIJO } * before);
            has_risen |= height == Height::Higher;
            height
        };
        infeasible::relative_descent(nlp, iterate, &mut self.probe.direction, &mut self.curvature.step.w);
        self.probe.direction.iter_mut().enumerate().for_each(|(j, entry)| *entry *= nlp.scales.size(j, at.w[j]));
        let has_slope = self.probe.normalise(nlp, at.x());
        if !has_slope {
            self.probe.aim_at_random(nlp, at.x(), |_| true);
        }
        if self.probe.find_lower(context, method, at, VIOLATION_REACH, &mut compare) {
            self.draw_nearer(context, method, at);
            return Violation::Falls;
        }
        let can_move = |row: usize| {
            !nlp.row_is_linear[row] && nlp.jacobian.columns(row).iter().any(|&j| !nlp.is_fixed(j as usize))
        };
        let is_flat =
            !has_slope && !has_risen && (0..nlp.m).any(|row| nlp.excess(row, at.rows[row]) != 0.0 && can_move(row));
        if is_flat { Violation::Unknown } else { Violation::IsLeast }
    }

    /// Moves the trial point back toward `from` while that costs no feasibility, since far out the rows may be huge.
    fn draw_nearer(&mut self, context: &mut Context<'_>, method: &dyn Algorithm, from: &Sample) {
        let (nlp, reached) = (context.nlp, squared_violation(context.nlp, &self.probe.trial));
        set_sum(&mut self.probe.direction, self.probe.trial.x(), -1.0, from.x());
        let (mut too_short, mut enough) = (0.0, 1.0);
        for _ in 0..BISECTIONS {
            let middle = f64::midpoint(too_short, enough);
            let suffices =
                self.probe.visit(context, method, from, middle) && squared_violation(nlp, &self.probe.trial) <= reached;
            *(if suffices { &mut enough } else { &mut too_short }) = middle;
        }
        self.probe.visit(context, method, from, enough);
    }

    /// Whether the last step of an iterate that is running off points along a ray on which the objective keeps falling.
    pub fn has_open_ray(&mut self, context: &mut Context<'_>, iterate: &Iterate, method: &dyn Algorithm) -> bool {
        let (nlp, mut lowest) = (context.nlp, iterate.at.objective);
        self.aim_along_last_step(iterate.at.x());
        unbounded::keep_fastest(nlp, iterate.at.x(), &mut self.probe.direction);
        unbounded::is_open(nlp, iterate, &self.probe.direction)
            && RAY_LENGTHS.into_iter().all(|length| {
                // Where the model overflows, nothing is left to refute the fall.
                !self.probe.visit(context, method, &iterate.at, length)
                    || self.probe.trial.objective <= core::mem::replace(&mut lowest, self.probe.trial.objective)
            })
    }
}
