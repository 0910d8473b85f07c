//! A method whose iteration is one trust-region step on the l1 penalty function. Such methods differ in their proposer.

use super::algorithm::{Algorithm, Restart, Start, Stride};
use crate::newton::Tools;
use crate::nlp::{Iterate, Nlp};
use crate::penalty::{PenaltyRegion, Proposer};
use crate::run::{Context, StepReport};
use crate::{Backend, Failure, Hessian};

pub struct PenaltyMethod<P> {
    pub region: PenaltyRegion,
    proposer: P,
}

impl<P> PenaltyMethod<P> {
    pub fn new(nlp: &Nlp, hessian: Hessian, proposer: P) -> Result<Self, Failure> {
        Ok(Self { region: PenaltyRegion::new(nlp, hessian)?, proposer })
    }
}

impl<P: Proposer + Send> Algorithm for PenaltyMethod<P> {
    fn begin(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, start: Start) -> Result<(), Failure> {
        if start == Start::Resume {
            return self.region.hessian.start_afresh(context, iterate, false);
        }
        self.proposer.reset();
        self.region.begin(context, iterate, start == Start::Cold)
    }

    fn step(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Stride, Failure> {
        let Some(step) = self.region.find_step(context, iterate, &mut self.proposer) else {
            return Ok(Stride::Blocked);
        };
        self.region.advance(context, iterate)?;
        Ok(Stride::of(step.progress, step.is_level))
    }

    fn restart(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, _: Restart) -> Result<(), Failure> {
        self.begin(context, iterate, Start::Cold)
    }

    fn report(&self) -> StepReport {
        self.region.report
    }

    fn tools(&mut self) -> Option<Tools<'_>> {
        Some(self.region.tools())
    }

    fn backend(&self) -> Option<Backend> {
        Some(self.region.backend())
    }
}
