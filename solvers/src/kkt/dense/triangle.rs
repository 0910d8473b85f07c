//! A dense symmetric matrix whose entries remember the size of the terms that were summed to form them.

use crate::kkt::NOISE;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::simd::{LANES, Lanes};

/// Four neighbours in a row.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Cell {
    pub value: Lanes,
    /// The sum of the absolute values of each entry's terms.
    pub magnitude: Lanes,
}

/// The lower triangle by rows, each padded to whole cells. The padding holds nothing of use.
pub struct Triangle {
    cells: Vec<Cell>,
}

/// The number of cells before `row`.
#[inline(always)]
fn row_start(row: usize) -> usize {
    let whole = row / LANES;
    (whole + 1) * (LANES / 2 * whole + row % LANES)
}

impl Triangle {
    pub fn new(rows: usize) -> Self {
        Self { cells: vec![Cell::default(); row_start(rows)] }
    }

    pub fn clear(&mut self) {
        self.cells.fill(Cell::default());
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [Cell] {
        &mut self.cells[row_start(row)..][..row / LANES + 1]
    }

    /// The value and the magnitude at `(row, column)`, where `row >= column`.
    #[inline(always)]
    pub fn get(&self, row: usize, column: usize) -> (f64, f64) {
        let cell = &self.cells[row_start(row) + column / LANES];
        (cell.value[column % LANES], cell.magnitude[column % LANES])
    }

    #[inline(always)]
    fn set(&mut self, row: usize, column: usize, entry: (f64, f64)) {
        let cell = &mut self.cells[row_start(row) + column / LANES];
        (cell.value[column % LANES], cell.magnitude[column % LANES]) = entry;
    }

    /// The value at `(i, j)`, or zero if it is only rounding error.
    #[inline(always)]
    pub fn significant(&self, i: usize, j: usize) -> f64 {
        let (value, magnitude) = self.get(i.max(j), i.min(j));
        if value.abs() < NOISE * magnitude { 0.0 } else { value }
    }

    #[inline(always)]
    pub fn add(&mut self, i: usize, j: usize, term: f64) {
        let (row, column) = (i.max(j), i.min(j));
        let (value, magnitude) = self.get(row, column);
        self.set(row, column, (value + term, magnitude + term.abs()));
    }

    /// Overwrites row and column `hole` with row and column `last`.
    #[inline(always)]
    pub fn move_last(&mut self, last: usize, hole: usize) {
        for other in 0..last {
            let entry = self.get(last, if other == hole { last } else { other });
            self.set(other.max(hole), other.min(hole), entry);
        }
    }
}
