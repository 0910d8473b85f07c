//! Which flat indices belong to which of the user's names.

use super::Manifold;
use super::{Dimensions, Directory, Frame, Horizon, Loaded, Located, Moves, Overlap, Variable, WritePath};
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
    /// Whether it is a `Vec` of like entries.
    pub(crate) is_list: bool,
    /// Whether its entries have one size.
    pub(crate) is_even: bool,
    /// `None` if it has none.
    pub(crate) rotations: Option<Rotations>,
    pub(crate) takes_bound: TakesBound,
    write_path: WritePath,
    overlap: fn(Located<'_>, Located<'_>, &mut Moves),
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
            is_list: T::IS_LIST && is_even,
            is_even,
            rotations,
            takes_bound: T::takes_bound,
            write_path: T::write_name,
            overlap: T::overlap,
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
    /// It is empty in a model that is solved only once.
    pub horizon: Horizon,
    /// A hash of each row's statement and loop indices.
    row_keys: Vec<u32>,
    /// Which analysis of its program it comes from.
    pub(crate) analysis: usize,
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
        let x = Block::new::<Vec<f64>>(&"x", 0, Frame::list(variable_count), &nodes);
        let (labels, row_keys) = (vec![("rows", (0..row_count as u32).collect())], vec![0; row_count]);
        Self { declared: Arc::new(Variables { variables: vec![x], nodes }), labels, row_keys, ..Self::default() }
    }

    pub(crate) fn new(
        outline: &Outline,
        (variables, nodes): (&[Block], &Directory),
        (statements, row_keys): (&[u32], &[u32]),
        horizon: Horizon,
    ) -> Self {
        let declared = Arc::new(Variables { variables: variables.to_vec(), nodes: nodes.clone() });
        let mut rows_of = vec![Vec::new(); if outline.labels.is_empty() { 0 } else { outline.statements }];
        for (row, &statement) in statements.iter().enumerate() {
            rows_of.get_mut(statement as usize).into_iter().for_each(|rows| rows.push(row as u32));
        }
        let labels = outline.labels.iter().map(|label| {
            let mut rows = rows_of[label.statements.clone()].concat();
            crate::platform::sort_by_key(&mut rows[..], Clone::clone);
            (label.name, rows)
        });
        Self { declared, labels: labels.collect(), horizon, row_keys: row_keys.to_vec(), analysis: 0 }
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

    /// Where it has the variables and the rows of an earlier layout of its model.
    pub fn overlap(&self, old: &Self) -> Overlap {
        let (mut variables, mut rows) = (Moves::default(), Moves::default());
        for (before, block) in old.variables.iter().zip(&self.variables) {
            let located = |block: &Block, nodes| Located { start: block.start, frame: block.frame, nodes };
            (block.overlap)(located(before, &old.nodes), located(block, &self.nodes), &mut variables);
        }
        let has_its_rows = self.row_keys == old.row_keys;
        if has_its_rows {
            rows.push(0, 0, self.row_keys.len());
        } else {
            let mut before = old.runs_of_rows().into_iter().peekable();
            for [key, to, count] in self.runs_of_rows() {
                while before.next_if(|run| run[0] < key).is_some() {}
                before
                    .next_if(|run| run[0] == key)
                    .into_iter()
                    .for_each(|[_, from, old]| rows.push(from, to, count.min(old)));
            }
        }
        Overlap {
            is_whole: has_its_rows && old.shown() == self.shown() && variables.keep_all(self.shown()),
            variables,
            rows,
        }
    }

    /// The key, the first row and the length of each run of rows with one key, sorted.
    fn runs_of_rows(&self) -> Vec<[usize; 3]> {
        let runs = self
            .row_keys
            .chunk_by(u32::eq)
            .scan(0, |first, run| Some([run[0] as usize, core::mem::replace(first, *first + run.len()), run.len()]));
        let mut runs = Vec::from_iter(runs);
        crate::platform::sort_by_key(&mut runs, Clone::clone);
        runs
    }
}
