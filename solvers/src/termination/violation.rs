//! Whether a point at which a restoration has halted is a least violation.

use super::infeasible::{self, Violation, squared_violation};
use super::probe::Height;
use super::proof::{self, Proof};
use super::{Decision, Termination};
use crate::barrier::interior;
use crate::globalisation::ARMIJO;
use crate::methods::Algorithm;
use crate::nlp::{Iterate, Nlp, Sample};
use crate::restoration::Halt;
use crate::run::Context;
use crate::tuning::{BISECTIONS, ESCAPES, FAR_REACH, VIOLATION_NUDGE, VIOLATION_NUDGES};
use crate::vector::set_sum;
use crate::{Failure, Reason, Subject};
use inlp_core::random::Random;

impl Termination {
    /// Leaves a stationary point of the violation that curves downward or is flat, as that of `x y = 5` at the origin.
    /// It fails with the verdict at a minimum, and once a few tries have led back.
    pub(super) fn judge_halt(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        method: &dyn Algorithm,
        halt: Halt,
        is_jammed: bool,
    ) -> Result<Decision, Failure> {
        let is_refuted = match proof::seek(context, iterate, &mut self.room) {
            Proof::Found(failure) => return Err(failure),
            Proof::Refuted => true,
            Proof::Undecided => false,
        };
        let (nlp, is_jammed) = (context.nlp, is_jammed || halt == Halt::Blocked);
        // The violation of linear rows is convex, so where no other row fails, a least one has a certificate.
        let may_be_least = !is_refuted || curved_failures(nlp, iterate).next().is_some();
        let mut violation = self.examine_violation(context, iterate, method, halt == Halt::OutOfReach);
        if violation == Violation::IsLeast && self.is_triangular(nlp, iterate, FAR_REACH) {
            violation = Violation::Unknown;
        } else if violation == Violation::IsLeast && is_jammed {
            violation = self.descend_along_kinks(context, iterate, method)?;
            context.enforce_limits()?;
        }
        self.require_complete(context)?;
        let is_stationary = halt != Halt::Blocked || self.is_out_of_reach(nlp, iterate);
        let trial = &mut self.probe.trial;
        let has_left = if violation == Violation::Falls {
            self.tries.escapes += 1;
            self.tries.escapes <= ESCAPES
        } else {
            self.tries.nudges += 1;
            trial.copy_from(&iterate.at);
            interior::nudge(nlp, &mut trial.w[..nlp.n], VIOLATION_NUDGE, &mut Random::new(self.tries.nudges));
            matches!(halt, Halt::Stationary | Halt::Blocked)
                && self.tries.nudges <= VIOLATION_NUDGES
                && context.evaluate(trial)
        };
        if has_left {
            core::mem::swap(&mut iterate.at, trial);
            Ok(Decision::Moved)
        } else if violation == Violation::IsLeast && is_stationary && may_be_least {
            Err(infeasible::at_minimum(nlp, &context.first_order.rows, &iterate.at.rows, context.options.tolerance))
        } else if is_jammed && curved_failures(nlp, iterate).next().is_some() {
            Err(curved_failures(nlp, iterate).fold(Reason::Jammed.into(), |failure, row| failure.at(Subject::row(row))))
        } else {
            Err(Reason::NoRestoration.into())
        }
    }

    /// As [`infeasible::is_out_of_reach`].
    pub fn is_out_of_reach(&mut self, nlp: &Nlp, iterate: &Iterate) -> bool {
        let [slopes] = self.room.lists([nlp.n]);
        infeasible::is_out_of_reach(nlp, iterate, slopes)
    }

    /// As [`infeasible::is_triangular`].
    pub fn is_triangular(&mut self, nlp: &Nlp, iterate: &Iterate, reach: f64) -> bool {
        let [counts, excesses] = self.room.lists([nlp.n, nlp.m]);
        infeasible::is_triangular(nlp, iterate, reach, counts, excesses)
    }

    /// Follows whatever slope the violation has, however faint, or else a random direction.
    ///
    /// Where the point `is_rough`, and so not quite stationary, only a large fall counts.
    fn examine_violation(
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
        let [terms] = self.room.lists([nlp.n]);
        infeasible::relative_descent(nlp, iterate, &mut self.probe.direction, terms);
        self.probe.direction.iter_mut().enumerate().for_each(|(j, entry)| *entry *= nlp.scales.size(j, at.w[j]));
        let has_slope = self.probe.normalise(nlp, at.x());
        if !has_slope {
            self.probe.aim_at_random(nlp, at.x(), |_| true);
        }
        if self.probe.find_lower(context, method, at, FAR_REACH, &mut compare) {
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
}

/// The nonlinear rows that miss their limits.
fn curved_failures<'a>(nlp: &'a Nlp, iterate: &'a Iterate) -> impl Iterator<Item = usize> + 'a {
    (0..nlp.m).filter(|&row| !nlp.row_is_linear[row] && nlp.excess(row, iterate.at.rows[row]) != 0.0)
}
