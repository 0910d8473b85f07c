//! The record of a model at its present parameters: `A x + B e(x) + c`, with its limits.

use super::fault::{NOTED_INDICES, Note};
use super::form::{Clash, Entry, Forms, ONE, OUTPUT};
use super::log::{Log, Recorded, make_room};
use super::values::{Dimensions, Flat};
use super::window::Miss;
use super::{Block, Fault, Outline, Place, Site};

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

/// Something whose place in the text a survey can look for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// The objective.
    Objective,
    /// A row, by its flat index.
    Row(usize),
    /// The element that has this output.
    Output(usize),
}

/// One call of a kernel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Element {
    pub width: u32,
    pub outputs: u32,
    /// Whether it may need the tape.
    pub is_taped: bool,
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
    pub start: Vec<f64>,
    pub bounds: Limits,
    pub elements: Log<Element>,
    /// The variables of each element in turn.
    pub columns: Log<u32>,
    pub output_count: usize,
    pub objective: Coefficients,
    pub objective_constant: f64,
    /// How many of the elements, the first ones, belong to the objective.
    pub objective_elements: usize,
    pub rows: Coefficients,
    /// With the rows' constants moved into them.
    pub row_limits: Limits,
    /// The statement of each row.
    pub statements: Log<u32>,
    /// The first thing found wrong.
    pub fault: Option<Fault>,
    /// What to look for, and where it was found.
    pub sought: [Option<(Part, Option<Place>)>; 3],
    pub forms: Forms,
    pub notes: [Note; NOTED_INDICES],
    /// The objective or the row that is being surveyed.
    site: &'static Site,
    /// The variables of the next element, or the index that went wrong among them.
    footprint: Vec<u32>,
    miss: Option<Miss>,
}

impl Survey {
    pub fn new() -> Self {
        Self {
            outline: &Outline { variables: &[], labels: &[], statements: 0, maximises: false },
            variables: Log::default(),
            start: Vec::new(),
            bounds: Limits::default(),
            elements: Log::default(),
            columns: Log::default(),
            output_count: 0,
            objective: Coefficients::default(),
            objective_constant: 0.0,
            objective_elements: 0,
            rows: Coefficients::default(),
            row_limits: Limits::default(),
            statements: Log::default(),
            fault: None,
            sought: [None; 3],
            forms: Forms::default(),
            notes: [Note::default(); NOTED_INDICES],
            site: &Site { owner: "", loops: &[], text: "" },
            footprint: Vec::new(),
            miss: None,
        }
    }

    pub fn begin(&mut self) {
        for Limits { lower, upper } in [&mut self.bounds, &mut self.row_limits] {
            lower.clear();
            upper.clear();
        }
        self.start.clear();
        (self.output_count, self.fault) = (0, None);
    }

    /// Says whether the structure differs from that of the survey before.
    pub fn finish(&mut self) -> bool {
        let mut has_changed = self.variables.finish() | self.elements.finish();
        has_changed |= self.columns.finish() | self.statements.finish();
        for Coefficients { linear, taps } in [&mut self.objective, &mut self.rows] {
            has_changed |= linear.finish() | taps.finish();
        }
        has_changed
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

    #[inline]
    pub fn check(&mut self, result: Result<(), Clash>) {
        match result {
            Ok(()) => {}
            Err(Clash::TooLarge) => self.fail(Fault::TooLarge),
            Err(Clash::Shapes(left, right)) => self.fail(Fault::Shapes { place: self.place(self.site), left, right }),
        }
    }

    fn place(&self, site: &'static Site) -> Place {
        Place { site, notes: self.notes, entry: u32::MAX, violation: f32::NAN }
    }

    pub fn out_of_range(&self, place: Place, Miss { variable, index, count }: Miss) -> Fault {
        Fault::Index { place, variable: self.outline.variables[variable], index, count }
    }

    /// Notes the place of whatever is sought here. `offset` gives a part's position among the numbers of this site.
    #[inline]
    fn find(&mut self, site: &'static Site, dimensions: Dimensions, offset: impl Fn(Part) -> Option<usize>) {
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

    /// Begins the objective or a row.
    pub fn open(&mut self, site: &'static Site) {
        self.site = site;
        self.forms.clear();
        self.forms.open(Dimensions::Scalar);
    }

    pub fn add_constant(&mut self, weight: f64, constant: &dyn Flat) {
        let result = self.forms.add(constant.dimensions(), |row| (ONE, weight * constant.entry(row)));
        self.check(result);
    }

    pub fn add_variable(&mut self, site: &'static Site, weight: f64, start: Result<usize, Miss>, shape: Dimensions) {
        match start {
            Ok(start) => {
                let result = self.forms.add(shape, |row| ((start + row) as u32, weight));
                self.check(result);
            }
            Err(miss) => self.fail(self.out_of_range(self.place(site), miss)),
        }
    }

    /// Gives the next element more variables.
    pub fn widen(&mut self, start: Result<usize, Miss>, size: usize) {
        match start {
            Ok(start) if make_room(&mut self.footprint, size) => {
                self.footprint.extend(start as u32..(start + size) as u32)
            }
            Ok(_) => self.fail(Fault::TooLarge),
            Err(miss) => _ = self.miss.get_or_insert(miss),
        }
    }

    /// Makes the next element's variables ascend, each once.
    pub fn sort_footprint(&mut self) {
        self.footprint.sort_unstable();
        self.footprint.dedup();
    }

    pub fn add_element(&mut self, site: &'static Site, weight: f64, shape: Dimensions, is_taped: bool) {
        if let Some(miss) = self.miss.take() {
            self.fail(self.out_of_range(self.place(site), miss));
        }
        let element = Element { width: self.footprint.len() as u32, outputs: shape.size() as u32, is_taped };
        let has_room = self.elements.put(element) && self.footprint.iter().all(|&column| self.columns.put(column));
        self.footprint.clear();
        let first = self.output_count;
        self.output_count += shape.size();
        self.require_room(has_room && self.output_count < OUTPUT as usize);
        self.find(site, shape, |part| if let Part::Output(output) = part { output.checked_sub(first) } else { None });
        let result = self.forms.add(shape, |row| (OUTPUT | (first + row) as u32, weight));
        self.check(result);
    }

    pub fn close_objective(&mut self) {
        let dimensions = self.forms.close().dimensions;
        if dimensions.size() != 1 {
            return self.check(Err(Clash::Shapes(dimensions, Dimensions::Scalar)));
        }
        self.find(self.site, dimensions, |part| (part == Part::Objective).then_some(0));
        let mut constant = 0.0;
        let has_room = self.objective.extend(&self.forms.entries, 0, |_, value| constant += value);
        self.require_room(has_room);
        (self.objective_constant, self.objective_elements) = (constant, self.elements.written());
    }

    /// Ends a row whose terms lie between `ends`.
    pub fn close_row(&mut self, statement: u32, ends: [&dyn Flat; 2]) {
        for end in ends.iter().map(|end| end.dimensions()).filter(|&end| end != Dimensions::Scalar) {
            self.forms.open(end);
            let nothing = self.forms.close();
            let result = self.forms.merge(nothing);
            self.check(result);
        }
        let dimensions = self.forms.close().dimensions;
        let Limits { lower, upper } = &mut self.row_limits;
        let (first, size) = (lower.len(), dimensions.size());
        if self.fault.is_some() || !(make_room(lower, size) && make_room(upper, size)) {
            return self.fail(Fault::TooLarge);
        }
        lower.extend((0..size).map(|row| ends[0].entry(row)));
        upper.extend((0..size).map(|row| ends[1].entry(row)));
        let has_room = self.rows.extend(&self.forms.entries, first as u32, |row, constant| {
            // An end that is absent stays so, also beside an infinite constant.
            for (limit, absent) in [(&mut lower[row], f64::NEG_INFINITY), (&mut upper[row], f64::INFINITY)] {
                *limit -= if *limit == absent { 0.0 } else { constant };
            }
        }) && (0..size).all(|_| self.statements.put(statement));
        self.require_room(has_room);
        self.find(self.site, dimensions, |part| if let Part::Row(row) = part { row.checked_sub(first) } else { None });
    }
}

impl Coefficients {
    /// Files the entries of a form whose rows begin at `first`. Returns false if they are too many.
    #[inline]
    fn extend(&mut self, entries: &[Entry], first: u32, mut constant: impl FnMut(usize, f64)) -> bool {
        entries.iter().all(|&entry| {
            let row = first + entry.row;
            match entry.source {
                ONE => {
                    constant(row as usize, entry.coefficient);
                    true
                }
                source @ OUTPUT.. => self.taps.put(Entry { row, source: source - OUTPUT, ..entry }),
                _ => self.linear.put(Entry { row, ..entry }),
            }
        })
    }
}
