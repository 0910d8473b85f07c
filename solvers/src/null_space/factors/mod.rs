//! Sparse Gaussian elimination of the rows of `A = [J, -I]`, which picks a pivot column for each independent row.
//!
//! Step `k` writes its row as `a = Σ u[j] l[j] + pivot l[k]` over earlier steps `j`, where `l[k]` is one in the pivot
//! column and zero in earlier pivot columns. This is the left-looking LU of `Aᵀ` (Gilbert and Peierls).

#[cfg(test)]
mod tests;

use super::dissection::Dissection;
use super::order::{self, Orders};
use crate::Failure;
use crate::nlp::{Nlp, require_room};
use alloc::collections::BinaryHeap;
use core::{cmp::Reverse, ops::Range};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// An entry that is this small beside the terms that formed it is zero.
const CANCELLATION: f64 = 1e-11;
/// A dense column is a pivot only where the others are smaller by this factor, and then only among the last rows.
const DENSE_RELUCTANCE: f64 = 1e-6;
/// Room that is reserved for fill, as a multiple of the entries and as a least count.
const FILL: usize = 8;
const LEAST_ROOM: usize = 1 << 16;
const NONE: u32 = u32::MAX;

pub struct Elimination {
    row: u32,
    pub column: u32,
    pivot: f64,
    /// In [`Factors::entries`]: `(j, u[j])`, and `(column, l[k][column])` without the one.
    earlier: Range<usize>,
    remainder: Range<usize>,
}

pub struct Factors {
    pub steps: Vec<Elimination>,
    entries: Vec<(u32, f64)>,
    /// The step whose pivot each column is.
    step_of: Vec<u32>,
    band_order: Vec<u32>,
    dissection: Option<Dissection>,
    /// Whether the dissection is used: until the pivots make it fill more than the band would.
    is_dissected: bool,
    is_dense: Vec<bool>,
    postponed: Vec<u32>,
    /// The row under elimination: each column's value and the sum of its terms' magnitudes.
    work: Vec<(f64, f64)>,
    /// Its columns that are not pivots yet, and the steps of those that are.
    candidates: Vec<u32>,
    pending: BinaryHeap<Reverse<u32>>,
    per_step: Vec<f64>,
}

impl Factors {
    pub fn new(nlp: &Nlp) -> Self {
        let (size, Orders { band, dissection, is_dense_column: mut is_dense }) = (nlp.n + nlp.m, order::analyse(nlp));
        is_dense.resize(size, false);
        let room = (FILL * (nlp.jacobian.entry_count() + nlp.m)).max(LEAST_ROOM).min(nlp.m.saturating_mul(size));
        Self {
            steps: Vec::with_capacity(nlp.m),
            entries: Vec::with_capacity(room + size),
            step_of: vec![NONE; size],
            band_order: band,
            is_dissected: dissection.is_some(),
            dissection,
            is_dense,
            postponed: Vec::with_capacity(nlp.m),
            work: vec![(0.0, 0.0); size],
            candidates: Vec::with_capacity(size),
            pending: BinaryHeap::with_capacity(nlp.m),
            per_step: vec![0.0; nlp.m],
        }
    }

    /// Gives the dissection another chance.
    pub fn forget_fill(&mut self) {
        self.is_dissected = self.dissection.is_some();
    }

    /// Eliminates the rows that `includes`. A pivot is the largest entry after weighting by `preference`, except that
    /// a slack with a preference of 1 is always its row's pivot. Dependent rows get no step.
    pub fn factor(
        &mut self,
        nlp: &Nlp,
        jacobian: &[f64],
        preference: &[f64],
        includes: impl Fn(usize) -> bool,
    ) -> Result<(), Failure> {
        self.steps.clear();
        self.entries.clear();
        self.postponed.clear();
        self.step_of.fill(NONE);
        let keeps_slack = |row: usize| !nlp.is_equality(row) && preference[nlp.n + row] == 1.0;
        // No other row has this slack, so these steps cause no fill.
        for row in (0..nlp.m).filter(|&row| includes(row) && keeps_slack(row)) {
            self.eliminate(nlp, jacobian, row)?;
            self.finish_step(row, Some(nlp.n + row), self.entries.len());
        }
        for position in 0..2 * nlp.m {
            let dissection = self.dissection.as_ref().filter(|_| self.is_dissected);
            if dissection
                .is_some_and(|dissection| self.entries.len() > dissection.band_fill + nlp.jacobian.entry_count())
            {
                self.is_dissected = false;
                return self.factor(nlp, jacobian, preference, includes);
            }
            let order = dissection.map_or(&self.band_order, |dissection| &dissection.order);
            let Some(&row) = order.get(position).or_else(|| self.postponed.get(position - nlp.m)) else { break };
            let (row, first) = (row as usize, self.entries.len());
            if !includes(row) || keeps_slack(row) {
                continue;
            }
            self.eliminate(nlp, jacobian, row)?;
            let mut column = self.choose_pivot(preference);
            if position < nlp.m && column.is_some_and(|column| self.is_dense[column]) {
                self.postponed.push(row as u32);
                column = None;
            }
            self.finish_step(row, column, first);
        }
        Ok(())
    }

    /// Loads a row and subtracts the earlier steps from it, recording their weights.
    fn eliminate(&mut self, nlp: &Nlp, jacobian: &[f64], row: usize) -> Result<(), Failure> {
        let longest = self.work.len();
        if self.entries.capacity() - self.entries.len() < longest {
            require_room(2.0 * self.entries.capacity() as f64, size_of::<(u32, f64)>() as f64)?;
            self.entries.reserve(longest);
        }
        let Self { work, candidates, pending, step_of, entries, steps, .. } = self;
        let mut add = |work: &mut [(f64, f64)], pending: &mut BinaryHeap<_>, column: usize, term: f64| {
            let (value, magnitude) = &mut work[column];
            if *magnitude == 0.0 && term != 0.0 {
                match step_of[column] {
                    NONE => candidates.push(column as u32),
                    step => pending.push(Reverse(step)),
                }
            }
            *value += term;
            *magnitude += term.abs();
        };
        nlp.jacobian.row(row, jacobian).for_each(|(column, slope)| add(work, pending, column, slope));
        if !nlp.is_equality(row) {
            add(work, pending, nlp.n + row, -1.0);
        }
        while let Some(Reverse(index)) = pending.pop() {
            let step = &steps[index as usize];
            if let Some(weight) = significant(core::mem::take(&mut work[step.column as usize])) {
                for &(column, entry) in &entries[step.remainder.clone()] {
                    add(work, pending, column as usize, -weight * entry);
                }
                entries.push((index, weight));
            }
        }
        Ok(())
    }

    fn choose_pivot(&self, preference: &[f64]) -> Option<usize> {
        let scores = self.candidates.iter().map(|&column| column as usize).filter_map(|column| {
            let reluctance = if self.is_dense[column] { DENSE_RELUCTANCE } else { 1.0 };
            Some((column, significant(self.work[column])?.abs() * preference[column] * reluctance))
        });
        scores.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(column, _)| column)
    }

    /// Stores the eliminated row, whose weights begin at `first`, or drops it if it has no pivot.
    fn finish_step(&mut self, row: usize, pivot_column: Option<usize>, first: usize) {
        let Some(column) = pivot_column else {
            self.candidates.drain(..).for_each(|column| self.work[column as usize] = (0.0, 0.0));
            return self.entries.truncate(first);
        };
        let (pivot, middle) = (core::mem::take(&mut self.work[column]).0, self.entries.len());
        for other in self.candidates.drain(..) {
            let value = significant(core::mem::take(&mut self.work[other as usize]));
            self.entries.extend(value.map(|value| (other, value / pivot)));
        }
        self.step_of[column] = self.steps.len() as u32;
        let (earlier, remainder) = (first..middle, middle..self.entries.len());
        self.steps.push(Elimination { row: row as u32, column: column as u32, pivot, earlier, remainder });
    }

    /// The step whose pivot this column is.
    pub fn step_of(&self, column: usize) -> Option<usize> {
        (self.step_of[column] != NONE).then_some(self.step_of[column] as usize)
    }

    /// `l[step]` without its one.
    pub fn remainder(&self, step: usize) -> &[(u32, f64)] {
        &self.entries[self.steps[step].remainder.clone()]
    }

    /// Solves `A d = -residual` in the independent rows, with `d` zero outside the pivot columns.
    pub fn cancel(&mut self, residual: &[f64], d: &mut [f64]) {
        let combine =
            |entries: &[(u32, f64)], v: &[f64]| entries.iter().map(|&(at, a)| a * v[at as usize]).sum::<f64>();
        for (index, step) in self.steps.iter().enumerate() {
            let earlier = combine(&self.entries[step.earlier.clone()], &self.per_step);
            self.per_step[index] = -(residual[step.row as usize] + earlier) / step.pivot;
        }
        d.fill(0.0);
        for (step, target) in self.steps.iter().zip(&self.per_step).rev() {
            d[step.column as usize] = target - combine(&self.entries[step.remainder.clone()], d);
        }
    }

    /// Sets `y` of the independent rows so that `gradient + Aᵀy` is zero in the pivot columns. Spoils `gradient`.
    pub fn balance(&mut self, gradient: &mut [f64], y: &mut [f64]) {
        let subtract = |entries: &[(u32, f64)], weight: f64, v: &mut [f64]| {
            entries.iter().for_each(|&(at, a)| v[at as usize] -= weight * a);
        };
        for (step, weight) in self.steps.iter().zip(&mut self.per_step) {
            *weight = gradient[step.column as usize];
            subtract(&self.entries[step.remainder.clone()], *weight, gradient);
        }
        for (index, step) in self.steps.iter().enumerate().rev() {
            let weight = self.per_step[index] / step.pivot;
            y[step.row as usize] = -weight;
            subtract(&self.entries[step.earlier.clone()], weight, &mut self.per_step);
        }
    }
}

fn significant((value, magnitude): (f64, f64)) -> Option<f64> {
    (value.abs() > CANCELLATION * magnitude).then_some(value)
}
