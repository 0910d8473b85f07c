//! Where each value of `K` and of a right side goes among the stages' dense blocks.

use super::stages::{Role, Stages};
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
    /// In the data: the diagonal, the links' coefficients and softness, `G`, the path rows, and `H` padded to whole tiles.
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
    /// The `d` of each link, which the factorisation turns into `Δ = d / e²`.
    pub const SOFTNESS: usize = 2;
    pub const TRANSITION: usize = 3;

    /// Its links, carried unknowns and pivots, as constants if it is known to be narrow with `INPUTS`.
    #[inline(always)]
    pub fn sizes<const INPUTS: usize>(&self) -> [usize; 3] {
        if INPUTS > 0 { [LANES, LANES, INPUTS] } else { [self.links, self.carried, self.size - self.carried] }
    }

    /// The rows of `G` and the path rows.
    #[inline(always)]
    pub fn row_count(&self) -> usize {
        self.links + self.paths.len()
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

/// The position of each unknown in each of its stages.
struct Positions<'a> {
    stages: &'a Stages,
    starts: Vec<usize>,
    positions: Vec<u8>,
}

impl<'a> Positions<'a> {
    /// Also counts each stage's unknowns. Pivots are taken from the last position down, so borders come first.
    fn new(stages: &'a Stages, blocks: &mut [Stage]) -> Self {
        let (mut starts, mut total) = (Vec::with_capacity(stages.spans.len()), 0);
        for span in &stages.spans {
            starts.push(total);
            total += if span.is_unknown() { (span.last - span.first) as usize + 1 } else { 0 };
        }
        let mut positions = vec![0; total];
        for pivots in [false, true] {
            if pivots {
                pad_states(blocks, &stages.sizes);
            }
            for role in [Role::Border, Role::State, Role::Input] {
                for (span, start) in stages.spans.iter().zip(&starts).filter(|(span, _)| span.role == role) {
                    let split = span.last + u32::from(role == Role::State);
                    for stage in if pivots { split..span.last + 1 } else { span.first..split } {
                        let block = &mut blocks[stage as usize];
                        positions[start + (stage - span.first) as usize] = block.size as u8;
                        block.size += 1;
                        block.carried += usize::from(!pivots);
                    }
                }
            }
        }
        Self { stages, starts, positions }
    }

    fn of(&self, node: usize, stage: usize) -> usize {
        self.positions[self.starts[node] + stage - self.stages.spans[node].first as usize].into()
    }
}

/// Pads the carried unknowns to four if every stage then still fits a block. The padding is zero throughout.
fn pad_states(blocks: &mut [Stage], sizes: &[usize]) {
    let fits =
        |(block, &size): (&Stage, &usize)| block.carried == 0 || block.carried.max(size - block.carried) <= LANES;
    if blocks.iter().zip(sizes).all(fits) {
        blocks
            .iter_mut()
            .filter(|block| block.carried > 0)
            .for_each(|block| (block.size, block.carried) = (LANES, LANES));
    }
}

impl Layout {
    pub fn new(structure: Structure<'_>, stages: &Stages, stride: usize) -> Self {
        let mut layout = Self { stride, stages: vec![Stage::default(); stages.sizes.len()], ..Self::default() };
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
            self.data_rows += Stage::TRANSITION + stage.row_count() + stage.size.max(1).next_multiple_of(LANES);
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
        for (node, span) in positions.stages.spans.iter().enumerate() {
            let last = span.last as usize;
            if let Role::Link(state) = span.role {
                let position = positions.of(state as usize, last - 1);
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
