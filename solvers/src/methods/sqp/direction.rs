//! The subproblem of one iteration, with the weights that make its step a descent direction.

use super::Sqp;
use crate::nlp::Iterate;
use crate::qp::{QpModel, least_damping};
use crate::run::Context;
use crate::vector::{dot, max_norm};

/// The least elastic weight, relative to the gradient.
const ELASTIC_WEIGHT: f64 = 1e3;
/// The factor of one raise, and of all together.
const ELASTIC_GROWTH: f64 = 30.0;
const ELASTIC_RANGE: f64 = 1e7;
/// A raised weight is kept only up to this many times the multipliers.
const ELASTIC_MARGIN: f64 = 10.0;
/// How much dearer an equality is than an inequality in a real-time iteration.
const EQUALITY_PRIORITY: f64 = 1e6;
/// The share of the violation that an elastic step should remove from the linearised rows.
const WANTED_PROGRESS: f64 = 0.1;

/// What the QP's step promises.
#[derive(Clone, Copy)]
pub struct Promise {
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
    pub(super) fn find_direction(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> Option<Promise> {
        let progress = self.steer(context, iterate)?;
        self.read_step();
        let (linear, curvature) = (dot(&iterate.gradient, &self.qp.step), self.qp.curvature(&self.hessian));
        self.merit.choose_weights(&self.qp, linear + 0.5 * curvature.max(0.0), self.state.elastic_weight);
        self.unshift_multipliers(context, iterate);
        let relative = || self.qp.step.iter().zip(iterate.at.x()).map(|(step, x)| step.abs() / x.abs().max(1.0));
        Some(Promise {
            slope: linear - self.merit.gain(&self.qp),
            stiffness: curvature.abs().max(-linear) / relative().map(|step| step * step).sum::<f64>().max(1e-300),
            progress,
            reach: relative().fold(0.0, f64::max),
        })
    }

    /// Solves the QP with an elastic weight at which the step makes progress toward feasibility, if there is one.
    /// Returns the step's [`Promise::progress`].
    fn steer(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> Option<f64> {
        let least = least_elastic_weight(iterate);
        let first = self.first_elastic_weight(iterate);
        let raised = core::iter::successors(Some(first), |weight| Some(ELASTIC_GROWTH * weight));
        for weight in raised.take_while(|&weight| weight <= ELASTIC_RANGE * least && weight.is_finite()) {
            let progress = self.try_weight(context, iterate, weight)?;
            if progress >= WANTED_PROGRESS {
                return Some(progress);
            }
        }
        self.try_weight(context, iterate, first)
    }

    fn first_elastic_weight(&self, iterate: &Iterate) -> f64 {
        self.state.elastic_weight.min(ELASTIC_MARGIN * max_norm(&iterate.y)).max(least_elastic_weight(iterate))
    }

    fn try_weight(&mut self, context: &mut Context<'_>, iterate: &Iterate, weight: f64) -> Option<f64> {
        self.state.elastic_weight = weight;
        self.pose_qp(context, iterate, |_| weight);
        self.solve_qp(context, iterate)?;
        Some(self.qp.progress(context.options.tolerance))
    }

    /// Computes the `step` of a real-time iteration from a single QP. If its rows conflict the inequalities yield
    /// first, since an input is of no use unless it fits the measured state and the dynamics.
    pub(super) fn find_real_time_step(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> Option<()> {
        let (nlp, weight) = (context.nlp, self.first_elastic_weight(iterate));
        self.pose_qp(context, iterate, |row| if nlp.is_equality(row) { EQUALITY_PRIORITY * weight } else { weight });
        self.solve_qp(context, iterate)?;
        self.read_step();
        self.unshift_multipliers(context, iterate);
        Some(())
    }

    fn read_step(&mut self) {
        self.step.w[..self.qp.step.len()].copy_from_slice(&self.qp.step);
        self.step.y.iter_mut().zip(self.qp.multipliers()).for_each(|(y, multiplier)| *y = multiplier);
        self.correction.fill(0.0);
    }

    fn unshift_multipliers(&mut self, context: &mut Context<'_>, iterate: &Iterate) {
        if self.qp.shift.convexification + self.state.damping > 0.0 {
            let mut model = QpModel::new(&mut self.newton.system, Some(&self.hessian), iterate);
            self.qp.unshift_multipliers(context, &mut model, &mut self.step.y);
        }
    }

    fn pose_qp(&mut self, context: &Context<'_>, iterate: &Iterate, weight: impl Fn(usize) -> f64) {
        let damping = self.state.damping.max(least_damping(context));
        self.qp.pose(context.nlp, iterate, &self.hessian.values, damping, weight);
    }

    pub(super) fn solve_qp(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> Option<()> {
        self.qp.solve(context, &mut QpModel::new(&mut self.newton.system, Some(&self.hessian), iterate))
    }
}

fn least_elastic_weight(iterate: &Iterate) -> f64 {
    ELASTIC_WEIGHT * max_norm(&iterate.gradient).max(1.0)
}
