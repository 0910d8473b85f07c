//! Dependent rows, such as a mass balance that follows from the others.
//!
//! Their multipliers are not unique, and drift without limit. The Hessian then fills with curvature that only cancels
//! at feasible points, the shift that corrects it swamps the objective, and steps creep. A stabilised run damps each
//! change of the multipliers (Wright, "Superlinear convergence of a stabilized SQP method to a degenerate solution"),
//! lowers `mu` by the monotone rule, and now and then replaces them with the shortest that fit.

use super::LineSearch;
use crate::nlp::Iterate;
use crate::run::Context;
use crate::vector::max_norm;
use crate::{Failure, Reason};

/// Multipliers of this many times the objective's slope may have drifted.
const DRIFTED: f64 = 100.0;
/// One in this many steps with such multipliers looks for shorter ones, and takes them if they are this much shorter.
const INTERVAL: usize = 5;
const SHORTER: f64 = 0.1;
/// After this many such steps a run that is not stabilised gives way to one that is.
const PATIENCE: usize = 100;

impl LineSearch {
    /// Leaves the iterate measured and differentiated.
    pub(super) fn shrink_multipliers(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
    ) -> Result<(), Failure> {
        if self.newton.system.regularisation.primal == 0.0 {
            return Ok(());
        }
        let (largest, run) = (max_norm(&iterate.y), &context.monitor.run);
        if largest <= DRIFTED * context.first_order.slope || iterate.is_level() {
            return Ok(());
        }
        self.state.swamped_steps += 1;
        if run.may_give_way && self.state.swamped_steps > PATIENCE {
            return Err(Reason::TooSlow.into());
        }
        if !run.is_stabilised || !self.state.swamped_steps.is_multiple_of(INTERVAL) {
            return Ok(());
        }
        self.other_step.y.copy_from_slice(&iterate.y);
        self.newton.estimate_multipliers(context, iterate, SHORTER * largest, &mut self.step);
        if max_norm(&iterate.y) == 0.0 {
            iterate.y.copy_from_slice(&self.other_step.y);
            return Ok(());
        }
        self.refresh(context, iterate)?;
        context.measure(iterate);
        Ok(())
    }
}
