//! Sparsity patterns in compressed rows, and products with the matrices that have them.

use alloc::sync::Arc;
use core::iter::repeat_n;
use core::ops::Range;
use inlp_core::platform::IS_SMALL;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::simd::vectorised;

/// The positions of a sparse matrix's entries. Values are a separate slice in the same order.
///
/// Within a row, columns ascend and do not repeat. A symmetric matrix keeps its lower triangle.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    starts: Arc<[u32]>,
    columns: Arc<[u32]>,
    /// The row of each entry, where rows are short and a loop for each would be mispredicted. Otherwise nothing.
    rows: Vec<u32>,
    /// Where rows are long and have many runs of neighbouring columns, as dense blocks do. For each row: the number of
    /// its runs, then the first slot and column of each, and then those of its other entries.
    runs: Vec<[u32; 2]>,
}

/// The entries in a run.
const RUN: usize = 4;

/// The most entries that short rows have on average.
const SHORT_ROW: usize = 8;
/// From this many rows on, the list of rows is left out if they nearly all have the length of the one before.
const MANY_ROWS: usize = 1 << 16;

impl Pattern {
    /// A pattern with no entries.
    pub fn empty(rows: usize) -> Self {
        Self { starts: repeat_n(0, rows + 1).collect(), columns: Arc::new([]), rows: Vec::new(), runs: Vec::new() }
    }

    /// The full lower triangle of a symmetric matrix.
    pub fn lower_triangle(size: usize) -> Self {
        let starts = (0..=size).map(|row| (row * (row + 1) / 2) as u32).collect();
        let mut entries = (0..size as u32).flat_map(|row| 0..=row);
        // With a known length it is allocated once, which is all that the caller has found room for.
        let columns = (0..size * (size + 1) / 2).map(|_| entries.next().unwrap_or(0)).collect();
        Self { starts, columns, rows: Vec::new(), runs: Vec::new() }
    }

    /// Compresses `(row, column)` entries, and returns where each went unless they were already in order.
    pub fn from_entries(rows: usize, entries: &[(usize, usize)]) -> (Self, Option<Vec<u32>>) {
        if entries.is_sorted_by(|a, b| a < b) {
            return (Self::from_sorted(rows, entries), None);
        }
        let mut order: Vec<u32> = (0..entries.len() as u32).collect();
        inlp_core::platform::sort_by_key(&mut order, |&given| entries[given as usize]);
        let (mut distinct, mut slots) = (Vec::new(), vec![0; entries.len()]);
        for given in order.into_iter().map(|given| given as usize) {
            if distinct.last() != Some(&entries[given]) {
                distinct.push(entries[given]);
            }
            slots[given] = distinct.len() as u32 - 1;
        }
        (Self::from_sorted(rows, &distinct), Some(slots))
    }

    fn from_sorted(rows: usize, entries: &[(usize, usize)]) -> Self {
        let mut starts = vec![0; rows + 1];
        for &(row, _) in entries {
            starts[row + 1] += 1;
        }
        for row in 0..rows {
            starts[row + 1] += starts[row];
        }
        Self::from_compressed([starts.into(), entries.iter().map(|&(_, column)| column as u32).collect()])
    }

    /// From where each row begins and the last ends, and the columns.
    pub fn from_compressed([starts, columns]: [Arc<[u32]>; 2]) -> Self {
        let count = starts.len() - 1;
        let changes = || starts.windows(3).filter(|ends| ends[2] - ends[1] != ends[1] - ends[0]).count();
        let mut rows = Vec::new();
        if !IS_SMALL && columns.len() <= SHORT_ROW * count && (count < MANY_ROWS || 16 * changes() > count) {
            rows.reserve_exact(columns.len());
            (0..).zip(&starts[1..]).for_each(|(row, &end)| rows.resize(end as usize, row));
        }
        let mut pattern = Self { starts, columns, rows, runs: Vec::new() };
        if !IS_SMALL && pattern.entry_count() > SHORT_ROW * count {
            pattern.runs = pattern.find_runs();
        }
        pattern
    }

    /// What [`Self::from_compressed`] takes.
    pub fn shared(&self) -> [Arc<[u32]>; 2] {
        [self.starts.clone(), self.columns.clone()]
    }

    /// Nothing if they would save less than a third of the steps.
    fn find_runs(&self) -> Vec<[u32; 2]> {
        let (mut runs, mut singles) = (Vec::new(), Vec::new());
        for row in 0..self.row_count() {
            let (head, Range { start: mut slot, end }) = (runs.len(), self.slots(row));
            runs.push([0; 2]);
            while slot < end {
                let is_run =
                    slot + RUN <= end && (self.columns[slot + RUN - 1] - self.columns[slot]) as usize == RUN - 1;
                if is_run { &mut runs } else { &mut singles }.push([slot as u32, self.columns[slot]]);
                slot += if is_run { RUN } else { 1 };
            }
            runs[head][0] = (runs.len() - head - 1) as u32;
            runs.append(&mut singles);
        }
        if 3 * runs.len() <= 2 * self.entry_count() { runs.into_boxed_slice().into() } else { Vec::new() }
    }

    /// The number of rows.
    #[inline]
    pub fn row_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of entries.
    #[inline]
    pub fn entry_count(&self) -> usize {
        self.columns.len()
    }

    /// Where a row's entries lie among the values.
    #[inline]
    pub fn slots(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    /// The columns of a row's entries.
    #[inline]
    pub fn columns(&self, row: usize) -> &[u32] {
        &self.columns[self.slots(row)]
    }

    /// The column of each entry, in the order of the values.
    #[inline]
    pub fn all_columns(&self) -> impl Iterator<Item = usize> + '_ {
        self.columns.iter().map(|&column| column as usize)
    }

    /// `(column, value)` for each entry of a row.
    #[inline]
    pub fn row<'a>(&'a self, row: usize, values: &'a [f64]) -> impl Iterator<Item = (usize, f64)> + 'a {
        let slots = self.slots(row);
        self.columns[slots.clone()].iter().zip(&values[slots]).map(|(&column, &value)| (column as usize, value))
    }

    /// The diagonal entry of a row of a lower triangle.
    #[inline]
    pub fn diagonal(&self, row: usize, values: &[f64]) -> f64 {
        if self.columns(row).last() == Some(&(row as u32)) { values[self.slots(row).end - 1] } else { 0.0 }
    }

    /// `(row, column)` for each entry, in the order of the values.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.row_count()).flat_map(move |row| self.columns(row).iter().map(move |&column| (row, column as usize)))
    }

    /// Visits the row, the column and the item of each entry, in order.
    #[inline(always)]
    pub fn for_each<T>(&self, items: impl IntoIterator<Item = T>, mut visit: impl FnMut(usize, usize, T)) {
        let mut items = items.into_iter();
        if IS_SMALL || self.rows.is_empty() {
            for row in 0..self.row_count() {
                self.columns(row).iter().zip(&mut items).for_each(|(&column, item)| visit(row, column as usize, item));
            }
        } else {
            for ((&row, &column), item) in self.rows.iter().zip(&*self.columns).zip(items) {
                visit(row as usize, column as usize, item);
            }
        }
    }

    /// Adds to each row's entry of `out` a `term` of each of its columns and values.
    #[inline(always)]
    pub fn add_row_sums(&self, values: &[f64], out: &mut [f64], term: impl Fn(usize, f64) -> f64) {
        if !IS_SMALL && !self.rows.is_empty() {
            return self.for_each(values, |row, column, &value| out[row] += term(column, value));
        }
        for (row, out) in out.iter_mut().enumerate() {
            *out += self.row(row, values).map(|(column, value)| term(column, value)).sum::<f64>();
        }
    }

    /// `out += A x`
    pub fn add_product(&self, values: &[f64], x: &[f64], out: &mut [f64]) {
        if IS_SMALL || self.runs.is_empty() {
            return self.add_row_sums(values, out, |column, value| value * x[column]);
        }
        self.for_each_row(
            #[inline(always)]
            |row, runs, singles| {
                let (mut sums, mut sum) = ([0.0; RUN], 0.0);
                for &[slot, column] in runs {
                    let terms = run(values, slot).into_iter().zip(run(x, column));
                    sums.iter_mut().zip(terms).for_each(|(sum, (value, x))| *sum += value * x);
                }
                singles.iter().for_each(|&[slot, column]| sum += values[slot as usize] * x[column as usize]);
                out[row] += sum + ((sums[0] + sums[2]) + (sums[1] + sums[3]));
            },
        );
    }

    /// `out += Aᵀ y`
    pub fn add_transposed_product(&self, values: &[f64], y: &[f64], out: &mut [f64]) {
        if IS_SMALL || self.runs.is_empty() {
            return self.for_each(values, |row, column, value| out[column] += value * y[row]);
        }
        self.for_each_row(
            #[inline(always)]
            |row, runs, singles| {
                let y = y[row];
                for &[slot, column] in runs {
                    let terms = run(values, slot);
                    run_mut(out, column).iter_mut().zip(terms).for_each(|(out, value)| *out += value * y);
                }
                singles.iter().for_each(|&[slot, column]| out[column as usize] += values[slot as usize] * y);
            },
        );
    }

    /// Multiplies each entry by the factors of its row and its column.
    pub fn scale(&self, values: &mut [f64], row_factors: &[f64], column_factors: &[f64]) {
        if IS_SMALL || self.runs.is_empty() {
            return self.for_each(values, |row, column, value| *value *= row_factors[row] * column_factors[column]);
        }
        self.for_each_row(
            #[inline(always)]
            |row, runs, singles| {
                let factor = row_factors[row];
                for &[slot, column] in runs {
                    let others = run(column_factors, column);
                    run_mut(values, slot).iter_mut().zip(others).for_each(|(value, other)| *value *= factor * other);
                }
                singles
                    .iter()
                    .for_each(|&[slot, column]| values[slot as usize] *= factor * column_factors[column as usize]);
            },
        );
    }

    /// Visits each row with its runs and its other entries, in wide registers.
    #[inline(always)]
    fn for_each_row(&self, mut visit: impl FnMut(usize, &[[u32; 2]], &[[u32; 2]])) {
        vectorised(
            #[inline(always)]
            || {
                let mut rest = &self.runs[..];
                for (row, ends) in self.starts.windows(2).enumerate() {
                    let (runs, singles, count) = (&rest[1..], ends[1] - ends[0], rest[0][0]);
                    let (runs, after) = runs.split_at(count as usize);
                    let (singles, after) = after.split_at((singles - RUN as u32 * count) as usize);
                    visit(row, runs, singles);
                    rest = after;
                }
            },
        );
    }

    /// `out += A x`, where this is the lower triangle of a symmetric `A`.
    pub fn add_symmetric_product(&self, values: &[f64], x: &[f64], out: &mut [f64]) {
        self.add_symmetric_terms(values, x, out, |value| value);
    }

    /// The same for the matrix whose entries are `entry` of these values.
    #[inline(always)]
    pub fn add_symmetric_terms(&self, values: &[f64], x: &[f64], out: &mut [f64], entry: impl Fn(f64) -> f64) {
        for (row, &x_row) in x.iter().enumerate() {
            let (mut columns, values) = (self.columns(row), &values[self.slots(row)]);
            let mut sum = 0.0;
            if columns.last() == Some(&(row as u32)) {
                (columns, sum) = (&columns[..columns.len() - 1], entry(values[columns.len() - 1]) * x_row);
            }
            for (&column, &value) in columns.iter().zip(values) {
                sum += entry(value) * x[column as usize];
                out[column as usize] += entry(value) * x_row;
            }
            out[row] += sum;
        }
    }
}

#[inline(always)]
fn run(list: &[f64], first: u32) -> [f64; RUN] {
    list[first as usize..first as usize + RUN].as_chunks().0[0]
}

#[inline(always)]
fn run_mut(list: &mut [f64], first: u32) -> &mut [f64; RUN] {
    &mut list[first as usize..first as usize + RUN].as_chunks_mut().0[0]
}

#[cfg(test)]
mod tests {
    use super::*;
    use inlp_core::random::Random;

    #[test]
    fn products_with_short_and_long_rows_are_those_of_the_entries() {
        let mut random = Random::new(5);
        for density in [0, 1, 3, 7, 9, 10] {
            let all = (0..12).flat_map(|row| (0..30).map(move |column| (row, column)));
            let entries = Vec::from_iter(all.filter(|_| random.below(10) < density));
            let mut draw = |count: usize| Vec::from_iter((0..count).map(|_| random.below(19) as f64 - 9.0));
            let (pattern, values, x, y) =
                (Pattern::from_entries(12, &entries).0, draw(entries.len()), draw(30), draw(12));
            let (mut found, mut exact) = ((y.clone(), x.clone()), (y.clone(), x.clone()));
            pattern.add_product(&values, &x, &mut found.0);
            pattern.add_transposed_product(&values, &y, &mut found.1);
            for (&(row, column), value) in entries.iter().zip(&values) {
                exact.0[row] += value * x[column];
                exact.1[column] += value * y[row];
            }
            let mut scaled = values.clone();
            pattern.scale(&mut scaled, &y, &x);
            assert_eq!(scaled, Vec::from_iter(entries.iter().zip(&values).map(|(&(i, j), value)| value * y[i] * x[j])));
            let mut visited = Vec::new();
            pattern.for_each(0.., |row, column, slot: usize| visited.push(((row, column), slot)));
            assert_eq!((found, visited), (exact, Vec::from_iter(entries.into_iter().zip(0..))));
        }
    }
}
