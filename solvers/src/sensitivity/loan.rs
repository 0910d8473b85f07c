//! The solver's factorisation is idle between solves, so a question borrows its analysis and its memory.

use super::{Linearisation, Perturbation, Remains};
use crate::kkt::Factorisation;
use crate::{Failure, Point, Status};
use core::ops::{Deref, DerefMut};
use inlp_core::Problem;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A linearisation at work, with the solver's factorisation if it has none of its own. That goes back even after a panic.
pub struct Loan<'a> {
    linearisation: &'a mut Linearisation,
    lent: Option<&'a mut Box<dyn Factorisation>>,
    solve: Remains<'a>,
}

impl<'a> Loan<'a> {
    pub(crate) fn new(
        linearisation: &'a mut Linearisation,
        offered: Option<&'a mut Box<dyn Factorisation>>,
        solve: Remains<'a>,
    ) -> Self {
        let mut loan = Self {
            lent: offered.filter(|_| linearisation.borrows && linearisation.nlp.has_patterns_of(solve.nlp)),
            linearisation,
            solve,
        };
        loan.swap();
        loan
    }

    fn swap(&mut self) {
        self.lent.iter_mut().for_each(|lent| core::mem::swap(*lent, &mut self.linearisation.system.factorisation));
    }

    /// Linearises at a solution. Its bound multipliers are not read.
    pub fn move_to(&mut self, problem: &mut dyn Problem, point: &Point) -> Result<(), Failure> {
        let (solve, own) = (self.solve, &mut *self.linearisation);
        if !own.has_size_of(point, solve) {
            return Err(Failure::new(Status::Unsolved, "the model's size has changed since the last solve"));
        }
        own.limits.given.read(problem);
        own.load(point, &solve.nlp.scales);
        own.differentiate(problem)?;
        own.settle_active_set();
        Ok(())
    }

    /// Does the work of [`Self::move_to`] and prepares [`Linearisation::solve_for_rates`], or returns false unless the
    /// parameter is just a limit.
    pub fn move_to_with_limit(&mut self, parameter: f64, model: &mut dyn Perturbation, point: &Point) -> bool {
        let can_factorise = self.lent.is_some() || !self.borrows;
        can_factorise && self.linearisation.move_to_with_limit(parameter, model, point, self.solve)
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        self.swap();
    }
}

impl Deref for Loan<'_> {
    type Target = Linearisation;

    fn deref(&self) -> &Linearisation {
        self.linearisation
    }
}

impl DerefMut for Loan<'_> {
    fn deref_mut(&mut self) -> &mut Linearisation {
        self.linearisation
    }
}
