//! A solver without the model's type: it surveys the model, rebuilds where it must, and names what fails.

mod conversions;
mod kinks;

pub use kinks::lifting_program;

use crate::fields::{Fields, Outputs, Typed};
use crate::model::Source;
use crate::solution::Record;
use crate::{Error, Iteration, Options, Problem, Status};
use alloc::sync::Arc;
use inlp_core::model::{Layout, Loaded, ModelError, Needs, Part, Program};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::scalar::conversion;
use inlp_solvers::{Engine, Failure, Observer, Spent, Subject};

/// The most times that one solve makes room for a branch which links variables that had not met.
const MAX_GROWTHS: usize = 200;

pub struct Session {
    options: Options,
    /// Whether it is built for many solves.
    is_reused: bool,
    /// These two are large, and would cost a microcontroller its stack on the way out of each constructor.
    program: Box<Program>,
    engine: Box<Engine>,
    layout: Arc<Layout>,
    /// Whether the model's structure may differ from the one that the engine was built for.
    is_stale: bool,
    /// Room for the multipliers of one label.
    gathered: Vec<f64>,
    has_checked_conversions: bool,
}

/// What a question about the last solution borrows. It may leave the program read or analysed at other parameters.
pub struct Solved<'a> {
    pub options: &'a Options,
    pub layout: &'a Layout,
    pub program: &'a mut Program,
    pub engine: &'a mut Engine,
}

impl Source<'_> {
    pub(crate) fn with_problem<T>(&mut self, program: &mut Program, call: impl FnOnce(&mut dyn Problem) -> T) -> T {
        match self {
            Self::Generated(model) => call(&mut program.problem(*model)),
            Self::ByHand(problem) => call(*problem),
        }
    }

    /// Surveys the model, and says whether it is valid and has the structure that `program` was analysed for.
    pub(crate) fn keeps_structure(&self, program: &mut Program) -> bool {
        match self {
            Self::Generated(model) => matches!(program.read(*model), Ok(false)),
            Self::ByHand(_) => true,
        }
    }

    /// Puts a failure in the model's own words. `x` is where it was last evaluated, if it has been.
    pub(crate) fn explain(&self, failure: Failure, program: &mut Program, layout: &Layout, x: Option<&[f64]>) -> Error {
        let (Self::Generated(model), [Some(worst), ..]) = (self, failure.culprits) else {
            return Error::numbered(failure);
        };
        if let Subject::Variable(_) = worst.subject {
            let names = failure.culprits.map(|culprit| match culprit?.subject {
                Subject::Variable(index) if (index as usize) < layout.shown() => Some(layout.name_of(index as usize)),
                _ => None,
            });
            return Error::at_variables(failure, names);
        }
        let parts = failure.culprits.map(|culprit| {
            let part = match culprit?.subject {
                Subject::Row(row) => Part::Row(row as usize),
                Subject::Objective => Part::Objective,
                Subject::Variable(_) => return None,
            };
            Some(
                x.filter(|_| failure.status == Status::NotFinite)
                    .map_or(part, |x| program.narrow_down(*model, x, part)),
            )
        });
        Error::at_places(failure, program.locate(*model, parts))
    }
}

/// It has a frame of its own, so that a microcontroller's stack holds no further copies of the engine.
#[inline(never)]
fn boxed_engine(problem: &mut dyn Problem, options: &Options) -> Result<Box<Engine>, Failure> {
    Engine::new(problem, options.clone()).map(Box::new)
}

/// Analyses a model that has just been read.
fn analyse(
    source: &Source<'_>,
    program: &mut Program,
    options: &Options,
    is_reused: bool,
) -> Result<Arc<Layout>, Error> {
    Ok(Arc::new(match source {
        Source::Generated(model) => {
            program.analyse(*model, Needs { hessians: options.hessians(), is_reused }).map_err(Error::invalid)?
        }
        Source::ByHand(problem) => Layout::flat(problem.variable_count(), problem.row_count()),
    }))
}

fn build(
    source: &mut Source<'_>,
    program: &mut Program,
    options: &Options,
    layout: &Arc<Layout>,
) -> Result<Box<Engine>, Error> {
    let engine = source.with_problem(program, |problem| boxed_engine(problem, options));
    let mut engine = engine.map_err(|failure| source.explain(failure, program, layout, None))?;
    engine.set_layout(layout);
    Ok(engine)
}

impl Session {
    pub fn new(source: &mut Source<'_>, options: Options, is_reused: bool) -> Result<Self, Error> {
        let mut program = Box::new(lifting_program(&options));
        if is_reused {
            program.expect_changes();
        }
        if let Source::Generated(model) = source {
            program.read(*model).map_err(Error::invalid)?;
        }
        let layout = analyse(source, &mut program, &options, is_reused)?;
        let engine = build(source, &mut program, &options, &layout)?;
        Ok(Self {
            options,
            is_reused,
            program,
            engine,
            layout,
            is_stale: false,
            gathered: Vec::new(),
            has_checked_conversions: false,
        })
    }

    /// Takes the warm start of another session of its model.
    fn take_over(&mut self, old: &Self) {
        let overlap = self.layout.overlap(&old.layout);
        if overlap.is_whole || old.engine.starts_from_point() {
            self.engine.take_over(&old.engine, &overlap);
            self.unfit_hidden(&overlap);
        }
    }

    /// A session for a copy of the model, with the same warm start. If the model is invalid, its next solve says so.
    pub fn copy_for(&self, source: &mut Source<'_>) -> Self {
        let (options, is_reused) = (self.options.clone(), self.is_reused);
        let Ok(mut copy) = Self::new(source, options.clone(), is_reused) else {
            let engine = Engine::new(&mut Nothing, Options::default()).expect("a problem with nothing in it is valid");
            let (mut program, (layout, gathered)) = (Box::new(lifting_program(&options)), Default::default());
            program.expect_changes();
            return Self {
                options,
                is_reused,
                program,
                engine: Box::new(engine),
                layout,
                is_stale: true,
                gathered,
                has_checked_conversions: false,
            };
        };
        copy.take_over(self);
        copy.gathered.reserve(self.gathered.capacity());
        copy
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    pub fn lend(&mut self) -> Solved<'_> {
        Solved { options: &self.options, layout: &self.layout, program: &mut self.program, engine: &mut self.engine }
    }

    pub fn solved(source: &mut Source<'_>, options: Options) -> Result<Self, Error> {
        let spent = Spent::begin(&options);
        let mut session = Self::new(source, options, false)?;
        session.run(source, spent, None)?;
        Ok(session)
    }

    pub fn solve(&mut self, source: &mut Source<'_>, observer: Option<Observer<'_>>) -> Result<(), Error> {
        let spent = Spent::begin(&self.options);
        self.refresh(source).inspect_err(|error| self.engine.reject(error.status()))?;
        self.run(source, spent, observer)
    }

    pub fn step(&mut self, source: &mut Source<'_>) -> Result<(), Error> {
        self.refresh(source).inspect_err(|error| self.engine.reject(error.status()))?;
        self.drive(source, Engine::step)
    }

    pub fn prepare(&mut self, source: &mut Source<'_>) -> Result<(), Error> {
        self.refresh(source)?;
        self.drive(source, Engine::prepare)
    }

    /// Says whether it had to build itself anew.
    pub fn set_options(&mut self, source: &mut Source<'_>, options: Options) -> Result<bool, Error> {
        if self.engine.try_options(&options).map_err(Error::numbered)? {
            self.options = options;
            return Ok(false);
        }
        let mut fresh = Self::new(source, options, self.is_reused)?;
        fresh.take_over(self);
        fresh.gathered = core::mem::take(&mut self.gathered);
        *self = fresh;
        Ok(true)
    }

    fn run(&mut self, source: &mut Source<'_>, mut spent: Spent, observer: Option<Observer<'_>>) -> Result<(), Error> {
        let shown = self.layout.shown();
        let mut observer = observer.map(|observer| {
            move |at: &Iteration<'_>| {
                let mut at = *at;
                at.variables = &at.variables[..shown];
                observer(&at)
            }
        });
        conversion::take();
        let outcome = self.drive(source, |engine, problem| {
            let observer = observer.as_mut().map(|observer| observer as Observer<'_>);
            let outcome = engine.solve_after(spent, problem, observer);
            spent.iterations = engine.summary().iterations;
            outcome
        });
        if conversion::take() && !self.has_checked_conversions {
            self.check_conversions(source)?;
        }
        outcome
    }

    /// A dropped derivative makes any verdict false, and explains any failure.
    fn check_conversions(&mut self, source: &mut Source<'_>) -> Result<(), Error> {
        let Source::Generated(model) = source else { return Ok(()) };
        let found = conversions::dropped_derivative(&mut self.program.problem(*model), &self.engine.point().x);
        let found = found.filter(|_| !self.program.is_outgrown() && self.program.error(*model).is_none());
        self.has_checked_conversions = found.is_none();
        let Some(failure) = found else { return Ok(()) };
        self.engine.reject(failure.status);
        Err(source.explain(failure, &mut self.program, &self.layout, None))
    }

    fn drive(
        &mut self,
        source: &mut Source<'_>,
        mut work: impl FnMut(&mut Engine, &mut dyn Problem) -> Result<(), Failure>,
    ) -> Result<(), Error> {
        self.fit_hidden(source);
        let mut growths = 0..MAX_GROWTHS;
        loop {
            let outcome = source.with_problem(&mut self.program, |problem| work(&mut self.engine, problem));
            if self.program.is_outgrown() && growths.next().is_some() {
                self.grow(source)?;
                continue;
            }
            if let Source::Generated(model) = source
                && let Some(fault) = self.program.error(*model)
            {
                self.engine.reject(Status::InvalidModel);
                return Err(Error::invalid(fault));
            }
            if let Some(error) = outcome.err().and_then(|failure| self.blame_kink(source, failure)) {
                return Err(error);
            }
            let x = Some(&self.engine.point().x[..]);
            return outcome.map_err(|failure| source.explain(failure, &mut self.program, &self.layout, x));
        }
    }

    /// Rebuilds for a larger pattern, and goes on from where the solve has got to.
    fn grow(&mut self, source: &mut Source<'_>) -> Result<(), Error> {
        self.is_stale = true;
        // A cold start too begins at the point that was reached.
        self.engine.point_mut();
        self.rebuild(source).inspect_err(|error| self.engine.reject(error.status()))?;
        self.is_stale = false;
        Ok(())
    }

    /// Follows the model to the structure that has just been read, and keeps the warm start.
    fn rebuild(&mut self, source: &mut Source<'_>) -> Result<(), Error> {
        let layout = analyse(source, &mut self.program, &self.options, self.is_reused)?;
        let overlap = self.engine.starts_from_point().then(|| layout.overlap(&self.layout));
        if source.with_problem(&mut self.program, |problem| self.engine.try_problem(problem, overlap.as_ref())) {
            self.engine.set_layout(&layout);
        } else {
            let mut engine = build(source, &mut self.program, &self.options, &layout)?;
            overlap.iter().for_each(|overlap| engine.take_over(&self.engine, overlap));
            self.engine = engine;
        }
        self.layout = layout;
        overlap.iter().for_each(|overlap| self.unfit_hidden(overlap));
        Ok(())
    }

    /// Reads the model at its present parameters, and rebuilds if its structure has changed.
    pub fn refresh(&mut self, source: &mut Source<'_>) -> Result<(), Error> {
        // A survey that fails or panics leaves the program half written.
        let was_stale = core::mem::replace(&mut self.is_stale, true);
        let point = self.engine.point();
        let has_changed = match source {
            Source::Generated(model) => {
                self.program.read(*model).map_err(Error::invalid)? || !self.program.is_analysed_as(&self.layout)
            }
            Source::ByHand(problem) => {
                (problem.variable_count(), problem.row_count()) != (point.x.len(), point.row_values.len())
            }
        };
        if was_stale || has_changed {
            self.rebuild(source)?;
        }
        self.is_stale = false;
        Ok(())
    }

    pub fn reset(&mut self, source: &mut Source<'_>) {
        self.engine.forget_start();
        match self.refresh(source) {
            Ok(()) => source.with_problem(&mut self.program, |problem| self.engine.reset(problem)),
            Err(_) => self.engine.reject(Status::Unsolved),
        }
    }

    pub fn shift(&mut self) {
        self.engine.shift();
    }

    /// Copies the point that the next solve would start from into `variables`.
    pub fn read_start(&self, variables: &mut dyn Fields) {
        load(&self.layout, variables, &self.engine.point().x);
    }

    pub fn write_start(&mut self, variables: &mut dyn Fields) -> Result<(), Error> {
        let (mut blocks, mut fault) = (self.layout.variables.iter(), None);
        variables.each(&mut |field| {
            let (given, block) = (field.dimensions(), blocks.next());
            let wrong = block.filter(|block| block.dimensions != given);
            fault = fault.or(wrong.map(|block| ModelError::Start {
                variable: block.name,
                given,
                wanted: block.dimensions,
            }));
        });
        fault.map(Error::invalid).map_or(Ok(()), Err)?;
        let (x, mut blocks) = (&mut self.engine.point_mut().x, self.layout.variables.iter());
        variables.each(&mut |field| blocks.next().into_iter().for_each(|block| field.copy_to(&mut x[block.range()])));
        Ok(())
    }

    /// Copies the latest iterate into `solution`.
    pub fn publish<S: Typed>(&mut self, source: &mut Source<'_>, solution: &mut S) {
        self.read_start(solution);
        let rest = solution.rest();
        self.publish_rest(
            source,
            &mut rest.record,
            &mut rest.bound_multipliers,
            [&mut rest.multipliers, &mut rest.rows],
        );
        if let (true, Source::Generated(model)) = (S::Outputs::ARE_ANY, source) {
            let receive = &mut |number, value: &mut _| rest.outputs.receive(number, value);
            if self.is_stale || !self.program.report(*model, &self.engine.point().x, receive) {
                rest.outputs = Outputs::blank();
            }
        }
    }

    fn publish_rest(
        &mut self,
        source: &mut Source<'_>,
        record: &mut Record,
        bound_multipliers: &mut dyn Fields,
        labelled: [&mut dyn Fields; 2],
    ) {
        let point = self.engine.point();
        record.copy_from(self.engine.summary(), point, &self.layout);
        if !self.is_stale {
            source.with_problem(&mut self.program, |problem| record.read_limits(problem));
        }
        load_rates(&self.layout, bound_multipliers, &point.bound_multipliers);
        let mut row_values = &point.row_values[..];
        if let (Source::Generated(model), false) = (source, self.is_stale || record.summary.objective.is_nan())
            && let Some(own) = self.program.true_values(*model, &point.x)
        {
            (record.summary.objective, record.summary.violation, row_values) = (own.objective, own.violation, own.rows);
            record.rows.values.iter_mut().zip(own.rows).for_each(|(shown, own)| *shown = *own);
        }
        for (fields, values) in labelled.into_iter().zip([&point.row_multipliers, row_values]) {
            let mut labels = self.layout.labels.iter();
            fields.each(&mut |field| {
                let rows = labels.next().map_or(&[][..], |(_, rows)| rows);
                self.gathered.clear();
                self.gathered.extend(rows.iter().map(|&row| values[row as usize]));
                field.load(Loaded::list(&self.gathered));
            });
        }
    }
}

pub fn load(layout: &Layout, variables: &mut dyn Fields, values: &[f64]) {
    load_parts(variables, layout.split(values, false));
}

/// Loads a number for each coordinate, which a rotation keeps as it is.
pub fn load_rates(layout: &Layout, variables: &mut dyn Fields, rates: &[f64]) {
    load_parts(variables, layout.split(rates, true));
}

fn load_parts<'a>(variables: &mut dyn Fields, mut parts: impl Iterator<Item = Loaded<'a>>) {
    variables.each(&mut |field| parts.next().into_iter().for_each(|part| field.load(part)));
}

/// What an engine is built for while the model is invalid.
struct Nothing;

impl Problem for Nothing {
    fn variable_count(&self) -> usize {
        0
    }

    fn row_count(&self) -> usize {
        0
    }

    fn start(&self, _: &mut [f64]) {}

    fn row_bounds(&self, _: &mut [f64], _: &mut [f64]) {}

    fn jacobian_pattern(&self) -> Vec<(usize, usize)> {
        Vec::new()
    }

    fn objective(&mut self, _: &[f64]) -> f64 {
        0.0
    }

    fn rows(&mut self, _: &[f64], _: &mut [f64]) {}

    fn gradient(&mut self, _: &[f64], _: &mut [f64]) {}

    fn jacobian(&mut self, _: &[f64], _: &mut [f64]) {}
}
