//! A model between its solves: its survey, and the buffers that follow from it.

use super::calls::Calls;
use super::evaluation::{EVERYTHING, Request, Results, walk};
use super::pass::Receiver;
use super::pool::Pool;
use super::sparsity::Sparsity;
use super::squares::Square;
use super::survey::{Limits, Survey};
use super::sweep::{Mark, Marks, Mishap, Order, Parts, Sweep, Task};
use super::ties::{SIDES, STEPS, Side, step_away};
use super::{Fault, Layout, Lifting, Part, Pass, Place, Site, Walk};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;

/// The most times that one survey is repeated for its kinks.
const MAX_REPLANS: usize = 32;

/// What an analysis prepares for.
#[derive(Clone, Copy, Debug)]
pub struct Needs {
    /// Whether Hessians will be asked for.
    pub second_order: bool,
    /// Whether those are to be the Gauss-Newton matrix of the objective.
    pub gauss_newton: bool,
    /// Whether the model will be solved many times.
    pub is_reused: bool,
}

/// The numbers that make a [`Walk`] a [`Problem`](crate::Problem). Only [`analyse`](Self::analyse) and a survey that
/// finds a new structure allocate.
#[derive(Debug)]
pub struct Program {
    pub(super) survey: Survey,
    pub(super) sparsity: Sparsity,
    pub(super) calls: Calls,
    pub(super) results: Results,
    /// The weight of each output in the Lagrangian.
    pub(super) weights: Vec<f64>,
    /// The point of the last sweep, if that left every output's value.
    pub(super) valued_at: Vec<f64>,
    pub(super) marks: Marks,
    pub(super) sides: [Side; 2],
    pub(super) pool: Pool,
    /// What has ended the evaluations of this solve, with the first output of its element.
    pub(super) mishap: Option<(Mishap, usize)>,
    pub(super) outgrown_at: Vec<f64>,
    pub(super) is_gauss_newton: bool,
    /// Whether a survey has found another structure since the last analysis.
    has_changed: bool,
}

impl Default for Program {
    fn default() -> Self {
        let (sparsity, calls, results, weights, valued_at, marks, sides, pool, outgrown_at) = Default::default();
        let (survey, mishap, has_changed) = (Survey::new(), None, true);
        Self {
            survey,
            sparsity,
            calls,
            results,
            weights,
            valued_at,
            marks,
            sides,
            pool,
            mishap,
            outgrown_at,
            is_gauss_newton: false,
            has_changed,
        }
    }
}

impl Program {
    /// Reads the model at its present parameters, and says whether it must be analysed before it is evaluated.
    pub fn survey(&mut self, model: &dyn Walk) -> Result<bool, Fault> {
        self.survey_once(model);
        let mut replans = 0..MAX_REPLANS;
        while self.survey.kinks.replan() {
            if replans.next().is_none() {
                // Only constants that differ from one walk to the next lead here.
                self.lift_kinks(Lifting::Never);
            }
            self.survey_once(model);
        }
        self.survey.fault.map_or(Ok(self.has_changed), Err)
    }

    /// Says, before the first survey, whether the Hessians of the objective and of the rows will be asked for.
    pub fn expect_hessians(&mut self, are_wanted: [bool; 2]) {
        self.survey.choices.are_first_order = are_wanted.map(|is_wanted| !is_wanted);
    }

    /// Whether the buffers may not fit the last survey.
    pub(super) fn needs_analysis(&self) -> bool {
        self.has_changed
    }

    fn survey_once(&mut self, model: &dyn Walk) {
        let objective_elements = self.survey.objective_elements;
        self.mishap = None;
        self.valued_at.clear();
        self.survey.begin();
        self.calls.begin_solve();
        self.pool.renew();
        self.pool.nodes.get_mut().clear();
        let sweep = Sweep::idle(EVERYTHING, &mut self.marks, &mut self.calls, &self.pool);
        let outcome = walk(model, &mut Pass { survey: Some(&mut self.survey), sweep, receive: None });
        let has_room = self.pool.nodes().iter().all(|&node| self.survey.nodes.put(node));
        self.survey.require_room(has_room);
        self.survey.enter(self.survey.site, self.pool.take_miss());
        if let Err(message) = outcome {
            self.survey.fail(Fault::Panic { place: self.survey.place(self.survey.site), message });
        }
        self.has_changed |= self.survey.finish() | (objective_elements != self.survey.objective_elements);
        self.has_changed |= self.survey.fault.is_some();
    }

    /// Evaluates each `pub let` at `x`, and says whether all of them have a value there.
    pub fn report(&mut self, model: &dyn Walk, x: &[f64], receive: Receiver<'_>) -> bool {
        if self.survey.fault.is_some() || x.len() != self.survey.start.len() {
            return false;
        }
        self.pool.renew();
        let idle = Sweep::idle(Parts { objective: false, rows: false }, &mut self.marks, &mut self.calls, &self.pool);
        let sweep = Sweep { x, variables: &self.survey.variables, ..idle };
        let outcome =
            walk(model, &mut Pass { survey: None, sweep, receive: Some(&mut |at, value| receive(at, value)) });
        outcome.is_ok() && self.pool.take_miss().is_none()
    }

    /// Finds the sparsity of the last survey, and allocates.
    pub fn analyse(&mut self, model: &dyn Walk, needs: Needs) -> Result<Layout, Fault> {
        let has_grown = self.is_outgrown() && !self.has_changed;
        (self.sparsity, self.results, self.mishap, self.has_changed) =
            (Sparsity::default(), Results::default(), None, true);
        self.calls.begin_discovery(&self.survey.calls, has_grown, needs);
        self.marks = Marks::new(self.survey.elements.len());
        self.is_gauss_newton = needs.gauss_newton;
        let mut point = core::mem::take(&mut self.outgrown_at);
        if !self.survey.calls.is_empty() || self.pool.is_used() {
            if !has_grown {
                self.survey.place_start();
                point.clone_from(&self.survey.point);
            }
            self.discover(model, &point);
            self.fault(model).map_or(Ok(()), Err)?;
        }
        self.sparsity = Sparsity::new(&self.survey, &self.calls, needs)?;
        let (end, variables) = (self.sparsity.rows.end, self.survey.start.len());
        self.results = Results { outputs: vec![0.0; end.output], gradients: vec![0.0; end.gradient] };
        self.sides = [(); 2].map(|()| Side::new(variables, &self.results));
        (self.weights, self.valued_at) = (vec![0.0; end.output], Vec::with_capacity(variables));
        if self.pool.is_used() {
            // The lists of values have yet to be made.
            self.evaluate(model, &point, EVERYTHING);
            self.fault(model).map_or(Ok(()), Err)?;
        }
        self.has_changed = false;
        let Survey { outline, variables, statements, .. } = &self.survey;
        let own_pattern = self.own_pattern();
        Ok(Layout::new(
            outline,
            (variables, &self.pool.nodes()),
            statements,
            own_pattern.as_ref().unwrap_or(&self.sparsity.jacobian),
        ))
    }

    /// Finds the patterns of the calls, and compiles the tapes that repay it.
    fn discover(&mut self, model: &dyn Walk, x: &[f64]) {
        self.sweep(Request::new(model, x, Task::Discover, EVERYTHING), &mut []);
        let mut near = Vec::new();
        for (position, sign) in SIDES {
            if self.mishap.is_none() && self.marks.tied > 0 {
                step_away(x, &self.survey.bounds, sign * STEPS[0], &mut near);
                let request = Request::new(model, &near, Task::Collect, EVERYTHING);
                self.try_sweep(Request { only: Some(Mark::Tied), position, ..request }, &mut []);
            }
        }
        self.marks.clear_ties();
        self.calls.compile();
        self.calls.begin_solve();
    }

    /// Whether the solve has ended because a branch linked variables that had not met. An analysis makes room for it.
    pub fn is_outgrown(&self) -> bool {
        matches!(self.mishap, Some((Mishap::Outgrown, _)))
    }

    /// What has ended the evaluations since the last survey, if anything has.
    pub fn fault(&mut self, model: &dyn Walk) -> Option<Fault> {
        let (mishap, output) = self.mishap?;
        let [place, ..] = match mishap {
            Mishap::Unsteady(Some(part)) => [self.survey.fingerprints[part].1; 3],
            _ => self.locate(model, [Some(Part::Output(output)), None, None]),
        };
        let place =
            place.unwrap_or_else(|| self.survey.place(&Site { owner: "the model", loops: &[], text: "a term" }));
        let place = Place { entry: u32::MAX, ..place };
        Some(match mishap {
            Mishap::Index(miss) => self.survey.out_of_range(place, miss),
            Mishap::Panic(message) => Fault::Panic { place, message },
            Mishap::Astray => Fault::Astray { place },
            Mishap::Unsteady(_) => Fault::Unsteady { place },
            Mishap::Outgrown => Fault::Restless { place },
            Mishap::TooWide(width) => Fault::TooWide { place, width },
            Mishap::TooLarge => Fault::TooLarge,
            Mishap::Late => return None,
        })
    }

    /// Finds parts of the model in its text. Those that are absent come last.
    pub fn locate(&mut self, model: &dyn Walk, parts: [Option<Part>; 3]) -> [Option<Place>; 3] {
        self.survey.sought = parts.map(|part| Some((part?, None)));
        let _ = self.survey(model);
        core::mem::take(&mut self.survey.sought).map(|sought| sought?.1)
    }

    /// The term of a row or the objective whose value at `x` is not finite, or else whose gradient is not.
    /// Where there is none, the part itself.
    pub fn narrow_down(&mut self, model: &dyn Walk, x: &[f64], part: Part) -> Part {
        let Limits { lower, upper } = &self.survey.bounds;
        if !x.iter().zip(lower.iter().zip(upper)).all(|(x, (lower, upper))| (lower..=upper).contains(&x)) {
            return part;
        }
        let (parts, row) = match part {
            Part::Row(row) => (Parts { objective: false, rows: true }, row),
            _ => (Parts { objective: true, rows: false }, 0),
        };
        let is_undefined = |square: &Square| parts.objective && !square.value(x).is_finite();
        if let Some(square) = self.survey.squares.iter().position(is_undefined) {
            return Part::Square(square);
        }
        self.differentiate(Request::new(model, x, Task::Run(Order::First), parts), &mut []);
        let taps = if parts.rows { &self.survey.rows.taps } else { &self.survey.objective.taps };
        let (mut taps, Results { outputs, gradients }) =
            (taps.iter().filter(|tap| tap.row as usize == row), &self.results);
        let has_gradient = |output| gradients[self.sparsity.outputs.gradient(output)].iter().all(|g| g.is_finite());
        let undefined = taps.clone().find(|tap| !(tap.coefficient * outputs[tap.source as usize]).is_finite());
        undefined
            .or_else(|| taps.find(|tap| !has_gradient(tap.source)))
            .map_or(part, |tap| Part::Output(tap.source as usize))
    }
}
