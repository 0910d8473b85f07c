//! Where each value of `K` and of a right side goes among the stages' dense blocks.

use super::stages::{Role, Span, Stages};
use crate::kkt::Structure;
use core::ops::Range;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::simd::{BLOCK, LANES};

/// A stage's sizes, and where its blocks begin, counted in rows.
#[derive(Clone, Default)]
pub struct Stage {
    /// Its unknowns are those carried on to the next stage, then the pivots.
    pub size: usize,
    pub carried: usize,
    /// The number of unknowns that the stage before carried. Each has a row of `G`.
    pub links: usize,
    /// Its part of [`Layout::path_rows`].
    pub paths: Range<usize>,
    /// The columns outside which `G` is zero.
    pub linked: Range<usize>,
    /// The rows of its links if they are implicit, and otherwise 0.
    pub implicit_rows: usize,
    /// How many states its links may define. They are the first unknowns of the stage before.
    pub candidates: usize,
    /// In the data: the diagonal, the links' coefficients and softness, `G`, the path rows, and `H` padded to whole
    /// tiles. Implicit links add their rows of `E` and `A` in turn, and then `-Tᵀ`.
    pub data: usize,
    /// In the factors: the inverse pivots, `P` padded to whole tiles, the pivots' columns of `L`, and if it is narrow
    /// the closed-loop `G`.
    pub factors: usize,
    /// Its number of pivots if it is narrow, and otherwise 0.
    pub narrow_inputs: usize,
}

impl Stage {
    pub const DIAGONAL: usize = 0;
    /// The coefficient `e` of each link's state, which the factorisation inverts. It is -1 for the other rows of `G`.
    pub const COEFFICIENTS: usize = 1;
    /// The `d` of each link.
    pub const SOFTNESS: usize = 2;
    pub const TRANSITION: usize = 3;

    /// The rows of `G` and the path rows.
    #[inline(always)]
    pub fn row_count(&self) -> usize {
        self.links + self.paths.len()
    }

    /// Where `H` begins in the data.
    #[inline(always)]
    pub fn hessian(&self) -> usize {
        self.data + Self::TRANSITION + self.row_count()
    }

    /// Where `E` and `A` begin.
    #[inline(always)]
    pub fn tableau(&self) -> usize {
        self.hessian() + self.size.max(1).next_multiple_of(LANES)
    }

    /// Where `-Tᵀ` begins.
    #[inline(always)]
    pub fn responses(&self) -> usize {
        self.tableau() + 2 * self.implicit_rows
    }

    /// The positions of the inputs that the states outside an implicit basis copy.
    #[inline(always)]
    pub fn copies(&self) -> Range<usize> {
        self.linked.end - (self.candidates - self.implicit_rows)..self.linked.end
    }

    /// Where `L` begins in the factors.
    #[inline(always)]
    pub fn columns(&self) -> usize {
        self.factors + 1 + self.carried.next_multiple_of(LANES)
    }
}

#[derive(Default)]
pub struct Layout {
    /// The length of a row.
    pub stride: usize,
    pub stages: Vec<Stage>,
    pub data_rows: usize,
    pub factor_rows: usize,
    /// The place in the data of each entry of `H`, then of `J`.
    pub entry_places: Vec<u32>,
    /// The same for `p`.
    pub diagonal_places: Vec<u32>,
    /// The place of each node in a vector that has two rows for each stage, for its unknowns and its links, and then
    /// the path rows.
    pub node_places: Vec<u32>,
    /// The entries of `G` that are 1, since an unknown stays as it is.
    pub identity_places: Vec<u32>,
    /// Each link, and the place of its `d`.
    pub links: Vec<[u32; 2]>,
    pub path_rows: Vec<u32>,
    pub borders: Vec<Border>,
}

pub struct Border {
    pub row: usize,
    /// Its entries among those of `J`.
    pub slots: Range<usize>,
    /// The place of its `-d`.
    pub diagonal: u32,
}

/// The order of a stage's unknowns. Those that `G` does not read are at the two ends, where the products skip them.
/// Pivots are taken from the last position down, so the borders are the last to go.
#[derive(Clone, Copy)]
enum Class {
    /// A state of the next stage's links that this stage's lack, such as an inner point of a collocation.
    Inner,
    /// Any other state of those links.
    State,
    /// An unknown that the next stage copies.
    Shared,
    Padding,
    Border,
    Input,
    /// See [`Stage::copies`].
    Copy,
    /// An input that no link has, such as the slack of a soft limit.
    Unlinked,
}

impl Class {
    const COUNT: usize = Self::Unlinked as usize + 1;

    fn of(span: &Span, stage: usize) -> Self {
        let is_linked = span.is_in_link || span.first < span.last;
        match span.role {
            _ if stage < span.last as usize => Self::Shared,
            Role::State if is_linked => Self::State,
            Role::State => Self::Inner,
            Role::Border => Self::Border,
            _ if is_linked => Self::Input,
            _ => Self::Unlinked,
        }
    }
}

/// The position of each unknown in each of its stages.
struct Positions<'a> {
    stages: &'a Stages,
    starts: Vec<usize>,
    positions: Vec<u32>,
}

impl<'a> Positions<'a> {
    /// Also gives each stage its sizes.
    fn new(stages: &'a Stages, blocks: &mut [Stage]) -> Self {
        let (mut starts, mut total) = (Vec::with_capacity(stages.spans.len()), 0);
        let mut counts = vec![[0; Class::COUNT]; blocks.len()];
        for span in &stages.spans {
            starts.push(total);
            span.stages().for_each(|stage| counts[stage][Class::of(span, stage) as usize] += 1);
            total += span.stages().len();
        }
        // The counts become each class's next position.
        for ((block, next), shape) in blocks.iter_mut().zip(&mut counts).zip(&stages.shapes) {
            next[Class::Copy as usize] = shape.copies;
            // The padding is zero throughout.
            next[Class::Padding as usize] =
                if stages.stride() == BLOCK && shape.is_narrow() { LANES - shape.carried } else { 0 };
            next.iter_mut().for_each(|count| block.size += core::mem::replace(count, block.size));
            block.carried = next[Class::Border as usize];
            block.linked = next[Class::State as usize]..next[Class::Unlinked as usize];
            (block.implicit_rows, block.candidates) = (shape.implicit_rows, shape.implicit_rows + shape.copies);
        }
        let mut positions = Vec::with_capacity(total);
        for span in &stages.spans {
            for stage in span.stages() {
                let next = &mut counts[stage][Class::of(span, stage) as usize];
                positions.push(*next as u32);
                *next += 1;
            }
        }
        Self { stages, starts, positions }
    }

    fn of(&self, node: usize, stage: usize) -> usize {
        self.positions[self.starts[node] + stage - self.stages.spans[node].first as usize] as usize
    }
}

impl Layout {
    pub fn new(structure: Structure<'_>, stages: &Stages, stride: usize) -> Self {
        let mut layout = Self { stride, stages: vec![Stage::default(); stages.shapes.len()], ..Self::default() };
        let positions = Positions::new(stages, &mut layout.stages);
        layout.place_blocks(structure, stages);
        layout.place_nodes(structure, &positions);
        layout.place_entries(structure, &positions);
        layout
    }

    /// Where the path rows begin in a vector.
    pub fn path_start(&self) -> usize {
        2 * self.stride * self.stages.len()
    }

    /// The place in the data of an entry, counted from the stage's first row.
    pub fn place(&self, stage: usize, row: usize, column: usize) -> u32 {
        ((self.stages[stage].data + row) * self.stride + column) as u32
    }

    fn place_blocks(&mut self, structure: Structure<'_>, stages: &Stages) {
        let rows = &stages.spans[structure.sizes().0..];
        self.path_rows.extend((0..rows.len() as u32).filter(|&row| rows[row as usize].role == Role::Path));
        self.path_rows.sort_by_key(|&row| rows[row as usize].last);
        let (mut links, mut paths) = (0, 0);
        for (index, stage) in self.stages.iter_mut().enumerate() {
            let count =
                self.path_rows[paths..].iter().take_while(|&&row| rows[row as usize].last as usize == index).count();
            (stage.links, stage.paths) = (links, paths..paths + count);
            (stage.data, stage.factors) = (self.data_rows, self.factor_rows);
            self.data_rows = stage.responses() + stage.implicit_rows;
            let inputs = stage.size - stage.carried;
            let is_narrow = self.stride == BLOCK && [links, stage.carried] == [LANES; 2] && inputs > 0;
            stage.narrow_inputs = if is_narrow { inputs } else { 0 };
            self.factor_rows = stage.columns() + inputs + if is_narrow { LANES } else { 0 };
            (links, paths) = (stage.carried, stage.paths.end);
        }
    }

    fn place_nodes(&mut self, structure: Structure<'_>, positions: &Positions<'_>) {
        let n = structure.sizes().0;
        self.node_places = vec![0; positions.stages.spans.len()];
        let mut implicit_rows = vec![0; self.stages.len()];
        for (node, span) in positions.stages.spans.iter().enumerate() {
            let last = span.last as usize;
            if let Role::Link(state) = span.role {
                let is_implicit = self.stages[last].implicit_rows > 0;
                let position = if is_implicit { implicit_rows[last] } else { positions.of(state as usize, last - 1) };
                implicit_rows[last] += 1;
                self.links.push([(node - n) as u32, self.place(last, Stage::SOFTNESS, position)]);
                self.node_places[node] = ((2 * last + 1) * self.stride + position) as u32;
            } else if span.is_unknown() {
                self.node_places[node] = (2 * last * self.stride + positions.of(node, last)) as u32;
                let diagonal = self.place(last, Stage::DIAGONAL, positions.of(node, last));
                match node.checked_sub(n) {
                    Some(row) => self.borders.push(Border { row, slots: structure.jacobian.slots(row), diagonal }),
                    None => self.diagonal_places.push(diagonal),
                }
                for stage in span.first as usize + 1..=last {
                    let row = Stage::TRANSITION + positions.of(node, stage - 1);
                    self.identity_places.push(self.place(stage, row, positions.of(node, stage)));
                }
            }
        }
        for (index, &row) in self.path_rows.iter().enumerate() {
            self.node_places[n + row as usize] = (self.path_start() + index) as u32;
        }
    }

    fn place_entries(&mut self, structure: Structure<'_>, positions: &Positions<'_>) {
        let spans = &positions.stages.spans;
        let mut places = Vec::with_capacity(structure.entry_count());
        structure.for_each_entry(|node, variable| {
            let stage = spans[node].last as usize;
            places.push(match spans[node].role {
                Role::Link(_) if self.stages[stage].implicit_rows > 0 => {
                    let link = self.node_places[node] as usize - (2 * stage + 1) * self.stride;
                    let is_candidate =
                        spans[variable].role == Role::State && spans[variable].last as usize == stage - 1;
                    let row = self.stages[stage].tableau() + 2 * link + usize::from(!is_candidate);
                    (row * self.stride + positions.of(variable, stage - usize::from(is_candidate))) as u32
                }
                Role::Link(state) if state as usize == variable => {
                    self.place(stage, Stage::COEFFICIENTS, positions.of(variable, stage - 1))
                }
                Role::Link(state) => {
                    let row = positions.of(state as usize, stage - 1);
                    self.place(stage, Stage::TRANSITION + row, positions.of(variable, stage))
                }
                Role::Path => {
                    let block = &self.stages[stage];
                    let row = block.links + self.node_places[node] as usize - self.path_start() - block.paths.start;
                    self.place(stage, Stage::TRANSITION + row, positions.of(variable, stage))
                }
                Role::State | Role::Input | Role::Border => {
                    let stage = stage.min(spans[variable].last as usize);
                    let (a, b) = (positions.of(node, stage), positions.of(variable, stage));
                    self.place(stage, Stage::TRANSITION + self.stages[stage].row_count() + a.max(b), a.min(b))
                }
            });
        });
        self.entry_places = places;
    }
}
