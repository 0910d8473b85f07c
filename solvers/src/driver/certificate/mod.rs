//! What turns a method's last iterate into a verdict. All of it is taken at that point, under today's parameters.

mod curvature;
mod descent;
mod failures;
mod kinks;
mod minimum;
mod probe;
mod ranges;

pub use failures::Violation;
pub use minimum::{Finding, Gain, Need};
pub use probe::Probe;

use crate::Failure;
use crate::nlp::{ImpliedBounds, Iterate, Nlp};
use crate::run::Context;
use crate::vector::{add_scaled, set_sum};
use curvature::Curvature;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

pub struct Certifier {
    /// After a finding of a better point, that point is its `trial`.
    pub probe: Probe,
    pub implied: ImpliedBounds,
    curvature: Curvature,
    /// `x` before the latest step.
    previous: Vec<f64>,
    /// Each variable and its entry of `∇f` where the run began.
    first: Vec<(f64, f64)>,
    /// The objective at the last stationary point that this run left for a lower one.
    escaped_from: f64,
    /// The ratio of the Newton step to the step before it, at this run's two latest examinations.
    last_rates: [f64; 2],
    /// How far `previous` lies, in sizes, from where flat directions were last probed in vain.
    drift: f64,
}

impl Certifier {
    pub fn new(nlp: &Nlp) -> Self {
        Self {
            probe: Probe::new(nlp),
            implied: ImpliedBounds::new(nlp),
            curvature: Curvature::new(nlp),
            previous: vec![0.0; nlp.n],
            first: vec![(0.0, 0.0); nlp.n],
            escaped_from: f64::INFINITY,
            last_rates: [0.0; 2],
            drift: f64::INFINITY,
        }
    }

    pub fn begin_run(&mut self, iterate: &Iterate) {
        self.first.clear();
        self.first.extend(iterate.at.x().iter().copied().zip(iterate.gradient.iter().copied()));
        (self.escaped_from, self.last_rates, self.drift) = (f64::INFINITY, [0.0; 2], f64::INFINITY);
    }

    /// Call after an examination, which stands only if this succeeds.
    pub fn require_complete(&mut self, context: &Context<'_>) -> Result<(), Failure> {
        if core::mem::take(&mut self.probe.was_cut_short) {
            context.monitor.enforce_user_limits(context.options)
        } else {
            Ok(())
        }
    }

    /// Call before each step.
    pub fn note_point(&mut self, nlp: &Nlp, x: &[f64]) {
        if self.drift.is_finite() {
            add_scaled(&mut self.previous, -1.0, x);
            self.drift += probe::reach(nlp, x, &self.previous);
        }
        self.previous.copy_from_slice(x);
    }

    /// Points the probe along the latest step.
    fn aim_along_last_step(&mut self, x: &[f64]) {
        set_sum(&mut self.probe.direction, x, -1.0, &self.previous);
    }
}
