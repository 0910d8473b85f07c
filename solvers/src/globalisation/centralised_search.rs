//! A line search on a primal-dual merit function (Armand, Gilbert and Jan-Jégou 2000):
//!
//! ```text
//! f - mu Σ ln gap + V + penalty,   V = Σ gap z - mu ln(gap z)
//! ```
//!
//! The centralisation term `V` is least where each `gap z = mu`, so one step length serves `gap` and `z`.

use super::{ARMIJO, TRIALS};
use crate::barrier::interior::{boundary_fraction, fraction_to_boundary};
use crate::barrier::update::FIRST_MU;
use crate::nlp::rounding::NOISE;
use crate::nlp::{Iterate, Nlp, Sample, per_bound};
use crate::run::{Context, StepReport};
use crate::vector::{add_scaled, max_norm};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The gaps of the bounds, and the merit function's terms in them and in their multipliers `z`.
pub struct Centring {
    pub gaps: Vec<f64>,
    pub trial_gaps: Vec<f64>,
    pub gap_steps: Vec<f64>,
    pub z_steps: Vec<f64>,
}

impl Centring {
    pub fn new(nlp: &Nlp) -> Self {
        Self { gaps: per_bound(nlp), trial_gaps: per_bound(nlp), gap_steps: per_bound(nlp), z_steps: per_bound(nlp) }
    }

    /// Fits the lists to the bounds, which may have changed.
    pub fn resize(&mut self, nlp: &Nlp) {
        for list in [&mut self.gaps, &mut self.trial_gaps, &mut self.gap_steps, &mut self.z_steps] {
            list.resize(nlp.bounds.len(), 0.0);
        }
    }

    /// Sets `z_steps` from `gap_steps` by the linearisation of `gap z = mu`.
    pub fn complete_step(&mut self, z: &[f64], mu: f64) {
        for (((z_step, z), gap), gap_step) in self.z_steps.iter_mut().zip(z).zip(&self.gaps).zip(&self.gap_steps) {
            *z_step = (mu - z * gap_step) / gap - z;
        }
    }

    /// The longest length up to 1 that keeps the linearised gaps and `z` well above zero.
    pub fn longest_length(&self, z: &[f64], mu: f64) -> f64 {
        let fraction = boundary_fraction(mu);
        fraction_to_boundary(&self.gaps, &self.gap_steps, fraction).min(fraction_to_boundary(
            z,
            &self.z_steps,
            fraction,
        ))
    }

    /// The derivative of the barrier and of `V` along the step. That of `V` is `-Σ (gap z - mu)² / (gap z)`.
    pub fn slope(&self, z: &[f64], mu: f64) -> f64 {
        let terms = self.gaps.iter().zip(&self.gap_steps).zip(z);
        terms.map(|((gap, step), z)| -mu * step / gap - (gap * z - mu).powi(2) / (gap * z)).sum()
    }

    /// The change in the barrier and in `V` from here to `trial_gaps` and `z + length z_steps`.
    pub fn rise(&self, z: &[f64], mu: f64, length: f64) -> f64 {
        let terms = self.gaps.iter().zip(&self.trial_gaps).zip(z.iter().zip(&self.z_steps));
        let rises = terms.map(|((gap, trial_gap), (z, z_step))| {
            let trial_z = z + length * z_step;
            trial_gap * trial_z - gap * z - mu * ((trial_gap / gap).powi(2) * trial_z / z).ln()
        });
        rises.sum()
    }

    /// Moves the iterate to the trial point and differentiates there. If the derivatives are not finite it returns
    /// false, with the iterate where it was and its derivatives spoiled.
    pub fn advance(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        trial: &mut Sample,
        length: f64,
    ) -> bool {
        core::mem::swap(&mut iterate.at, trial);
        if context.differentiate(iterate, None).is_err() {
            core::mem::swap(&mut iterate.at, trial);
            return false;
        }
        core::mem::swap(&mut self.gaps, &mut self.trial_gaps);
        add_scaled(&mut iterate.z, length, &self.z_steps);
        true
    }
}

/// The lengths that one search tries, and its Armijo test.
pub struct Backtracking {
    pub length: f64,
    pub trials: usize,
    slope: f64,
    noise: f64,
    shortest: f64,
}

impl Backtracking {
    /// `rounding` is the uncertainty of the merit function's terms other than the objective.
    pub fn new(nlp: &Nlp, at: &Sample, step: &[f64], longest: f64, slope: f64, rounding: f64) -> Self {
        let noise = NOISE * at.objective.abs().max(nlp.scales.objective_unit) + rounding;
        let reach = step.iter().zip(&at.w).map(|(step, w)| step.abs() / w.abs().max(1e-8)).fold(1.0, f64::max);
        Self { length: longest, trials: 1, slope, noise, shortest: f64::EPSILON / reach }
    }

    /// Whether all that the step promises is lost in rounding.
    pub fn is_level(&self) -> bool {
        self.slope.abs() <= self.noise
    }

    /// The Armijo condition. A step that the merit function cannot judge need only do no measurable harm.
    pub fn accepts(&self, rise: f64) -> bool {
        rise <= if self.is_level() { self.noise } else { ARMIJO * self.length * self.slope.min(0.0) }
    }

    /// Shortens a refused step by quadratic interpolation, and returns false once that is of no more use.
    /// `rise` is NaN where the trial point was outside the merit function's domain.
    pub fn shorten(&mut self, rise: f64) -> bool {
        let linear = self.length * self.slope;
        let factor = 0.5 * linear / (linear - rise);
        self.length *= if factor.is_nan() { 0.5 } else { factor.clamp(0.1, 0.5) };
        self.trials += 1;
        self.trials <= TRIALS && self.length >= self.shortest
    }

    pub fn report(&self, mu: f64, step: &[f64]) -> StepReport {
        StepReport {
            mu,
            norm: max_norm(step),
            dual_length: self.length,
            primal_length: self.length,
            kind: self.is_level().then_some('t'),
            trials: self.trials,
            ..StepReport::default()
        }
    }
}

/// The barrier parameter of a cold start. It follows `∇f`, since one far below the duality gap makes for short steps.
pub fn cold_mu(iterate: &Iterate) -> f64 {
    FIRST_MU * max_norm(&iterate.gradient).max(1.0)
}
