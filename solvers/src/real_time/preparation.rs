//! The preparation phase, which needs no measurement: the derivatives, and the factors for the last active set.
//!
//! Any parameter may change before the step. So each result is kept with a digest of what it was made from, and the step
//! makes it again if that differs. A measured state is only a limit or a constant of a row, which spoils neither.

use super::active_set;
use super::subproblem::{ElasticQp, Limit, ReadyFactors, StepBuffers, evaluate, linearise};
use crate::Failure;
use crate::hessian::HessianModel;
use crate::newton::Newton;
use crate::nlp::{Iterate, Nlp};
use crate::run::Context;
use inlp_core::Digest;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::random::Random;

/// How far beside the point the functions are compared, in sizes. Rounding then hides a change of `ε / BESIDE` in a slope.
const BESIDE: f64 = 1e-3;

pub struct Prepared {
    /// The digests of the point, of the functions around it, and of their constant terms.
    functions: Option<[Digest; 3]>,
    /// With the digest of the Hessian and the Jacobian.
    factors: Option<(ReadyFactors, Digest)>,
}

impl Prepared {
    pub fn new(
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        (newton, hessian): (&mut Newton, &mut HessianModel),
        limits: &mut Vec<Limit>,
        mut room: StepBuffers<'_>,
    ) -> Result<Self, Failure> {
        let functions = digest_functions(context, iterate, &mut room);
        linearise(context, iterate, room.gradient, differentiate, hessian)?;
        // At a tie the derivatives come from both sides, of which the digest has seen one.
        let functions = functions.filter(|_| context.problem.paths().tied == 0);
        if hessian.exact().is_none() {
            return Ok(Self { functions, factors: None });
        }
        let matrices = digest_matrices(context.nlp, iterate, hessian);
        let mut qp = ElasticQp::new(context, newton, hessian, iterate, limits, room);
        active_set::guess(&mut qp);
        Ok(Self { functions, factors: active_set::factor(&mut qp).then(|| (qp.factors(), matrices)) })
    }

    /// Linearises at the present parameters, and returns the factors if they still hold.
    pub fn complete(
        self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        hessian: &mut HessianModel,
        room: &mut StepBuffers<'_>,
    ) -> Result<Option<ReadyFactors>, Failure> {
        let functions = self.functions.and_then(|before| Some((before, digest_functions(context, iterate, room)?)));
        let is_current = functions.is_some_and(|(before, now)| before[..2] == now[..2]);
        if !is_current {
            linearise(context, iterate, room.gradient, differentiate, hessian)?;
        } else if functions.is_some_and(|(before, now)| before == now) {
            iterate.at.match_slacks(context.nlp);
        } else {
            evaluate(context, iterate)?;
        }
        if hessian.exact().is_none() {
            hessian.catch_up(context, iterate)?;
        }
        let holds = |&(_, matrices): &_| is_current || matrices == digest_matrices(context.nlp, iterate, hessian);
        Ok(self.factors.filter(holds).map(|(factors, _)| factors))
    }
}

/// It leaves a quasi-Newton update to the step, since that cannot be taken back.
fn differentiate(hessian: &mut HessianModel, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
    if hessian.exact().is_some() { hessian.refresh(context, iterate) } else { context.differentiate(iterate, None) }
}

/// Derivatives and factors leave these out.
fn digest_fixed_variables(nlp: &Nlp) -> Digest {
    Digest::default().and_each(&nlp.fixed_variables, |&variable| variable.into())
}

fn digest_matrices(nlp: &Nlp, iterate: &Iterate, hessian: &HessianModel) -> Digest {
    digest_fixed_variables(nlp).and(&hessian.values).and(&iterate.jacobian)
}

fn digest_functions(context: &mut Context<'_>, iterate: &Iterate, room: &mut StepBuffers<'_>) -> Option<[Digest; 3]> {
    let (nlp, x) = (context.nlp, iterate.at.x());
    let mut place = |beside: &mut [f64]| {
        let mut random = Random::new(0);
        for (j, (scaled, &x)) in room.point.w.iter_mut().zip(x).enumerate() {
            let step = BESIDE * nlp.scales.size(j, x) * random.between(0.5, 1.0);
            *scaled = nlp.clamp(j, if nlp.upper[j] - x >= x - nlp.lower[j] { x + step } else { x - step });
        }
        nlp.unscale_point(room.point.x(), beside);
    };
    let [functions, constants] =
        context.problem.digest(context.evaluator.unscaled(nlp, x), (room.change, &mut place))?;
    Some([digest_fixed_variables(nlp).and(x).and(&iterate.y), functions, constants])
}
