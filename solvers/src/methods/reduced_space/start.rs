//! Slacks, multipliers, the barrier parameter and the first basis.

use super::{ReducedSpace, State};
use crate::Failure;
use crate::driver::{Context, StepReport};
use crate::ingredients::centralised_search::cold_mu;
use crate::ingredients::interior::{self, COLD_MARGIN};
use crate::ingredients::warm_start::{move_inside, warm_mu};
use crate::iterate::Iterate;
use crate::methods::Start;

impl ReducedSpace {
    /// Leaves the iterate strictly inside its bounds and differentiated.
    pub(super) fn begin(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        start: Start,
    ) -> Result<(), Failure> {
        if start == Start::Resume {
            return context.differentiate(iterate, None);
        }
        self.recovery.reset();
        self.centring.resize(context.nlp);
        if start == Start::Warm {
            return self.begin_warm(context, iterate);
        }
        interior::push_slacks_inside(context.nlp, &mut iterate.at.w, COLD_MARGIN);
        self.state.mu = cold_mu(iterate);
        self.restart(context, iterate, StepReport::default())
    }

    /// Keeps `B`, the basis and `z`.
    fn begin_warm(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        let Some(mu) = warm_mu(context, iterate)? else { return Ok(()) };
        self.state = State { mu, report: StepReport { mu, ..StepReport::default() }, ..State::default() };
        move_inside(context, iterate, mu, true)?;
        context.nlp.bounds.measure_gaps(&iterate.at.w, &mut self.centring.gaps);
        self.decompose(context, iterate)?;
        self.settle_basis(context.nlp, iterate)
    }

    /// Forgets everything but `w` and `mu`.
    pub(super) fn restart(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        report: StepReport,
    ) -> Result<(), Failure> {
        let (nlp, mu) = (context.nlp, self.state.mu);
        self.state = State { mu, report: StepReport { mu, ..report }, ..State::default() };
        nlp.bounds.measure_gaps(&iterate.at.w, &mut self.centring.gaps);
        iterate.z.iter_mut().zip(&self.centring.gaps).for_each(|(z, gap)| *z = mu / gap);
        self.space.forget_basis();
        self.hessian.forget();
        self.decompose(context, iterate)?;
        self.settle_basis(nlp, iterate)
    }
}
