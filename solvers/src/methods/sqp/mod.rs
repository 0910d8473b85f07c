//! Line-search sequential quadratic programming (Nocedal and Wright, "Numerical Optimization", Algorithm 18.3).

mod direction;
mod search;
#[cfg(test)]
mod tests;

use super::algorithm::{Algorithm, Restart, Start, Stride};
use crate::hessian::HessianModel;
use crate::run::{Context, StepReport};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

use crate::newton::{Newton, Step, Tools};
use crate::nlp::{Iterate, Nlp, Sample};
use crate::qp::{PenaltyFunction, Qp};
use crate::{Backend, Failure, Hessian};

pub struct Sqp {
    hessian: HessianModel,
    /// Its linear system serves the QPs, and the whole of it the restoration.
    newton: Newton,
    qp: Qp,
    merit: PenaltyFunction,
    is_real_time: bool,
    state: SqpState,
    /// The QP's step and multipliers.
    step: Step,
    /// The second-order correction.
    correction: Vec<f64>,
    trial: Sample,
    /// The best point so far, while a longer step is tried.
    kept: Sample,
}

/// What one iteration hands to the next.
#[derive(Clone, Copy, Default)]
struct SqpState {
    /// The weight on relative changes of `x`, which grows after short steps.
    damping: f64,
    /// What a unit of violation costs in the QP.
    elastic_weight: f64,

    report: StepReport,
}

impl Sqp {
    pub fn new(nlp: &Nlp, hessian: Hessian) -> Result<Self, Failure> {
        let hessian = HessianModel::new(nlp, hessian)?;
        let newton = Newton::new(nlp, Some(&hessian))?;
        Ok(Self {
            qp: Qp::new(nlp, newton.system.backend() == Backend::StageWise),
            newton,
            hessian,
            merit: PenaltyFunction::new(nlp),
            is_real_time: false,
            state: SqpState::default(),
            step: Step::new(nlp),
            correction: vec![0.0; nlp.n],
            trial: Sample::new(nlp),
            kept: Sample::new(nlp),
        })
    }
}

impl Algorithm for Sqp {
    fn begin(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, start: Start) -> Result<(), Failure> {
        self.is_real_time = start == Start::Warm && context.options.max_iterations == 1;
        self.hessian.forget_point();
        if start == Start::Cold {
            self.hessian.reset();
            self.qp.shift.reset();
            self.state.elastic_weight = 0.0;
        }
        if start != Start::Resume {
            self.state = SqpState { elastic_weight: self.state.elastic_weight, ..SqpState::default() };
            self.merit.reset(&iterate.at);
            self.qp.guess_working_set(context.nlp, iterate);
        }
        self.hessian.refresh(context, iterate)
    }

    fn step(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Stride, Failure> {
        if self.is_real_time { self.take_full_step(context, iterate) } else { self.take_step(context, iterate) }
    }

    /// Forgets the weights, the working set and the Hessian's history, which led to a dead end.
    fn restart(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, _: Restart) -> Result<(), Failure> {
        iterate.y.fill(0.0);
        iterate.at.match_slacks(context.nlp);
        self.newton.system.reset();
        self.begin(context, iterate, Start::Cold)
    }

    fn report(&self) -> StepReport {
        self.state.report
    }

    fn tools(&mut self) -> Option<Tools<'_>> {
        Some(Tools { newton: &mut self.newton, hessian: Some(&mut self.hessian) })
    }

    fn backend(&self) -> Option<Backend> {
        Some(self.newton.system.backend())
    }
}
