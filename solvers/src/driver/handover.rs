//! Changing the options between solves, without losing the warm start.

use super::engine::Engine;
use crate::methods::Start;
use crate::{Failure, Options};

impl Engine {
    /// Takes the options if they have its method and Hessian, and returns whether they do. Otherwise nothing changes.
    pub fn try_options(&mut self, options: &Options) -> Result<bool, Failure> {
        options.validate()?;
        let own = &mut self.workspace.options;
        if (own.method, own.hessian) != (options.method, options.hessian) {
            return Ok(false);
        }
        // An interrupted run has steered its barrier parameter by the old tolerance.
        if own.tolerance != options.tolerance && self.next_start == Start::Resume {
            self.next_start = Start::Warm;
        }
        own.clone_from(options);
        Ok(true)
    }

    /// Goes on from where an engine for the same variables and rows has got to, in its scales.
    pub fn take_over(&mut self, old: &Self) {
        let (own, other) = (&mut self.workspace, &old.workspace);
        if (own.nlp.n, own.nlp.m) != (other.nlp.n, other.nlp.m) {
            return;
        }
        own.nlp.rescale(|scales| scales.copy_from(&other.nlp.scales));
        if own.nlp.jacobian == other.nlp.jacobian {
            own.iterate.jacobian.copy_from_slice(&other.iterate.jacobian);
        }
        own.first_order.clone_from(&other.first_order);
        own.cold_iterations = other.cold_iterations.filter(|_| own.options.method == other.options.method);
        self.point.clone_from(&old.point);
        self.next_start = if old.next_start == Start::Cold { Start::Cold } else { Start::Warm };
        (self.summary, self.point_is_given) = (old.summary, old.point_is_given);
    }
}
