//! A model between its solves, which takes it through the stages of the pipeline.

use crate::Problem;
use crate::epigraph;
use crate::evaluate::{self, Evaluator, Request, Results, Workspace};
use crate::explain::{ModelError, Part, Place, Site};
use crate::pass::{Pass, Receiver, Visitor};
use crate::plan::{EvaluationError, Marks, Needs, Parts, Plan, Task, find_horizon};
use crate::platform::linked;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::structure::{Builder, Hessians, Lifting};
use crate::variables::Layout;
use core::mem::take;

/// The most times that one structure is built again for its kinks.
const MAX_REBUILDS: usize = 32;

/// How far a strict start lies beyond its kink's value, as a share of its largest piece.
const MARGIN: f64 = 1e-6;

/// The model's own values at a point, whatever the hidden variables are there.
#[derive(Debug)]
pub struct TrueValues<'a> {
    /// As the text means it.
    pub objective: f64,
    /// The largest amount by which a row misses its limits.
    pub violation: f64,
    /// The value of each row.
    pub rows: &'a [f64],
}

/// The data that make a [`Visitor`] a [`Problem`]. Only [`analyse`](Self::analyse) and a [`read`](Self::read) that
/// finds a new structure allocate.
#[derive(Debug, Default)]
pub struct Program {
    builder: Builder,
    plan: Plan,
    work: Workspace,
    /// Whether the plan is that of the structure.
    is_analysed: bool,
    /// How many analyses it has begun.
    analyses: usize,
    /// Whether the hidden variables have been given their start since the last structure pass.
    has_hidden_start: bool,
    /// Scratch for a point, in a model with kinks.
    tight: Vec<f64>,
}

impl Program {
    /// Says how later structure passes treat kinks.
    pub fn lift_kinks(&mut self, lifting: Lifting) {
        self.builder.lifts.lifting = lifting;
    }

    /// Says, before the first structure pass, which second derivatives will be asked for.
    pub fn expect(&mut self, hessians: Hessians) {
        self.builder.choices.hessians = hessians;
    }

    /// Says, before the first structure pass, that the model will be solved again, perhaps in another shape.
    pub fn expect_changes(&mut self) {
        self.builder.row_keys = Some(Vec::new());
    }

    /// Reads the model at its present parameters, and says whether it must be analysed before it is evaluated.
    pub fn read(&mut self, model: &dyn Visitor) -> Result<bool, ModelError> {
        let mut rebuilds = 0..MAX_REBUILDS;
        self.build(model);
        while !epigraph::reformulate(&mut self.builder.structure, &mut self.builder.lifts) {
            if rebuilds.next().is_none() {
                // Only constants that differ from one pass to the next lead here.
                self.lift_kinks(Lifting::Never);
            }
            self.build(model);
        }
        self.builder.diagnostics.error.map_or(Ok(!self.is_analysed), Err)
    }

    /// Runs the structure pass.
    fn build(&mut self, model: &dyn Visitor) {
        let Self { builder, work, .. } = self;
        builder.begin();
        work.begin_solve();
        work.pool.nodes.get_mut().clear();
        let outcome = Pass::Build(builder, &work.pool).run(model);
        let Builder { structure, diagnostics, .. } = builder;
        diagnostics.require_room(work.pool.nodes().iter().all(|&node| structure.variables.nodes.put(node)));
        diagnostics.enter(diagnostics.site, work.pool.take_error());
        if let Err(message) = outcome {
            diagnostics.fail(ModelError::Panic { place: diagnostics.here(), message });
        }
        self.is_analysed &= !builder.finish();
        self.has_hidden_start = false;
    }

    /// Makes the plan of the last structure, and allocates.
    pub fn analyse(&mut self, model: &dyn Visitor, mut needs: Needs) -> Result<Layout, ModelError> {
        self.builder.structure.set_folded(false);
        self.analyses = self.analyses.wrapping_add(1);
        let (has_grown, structure) = (self.is_outgrown() && self.is_analysed, &self.builder.structure);
        (self.plan, self.work.results, self.work.error) = (Plan::default(), Results::default(), None);
        self.is_analysed = false;
        if needs.hessians == Hessians::Either && !structure.is_led_by_objective() {
            needs.hessians = Hessians::Exact;
        }
        if linked::CALLS.is_on() {
            self.work.calls.begin_discovery(structure, has_grown, needs);
        }
        self.work.marks = Marks::new(structure.element_count());
        let mut point = take(&mut self.work.outgrown_at);
        if !structure.calls.is_empty() || self.work.pool.is_used() {
            if !has_grown {
                point.clear();
                structure.variables.complete_start(&mut point);
            }
            let evaluator = &mut self.evaluator(model);
            evaluator.run(Request::new(&point, Task::Discover, Parts::BOTH), &mut []);
            if linked::CALLS.is_on() {
                evaluate::collect_sides(evaluator, &point);
                self.work.calls.compile(&self.builder.structure.calls);
            }
            self.error(model).map_or(Ok(()), Err)?;
        }
        self.plan = Plan::new(&self.builder.structure, &self.work.calls, needs)?;
        self.work.allocate(&self.plan, self.builder.structure.variable_count(), needs.is_reused);
        if self.work.pool.is_used() {
            // The pool has yet to make its lists of `f64`, which a solve must not allocate.
            self.evaluator(model).evaluate(&point, Parts::BOTH);
            self.error(model).map_or(Ok(()), Err)?;
        }
        self.is_analysed = true;
        let (structure, nodes) = (&self.builder.structure, self.work.pool.nodes());
        let row_keys = self.builder.row_keys.as_deref();
        let horizon = row_keys.map(|_| {
            let own_pattern = epigraph::own_pattern(structure, &self.plan.jacobian);
            find_horizon(structure, &self.plan, own_pattern.as_ref().unwrap_or(&self.plan.jacobian))
        });
        let mut layout = Layout::new(
            structure.outline,
            (&structure.variables.blocks, &nodes),
            (structure.statements.as_slice(), row_keys.unwrap_or_default()),
            horizon.unwrap_or_default(),
        );
        if structure.may_fold() {
            self.builder.structure.set_folded(true);
            self.plan.fold();
        }
        layout.analysis = self.analyses;
        Ok(layout)
    }

    /// Whether this is the layout that its last analysis gave.
    pub fn is_analysed_as(&self, layout: &Layout) -> bool {
        layout.analysis == self.analyses
    }

    fn evaluator<'a>(&'a mut self, model: &'a dyn Visitor) -> Evaluator<'a> {
        Evaluator { model, structure: &self.builder.structure, plan: &self.plan, work: &mut self.work }
    }

    /// The problem of an analysed model.
    pub fn problem<'a>(&'a mut self, model: &'a dyn Visitor) -> Evaluator<'a> {
        if self.hidden_variables() > 0 && self.is_analysed && !self.has_hidden_start {
            let (mut point, own) = (take(&mut self.tight), self.builder.structure.own_variables());
            point.clone_from(&self.builder.structure.variables.start);
            self.fit_hidden(model, &mut point);
            self.builder.structure.variables.start[own..].copy_from_slice(&point[own..]);
            (self.tight, self.has_hidden_start) = (point, true);
        }
        self.evaluator(model)
    }

    /// Evaluates each `pub let` at `x`, and says whether all of them have a value there.
    pub fn report(&mut self, model: &dyn Visitor, x: &[f64], receive: Receiver<'_>) -> bool {
        if self.builder.has_failed() || x.len() != self.builder.structure.variable_count() {
            return false;
        }
        self.work.pool.renew();
        let (blocks, pool) = (&self.builder.structure.variables.blocks, &self.work.pool);
        Pass::Report { x, blocks, pool, receive }.run(model).is_ok() && pool.take_error().is_none()
    }

    /// How many hidden variables follow the model's own.
    pub fn hidden_variables(&self) -> usize {
        if linked::KINKS.is_on() { self.builder.structure.kinks.owners.len() } else { 0 }
    }

    /// Moves the hidden variables of a start to where its other variables put them.
    pub fn fit_hidden(&mut self, model: &dyn Visitor, x: &mut [f64]) {
        self.tighten(model, x, if self.builder.lifts.lifting == Lifting::Strict { MARGIN } else { 0.0 });
        let structure = &self.builder.structure;
        for (hidden, (lower, upper)) in
            x.iter_mut().zip(structure.variables.bounds.iter()).skip(structure.own_variables())
        {
            *hidden = if hidden.is_finite() { *hidden } else { 0.0 }.max(lower).min(upper);
        }
    }

    /// Sets each hidden variable to its kink's value, and any other that is out of bounds to its bound.
    fn tighten(&mut self, model: &dyn Visitor, x: &mut [f64], margin: f64) {
        self.builder.structure.variables.bounds.project(x, 0);
        // The solver may never come to this point, so what goes wrong here is not an error yet.
        let error = self.work.error;
        self.evaluator(model).evaluate(x, Parts::BOTH);
        self.work.error = error;
        epigraph::tighten(&self.builder.structure, x, &self.work.results.outputs, margin, &mut self.work.rows);
    }

    /// What a solution reports. `None` where nothing is hidden, so that the solver's values are the model's.
    pub fn true_values(&mut self, model: &dyn Visitor, x: &[f64]) -> Option<TrueValues<'_>> {
        if self.hidden_variables() == 0 || !self.is_analysed || self.work.error.is_some() {
            return None;
        }
        let mut tight = take(&mut self.tight);
        x.clone_into(&mut tight);
        self.tighten(model, &mut tight, 0.0);
        let (mut rows, mut problem) = (take(&mut self.work.rows), self.evaluator(model));
        let objective = problem.objective(&tight);
        problem.rows(&tight, &mut rows);
        let limits = self.builder.structure.row_limits.iter();
        let misses = rows.iter().zip(limits).map(|(row, (lower, upper))| (lower - row).max(row - upper));
        let violation = misses.fold(0.0, |worst: f64, miss| if miss > worst || miss.is_nan() { miss } else { worst });
        (self.tight, self.work.rows) = (tight, rows);
        Some(TrueValues { objective, violation, rows: &self.work.rows })
    }

    /// Whether the solve has ended because a branch linked variables that had not met. An analysis makes room for it.
    #[inline(always)]
    pub fn is_outgrown(&self) -> bool {
        self.work.is_outgrown()
    }

    /// What has ended the evaluations since the last structure pass, if anything has.
    pub fn error(&mut self, model: &dyn Visitor) -> Option<ModelError> {
        let (error, output) = self.work.error?;
        let place = match error {
            EvaluationError::Unsteady(Some(part)) => self.builder.diagnostics.unordered_loops[part],
            _ => self.locate(model, [Some(Part::Output(output)), None, None])[0],
        };
        let diagnostics = &self.builder.diagnostics;
        let place =
            place.unwrap_or_else(|| diagnostics.place(&Site { owner: "the model", loops: &[], text: "a term" }));
        let place = Place { entry: u32::MAX, ..place };
        Some(match error {
            EvaluationError::Index(error) => diagnostics.index_error(place, error),
            EvaluationError::Panic(message) => ModelError::Panic { place, message },
            EvaluationError::Astray => ModelError::Astray { place },
            EvaluationError::Unsteady(_) => ModelError::Unsteady { place },
            EvaluationError::Outgrown => ModelError::Restless { place },
            EvaluationError::TooWide(width) => ModelError::TooWide { place, width },
            EvaluationError::TooLarge => ModelError::TooLarge,
            EvaluationError::Late => return None,
        })
    }

    /// Finds parts of the model in its text. Those that are absent come last.
    pub fn locate(&mut self, model: &dyn Visitor, parts: [Option<Part>; 3]) -> [Option<Place>; 3] {
        self.builder.diagnostics.sought = parts.map(|part| Some((part?, None)));
        let _ = self.read(model);
        take(&mut self.builder.diagnostics.sought).map(|sought| sought?.1)
    }

    /// The term of a row or the objective whose value or gradient at `x` is not finite, or else the part itself.
    pub fn narrow_down(&mut self, model: &dyn Visitor, x: &[f64], part: Part) -> Part {
        evaluate::find_undefined(&mut self.evaluator(model), x, part).unwrap_or(part)
    }

    /// The term whose slope jumps at `x` and matters most there, if there is one.
    pub fn find_kink(&mut self, model: &dyn Visitor, x: &[f64], rows: &[f64], multipliers: &[f64]) -> Option<Part> {
        evaluate::find_kink(&mut self.evaluator(model), x, rows, multipliers)
    }
}
