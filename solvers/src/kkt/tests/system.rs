//! Random KKT systems of given sparsity, for the tests and the benchmark.

use super::{Factorisation, Inertia, Pattern, Structure, Values};
use inlp_core::random::Random;
use std::collections::BTreeMap;

/// A system under construction.
#[derive(Clone)]
pub struct Builder {
    pub random: Random,
    pub hessian: BTreeMap<(usize, usize), f64>,
    /// Each row's entries and its `d`.
    pub rows: Vec<(Vec<(usize, f64)>, f64)>,
    pub p: Vec<f64>,
    pub fixed: Vec<usize>,
    /// Added to every `d`, which leaves the equalities marked as such.
    pub added_d: f64,
}

impl Builder {
    pub fn new(seed: u64) -> Self {
        Self {
            random: Random::new(seed),
            hessian: BTreeMap::new(),
            rows: vec![],
            p: vec![],
            fixed: vec![],
            added_d: 0.0,
        }
    }

    pub fn variables(&mut self, count: usize) -> Vec<usize> {
        let first = self.p.len();
        self.p.extend((0..count).map(|_| self.random.between(0.1, 1.0)));
        (first..first + count).collect()
    }

    /// Adds a dense, positive semidefinite block to `H`.
    pub fn element(&mut self, variables: &[usize]) {
        let factor = self.entries(variables, 1.0);
        for &(i, a) in &factor {
            for &(j, b) in factor.iter().filter(|&&(j, _)| j <= i) {
                *self.hessian.entry((i, j)).or_default() += a * b;
            }
        }
    }

    pub fn entries(&mut self, variables: &[usize], size: f64) -> Vec<(usize, f64)> {
        variables.iter().map(|&variable| (variable, self.random.between(-size, size))).collect()
    }

    pub fn row(&mut self, variables: &[usize], d: f64) {
        let entries = self.entries(variables, 1.0);
        self.rows.push((entries, d));
    }

    pub fn equalities(&self) -> Vec<usize> {
        (0..self.rows.len()).filter(|&row| self.rows[row].1 == 0.0).collect()
    }

    /// Adds an equality that is a combination of the given rows, up to rounding.
    pub fn dependent_row(&mut self, rows: &[usize]) {
        let mut sum = BTreeMap::new();
        for &row in rows {
            let weight = self.random.between(0.3, 3.0);
            self.rows[row].0.iter().for_each(|&(column, value)| *sum.entry(column).or_default() += weight * value);
        }
        self.rows.push((sum.into_iter().collect(), 0.0));
    }

    /// Multiplies each `p` and `d` by a random power of ten, as the end of a barrier method does.
    pub fn spread_diagonals(&mut self, least: f64, greatest: f64) {
        for diagonal in self.p.iter_mut().chain(self.rows.iter_mut().map(|row| &mut row.1)) {
            *diagonal *= 10f64.powf(self.random.between(least, greatest));
        }
    }

    /// The same system with its variables and rows declared in a random order.
    pub fn shuffled(mut self) -> Self {
        let new = self.random.permutation(self.p.len());
        let old_p = self.p.clone();
        new.iter().zip(old_p).for_each(|(&index, p)| self.p[index] = p);
        let moved = |(&(i, j), &value): (&(usize, usize), &f64)| ((new[i].max(new[j]), new[i].min(new[j])), value);
        self.hessian = self.hessian.iter().map(moved).collect();
        self.rows = self.random.permutation(self.rows.len()).into_iter().map(|row| self.rows[row].clone()).collect();
        self.rows.iter_mut().flat_map(|row| &mut row.0).for_each(|entry| entry.0 = new[entry.0]);
        self.fixed.iter_mut().for_each(|variable| *variable = new[*variable]);
        self
    }

    pub fn build(&self) -> System {
        let mut is_fixed = vec![false; self.p.len()];
        self.fixed.iter().for_each(|&variable| is_fixed[variable] = true);
        let unless = |is_fixed: bool, value: f64| if is_fixed { 0.0 } else { value };
        let mut entries = Vec::new();
        for (row, (columns, _)) in self.rows.iter().enumerate() {
            entries.extend(columns.iter().map(|&(column, value)| ((row, column), unless(is_fixed[column], value))));
        }
        entries.sort_by_key(|entry| entry.0);
        let (positions, jacobian): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
        System {
            hessian_pattern: Pattern::from_entries(self.p.len(), &Vec::from_iter(self.hessian.keys().copied()))
                .0
                .into(),
            jacobian_pattern: Pattern::from_entries(self.rows.len(), &positions).0.into(),
            hessian: self.hessian.iter().map(|(&(i, j), &value)| unless(is_fixed[i] || is_fixed[j], value)).collect(),
            jacobian,
            p: self.p.iter().zip(&is_fixed).map(|(&p, &is_fixed)| if is_fixed { 1.0 } else { p }).collect(),
            d: self.rows.iter().map(|row| row.1 + self.added_d).collect(),
            is_equality: self.rows.iter().map(|row| row.1 == 0.0).collect(),
            is_fixed,
        }
    }
}

#[derive(Clone)]
pub struct System {
    pub hessian_pattern: std::sync::Arc<Pattern>,
    pub jacobian_pattern: std::sync::Arc<Pattern>,
    pub hessian: Vec<f64>,
    pub jacobian: Vec<f64>,
    pub p: Vec<f64>,
    pub d: Vec<f64>,
    pub is_equality: Vec<bool>,
    pub is_fixed: Vec<bool>,
}

impl System {
    pub fn structure(&self) -> Structure<'_> {
        let Self { hessian_pattern: hessian, jacobian_pattern: jacobian, is_equality, is_fixed, .. } = self;
        Structure { hessian, jacobian, is_equality, is_fixed }
    }

    pub fn values(&self) -> Values<'_> {
        Values { hessian: &self.hessian, jacobian: &self.jacobian, primal_diagonal: &self.p, dual_diagonal: &self.d }
    }

    pub fn right_hand_side(&self) -> Vec<f64> {
        let mut random = Random::new(1);
        (0..self.p.len() + self.d.len()).map(|_| random.between(-1.0, 1.0)).collect()
    }

    /// `K⁻¹ b` for [`Self::right_hand_side`], or the inertia if it is not correct.
    pub fn step(&self, backend: &mut dyn Factorisation) -> Result<Vec<f64>, Inertia> {
        match backend.factor(self.values()) {
            Inertia::Correct => Ok(self.solved(backend, self.right_hand_side())),
            other => Err(other),
        }
    }

    pub fn solved(&self, backend: &mut dyn Factorisation, mut b: Vec<f64>) -> Vec<f64> {
        let (primal, dual) = b.split_at_mut(self.p.len());
        backend.solve(primal, dual);
        b
    }

    /// `K x`, with `map` applied to every entry of `K` and `x`.
    pub fn product(&self, x: &[f64], map: fn(f64) -> f64) -> Vec<f64> {
        let mapped = |values: &[f64]| Vec::from_iter(values.iter().copied().map(map));
        let (x, jacobian, n) = (mapped(x), mapped(&self.jacobian), self.p.len());
        let diagonal = self.p.iter().copied().chain(self.d.iter().map(|d| -d));
        let mut out: Vec<f64> = diagonal.zip(&x).map(|(entry, x)| map(entry) * x).collect();
        self.hessian_pattern.add_symmetric_product(&mapped(&self.hessian), &x[..n], &mut out[..n]);
        self.jacobian_pattern.add_transposed_product(&jacobian, &x[n..], &mut out[..n]);
        self.jacobian_pattern.add_product(&jacobian, &x[..n], &mut out[n..]);
        out
    }

    fn residual(&self, x: &[f64]) -> Vec<f64> {
        self.right_hand_side().iter().zip(self.product(x, |entry| entry)).map(|(b, product)| b - product).collect()
    }

    /// [`Self::step`] after two rounds of iterative refinement.
    pub fn refined_step(&self, backend: &mut dyn Factorisation) -> Result<Vec<f64>, Inertia> {
        let mut x = self.step(backend)?;
        for _ in 0..2 {
            let correction = self.solved(backend, self.residual(&x));
            x.iter_mut().zip(correction).for_each(|(x, change)| *x += change);
        }
        Ok(x)
    }

    /// The componentwise backward error `max |b - K x| / (|K| |x| + |b|)`.
    pub fn backward_error(&self, x: &[f64]) -> f64 {
        let scales = self.product(x, f64::abs).into_iter().zip(self.right_hand_side()).map(|(sum, b)| sum + b.abs());
        let errors = self.residual(x).into_iter().zip(scales).map(|(residual, scale)| (residual / scale).abs());
        errors.max_by(f64::total_cmp).unwrap_or(0.0)
    }
}
