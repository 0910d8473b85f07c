//! What the walk calls for a kink, and how a survey files and weighs it.

use super::piece::NO_NUMBERS;
use super::{Kink, Lifted, Lifting, Visit};
use crate::model::form::{Entry, ONE, OUTPUT};
use crate::model::log::make_room;
use crate::model::survey::Survey;
use crate::model::values::Dimensions;
use crate::model::{Pass, Site};
use core::mem::{replace, swap, take};

/// Marks a source as the visit of a kink that stays whole. It is there only to be weighed.
const WHOLE: u32 = 1 << 30;
const NO_ROW: u32 = u32::MAX;

impl Pass<'_> {
    /// Begins a kink, and gives its visit if the walk is to go through its pieces. Otherwise it adds the whole term.
    #[inline]
    pub fn kink(&mut self, number: u32, kink: Kink, weight: f64) -> Option<usize> {
        if let Some(survey) = &mut self.survey {
            return survey.open_kink(number, kink, weight);
        }
        let kinks = &self.sweep.survey?.kinks;
        let at = kinks.next.replace(kinks.next.get() + 1);
        kinks.visits.get(at)?.is_lifted.then_some(at)
    }

    /// Ends a sum as the next piece, which must be a single number, or as several pieces.
    #[inline]
    pub fn piece(&mut self, visit: usize, is_single: bool) {
        if let Some(survey) = &mut self.survey {
            survey.close_piece(visit, is_single);
        }
    }

    /// Ends the pieces, and adds the kink's hidden variables as a term.
    #[inline]
    pub fn end_kink(&mut self, visit: usize, site: &'static Site, weight: f64) {
        if let Some(survey) = &mut self.survey {
            survey.close_kink(visit, site, weight);
        }
    }
}

impl Survey {
    fn open_kink(&mut self, number: u32, kink: Kink, weight: f64) -> Option<usize> {
        let (at, kinks) = (self.kinks.visits.len(), &mut self.kinks);
        if kinks.lifting == Lifting::Never {
            return None;
        }
        if at >= WHOLE as usize || !make_room(&mut kinks.visits, 1) {
            self.require_room(false);
            return None;
        }
        let (is_fit, first_entry) = (!kinks.unfit.contains(&number), self.forms.entries.len());
        let is_lifted = is_fit && kinks.plan.get(at) != Some(&true);
        kinks.visits.push(Visit {
            number,
            kink,
            is_lifted,
            is_pressed: false,
            is_opposed: false,
            end: at + 1,
            first_entry,
        });
        kinks.objective_visits += usize::from(self.is_in_objective);
        kinks.is_pending = true;
        if is_lifted {
            self.forms.open(Dimensions::Grid(0, 1));
        } else if is_fit {
            let result = self.forms.add(Dimensions::Scalar, |_| (WHOLE | at as u32, weight));
            self.check(result);
        }
        is_lifted.then_some(at)
    }

    fn close_piece(&mut self, visit: usize, is_single: bool) {
        let (piece, kinks) = (self.forms.close(), &mut self.kinks);
        let number = kinks.visits[visit].number;
        let is_fit = if is_single { piece.dimensions == Dimensions::Scalar } else { piece.dimensions != NO_NUMBERS };
        if !is_fit && !kinks.unfit.contains(&number) {
            kinks.unfit.push(number);
            kinks.has_new_unfit = true;
        }
        self.forms.append(piece);
    }

    fn close_kink(&mut self, visit: usize, site: &'static Site, weight: f64) {
        let pieces = self.forms.close().dimensions.size();
        self.kinks.visits[visit].end = self.kinks.visits.len();
        let Visit { number, kink, first_entry, .. } = self.kinks.visits[visit];
        let has_nan = self.forms.entries[first_entry..].iter().any(|entry| entry.coefficient.is_nan());
        if has_nan && (kink == Kink::AbsSum || kink == Kink::AbsMax && pieces == 1) {
            // It is NaN at every point, and a `max` around it passes over a constant that is.
            self.forms.entries.truncate(first_entry);
            return self.add_number(f64::NAN);
        }
        let (first_column, count) = (self.start.len(), if kink == Kink::AbsSum { pieces } else { 1 });
        let entries = self.forms.entries.len() - first_entry;
        let kinks = &mut self.kinks;
        kinks.form.clear();
        let has_room = first_column + count < WHOLE as usize
            && make_room(&mut kinks.form.entries, 2 * (entries + pieces))
            && make_room(&mut kinks.lifted, 1)
            && make_room(&mut self.start, count);
        self.require_room(has_room);
        if self.fault.is_some() {
            return self.forms.entries.truncate(first_entry);
        }
        let (constant, rows) = self.gather_rows(kink, first_entry, pieces);

        let [lower, upper] = if kink == Kink::Min { [0.0, f64::INFINITY] } else { [f64::NEG_INFINITY, 0.0] };
        let logged = |survey: &Self| [survey.rows.linear.written(), survey.rows.taps.written()];
        let (first_row, before, outer_site) = (self.row_constants.len(), logged(self), replace(&mut self.site, site));
        swap(&mut self.forms, &mut self.kinks.form);
        self.forms.open(Dimensions::Grid(rows, 1));
        self.close_row(self.outline.statements as u32 + number, |_| (lower, upper));
        swap(&mut self.forms, &mut self.kinks.form);
        self.site = outer_site;
        if self.fault.is_some() {
            return;
        }

        let (columns, after) = (first_column..first_column + count, logged(self));
        let [lower, upper] = match kink {
            _ if rows == 0 => [constant; 2],
            Kink::Min => [f64::NEG_INFINITY, constant.min(f64::INFINITY)],
            _ => [constant.max(f64::NEG_INFINITY), f64::INFINITY],
        };
        self.start.resize(columns.end, 0.0);
        self.bounds.lower.resize(columns.end, lower);
        self.bounds.upper.resize(columns.end, upper);
        let kinks = &mut self.kinks;
        kinks.owners.resize(kinks.hidden() + count, visit as u32);
        kinks.ties_rows_to_objective |= self.is_in_objective && after[1] > before[1];
        kinks.has_choices |= !kink.is_mirrored();
        (kinks.is_pending, kinks.lacks_start) = (true, true);
        let (rows, entries) = (first_row..first_row + rows, [0, 1].map(|log| before[log]..after[log]));
        kinks.lifted.push(Lifted { visit, kink, columns: columns.clone(), rows, entries, constant, is_idle: false });
        for column in columns {
            let result = self.forms.add(Dimensions::Scalar, |_| (column as u32, weight));
            self.check(result);
        }
    }

    /// Moves the pieces to the spare form, as rows that lack only their limits. Returns the extreme of the constant
    /// pieces, which need no row, and the number of rows.
    fn gather_rows(&mut self, kink: Kink, first_entry: usize, pieces: usize) -> (f64, usize) {
        let (kinks, copies) = (&mut self.kinks, if kink.is_mirrored() { 2 } else { 1 });
        kinks.targets.clear();
        kinks.targets.resize(pieces, if kink.is_mirrored() { 0 } else { NO_ROW });
        kinks.numbers.clear();
        kinks.numbers.resize(pieces, 0.0);
        for entry in &self.forms.entries[first_entry..] {
            match entry.source {
                ONE => kinks.numbers[entry.row as usize] += entry.coefficient,
                _ => kinks.targets[entry.row as usize] = 0,
            }
        }
        // nalgebra's largest magnitude of no numbers is zero.
        let (mut constant, mut rows) = (if kink.is_mirrored() && pieces == 0 { 0.0 } else { f64::NAN }, 0);
        for (target, &value) in kinks.targets.iter_mut().zip(&kinks.numbers) {
            if *target == NO_ROW {
                constant = kink.sign() * (kink.sign() * constant).max(kink.sign() * value);
            } else {
                (*target, rows) = (rows, rows + copies);
            }
        }
        for entry in self.forms.entries.drain(first_entry..).filter(|entry| kinks.targets[entry.row as usize] != NO_ROW)
        {
            let row = kinks.targets[entry.row as usize];
            let signed = [Entry { row, ..entry }, Entry { row: row + 1, coefficient: -entry.coefficient, ..entry }];
            kinks.form.entries.extend(&signed[..copies as usize]);
        }
        let column = |row: u32| self.start.len() as u32 + if kink == Kink::AbsSum { row / 2 } else { 0 };
        kinks.form.entries.extend((0..rows).map(|row| Entry { row, source: column(row), coefficient: -1.0 }));
        (constant, rows as usize)
    }

    /// Weighs the kinks in the form that is about to be filed, whose rows have these limits.
    #[inline(always)]
    pub fn weigh_kinks(&mut self, ends: impl Fn(usize) -> (f64, f64)) {
        if self.kinks.is_pending {
            self.weigh(&ends);
        }
    }

    /// As [`Self::weigh_kinks`]: to be minimised is to be kept below a limit.
    #[inline(always)]
    pub fn weigh_objective_kinks(&mut self) {
        let ends = if self.outline.maximises { (0.0, f64::INFINITY) } else { (f64::NEG_INFINITY, 0.0) };
        self.weigh_kinks(|_| ends);
    }

    fn weigh(&mut self, ends: &dyn Fn(usize) -> (f64, f64)) {
        let (kinks, entries) = (&mut self.kinks, &mut self.forms.entries);
        let first_hidden = self.start.len() - kinks.hidden();
        // An infinite constant takes a row's limits away, or else makes the model invalid.
        let is_infinite = |entry: &Entry| entry.source == ONE && entry.coefficient.is_infinite();
        let has_infinite = entries.iter().any(is_infinite);
        for entry in entries.iter() {
            let visit = match entry.source {
                OUTPUT.. => continue,
                WHOLE.. => entry.source - WHOLE,
                column => match (column as usize).checked_sub(first_hidden).and_then(|at| kinks.owners.get(at)) {
                    Some(&visit) => visit,
                    None => continue,
                },
            };
            let (visit, (lower, upper)) = (&mut kinks.visits[visit as usize], ends(entry.row as usize));
            let (weight, has_limit) =
                (entry.coefficient * visit.kink.sign(), [lower != f64::NEG_INFINITY, upper != f64::INFINITY]);
            if weight.is_nan() {
                visit.is_pressed |= visit.is_lifted;
            } else if weight != 0.0
                && !(has_infinite && entries.iter().any(|other| other.row == entry.row && is_infinite(other)))
            {
                visit.is_pressed |= has_limit[usize::from(weight > 0.0)];
                visit.is_opposed |= has_limit[usize::from(weight < 0.0)];
            }
        }
        entries.retain(|entry| !(WHOLE..OUTPUT).contains(&entry.source));
        kinks.is_pending = false;
    }

    /// Ends a survey. A hidden variable that nothing presses on would be free to run off, so it is fixed. Leaving its
    /// kink whole would rebuild the solver whenever a weight became zero.
    pub fn rest_idle_kinks(&mut self) {
        let (mut lifted, mut idle) = (take(&mut self.kinks.lifted), 0..0);
        for Lifted { visit, columns, rows, is_idle, .. } in lifted.iter_mut().rev() {
            let Visit { is_pressed, end, .. } = self.kinks.visits[*visit];
            idle = if is_pressed || idle.contains(visit) { idle } else { *visit..end };
            *is_idle = idle.contains(visit);
            if *is_idle {
                self.bounds.lower[columns.clone()].fill(0.0);
                self.bounds.upper[columns.clone()].fill(0.0);
                self.row_limits.lower[rows.clone()].fill(f64::NEG_INFINITY);
                self.row_limits.upper[rows.clone()].fill(f64::INFINITY);
            }
        }
        self.kinks.lifted = lifted;
    }
}
