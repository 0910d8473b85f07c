//! The outer loop of a method that solves one barrier problem after another: how it starts, and when `mu` falls.

use super::interior::{self, COLD_MARGIN};
use super::update::{BarrierError, FIRST_MU, lowered};
use super::warm_start::{self, WARM_SHARE};
use crate::Failure;
use crate::nlp::{Iterate, Nlp};
use crate::run::{Context, StepReport};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

pub struct BarrierSequence {
    pub mu: f64,
    /// The step that led to the iterate.
    pub report: StepReport,

    scratch: Vec<f64>,
}

impl BarrierSequence {
    pub fn new(nlp: &Nlp) -> Self {
        Self { mu: FIRST_MU, report: StepReport::default(), scratch: vec![0.0; nlp.n + nlp.m] }
    }

    fn reset(&mut self, mu: f64) {
        (self.mu, self.report) = (mu, StepReport { mu, ..StepReport::default() });
    }

    /// Moves the slacks strictly inside their limits.
    pub fn begin_cold(&mut self, nlp: &Nlp, iterate: &mut Iterate) {
        self.reset(FIRST_MU);
        interior::push_slacks_inside(nlp, &mut iterate.at.w, COLD_MARGIN);
    }

    /// Differentiates, and returns true if the iterate is a solution already. Otherwise moves it off its bounds, by a
    /// barrier parameter that follows its error.
    pub fn begin_warm(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<bool, Failure> {
        let is_differentiated = context.differentiate(iterate, None).is_ok();
        let error = if is_differentiated { context.measure(iterate).error() } else { 1.0 };
        self.reset(warm_start::mu_for_error(context, error, WARM_SHARE));
        if is_differentiated && error <= context.options.tolerance {
            return Ok(true);
        }
        warm_start::move_inside(context, iterate, self.mu, is_differentiated).map(|()| false)
    }

    /// Lowers `mu` past every barrier problem that the checked iterate solves. Returns the error in the one that it
    /// then stands at, and whether that is a new one.
    pub fn update_mu(&mut self, context: &Context<'_>, iterate: &Iterate, gaps: &[f64]) -> (f64, bool) {
        let (before, error) = (self.mu, BarrierError::measure(context, iterate, gaps, self.mu, &mut self.scratch));
        self.mu = error.monotone_mu(before, context.final_mu());
        (error.at(self.mu), self.mu < before)
    }

    /// After a stall:  lowers `mu` unless it is final. Returns whether it did.
    pub fn skip(&mut self, context: &Context<'_>) -> bool {
        let floor = context.final_mu();

        let has_next = self.mu > 2.0 * floor && !context.nlp.bounds.is_empty();
        if has_next {
            self.mu = lowered(self.mu, floor);
        }
        has_next
    }
}
