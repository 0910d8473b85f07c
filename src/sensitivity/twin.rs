//! The optimality conditions at the last solution, with the Hessian that a question needs.
//!
//! They use the solver's own reading of the model, and its memory for the factors, wherever that gives this Hessian.

use crate::model::Source;
use crate::session::{Solved, lifting_program};
use crate::{Error, Hessian, Problem};
use inlp_core::model::{Hessians, Needs, Program};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_solvers::{Failure, Linearisation, Perturbation, Point, Reading};

/// The most times that room is made for a branch at the solution which links variables that had not met.
const MAX_GROWTHS: usize = 8;

/// A model with one number that can be moved.
pub trait Movable {
    fn at(&mut self, value: f64) -> Source<'_>;

    fn restored(&mut self) -> Source<'_>;
}

pub struct Twin {
    reader: Reader,
    pub linearisation: Linearisation,
    /// Whether the linearisation is at the last solution, and its factors are in place.
    pub is_current: bool,
}

struct Reader {
    /// A second reading of the model, where the solver's has another Hessian.
    own: Option<Program>,
    needs: Needs,
    /// Whether a sensitivity has left the program at another parameter.
    is_displaced: bool,
}

impl Reader {
    fn program<'a>(&'a mut self, shared: &'a mut Program) -> &'a mut Program {
        self.own.as_mut().unwrap_or(shared)
    }

    /// Reads the model, and analyses it if it must.
    fn refresh(&mut self, source: &Source<'_>, shared: &mut Program) -> Result<(), Error> {
        self.is_displaced = false;
        let (needs, program) = (self.needs, self.program(shared));
        if let Source::Generated(model) = source
            && program.read(*model).map_err(Error::invalid)?
        {
            program.analyse(*model, needs).map_err(Error::invalid)?;
        }
        Ok(())
    }

    fn linearisation(&mut self, source: &mut Source<'_>, solved: &mut Solved<'_>) -> Result<Linearisation, Error> {
        let may_borrow = self.own.is_none();
        let built = source.with_problem(self.program(solved.program), |problem| {
            Linearisation::new(problem, solved.layout.shown(), may_borrow && solved.engine.can_lend(problem))
        });
        built.map_err(Error::numbered)
    }
}

/// The model at other values of its parameter, as a problem.
struct Nearby<'a> {
    model: &'a mut dyn Movable,
    reader: &'a mut Reader,
    shared: &'a mut Program,
}

impl Perturbation for Nearby<'_> {
    fn read_at(&mut self, value: f64, reading: &mut Reading<'_>) -> bool {
        self.reader.is_displaced = true;
        let (mut source, program) = (self.model.at(value), self.reader.program(self.shared));
        if source.keeps_structure(program) {
            return source.with_problem(program, reading);
        }
        // If this fails, so does the next reading.
        let _ = self.reader.refresh(&self.model.restored(), self.shared);
        false
    }
}

impl Twin {
    /// The twin in a slot, built if there is none, at the last solution. One that fails to get there is dropped.
    pub fn at<'a>(
        slot: &'a mut Option<Box<Self>>,
        source: &mut Source<'_>,
        solved: &mut Solved<'_>,
        point: &Point,
        gauss_newton: bool,
    ) -> Result<&'a mut Self, Error> {
        let mut twin = slot.take().map_or_else(|| Self::new(source, solved, gauss_newton).map(Box::new), Ok)?;
        twin.move_to(source, solved, point)?;
        Ok(slot.insert(twin))
    }

    fn new(source: &mut Source<'_>, solved: &mut Solved<'_>, gauss_newton: bool) -> Result<Self, Error> {
        let given = solved.options.hessians();
        let is_shared = gauss_newton || matches!(given, Hessians::Exact | Hessians::Either);
        let needs = Needs { hessians: if is_shared { given } else { Hessians::Exact }, is_reused: true };
        let own = (!is_shared).then(|| lifting_program(&solved.options.clone().hessian(Hessian::Exact)));
        let mut reader = Reader { own, needs, is_displaced: false };
        reader.refresh(source, solved.program)?;
        Ok(Self { linearisation: reader.linearisation(source, solved)?, reader, is_current: false })
    }

    /// Linearises at the last solution, unless it has.
    fn move_to(&mut self, source: &mut Source<'_>, solved: &mut Solved<'_>, point: &Point) -> Result<(), Error> {
        if self.is_current {
            return Ok(());
        }
        self.reader.refresh(source, solved.program)?;
        let (needs, mut growths) = (self.reader.needs, 0..MAX_GROWTHS);
        loop {
            let Self { reader, linearisation, .. } = self;
            let fits = |problem: &mut dyn Problem| linearisation.fits(problem, solved.engine.can_lend(problem));
            if !source.with_problem(reader.program(solved.program), fits) {
                *linearisation = reader.linearisation(source, solved)?;
            }
            let program = reader.program(solved.program);
            let outcome =
                source.with_problem(program, |problem| solved.engine.lend(linearisation).move_to(problem, point));
            if let Source::Generated(model) = source {
                if program.is_outgrown() && growths.next().is_some() {
                    program.analyse(*model, needs).map_err(Error::invalid)?;
                    continue;
                }
                program.error(*model).map(Error::invalid).map_or(Ok(()), Err)?;
            }
            self.is_current = true;
            return outcome.map_err(|failure| self.explain(source, solved, failure));
        }
    }

    /// Hands on the rates of the variables in a number that had this value in the solve.
    pub fn rates(
        slot: &mut Option<Box<Self>>,
        (model, value): (&mut dyn Movable, f64),
        solved: &mut Solved<'_>,
        point: &Point,
        receive: &mut dyn FnMut(&[f64]),
    ) -> Result<(), Error> {
        slot.iter_mut().for_each(|twin| twin.is_current &= !twin.linearisation.has_moved());
        let is_a_limit = slot.as_deref_mut().filter(|twin| !twin.is_current).is_some_and(|twin| {
            let nearby = &mut Nearby { model, reader: &mut twin.reader, shared: solved.program };
            twin.is_current = solved.engine.lend(&mut twin.linearisation).move_to_with_limit(value, nearby, point);
            twin.is_current
        });
        let twin = Self::at(slot, &mut model.restored(), solved, point, false)?;
        let mut loan = solved.engine.lend(&mut twin.linearisation);
        let rates = match is_a_limit {
            true => loan.solve_for_rates(),
            false => loan.rates(value, &mut Nearby { model, reader: &mut twin.reader, shared: solved.program }),
        };
        let outcome = rates.map(receive);
        drop(loan);
        outcome.map_err(|failure| twin.explain(&model.restored(), solved, failure))
    }

    /// Puts a question on covariances, which says whether the linearisation can serve another.
    pub fn ask(
        &mut self,
        source: &mut Source<'_>,
        solved: &mut Solved<'_>,
        question: impl FnOnce(&mut Linearisation, &mut dyn Problem) -> Result<bool, Failure>,
    ) -> Result<(), Error> {
        if self.reader.is_displaced {
            self.reader.refresh(source, solved.program)?;
        }
        let program = self.reader.program(solved.program);
        let outcome =
            source.with_problem(program, |problem| question(&mut solved.engine.lend(&mut self.linearisation), problem));
        self.is_current = outcome.map_err(|failure| self.explain(source, solved, failure))?;
        Ok(())
    }

    /// Puts a failure in the model's own words. What led to it is not kept.
    fn explain(&mut self, source: &Source<'_>, solved: &mut Solved<'_>, failure: Failure) -> Error {
        self.is_current = false;
        source.explain(failure, self.reader.program(solved.program), solved.layout, None)
    }
}
