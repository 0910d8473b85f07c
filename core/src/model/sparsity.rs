//! The patterns of the Jacobian and the Hessian, and the slot that each derivative is added to.

use super::Fault;
use super::form::Entry;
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

/// A pattern in compressed rows, ascending and free of repeats.
#[derive(Debug, Default)]
pub struct Compressed {
    starts: Vec<u32>,
    columns: Vec<u32>,
    /// The position in the pattern of each entry that it was built from.
    pub slots: Vec<u32>,
}

impl Compressed {
    fn new(rows: usize, count: usize, entries: impl Entries) -> Self {
        let mut starts = vec![0_u32; rows + 1];
        entries.visit(|row, _| starts[row as usize + 1] += 1);
        for row in 0..rows {
            starts[row + 1] += starts[row];
        }
        // Each row's bucket holds `column << 32 | position`, and filling it moves its start to its end.
        let (mut buckets, mut position) = (vec![0_u64; count], 0);
        entries.visit(|row, column| {
            buckets[starts[row as usize] as usize] = u64::from(column) << 32 | position;
            starts[row as usize] += 1;
            position += 1;
        });
        let (mut columns, mut slots, mut begin) = (Vec::with_capacity(count), vec![0; count], 0);
        for start in &mut starts[..rows] {
            let bucket = &mut buckets[begin..*start as usize];
            (begin, *start) = (*start as usize, columns.len() as u32);
            bucket.sort_unstable();
            for same in bucket.chunk_by(|a, b| a >> 32 == b >> 32) {
                same.iter().for_each(|&entry| slots[entry as u32 as usize] = columns.len() as u32);
                columns.push((same[0] >> 32) as u32);
            }
        }
        starts[rows] = columns.len() as u32;
        columns.shrink_to_fit();
        Self { starts, columns, slots }
    }

    pub fn row(&self, row: usize) -> &[u32] {
        &self.columns[self.starts[row] as usize..self.starts[row + 1] as usize]
    }

    pub fn pattern(&self) -> Vec<(usize, usize)> {
        let mut pattern = Vec::with_capacity(self.columns.len());
        for row in 0..self.starts.len() - 1 {
            pattern.extend(self.row(row).iter().map(|&column| (row, column as usize)));
        }
        pattern
    }
}

/// The entries of a matrix, with repeats, in an order that never changes.
trait Entries {
    fn visit(&self, entry: impl FnMut(u32, u32));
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
        for &Element { width, outputs, .. } in survey.elements.iter() {
            gradients.extend((0..outputs).map(|output| at.gradient as u32 + output * width));
            columns.extend((0..outputs).map(|_| at.column as u32));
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
    fn visit(&self, mut entry: impl FnMut(u32, u32)) {
        let Self(survey, outputs) = self;
        survey.rows.linear.iter().for_each(|linear| entry(linear.row, linear.source));
        for &Entry { row, source, .. } in survey.rows.taps.iter() {
            outputs.columns(source, survey).iter().for_each(|&column| entry(row, column));
        }
    }
}

/// The lower triangle of each element, row after row.
struct HessianEntries<'a>(&'a Survey);

impl HessianEntries<'_> {
    fn visit_lanes(&self, mut entry: impl FnMut(u32, u32, bool)) {
        let mut rest = &self.0.columns[..];
        for element in self.0.elements.iter() {
            let columns;
            (columns, rest) = rest.split_at(element.width as usize);
            for (lane, &a) in columns.iter().enumerate() {
                columns[..lane].iter().for_each(|&b| entry(a.max(b), a.min(b), a == b));
                entry(a, a, false);
            }
        }
    }
}

impl Entries for HessianEntries<'_> {
    fn visit(&self, mut entry: impl FnMut(u32, u32)) {
        self.visit_lanes(|row, column, _| entry(row, column));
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
        let jacobian = Compressed::new(survey.statements.len(), count, JacobianEntries(survey, &outputs));
        let hessian = if second_order { Some(hessian(survey, afford(rows.end.hessian)?)) } else { None };
        let mut row_is_linear = vec![true; survey.statements.len()];
        for tap in survey.rows.taps.iter() {
            row_is_linear[tap.row as usize] &= outputs.gradient(tap.source).is_empty();
        }
        Ok(Self { outputs, jacobian, hessian, row_is_linear, rows })
    }
}

fn hessian(survey: &Survey, count: usize) -> Compressed {
    let mut hessian = Compressed::new(survey.start.len(), count, HessianEntries(survey));
    let mut position = 0;
    HessianEntries(survey).visit_lanes(|_, _, coincide| {
        hessian.slots[position] |= if coincide { TWICE } else { 0 };
        position += 1;
    });
    hessian
}
