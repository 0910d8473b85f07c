//! The record of a model at its present parameters: `A x + B e(x) + c`, with its limits.

use super::calls::{Choices, Listed, Run};
use super::fault::{NOTED_INDICES, Note};
use super::form::{Clash, Entry, Forms};
use super::kinks::Kinks;
use super::log::{Log, Recorded};
use super::squares::Square;
use super::types::{Frame, Node};
use super::values::Dimensions;
use super::window::{Cause, Miss};
use super::{Block, Fault, Outline, Place, Site};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;

/// How a row's left side compares with its right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// `==`
    Equal,
    /// `<=`
    AtMost,
    /// `>=`
    AtLeast,
}

impl Relation {
    /// The lower and the upper end of a row, from its limit and what stands for an absent end.
    #[inline]
    pub(super) fn ends<T: Copy>(self, below: T, limit: T, above: T) -> [T; 2] {
        match self {
            Self::Equal => [limit, limit],
            Self::AtMost => [below, limit],
            Self::AtLeast => [limit, above],
        }
    }
}

/// Something whose place in the text a survey can look for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// The objective.
    Objective,
    /// A row, by its flat index.
    Row(usize),
    /// The element that has this output.
    Output(usize),
    /// One of the objective's squares.
    Square(usize),
}

/// One call of a kernel: its width in the lowest three bits, and then its number of outputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Element(u32);

impl Element {
    pub const MAX_OUTPUTS: usize = (1 << 29) - 1;

    #[inline]
    pub fn new(width: usize, outputs: usize) -> Self {
        Self((outputs << 3 | width & 7) as u32)
    }

    /// Zero for a call, whose variables are listed apart.
    #[inline]
    pub fn width(self) -> usize {
        self.0 as usize & 7
    }

    #[inline]
    pub fn outputs(self) -> usize {
        self.0 as usize >> 3
    }
}

impl Recorded for Node {
    fn has_structure_of(&self, other: &Self) -> bool {
        self == other
    }
}

impl Recorded for Element {
    #[inline]
    fn has_structure_of(&self, other: &Self) -> bool {
        self == other
    }
}

/// The variables' parts and the elements' parts of some rows.
#[derive(Debug, Default)]
pub struct Coefficients {
    /// `A`
    pub linear: Log<Entry>,
    /// `B`
    pub taps: Log<Entry>,
}

/// Lower and upper limits.
#[derive(Debug, Default)]
pub struct Limits {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

/// What a survey finds.
#[derive(Debug)]
pub struct Survey {
    pub outline: &'static Outline,
    pub variables: Log<Block>,
    /// The entries of the ragged ones.
    pub nodes: Log<Node>,
    pub start: Vec<f64>,
    pub bounds: Limits,
    pub elements: Log<Element>,
    /// The variables of each element in turn.
    pub columns: Log<u32>,
    pub output_count: usize,
    pub calls: Log<Listed>,
    /// The variables that the text of each call names.
    pub named: Log<Run>,
    pub naming: Naming,
    pub choices: Choices,
    /// The start within its bounds, once a kernel has needed it.
    pub point: Vec<f64>,
    /// What the loops of the objective and of the rows gave, and the last such loop of each.
    pub fingerprints: [(u64, Option<Place>); 2],
    pub objective: Coefficients,
    pub squares: Log<Square>,
    pub objective_constant: f64,
    /// How many of the elements, the first ones, belong to the objective.
    pub objective_elements: usize,
    pub rows: Coefficients,
    /// `c`. It stays out of the limits, since a row's tolerance is relative to the limit that the user wrote.
    pub row_constants: Vec<f64>,
    pub row_limits: Limits,
    /// The statement of each row.
    pub statements: Log<u32>,
    /// The first thing found wrong.
    pub fault: Option<Fault>,
    /// What to look for, and where it was found.
    pub sought: [Option<(Part, Option<Place>)>; 3],
    pub forms: Forms,
    pub kinks: Kinks,
    pub notes: [Note; NOTED_INDICES],
    /// The row, loop or `let` that is being surveyed.
    pub site: &'static Site,
    pub is_in_objective: bool,
    /// Where the variables of the next element begin among the columns, and an index that went wrong among them.
    pub first_column: usize,
    pub miss: Option<Miss>,
}

/// The variables that the text of a call names.
#[derive(Debug, Default)]
pub struct Naming {
    pub runs: Vec<Run>,
    /// Whether two windows met, or one is ragged, so that other turns of a loop may differ.
    pub is_irregular: bool,
    /// A hash of the run-time sizes of its lists and matrices, or zero if it has none.
    pub sizes: u64,
    /// That of the first such call of each kernel.
    first_sizes: Vec<u64>,
}

impl Naming {
    /// Notes what the type of a window leaves open.
    #[inline(always)]
    pub fn note(&mut self, is_list: bool, has_open_grid: bool, Frame { count, grid, .. }: Frame) {
        self.is_irregular |= is_list && grid[1] > 0;
        if is_list || has_open_grid {
            self.sizes = crate::hash::of(&self.sizes, [count, grid[0], grid[1]]) | 1;
        }
    }

    /// Whether its lists and matrices have the sizes that they had in the first call of its kernel.
    #[inline]
    pub fn is_like_the_first(&mut self, kernel: u32) -> bool {
        let kernel = kernel as usize;
        if self.sizes == 0 {
            return true;
        }
        self.first_sizes.resize(self.first_sizes.len().max(kernel + 1), 0);
        let first = &mut self.first_sizes[kernel];
        *first = if *first == 0 { self.sizes } else { *first };
        *first == self.sizes
    }
}

impl Survey {
    pub fn new() -> Self {
        Self {
            outline: &Outline { variables: &[], labels: &[], statements: 0, maximises: false },
            variables: Log::default(),
            nodes: Log::default(),
            start: Vec::new(),
            bounds: Limits::default(),
            elements: Log::default(),
            columns: Log::default(),
            output_count: 0,
            calls: Log::default(),
            named: Log::default(),
            naming: Naming::default(),
            choices: Choices::default(),
            point: Vec::new(),
            fingerprints: [(0, None); 2],
            objective: Coefficients::default(),
            squares: Log::default(),
            objective_constant: 0.0,
            objective_elements: 0,
            rows: Coefficients::default(),
            row_constants: Vec::new(),
            row_limits: Limits::default(),
            statements: Log::default(),
            fault: None,
            sought: [None; 3],
            forms: Forms::default(),
            kinks: Kinks::default(),
            notes: [Note::default(); NOTED_INDICES],
            site: &Site { owner: "", loops: &[], text: "" },
            is_in_objective: true,
            first_column: 0,
            miss: None,
        }
    }

    pub fn begin(&mut self) {
        for Limits { lower, upper } in [&mut self.bounds, &mut self.row_limits] {
            lower.clear();
            upper.clear();
        }
        for Coefficients { linear, taps } in [&mut self.objective, &mut self.rows] {
            linear.rewind();
            taps.rewind();
        }
        self.variables.rewind();
        self.nodes.rewind();
        self.elements.rewind();
        self.columns.rewind();
        self.squares.rewind();
        self.statements.rewind();
        self.kinks.begin();
        self.start.clear();
        self.row_constants.clear();
        self.calls.rewind();
        self.named.rewind();
        self.naming.runs.clear();
        self.naming.first_sizes.fill(0);
        self.naming.sizes = 0;
        self.point.clear();
        (self.naming.is_irregular, self.fingerprints) = (false, [(0, None); 2]);
        (self.output_count, self.first_column, self.objective_constant) = (0, 0, 0.0);
        (self.is_in_objective, self.fault, self.miss) = (true, None, None);
    }

    /// Says whether the structure differs from that of the survey before.
    pub fn finish(&mut self) -> bool {
        self.rest_idle_kinks();
        let mut has_changed =
            self.variables.finish() | self.nodes.finish() | self.elements.finish() | self.squares.finish();
        has_changed |= self.columns.finish() | self.statements.finish() | self.calls.finish() | self.named.finish();
        for Coefficients { linear, taps } in [&mut self.objective, &mut self.rows] {
            has_changed |= linear.finish() | taps.finish();
        }
        has_changed
    }

    /// Fills [`point`](Self::point), unless it has been. Every variable must have been declared.
    pub fn place_start(&mut self) {
        let Limits { lower, upper } = &self.bounds;
        let within = |(&x, (&lower, &upper)): (&f64, (&f64, &f64))| {
            if x < lower {
                lower
            } else if x > upper {
                upper
            } else {
                x
            }
        };
        self.point.extend(self.start.iter().zip(lower.iter().zip(upper)).skip(self.point.len()).map(within));
    }

    /// Reports an index that constant code found out of range since the last call, and moves on to another site.
    #[inline]
    pub fn enter(&mut self, site: &'static Site, miss: Option<Miss>) {
        if let Some(miss) = miss {
            self.fail(self.out_of_range(self.place(self.site), miss));
        }
        self.site = site;
    }

    #[cold]
    pub fn fail(&mut self, fault: Fault) {
        self.fault.get_or_insert(fault);
    }

    #[inline]
    pub fn require_room(&mut self, has_room: bool) {
        if !has_room {
            self.fail(Fault::TooLarge);
        }
    }

    #[inline(always)]
    pub fn check(&mut self, result: Result<(), Clash>) {
        if let Err(clash) = result {
            self.fail(match clash {
                Clash::TooLarge => Fault::TooLarge,
                Clash::Shapes(left, right) => Fault::Shapes { place: self.place(self.site), left, right },
            });
        }
    }

    pub fn place(&self, site: &'static Site) -> Place {
        Place { site, notes: self.notes, entry: u32::MAX, violation: f32::NAN }
    }

    pub fn out_of_range(&self, place: Place, Miss { variable, cause }: Miss) -> Fault {
        let variable = self.outline.variables[variable];
        match cause {
            Cause::Index { index, count } => Fault::Index { place, variable, index, count },
            Cause::Key(key) => Fault::Key { place, variable, key },
            Cause::Computed => Fault::NoPart { place, variable },
        }
    }

    /// Notes the place of whatever is sought here. `offset` gives a part's position among the numbers of this site.
    #[inline(always)]
    pub fn find(&mut self, site: &'static Site, dimensions: Dimensions, offset: impl Fn(Part) -> Option<usize>) {
        if self.sought[0].is_none() {
            return;
        }
        let place = self.place(site);
        for (part, found) in self.sought.iter_mut().flatten() {
            if let Some(entry) = offset(*part).filter(|&entry| entry < dimensions.size()) {
                *found = Some(if dimensions.size() > 1 { Place { entry: entry as u32, ..place } } else { place });
            }
        }
    }
}
