//! Judges the recursion's pivots, which were fixed in advance.

use crate::kkt::{Inertia, NOISE};
use crate::vector::max_norm;
use core::ops::Range;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::simd::{LANES, Lanes};

/// How much larger than the data `P` may be.
const TOLERATED_GROWTH: f64 = 1e8;

/// A border row may depend on other borders if its pivot is this small beside its terms.
const DOUBTFUL_BORDER: f64 = 1e-9;

/// It may depend on the links if its pivot is this small beside the square of its entries.
const VANISHED_BORDER: f64 = 1e-20;

/// The verdict on the whole matrix, or `None` if the recursion cannot give one.
pub type Verdict = Option<Inertia>;

/// What the pivots have shown so far.
pub struct Tally {
    /// How many more may be negative.
    negatives_left: usize,
    /// The sum of the squares of the diagonal tiles of every `P`, and of the links' inverse coefficients.
    pub squares: Lanes,
    least_border_pivot: f64,
}

impl Tally {
    /// `borders` says where each has its entries in the Jacobian.
    #[inline(always)]
    pub fn new(borders: impl ExactSizeIterator<Item = Range<usize>>, jacobian: &[f64]) -> Self {
        let negatives_left = borders.len();
        let largest = borders.map(|slots| max_norm(&jacobian[slots])).fold(0.0, f64::max);
        Self { negatives_left, squares: [0.0; LANES], least_border_pivot: VANISHED_BORDER * largest * largest }
    }

    /// Notes the diagonal of an `M` whose `G` came from an elimination. That can be large where `P` is not, and then `P`
    /// is what a cancellation leaves.
    #[inline(always)]
    pub fn note_growth(&mut self, diagonal: impl Iterator<Item = f64>) {
        self.squares[0] += diagonal.map(|entry| entry * entry).sum::<f64>();
    }

    /// Counts a pivot whose terms had this magnitude.
    #[inline(always)]
    pub fn count(&mut self, pivot: f64, magnitude: f64, is_border: bool) -> Result<(), Verdict> {
        let noise = if is_border { DOUBTFUL_BORDER * magnitude + self.least_border_pivot } else { NOISE * magnitude };
        if pivot > noise {
            return Ok(());
        }
        core::hint::cold_path();
        if pivot >= -noise || pivot.is_nan() {
            return Err(None);
        }
        // A large `P` may have left an error that is not among this pivot's terms.
        let verdict = (-pivot > 64.0 * f64::EPSILON * self.norm()).then_some(Inertia::Wrong);
        self.negatives_left = self.negatives_left.checked_sub(1).ok_or(verdict)?;
        Ok(())
    }

    /// After the last pivot. `P` must be tame beside some part of the data.
    #[inline(always)]
    pub fn verdict(self, data: [&[f64]; 4]) -> Verdict {
        let least = self.norm() / TOLERATED_GROWTH;
        (self.negatives_left == 0 && data.into_iter().any(|data| least < max_norm(data))).then_some(Inertia::Correct)
    }

    #[inline(always)]
    fn norm(&self) -> f64 {
        let [a, b, c, d] = self.squares;
        (a + b + c + d).sqrt()
    }
}
