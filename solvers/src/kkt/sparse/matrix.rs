//! `S K S` by columns, in the tree's numbering. The scales `S` are powers of two that bring each node near size 1.

use crate::kkt::groups::Groups;
use crate::kkt::{Inertia, NOISE, Structure, Values};
use crate::pattern::Pattern;
use crate::vector::{larger, smaller};

pub struct Matrix {
    hessian: Pattern,
    jacobian: Pattern,
    /// The rows below the diagonal of each column, ascending.
    rows: Groups<u32>,
    /// Their values, then the diagonal.
    values: Vec<f64>,
    /// The place in `values` of each entry of `H`, then of `J`.
    places: Vec<u32>,
    /// The scaled `p` or `-d` of each column, and whether it is a row of `J`.
    shifts: Vec<(f64, bool)>,
    /// The scale of each node of `K`.
    pub scales: Vec<f64>,
}

impl Matrix {
    pub fn new(structure: Structure<'_>, numbers: &[u32]) -> Self {
        let mut columns = Groups::new(numbers.len(), |columns| {
            let mut slot = 0;
            structure.for_each_entry(|a, b| {
                if a != b {
                    columns.push(numbers[a].min(numbers[b]) as usize, [numbers[a].max(numbers[b]), slot]);
                }
                slot += 1;
            });
        });
        columns.sort_each();
        let mut places = Vec::with_capacity(structure.entry_count());
        structure.for_each_entry(|node, _| places.push(columns.all().len() as u32 + numbers[node]));
        (0..).zip(columns.all()).for_each(|(place, &[_, slot])| places[slot as usize] = place);
        let rows = columns.map(|[row, _]| row);
        Self {
            hessian: structure.hessian.clone(),
            jacobian: structure.jacobian.clone(),
            values: vec![0.0; rows.all().len() + numbers.len()],
            rows,
            places,
            shifts: vec![(0.0, false); numbers.len()],
            scales: vec![0.0; numbers.len()],
        }
    }

    pub fn fill(&mut self, values: Values<'_>, numbers: &[u32]) {
        self.choose_scales(values);
        let (n, diagonal) = (self.hessian.row_count(), self.rows.all().len());
        self.values[diagonal..].fill(0.0);
        let mut places = self.places.iter();
        for (pattern, values, scales) in
            [(&self.hessian, values.hessian, &self.scales[..n]), (&self.jacobian, values.jacobian, &self.scales[n..])]
        {
            for (row, scale) in scales.iter().enumerate() {
                for ((column, value), &place) in pattern.row(row, values).zip(&mut places) {
                    self.values[place as usize] = value * scale * self.scales[column];
                }
            }
        }
        for (node, (&number, scale)) in numbers.iter().zip(&self.scales).enumerate() {
            let shift = values.diagonal(node) * scale * scale;
            self.shifts[number as usize] = (shift, node >= n);
            self.values[diagonal + number as usize] += shift;
        }
    }

    /// A variable is scaled down only by its diagonal. So one without curvature keeps its weight in its rows.
    fn choose_scales(&mut self, values: Values<'_>) {
        let (variables, rows) = self.scales.split_at_mut(self.hessian.row_count());
        variables.fill(0.0);
        let mut note = |variable: usize, square: f64| variables[variable] = larger(variables[variable], square);
        for row in 0..rows.len() {
            self.jacobian
                .row(row, values.jacobian)
                .for_each(|(column, value)| note(column, smaller(1.0, value * value)));
        }
        for (row, mut diagonal) in values.primal_diagonal.iter().copied().enumerate() {
            for (column, value) in self.hessian.row(row, values.hessian) {
                diagonal += if column == row { value } else { 0.0 };
                [row, column].into_iter().for_each(|variable| note(variable, smaller(1.0, value.abs())));
            }
            note(row, diagonal.abs());
        }
        variables.iter_mut().for_each(|square| *square = inverse_root(*square));
        for (row, (scale, &d)) in rows.iter_mut().zip(values.dual_diagonal).enumerate() {
            let entries = self.jacobian.row(row, values.jacobian).map(|(column, value)| value * variables[column]);
            *scale = inverse_root(entries.fold(d, |square, entry| larger(square, entry * entry)));
        }
    }

    #[inline(always)]
    pub fn diagonal(&self, column: usize) -> f64 {
        self.values[self.rows.all().len() + column]
    }

    /// The rows and values below the diagonal.
    #[inline(always)]
    pub fn column(&self, column: usize) -> (&[u32], &[f64]) {
        (self.rows.get(column), &self.values[self.rows.range(column)])
    }

    /// The pivot to use for a column of which nothing above [`NOISE`] is left. Only its `p` or `d` can vouch for it.
    #[cold]
    pub fn lost_pivot(&self, column: u32, computed: f64) -> Result<f64, Inertia> {
        match self.shifts[column as usize] {
            (shift, true) if shift < 0.0 => Ok(shift.min(computed).min(-NOISE * NOISE)),
            (shift, false) if shift > 0.0 && computed > 0.5 * shift => Ok(computed),
            _ => Err(Inertia::Singular),
        }
    }
}

/// A power of two near `1 / √square`, or 1 if that would be extreme.
#[inline(always)]
fn inverse_root(square: f64) -> f64 {
    const BIAS: u64 = 1023;
    if square < 1e-200 { 1.0 } else { f64::from_bits((BIAS + BIAS / 2 - (square.to_bits() >> 53)) << 52) }
}
