//! Slacks, multipliers, the barrier parameter and the first basis.

use super::{ReducedSpace, ReducedState};
use crate::Failure;
use crate::barrier::interior::{self, COLD_MARGIN};
use crate::barrier::warm_start::{move_inside, warm_mu};
use crate::globalisation::centralised_search::cold_mu;
use crate::nlp::Iterate;
use crate::run::{Context, StepReport};

impl ReducedSpace {
    /// Leaves the iterate strictly inside its bounds and differentiated.
    pub(super) fn begin_cold(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        interior::push_slacks_inside(context.nlp, &mut iterate.at.w, COLD_MARGIN);
        self.state.mu = cold_mu(iterate);
        self.start_afresh(context, iterate)
    }

    /// Keeps `B`, the basis and `z`.
    pub(super) fn begin_warm(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        let Some(mu) = warm_mu(context, iterate)? else { return Ok(()) };
        self.state = ReducedState { mu, report: StepReport { mu, ..StepReport::default() }, ..ReducedState::default() };
        move_inside(context, iterate, mu, true)?;
        context.nlp.bounds.measure_gaps(&iterate.at.w, &mut self.centring.gaps);
        self.decompose(context, iterate)?;
        self.settle_basis(context.nlp, iterate)
    }

    /// Forgets everything but `w` and `mu`.
    pub(super) fn start_afresh(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        let (nlp, mu) = (context.nlp, self.state.mu);
        self.state = ReducedState { mu, report: StepReport { mu, ..StepReport::default() }, ..ReducedState::default() };
        nlp.bounds.measure_gaps(&iterate.at.w, &mut self.centring.gaps);
        iterate.z.iter_mut().zip(&self.centring.gaps).for_each(|(z, gap)| *z = mu / gap);
        self.space.forget_basis();
        self.hessian.forget();
        self.decompose(context, iterate)?;
        self.settle_basis(nlp, iterate)
    }
}
