//! The penalty subproblem (18.50), and the choice of `μ` by Algorithm 18.5.

use super::PenaltyRegion;
use crate::globalisation::{FEASIBILITY_SHARE, STATIONARY};
use crate::nlp::Iterate;
use crate::qp::least_damping;
use crate::run::Context;
use crate::vector::max_norm;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The factor of one raise, and how many make a weight that counts as infinite.
const GROWTH: f64 = 10.0;
const RAISES: i32 = 6;
const LEAST_WEIGHT: f64 = 1e-6;
const LARGEST_WEIGHT: f64 = 1e30;
/// `ε₁`: the share of the best possible progress toward the linearised rows that a step must make.
const WANTED_PROGRESS: f64 = 0.1;
/// A weight may fall by this factor in each step, down to this many times the multipliers.
const DECAY: f64 = 0.5;
const MARGIN: f64 = 2.0;
/// The curvature, relative to its slopes, that makes a linear program pick its shortest solution.
const TIE_BREAKER: f64 = 1e-6;

/// Which subproblem is meant.
#[derive(Clone, Copy, PartialEq)]
pub enum Program {
    /// (18.53), with no Hessian.
    Linear,
    /// (18.49)
    Quadratic,
    /// The same, but the model's linear rows yield only where nothing else can.
    QuadraticOnLinearRows,
}

pub fn first_weight(iterate: &Iterate) -> f64 {
    max_norm(&iterate.gradient).max(MARGIN * max_norm(&iterate.y)).max(1.0)
}

impl PenaltyRegion {
    /// Algorithm 18.5: solves the subproblem with a `μ` at which the step makes enough progress toward the rows.
    pub fn steer(&mut self, context: &mut Context<'_>, iterate: &Iterate, program: Program, radius: f64) -> Option<()> {
        let (first, tolerance) = (self.weight, context.options.tolerance);
        self.solve(context, iterate, program, radius)?;
        let mut wanted = 1.0;
        if self.qp.progress(tolerance) < 1.0 {
            self.weight = first * GROWTH.powi(RAISES);
            let best = self.solve(context, iterate, program, radius).map(|()| self.qp.progress(tolerance));
            self.weight = first;
            wanted = match best {
                Some(1.0) => 1.0,
                Some(best) if best > STATIONARY => WANTED_PROGRESS * best,
                _ => f64::NEG_INFINITY,
            };
            self.solve(context, iterate, program, radius)?;
        }
        for _ in 0..RAISES {
            if self.qp.progress(tolerance) >= wanted && self.descends(iterate, program) || self.weight >= LARGEST_WEIGHT
            {
                break;
            }
            self.weight *= GROWTH;
            self.solve(context, iterate, program, radius)?;
        }
        Some(())
    }

    /// `q(0) - q(p) >= ε₂ μ (m(0) - m(p))`, where `m` falls at all.
    fn descends(&mut self, iterate: &Iterate, program: Program) -> bool {
        let (gain, noise) = (self.merit.gain(&self.qp), self.noise(iterate));
        gain <= noise || self.predicted(iterate, program) + noise >= FEASIBILITY_SHARE * gain
    }

    /// Solves the subproblem for the present `μ`.
    pub fn solve(&mut self, context: &mut Context<'_>, iterate: &Iterate, program: Program, radius: f64) -> Option<()> {
        self.qp.guess_working_set(context.nlp, iterate);
        self.pose(context, iterate, program, radius);
        self.qp.confine(&iterate.gradient, radius);
        let (qp, mut model) = self.subproblem(iterate, program);
        qp.solve(context, &mut model)?;
        self.merit.set_weights(&self.qp, self.weight);
        Some(())
    }

    /// Poses the subproblem without its box, and keeps the working set.
    pub fn pose(&mut self, context: &Context<'_>, iterate: &Iterate, program: Program, radius: f64) {
        let (nlp, weight) = (context.nlp, self.weight);
        let is_firm = |row: usize| program == Program::QuadraticOnLinearRows && nlp.row_is_linear[row];
        let weight_of = |row| if is_firm(row) { GROWTH.powi(RAISES) * weight } else { weight };
        let (hessian, damping) = if program == Program::Linear {
            let pull = if iterate.at.infeasibility() > 0.0 { TIE_BREAKER * weight } else { 0.0 };
            (&[][..], TIE_BREAKER * max_norm(&iterate.gradient).max(pull).max(1e-100) / radius)
        } else {
            (&self.hessian.values[..], least_damping(context))
        };
        self.qp.pose(nlp, iterate, hessian, damping, weight_of);
    }

    /// Lets `μ` fall toward the largest multiplier, since a large one shortens steps along curved rows.
    pub fn relax_weight(&mut self, multiplier: f64) {
        if !self.qp.is_elastic() {
            self.weight = (DECAY * self.weight).max(MARGIN * multiplier).max(LEAST_WEIGHT).min(self.weight);
        }
    }
}
