//! The state of one evaluation, and where the results of dual elements go.

use super::{Calls, Cursor, Position, add_to_slot, triangle};
use crate::TimeLeft;
use crate::expand::{Inputs, Seed};
use crate::message::Message;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::{Dual, Dual2, Real, SparseDual, tie};
use crate::strided::Window;
use crate::structure::{Element, Structure};
use crate::tape::Order;
use crate::variables::{IndexError, Output, Pool};

/// What an evaluation does with an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Run(Order),
    /// It finds the variables, the pattern and the tape of each call.
    Discover,
    /// It collects the tapes that calls have beside their ties.
    Collect,
    Skip,
}

/// What is left to do for an element in this evaluation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mark {
    #[default]
    Done,
    /// It branched on a tie. Its second derivatives have been held back.
    Tied,
    /// It is smooth across its tie, but with other slopes than those of the branch taken.
    Disputed,
    /// It branched on a tie, but is smooth across it.
    Smooth,
}

/// What is left to do for each element.
#[derive(Debug, Default)]
pub struct Marks {
    pub each: Vec<Mark>,
    /// How many have been marked as tied.
    pub tied: usize,
    /// Whether its compiled code does not hold at this point, so that it must be recorded, and whether any is so.
    pub strays: Vec<bool>,
    pub has_strays: bool,
}

impl Marks {
    pub fn new(elements: usize) -> Self {
        Self { each: vec![Mark::Done; elements], strays: vec![false; elements], ..Self::default() }
    }

    #[cold]
    pub fn mark_tied(&mut self, element: usize) {
        self.each[element] = Mark::Tied;
        self.tied += 1;
    }

    pub fn mark_strayed(&mut self, element: usize) {
        (self.strays[element], self.has_strays) = (true, true);
    }

    /// Ends an evaluation, and says how many elements were tied.
    pub fn clear_ties(&mut self) -> usize {
        if self.tied > 0 {
            self.each.fill(Mark::Done);
        }
        core::mem::take(&mut self.tied)
    }
}

/// Which parts of the model an evaluation visits.
#[derive(Clone, Copy, Debug)]
pub struct Parts {
    pub objective: bool,
    pub rows: bool,
}

impl Parts {
    pub const OBJECTIVE: Self = Self { objective: true, rows: false };
    pub const ROWS: Self = Self { objective: false, rows: true };
    pub const BOTH: Self = Self { objective: true, rows: true };
}

/// Why a model cannot be evaluated any further.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EvaluationError {
    Index(IndexError),
    Panic(Message),
    /// A traced number left its recording.
    Astray,
    /// A result changed its length, or the loops of this part (0 for the objective, 1 for the rows) their items.
    Unsteady(Option<usize>),
    TooWide(usize),
    TooLarge,
    /// A call has derivatives for which its pattern has no place.
    Outgrown,
    /// The time ran out. This ends just one evaluation.
    Late,
}

/// One run over the elements.
pub struct Evaluation<'a> {
    pub task: Task,
    /// Only the elements with this mark are visited, if there is one.
    pub only: Option<Mark>,
    /// Whether it visits just the calls that have strayed from their routines.
    pub is_for_strays: bool,
    pub position: Position,
    pub time_left: Option<TimeLeft<'a>>,
    /// Whether the objective is to give its Gauss-Newton matrix.
    pub is_gauss_newton: bool,
    pub parts: Parts,
    pub x: &'a [f64],
    pub structure: &'a Structure,
    /// These two are empty if they are folded, and `windows` then has them.
    pub columns: &'a [u32],
    pub hessian_slots: &'a [u32],
    pub windows: &'a mut [Window<'a, u32>; 2],
    pub at: Cursor,
    /// The next occurrence of a kink.
    pub kink: usize,
    /// The weight of each output in the Lagrangian.
    pub weights: &'a [f64],
    pub outputs: &'a mut [f64],
    /// The gradient of each output in its element's variables.
    pub gradients: &'a mut [f64],
    pub hessian: &'a mut [f64],
    pub marks: &'a mut Marks,
    pub calls: &'a mut Calls,
    pub pool: &'a Pool,
    pub fingerprints: [u64; 2],
    /// The first error, with the first output of its element.
    pub error: Option<(EvaluationError, usize)>,
}

const fn fixed_size_of<T: Output>() -> usize {
    if let Some(shape) = T::SHAPE { shape.size() } else { 0 }
}

/// Some items of a list, which `plain` has unless it is folded.
#[inline(always)]
fn part<'a>(plain: &'a [u32], window: &'a mut Window<'_, u32>, first: usize, count: usize) -> &'a [u32] {
    match plain.get(first..first + count) {
        Some(items) => items,
        None => window.computed(first, count),
    }
}

/// Takes `write` by value, since only then can a closure be marked for inlining.
#[inline(always)]
fn spill_each<T: Output, D: Real>(result: &T::On<D>, mut write: impl FnMut(usize, &D)) -> usize {
    T::each(result, &mut write)
}

impl Evaluation<'_> {
    /// What to do with the next element.
    #[inline(always)]
    pub fn task(&self) -> Task {
        let is_left_out = match self.only {
            _ if self.is_for_strays => !self.marks.strays[self.at.element],
            Some(only) => self.marks.each[self.at.element] != only,
            None => false,
        };
        if is_left_out { Task::Skip } else { self.task }
    }

    /// The next element.
    #[inline]
    pub fn element(&self) -> Element {
        self.structure.element(self.at.element)
    }

    pub fn skip(&mut self) {
        self.at.pass_any(self.element(), self.calls);
    }

    #[cold]
    pub fn fail(&mut self, error: EvaluationError) {
        self.error.get_or_insert((error, self.at.output));
    }

    /// Fails if the time has run out.
    #[inline]
    pub fn check_time(&self) -> Result<(), EvaluationError> {
        if self.time_left.is_some_and(|time_left| time_left() <= 0.0) { Err(EvaluationError::Late) } else { Ok(()) }
    }

    /// Notices an index that the kernel just run has reported.
    #[inline(always)]
    pub fn check_indices(&mut self) {
        if let Some(error) = self.pool.take_error() {
            self.fail(EvaluationError::Index(error));
        }
    }

    /// Says whether the kernel just run branched on a tie that is yet to be looked into, and marks it if so.
    #[inline(always)]
    pub fn notice_tie(&mut self) -> bool {
        let is_new = tie::take() && self.only.is_none();
        if is_new {
            self.marks.mark_tied(self.at.element);
        }
        is_new
    }

    #[inline(always)]
    pub fn inputs<D: Seed, const N: usize>(&mut self) -> Inputs<'_, D> {
        Inputs::new(self.x, part(self.columns, &mut self.windows[0], self.at.column, N))
    }

    /// How many outputs the next element has. `None`, having moved past it, if its result now has another length.
    #[inline(always)]
    fn expect<T: Output>(&mut self, given: impl FnOnce() -> usize) -> Option<usize> {
        if const { T::SHAPE.is_some() } { Some(const { fixed_size_of::<T>() }) } else { self.expect_count(given()) }
    }

    fn expect_count(&mut self, count: usize) -> Option<usize> {
        let element = self.element();
        if count != element.outputs() {
            self.fail(EvaluationError::Unsteady(None));
            self.at.pass(element.width(), element.outputs());
            return None;
        }
        Some(count)
    }

    #[inline]
    pub fn put_values<T: Output>(&mut self, result: &T, width: usize) {
        let Some(count) = self.expect::<T>(|| result.dimensions().size()) else { return };
        result.copy_to(&mut self.outputs[self.at.output..][..count]);
        self.at.pass_values(width, count);
    }

    #[inline]
    pub fn put_gradients<const N: usize, T: Output>(&mut self, result: &T::On<Dual<N>>) {
        let Some(count) = self.expect::<T>(|| T::each(result, &mut |_, _| ())) else { return };
        self.notice_tie();
        let gradients = &mut self.gradients[self.at.gradient..][..count * N];
        let values = &mut self.outputs[self.at.output..][..count];
        T::each(result, &mut |index, output| {
            values[index] = output.value();
            gradients[index * N..][..N].copy_from_slice(&output.gradient());
        });
        self.at.pass(N, count);
    }

    /// Takes the gradients, and the Hessians if the numbers carry them.
    pub fn put_sparse<const N: usize, const L: usize, T: Output>(&mut self, result: &T::On<SparseDual<N, L>>) {
        let Some(count) = self.expect::<T>(|| T::each(result, &mut |_, _| ())) else { return };
        let (is_held_back, at) = (self.notice_tie(), self.at);
        T::each(result, &mut |index, output| {
            self.outputs[at.output + index] = output.value();
            self.gradients[at.gradient + index * N..][..N].copy_from_slice(&output.gradient());
            if L > N && !is_held_back && self.weights[at.output + index] != 0.0 {
                let (weight, slots) = (self.weights[at.output + index], &self.hessian_slots[at.hessian..]);
                output.curvatures().for_each(|(entry, value)| add_to_slot(self.hessian, slots[entry], weight * value));
            }
        });
        self.at.pass(N, count);
    }

    // A call would pass the result through memory, which costs as much as a small kernel.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn put_hessians<const N: usize, T: Output>(&mut self, result: &T::On<Dual2<N>>) {
        let Some(count) = self.expect::<T>(|| T::each(result, &mut |_, _| ())) else { return };
        let is_held_back = self.notice_tie();
        let gradients = &mut self.gradients[self.at.gradient..][..count * N];
        let (outputs, weights) =
            (&mut self.outputs[self.at.output..][..count], &self.weights[self.at.output..][..count]);
        let slots = part(self.hessian_slots, &mut self.windows[1], self.at.hessian, triangle(N));
        spill_each::<T, Dual2<N>>(
            result,
            #[cfg_attr(not(debug_assertions), inline(always))]
            |index, output| {
                gradients[index * N..][..N].copy_from_slice(&output.gradient());
                outputs[index] = output.value();
                // A term that has no weight may have no Hessian either.
                if weights[index] != 0.0 && !is_held_back {
                    let hessian = output.hessian();
                    for i in 0..N {
                        for j in 0..=i {
                            add_to_slot(self.hessian, slots[triangle(i) + j], weights[index] * hessian[i][j]);
                        }
                    }
                }
            },
        );
        self.at.pass(N, count);
    }
}
