//! The real-time iteration (Diehl, Bock and Schlöder 2005): one linearisation, one QP and the full step.
//!
//! `subproblem` is the QP, and counts the factorisations. `active_set` corrects the last step's active set a few times,
//! which is nearly always enough. Where it is not, `central_path` solves the QP whatever its active set.
//! `preparation` does the linearisation and the first factorisation ahead of the measurement.

mod active_set;
mod central_path;
mod preparation;
mod subproblem;

use crate::hessian::HessianModel;
use crate::newton::{Newton, Tools};
use crate::nlp::{Iterate, Nlp};
use crate::run::Context;
use crate::vector::max_norm;
use crate::{Backend, Failure, Status};
use inlp_core::platform::IS_SMALL;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use preparation::Prepared;
pub use subproblem::StepBuffers;
use subproblem::{ElasticQp, Limit, linearise};

/// How often a step is halved because the model is not defined where it ends.
const HALVINGS: usize = 10;
/// Room is kept for this many bounds that become finite only after the build.
const LATE_BOUNDS: usize = if IS_SMALL { 0 } else { 1024 };

/// What steps need beside what they borrow from the method and the driver.
pub struct RealTime {
    limits: Vec<Limit>,
    own_tools: OwnTools,
    prepared: Option<Prepared>,
}

/// For a method that has no Newton equations with a Hessian to lend.
type OwnTools = Option<Box<(Newton, HessianModel)>>;

fn lent_or_own<'a>(
    context: &Context<'_>,
    lent: Option<Tools<'a>>,
    own: &'a mut OwnTools,
) -> Result<(&'a mut Newton, &'a mut HessianModel), Failure> {
    let own = match (lent, own) {
        (Some(Tools { newton, hessian: Some(hessian) }), _) => return Ok((newton, hessian)),
        (_, Some(own)) => own,
        (_, own) => {
            let hessian = HessianModel::new(context.nlp, context.options.hessian)?;
            own.insert(Box::new((Newton::new(context.nlp, Some(&hessian))?, hessian)))
        }
    };
    Ok((&mut own.0, &mut own.1))
}

impl RealTime {
    pub fn new(nlp: &Nlp) -> Self {
        let capacity = (nlp.bounds.len() + LATE_BOUNDS).min(2 * (nlp.n + nlp.m));
        Self { limits: Vec::with_capacity(capacity), own_tools: None, prepared: None }
    }

    /// Call before anything else writes to the iterate or the Newton equations.
    pub fn forget_preparation(&mut self) {
        self.prepared = None;
    }

    /// Does what a step from the iterate would do before it solves anything.
    pub fn prepare(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        tools: Option<Tools<'_>>,
        room: StepBuffers<'_>,
    ) -> Result<(), Failure> {
        self.prepared = None;
        let tools = lent_or_own(context, tools, &mut self.own_tools)?;
        self.prepared = Some(Prepared::new(context, iterate, tools, &mut self.limits, room)?);
        Ok(())
    }

    /// Steps from the iterate's `x`, `y` and `z`. It leaves the new point with its values and the QP's `y`, and the
    /// QP's forces on the bounds as the context's gradient of the Lagrangian.
    pub fn step(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        tools: Option<Tools<'_>>,
        mut room: StepBuffers<'_>,
    ) -> Result<Backend, Failure> {
        let (newton, hessian) = lent_or_own(context, tools, &mut self.own_tools)?;
        let factors = match self.prepared.take() {
            Some(prepared) => prepared.complete(context, iterate, hessian, &mut room)?,
            None => linearise(context, iterate, room.gradient, HessianModel::refresh, hessian).map(|()| None)?,
        };
        let usual = max_norm(&iterate.y).max(max_norm(&iterate.gradient));
        let mut qp = ElasticQp::new(context, newton, hessian, iterate, &mut self.limits, room);
        qp.ready = factors;
        let settled = active_set::solve(&mut qp);
        let is_met = settled.or_else(|| central_path::solve(&mut qp));
        let is_met = is_met.ok_or(Failure::new(Status::Stalled, "the linearised problem gives no finite step"))?;
        let is_met = is_met && !qp.equalities_conflict();
        if is_met && settled.is_some() {
            active_set::leave_forces(&mut qp);
        } else {
            // The multipliers of a conflict are prices. They keep their pattern, but at their size they would swamp the next Hessian.
            let largest = max_norm(&qp.iterate.y);
            qp.leave_forces(if !is_met && largest > usual { usual / largest } else { 1.0 });
        }
        let ElasticQp { context, iterate, room, .. } = qp;
        context.nlp.project(&mut room.point.w);
        advance(context, iterate, room)?;
        Ok(newton.system.backend())
    }
}

/// Moves to the QP's solution, unless the model is not finite there, since no later step could leave such a point.
fn advance(
    context: &mut Context<'_>,
    iterate: &mut Iterate,
    StepBuffers { point, .. }: StepBuffers<'_>,
) -> Result<(), Failure> {
    for _ in 0..=HALVINGS {
        if context.evaluate(point) {
            iterate.at.copy_from(point);
            return Ok(());
        }
        point.w.iter_mut().zip(&iterate.at.w).for_each(|(to, from)| *to = 0.5 * (*to + from));
        context.nlp.project(&mut point.w);
    }
    Err(point.not_finite())
}
