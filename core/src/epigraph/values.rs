//! The values of lifted kinks: where their hidden variables start, and what a solution reports.

use super::{Lifted, Lifting};
use crate::Problem;
use crate::compressed::Compressed;
use crate::model::evaluation::EVERYTHING;
use crate::model::survey::{Limits, Survey};
use crate::model::{Program, Walk};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use alloc::{vec, vec::Vec};
use core::mem::take;

/// How far a strict start lies beyond its kink's value, as a share of its largest piece.
const MARGIN: f64 = 1e-6;

/// The model's own values at a point, whatever the hidden variables are there.
#[derive(Debug)]
pub struct TrueValues<'a> {
    /// As the text means it.
    pub objective: f64,
    /// The largest amount by which a row misses its limits.
    pub violation: f64,
    /// The value of each row.
    pub rows: &'a [f64],
}

impl Survey {
    /// Writes the values of a kink's rows among those of all the rows.
    fn evaluate_pieces(&self, lifted: &Lifted, x: &[f64], outputs: &[f64], values: &mut [f64]) {
        values[lifted.rows.clone()].copy_from_slice(&self.row_constants[lifted.rows.clone()]);
        let [linear, taps] = lifted.entries.clone();
        for (entries, sources) in [(&self.rows.linear[linear], x), (&self.rows.taps[taps], outputs)] {
            entries
                .iter()
                .for_each(|entry| values[entry.row as usize] += entry.coefficient * sources[entry.source as usize]);
        }
    }

    /// Visits each row whose piece `max` or `min` passes over for being NaN or infinitely far off.
    fn each_undefined(&self, values: &mut [f64], mut visit: impl FnMut(&Lifted, usize, &mut f64)) {
        for lifted @ Lifted { kink, rows, constant, is_idle, .. } in
            self.kinks.lifted.iter().filter(|lifted| !lifted.kink.is_mirrored())
        {
            let is_passed_over = |value: f64| value.is_nan() || kink.sign() * value == f64::NEG_INFINITY;
            if *is_idle || constant.is_finite() || !values[rows.clone()].iter().all(|&value| is_passed_over(value)) {
                for row in rows.clone() {
                    if is_passed_over(values[row]) {
                        visit(lifted, row, &mut values[row]);
                    }
                }
            }
        }
    }

    /// Lets the rows of such pieces hold.
    #[inline]
    pub fn excuse_undefined(&self, values: &mut [f64]) {
        if self.kinks.has_choices {
            self.each_undefined(values, |lifted, _, value| *value = -lifted.kink.sign());
        }
    }
}

impl Program {
    /// Says how later surveys treat kinks.
    pub fn lift_kinks(&mut self, lifting: Lifting) {
        self.survey.kinks.lifting = lifting;
    }

    /// How many hidden variables follow the model's own.
    pub fn hidden_variables(&self) -> usize {
        self.survey.kinks.hidden()
    }

    /// Gives the hidden variables their start, once after each survey.
    #[inline]
    pub(in crate::model) fn start_kinks(&mut self, model: &dyn Walk) {
        if self.survey.kinks.lacks_start && !self.needs_analysis() {
            self.survey.kinks.lacks_start = false;
            self.survey.place_start();
            let mut point = take(&mut self.survey.point);
            self.fit_hidden(model, &mut point);
            let own = point.len() - self.hidden_variables();
            self.survey.start[own..].copy_from_slice(&point[own..]);
            // The first solve must find room for the point at which it reports its values.
            self.survey.kinks.x.clone_from(&point);
            self.survey.point = point;
        }
    }

    /// Moves the hidden variables of a start to where its other variables put them.
    pub fn fit_hidden(&mut self, model: &dyn Walk, x: &mut [f64]) {
        let margin = if self.survey.kinks.lifting == Lifting::Strict { MARGIN } else { 0.0 };
        let own = x.len() - self.hidden_variables();
        self.tighten(model, x, margin);
        let Limits { lower, upper } = &self.survey.bounds;
        for (hidden, (&lower, &upper)) in x.iter_mut().zip(lower.iter().zip(upper)).skip(own) {
            *hidden = if hidden.is_finite() { *hidden } else { 0.0 }.max(lower).min(upper);
        }
    }

    /// Sets each hidden variable to its kink's value, and any other that is out of bounds to its bound.
    fn tighten(&mut self, model: &dyn Walk, x: &mut [f64], margin: f64) {
        let Limits { lower, upper } = &self.survey.bounds;
        for (x, (&lower, &upper)) in x.iter_mut().zip(lower.iter().zip(upper)) {
            *x = if *x < lower {
                lower
            } else if *x > upper {
                upper
            } else {
                *x
            };
        }
        // The solver may never come to this point, so what goes wrong here is not a fault yet.
        let mishap = self.mishap;
        self.evaluate(model, x, EVERYTHING);
        self.mishap = mishap;
        let mut values = take(&mut self.survey.kinks.numbers);
        let survey = &self.survey;
        values.resize(survey.row_constants.len(), 0.0);
        for lifted in &survey.kinks.lifted {
            let (sign, share) = (lifted.kink.sign(), lifted.rows.len() / lifted.columns.len().max(1));
            x[lifted.columns.clone()].fill(0.0);
            survey.evaluate_pieces(lifted, x, &self.results.outputs, &mut values);
            // A row's limit is zero, unless its piece has an infinite constant.
            let limits = if sign > 0.0 { &survey.row_limits.upper } else { &survey.row_limits.lower };
            let piece = |row: usize| sign * (values[row] - if lifted.is_idle { 0.0 } else { limits[row] });
            for (at, hidden) in x[lifted.columns.clone()].iter_mut().enumerate() {
                let pieces =
                    || lifted.rows.clone().skip(at * share).take(share).map(piece).chain([sign * lifted.constant]);
                let size = pieces().filter(|piece| piece.is_normal()).map(f64::abs).reduce(f64::max).unwrap_or(1.0);
                *hidden = sign * (pieces().fold(f64::NAN, f64::max) + margin * size);
            }
        }
        self.survey.kinks.numbers = values;
    }

    /// What a solution reports. `None` where nothing is hidden, so that the solver's values are the model's.
    pub fn true_values(&mut self, model: &dyn Walk, x: &[f64]) -> Option<TrueValues<'_>> {
        if self.hidden_variables() == 0 || self.needs_analysis() || self.mishap.is_some() {
            return None;
        }
        let mut tight = take(&mut self.survey.kinks.x);
        x.clone_into(&mut tight);
        self.start_kinks(model);
        self.tighten(model, &mut tight, 0.0);
        let (mut rows, mut problem) = (take(&mut self.survey.kinks.numbers), self.problem(model));
        let objective = problem.objective(&tight);
        problem.rows(&tight, &mut rows);
        let Survey { row_limits: Limits { lower, upper }, kinks, .. } = &mut self.survey;
        let misses =
            rows.iter().zip(lower.iter().zip(&*upper)).map(|(row, (lower, upper))| (lower - row).max(row - upper));
        let violation = misses.fold(0.0, |worst: f64, miss| if miss > worst || miss.is_nan() { miss } else { worst });
        (kinks.x, kinks.numbers) = (tight, rows);
        Some(TrueValues { objective, violation, rows: &kinks.numbers })
    }

    /// Visits each row that is excused, after a sweep at `x`.
    #[inline]
    fn each_excused(&mut self, x: &[f64], mut visit: impl FnMut(usize, &Lifted, &Survey, &Compressed, &mut [f64])) {
        if self.survey.kinks.has_choices {
            let (mut values, survey) = (take(&mut self.survey.kinks.numbers), &self.survey);
            values.resize(survey.row_constants.len(), 0.0);
            survey
                .kinks
                .lifted
                .iter()
                .for_each(|lifted| survey.evaluate_pieces(lifted, x, &self.results.outputs, &mut values));
            survey.each_undefined(&mut values, |lifted, row, _| {
                visit(row, lifted, survey, &self.sparsity.jacobian, &mut self.weights)
            });
            self.survey.kinks.numbers = values;
        }
    }

    /// Takes the weight from the elements of excused rows, whose Hessians are NaN too. Says whether any had one.
    #[inline]
    pub(in crate::model) fn unweigh_excused(&mut self, x: &[f64]) -> bool {
        let mut had_weight = false;
        self.each_excused(x, |row, lifted, survey, _, weights| {
            for tap in survey.rows.taps[lifted.entries[1].clone()].iter().filter(|tap| tap.row as usize == row) {
                had_weight |= take(&mut weights[tap.source as usize]) != 0.0;
            }
        });
        had_weight
    }

    /// An excused row is a constant.
    #[inline]
    pub(in crate::model) fn flatten_excused(&mut self, x: &[f64], jacobian: &mut [f64]) {
        self.each_excused(x, |row, _, _, pattern, _| jacobian[pattern.span(row)].fill(0.0));
    }

    /// The Jacobian's pattern with each hidden variable replaced by the model's own that it depends on, for finding
    /// the rows that repeat along a horizon. `None` where nothing is hidden.
    pub(in crate::model) fn own_pattern(&self) -> Option<Compressed> {
        let (jacobian, kinks) = (&self.sparsity.jacobian, &self.survey.kinks);
        (kinks.hidden() > 0).then_some(())?;
        let own = (self.survey.start.len() - kinks.hidden()) as u32;
        let mut stands_for: Vec<Vec<u32>> = vec![Vec::new(); kinks.hidden()];
        let expand = |row: usize, stands_for: &[Vec<u32>]| -> Vec<u32> {
            let each = |column: &u32| {
                column.checked_sub(own).map_or_else(|| vec![*column], |at| stands_for[at as usize].clone())
            };
            jacobian.row(row).iter().flat_map(each).collect()
        };
        let mut entries = Vec::new();
        let mut lifted = kinks.lifted.iter().filter(|lifted| !lifted.rows.is_empty()).peekable();
        let mut gathered = Vec::new();
        for row in 0..jacobian.row_count() {
            let columns = expand(row, &stands_for);
            entries.extend(columns.iter().map(|&column| [row as u32, column]));
            let Some(Lifted { rows, columns: hidden, .. }) = lifted.peek().filter(|lifted| lifted.rows.contains(&row))
            else {
                continue;
            };
            let (done, share) = (row + 1 - rows.start, rows.len() / hidden.len());
            gathered.extend(columns);
            if done % share == 0 {
                gathered.sort_unstable();
                gathered.dedup();
                stands_for[hidden.start - own as usize + done / share - 1] = take(&mut gathered);
            }
            lifted.next_if(|lifted| lifted.rows.end == row + 1);
        }
        Some(Compressed::new(jacobian.row_count(), &entries))
    }
}
