//! A second reading of a model, with the Hessian that a question needs.

use crate::model::Source;
use crate::session::{Session, lifting_program};
use crate::{Error, Problem};
use inlp_core::model::{Hessians, Needs, Program};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_solvers::{Failure, Linearisation, Point, Reading};

/// The most times that room is made for a branch at the solution which links variables that had not met.
const MAX_GROWTHS: usize = 8;

pub struct Twin {
    pub reader: Reader,
    pub linearisation: Linearisation,
    /// Whether the linearisation is at the last solution.
    pub is_current: bool,
}

pub struct Reader {
    program: Program,
    needs: Needs,
    /// Whether the program's patterns may differ from the linearisation's.
    is_stale: bool,
    /// Whether they are larger than the model's start shows.
    has_grown: bool,
    /// Whether a sensitivity has left the program at another parameter.
    is_displaced: bool,
}

impl Reader {
    /// Surveys the model, and analyses it if it must. Says whether it did.
    fn refresh(&mut self, source: &Source<'_>) -> Result<bool, Error> {
        self.is_displaced = false;
        let Source::Generated(model) = source else { return Ok(false) };
        let has_changed = self.program.read(*model).map_err(Error::invalid)?;
        if has_changed {
            self.program.analyse(*model, self.needs).map_err(Error::invalid)?;
        }
        Ok(has_changed)
    }

    /// Shows the problem at its present parameters. `None` if those give it another structure, or none.
    pub fn read(&mut self, source: &mut Source<'_>, reading: &mut Reading<'_>) -> Option<bool> {
        self.is_displaced = true;
        let is_alike = source.keeps_structure(&mut self.program);
        is_alike.then(|| !self.is_stale && source.with_problem(&mut self.program, reading))
    }

    /// Returns to the structure of the solve, whose parameters the model has again. The linearisation still has that
    /// structure only if it `was_current`.
    pub fn recover(&mut self, source: &mut Source<'_>, was_current: bool) {
        self.is_stale |= self.refresh(source).is_err() || self.has_grown || !was_current;
    }

    fn linearisation(&mut self, source: &mut Source<'_>, session: &Session) -> Result<Linearisation, Error> {
        self.is_stale = false;
        let named = session.shown_variables();
        source.with_problem(&mut self.program, |problem| Linearisation::new(problem, named)).map_err(Error::numbered)
    }
}

impl Twin {
    /// The twin in a slot, built if there is none, at the last solution. One that fails to get there is dropped.
    pub fn at<'a>(
        slot: &'a mut Option<Box<Self>>,
        source: &mut Source<'_>,
        session: &Session,
        point: &Point,
        gauss_newton: bool,
    ) -> Result<&'a mut Self, Error> {
        let mut twin = slot.take().map_or_else(|| Self::new(source, session, gauss_newton).map(Box::new), Ok)?;
        twin.move_to(source, session, point)?;
        Ok(slot.insert(twin))
    }

    fn new(source: &mut Source<'_>, session: &Session, gauss_newton: bool) -> Result<Self, Error> {
        let needs =
            Needs { hessians: if gauss_newton { Hessians::GaussNewton } else { Hessians::Exact }, is_reused: true };
        let mut reader = Reader {
            program: lifting_program(session.options()),
            needs,
            is_stale: false,
            has_grown: false,
            is_displaced: false,
        };
        reader.refresh(source)?;
        Ok(Self { linearisation: reader.linearisation(source, session)?, reader, is_current: false })
    }

    /// Linearises at the last solution, unless it has.
    fn move_to(&mut self, source: &mut Source<'_>, session: &Session, point: &Point) -> Result<(), Error> {
        if self.is_current && !self.reader.is_stale {
            return Ok(());
        }
        let (reader, mut growths) = (&mut self.reader, 0..MAX_GROWTHS);
        reader.is_stale |= reader.refresh(source)?;
        loop {
            if reader.is_stale {
                self.linearisation = reader.linearisation(source, session)?;
            }
            let solve = session.engine().remains();
            let outcome =
                source.with_problem(&mut reader.program, |problem| self.linearisation.move_to(problem, point, solve));
            if let Source::Generated(model) = source {
                if reader.program.is_outgrown() && growths.next().is_some() {
                    reader.program.analyse(*model, reader.needs).map_err(Error::invalid)?;
                    (reader.is_stale, reader.has_grown) = (true, true);
                    continue;
                }
                reader.program.error(*model).map(Error::invalid).map_or(Ok(()), Err)?;
            }
            self.is_current = true;
            return outcome.map_err(|failure| self.explain(source, session, failure));
        }
    }

    /// Puts a question on covariances, which says whether the linearisation can serve another.
    pub fn ask(
        &mut self,
        source: &mut Source<'_>,
        session: &Session,
        question: impl FnOnce(&mut Linearisation, &mut dyn Problem) -> Result<bool, Failure>,
    ) -> Result<(), Error> {
        if self.reader.is_displaced {
            self.reader.is_stale |= self.reader.refresh(source)?;
        }
        let outcome =
            source.with_problem(&mut self.reader.program, |problem| question(&mut self.linearisation, problem));
        self.is_current = outcome.map_err(|failure| self.explain(source, session, failure))?;
        Ok(())
    }

    /// Puts a failure in the model's own words. What led to it is not kept.
    pub fn explain(&mut self, source: &Source<'_>, session: &Session, failure: Failure) -> Error {
        self.is_current = false;
        source.explain(failure, &mut self.reader.program, session.layout(), None)
    }
}
