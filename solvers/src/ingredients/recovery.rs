//! What a quasi-Newton method with a merit function does when its steps stop paying: it restores feasibility,
//! forgets its Hessian estimate, or gives up.

use super::interior;
use super::newton::{Newton, Step};
use super::restoration::{RESTORED_SHARE, Restoration, Restored, Tools};
use crate::Failure;
use crate::driver::{Context, StepReport};
use crate::iterate::{Iterate, Sample};
use crate::methods::Outcome;
use crate::nlp::Nlp;

/// This many steps in a row, each shorter than this, are a jam.
const JAMMED_STEPS: usize = 8;
const SHORT_STEP: f64 = 1e-2;
/// Where no restoration can help, this many short steps in a row are blamed on the Hessian estimate.
const CREEPING_STEPS: usize = 30;
/// Iterations that an estimate is given to recover after the run first counts as stuck.
const IDLE_STEPS: usize = 25;
/// How often one run may use each remedy.
const RESETS: usize = 6;
const RESTORATIONS: usize = 50;

pub enum Remedy {
    CarryOn,
    ResetHessian,
    /// Call [`Recovery::restore`].
    Restore,
    End(Outcome),
}

pub struct Recovery {
    /// `None` where the method needs no restoration, or no KKT back end can take the problem.
    restorer: Option<Box<(Restoration, Newton, Step)>>,
    counts: Counts,
}

#[derive(Default)]
struct Counts {
    short_steps: usize,
    idle_steps: usize,
    resets: usize,
    restorations: usize,
}

impl Recovery {
    pub fn new(nlp: &Nlp, may_restore: bool) -> Self {
        let newton = (may_restore && nlp.m > 0).then(|| Newton::new(nlp, None).ok()).flatten();
        let restorer = newton.map(|newton| Box::new((Restoration::new(nlp), newton, Step::new(nlp))));
        Self { restorer, counts: Counts::default() }
    }

    pub fn reset(&mut self) {
        self.counts = Counts::default();
        self.restorer.iter_mut().for_each(|restorer| restorer.0.abandon());
    }

    /// Whether a limit interrupted a restoration, which is to go on.
    pub fn is_restoring(&self) -> bool {
        self.restorer.as_ref().is_some_and(|restorer| restorer.0.is_under_way())
    }

    /// Judges an iteration by the length of its step, or by its finding none. `is_infeasible` says whether the rows
    /// are further from their limits than the method means them to be.
    pub fn review(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        length: Option<f64>,
        is_infeasible: bool,
    ) -> Remedy {
        let counts = &mut self.counts;
        let is_short = length.is_some_and(|length| length < SHORT_STEP);
        counts.short_steps = if is_short { counts.short_steps + 1 } else { 0 };
        counts.idle_steps = if context.is_stuck() { counts.idle_steps + 1 } else { 0 };
        let has_failed = length.is_none() || counts.idle_steps >= IDLE_STEPS;
        if !has_failed && counts.short_steps < JAMMED_STEPS {
            return Remedy::CarryOn;
        }
        // A failed search may have left the derivatives of a trial point.
        if length.is_none()
            && let Err(failure) = context.enforce_limits().and_then(|()| context.differentiate(iterate, None))
        {
            return Remedy::End(Err(failure));
        }
        let is_violated = !context.is_feasible(&iterate.at);
        if is_infeasible && is_violated && self.restorer.is_some() && counts.restorations < RESTORATIONS {
            *counts = Counts { resets: counts.resets, restorations: counts.restorations + 1, ..Counts::default() };
            return Remedy::Restore;
        }
        if !has_failed && counts.short_steps < CREEPING_STEPS {
            return Remedy::CarryOn;
        }
        let verdict = context.stalled(iterate, None, "no step improves on this point");
        if has_failed && (verdict.is_ok() || counts.resets >= RESETS) {
            return Remedy::End(verdict);
        }
        (counts.resets, counts.short_steps, counts.idle_steps) = (counts.resets + usize::from(has_failed), 0, 0);
        Remedy::ResetHessian
    }

    /// Lowers the infeasibility, or fails with `Infeasible`. The method must then start afresh from the iterate.
    pub fn restore(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        trial: &mut Sample,
    ) -> Result<Restored, Failure> {
        let Some((restoration, newton, step)) = self.restorer.as_deref_mut() else {
            return Ok(Restored::Moved(StepReport::default()));
        };
        if !restoration.is_under_way() {
            iterate.at.match_slacks(context.nlp);
            let infeasibility = iterate.at.infeasibility();
            let margin = (0.01 * infeasibility / context.nlp.m as f64).clamp(1e-14, interior::COLD_MARGIN);
            interior::push_slacks_inside(context.nlp, &mut iterate.at.w, margin);
            restoration.begin(context.nlp, iterate, newton, RESTORED_SHARE * infeasibility);
        }
        let tools = Tools { newton, hessian: None, step, trial };
        let restored = restoration.run(context, iterate, tools, &mut |_| true)?;
        context.differentiate(iterate, None).map(|()| restored)
    }
}
