//! What follows from a structure: the patterns of the Jacobian and the Hessian, the slot that each derivative is added to,
//! and the compiled tapes. An [`Evaluation`] is one run of the kernels under them.

pub mod calls;
mod evaluation;
mod horizon;

pub use calls::{Calls, Position};
pub use evaluation::{Evaluation, EvaluationError, Mark, Marks, Parts, Task};
pub use horizon::find_horizon;

use crate::compressed::{Compressed, Entries};
use crate::explain::ModelError;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::strided::Strided;
use crate::structure::{Element, Hessians, Structure, is_affordable};
use core::ops::Range;

/// What an analysis prepares for.
#[derive(Clone, Copy, Debug)]
pub struct Needs {
    /// Its second derivatives.
    pub hessians: Hessians,
    /// Whether the model will be solved many times.
    pub is_reused: bool,
}

/// Marks the slot of a mixed derivative whose two variables coincide. It counts twice on the diagonal.
const TWICE: u32 = 1 << 31;

/// What building a pattern takes for each derivative.
const BYTES_PER_DERIVATIVE: usize = 4;

/// The number of entries in the lower triangle of a matrix.
#[inline(always)]
pub const fn triangle(size: usize) -> usize {
    size * (size + 1) / 2
}

#[inline(always)]
pub fn add_to_slot(hessian: &mut [f64], slot: u32, value: f64) {
    match hessian.get_mut(slot as usize) {
        Some(entry) => *entry += value,
        None => hessian[(slot - TWICE) as usize] += 2.0 * value,
    }
}

/// Where an element's data begin in each list.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor {
    pub element: usize,
    pub call: usize,
    pub column: usize,
    pub output: usize,
    pub gradient: usize,
    pub hessian: usize,
}

impl Cursor {
    /// Moves past an element in the lists that values need.
    #[inline(always)]
    pub fn pass_values(&mut self, width: usize, outputs: usize) {
        self.element += 1;
        self.column += width;
        self.output += outputs;
    }

    /// Moves past an element.
    #[inline(always)]
    pub fn pass(&mut self, width: usize, outputs: usize) {
        self.pass_values(width, outputs);
        self.gradient += outputs * width;
        self.hessian += triangle(width);
    }

    /// Moves past any element.
    #[inline]
    pub fn pass_any(&mut self, element: Element, calls: &Calls) {
        self.pass(element.width(), element.outputs());
        if element.width() == 0 {
            let pattern = calls.pattern(self.call);
            self.gradient += pattern.jacobian.entry_count();
            self.hessian += if calls.is_twin(self.call) { 0 } else { pattern.hessian.entry_count() };
            self.call += 1;
        }
    }
}

/// Each element, with where its data begin.
#[inline(always)]
pub fn positions<'a>(structure: &'a Structure, calls: &'a Calls) -> impl Iterator<Item = (Cursor, Element)> {
    (0..structure.element_count()).scan(Cursor::default(), |at, number| {
        let (before, element) = (*at, structure.element(number));
        at.pass_any(element, calls);
        Some((before, element))
    })
}

/// Where the gradient of each output lies among all the gradients, and its variables among the structure's columns.
#[derive(Debug, Default)]
pub struct Outputs {
    pub gradients: Strided<u32>,
    pub columns: Strided<u32>,
    /// The variables of the calls' outputs. They count as following the structure's columns.
    pub of_calls: Vec<u32>,
}

impl Outputs {
    /// Also says of each output whether it may be other than linear.
    fn new(structure: &Structure, calls: &Calls) -> (Self, Vec<bool>) {
        let list = || Vec::with_capacity(structure.output_count + 1);
        let (mut gradients, mut columns, mut of_calls) = (list(), list(), Vec::new());
        let mut is_curved = vec![true; structure.output_count];
        gradients.push(0);
        let mut latest_first = None;
        for (at, element) in positions(structure, calls) {
            // Twins that follow one another share their lists.
            let is_call = element.width() == 0;
            let twin = latest_first.filter(|_| is_call && calls.follows_its_twin(at.call));
            latest_first = is_call.then_some(at.output);
            for output in 0..element.outputs() {
                let (first, length) = if element.width() > 0 {
                    (at.column, element.width())
                } else if let Some(twin) = twin {
                    is_curved[at.output + output] = is_curved[twin + output];
                    (columns[twin + output] as usize, calls.pattern(at.call).jacobian.row(output).len())
                } else {
                    let (pattern, first) = (calls.pattern(at.call), structure.columns.len() + of_calls.len());
                    let (lanes, variables) = (pattern.jacobian.row(output), calls.columns(at.call));
                    of_calls.extend(lanes.iter().map(|&lane| variables[lane as usize]));
                    is_curved[at.output + output] = pattern.is_curved[output];
                    (first, lanes.len())
                };
                columns.push(first as u32);
                gradients.push(gradients[at.output + output] + length as u32);
            }
        }
        (Self { gradients: gradients.into(), columns: columns.into(), of_calls }, is_curved)
    }

    #[inline(always)]
    pub fn gradient(&self, output: u32) -> Range<usize> {
        self.gradients.get(output as usize) as usize..self.gradients.get(output as usize + 1) as usize
    }

    #[inline(always)]
    fn plain_columns<'a>(&'a self, output: u32, structure: &'a Structure) -> &'a [u32] {
        let (first, columns) = (self.columns.get(output as usize) as usize, structure.columns.as_slice());
        let rest = first.checked_sub(columns.len()).map_or_else(|| &columns[first..], |at| &self.of_calls[at..]);
        &rest[..self.gradient(output).len()]
    }

    /// The position of each of an output's slopes, and its variable.
    pub fn slopes(&self, output: u32, structure: &Structure) -> impl Iterator<Item = (usize, usize)> + Clone {
        let column = |at: usize| {
            at.checked_sub(structure.columns.len()).map_or_else(|| structure.columns.get(at), |at| self.of_calls[at])
        };
        self.gradient(output).zip((self.columns.get(output as usize) as usize..).map(move |at| column(at) as usize))
    }
}

/// The linear entries, then the variables of each nonlinear one.
struct JacobianEntries<'a>(&'a Structure, &'a Outputs);

impl Entries for JacobianEntries<'_> {
    #[inline(always)]
    fn visit(&self, mut run: impl FnMut(u32, &[u32])) {
        let Self(structure, outputs) = self;
        structure.rows.linear.as_slice().iter().for_each(|linear| run(linear.row, &[linear.source]));
        structure
            .rows
            .nonlinear
            .as_slice()
            .iter()
            .for_each(|entry| run(entry.row, outputs.plain_columns(entry.source, structure)));
    }
}

/// Visits the second derivatives of each element before `end`. It gives a variable with a run of others that it meets,
/// and then `true` if it also meets itself there.
#[inline(always)]
fn visit_pairs(structure: &Structure, calls: &Calls, end: Cursor, mut pairs: impl FnMut(u32, &[u32], bool)) {
    let mut others = Vec::new();
    for (at, element) in positions(structure, calls).take(end.element) {
        if element.width() == 0 && !calls.is_twin(at.call) {
            let (columns, pattern) = (calls.columns(at.call), &calls.pattern(at.call).hessian);
            for (lane, &a) in columns.iter().enumerate() {
                let row = pattern.row(lane);
                let has_diagonal = row.last() == Some(&(lane as u32));
                others.clear();
                others
                    .extend(row[..row.len() - usize::from(has_diagonal)].iter().map(|&other| columns[other as usize]));
                pairs(a, &others, has_diagonal);
            }
        }
        let columns = &structure.columns.as_slice()[at.column..][..element.width()];
        columns.iter().enumerate().for_each(|(lane, &a)| pairs(a, &columns[..lane], true));
    }
}

/// Whether a run lies in the row of `a`, before its diagonal.
#[inline(always)]
fn precede(others: &[u32], a: u32) -> bool {
    others.iter().fold(true, |all, &b| all & (b < a))
}

/// The lower triangle. Most derivatives lie on the diagonal, so each entry there is given only once.
struct HessianEntries<'a> {
    structure: &'a Structure,
    calls: &'a Calls,
    end: Cursor,
    has_diagonal: &'a [bool],
}

impl Entries for HessianEntries<'_> {
    #[inline(always)]
    fn visit(&self, mut run: impl FnMut(u32, &[u32])) {
        visit_pairs(self.structure, self.calls, self.end, |a, others, _| {
            if precede(others, a) { run(a, others) } else { others.iter().for_each(|&b| run(a.max(b), &[a.min(b)])) }
        });
        (0..).zip(self.has_diagonal).filter(|(_, has_diagonal)| **has_diagonal).for_each(|(at, _)| run(at, &[at]));
    }
}

/// The patterns and the slots.
#[derive(Debug, Default)]
pub struct Plan {
    pub outputs: Outputs,
    pub jacobian: Compressed,
    pub hessian: Option<Compressed>,
    /// The position in each pattern of each derivative that is added to it.
    pub jacobian_slots: Strided<u32>,
    pub hessian_slots: Strided<u32>,
    pub row_is_linear: Vec<bool>,
    /// Where the rows' elements begin, and where they end.
    pub rows: Range<Cursor>,
    pub hessians: Hessians,
}

impl Plan {
    pub fn new(structure: &Structure, calls: &Calls, needs: Needs) -> Result<Self, ModelError> {
        let afford =
            |count| if is_affordable(count, BYTES_PER_DERIVATIVE) { Ok(count) } else { Err(ModelError::TooLarge) };
        let after = |mut at: Cursor, end: usize| {
            (at.element..end).for_each(|number| at.pass_any(structure.element(number), calls));
            at
        };
        let first = after(Cursor::default(), structure.objective_elements);
        let rows = first..after(first, structure.element_count());
        afford(rows.end.gradient)?;
        let (outputs, is_curved) = Outputs::new(structure, calls);
        let nonlinear: usize =
            structure.rows.nonlinear.as_slice().iter().map(|entry| outputs.gradient(entry.source).len()).sum();
        let count = afford(structure.rows.linear.len() + nonlinear)?;
        let (jacobian, jacobian_slots) = jacobian(structure, &outputs, count);
        let end = if needs.hessians.include(false) { rows.end } else { rows.start };
        let hessian = if needs.hessians.include(true) {
            afford(end.hessian).map(|_| Some(hessian(structure, calls, end)))?
        } else {
            None
        };
        let (hessian, hessian_slots) = hessian.map(|(pattern, slots)| (Some(pattern), slots)).unwrap_or_default();
        let mut row_is_linear = vec![true; structure.row_count()];
        for entry in structure.rows.nonlinear.as_slice().iter() {
            row_is_linear[entry.row as usize] &= !is_curved[entry.source as usize];
        }
        Ok(Self {
            outputs,
            jacobian,
            hessian,
            jacobian_slots,
            hessian_slots,
            row_is_linear,
            rows,
            hessians: needs.hessians,
        })
    }

    /// Stores the long regular lists as strides.
    pub fn fold(&mut self) {
        let Self { outputs: Outputs { gradients, columns, .. }, jacobian_slots, hessian_slots, .. } = self;
        [gradients, columns, jacobian_slots, hessian_slots].into_iter().for_each(Strided::fold);
    }
}

fn jacobian(structure: &Structure, outputs: &Outputs, count: usize) -> (Compressed, Strided<u32>) {
    let entries = JacobianEntries(structure, outputs);
    let (pattern, mut slots) = (Compressed::new(structure.row_count(), &entries), Vec::with_capacity(count));
    entries.visit(|row, columns| pattern.locate(row, columns, &mut slots));
    (pattern, slots.into())
}

/// Its slots are those of the second derivatives of each element before `end`, in turn.
fn hessian(structure: &Structure, calls: &Calls, end: Cursor) -> (Compressed, Strided<u32>) {
    let mut has_diagonal = vec![false; structure.variable_count()];
    structure.columns.as_slice()[..end.column].iter().for_each(|&column| has_diagonal[column as usize] = true);
    structure.squares.as_slice().iter().for_each(|square| has_diagonal[square.column as usize] = true);
    for call in (0..end.call).filter(|&call| !calls.is_twin(call)) {
        let pattern = &calls.pattern(call).hessian;
        for (lane, &column) in calls.columns(call).iter().enumerate() {
            has_diagonal[column as usize] |= pattern.row(lane).last() == Some(&(lane as u32));
        }
    }
    let pattern = Compressed::new(
        structure.variable_count(),
        &HessianEntries { structure, calls, end, has_diagonal: &has_diagonal },
    );
    let mut slots = Vec::with_capacity(end.hessian);
    visit_pairs(structure, calls, end, |a, others, has_diagonal| {
        if precede(others, a) {
            pattern.locate(a, others, &mut slots);
        } else {
            let slot = |&b: &u32| if a == b { pattern.last_slot(a) | TWICE } else { pattern.slot(a.max(b), a.min(b)) };
            slots.extend(others.iter().map(slot));
        }
        slots.extend(has_diagonal.then(|| pattern.last_slot(a)));
    });
    (pattern, slots.into())
}
