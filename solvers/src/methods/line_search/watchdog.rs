//! Lets a few full steps through unchecked, and returns to where they began unless they pay.

use super::LineSearch;
use super::advance::Accepted;
use crate::Failure;
use crate::globalisation::acceptance::Reference;
use crate::methods::Stride;
use crate::nlp::{Iterate, Nlp, Sample, per_bound};
use crate::run::{Context, StepReport};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Shortened steps in a row that wake the watchdog, and the full steps that it then allows.
const TRIGGER: usize = 10;
const STEPS: usize = 3;

pub struct Watchdog {
    shortened_steps: usize,
    steps_left: usize,
    /// The point where it woke, with `y` and `z`. Its derivatives are taken again.
    saved: (Sample, Vec<f64>, Vec<f64>),
    /// Where it woke, and the length of the first step from there.
    reference: (Reference, f64),
}

impl Watchdog {
    pub fn new(nlp: &Nlp) -> Self {
        let saved = (Sample::new(nlp), Vec::with_capacity(nlp.m), per_bound(nlp));
        Self { shortened_steps: 0, steps_left: 0, saved, reference: Default::default() }
    }

    pub fn reset(&mut self) {
        (self.shortened_steps, self.steps_left) = (0, 0);
    }

    pub fn is_awake(&self) -> bool {
        self.steps_left > 0
    }

    /// Notes a search that took this many trials.
    pub fn count(&mut self, trials: usize) {
        self.shortened_steps = if trials > 1 { self.shortened_steps + 1 } else { 0 };
    }

    /// Whether to take a full step that the filter has refused.
    pub fn wakes(&mut self, iterate: &Iterate, reference: (Reference, f64), is_last_chance: bool) -> bool {
        if is_last_chance || self.shortened_steps >= TRIGGER {
            let (at, y, z) = &mut self.saved;
            at.copy_from(&iterate.at);
            y.clone_from(&iterate.y);
            z.clone_from(&iterate.z);
            (self.reference, self.steps_left) = (reference, STEPS);
        }
        self.is_awake()
    }
}

impl LineSearch {
    /// Takes a full step, judged against the point where the watchdog woke. Its last failure returns there.
    pub(super) fn follow_watchdog(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
    ) -> Result<Stride, Failure> {
        let mu_was_free = core::mem::take(&mut self.state.mu_is_free);
        let has_direction = self.find_direction(context, iterate, false).is_some();
        self.state.mu_is_free = mu_was_free;
        self.watchdog.steps_left -= 1;
        let (length, (from, first_length)) = (self.longest_length(), self.watchdog.reference);
        if has_direction && let Some(trial) = self.try_length(context, iterate, length) {
            let has_paid = self.acceptance.accept(from, first_length, trial).is_some();
            if has_paid {
                self.watchdog.reset();
            }
            if has_paid || self.watchdog.steps_left > 0 {
                let (kind, stride) = if has_paid { ('W', Stride::Moved(1.0)) } else { ('w', Stride::Tentative) };
                return self
                    .advance(context, iterate, Accepted { length, kind, trials: 1, is_corrected: false }, false)
                    .map(|()| stride);
            }
        }
        self.watchdog.reset();
        self.last_factors.forget();
        let (at, y, z) = &self.watchdog.saved;
        iterate.at.copy_from(at);
        iterate.y.clone_from(y);
        iterate.z.clone_from(z);
        self.state.report = StepReport { mu: self.state.mu, kind: Some('b'), ..StepReport::default() };
        self.newton.move_to(context.nlp, &iterate.at.w);
        self.refresh(context, iterate).map(|()| Stride::Moved(0.0))
    }
}
