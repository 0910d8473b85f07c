//! How a survey records terms, and files them when their row or the objective ends.

use super::form::{Clash, Entry, ONE, OUTPUT};
use super::log::make_room;
use super::survey::{Coefficients, Element, Limits, Survey};
use super::values::{Dimensions, Flat};
use super::window::Miss;
use super::{Fault, Part, Site};

/// The objective's terms are filed whenever there are this many, so that a long sum is not held twice.
const BATCH: usize = 256;

impl Survey {
    /// Begins the objective or a row.
    pub fn open(&mut self, site: &'static Site) {
        self.site = site;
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

    /// As [`widen`](Self::widen), for an element that looks its variables up.
    pub fn widen_unsorted(&mut self, start: Result<usize, Miss>, size: usize) {
        match start {
            Ok(start) if make_room(&mut self.unsorted, size) => {
                self.unsorted.extend(start as u32..(start + size) as u32)
            }
            Ok(_) => self.fail(Fault::TooLarge),
            Err(miss) => _ = self.miss.get_or_insert(miss),
        }
    }

    /// Gives the next element those variables in ascending order, each once.
    pub fn sort_footprint(&mut self) {
        self.unsorted.sort_unstable();
        self.unsorted.dedup();
        let has_room = self.unsorted.drain(..).all(|column| self.columns.put(column));
        self.require_room(has_room);
    }

    pub fn add_element(&mut self, site: &'static Site, weight: f64, shape: Dimensions, is_taped: bool) {
        if let Some(miss) = self.miss {
            self.miss = None;
            self.fail(self.out_of_range(self.place(site), miss));
        }
        let (first, width) = (self.output_count, self.columns.written() - self.first_column);
        let has_room = self.elements.put(Element { width: width as u32, outputs: shape.size() as u32 });
        (self.first_column, self.output_count) = (self.columns.written(), first + shape.size());
        self.has_taped |= is_taped;
        self.require_room(has_room && self.output_count < OUTPUT as usize);
        self.find(site, shape, |part| if let Part::Output(output) = part { output.checked_sub(first) } else { None });
        let result = self.forms.add(shape, move |row| (OUTPUT | (first + row) as u32, weight));
        self.check(result);
    }

    fn file_objective(&mut self) {
        let has_room = self.objective.extend(&self.forms.entries, 0, |_, value| self.objective_constant += value);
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
        has_room &= self.rows.extend(&self.forms.entries, first as u32, |row, constant| {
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
    /// Files the entries of a form whose rows begin at `first`. Returns false if they are too many.
    #[inline(always)]
    fn extend(&mut self, entries: &[Entry], first: u32, mut constant: impl FnMut(usize, f64)) -> bool {
        for &Entry { row, source, coefficient } in entries {
            let log = match source {
                ONE => {
                    constant((first + row) as usize, coefficient);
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
