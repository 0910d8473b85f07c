//! The bounds that linear rows imply. They show how large a variable must be, and contradictions that need no search.

use super::form::Nlp;
use super::iterate::Iterate;
use super::rounding::{NOISE, ROUNDING};
use crate::tuning::ROW_SWEEPS;
use crate::vector::{larger, smaller};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// One end of a variable's range, and the row that implies it if it is not the variable's own bound.
#[derive(Clone, Copy)]
pub struct End {
    pub value: f64,
    pub source: Option<u32>,
}

/// A row that no point within the implied bounds brings to its limits.
#[derive(Clone, Copy)]
pub struct Contradiction {
    pub row: usize,
    /// 1 if it stays above its upper limit, and -1 if it stays below its lower one.
    pub side: f64,
}

pub struct ImpliedBounds {
    /// The lower and the upper end of each variable, or nothing where no row has had a say.
    pub ends: Vec<[End; 2]>,
    pub contradictions: Vec<Contradiction>,
    /// Whether a linear row has several variables, so that one bound can lead to another.
    has_links: bool,
}

fn own_ends(bounds: [f64; 2]) -> [End; 2] {
    bounds.map(|value| End { value, source: None })
}

impl ImpliedBounds {
    pub fn new(nlp: &Nlp) -> Self {
        let has_links = nlp.linear_rows.iter().any(|&row| nlp.jacobian.columns(row as usize).len() > 1);
        Self { has_links, ends: Vec::with_capacity(nlp.n), contradictions: Vec::with_capacity(nlp.linear_rows.len()) }
    }

    /// The end of a variable's range at which a term with this slope is least.
    pub fn lowest_end(&self, variable: usize, slope: f64) -> End {
        self.ends[variable][usize::from(slope < 0.0)]
    }

    /// Starts from the variables' own bounds.
    pub fn reset(&mut self, nlp: &Nlp) {
        self.ends.clear();
        self.ends.extend(nlp.lower[..nlp.n].iter().zip(&nlp.upper).map(|(&lower, &upper)| own_ends([lower, upper])));
    }

    #[inline]
    pub fn range(&self, nlp: &Nlp, variable: usize) -> [End; 2] {
        self.ends.get(variable).copied().unwrap_or_else(|| own_ends([nlp.lower[variable], nlp.upper[variable]]))
    }

    /// Tightens the bounds row by row, with each widened by its `allowance`. Returns false once some cannot hold.
    pub fn propagate(&mut self, nlp: &Nlp, iterate: &Iterate, allowance: impl Fn(usize) -> f64) -> bool {
        self.sweep(nlp, iterate, allowance, |_, _| true)
    }

    /// A quick look for contradictions near a point that nearly all rows hold at, as the last solution is.
    ///
    /// A row can neither fail nor move a bound past the point while it holds there and its variables' ranges contain
    /// the point. Such rows are left out, unless they are plain bounds.
    pub fn propagate_violations(&mut self, nlp: &Nlp, iterate: &Iterate, allowance: impl Fn(usize) -> f64) -> bool {
        let x = iterate.at.x();
        self.sweep(nlp, iterate, &allowance, |ends, row| {
            let is_cut_off = |&column: &u32| {
                let ([lower, upper], x) = (&ends[column as usize], x[column as usize]);
                x < lower.value || x > upper.value
            };
            let columns = nlp.jacobian.columns(row);
            columns.len() == 1
                || nlp.excess(row, iterate.at.rows[row]).abs() > allowance(row)
                || columns.iter().any(is_cut_off)
        })
    }

    fn sweep(
        &mut self,
        nlp: &Nlp,
        iterate: &Iterate,
        allowance: impl Fn(usize) -> f64,
        takes_part: impl Fn(&[[End; 2]], usize) -> bool,
    ) -> bool {
        let count = nlp.linear_rows.len();
        if count == 0 {
            self.ends.clear();
            return true;
        }
        self.reset(nlp);
        self.contradictions.clear();
        for sweep in 0..ROW_SWEEPS {
            let mut has_changed = false;
            for position in 0..count {
                let row = nlp.linear_rows[if sweep % 2 == 0 { position } else { count - 1 - position }] as usize;
                if !takes_part(&self.ends, row) {
                    continue;
                }
                match self.apply(nlp, iterate, row, allowance(row)) {
                    Ok(is_tighter) => has_changed |= is_tighter,
                    Err(contradiction) => self.contradictions.push(contradiction),
                }
            }
            if !(has_changed && self.has_links && self.contradictions.is_empty()) {
                break;
            }
        }
        self.contradictions.is_empty()
    }

    /// Tightens the bounds by a row that is within `margin` of its linearisation, and returns whether any moved.
    pub fn apply(&mut self, nlp: &Nlp, iterate: &Iterate, row: usize, margin: f64) -> Result<bool, Contradiction> {
        if let ([variable], [slope]) = (nlp.jacobian.columns(row), &iterate.jacobian[nlp.jacobian.slots(row)]) {
            return self.apply_to(nlp, iterate, (row, margin), || core::iter::once((*variable as usize, *slope)));
        }
        self.apply_to(nlp, iterate, (row, margin), || nlp.jacobian.row(row, &iterate.jacobian))
    }

    /// The same for a row with these terms. It is compiled apart for one term, since most linear rows have no more.
    #[inline(always)]
    fn apply_to<T: Iterator<Item = (usize, f64)>>(
        &mut self,
        nlp: &Nlp,
        iterate: &Iterate,
        (row, margin): (usize, f64),
        terms: impl Fn() -> T,
    ) -> Result<bool, Contradiction> {
        let mut has_moved = false;
        for (side, limit) in [(1.0, nlp.upper[nlp.n + row]), (-1.0, nlp.lower[nlp.n + row])] {
            if limit.is_finite() {
                let is_tighter = self.tighten(iterate, row, (side, limit + side * margin), &terms);
                has_moved |= is_tighter.ok_or(Contradiction { row, side })?;
            }
        }
        Ok(has_moved)
    }

    /// Applies `side c(x) <= side limit`, and returns whether a bound moved, or `None` if the row cannot hold.
    #[inline(always)]
    fn tighten<T: Iterator<Item = (usize, f64)>>(
        &mut self,
        iterate: &Iterate,
        row: usize,
        (side, limit): (f64, f64),
        terms: impl Fn() -> T,
    ) -> Option<bool> {
        let (x, value) = (iterate.at.x(), iterate.at.rows[row]);
        let terms = || terms().filter(|term| term.1 != 0.0).map(|(j, a)| (j, side * a));
        // The room that is left with every term at its least, but for those that have no least.
        let (mut room, mut magnitude, mut open_terms) = (side * (limit - value), limit.abs() + value.abs(), 0);
        for (variable, slope) in terms() {
            let end = self.lowest_end(variable, slope).value;
            let change = if end.is_finite() { slope * (end - x[variable]) } else { 0.0 };
            (room, magnitude) = (room - change, magnitude + change.abs() + (slope * x[variable]).abs());
            open_terms += usize::from(end.is_infinite());
            if open_terms > 1 {
                return Some(false);
            }
        }
        room += ROUNDING * magnitude;
        if open_terms == 0 && room < 0.0 {
            return None;
        }
        let mut has_moved = false;
        for (variable, slope) in terms().filter(|_| room.is_finite()) {
            let from = self.lowest_end(variable, slope).value;
            if from.is_infinite() || open_terms == 0 {
                let value = if from.is_finite() { from } else { x[variable] } + room / slope;
                let far = &mut self.ends[variable][usize::from(slope > 0.0)];
                if slope.signum() * (far.value - value) > NOISE * value.abs() {
                    (*far, has_moved) = (End { value, source: Some(row as u32) }, true);
                }
            }
        }
        Some(has_moved)
    }

    /// The point within a variable's range that is nearest to `x`.
    pub fn clamp(&self, nlp: &Nlp, variable: usize, x: f64) -> f64 {
        let [lower, upper] = self.range(nlp, variable);
        smaller(larger(lower.value, x), upper.value)
    }
}
