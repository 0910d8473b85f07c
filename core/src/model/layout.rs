//! Which flat indices belong to which of the user's names.

use super::log::Recorded;
use super::values::Dimensions;
use super::{Variable, horizon};
use crate::compressed::Compressed;
use core::{fmt, ops::Range};

/// What the text of a model says of it as a whole.
#[derive(Debug)]
pub struct Outline {
    /// The names of the variables.
    pub variables: &'static [&'static str],
    /// In the order of the text.
    pub labels: &'static [Label],
    /// How many rows the text has. Each is a statement, which its loops may run many times.
    pub statements: usize,
    /// Whether the objective follows `max`.
    pub maximises: bool,
}

/// A label on a row or a loop.
#[derive(Debug)]
pub struct Label {
    /// As written.
    pub name: &'static str,
    /// The statements under it.
    pub statements: Range<usize>,
}

type WritePath = fn(usize, &mut fmt::Formatter<'_>) -> fmt::Result;

/// One declared variable.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    /// As written.
    pub name: &'static str,
    /// The flat index of its first number.
    pub start: usize,
    /// How many values its first index takes.
    pub count: usize,
    /// Its shape.
    pub dimensions: Dimensions,
    /// Whether it is a horizon. A `Vec` always is, and [`horizon::mark`] decides for the rest.
    pub(super) is_staged: bool,
    write_path: WritePath,
}

impl Recorded for Block {
    fn has_structure_of(&self, other: &Self) -> bool {
        self.count == other.count
    }
}

impl Block {
    pub(super) fn new<T: Variable>(name: &'static str, start: usize, count: usize) -> Self {
        let dimensions = T::dimensions_at(count);
        Self { name, start, count, dimensions, is_staged: T::IS_DYNAMIC, write_path: T::write_name }
    }

    /// Its flat indices.
    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.dimensions.size()
    }

    /// How many numbers one step of its first index passes.
    pub(super) fn stride(&self) -> usize {
        self.dimensions.size() / self.count.max(1)
    }

    /// How many numbers make one stage: a column of a matrix, or an entry of a list or a vector.
    pub(super) fn stage_size(&self) -> usize {
        match self.dimensions {
            Dimensions::Grid(rows, columns) if columns > 1 => rows,
            _ => self.stride(),
        }
    }

    /// The name of the number at a flat index.
    pub fn name_of(&self, index: usize) -> Name {
        Name { variable: self.name, offset: index - self.start, write_path: self.write_path }
    }
}

/// One number of a variable, displayed as the user would index it.
#[derive(Clone, Copy, Debug)]
pub struct Name {
    variable: &'static str,
    offset: usize,
    write_path: WritePath,
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.variable)?;
        (self.write_path)(self.offset, f)
    }
}

/// The names of a problem's variables and rows.
#[derive(Debug, Default)]
pub struct Layout {
    /// In the order of their flat indices.
    pub variables: Vec<Block>,
    /// Each label with its rows.
    pub labels: Vec<(&'static str, Vec<u32>)>,
    /// `[row, the same row one stage later]`, in an order in which they can be copied.
    successors: Vec<[u32; 2]>,
}

impl Layout {
    /// The names of a hand-written problem: the variable `x` and the label `rows`.
    pub fn flat(variable_count: usize, row_count: usize) -> Self {
        let x = Block { is_staged: false, ..Block::new::<Vec<f64>>("x", 0, variable_count) };
        Self { variables: vec![x], labels: vec![("rows", (0..row_count as u32).collect())], successors: Vec::new() }
    }

    pub(super) fn new(outline: &Outline, variables: &[Block], statements: &[u32], jacobian: &Compressed) -> Self {
        let mut layout = Self { variables: variables.to_vec(), ..Self::default() };
        let may_repeat = !statements.is_sorted_by(|a, b| a < b);
        if outline.labels.is_empty() && !may_repeat {
            return layout;
        }
        let mut rows_of = vec![Vec::new(); outline.statements];
        for (row, &statement) in statements.iter().enumerate() {
            rows_of[statement as usize].push(row as u32);
        }
        for label in outline.labels {
            let mut rows = rows_of[label.statements.clone()].concat();
            rows.sort_unstable();
            layout.labels.push((label.name, rows));
        }
        if may_repeat {
            horizon::mark(&mut layout.variables, &rows_of, jacobian);
        }
        if layout.variables.iter().any(|block| block.is_staged) {
            rows_of.iter().for_each(|rows| layout.link_stages(rows, jacobian));
        }
        layout
    }

    /// The variable that holds a flat index.
    pub fn block_of(&self, index: usize) -> &Block {
        &self.variables[self.variables.partition_point(|block| block.start <= index) - 1]
    }

    /// Pairs each row of one statement with the row that has the same variables one stage later.
    fn link_stages(&mut self, rows: &[u32], jacobian: &Compressed) {
        let later = |&column: &u32| {
            let block = self.block_of(column as usize);
            column + if block.is_staged { block.stage_size() as u32 } else { 0 }
        };
        let follows = |&[row, next]: &[u32; 2]| {
            let (columns, next) = (jacobian.row(row as usize), jacobian.row(next as usize));
            columns != next && columns.iter().map(later).eq(next.iter().copied())
        };
        let Some((_, period)) = horizon::first_repeat(rows, follows) else { return };
        let pairs: Vec<_> = rows.iter().zip(&rows[period..]).map(|(&row, &next)| [row, next]).filter(follows).collect();
        self.successors.extend(pairs);
    }

    /// Gives each stage of every horizon the values of the next. The last keeps its own.
    pub fn shift_variables(&self, values: &mut [f64]) {
        for block in self.variables.iter().filter(|block| block.is_staged) {
            values[block.range()].copy_within(block.stage_size().., 0);
        }
    }

    /// Gives each row the value of the same row one stage later, where there is one.
    pub fn shift_rows(&self, values: &mut [f64]) {
        for &[row, next] in &self.successors {
            values[row as usize] = values[next as usize];
        }
    }
}
