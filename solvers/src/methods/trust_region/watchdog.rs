//! Looks past a rejected step. In a narrow curved valley, a long step climbs the wall and the next one comes back down
//! far along the floor, so the pair pays where neither a short step nor the first alone would.

use super::TrustRegion;
use super::acceptance::{FAIR_RATIO, Prediction};
use crate::globalisation::LEAST_RATIO;
use crate::methods::Stride;
use crate::nlp::{Iterate, Nlp, Sample};
use crate::run::Context;

/// The steps that may follow a rejected one before it has to have paid.
const FOLLOWING_STEPS: usize = 3;
const LONGEST_REST: usize = 32;

pub struct Lookahead {
    /// The point before the rejected step.
    saved: Sample,
    watch: Option<Detour>,
    /// Rejections to let pass, which double with each watch that fails.
    rest: usize,
    next_rest: usize,
}

#[derive(Clone, Copy)]
struct Detour {
    prediction: Prediction,
    length: f64,
    steps_left: usize,
}

impl Lookahead {
    pub fn new(nlp: &Nlp) -> Self {
        Self { saved: Sample::new(nlp), watch: None, rest: 0, next_rest: 1 }
    }

    pub fn reset(&mut self) {
        (self.watch, self.rest, self.next_rest) = (None, 0, 1);
    }

    pub fn is_watching(&self) -> bool {
        self.watch.is_some()
    }

    /// Whether to take a rejected step of this length all the same.
    pub fn lets_through(&mut self, from: &Sample, prediction: Prediction, length: f64) -> bool {
        if self.is_watching() {
            return false;
        }
        if self.rest > 0 {
            self.rest -= 1;
            return false;
        }
        self.saved.copy_from(from);
        self.watch = Some(Detour { prediction, length, steps_left: FOLLOWING_STEPS });
        true
    }
}

impl TrustRegion {
    /// Takes a step under watch. It leaves in `trial` its end, or the saved point if the watch has failed.
    pub(super) fn follow_watchdog(&mut self, context: &mut Context<'_>, iterate: &Iterate) {
        let has_step = self.find_acceptable_step(context, iterate) != Stride::Blocked;
        if !has_step {
            self.trial.copy_from(&iterate.at);
        }
        let Some(Detour { prediction, length, steps_left }) = self.watchdog.watch.take() else { return };
        let ratio = prediction.ratio(self.trial_merit(context.nlp, prediction.penalty).0);
        let watchdog = &mut self.watchdog;
        if ratio >= FAIR_RATIO {
            self.state.radius = 2.0 * length;
            watchdog.next_rest = 0;
        } else if has_step && steps_left > 1 {
            watchdog.watch = Some(Detour { prediction, length, steps_left: steps_left - 1 });
        } else if ratio >= LEAST_RATIO {
            self.state.radius = 0.5 * length;
        } else {
            self.trial.copy_from(&watchdog.saved);
            (self.state.radius, self.state.penalty) = (0.25 * length, prediction.penalty);
            (watchdog.rest, watchdog.next_rest) = (watchdog.next_rest, (2 * watchdog.next_rest + 1).min(LONGEST_REST));
            self.barrier.report.kind = Some('W');
        }
    }
}
