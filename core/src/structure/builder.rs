//! Writing a [`Structure`], term by term. Little here is inlined, so that generated code stays small.

use super::choice::{Choices, Hessians, Reasons};
use super::form::{Entry, Form, FormError, Forms, Map, ONE, OUTPUT, SQUARE, WHOLE_KINK};
use super::kinks::Pieces;
use super::log::make_room;
use super::naming::Naming;
use super::{Call, Element, Kink, Lifted, Lifting, Lifts, Limits, ListedCall, Occurrence, Run, Square, Structure};
use crate::expand::NO_NUMBERS;
use crate::explain::{Diagnostics, ModelError, Part, Site};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::platform::{IS_SMALL, isolated, linked};
use crate::variables::{Dimensions, Flat, Frame, IndexError};
use core::mem::{replace, swap};

/// The objective's terms are recorded whenever there are this many, so that a long sum is not held twice.
const BATCH: usize = 256;

/// The state of a structure pass. It is kept between passes for its memory.
#[derive(Debug, Default)]
pub struct Builder {
    pub structure: Structure,
    pub diagnostics: Diagnostics,
    /// What earlier passes have decided: which kinks to lift, and which small kernels to tape.
    pub lifts: Lifts,
    pub choices: Choices,
    /// The sums that are still open.
    pub forms: Forms,
    pieces: Pieces,
    /// The squares in those sums, whose weights are not yet known.
    squares: Vec<Square>,
    /// The start within its bounds, once a kernel has needed it.
    pub point: Vec<f64>,
    /// The variables of the next element: those that it names if it is taped, where they begin among the columns if it is
    /// not, and an index among them that is out of range.
    pub naming: Naming,
    first_column: usize,
    pub index_error: Option<IndexError>,
    /// A hash of each row's statement and loop indices, by which a rebuild finds it again. A single solve needs none.
    pub row_keys: Option<Vec<u32>>,
    is_in_objective: bool,
    /// Whether the objective has another number of elements than in the pass before.
    has_new_objective: bool,
}

impl Builder {
    pub fn begin(&mut self) {
        self.structure.rewind();
        self.naming.rewind();
        self.point.clear();
        self.row_keys.iter_mut().for_each(Vec::clear);
        self.squares.clear();
        (self.diagnostics.error, self.diagnostics.unordered_loops) = (None, [None; 2]);
        (self.first_column, self.index_error, self.is_in_objective, self.has_new_objective) = (0, None, true, false);
    }

    /// Says whether the structure differs from that of the pass before.
    pub fn finish(&mut self) -> bool {
        self.structure.finish() || self.has_new_objective || self.has_failed()
    }

    #[inline]
    pub fn has_failed(&self) -> bool {
        self.diagnostics.error.is_some()
    }

    /// Whether a loop should go on.
    pub fn next_turn(&mut self) -> bool {
        if self.is_in_objective && self.forms.entries.len() >= BATCH && self.forms.is_one_number() {
            self.record_objective();
        }
        !self.has_failed()
    }

    /// Runs a kernel at the start, unless something is wrong already.
    pub fn try_out<T>(&mut self, site: &'static Site, run: impl FnOnce(&Self) -> T) -> Option<T> {
        self.structure.variables.complete_start(&mut self.point);
        let outer = replace(&mut self.diagnostics.site, site);
        let result = (!self.has_failed() && self.index_error.is_none()).then(|| run(self));
        self.diagnostics.site = outer;
        result
    }

    #[inline(always)]
    fn check(&mut self, result: Result<(), FormError>) {
        if let Err(error) = result {
            self.diagnostics.fail(match error {
                FormError::TooLarge => ModelError::TooLarge,
                FormError::Shapes(left, right) => ModelError::Shapes { place: self.diagnostics.here(), left, right },
            });
        }
    }

    /// Adds a term to the innermost sum, from the source and the coefficient of each of its rows.
    #[inline(always)]
    fn add(&mut self, dimensions: Dimensions, entry: impl Fn(usize) -> (u32, f64)) {
        let result = self.forms.add(dimensions, entry);
        self.check(result);
    }
}

/// Linear terms and sums.
impl Builder {
    /// Begins the objective or a row.
    pub fn open(&mut self) {
        self.forms.clear();
        self.forms.open(Dimensions::Scalar);
    }

    pub fn add_number(&mut self, number: f64) {
        self.add(Dimensions::Scalar, |_| (ONE, number));
    }

    pub fn add_constant(&mut self, weight: f64, constant: &dyn Flat) {
        self.add(constant.dimensions(), |row| (ONE, weight * constant.entry(row)));
    }

    pub fn add_view(&mut self, weight: f64, start: usize, frame: Frame) {
        self.add(Dimensions::Grid(frame.grid[0], frame.grid[1]), |row| ((start + frame.spread(row)) as u32, weight));
    }

    pub fn add_variable(
        &mut self,
        site: &'static Site,
        weight: f64,
        start: Result<usize, IndexError>,
        shape: Dimensions,
    ) {
        match start {
            Ok(start) => self.add(shape, move |row| ((start + row) as u32, weight)),
            Err(error) => self.diagnostics.fail_index(site, error),
        }
    }

    pub fn add_square(&mut self, site: &'static Site, weight: f64, column: Result<usize, IndexError>, offset: f64) {
        let column = match column {
            Ok(column) => column as u32,
            Err(error) => return self.diagnostics.fail_index(site, error),
        };
        let (open, number) = (self.squares.len(), self.structure.squares.written() + self.squares.len());
        if open + 1 >= !SQUARE as usize || !make_room(&mut self.squares, 1) {
            return self.diagnostics.fail(ModelError::TooLarge);
        }
        self.squares.push(Square { column, offset, weight: 0.0 });
        self.diagnostics.find(site, Dimensions::Scalar, |part| (part == Part::Square(number)).then_some(0));
        self.add(Dimensions::Scalar, |_| (SQUARE | open as u32, weight));
    }

    /// Begins a sum within another.
    pub fn open_form(&mut self, dimensions: Dimensions) {
        self.forms.open(dimensions);
    }

    pub fn close_scaled(&mut self, factor: f64) {
        self.close_form(factor, |_, form| Ok(form));
    }

    pub fn close_mapped(&mut self, weight: f64, map: Map, constant: &dyn Flat) {
        self.close_form(weight, |forms, form| forms.map(form, map, constant));
    }

    pub fn close_picked(&mut self, weight: f64, index: usize) {
        self.close_form(weight, |forms, form| forms.pick(form, index));
    }

    /// Ends the innermost sum, and adds a linear map of it to the one around it.
    #[inline(always)]
    fn close_form(&mut self, weight: f64, map: impl FnOnce(&mut Forms, Form) -> Result<Form, FormError>) {
        let form = self.forms.close();
        let result = map(&mut self.forms, form).and_then(|form| {
            let form = if weight == 1.0 { form } else { self.forms.scale(form, weight) };
            self.forms.merge(form)
        });
        self.check(result);
    }
}

/// Elements.
impl Builder {
    /// Gives the next dual element more variables.
    pub fn add_columns(&mut self, start: Result<usize, IndexError>, size: usize) {
        match start {
            Ok(start) => {
                let has_room = (start..start + size).all(|column| self.structure.columns.put(column as u32));
                self.diagnostics.require_room(has_room);
            }
            Err(error) => _ = self.index_error.get_or_insert(error),
        }
    }

    /// The shape of the next element, whose variables have just been named, if it is to be taped. `kernel` puts it on the
    /// tape. Otherwise those variables become its columns.
    pub fn tapes(
        &mut self,
        call: Call,
        may_be_long: bool,
        shape: Option<Dimensions>,
        kernel: &dyn Fn(&[f64], &[u32]),
    ) -> Option<Dimensions> {
        // A microcontroller has no memory to spare for compiled tapes.
        let reasons = Reasons {
            speed: may_be_long && !IS_SMALL,
            squares: linked::SQUARES.is_on() && self.is_in_objective && self.choices.hessians == Hessians::GaussNewton,
        };
        let may_be_taped =
            (reasons.speed || reasons.squares) && shape.is_some() && !self.has_failed() && self.index_error.is_none();
        let is_taped = may_be_taped
            && self.choices.is_taped(call).unwrap_or_else(|| {
                self.structure.variables.complete_start(&mut self.point);
                let values = self.naming.runs.iter().flat_map(|run| &self.point[run.start as usize..run.end as usize]);
                let values = Vec::from_iter(values.copied());
                isolated(|| self.choices.choose(call, (reasons, self.is_in_objective), &values, kernel)).unwrap_or(true)
            });
        for at in 0..if is_taped { 0 } else { self.naming.runs.len() } {
            let Run { start, end } = self.naming.runs[at];
            self.add_columns(Ok(start as usize), (end - start) as usize);
        }
        shape.filter(|_| is_taped)
    }

    pub fn add_taped(&mut self, site: &'static Site, weight: f64, shape: Dimensions, mut call: Call) {
        linked::CALLS.turn_on();
        call.is_uniform &= !self.naming.is_irregular && call.is_named && self.naming.is_like_the_first(call.kernel);
        let has_room = self.naming.runs.iter().all(|&run| self.structure.named.put(run))
            && self.structure.calls.put(ListedCall { call, named_end: self.structure.named.written() as u32 });
        self.diagnostics.require_room(has_room);
        self.add_element(site, weight, shape);
    }

    pub fn add_dual(&mut self, site: &'static Site, weight: f64, shape: Dimensions, width: usize) {
        let is_as_spelt = self.structure.columns.written() - self.first_column == width;
        assert!(
            is_as_spelt || self.index_error.is_some() || self.has_failed(),
            "a type has the name of one of another size"
        );
        self.add_element(site, weight, shape);
    }

    /// Ends the variables of a kernel, and reports an index among them that was out of range.
    #[inline]
    pub fn end_naming(&mut self, site: &'static Site) {
        self.naming.clear();
        if let Some(error) = self.index_error {
            self.index_error = None;
            self.diagnostics.fail_index(site, error);
        }
    }

    fn add_element(&mut self, site: &'static Site, weight: f64, shape: Dimensions) {
        self.end_naming(site);
        let Structure { elements, columns, output_count, .. } = &mut self.structure;
        let first = replace(output_count, *output_count + shape.size());
        let width = columns.written() - replace(&mut self.first_column, columns.written());
        let has_room = elements.put(Element::new(width, shape.size()).0) && *output_count <= Element::MAX_OUTPUTS;
        self.diagnostics.require_room(has_room);
        let offset = |part| if let Part::Output(output) = part { output.checked_sub(first) } else { None };
        self.diagnostics.find(site, shape, offset);
        self.add(shape, move |row| (OUTPUT | (first + row) as u32, weight));
    }
}

/// Notes the weight of a kink that stays whole. Returns false if there is no room.
fn record_whole(weights: &mut Vec<Entry>, entry: Entry) -> bool {
    make_room(weights, 1).then(|| weights.push(Entry { source: entry.source - WHOLE_KINK, ..entry })).is_some()
}

/// The objective and the rows.
impl Builder {
    fn record_objective(&mut self) {
        let Structure { objective, objective_constant, squares, kinks, .. } = &mut self.structure;
        let has_room = objective.extend(&self.forms.entries, 0, |entry| {
            match entry.source {
                ONE => *objective_constant += entry.coefficient,
                SQUARE.. => self.squares[(entry.source - SQUARE) as usize].weight += entry.coefficient,
                _ => return record_whole(&mut kinks.whole[0], entry),
            }
            true
        });
        self.diagnostics.require_room(has_room && self.squares.drain(..).all(|square| squares.put(square)));
        self.forms.entries.clear();
    }

    pub fn close_objective(&mut self) {
        let dimensions = self.forms.close().dimensions;
        if dimensions.size() != 1 {
            self.check(Err(FormError::Shapes(dimensions, Dimensions::Scalar)));
        }
        self.diagnostics.find(self.diagnostics.site, dimensions, |part| (part == Part::Objective).then_some(0));
        self.record_objective();
        let count = self.structure.elements.written();
        self.has_new_objective = replace(&mut self.structure.objective_elements, count) != count;
        self.is_in_objective = false;
    }

    /// Ends a row whose limits are single numbers. Those of an imaginary part are zero.
    pub fn close_comparison(&mut self, statement: u32, [lower, upper]: [f64; 2]) {
        let is_complex = self.forms.innermost() == Some(Dimensions::Complex);
        self.close_row(statement, |row| if is_complex && row == 1 { (0.0, 0.0) } else { (lower, upper) });
    }

    pub fn close_range(&mut self, statement: u32, [lower, upper]: [&dyn Flat; 2]) {
        // Adding a term with no entries makes the row broadcast to the shape of an end.
        for end in [lower.dimensions(), upper.dimensions()].into_iter().filter(|&end| end != Dimensions::Scalar) {
            self.forms.open(end);
            self.close_scaled(1.0);
        }
        self.close_row(statement, |row| (lower.entry(row), upper.entry(row)));
    }

    /// Ends a row, each of whose entries lies between `ends(entry)`.
    #[inline(always)]
    fn close_row(&mut self, statement: u32, ends: impl Fn(usize) -> (f64, f64)) {
        let (dimensions, has_failed) = (self.forms.close().dimensions, self.has_failed());
        let Structure {
            rows, row_limits: Limits { lower, upper }, row_constants: constants, statements, kinks, ..
        } = &mut self.structure;
        let (first, size) = (lower.len(), dimensions.size());
        if has_failed || !(make_room(lower, size) && make_room(upper, size) && make_room(constants, size)) {
            return self.diagnostics.fail(ModelError::TooLarge);
        }
        if let Some(keys) = &mut self.row_keys {
            let Diagnostics { site, notes, .. } = &self.diagnostics;
            // A leading zero would leave no trace in the hash.
            keys.resize(first + size, crate::hash::of(&(statement + 1), notes.iter().take(site.loops.len())) as u32);
        }
        let mut has_room = true;
        if size == 1 {
            let (low, high) = ends(0);
            lower.push(low);
            upper.push(high);
            constants.push(0.0);
        } else {
            lower.extend((0..size).map(|row| ends(row).0));
            upper.extend((0..size).map(|row| ends(row).1));
            constants.resize(first + size, 0.0);
        }
        for _ in statements.renew(core::iter::repeat_n(statement, size))..size {
            has_room &= statements.put(statement);
        }
        has_room &= rows.extend(&self.forms.entries, first as u32, |entry| {
            let (row, constant) = (entry.row as usize, entry.coefficient);
            if entry.source != ONE {
                return record_whole(&mut kinks.whole[1], entry);
            } else if constant.is_infinite() {
                // `a <= b + f64::INFINITY` removes the limit. An end that is absent stays so.
                lower[row] -= if lower[row] == f64::NEG_INFINITY { 0.0 } else { constant };
                upper[row] -= if upper[row] == f64::INFINITY { 0.0 } else { constant };
            } else {
                constants[row] += constant;
            }
            true
        });
        self.diagnostics.require_room(has_room);
        let offset = |part| if let Part::Row(row) = part { row.checked_sub(first) } else { None };
        self.diagnostics.find(self.diagnostics.site, dimensions, offset);
    }
}

/// Kinks.
impl Builder {
    /// Begins a kink, and gives its occurrence if it is lifted.
    pub fn open_kink(&mut self, number: u32, kink: Kink, weight: f64) -> Option<usize> {
        (self.lifts.lifting != Lifting::Never).then(|| linked::KINKS.turn_on())?;
        let (at, kinks) = (self.structure.kinks.occurrences.len(), &mut self.structure.kinks);
        if at >= (SQUARE - WHOLE_KINK) as usize || !make_room(&mut kinks.occurrences, 1) {
            self.diagnostics.fail(ModelError::TooLarge);
            return None;
        }
        let is_fit = !self.lifts.unfit.contains(&number);
        let is_lifted = is_fit && self.lifts.stay_whole.get(at) != Some(&true);
        let ([is_unfit, is_pressed, is_opposed], first_entry) = ([false; 3], self.forms.entries.len());
        kinks.occurrences.push(Occurrence {
            number,
            kink,
            is_lifted,
            is_unfit,
            is_pressed,
            is_opposed,
            end: at + 1,
            first_entry,
        });
        kinks.in_objective += usize::from(self.is_in_objective);
        if is_lifted {
            self.forms.open(Dimensions::Grid(0, 1));
        } else if is_fit {
            self.add(Dimensions::Scalar, |_| (WHOLE_KINK | at as u32, weight));
        }
        is_lifted.then_some(at)
    }

    /// Ends a sum as the next piece, which must be a single number, or as several pieces.
    pub fn close_piece(&mut self, occurrence: usize, is_single: bool) {
        let piece = self.forms.close();
        let is_fit = if is_single { piece.dimensions == Dimensions::Scalar } else { piece.dimensions != NO_NUMBERS };
        // The items of a struct's own iterator may be computed, and then only the whole kink can have them.
        let is_computed = matches!(self.diagnostics.error, Some(ModelError::NoPart { .. }));
        self.structure.kinks.occurrences[occurrence].is_unfit |= !is_fit || is_computed;
        self.forms.append(piece);
    }

    /// Turns the pieces into rows, and adds the kink's hidden variables as a term.
    pub fn close_kink(&mut self, occurrence: usize, site: &'static Site, weight: f64) {
        let (pieces, Structure { kinks, variables, .. }) = (self.forms.close().dimensions.size(), &mut self.structure);
        kinks.occurrences[occurrence].end = kinks.occurrences.len();
        let Occurrence { number, kink, first_entry, .. } = kinks.occurrences[occurrence];
        let entries = &self.forms.entries[first_entry..];
        if entries.iter().any(|entry| entry.coefficient.is_nan())
            && (kink == Kink::AbsSum || kink == Kink::AbsMax && pieces == 1)
        {
            // It is NaN at every point. As a constant, a `max` around it passes over it.
            self.forms.entries.truncate(first_entry);
            return self.add_number(f64::NAN);
        }
        let columns = variables.start.len()..variables.start.len() + if kink == Kink::AbsSum { pieces } else { 1 };
        self.pieces.rows.clear();
        let has_room = make_room(&mut self.pieces.rows.entries, 2 * (entries.len() + pieces))
            && make_room(&mut kinks.lifted, 1)
            && make_room(&mut variables.start, columns.len());
        self.diagnostics.require_room(has_room);
        let gathered =
            self.diagnostics.error.is_none().then(|| self.pieces.gather(kink, entries, pieces, columns.start));
        self.forms.entries.truncate(first_entry);
        let Some((constant, count)) = gathered else { return };

        let written = |structure: &Structure| [structure.rows.linear.written(), structure.rows.nonlinear.written()];
        let (first_row, before) = (self.structure.row_constants.len(), written(&self.structure));
        self.close_hidden_rows(site, number, kink, count);
        if self.has_failed() {
            return;
        }
        let (after, Structure { kinks, variables, .. }) = (written(&self.structure), &mut self.structure);
        let bounds = match kink {
            _ if count == 0 => [constant; 2],
            Kink::Min => [f64::NEG_INFINITY, constant.min(f64::INFINITY)],
            _ => [constant.max(f64::NEG_INFINITY), f64::INFINITY],
        };
        variables.start.resize(columns.end, 0.0);
        variables.bounds.resize(columns.end, bounds);
        kinks.owners.resize(kinks.owners.len() + columns.len(), occurrence as u32);
        kinks.ties_rows_to_objective |= self.is_in_objective && after[1] > before[1];
        kinks.has_choices |= !kink.is_mirrored();
        let (rows, entries) = (first_row..first_row + count, [0, 1].map(|list| before[list]..after[list]));
        kinks.lifted.push(Lifted {
            occurrence,
            kink,
            columns: columns.clone(),
            rows,
            entries,
            constant,
            is_idle: false,
        });
        columns.for_each(|column| self.add(Dimensions::Scalar, |_| (column as u32, weight)));
    }

    /// Records the rows that have been gathered. Those of each kink of the text count as a statement after the text's own.
    fn close_hidden_rows(&mut self, site: &'static Site, number: u32, kink: Kink, count: usize) {
        let limits = if kink == Kink::Min { (0.0, f64::INFINITY) } else { (f64::NEG_INFINITY, 0.0) };
        let outer = replace(&mut self.diagnostics.site, site);
        swap(&mut self.forms, &mut self.pieces.rows);
        self.forms.open(Dimensions::Grid(count, 1));
        self.close_row(self.structure.outline.statements as u32 + number, |_| limits);
        swap(&mut self.forms, &mut self.pieces.rows);
        self.diagnostics.site = outer;
    }
}
