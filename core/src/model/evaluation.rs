//! The sweeps that make up one evaluation of a model.

use super::fault::Message;
use super::sparsity::Cursor;
use super::sweep::{Mark, Mishap, Order, Parts, Sweep, Task};
use super::{Pass, Program, Walk};
use crate::platform;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::tie;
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
}

impl<'a> Request<'a> {
    pub fn new(model: &'a dyn Walk, x: &'a [f64], task: Task, parts: Parts) -> Self {
        Self { model, x, task, parts, only: None }
    }
}

/// Walks a model, and gives the message of a panic in it.
pub fn walk(model: &dyn Walk, pass: &mut Pass<'_>) -> Result<(), Message> {
    // Whatever a panic leaves half written is either written anew or marked as stale.
    platform::catch(|| model.walk(pass)).map_err(|payload| Message::of(&*payload))
}

impl Program {
    /// Runs one sweep, and returns what went wrong in it.
    pub(super) fn try_sweep(&mut self, request: Request<'_>, hessian: &mut [f64]) -> Option<(Mishap, usize)> {
        let (Request { model, x, task, parts, only }, rows) = (request, &self.sparsity.rows);
        let at = if parts.objective { Cursor::default() } else { rows.start };
        let end = if parts.rows { self.survey.elements.len() } else { rows.start.element };
        if at.element == end {
            return None;
        }
        let calls = at.call..if parts.rows { rows.end.call } else { rows.start.call };
        // A walk has nothing to do in a part whose elements are all left to routines.
        let needs_walk = |Range { start, end }: Range<Cursor>| {
            !matches!((only, task), (None, Task::Run(_)))
                || end.call - start.call < end.element - start.element
                || !self.calls.all_follow_routines(start.call..end.call)
        };
        let parts = Parts {
            objective: parts.objective && needs_walk(Cursor::default()..rows.start),
            rows: parts.rows && needs_walk(rows.clone()),
        };
        let at = if parts.objective { at } else { rows.start };
        self.valued_at.clear();
        self.pool.renew();
        self.survey.kinks.rewind(parts.objective);
        // A kernel may itself solve a model, whose ties are not the kernel's.
        let outer_tie = tie::take();
        let sweep = Sweep {
            task,
            only,
            is_gauss_newton: self.is_gauss_newton,
            parts,
            x,
            survey: Some(&self.survey),
            variables: &self.survey.variables,
            elements: &self.survey.elements,
            columns: &self.survey.columns,
            hessian_slots: self.sparsity.hessian.as_ref().map_or(&[], |hessian| &hessian.slots),
            at,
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
        if let (None, None, Task::Run(order)) = (sweep.mishap, only, task) {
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
    pub(super) fn differentiate(
        &mut self,
        model: &dyn Walk,
        x: &[f64],
        order: Order,
        parts: Parts,
        hessian: &mut [f64],
    ) {
        let parts = self.needed_for(parts);
        if self.is_gauss_newton && order == Order::Second {
            self.complete(Request::new(model, x, Task::Run(order), Parts { rows: false, ..parts }), hessian);
            self.complete(
                Request::new(model, x, Task::Run(Order::First), Parts { objective: false, ..parts }),
                &mut [],
            );
        } else {
            self.complete(Request::new(model, x, Task::Run(order), parts), hessian);
        }
        if parts.objective && parts.rows {
            self.valued_at.clear();
            self.valued_at.extend_from_slice(x);
        }
    }

    /// The hidden rows of the objective's kinks have the objective's elements.
    fn needed_for(&self, parts: Parts) -> Parts {
        Parts { objective: parts.objective || parts.rows && self.survey.kinks.ties_rows_to_objective, ..parts }
    }

    /// Sweeps, and then returns to the elements that the sweep has marked.
    fn complete(&mut self, request: Request<'_>, hessian: &mut [f64]) {
        self.sweep(request, hessian);
        if self.marks.strayed > 0 {
            self.sweep(Request { only: Some(Mark::Strayed), ..request }, hessian);
        }
        if self.marks.tied > 0 {
            self.settle_ties(request, hessian);
        }
        if core::mem::take(&mut self.marks.strayed) + core::mem::take(&mut self.marks.tied) > 0 {
            self.marks.each.fill(Mark::Done);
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
