//! Fletcher's sequential l1 quadratic programming (Nocedal and Wright, "Numerical Optimization", section 18.5).

#[cfg(test)]
mod tests;

use crate::nlp::Iterate;
use crate::penalty::{PenaltyRegion, Program, Proposer};
use crate::run::Context;

/// Minimises the whole model within the region: subproblem (18.49).
pub struct Sl1qp;

impl Proposer for Sl1qp {
    fn propose(&mut self, region: &mut PenaltyRegion, context: &mut Context<'_>, iterate: &Iterate) -> Option<()> {
        region.steer(context, iterate, Program::Quadratic, region.radius)?;
        region.read_multipliers(context, iterate);
        region.extend(context.nlp, iterate);
        Some(())
    }

    fn correct(&mut self, region: &mut PenaltyRegion, context: &mut Context<'_>, iterate: &Iterate) -> Option<()> {
        let (qp, mut model) = region.subproblem(iterate, Program::Quadratic);
        qp.solve(context, &mut model)
    }
}
