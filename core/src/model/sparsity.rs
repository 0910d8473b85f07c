//! The patterns of the Jacobian and the Hessian, and the slot that each derivative is added to.

use super::Fault;
use super::compressed::{Compressed, Entries};
use super::log::is_affordable;
use super::survey::{Element, Survey};
use core::ops::Range;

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

    pub fn after(elements: &[Element]) -> Self {
        let mut cursor = Self::default();
        elements.iter().for_each(|element| cursor.pass(element.width as usize, element.outputs as usize));
        cursor
    }
}

/// Where the gradient of each output lies among all the gradients, and its variables among the survey's columns.
#[derive(Debug, Default)]
pub struct Outputs {
    gradients: Vec<u32>,
    columns: Vec<u32>,
}

impl Outputs {
    fn new(survey: &Survey) -> Self {
        let list = || Vec::with_capacity(survey.output_count + 1);
        let (mut gradients, mut columns, mut at) = (list(), list(), Cursor::default());
        for &Element { width, outputs } in survey.elements.iter() {
            for output in 0..outputs {
                gradients.push(at.gradient as u32 + output * width);
                columns.push(at.column as u32);
            }
            at.pass(width as usize, outputs as usize);
        }
        gradients.push(at.gradient as u32);
        Self { gradients, columns }
    }

    #[inline(always)]
    pub fn gradient(&self, output: u32) -> Range<usize> {
        self.gradients[output as usize] as usize..self.gradients[output as usize + 1] as usize
    }

    #[inline(always)]
    pub fn columns<'a>(&self, output: u32, survey: &'a Survey) -> &'a [u32] {
        &survey.columns[self.columns[output as usize] as usize..][..self.gradient(output).len()]
    }
}

/// The linear entries, then the variables of each tap.
struct JacobianEntries<'a>(&'a Survey, &'a Outputs);

impl Entries for JacobianEntries<'_> {
    #[inline(always)]
    fn visit(&self, mut run: impl FnMut(u32, &[u32])) {
        let Self(survey, outputs) = self;
        survey.rows.linear.iter().for_each(|linear| run(linear.row, &[linear.source]));
        survey.rows.taps.iter().for_each(|tap| run(tap.row, outputs.columns(tap.source, survey)));
    }
}

/// Visits each variable of each element, with the variables before it.
#[inline(always)]
fn visit_lanes(survey: &Survey, mut lane: impl FnMut(u32, &[u32])) {
    let mut rest = &survey.columns[..];
    for element in survey.elements.iter() {
        let columns;
        (columns, rest) = rest.split_at(element.width as usize);
        columns.iter().enumerate().for_each(|(at, &column)| lane(column, &columns[..at]));
    }
}

/// The lower triangle. Most derivatives lie on the diagonal, so each entry there is given only once.
struct HessianEntries<'a> {
    survey: &'a Survey,
    is_nonlinear: &'a [bool],
}

impl Entries for HessianEntries<'_> {
    #[inline(always)]
    fn visit(&self, mut run: impl FnMut(u32, &[u32])) {
        visit_lanes(self.survey, |a, earlier| earlier.iter().for_each(|&b| run(a.max(b), &[a.min(b)])));
        (0..).zip(self.is_nonlinear).filter(|(_, is_nonlinear)| **is_nonlinear).for_each(|(at, _)| run(at, &[at]));
    }
}

/// Everything that follows from a survey's structure.
#[derive(Debug, Default)]
pub struct Sparsity {
    pub outputs: Outputs,
    pub jacobian: Compressed,
    pub hessian: Option<Compressed>,
    pub row_is_linear: Vec<bool>,
    /// Where the rows' elements begin, and where they end.
    pub rows: Range<Cursor>,
}

impl Sparsity {
    pub fn new(survey: &Survey, second_order: bool) -> Result<Self, Fault> {
        let afford = |count| if is_affordable(count, BYTES_PER_DERIVATIVE) { Ok(count) } else { Err(Fault::TooLarge) };
        let rows = Cursor::after(&survey.elements[..survey.objective_elements])..Cursor::after(&survey.elements);
        afford(rows.end.gradient)?;
        let outputs = Outputs::new(survey);
        let tapped: usize = survey.rows.taps.iter().map(|tap| outputs.gradient(tap.source).len()).sum();
        let count = afford(survey.rows.linear.len() + tapped)?;
        let jacobian = jacobian(survey, &outputs, count);
        let hessian = if second_order { Some(hessian(survey, afford(rows.end.hessian)?)) } else { None };
        let mut row_is_linear = vec![true; survey.statements.len()];
        for tap in survey.rows.taps.iter() {
            row_is_linear[tap.row as usize] &= outputs.gradient(tap.source).is_empty();
        }
        Ok(Self { outputs, jacobian, hessian, row_is_linear, rows })
    }
}

fn jacobian(survey: &Survey, outputs: &Outputs, count: usize) -> Compressed {
    let entries = JacobianEntries(survey, outputs);
    let (pattern, mut slots) = (Compressed::new(survey.statements.len(), &entries), Vec::with_capacity(count));
    entries.visit(|row, columns| pattern.locate(row, columns, &mut slots));
    pattern.with_slots(slots)
}

/// Its slots are those of the lower triangle of each element, row after row.
fn hessian(survey: &Survey, count: usize) -> Compressed {
    let mut is_nonlinear = vec![false; survey.start.len()];
    survey.columns.iter().for_each(|&column| is_nonlinear[column as usize] = true);
    let pattern = Compressed::new(survey.start.len(), &HessianEntries { survey, is_nonlinear: &is_nonlinear });
    let mut slots = Vec::with_capacity(count);
    visit_lanes(survey, |a, earlier| {
        for &b in earlier {
            slots.push(pattern.slot(a.max(b), a.min(b)) | if a == b { TWICE } else { 0 });
        }
        slots.push(pattern.last_slot(a));
    });
    pattern.with_slots(slots)
}
