//! The subproblem of a major iteration: (17.55) with the objective (17.58), and elastic rows.
//!
//! ```text
//! minimise F(x) = f(x) + yᵀd(x) + ½ ρ ‖d(x)‖² + μ Σ dist(l(x), limits)   within the bounds
//! ```
//!
//! `l(x) = c(xₖ) + J(xₖ)(x - xₖ)` is the linearisation of the rows, and `d = c - l` their departure from it.

use crate::Failure;
use crate::globalisation::retreat::advance;
use crate::nlp::{Iterate, Nlp, Sample};
use crate::penalty::{PenaltyRegion, Program, Proposer};
use crate::run::Context;
use crate::vector::{dot, max_norm, set_sum};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

pub struct Departure {
    /// `ρ`
    pub penalty: f64,
    /// `xₖ` and `yₖ`, with the model's values and derivatives.
    pub anchor: Iterate,
    /// Whether no minor iteration has been taken from the anchor.
    pub is_at_anchor: bool,
    /// The model's own values at the latest trial point.
    latest: Sample,
    /// `x - xₖ`
    change: Vec<f64>,
    /// `d`
    rows: Vec<f64>,
}

impl Departure {
    pub fn new(nlp: &Nlp) -> Self {
        let (anchor, latest) = (Iterate::new(nlp), Sample::new(nlp));
        Self { penalty: 0.0, anchor, is_at_anchor: true, latest, change: vec![0.0; nlp.n], rows: vec![0.0; nlp.m] }
    }

    /// `‖d‖∞` at the latest point.
    pub fn largest(&self) -> f64 {
        max_norm(&self.rows)
    }

    /// Turns the model's values in a sample into `F` and `l`.
    fn restate(&mut self, nlp: &Nlp, sample: &mut Sample) {
        set_sum(&mut self.change, sample.x(), -1.0, self.anchor.at.x());
        self.rows.copy_from_slice(&self.anchor.at.rows);
        nlp.jacobian.add_product(&self.anchor.jacobian, &self.change, &mut self.rows);
        for ((row, departure), &is_linear) in sample.rows.iter_mut().zip(&mut self.rows).zip(&nlp.row_is_linear) {
            (*row, *departure) = if is_linear { (*row, 0.0) } else { (*departure, *row - *departure) };
        }
        sample.objective += dot(&self.anchor.y, &self.rows) + 0.5 * self.penalty * dot(&self.rows, &self.rows);
        sample.match_slacks(nlp);
    }

    /// Moves the model's iterate to the accepted point, and `minor` with it.
    ///
    /// With `ŷ = y + ρ d`, `∇F = ∇f + (J - Jₖ)ᵀŷ`. Its Hessian is taken to be the Lagrangian's at `ŷ`. That leaves out
    /// `ρ (J - Jₖ)ᵀ(J - Jₖ)`, which is dense and of second order in `x - xₖ`.
    pub fn advance(
        &mut self,
        region: &mut PenaltyRegion,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        minor: &mut Iterate,
    ) -> Result<(), Failure> {
        let nlp = context.nlp;
        set_sum(&mut iterate.y, &self.anchor.y, self.penalty, &self.rows);
        advance(context, iterate, &mut self.latest, |context, iterate| region.hessian.refresh(context, iterate))?;
        iterate.at.match_slacks(nlp);
        minor.at.copy_from(&iterate.at);
        self.restate(nlp, &mut minor.at);
        minor.y.copy_from_slice(&region.y);
        minor.gradient.copy_from_slice(&iterate.gradient);
        for ((row, variable), (slope, old)) in nlp.jacobian.entries().zip(iterate.jacobian.iter().zip(&minor.jacobian))
        {
            minor.gradient[variable] += (slope - old) * (self.anchor.y[row] + self.penalty * self.rows[row]);
        }
        self.is_at_anchor = false;
        Ok(())
    }
}

impl Proposer for Departure {
    /// `μ` is chosen at the anchor. Raised later, it would force the linearised rows to hold however far they depart.
    fn propose(&mut self, region: &mut PenaltyRegion, context: &mut Context<'_>, minor: &Iterate) -> Option<()> {
        let solve = if self.is_at_anchor { PenaltyRegion::steer } else { PenaltyRegion::solve };
        solve(region, context, minor, Program::QuadraticOnLinearRows, region.radius)?;
        region.read_multipliers(context, minor);
        region.extend(context.nlp, minor);
        Some(())
    }

    fn evaluate(&mut self, context: &mut Context<'_>, sample: &mut Sample) -> bool {
        let is_finite = context.evaluate(sample);
        self.latest.copy_from(sample);
        self.restate(context.nlp, sample);
        is_finite
    }
}
