//! How a survey records terms, and files them when their row or the objective ends.

use super::calls::{Call, Listed, Run};
use super::form::{Clash, Entry, ONE, OUTPUT, SQUARE};
use super::log::make_room;
use super::survey::{Coefficients, Element, Limits, Survey};
use super::types::Frame;
use super::values::{Dimensions, Flat};
use super::window::Miss;
use super::{Fault, Part, Site};

/// The objective's terms are filed whenever there are this many, so that a long sum is not held twice.
const BATCH: usize = 256;

impl Survey {
    /// Begins the objective or a row.
    pub fn open(&mut self) {
        self.forms.clear();
        self.forms.open(Dimensions::Scalar);
    }

    /// Whether a loop should go on.
    pub fn next_turn(&mut self) -> bool {
        if self.is_in_objective && self.forms.entries.len() >= BATCH && self.forms.is_one_number() {
            self.file_objective();
        }
        self.fault.is_none()
    }

    pub fn add_number(&mut self, number: f64) {
        let result = self.forms.add(Dimensions::Scalar, |_| (ONE, number));
        self.check(result);
    }

    pub fn add_constant(&mut self, weight: f64, constant: &dyn Flat) {
        let result = self.forms.add(constant.dimensions(), |row| (ONE, weight * constant.entry(row)));
        self.check(result);
    }

    /// Refuses a value with a rotation, where its coordinates would be taken for numbers.
    #[inline(always)]
    pub fn require_flat(&mut self, is_flat: bool) {
        if !is_flat {
            self.fail(Fault::Rotation { place: self.place(self.site) });
        }
    }

    pub fn add_view(&mut self, weight: f64, start: usize, frame: Frame) {
        let shape = Dimensions::Grid(frame.grid[0], frame.grid[1]);
        let result = self.forms.add(shape, move |row| ((start + frame.spread(row)) as u32, weight));
        self.check(result);
    }

    pub fn add_variable(&mut self, site: &'static Site, weight: f64, start: Result<usize, Miss>, shape: Dimensions) {
        match start {
            Ok(start) => {
                let result = self.forms.add(shape, move |row| ((start + row) as u32, weight));
                self.check(result);
            }
            Err(miss) => self.fail(self.out_of_range(self.place(site), miss)),
        }
    }

    /// Gives the next element more variables.
    pub fn widen(&mut self, start: Result<usize, Miss>, size: usize) {
        match start {
            Ok(start) => {
                let has_room = (start..start + size).all(|column| self.columns.put(column as u32));
                self.require_room(has_room);
            }
            Err(miss) => _ = self.miss.get_or_insert(miss),
        }
    }

    /// Notes variables that the next call may read.
    pub fn name(&mut self, start: usize, size: usize) {
        let (naming, run) = (&mut self.naming, Run { start: start as u32, end: (start + size) as u32 });
        naming.is_irregular |= naming.runs.iter().any(|other| other.start < run.end && run.start < other.end);
        naming.runs.push(run);
    }

    pub fn add_call(&mut self, site: &'static Site, weight: f64, shape: Dimensions, mut call: Call) {
        call.is_uniform &= !self.naming.is_irregular && call.is_named && self.naming.is_like_the_first(call.kernel);
        let has_room = self.calls.put(Listed { call, runs: self.naming.runs.len() as u32 })
            && self.naming.runs.iter().all(|&run| self.named.put(run));
        self.require_room(has_room);
        self.add_element(site, weight, shape);
    }

    /// Ends the windows of a kernel, and reports one that was out of range.
    #[inline]
    pub fn end_naming(&mut self, site: &'static Site) {
        self.naming.runs.clear();
        (self.naming.is_irregular, self.naming.sizes) = (false, 0);
        if let Some(miss) = self.miss {
            self.miss = None;
            self.fail(self.out_of_range(self.place(site), miss));
        }
    }

    pub fn add_narrow(&mut self, site: &'static Site, weight: f64, shape: Dimensions, width: usize) {
        let is_as_spelt = self.columns.written() - self.first_column == width;
        assert!(
            is_as_spelt || self.miss.is_some() || self.fault.is_some(),
            "a type has the name of one of another size"
        );
        self.add_element(site, weight, shape);
    }

    fn add_element(&mut self, site: &'static Site, weight: f64, shape: Dimensions) {
        self.end_naming(site);
        let (first, width) = (self.output_count, self.columns.written() - self.first_column);
        let has_room = self.elements.put(Element::new(width, shape.size()));
        (self.first_column, self.output_count) = (self.columns.written(), first + shape.size());
        self.require_room(has_room && self.output_count <= Element::MAX_OUTPUTS);
        self.find(site, shape, |part| if let Part::Output(output) = part { output.checked_sub(first) } else { None });
        let result = self.forms.add(shape, move |row| (OUTPUT | (first + row) as u32, weight));
        self.check(result);
    }

    fn file_objective(&mut self) {
        self.weigh_objective_kinks();
        let has_room = self.objective.extend(&self.forms.entries, 0, |entry| match entry.source {
            ONE => self.objective_constant += entry.coefficient,
            square => self.squares[(square - SQUARE) as usize].weight += entry.coefficient,
        });
        self.require_room(has_room);
        self.forms.entries.clear();
    }

    pub fn close_objective(&mut self) {
        let dimensions = self.forms.close().dimensions;
        if dimensions.size() != 1 {
            self.check(Err(Clash::Shapes(dimensions, Dimensions::Scalar)));
        }
        self.find(self.site, dimensions, |part| (part == Part::Objective).then_some(0));
        self.file_objective();
        (self.is_in_objective, self.objective_elements) = (false, self.elements.written());
    }

    /// Ends a row, each of whose entries lies between `ends(entry)`.
    #[inline(always)]
    pub fn close_row(&mut self, statement: u32, ends: impl Fn(usize) -> (f64, f64)) {
        self.weigh_kinks(&ends);
        let dimensions = self.forms.close().dimensions;
        let Limits { lower, upper } = &mut self.row_limits;
        let (first, size, constants) = (lower.len(), dimensions.size(), &mut self.row_constants);
        if self.fault.is_some() || !(make_room(lower, size) && make_room(upper, size) && make_room(constants, size)) {
            return self.fail(Fault::TooLarge);
        }
        let mut has_room = true;
        for (low, high) in (0..size).map(ends) {
            lower.push(low);
            upper.push(high);
            constants.push(0.0);
            has_room &= self.statements.put(statement);
        }
        has_room &=
            self.rows.extend(&self.forms.entries, first as u32, |Entry { row, coefficient: constant, .. }| {
                let row = row as usize;
                if constant.is_infinite() {
                    // `a <= b + f64::INFINITY` lifts the limit. An end that is absent stays so.
                    lower[row] -= if lower[row] == f64::NEG_INFINITY { 0.0 } else { constant };
                    upper[row] -= if upper[row] == f64::INFINITY { 0.0 } else { constant };
                } else {
                    constants[row] += constant;
                }
            });
        self.require_room(has_room);
        self.find(self.site, dimensions, |part| if let Part::Row(row) = part { row.checked_sub(first) } else { None });
    }
}

impl Coefficients {
    /// Files the entries of a form whose rows begin at `first`, but leaves constants and squares to `other`. Returns false
    /// if they are too many.
    #[inline(always)]
    fn extend(&mut self, entries: &[Entry], first: u32, mut other: impl FnMut(Entry)) -> bool {
        // Only a variable can match an entry of `A`, and in a re-solve of a linear row they all do.
        let renewed = self.linear.renew(entries.iter().map(|&entry| Entry { row: first + entry.row, ..entry }));
        for &Entry { row, source, coefficient } in &entries[renewed..] {
            let log = match source {
                SQUARE.. => {
                    other(Entry { row: first + row, source, coefficient });
                    continue;
                }
                OUTPUT.. => &mut self.taps,
                _ => &mut self.linear,
            };
            if !log.put(Entry { row: first + row, source: source & !OUTPUT, coefficient }) {
                return false;
            }
        }
        true
    }
}
