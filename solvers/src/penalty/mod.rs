//! Trust-region steps on the l1 penalty function `φ = f + μ m`, where `m` sums the rows' violations (Nocedal and
//! Wright, "Numerical Optimization", section 18.5). Its model, with the rows linearised in `m(p)`, is
//!
//! ```text
//! q(p) = f + ∇fᵀp + ½ pᵀH p + μ m(p)
//! ```
//!
//! A method says by a [`Proposer`] how it lowers `q`. Here are the choice of `μ`, the ratio test and the radius.

mod steering;
mod trial;

use crate::globalisation::TRIALS;
use crate::globalisation::retreat::advance;
use crate::hessian::HessianModel;
use crate::newton::{Newton, Tools};
use crate::nlp::{Iterate, Nlp, Sample};
use crate::qp::{PenaltyFunction, Qp, QpModel};
use crate::run::{Context, StepReport};
use crate::vector::{dot, max_norm, scale};
use crate::{Backend, Failure, Hessian};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
pub use steering::Program;
pub use trial::Proposer;

/// It lets each variable change by its own size.
pub const FIRST_RADIUS: f64 = 1.0;

pub struct PenaltyRegion {
    pub hessian: HessianModel,
    /// Its linear system serves the subproblems, and the whole of it the driver.
    newton: Newton,
    /// Its `step` is the one proposed.
    pub qp: Qp,
    merit: PenaltyFunction,
    /// `μ`
    pub weight: f64,
    /// `Δ`, on the reach of a step.
    pub radius: f64,
    /// The multipliers that go with the proposed step.
    pub y: Vec<f64>,
    pub trial: Sample,
    /// A step or its end, while another is tried.
    kept: Sample,
    pub report: StepReport,
}

impl PenaltyRegion {
    pub fn new(nlp: &Nlp, hessian: Hessian) -> Result<Self, Failure> {
        let hessian = HessianModel::new(nlp, hessian)?;
        let newton = Newton::new(nlp, Some(&hessian))?;
        Ok(Self {
            qp: Qp::new(nlp, newton.system.backend() == Backend::StageWise),
            hessian,
            newton,
            merit: PenaltyFunction::new(nlp),
            weight: 0.0,
            radius: FIRST_RADIUS,
            y: vec![0.0; nlp.m],
            trial: Sample::new(nlp),
            kept: Sample::new(nlp),
            report: StepReport::default(),
        })
    }

    /// Differentiates, and chooses `μ` and `Δ` afresh. If it `forgets`, the Hessian's history goes too.
    pub fn begin(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, forgets: bool) -> Result<(), Failure> {
        if forgets {
            iterate.y.fill(0.0);
            self.qp.shift.reset();
        }
        iterate.at.match_slacks(context.nlp);
        self.merit.reset(&iterate.at);
        self.hessian.start_afresh(context, iterate, forgets)?;
        self.weight = steering::first_weight(iterate);
        (self.radius, self.report) = (FIRST_RADIUS, StepReport::default());
        Ok(())
    }

    /// The subproblem, and what it borrows in order to be solved.
    pub fn subproblem<'a>(&'a mut self, iterate: &'a Iterate, program: Program) -> (&'a mut Qp, QpModel<'a>) {
        let hessian = (program != Program::Linear).then_some(&self.hessian);
        (&mut self.qp, QpModel::new(&mut self.newton.system, hessian, iterate))
    }

    /// Takes `y` from the subproblem that was just solved with the Hessian.
    pub fn read_multipliers(&mut self, context: &mut Context<'_>, iterate: &Iterate) {
        self.y.iter_mut().zip(self.qp.multipliers()).for_each(|(y, multiplier)| *y = multiplier);
        let mut model = QpModel::new(&mut self.newton.system, Some(&self.hessian), iterate);
        self.qp.unshift_multipliers(context, &mut model, &mut self.y);
    }

    /// `q(0) - q(p)` for the subproblem's step, without the Hessian for a linear program.
    pub fn predicted(&mut self, iterate: &Iterate, program: Program) -> f64 {
        let curvature = if program == Program::Linear { 0.0 } else { self.qp.own_curvature(&self.hessian) };
        self.merit.gain(&self.qp) - dot(&iterate.gradient, &self.qp.step) - 0.5 * curvature
    }

    /// Doubles a convexified step while `q` falls, since the shift hides the negative curvature along it.
    pub fn extend(&mut self, nlp: &Nlp, iterate: &Iterate) {
        if self.qp.shift.convexification == 0.0 {
            return;
        }
        let mut best = self.predicted(iterate, Program::Quadratic);
        for _ in 0..TRIALS {
            self.kept.w[..nlp.n].copy_from_slice(&self.qp.step);
            scale(&mut self.qp.step, 2.0);
            self.qp.adopt_step(nlp, &iterate.jacobian);
            let predicted = self.predicted(iterate, Program::Quadratic);
            if predicted <= best + self.noise(iterate) {
                self.qp.step.copy_from_slice(self.kept.x());
                return self.qp.adopt_step(nlp, &iterate.jacobian);
            }
            best = predicted;
        }
    }

    /// `φ`, for a sample whose slacks match its rows.
    pub fn value(&self, sample: &Sample) -> f64 {
        self.merit.value(sample)
    }

    /// The change of `φ` that rounding may explain.
    pub fn noise(&self, iterate: &Iterate) -> f64 {
        self.merit.noise(&iterate.at, &self.qp)
    }

    /// Moves to the accepted point with its multipliers, and differentiates there.
    pub fn advance(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        iterate.y.copy_from_slice(&self.y);
        advance(context, iterate, &mut self.trial, |context, iterate| self.hessian.refresh(context, iterate))?;
        iterate.at.match_slacks(context.nlp);
        self.relax_weight(max_norm(&iterate.y));
        Ok(())
    }

    pub fn tools(&mut self) -> Tools<'_> {
        Tools { newton: &mut self.newton, hessian: Some(&mut self.hessian) }
    }

    pub fn backend(&self) -> Backend {
        self.newton.system.backend()
    }
}
