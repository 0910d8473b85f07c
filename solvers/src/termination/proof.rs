//! Farkas' certificate that the linear rows and the bounds have no point in common.
//!
//! Take multipliers `y` that are positive only on rows above their limits and negative only on rows below them, and let
//! `r = Aᵀy`. Every feasible `x + d` has `yᵀ(excess + A d) <= 0`. So there is none if
//!
//! ```text
//! yᵀexcess - Σ |r| room > Σ |y| allowance
//! ```
//!
//! where `room` is how far the bounds let each variable move against `r`. The excesses at a least violation are nearly
//! such a `y`. Conjugate gradients remove what is left of `r` on the variables that have too much room.

use super::room::Room;
use crate::nlp::rounding::{NOISE, ROUNDING, row_magnitude};
use crate::nlp::{Iterate, Nlp};
use crate::residuals::RowUnits;
use crate::run::Context;
use crate::tuning::{NEGLIGIBLE_MULTIPLIER, PROOF_ROUNDS, PROOF_STEPS};
use crate::vector::{add_scaled, dot, larger, max_norm, norm, update};
use crate::{Failure, Reason};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// What became of the search for a certificate.
pub enum Proof {
    /// It names the certificate's rows.
    Found(Failure),
    /// The excesses here lead to none, as they would at a least violation of the linear rows.
    Refuted,
    /// The search ran out of steps.
    Undecided,
}

struct Search<'a> {
    nlp: &'a Nlp,
    iterate: &'a Iterate,
    y: &'a mut [f64],
    /// `Aᵀy`
    slopes: &'a mut [f64],
    /// For a variable whose slope must vanish, one over the squared norm of its column. Zero for the others.
    weights: &'a mut [f64],
    direction: &'a mut [f64],
    image: &'a mut [f64],
}

/// Starts from the excesses at an iterate whose values are current, and which has been differentiated somewhere.
pub fn seek(context: &Context<'_>, iterate: &Iterate, room: &mut Room) -> Proof {
    let (nlp, units, tolerance) = (context.nlp, &context.first_order.rows, context.options.tolerance);
    if nlp.linear_rows.is_empty() {
        return Proof::Refuted;
    }
    let [y, image, slopes, weights, direction] = room.lists([nlp.m, nlp.m, nlp.n, nlp.n, nlp.n]);
    y.fill(0.0);
    weights.fill(0.0);
    for row in nlp.linear_rows.iter().map(|&row| row as usize) {
        y[row] = nlp.excess(row, iterate.at.rows[row]);
    }
    let mut search = Search { nlp, iterate, y, slopes, weights, direction, image };
    for _ in 0..PROOF_ROUNDS {
        let Some(margin) = search.margin(units, tolerance) else { return Proof::Refuted };
        if !search.free_variables(margin) {
            return Proof::Found(search.conflict());
        }
        if !search.project() {
            return Proof::Undecided;
        }
        search.drop_rows();
    }
    Proof::Undecided
}

impl Search<'_> {
    fn rows(&self) -> impl Iterator<Item = usize> {
        (0..self.nlp.m).filter(|&row| self.y[row] != 0.0)
    }

    fn excess(&self, row: usize) -> f64 {
        self.nlp.excess(row, self.iterate.at.rows[row])
    }

    /// `yᵀexcess` less the rows' allowances and rounding, if that is positive.
    fn margin(&self, units: &RowUnits, tolerance: f64) -> Option<f64> {
        let doubt =
            |row| units.allowance(self.nlp, row, tolerance) + ROUNDING * row_magnitude(self.nlp, self.iterate, row);
        let margin: f64 = self.rows().map(|row| self.y[row] * self.excess(row) - self.y[row].abs() * doubt(row)).sum();
        (margin > 0.0).then_some(margin)
    }

    fn find_slopes(&mut self) {
        self.slopes.fill(0.0);
        self.nlp.jacobian.add_transposed_product(&self.iterate.jacobian, self.y, self.slopes);
    }

    /// Returns false if the certificate holds. Otherwise it frees the variables that take more than their share of the
    /// margin. A slope that is only rounding counts over the variable's size, however much room that has.
    fn free_variables(&mut self, margin: f64) -> bool {
        self.find_slopes();
        let (nlp, x, length, squares) = (self.nlp, self.iterate.at.x(), norm(self.y), &mut *self.direction);
        squares.fill(0.0);
        for row in (0..nlp.m).filter(|&row| self.y[row] != 0.0) {
            nlp.jacobian.row(row, &self.iterate.jacobian).for_each(|(j, slope)| squares[j] += slope * slope);
        }
        let mut total = 0.0;
        for (j, (&slope, square)) in self.slopes.iter().zip(squares).enumerate() {
            let is_rounding = slope.abs() <= NOISE * length * square.sqrt();
            let room = nlp.room(j, x[j], slope).min(if is_rounding { nlp.scales.size(j, x[j]) } else { f64::INFINITY });
            let gain = slope.abs() * room;
            total += gain;
            let is_free = self.weights[j] > 0.0 || gain * nlp.n as f64 >= margin || room >= nlp.scales.size(j, x[j]);
            self.weights[j] = if is_free && *square > 0.0 { 1.0 / *square } else { 0.0 };
        }
        total >= margin || total.is_nan()
    }

    /// Moves `y` as little as makes the slopes of the free variables vanish. Returns false if it runs out of steps.
    fn project(&mut self) -> bool {
        let (first, mut before) = (dot(self.y, self.y), f64::INFINITY);
        self.direction.fill(0.0);
        for _ in 0..PROOF_STEPS {
            let squares = || self.slopes.iter().zip(&*self.weights).map(|(slope, weight)| slope * slope * weight);
            let (squared, length) = (squares().sum::<f64>(), dot(self.y, self.y));
            if squares().fold(0.0, larger) <= (0.1 * NOISE).powi(2) * length {
                return true;
            }
            if length <= NOISE * first {
                self.y.fill(0.0);
                return true;
            }
            let memory = squared / core::mem::replace(&mut before, squared);
            update(self.direction, [self.slopes, self.weights], |old, [slope, weight]| slope * weight + memory * old);
            self.image.fill(0.0);
            self.nlp.jacobian.add_product(&self.iterate.jacobian, self.direction, self.image);
            update(self.image, [self.y], |change, [y]| if y == 0.0 { 0.0 } else { change });
            add_scaled(self.y, -squared / dot(self.image, self.image), self.image);
            self.find_slopes();
        }
        false
    }

    /// Drops the rows whose multiplier has vanished, or has come to press on a limit that the row does not miss.
    fn drop_rows(&mut self) {
        let least = NEGLIGIBLE_MULTIPLIER * max_norm(self.y);
        for row in 0..self.nlp.m {
            let has_wrong_sign = self.y[row] * self.excess(row) < 0.0 && !self.nlp.is_equality(row);
            if has_wrong_sign || self.y[row].abs() <= least {
                self.y[row] = 0.0;
            }
        }
    }

    fn conflict(&self) -> Failure {
        let violation = |row: usize| self.nlp.violation(row, self.iterate.at.rows[row]);
        self.rows().fold(Reason::ProvedInfeasible.into(), |failure, row| failure.violating(row, violation(row)))
    }
}
