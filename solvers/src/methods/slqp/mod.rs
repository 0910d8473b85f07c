//! Sequential linear-quadratic programming (Nocedal and Wright, "Numerical Optimization", section 18.5).
//!
//! A linear program gives a Cauchy step and a working set, on which an equality-constrained QP improves the step.

#[cfg(test)]
mod tests;

use crate::globalisation::TRIALS;
use crate::nlp::{Iterate, Nlp};
use crate::penalty::{FIRST_RADIUS, PenaltyRegion, Program, Proposer};
use crate::run::Context;
use crate::vector::{add_scaled, scale, set_scaled};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The share of the linear model's reduction that the Cauchy step must keep in the quadratic one.
const CAUCHY_SHARE: f64 = 0.1;
/// Points that are tried between the Cauchy step and the quadratic program's.
const BLENDS: usize = 12;
/// The linear program's next radius relative to the step, and the limits of its change.
const MARGIN: f64 = 1.2;
const FASTEST_FALL: f64 = 0.1;
const FASTEST_RISE: f64 = 7.0;

pub struct Slqp {
    /// `Δᴸᴾ`
    linear_radius: f64,
    /// `pᶜ`, its reach and `αᴸᴾ`.
    cauchy: Vec<f64>,
    cauchy_reach: f64,
    cauchy_length: f64,
    /// `pᵠ`, and once the step is found `p - pᵠ`.
    offset: Vec<f64>,
}

impl Slqp {
    pub fn new(nlp: &Nlp) -> Self {
        let vector = || vec![0.0; nlp.n];
        Self { linear_radius: FIRST_RADIUS, cauchy: vector(), cauchy_reach: 0.0, cauchy_length: 1.0, offset: vector() }
    }

    /// (18.54): shortens the linear program's step until it lowers `q` enough. Returns by how much it does.
    fn cauchy_step(&mut self, region: &mut PenaltyRegion, nlp: &Nlp, iterate: &Iterate) -> f64 {
        self.cauchy_length = 1.0;
        for _ in 0..TRIALS {
            if region.predicted(iterate, Program::Quadratic)
                >= CAUCHY_SHARE * region.predicted(iterate, Program::Linear)
            {
                break;
            }
            self.cauchy_length *= 0.5;
            scale(&mut region.qp.step, 0.5);
            region.qp.adopt_step(nlp, &iterate.jacobian);
        }
        self.cauchy.copy_from_slice(&region.qp.step);
        self.cauchy_reach = region.qp.reach(&self.cauchy);
        region.predicted(iterate, Program::Quadratic)
    }

    /// (18.55), on the working set that the linear program left.
    fn equality_step(
        &mut self,
        region: &mut PenaltyRegion,
        context: &mut Context<'_>,
        iterate: &Iterate,
    ) -> Option<()> {
        let radius = region.radius;
        region.qp.release_box(context.nlp, iterate.at.x());
        region.pose(context, iterate, Program::Quadratic, radius);
        let (qp, mut model) = region.subproblem(iterate, Program::Quadratic);
        qp.solve_on_working_set(context, &mut model, radius)?;
        region.read_multipliers(context, iterate);
        self.offset.copy_from_slice(&region.qp.step);
        Some(())
    }

    /// `p = pᶜ + α (pᵠ - pᶜ)`, projected on the bounds, for the first `α` at which `q` falls by at least `reduction`.
    fn blend(&mut self, region: &mut PenaltyRegion, nlp: &Nlp, iterate: &Iterate, reduction: f64) {
        let first = (MARGIN * region.radius / region.qp.reach(&self.offset)).min(1.0);
        let to_bound = self.length_to_bound(nlp, iterate.at.x());
        let shorter = |&length: &f64| Some(if to_bound < length { to_bound.max(0.5 * length) } else { 0.5 * length });
        for length in core::iter::successors(Some(first), shorter).take(BLENDS).chain([0.0]) {
            set_scaled(&mut region.qp.step, 1.0 - length, &self.cauchy);
            add_scaled(&mut region.qp.step, length, &self.offset);
            region.qp.adopt_step(nlp, &iterate.jacobian);
            if region.predicted(iterate, Program::Quadratic) + region.noise(iterate) >= reduction {
                break;
            }
        }
        scale(&mut self.offset, -1.0);
        add_scaled(&mut self.offset, 1.0, &region.qp.step);
    }

    /// The `α` at which the first bound is met.
    fn length_to_bound(&self, nlp: &Nlp, x: &[f64]) -> f64 {
        let ends = self.cauchy.iter().zip(&self.offset).enumerate();
        ends.map(|(j, (from, to))| nlp.room(j, x[j] + from, from - to) / (to - from).abs()).fold(1.0, f64::min)
    }
}

impl Proposer for Slqp {
    fn propose(&mut self, region: &mut PenaltyRegion, context: &mut Context<'_>, iterate: &Iterate) -> Option<()> {
        self.linear_radius = self.linear_radius.min(region.radius).max(f64::EPSILON);
        region.steer(context, iterate, Program::Linear, self.linear_radius)?;
        let reduction = self.cauchy_step(region, context.nlp, iterate);
        self.equality_step(region, context, iterate)?;
        self.blend(region, context.nlp, iterate, reduction);
        Some(())
    }

    /// The step moves as the quadratic program's does, which needs no new factorisation.
    fn correct(&mut self, region: &mut PenaltyRegion, context: &mut Context<'_>, iterate: &Iterate) -> Option<()> {
        let (qp, mut model) = region.subproblem(iterate, Program::Quadratic);
        qp.solve_on_working_set(context, &mut model, f64::INFINITY)?;
        add_scaled(&mut qp.step, 1.0, &self.offset);
        Some(())
    }

    fn reset(&mut self) {
        self.linear_radius = FIRST_RADIUS;
    }

    /// A radius just beyond the step keeps the linear program from reaching limits that are not active.
    fn observe(&mut self, reach: f64, is_accepted: bool) {
        let old = self.linear_radius;
        let wanted = if is_accepted { MARGIN * reach.max(self.cauchy_reach) } else { 0.5 * reach };
        let rise = if is_accepted && self.cauchy_length == 1.0 { FASTEST_RISE } else { 1.0 };
        self.linear_radius = wanted.max(FASTEST_FALL * old).min(rise * old);
    }
}
