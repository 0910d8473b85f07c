//! An answer for a model whose objective settles while its variables do not, as where the infimum lies at infinity.

use crate::nlp::{Iterate, Nlp, Sample};
use crate::run::Context;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The latest point of a run that passed the first-order test, and whose Newton step would gain less than the tolerance.
pub struct Reserve {
    is_kept: bool,
    at: Sample,
    y: Vec<f64>,
}

impl Reserve {
    pub fn new(nlp: &Nlp) -> Self {
        Self { is_kept: false, at: Sample::new(nlp), y: vec![0.0; nlp.m] }
    }

    pub fn clear(&mut self) {
        self.is_kept = false;
    }

    pub fn keep(&mut self, iterate: &Iterate) {
        self.is_kept = true;
        self.at.copy_from(&iterate.at);
        self.y.copy_from_slice(&iterate.y);
    }

    /// Returns to the point, if all the steps of a stalled run since then have gained less than the tolerance too.
    pub fn fall_back(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> bool {
        let gain = self.at.objective - iterate.at.objective;
        if !(self.is_kept && gain <= context.options.tolerance * context.termination.unit) {
            return false;
        }
        iterate.at.copy_from(&self.at);
        iterate.y.copy_from_slice(&self.y);
        context.differentiate(iterate, None).is_ok()
    }
}
