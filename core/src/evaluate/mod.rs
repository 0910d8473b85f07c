//! A model as a [`Problem`]: running its kernels, and assembling their results.

mod assembly;
mod diagnosis;
mod ties;

pub use diagnosis::{find_kink, find_undefined};
pub use ties::collect_sides;

use crate::epigraph::{each_passed_over, each_passed_over_at};
use crate::pass::{Pass, Visitor};
use crate::plan::{Calls, Cursor, Evaluation, EvaluationError, Mark, Marks, Parts, Plan, Position, Task, calls};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::platform::{IS_SMALL, isolated, linked};
use crate::scalar::tie;
use crate::strided::Window;
use crate::structure::{Hessians, Limits, Structure};
use crate::tape::Order;
use crate::variables::Pool;
use crate::{Beside, Compressed, Derivatives, Digest, Paths, Problem, SecondOrder, TimeLeft};
use core::{mem::take, ops::Range};
use ties::Side;

/// What an evaluation leaves.
#[derive(Debug, Default)]
pub struct Results {
    pub outputs: Vec<f64>,
    /// The gradient of each output in its element's variables.
    pub gradients: Vec<f64>,
}

/// All that evaluations write to.
#[derive(Debug, Default)]
pub struct Workspace {
    pub calls: Calls,
    pub pool: Pool,
    pub marks: Marks,
    pub results: Results,
    /// The point at which `results` has every output's value, or nothing. Every pass over the model clears it.
    pub valued_at: Vec<f64>,
    /// The weight of each output in the Lagrangian.
    weights: Vec<f64>,
    sides: [Side; 2],
    /// Scratch for the value of each row, in a model with kinks.
    pub rows: Vec<f64>,
    /// What has ended the evaluations of this solve, with the first output of its element.
    pub error: Option<(EvaluationError, usize)>,
    /// The point at which a call last outgrew its pattern, for the next analysis.
    pub outgrown_at: Vec<f64>,
}

impl Workspace {
    /// Forgets whatever depends on the model's constants.
    pub fn begin_solve(&mut self) {
        self.error = None;
        self.valued_at.clear();
        self.calls.begin_solve();
        self.pool.renew();
    }

    pub fn allocate(&mut self, plan: &Plan, variables: usize, is_reused: bool) {
        let end = plan.rows.end;
        self.results = Results { outputs: vec![0.0; end.output], gradients: vec![0.0; end.gradient] };
        // A single solve, or a microcontroller, allocates these only if it meets a tie.
        self.sides = [(); 2]
            .map(|()| if is_reused && !IS_SMALL { Side::new(variables, &self.results) } else { Side::default() });
        (self.weights, self.valued_at) = (vec![0.0; end.output], Vec::with_capacity(variables));
    }

    #[inline(always)]
    pub fn is_outgrown(&self) -> bool {
        linked::CALLS.is_on() && matches!(self.error, Some((EvaluationError::Outgrown, _)))
    }

    fn fail(&mut self, error: Option<(EvaluationError, usize)>, x: &[f64]) {
        self.error = error;
        if self.is_outgrown() {
            x.clone_into(&mut self.outgrown_at);
        }
    }
}

/// What an evaluation is asked for.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    x: &'a [f64],
    task: Task,
    parts: Parts,
    only: Option<Mark>,
    position: Position,
    time_left: Option<TimeLeft<'a>>,
    is_gauss_newton: bool,
}

impl<'a> Request<'a> {
    pub fn new(x: &'a [f64], task: Task, parts: Parts) -> Self {
        Self { x, task, parts, only: None, position: Position::Centre, time_left: None, is_gauss_newton: false }
    }
}

/// Whether the visitor must go through these elements, since not all that are wanted are left to compiled tapes.
fn needs_visitor(evaluation: &Evaluation<'_>, Range { start, end }: Range<Cursor>, order: Order) -> bool {
    let (elements, marks) = (start.element..end.element, &evaluation.marks);
    if evaluation.is_for_strays {
        return marks.strays[elements].contains(&true);
    }
    let marked = |only| marks.each[elements.clone()].iter().filter(|&&mark| mark == only).count();
    let wanted = evaluation.only.map_or(elements.len(), marked);
    wanted > end.call - start.call || wanted > calls::batched_count(evaluation, start.call..end.call, order)
}

/// A model with what the stages before have made of it.
pub struct Evaluator<'a> {
    pub(crate) model: &'a dyn Visitor,
    pub(crate) structure: &'a Structure,
    pub(crate) plan: &'a Plan,
    pub(crate) work: &'a mut Workspace,
}

impl Evaluator<'_> {
    /// Visits the model, and then runs the batches of compiled tapes.
    fn run_once(
        &mut self,
        request: Request<'_>,
        is_for_strays: bool,
        hessian: &mut [f64],
    ) -> Option<(EvaluationError, usize)> {
        let (
            Request { x, task, parts, only, position, time_left, is_gauss_newton },
            Self { model, structure, plan, work },
        ) = (request, self);
        let (rows, elements) = (&plan.rows, [0, structure.objective_elements, structure.element_count()]);
        if elements[usize::from(!parts.objective)] == elements[1 + usize::from(parts.rows)] {
            return None;
        }
        let batched =
            if parts.objective { 0 } else { rows.start.call }..if parts.rows { rows.end.call } else { rows.start.call };
        work.valued_at.clear();
        work.pool.renew();
        let mut windows = [Window::new(&structure.columns), Window::new(&plan.hessian_slots)];
        let mut evaluation = Evaluation {
            task,
            only,
            is_for_strays,
            position,
            time_left,
            is_gauss_newton,
            parts,
            x,
            structure,
            columns: &structure.columns.plain,
            hessian_slots: &plan.hessian_slots.plain,
            windows: &mut windows,
            at: Cursor::default(),
            kink: 0,
            weights: &work.weights,
            outputs: &mut work.results.outputs,
            gradients: &mut work.results.gradients,
            hessian,
            marks: &mut work.marks,
            calls: &mut work.calls,
            pool: &work.pool,
            fingerprints: [0; 2],
            error: None,
        };
        if let (Task::Run(order), true) = (task, linked::CALLS.is_on()) {
            evaluation.parts.objective =
                parts.objective && needs_visitor(&evaluation, Cursor::default()..rows.start, order);
            evaluation.parts.rows = parts.rows && needs_visitor(&evaluation, rows.clone(), order);
        }
        let visited = [evaluation.parts.objective, evaluation.parts.rows];
        if !visited[0] {
            (evaluation.at, evaluation.kink) = (rows.start, structure.kinks.in_objective);
        }
        // A kernel may itself solve a model, whose ties are not the kernel's.
        let (outer_tie, mut pass) = (tie::take(), Pass::Evaluate(evaluation));
        let outcome = if visited.contains(&true) { pass.run(*model) } else { Ok(()) };
        tie::take();
        tie::restore(outer_tie);
        let Pass::Evaluate(evaluation) = &mut pass else { unreachable!("a visitor keeps its pass") };
        if let Err(message) = outcome {
            evaluation.check_indices();
            evaluation.fail(EvaluationError::Panic(message));
        }
        let has_changed =
            |&part: &usize| visited[part] && evaluation.fingerprints[part] != structure.fingerprints[part];
        if let (None | Some((EvaluationError::Outgrown, _)), Some(part)) = (evaluation.error, (0..2).find(has_changed))
        {
            return Some((EvaluationError::Unsteady(Some(part)), 0));
        }
        if let (None, false, Task::Run(order)) = (evaluation.error, is_for_strays, task) {
            calls::run_routines(evaluation, batched, order);
        }
        evaluation.error
    }

    /// Runs the kernels, and then returns to the calls that strayed from their compiled tapes. Gives what went wrong.
    fn try_run(&mut self, request: Request<'_>, hessian: &mut [f64]) -> Option<(EvaluationError, usize)> {
        let mut run_once = |this: &mut Self, is_for_strays| {
            isolated(|| this.run_once(request, is_for_strays, hessian)).unwrap_or(Some((EvaluationError::Astray, 0)))
        };
        let error = run_once(self, false);
        if !take(&mut self.work.marks.has_strays) {
            return error;
        }
        let error = error.or_else(|| run_once(self, true));
        self.work.marks.strays.fill(false);
        error
    }

    /// As [`Self::try_run`]. After an error, every result is NaN until the next structure pass.
    pub(crate) fn run(&mut self, request: Request<'_>, hessian: &mut [f64]) {
        if self.work.error.is_none() {
            let error = self.try_run(request, hessian);
            self.work.fail(error, request.x);
        }
        if self.work.error.is_some() {
            let Results { outputs, gradients } = &mut self.work.results;
            [&mut outputs[..], gradients, hessian].into_iter().for_each(|results| results.fill(f64::NAN));
        }
    }

    /// Runs the kernels, and then returns to the elements that met a tie.
    fn run_and_settle(&mut self, request: Request<'_>, hessian: &mut [f64]) {
        self.run(request, hessian);
        if linked::TIES.is_on() && self.work.marks.tied > 0 {
            ties::settle(self, request, hessian);
            self.work.calls.paths.tied += self.work.marks.clear_ties();
        }
    }

    /// The hidden rows of the objective's kinks have the objective's elements.
    fn needed_for(&self, parts: Parts) -> Parts {
        Parts { objective: parts.objective || parts.rows && self.structure.kinks.ties_rows_to_objective, ..parts }
    }

    /// Leaves the values of these parts at `x` in the outputs.
    pub(crate) fn evaluate(&mut self, x: &[f64], parts: Parts) {
        let changed_bits = self.work.valued_at.iter().zip(x).fold(0, |bits, (a, b)| bits | (a.to_bits() ^ b.to_bits()));
        if self.work.valued_at.is_empty() || changed_bits != 0 {
            self.run_and_settle(Request::new(x, Task::Run(Order::Values), self.needed_for(parts)), &mut []);
        }
    }

    /// Appends the outputs at `x`, if they are all defined there.
    fn digest_outputs(&mut self, x: &[f64], digest: Digest) -> Option<Digest> {
        self.work.error.is_none().then(|| self.evaluate(x, Parts::BOTH))?;
        // The solver may never come to this point, so what goes wrong here is not an error yet.
        let (is_sound, outputs) = (self.work.error.take().is_none(), &self.work.results.outputs);
        (is_sound && outputs.iter().fold(true, |all, output| all & output.is_finite())).then(|| {
            x.clone_into(&mut self.work.valued_at);
            digest.and(outputs)
        })
    }

    /// Leaves the values and the gradients of the outputs, and at second order adds to the Hessian.
    fn differentiate_elements(&mut self, request: Request<'_>, hessian: &mut [f64]) {
        let parts = self.needed_for(request.parts);
        self.work.calls.catch_up(request.time_left);
        let [objective, all] = [self.plan.rows.start, self.plan.rows.end].map(|at| at.element - at.call);
        self.work.calls.paths.dual +=
            usize::from(parts.objective) * objective + usize::from(parts.rows) * (all - objective);
        if self.plan.hessians == Hessians::GaussNewton && request.task == Task::Run(Order::Second) {
            self.run_and_settle(Request { parts: Parts { rows: false, ..parts }, ..request }, hessian);
            let (task, parts) = (Task::Run(Order::First), Parts { objective: false, ..parts });
            self.run_and_settle(Request { task, parts, ..request }, &mut []);
        } else {
            self.run_and_settle(Request { parts, ..request }, hessian);
        }
        if parts.objective && parts.rows && self.work.error.is_none() {
            self.work.valued_at.clear();
            self.work.valued_at.extend_from_slice(request.x);
        }
    }

    /// Leaves the gradients of the outputs, and writes the Hessian if it is asked for. Returns false if the time ran out.
    fn differentiate(
        &mut self,
        x: &[f64],
        parts: Parts,
        second_order: Option<SecondOrder<'_>>,
        time_left: Option<TimeLeft<'_>>,
    ) -> bool {
        let is_gauss_newton = self.plan.hessians == Hessians::GaussNewton
            || self.offers_gauss_newton() && second_order.as_ref().is_some_and(|second| second.is_gauss_newton);
        let request = |order| Request { time_left, is_gauss_newton, ..Request::new(x, Task::Run(order), parts) };
        let is_late = |work: &mut Workspace| work.error.take_if(|(error, _)| *error == EvaluationError::Late).is_some();
        let Some(SecondOrder { objective_weight, row_weights, hessian, .. }) = second_order else {
            self.differentiate_elements(request(Order::First), &mut []);
            return !is_late(self.work);
        };
        let objective_weight = parts.objective.then_some(objective_weight);
        assembly::weights(self.structure, objective_weight, row_weights, &mut self.work.weights);
        hessian.fill(0.0);
        self.differentiate_elements(request(Order::Second), hessian);
        if self.unweigh_passed_over(x) {
            hessian.fill(0.0);
            self.differentiate_elements(request(Order::Second), hessian);
        }
        if is_late(self.work) {
            hessian.fill(0.0);
            return false;
        }
        if let (Some(pattern), Some(weight)) = (&self.plan.hessian, objective_weight.filter(|&weight| weight != 0.0)) {
            assembly::add_squares(self.structure, pattern, weight, hessian);
        }
        true
    }

    /// Takes the weight from the pieces that a kink passes over, whose Hessians are NaN too. Says whether any had one.
    fn unweigh_passed_over(&mut self, x: &[f64]) -> bool {
        let (Workspace { results, rows, weights, .. }, mut had_weight) = (&mut *self.work, false);
        each_passed_over_at(self.structure, [x, &results.outputs], rows, |lifted, row| {
            let entries = &self.structure.rows.nonlinear.as_slice()[lifted.entries[1].clone()];
            for entry in entries.iter().filter(|entry| entry.row as usize == row) {
                had_weight |= take(&mut weights[entry.source as usize]) != 0.0;
            }
        });
        had_weight
    }
}

impl Problem for Evaluator<'_> {
    fn variable_count(&self) -> usize {
        self.structure.variable_count()
    }

    fn row_count(&self) -> usize {
        self.structure.row_count()
    }

    fn start(&self, x: &mut [f64]) {
        x.copy_from_slice(&self.structure.variables.start);
    }

    fn variable_bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        self.structure.variables.bounds.copy_to(lower, upper);
    }

    fn row_bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        self.structure.row_limits.copy_to(lower, upper);
    }

    fn jacobian_pattern(&self) -> Vec<(usize, usize)> {
        self.plan.jacobian.pattern()
    }

    fn hessian_pattern(&self) -> Option<Vec<(usize, usize)>> {
        self.plan.hessian.as_ref().map(Compressed::pattern)
    }

    fn compressed_patterns(&self) -> Option<(&Compressed, Option<&Compressed>)> {
        Some((&self.plan.jacobian, self.plan.hessian.as_ref()))
    }

    fn listed_limits(&self) -> Option<[[&[f64]; 2]; 2]> {
        Some(
            [&self.structure.variables.bounds, &self.structure.row_limits]
                .map(|Limits { lower, upper }| [&lower[..], upper]),
        )
    }

    fn objective(&mut self, x: &[f64]) -> f64 {
        self.evaluate(x, Parts::OBJECTIVE);
        assembly::objective(self.structure, x, &self.work.results.outputs)
    }

    fn rows(&mut self, x: &[f64], values: &mut [f64]) {
        self.evaluate(x, Parts::ROWS);
        assembly::rows(self.structure, x, &self.work.results.outputs, values);
        each_passed_over(self.structure, values, |lifted, _, value| *value = -lifted.kink.sign());
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        self.differentiate(x, Parts::OBJECTIVE, None, None);
        assembly::gradient(self.structure, self.plan, x, &self.work.results.gradients, gradient);
    }

    fn jacobian(&mut self, x: &[f64], jacobian: &mut [f64]) {
        self.derivatives(x, Derivatives { gradient: None, jacobian, second_order: None }, None);
    }

    fn hessian(&mut self, x: &[f64], objective_weight: f64, row_weights: &[f64], hessian: &mut [f64]) {
        let parts = Parts { objective: objective_weight != 0.0, rows: true };
        self.differentiate(
            x,
            parts,
            Some(SecondOrder { objective_weight, is_gauss_newton: false, row_weights, hessian }),
            None,
        );
    }

    fn maximises(&self) -> bool {
        self.structure.outline.maximises
    }

    fn row_is_linear(&self, row: usize) -> bool {
        self.plan.row_is_linear[row]
    }

    fn is_abandoned(&self) -> bool {
        self.work.error.is_some()
    }

    fn offers_gauss_newton(&self) -> bool {
        self.plan.hessians == Hessians::Either && self.work.calls.has_squares
    }

    /// Only running a kernel shows its constants. A compiled tape lists them. Otherwise, one that changes a slope or a
    /// curvature at `x` changes a value beside it.
    fn digest(&mut self, x: &[f64], (beside, place): Beside<'_>) -> Option<[Digest; 2]> {
        let (structure, mut digest) = (self.structure, assembly::digest(self.structure));
        let mut probe = |this: &mut Self, digest| {
            place(beside);
            this.digest_outputs(beside, digest)
        };
        if structure.calls.len() == structure.element_count() {
            digest = self.digest_outputs(x, digest)?;
            digest = self.work.calls.digest_constants(digest).or_else(|| probe(self, digest))?;
        } else {
            // In this order the outputs are left at `x`.
            digest = probe(self, digest)?;
            digest = self.digest_outputs(x, digest)?;
        }
        Some([digest, Digest::default().and(&structure.row_constants).and(&[structure.objective_constant])])
    }

    fn paths(&self) -> Paths {
        self.work.calls.paths
    }

    fn derivatives_bring_values(&self) -> bool {
        true
    }

    fn derivatives(&mut self, x: &[f64], out: Derivatives<'_>, time_left: Option<TimeLeft<'_>>) -> bool {
        if !self.differentiate(x, Parts { objective: out.gradient.is_some(), rows: true }, out.second_order, time_left)
        {
            return false;
        }
        let (Workspace { results, rows, .. }, pattern) = (&mut *self.work, &self.plan.jacobian);
        if let Some(gradient) = out.gradient {
            assembly::gradient(self.structure, self.plan, x, &results.gradients, gradient);
        }
        assembly::jacobian(self.structure, self.plan, &results.gradients, out.jacobian);
        each_passed_over_at(self.structure, [x, &results.outputs], rows, |_, row| {
            out.jacobian[pattern.span(row)].fill(0.0)
        });
        true
    }
}
