//! The finite bounds as one list, so that barrier terms cost nothing for entries that have none.

use crate::tuning::ONE_SIDED_DAMPING;
use crate::vector::larger;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Bound `k` reads `gap = sign[k] (w[index[k]] - limit[k]) >= 0`. They are in the order of `w`.
pub struct Bounds {
    pub index: Vec<u32>,
    pub limit: Vec<f64>,
    /// 1 for a lower bound and -1 for an upper one.
    pub sign: Vec<f64>,
    /// Zero where the entry is bounded on both sides.
    pub damping: Vec<f64>,
}

impl Bounds {
    pub(super) fn with_capacity(capacity: usize) -> Self {
        let list = || Vec::with_capacity(capacity);
        Self { index: Vec::with_capacity(capacity), limit: list(), sign: list(), damping: list() }
    }

    pub(super) fn collect(&mut self, lower: &[f64], upper: &[f64]) {
        self.index.clear();
        self.limit.clear();
        self.sign.clear();
        self.damping.clear();
        for (index, (&lower, &upper)) in lower.iter().zip(upper).enumerate().filter(|(_, (lower, upper))| lower < upper)
        {
            for (limit, sign, opposite) in [(lower, 1.0, upper), (upper, -1.0, lower)] {
                if limit.is_finite() {
                    self.index.push(index as u32);
                    self.limit.push(limit);
                    self.sign.push(sign);
                    self.damping.push(if opposite.is_finite() { 0.0 } else { ONE_SIDED_DAMPING });
                }
            }
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.index.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.index.is_empty()
    }

    /// `(index, sign)` of each bound.
    #[inline]
    pub fn sides(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.index.iter().zip(&self.sign).map(|(&index, &sign)| (index as usize, sign))
    }

    /// How hard each bound is pressed on by the `force` on one of the `n` variables, or by the multiplier of a row.
    pub fn pressures<'a>(
        &'a self,
        n: usize,
        y: &'a [f64],
        force: impl Fn(usize) -> f64 + 'a,
    ) -> impl Iterator<Item = f64> + 'a {
        self.sides().map(move |(index, sign)| (sign * if index < n { force(index) } else { -y[index - n] }).max(0.0))
    }

    /// The distance of `w` from each bound. One that has rounded to zero counts as half a unit in the last place.
    pub fn measure_gaps(&self, w: &[f64], gaps: &mut [f64]) {
        for ((gap, (index, sign)), limit) in gaps.iter_mut().zip(self.sides()).zip(&self.limit) {
            *gap = larger(0.5 * f64::EPSILON * limit.abs() + 1e-100, sign * (w[index] - limit));
        }
    }
}
