//! The best feasible point of a run, to return to if the run fails at a worse one.

use crate::nlp::{Iterate, Nlp, Sample};
use crate::run::Context;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// What is known of the point that is kept.
#[derive(Clone, Copy, PartialEq)]
pub enum Kept {
    Feasible,
    /// It also passed the first-order test, and its Newton step would gain less than the tolerance. That is an answer for
    /// a model whose objective settles while its variables do not, as where the infimum lies at infinity.
    Settled,
}

pub struct Reserve {
    kept: Option<Kept>,
    at: Sample,
    y: Vec<f64>,
}

impl Reserve {
    pub fn new(nlp: &Nlp) -> Self {
        Self { kept: None, at: Sample::new(nlp), y: vec![0.0; nlp.m] }
    }

    pub fn clear(&mut self) {
        self.kept = None;
    }

    /// For when a lower point has been found beside the settled one.
    pub fn unsettle(&mut self) {
        self.kept = self.kept.map(|_| Kept::Feasible);
    }

    /// A settled point gives way only to a later one, or to a point that is lower by more than the tolerance.
    pub fn offer(&mut self, context: &Context<'_>, iterate: &Iterate, known: Kept) {
        if known == Kept::Settled || !self.is_as_good_as(context, iterate) {
            self.kept = Some(known);
            self.at.copy_from(&iterate.at);
            self.y.copy_from_slice(&iterate.y);
        }
    }

    fn is_as_good_as(&self, context: &Context<'_>, iterate: &Iterate) -> bool {
        let gain = self.at.objective - iterate.at.objective;
        match self.kept {
            Some(Kept::Settled) => gain <= context.options.tolerance * context.first_order.unit,
            Some(Kept::Feasible) => gain < 0.0,
            None => false,
        }
    }

    /// Returns to the point if the iterate is infeasible or no better, and then says what is known of it.
    pub fn fall_back(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Option<Kept> {
        let is_as_good = self.is_as_good_as(context, iterate);
        let kept = self.kept.filter(|_| is_as_good || !context.is_feasible(&iterate.at))?;
        iterate.at.copy_from(&self.at);
        iterate.y.copy_from_slice(&self.y);
        context.differentiate(iterate, None).ok()?;
        context.measure(iterate);
        Some(if is_as_good { kept } else { Kept::Feasible })
    }
}
