//! The linearly constrained Lagrangian method (Nocedal and Wright, "Numerical Optimization", section 17.4).
//!
//! One step is a major iteration. Its minor iterations are trust-region steps on a subproblem whose rows are linear.

mod subproblem;
#[cfg(test)]
mod tests;

use super::algorithm::{Algorithm, Restart, Start, Stride};
use crate::globalisation::POOR_RATIO;
use crate::newton::Tools;
use crate::nlp::{Iterate, Nlp, Sample};
use crate::penalty::PenaltyRegion;
use crate::run::{Context, StepReport};
use crate::vector::max_norm;
use crate::{Backend, Failure, Hessian};
use subproblem::Departure;

const MINOR_ITERATIONS: usize = 30;
/// A subproblem is solved once a step promises less than this share of what all before it did.
const SOLVED: f64 = 1e-4;
/// How often one major iteration may be begun again with a larger `ρ`.
const ATTEMPTS: usize = 12;
/// `ρ` at first, relative to the gradient, and its factors after a failure and a success.
const FIRST_PENALTY: f64 = 1e-3;
const PENALTY_GROWTH: f64 = 10.0;
const PENALTY_DECAY: f64 = 0.1;
/// `η` at first, and its factor each time that a step relies on it.
const FIRST_ALLOWANCE: f64 = 1.0;
const TIGHTENING: f64 = 0.9;

pub struct LinearlyConstrained {
    region: PenaltyRegion,
    departure: Departure,
    /// The subproblem's own iterate: `F`, `∇F`, and the linearised rows with their multipliers.
    minor: Iterate,
    /// `η`: the violation at which a subproblem's solution is good enough.
    allowance: f64,
}

impl LinearlyConstrained {
    pub fn new(nlp: &Nlp, hessian: Hessian) -> Result<Self, Failure> {
        let region = PenaltyRegion::new(nlp, hessian)?;
        Ok(Self { region, departure: Departure::new(nlp), minor: Iterate::new(nlp), allowance: 0.0 })
    }

    /// The minor iterations from the anchor, or `None` if not one is accepted.
    fn minimise(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Option<Stride>, Failure> {
        self.minor.copy_from(iterate);
        self.departure.is_at_anchor = true;
        let (mut stride, mut total) = (None, 0.0);
        for count in 1..=MINOR_ITERATIONS {
            let Some(step) = self.region.find_step(context, &self.minor, &mut self.departure) else { break };
            self.departure.advance(&mut self.region, context, iterate, &mut self.minor)?;
            self.region.report.trials = count;
            total += step.predicted;
            stride = Some(Stride::of(self.progress(context), step.is_level && count == 1));
            if step.is_level || step.predicted <= SOLVED * total || iterate.is_running_off() {
                break;
            }
        }
        Ok(stride)
    }

    /// The share of the anchor's violation that is gone from the linearised rows.
    fn progress(&self, context: &Context<'_>) -> f64 {
        let [before, after] = [&self.departure.anchor, &self.minor].map(|point| point.at.infeasibility());
        if after <= context.options.tolerance { 1.0 } else { 1.0 - after / before }
    }

    /// Whether the l1 penalty function has changed by nearly what the subproblem's objective did. Near a solution it
    /// may not (the Maratos effect), so as in Algorithm 17.4 a violation within `η` will do too, which tightens `η`.
    fn accepts(&mut self, at: &Sample) -> bool {
        let [before, promised, after] = [&self.departure.anchor.at, &self.minor.at, at].map(|at| self.region.value(at));
        if after - promised <= (1.0 - POOR_RATIO) * (before - promised).abs() {
            return true;
        }
        let is_near = at.infeasibility() <= self.allowance;
        if is_near {
            self.allowance *= TIGHTENING;
        }
        is_near
    }

    /// Takes the subproblem's multipliers, and lets both penalties fall.
    fn conclude(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        iterate.y.copy_from_slice(&self.minor.y);
        self.region.relax_weight(max_norm(&iterate.y));
        self.departure.penalty *= PENALTY_DECAY;
        self.region.hessian.refresh(context, iterate)
    }

    /// Returns to the anchor, with a `ρ` at which the departure would have cost at least what `φ` charged for it.
    fn retract(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        let matched = self.region.weight / self.departure.largest();
        self.departure.penalty =
            (PENALTY_GROWTH * self.departure.penalty).max(if matched.is_finite() { matched } else { 0.0 });
        iterate.copy_from(&self.departure.anchor);
        self.region.hessian.start_afresh(context, iterate, false)
    }
}

impl Algorithm for LinearlyConstrained {
    fn begin(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, start: Start) -> Result<(), Failure> {
        if start == Start::Resume {
            return self.region.hessian.start_afresh(context, iterate, false);
        }
        self.region.begin(context, iterate, start == Start::Cold)?;
        self.departure.penalty = FIRST_PENALTY * max_norm(&iterate.gradient).max(1.0);
        self.allowance = FIRST_ALLOWANCE;
        Ok(())
    }

    fn step(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Stride, Failure> {
        self.departure.anchor.copy_from(iterate);
        let radius = self.region.radius;
        for _ in 0..ATTEMPTS {
            let Some(stride) = self.minimise(context, iterate)? else { break };
            // The last minor steps are short, and say little about the next subproblem.
            self.region.radius = self.region.radius.max(radius);
            if stride == Stride::Level || self.accepts(&iterate.at) {
                return self.conclude(context, iterate).map(|()| stride);
            }
            self.retract(context, iterate)?;
            self.region.radius = radius;
        }
        Ok(Stride::Blocked)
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
