//! Gaussian elimination with scaled partial pivoting, in memory that the caller lends.

use core::ops::{Div, Mul, Sub};

/// A square matrix by rows, or its factors.
pub struct Lu<'a> {
    pub entries: &'a mut [f64],
    /// The row that each step exchanged with its own.
    pub pivots: &'a mut [usize],
}

impl Lu<'_> {
    /// Returns false if the matrix is singular or not finite. `size` gives the magnitude of each row's equation.
    pub fn factor(&mut self, sizes: &mut [f64]) -> bool {
        let (n, a) = (self.pivots.len(), &mut *self.entries);
        for k in 0..n {
            let weight = |row: usize| a[row * n + k].abs() / sizes[row];
            let pivot = (k..n).fold(k, |best, row| if weight(row) > weight(best) { row } else { best });
            (0..n).for_each(|column| a.swap(k * n + column, pivot * n + column));
            sizes.swap(k, pivot);
            self.pivots[k] = pivot;
            let (above, below) = a.split_at_mut((k + 1) * n);
            let lead = &above[k * n + k..];
            if !lead[0].is_normal() {
                return false;
            }
            for row in below.chunks_exact_mut(n).filter(|row| row[k] != 0.0) {
                let factor = row[k] / lead[0];
                row[k..].iter_mut().zip(lead).for_each(|(entry, lead)| *entry -= factor * lead);
                row[k] = factor;
            }
        }
        a.iter().all(|entry| entry.is_finite())
    }

    /// Overwrites a right side with the solution. It skips no zero, so a recording of it has one length.
    pub fn solve<T: Copy + Sub<Output = T> + Mul<f64, Output = T> + Div<f64, Output = T>>(&self, b: &mut [T]) {
        let n = self.pivots.len();
        self.pivots.iter().enumerate().for_each(|(k, &pivot)| b.swap(k, pivot));
        let reduce = |b: &[T], i: usize, columns: core::ops::Range<usize>| {
            columns.fold(b[i], |rest, j| rest - b[j] * self.entries[i * n + j])
        };
        (0..n).for_each(|i| b[i] = reduce(b, i, 0..i));
        (0..n).rev().for_each(|i| b[i] = reduce(b, i, i + 1..n) / self.entries[i * n + i]);
    }
}
