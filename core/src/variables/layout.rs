//! Which flat indices belong to which of the user's names.

use super::Manifold;
use super::{Dimensions, Directory, Frame, Loaded, Variable, WritePath, horizon};
use crate::compressed::Compressed;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use alloc::sync::Arc;
use core::fmt;
use core::ops::{Deref, Range};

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

impl Default for &Outline {
    fn default() -> Self {
        &Outline { variables: &[], labels: &[], statements: 0, maximises: false }
    }
}

/// A label on a row or a loop.
#[derive(Debug)]
pub struct Label {
    /// As written.
    pub name: &'static str,
    /// The statements under it.
    pub statements: Range<usize>,
}

/// As [`Variable::rotations`].
type Rotations = fn((usize, Frame), &Directory, &mut dyn FnMut(Range<usize>, Manifold));

/// As [`Variable::takes_bound`].
type TakesBound = fn(Frame, &Directory, (Dimensions, bool)) -> bool;

/// One declared variable.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    /// As written.
    pub name: &'static &'static str,
    /// The flat index of its first number.
    pub start: usize,
    pub(crate) frame: Frame,
    /// Its shape.
    pub dimensions: Dimensions,
    /// Whether it is a horizon. A `Vec` of like entries always is, and `horizon::mark` decides for the rest.
    pub(crate) is_staged: bool,
    /// Whether its entries have one size.
    pub(crate) is_even: bool,
    /// `None` if it has none.
    pub(crate) rotations: Option<Rotations>,
    pub(crate) takes_bound: TakesBound,
    write_path: WritePath,
}

impl Block {
    pub(crate) fn new<T: Variable>(name: &'static &'static str, start: usize, frame: Frame, nodes: &Directory) -> Self {
        let is_ragged = T::IS_LIST && frame.grid[1] > 0;
        let entries = if is_ragged { &nodes[frame.link..][..frame.count] } else { &[] };
        let is_even = entries
            .windows(2)
            .all(|pair| (pair[0].frame.count, pair[0].frame.grid) == (pair[1].frame.count, pair[1].frame.grid));
        let (dimensions, rotations) = (T::dimensions_in(frame), (!T::IS_FLAT).then_some(T::rotations as Rotations));
        Self {
            name,
            start,
            frame,
            dimensions,
            is_staged: T::IS_LIST && is_even,
            is_even,
            rotations,
            takes_bound: T::takes_bound,
            write_path: T::write_name,
        }
    }

    /// Its flat indices.
    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.dimensions.size()
    }

    /// How many numbers one step of its first index passes.
    pub(crate) fn stride(&self) -> usize {
        self.dimensions.size() / if self.is_even { self.frame.count.max(1) } else { 1 }
    }

    /// How many numbers make one stage: a column of a matrix, or an entry of a list or a vector.
    pub(crate) fn stage_size(&self) -> usize {
        match self.dimensions {
            Dimensions::Grid(rows, columns) if columns > 1 => rows,
            _ => self.stride(),
        }
    }
}

/// The declared variables.
#[derive(Debug, Default)]
pub struct Variables {
    /// In the order of their flat indices.
    pub variables: Vec<Block>,
    nodes: Directory,
}

impl Variables {
    /// The variable that holds a flat index.
    pub fn block_of(&self, index: usize) -> &Block {
        &self.variables[self.variables.partition_point(|block| block.start <= index) - 1]
    }
}

/// One coordinate of a variable, displayed as the user would index it. Making one allocates nothing.
#[derive(Clone, Debug)]
pub struct Name {
    declared: Arc<Variables>,
    index: usize,
}

impl Name {
    /// The variable that it is a coordinate of.
    pub fn variable(&self) -> &'static str {
        self.declared.block_of(self.index).name
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let block = self.declared.block_of(self.index);
        f.write_str(block.name)?;
        (block.write_path)(self.index - block.start, block.frame, &self.declared.nodes, f)
    }
}

/// The names of a problem's variables and rows.
#[derive(Debug, Default)]
pub struct Layout {
    declared: Arc<Variables>,
    /// Each label with its rows.
    pub labels: Vec<(&'static str, Vec<u32>)>,
    /// `[row, the same row one stage later]`, in an order in which they can be copied.
    successors: Vec<[u32; 2]>,
}

impl Deref for Layout {
    type Target = Variables;

    #[inline]
    fn deref(&self) -> &Variables {
        &self.declared
    }
}

impl Layout {
    /// The names of a hand-written problem: the variable `x` and the label `rows`.
    pub fn flat(variable_count: usize, row_count: usize) -> Self {
        let nodes = Directory::default();
        let x = Block { is_staged: false, ..Block::new::<Vec<f64>>(&"x", 0, Frame::list(variable_count), &nodes) };
        let labels = vec![("rows", (0..row_count as u32).collect())];
        Self { declared: Arc::new(Variables { variables: vec![x], nodes }), labels, successors: Vec::new() }
    }

    pub(crate) fn new(
        outline: &Outline,
        (variables, nodes): (&[Block], &Directory),
        statements: &[u32],
        jacobian: &Compressed,
    ) -> Self {
        let mut declared = Variables { variables: variables.to_vec(), nodes: nodes.clone() };
        let may_repeat = !statements.is_sorted_by(|a, b| a < b);
        if outline.labels.is_empty() && !may_repeat {
            return Self { declared: Arc::new(declared), labels: Vec::new(), successors: Vec::new() };
        }
        // The hidden rows of each kink count as a statement after those of the text.
        let mut rows_of =
            vec![Vec::new(); statements.iter().fold(outline.statements, |count, &last| count.max(last as usize + 1))];
        for (row, &statement) in statements.iter().enumerate() {
            rows_of[statement as usize].push(row as u32);
        }
        let labels = outline.labels.iter().map(|label| {
            let mut rows = rows_of[label.statements.clone()].concat();
            rows.sort_unstable();
            (label.name, rows)
        });
        if may_repeat {
            horizon::mark(&mut declared.variables, &rows_of[..outline.statements], jacobian);
        }
        let mut layout = Self { declared: Arc::new(declared), labels: labels.collect(), successors: Vec::new() };
        if layout.has_horizon() {
            rows_of.iter().for_each(|rows| layout.link_stages(rows, jacobian));
        }
        layout
    }

    /// How many flat indices belong to the model's own variables. Hidden ones follow them.
    pub fn shown(&self) -> usize {
        self.variables.last().map_or(0, |block| block.range().end)
    }

    /// The name of the coordinate at a flat index.
    pub fn name_of(&self, index: usize) -> Name {
        Name { declared: self.declared.clone(), index }
    }

    /// What each variable is loaded from: its coordinates among `values`, or rates that belong to those.
    pub fn split<'a>(&'a self, values: &'a [f64], are_rates: bool) -> impl Iterator<Item = Loaded<'a>> {
        let loaded = move |block: &Block| Loaded {
            frame: block.frame,
            nodes: &self.nodes,
            flat: &values[block.range()],
            are_rates,
        };
        self.variables.iter().map(loaded)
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

    /// Whether any variable has stages.
    pub fn has_horizon(&self) -> bool {
        self.variables.iter().any(|block| block.is_staged)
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
