//! What a session does about kinks: it keeps the lifted ones out of sight, and names one that a solve stalls at.

use super::Session;
use crate::model::Source;
use crate::{Error, Method, Options, Status};
use inlp_core::model::{Lifting, Overlap, Program};
use inlp_core::platform::IS_SMALL;
use inlp_solvers::Failure;

/// A solve that reaches a limit of this many iterations may be going to and fro across a kink.
const CHATTERING: usize = 100;

/// A program that lifts kinks, and chooses its scalars, as these options need.
pub fn lifting_program(options: &Options) -> Program {
    let mut program = Program::default();
    program.lift_kinks(if options.first_method() == Method::FeasibleBfgs { Lifting::Strict } else { Lifting::Tight });
    program.expect(options.hessians());
    program
}

impl Session {
    /// No overlap has the hidden variables, so they must follow the others.
    pub(super) fn unfit_hidden(&mut self, overlap: &Overlap) {
        if self.program.hidden_variables() > 0 && !overlap.is_whole {
            self.engine.point_mut();
        }
    }

    /// After a shift or a new start, the hidden variables follow the others.
    pub(super) fn fit_hidden(&mut self, source: &Source<'_>) {
        if let (Source::Generated(model), true) =
            (source, self.program.hidden_variables() > 0 && self.engine.point_is_given())
        {
            self.program.fit_hidden(*model, &mut self.engine.point_mut().x);
        }
    }

    /// The error for a solve that is stuck at a kink which is not lifted, if that is what this failure is. It keeps the status.
    pub(super) fn blame_kink(&mut self, source: &Source<'_>, failure: Failure) -> Option<Error> {
        let (Source::Generated(model), point) = (source, self.engine.point()) else { return None };
        let status = failure.status;
        let has_chattered = status == Status::IterationLimit && self.engine.summary().iterations >= CHATTERING;
        if IS_SMALL || status != Status::Stalled && !has_chattered {
            return None;
        }
        let kink = self.program.find_kink(*model, &point.x, &point.row_values, &point.row_multipliers)?;
        let reason =
            "the solve is stuck at a kink, where a slope jumps; smooth it, or give its branches rows of their own";
        Some(Error::at_places(Failure::new(status, reason), self.program.locate(*model, [Some(kink), None, None])))
    }
}
