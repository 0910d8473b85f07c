//! The sweeps that make up one evaluation of a model.

use super::calls::Position;
use super::fault::Message;
use super::sparsity::Cursor;
use super::sweep::{Mark, Mishap, Order, Parts, Sweep, Task};
use super::{Pass, Program, Walk};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::tie;
use crate::{TimeLeft, platform};
use core::ops::Range;

pub const EVERYTHING: Parts = Parts { objective: true, rows: true };

/// What a sweep leaves.
#[derive(Debug, Default)]
pub struct Results {
    pub outputs: Vec<f64>,
    pub gradients: Vec<f64>,
}

/// What a sweep is asked for.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub model: &'a dyn Walk,
    pub x: &'a [f64],
    pub task: Task,
    pub parts: Parts,
    pub only: Option<Mark>,
    pub position: Position,
    pub time_left: Option<TimeLeft<'a>>,
}

impl<'a> Request<'a> {
    pub fn new(model: &'a dyn Walk, x: &'a [f64], task: Task, parts: Parts) -> Self {
        Self { model, x, task, parts, only: None, position: Position::Centre, time_left: None }
    }
}

/// Walks a model, and gives the message of a panic in it.
pub fn walk(model: &dyn Walk, pass: &mut Pass<'_>) -> Result<(), Message> {
    // Whatever a panic leaves half written is either written anew or marked as stale.
    platform::catch(|| model.walk(pass)).map_err(|payload| Message::of(&*payload))
}

impl Sweep<'_> {
    /// Whether a walk over these elements has anything to do, since not all that it visits are left to routines.
    fn needs_walk(&self, Range { start, end }: Range<Cursor>, order: Order) -> bool {
        let elements = start.element..end.element;
        if self.is_for_strays {
            return self.marks.strays[elements].contains(&true);
        }
        let marked = |only| self.marks.each[elements.clone()].iter().filter(|&&mark| mark == only).count();
        let visited = self.only.map_or(elements.len(), marked);
        visited > end.call - start.call || visited > self.batched_count(start.call..end.call, order)
    }
}

impl Program {
    /// Runs one sweep, and then returns to the calls that strayed from their routines. Gives what went wrong.
    pub(super) fn try_sweep(&mut self, request: Request<'_>, hessian: &mut [f64]) -> Option<(Mishap, usize)> {
        let mishap = self.walk_and_batch(request, false, hessian);
        if !core::mem::take(&mut self.marks.has_strays) {
            return mishap;
        }
        let mishap = mishap.or_else(|| self.walk_and_batch(request, true, hessian));
        self.marks.strays.fill(false);
        mishap
    }

    fn walk_and_batch(
        &mut self,
        request: Request<'_>,
        is_for_strays: bool,
        hessian: &mut [f64],
    ) -> Option<(Mishap, usize)> {
        let (Request { model, x, task, parts, only, position, time_left }, rows) = (request, &self.sparsity.rows);
        let elements = [0, self.survey.objective_elements, self.survey.elements.len()];
        if elements[usize::from(!parts.objective)] == elements[1 + usize::from(parts.rows)] {
            return None;
        }
        let calls =
            if parts.objective { 0 } else { rows.start.call }..if parts.rows { rows.end.call } else { rows.start.call };
        self.valued_at.clear();
        self.pool.renew();
        let mut sweep = Sweep {
            task,
            only,
            is_for_strays,
            position,
            time_left,
            is_gauss_newton: self.is_gauss_newton,
            parts,
            x,
            survey: Some(&self.survey),
            variables: &self.survey.variables,
            elements: &self.survey.elements,
            columns: &self.survey.columns,
            hessian_slots: self.sparsity.hessian.as_ref().map_or(&[], |hessian| &hessian.slots),
            at: Cursor::default(),
            weights: &self.weights,
            outputs: &mut self.results.outputs,
            gradients: &mut self.results.gradients,
            hessian,
            marks: &mut self.marks,
            calls: &mut self.calls,
            pool: &self.pool,
            fingerprints: [0; 2],
            mishap: None,
        };
        if let Task::Run(order) = task {
            sweep.parts.objective = parts.objective && sweep.needs_walk(Cursor::default()..rows.start, order);
            sweep.parts.rows = parts.rows && sweep.needs_walk(rows.clone(), order);
        }
        let parts = sweep.parts;
        sweep.at = if parts.objective { Cursor::default() } else { rows.start };
        self.survey.kinks.rewind(parts.objective);
        // A kernel may itself solve a model, whose ties are not the kernel's.
        let outer_tie = tie::take();
        let mut pass = Pass { survey: None, sweep, receive: None };
        let (outcome, sweep) =
            (if parts.objective || parts.rows { walk(model, &mut pass) } else { Ok(()) }, &mut pass.sweep);
        tie::take();
        if outer_tie {
            tie::raise();
        }
        if let Err(message) = outcome {
            sweep.check_indices();
            sweep.fail(Mishap::Panic(message));
        }
        let visited = [parts.objective, parts.rows];
        let has_changed = |&part: &usize| visited[part] && sweep.fingerprints[part] != self.survey.fingerprints[part].0;
        if let (None | Some((Mishap::Outgrown, _)), Some(part)) = (sweep.mishap, (0..2).find(has_changed)) {
            return Some((Mishap::Unsteady(Some(part)), 0));
        }
        if let (None, false, Task::Run(order)) = (sweep.mishap, is_for_strays, task) {
            sweep.run_routines(calls, order);
        }
        sweep.mishap
    }

    /// Runs one sweep. After a mishap, every result is NaN until the next survey.
    pub(super) fn sweep(&mut self, request: Request<'_>, hessian: &mut [f64]) {
        if self.mishap.is_none() {
            self.mishap = self.try_sweep(request, hessian);
            self.note_growth(request.x);
        }
        if self.mishap.is_some() {
            self.results
                .outputs
                .iter_mut()
                .chain(&mut self.results.gradients)
                .chain(hessian)
                .for_each(|result| *result = f64::NAN);
        }
    }

    /// Keeps the point at which a call has just outgrown its pattern, for the next analysis.
    pub(super) fn note_growth(&mut self, x: &[f64]) {
        if self.is_outgrown() {
            x.clone_into(&mut self.outgrown_at);
        }
    }

    /// Leaves the values and the gradients of these parts, and at second order adds to the Hessian.
    pub(super) fn differentiate(&mut self, request: Request<'_>, hessian: &mut [f64]) {
        let parts = self.needed_for(request.parts);
        self.calls.catch_up(request.time_left);
        let Range { start, end } = self.sparsity.rows;
        let [objective, all] = [start, end].map(|at| at.element - at.call);
        self.calls.paths.dual += usize::from(parts.objective) * objective + usize::from(parts.rows) * (all - objective);
        if self.is_gauss_newton && request.task == Task::Run(Order::Second) {
            self.complete(Request { parts: Parts { rows: false, ..parts }, ..request }, hessian);
            let (task, parts) = (Task::Run(Order::First), Parts { objective: false, ..parts });
            self.complete(Request { task, parts, ..request }, &mut []);
        } else {
            self.complete(Request { parts, ..request }, hessian);
        }
        if parts.objective && parts.rows && self.mishap.is_none() {
            self.valued_at.clear();
            self.valued_at.extend_from_slice(request.x);
        }
    }

    /// The hidden rows of the objective's kinks have the objective's elements.
    fn needed_for(&self, parts: Parts) -> Parts {
        Parts { objective: parts.objective || parts.rows && self.survey.kinks.ties_rows_to_objective, ..parts }
    }

    /// Sweeps, and then returns to the elements that met a tie.
    fn complete(&mut self, request: Request<'_>, hessian: &mut [f64]) {
        self.sweep(request, hessian);
        if self.marks.tied > 0 {
            self.settle_ties(request, hessian);
            self.calls.paths.tied += self.marks.clear_ties();
        }
    }

    /// Leaves the values of these parts at `x` in the outputs.
    pub(super) fn evaluate(&mut self, model: &dyn Walk, x: &[f64], parts: Parts) {
        let changed_bits = self.valued_at.iter().zip(x).fold(0, |bits, (a, b)| bits | (a.to_bits() ^ b.to_bits()));
        if self.valued_at.is_empty() || changed_bits != 0 {
            self.complete(Request::new(model, x, Task::Run(Order::Values), self.needed_for(parts)), &mut []);
        }
    }
}
