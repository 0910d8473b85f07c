//! The coordinate decomposition of the linearised rows `A = [J, -I]`.
//!
//! Pivoting splits the entries of `w` that are not fixed into basic ones, whose columns `C` are independent, and
//! nonbasic ones with columns `N`, one for each degree of freedom:
//!
//! ```text
//! Z = [   I   ]    Y = [ 0 ]    A Z = 0,   A Y = C
//!     [ -C⁻¹N ]        [ I ]
//! ```
//!
//! `C` is kept in sparse factors, and only `C⁻¹N` is dense.

mod dissection;
mod factors;
mod order;
pub mod reduced_hessian;
#[cfg(test)]
mod tests;

use crate::Failure;
use crate::nlp::{Nlp, require_room};
use crate::vector::{add_scaled, dot, scale};
use factors::Factors;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Degrees of freedom that are allocated beyond the problem's own, for rows that turn out to be dependent.
const SPARE_FREEDOM: usize = 32;
/// How strongly elimination favours the present basis. It gives way only where that is all but singular.
const NONBASIC_PREFERENCE: f64 = 1e-8;
/// A basis has degraded once a nonbasic entry moves a basic one by this much more, each in its own scale.
const DEGRADED: f64 = 4.0;

/// The rows that a decomposition covers.
#[derive(Clone, Copy, PartialEq)]
pub enum Rows {
    /// The space is that of `w`.
    All,
    /// The space is that of `x`.
    Equalities,
}

pub struct NullSpace {
    rows: Rows,
    factors: Factors,
    /// The entry of `w` that each column of `Z` moves, ascending.
    nonbasic: Vec<u32>,
    /// The inverse of `nonbasic`.
    coordinate_of: Vec<Option<u32>>,
    /// `-C⁻¹N`, one row for each step of the elimination.
    tableau: Vec<f64>,
    preference: Vec<f64>,
    /// The entry that each row and each column of the tableau stands for during exchanges.
    labels: Vec<u32>,
}

impl NullSpace {
    pub fn new(nlp: &Nlp, rows: Rows) -> Result<Self, Failure> {
        let (size, freedom) = (nlp.n + nlp.m, Self::expected_freedom(nlp));
        let rank = if rows == Rows::All { nlp.m } else { nlp.m.min(nlp.m - nlp.inequalities.len() + SPARE_FREEDOM) };
        require_room(rank as f64 * freedom as f64, 8.0)?;
        Ok(Self {
            rows,
            factors: Factors::new(nlp),
            nonbasic: Vec::with_capacity(size),
            coordinate_of: vec![None; size],
            tableau: Vec::with_capacity(rank * freedom),
            preference: vec![1.0; size],
            labels: Vec::with_capacity(size),
        })
    }

    /// The degrees of freedom to allocate for. More are met by allocating again.
    pub fn expected_freedom(nlp: &Nlp) -> usize {
        let equalities = nlp.m - nlp.inequalities.len();
        nlp.n.min((nlp.n - nlp.fixed_variables.len()).saturating_sub(equalities) + SPARE_FREEDOM)
    }

    /// The number of columns of `Z`.
    pub fn freedom(&self) -> usize {
        self.nonbasic.len()
    }

    pub fn nonbasic(&self) -> &[u32] {
        &self.nonbasic
    }

    /// The column of `Z` that a nonbasic entry of `w` is the coordinate of.
    pub fn coordinate_of(&self, index: usize) -> Option<usize> {
        self.coordinate_of[index].map(|coordinate| coordinate as usize)
    }

    /// Lets the next factorisation choose its basis freely.
    pub fn forget_basis(&mut self) {
        self.preference.fill(1.0);
        self.factors.forget_fill();
    }

    /// Factorises `C`, in the same basis unless that has become singular. `Z` is stale until [`Self::span`].
    pub fn factor(&mut self, nlp: &Nlp, jacobian: &[f64]) -> Result<(), Failure> {
        let covers_all = self.rows == Rows::All;
        self.factors.factor(nlp, jacobian, &self.preference, |row| covers_all || nlp.is_equality(row))?;
        self.nonbasic.clear();
        for index in 0..if covers_all { nlp.n + nlp.m } else { nlp.n } {
            let is_basic = self.factors.step_of(index).is_some();
            self.preference[index] = if is_basic { 1.0 } else { NONBASIC_PREFERENCE };
            self.coordinate_of[index] = (!is_basic && !nlp.is_fixed(index)).then(|| {
                self.nonbasic.push(index as u32);
                self.nonbasic.len() as u32 - 1
            });
        }
        Ok(())
    }

    /// Computes `Z` from the factors.
    pub fn span(&mut self) -> Result<(), Failure> {
        let (rank, freedom) = (self.factors.steps.len(), self.freedom());
        if rank * freedom > self.tableau.capacity() {
            require_room(rank as f64 * freedom as f64, 8.0)?;
        }
        self.tableau.clear();
        self.tableau.resize(rank * freedom, 0.0);
        for step in (0..rank).rev() {
            let (row, later) = self.tableau[step * freedom..].split_at_mut(freedom);
            for &(index, entry) in self.factors.remainder(step) {
                if let Some(other) = self.factors.step_of(index as usize) {
                    add_scaled(row, -entry, &later[(other - step - 1) * freedom..][..freedom]);
                } else if let Some(coordinate) = self.coordinate_of[index as usize] {
                    row[coordinate as usize] -= entry;
                }
            }
        }
        Ok(())
    }

    /// Chooses the basis again if it has degraded, given how far each entry of `w` is free to move.
    pub fn improve(&mut self, nlp: &Nlp, jacobian: &[f64], scales: &[f64]) -> Result<(), Failure> {
        // Exchanges in a tableau of a nearly singular basis are inaccurate, so they are checked from new factors.
        for _ in 0..3 {
            if !self.exchange(scales) {
                break;
            }
            self.factor(nlp, jacobian)?;
            self.span()?;
        }
        Ok(())
    }

    /// Pivots on the tableau's largest scaled entry until none is large. Each pivot multiplies the scaled `|det C|`
    /// by that entry. Leaves the result in `preference`, and returns whether there was any.
    fn exchange(&mut self, scales: &[f64]) -> bool {
        let freedom = self.freedom();
        self.labels.clear();
        self.labels.extend(self.nonbasic.iter().copied().chain(self.factors.steps.iter().map(|step| step.column)));
        let (nonbasic, basic) = self.labels.split_at_mut(freedom);
        for count in 0..2 * freedom {
            let (mut largest, mut position) = (DEGRADED, None);
            for (row, (entries, &leaving)) in self.tableau.chunks_exact(freedom).zip(&*basic).enumerate() {
                let per_scale = 1.0 / scales[leaving as usize];
                for (column, (entry, &entering)) in entries.iter().zip(&*nonbasic).enumerate() {
                    let size = entry.abs() * scales[entering as usize] * per_scale;
                    if size > largest {
                        (largest, position) = (size, Some((row, column)));
                    }
                }
            }
            let Some((row, column)) = position else { return count > 0 };
            pivot(&mut self.tableau, freedom, row, column);
            core::mem::swap(&mut basic[row], &mut nonbasic[column]);
            self.preference[basic[row] as usize] = 1.0;
            self.preference[nonbasic[column] as usize] = NONBASIC_PREFERENCE;
        }
        freedom > 0
    }

    /// Writes `Y pY` with `pY = -C⁻¹ residual`. Dependent rows are passed over.
    pub fn range_step(&mut self, residual: &[f64], step: &mut [f64]) {
        self.factors.cancel(residual, step);
    }

    /// Sets `y = -C⁻ᵀ Yᵀ gradient` in the independent rows that are covered. Spoils `gradient`.
    pub fn multipliers(&mut self, gradient: &mut [f64], y: &mut [f64]) {
        self.factors.balance(gradient, y);
    }

    /// Each basic entry of `w`, with its row of `Z`.
    pub fn basic_rows(&self) -> impl Iterator<Item = (usize, &[f64])> {
        let columns = self.factors.steps.iter().map(|step| step.column as usize);
        columns.zip(self.tableau.chunks_exact(self.freedom().max(1)))
    }

    /// Adds `factor` times the row of `Z` for this entry of `w`.
    pub fn add_row(&self, index: usize, factor: f64, out: &mut [f64]) {
        if let Some(step) = self.factors.step_of(index) {
            add_scaled(out, factor, &self.tableau[step * self.freedom()..][..self.freedom()]);
        } else if let Some(coordinate) = self.coordinate_of(index) {
            out[coordinate] += factor;
        }
    }

    /// `out = Zᵀ v`
    pub fn reduce(&self, v: &[f64], out: &mut Vec<f64>) {
        out.clear();
        out.extend(self.nonbasic.iter().map(|&index| v[index as usize]));
        self.basic_rows().for_each(|(index, row)| add_scaled(out, v[index], row));
    }

    /// `out += Z p`
    pub fn add_product(&self, p: &[f64], out: &mut [f64]) {
        self.nonbasic.iter().zip(p).for_each(|(&index, p)| out[index as usize] += p);
        self.basic_rows().for_each(|(index, row)| out[index] += dot(row, p));
    }
}

/// Solves one row of `basic = tableau nonbasic` for one nonbasic entry, and substitutes it in the others.
fn pivot(tableau: &mut [f64], width: usize, row: usize, column: usize) {
    let (before, rest) = tableau.split_at_mut(row * width);
    let (solved, after) = rest.split_at_mut(width);
    let entry = core::mem::replace(&mut solved[column], -1.0);
    scale(solved, -1.0 / entry);
    for other in before.chunks_exact_mut(width).chain(after.chunks_exact_mut(width)) {
        let weight = core::mem::take(&mut other[column]);
        add_scaled(other, weight, solved);
    }
}
