//! The subproblem of one iteration, with the weights that make its step a descent direction.

use super::Sqp;
use super::qp::Model;
use crate::driver::Context;
use crate::ingredients::linear_system::Blocks;
use crate::iterate::Iterate;
use crate::knob;
use crate::vector::{dot, max_norm};

/// The least elastic weight, relative to the gradient.
const ELASTIC_WEIGHT: f64 = 1e3;
const ELASTIC_GROWTH: f64 = 30.0;
const ELASTIC_RAISES: usize = 4;
/// The share of the violation that an elastic step should remove from the linearised rows.
const WANTED_PROGRESS: f64 = 0.1;
/// The least damping, relative to the error. It bounds the step of a linear program, and vanishes at a solution.
const LEAST_DAMPING: f64 = 1e-8;

/// What the QP's step promises.
#[derive(Clone, Copy)]
pub struct Direction {
    /// A bound on the merit function's directional derivative.
    pub slope: f64,
    /// The damping under which the quadratic objective alone would give a step of this length.
    pub stiffness: f64,
    /// The share of the violation that it removes from the linearised rows.
    pub progress: f64,
    /// Its largest change of a variable, relative to the variable's size where that exceeds 1.
    pub reach: f64,
}

impl Sqp {
    /// Computes `step` and the merit function's weights, or returns `None` if the QP cannot be solved.
    pub(super) fn find_direction(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> Option<Direction> {
        let progress = self.steer(context, iterate)?;
        let (n, blocks) = (context.nlp.n, Blocks { hessian: Some(&self.hessian), jacobian: &iterate.jacobian });
        self.step.w[..n].copy_from_slice(&self.qp.step);
        self.step.y.iter_mut().zip(self.qp.multipliers()).for_each(|(y, multiplier)| *y = multiplier);
        let (linear, curvature) = (dot(&iterate.gradient, &self.qp.step), self.qp.curvature(blocks));
        self.merit.choose_weights(&self.qp, &self.step.y, linear + 0.5 * curvature.max(0.0), self.state.elastic_weight);
        if self.qp.convexification + knob("scleand", 1.0) * self.state.damping > 0.0 && knob("sclean", 1.0) > 0.0 {
            let mut model = Model { system: &mut self.newton.system, blocks, gradient: &iterate.gradient };
            self.qp.unshifted_multipliers(context, &mut model, &mut self.step.y);
        }
        let relative = || self.qp.step.iter().zip(iterate.at.x()).map(|(step, x)| step.abs() / x.abs().max(1.0));
        Some(Direction {
            slope: linear - self.merit.gain(&self.qp),
            stiffness: curvature.abs().max(-linear) / relative().map(|step| step * step).sum::<f64>().max(1e-300),
            progress,
            reach: relative().fold(0.0, f64::max),
        })
    }

    /// Solves the QP with an elastic weight at which the step makes progress toward feasibility, if there is one.
    fn steer(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> Option<f64> {
        let least = knob("sel", ELASTIC_WEIGHT) * max_norm(&iterate.gradient).max(1.0);
        let first = self.state.elastic_weight.min(knob("selkeep", 10.0) * max_norm(&iterate.y)).max(least);
        let mut weight = first;
        for _ in 0..=knob("selraise", ELASTIC_RAISES as f64) as usize {
            let progress = self.solve_with(context, iterate, weight)?;
            if progress >= knob("sprog", WANTED_PROGRESS) {
                return Some(progress);
            }
            weight *= knob("selgrow", ELASTIC_GROWTH);
            if weight > knob("selmax", 1e7) * least {
                break;
            }
        }
        self.solve_with(context, iterate, first)
    }

    /// Returns the step's [`Direction::progress`].
    fn solve_with(&mut self, context: &mut Context<'_>, iterate: &Iterate, elastic_weight: f64) -> Option<f64> {
        let least_damping =
            knob("sleast", LEAST_DAMPING) * context.nlp.objective_scale * context.residuals().error().min(1.0);
        self.state.elastic_weight = elastic_weight;
        self.qp.pose(context.nlp, iterate, &self.hessian.values, self.state.damping.max(least_damping), elastic_weight);
        self.solve_qp(context, iterate).then_some(())?;

        let (before, after) = self.qp.violations().fold((0.0, 0.0), |sums, row| (sums.0 + row.0, sums.1 + row.1));
        let is_met = !self.qp.is_elastic() || after <= 0.1 * context.options.tolerance;
        Some(if is_met { 1.0 } else { 1.0 - after / before.max(f64::MIN_POSITIVE) })
    }

    pub(super) fn solve_qp(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> bool {
        let blocks = Blocks { hessian: Some(&self.hessian), jacobian: &iterate.jacobian };
        self.qp.solve(context, &mut Model { system: &mut self.newton.system, blocks, gradient: &iterate.gradient })
    }
}
