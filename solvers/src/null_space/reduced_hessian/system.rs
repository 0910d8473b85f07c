//! The small dense system that gives a step in the null space.

use crate::vector::{add_scaled, dot, scale};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A pivot below this share of its diagonal entry is not sufficiently positive.
const SUFFICIENTLY_POSITIVE: f64 = 1e-13;
/// What smaller eigenvalues of the scaled matrix are raised to.
const LEAST_EIGENVALUE: f64 = 1e-8;
const JACOBI_SWEEPS: usize = 30;

/// A symmetric matrix in its upper triangle, and then its factor `R` with `RᵀR = H`.
pub struct ReducedSystem {
    size: usize,
    matrix: Vec<f64>,
    /// The factor, or the eigenvectors as rows.
    factor: Vec<f64>,
    work: Vec<f64>,
}

impl ReducedSystem {
    pub fn with_capacity(size: usize) -> Self {
        let square = || Vec::with_capacity(size * size);
        Self { size: 0, matrix: square(), factor: square(), work: Vec::with_capacity(2 * size) }
    }

    /// Starts from a lower triangle that is stored row by row.
    pub fn load(&mut self, size: usize, triangle: &[f64]) {
        self.size = size;
        self.matrix.clear();
        self.matrix.resize(size * size, 0.0);
        let positions = (0..size).flat_map(|i| (0..=i).map(move |j| j * size + i));
        positions.zip(triangle).for_each(|(position, &entry)| self.matrix[position] = entry);
    }

    pub fn add_to_diagonal(&mut self, index: usize, amount: f64) {
        self.matrix[index * (self.size + 1)] += amount;
    }

    /// `H += weight v vᵀ`, before factorising.
    pub fn add_outer_product(&mut self, weight: f64, v: &[f64]) {
        for (i, &entry) in v.iter().enumerate().filter(|(_, entry)| **entry != 0.0) {
            add_scaled(&mut self.matrix[i * (self.size + 1)..], weight * entry, &v[i..]);
        }
    }

    /// Cholesky's factorisation. Returns whether `H` is sufficiently positive definite. If not, the factor is that
    /// of `H` with a larger diagonal, which serves where only rounding is at fault.
    pub fn factor(&mut self) -> bool {
        let (size, mut is_positive) = (self.size, true);
        self.factor.clone_from(&self.matrix);
        for k in 0..size {
            let (row, below) = self.factor[k * (size + 1)..].split_at_mut(size - k);
            let least = (SUFFICIENTLY_POSITIVE * self.matrix[k * (size + 1)].abs()).max(f64::MIN_POSITIVE);
            if row[0] < least {
                (row[0], is_positive) = (row[0].abs().max(least), false);
            }
            scale(row, 1.0 / row[0].sqrt());
            for i in (1..row.len()).filter(|&i| row[i] != 0.0) {
                add_scaled(&mut below[(i - 1) * size + k + i..], -row[i], &row[i..]);
            }
        }
        is_positive
    }

    /// `H += v vᵀ` after factorising, by rotations, which lose nothing of `H` however large `v` is. Leaves `v` zero.
    pub fn rotate_in(&mut self, v: &mut [f64]) {
        for k in 0..self.size {
            if v[k] != 0.0 {
                let row = &mut self.factor[k * self.size..][k..self.size];
                let length = row[0].hypot(v[k]);
                rotate(row[0] / length, v[k] / length, row, &mut v[k..]);
                v[k] = 0.0;
            }
        }
    }

    /// Overwrites `v` with `H⁻¹v`, from the factor.
    pub fn solve(&self, v: &mut [f64]) {
        let row = |k: usize| &self.factor[k * self.size..][k..self.size];
        for k in 0..self.size {
            v[k] /= row(k)[0];
            let (solved, rest) = v.split_at_mut(k + 1);
            add_scaled(rest, -solved[k], &row(k)[1..]);
        }
        for k in (0..self.size).rev() {
            v[k] = (v[k] - dot(&row(k)[1..], &v[k + 1..])) / row(k)[0];
        }
    }

    /// Overwrites `v` with `H⁻¹v`, after mirroring negative eigenvalues and raising tiny ones. Spoils `H`.
    ///
    /// They are the eigenvalues of `H` scaled to entries of at most one, since barrier terms would swamp the rest.
    pub fn solve_with_corrected_eigenvalues(&mut self, v: &mut [f64]) {
        let size = self.size;
        self.work.clear();
        self.work.resize(2 * size, 0.0);
        let (scales, weights) = self.work.split_at_mut(size);
        for (i, scale) in scales.iter_mut().enumerate() {
            (0..i).for_each(|j| self.matrix[i * size + j] = self.matrix[j * size + i]);
            *scale = 1.0 / crate::vector::max_norm(&self.matrix[i * size..][..size]).max(1e-100).sqrt();
        }
        for (position, entry) in self.matrix.iter_mut().enumerate() {
            *entry *= scales[position / size] * scales[position % size];
        }
        diagonalise(size, &mut self.matrix, &mut self.factor);
        v.iter_mut().zip(&*scales).for_each(|(v, scale)| *v *= scale);
        for (k, (weight, vector)) in weights.iter_mut().zip(self.factor.chunks_exact(size)).enumerate() {
            *weight = dot(vector, v) / self.matrix[k * (size + 1)].abs().max(LEAST_EIGENVALUE);
        }
        v.fill(0.0);
        weights.iter().zip(self.factor.chunks_exact(size)).for_each(|(&weight, vector)| add_scaled(v, weight, vector));
        v.iter_mut().zip(&*scales).for_each(|(v, scale)| *v *= scale);
    }
}

fn rotate(cosine: f64, sine: f64, a: &mut [f64], b: &mut [f64]) {
    for (a, b) in a.iter_mut().zip(b) {
        (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a);
    }
}

/// Jacobi's method on a full symmetric matrix with entries of order one. The eigenvalues end on its diagonal.
fn diagonalise(size: usize, matrix: &mut [f64], vectors: &mut Vec<f64>) {
    vectors.clear();
    vectors.extend((0..size * size).map(|position| f64::from(position % (size + 1) == 0)));
    for _ in 0..JACOBI_SWEEPS {
        let mut is_diagonal = true;
        for (i, j) in (0..size).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let (first, coupling, second) = (matrix[i * (size + 1)], matrix[i * size + j], matrix[j * (size + 1)]);
            if coupling.abs() <= f64::EPSILON {
                continue;
            }
            is_diagonal = false;
            let cotangent = (first - second) / (2.0 * coupling);
            let tangent = cotangent.signum() / (cotangent.abs() + cotangent.hypot(1.0));
            let cosine = 1.0 / tangent.hypot(1.0);
            for rows in [&mut *matrix, &mut **vectors] {
                let (upper, lower) = rows.split_at_mut(j * size);
                rotate(cosine, tangent * cosine, &mut upper[i * size..][..size], lower);
            }
            for k in 0..size {
                (matrix[k * size + i], matrix[k * size + j]) = (matrix[i * size + k], matrix[j * size + k]);
            }
            (matrix[i * size + j], matrix[j * size + i]) = (0.0, 0.0);
            (matrix[i * (size + 1)], matrix[j * (size + 1)]) =
                (first + tangent * coupling, second - tangent * coupling);
        }
        if is_diagonal {
            break;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;
    use nalgebra::{Matrix3, Vector3};

    #[test]
    fn a_huge_row_leaves_the_other_directions_accurate() {
        // (I + 1e24 u uᵀ)⁻¹ projects on the complement of u = (1, 1).
        let (mut system, mut v) = (ReducedSystem::with_capacity(2), [3.0, 1.0]);
        system.load(2, &[1.0, 0.0, 1.0]);
        assert!(system.factor());
        system.rotate_in(&mut [1e12, 1e12]);
        system.solve(&mut v);
        assert_near(&v, &[1.0, -1.0], 1e-12);
    }

    #[test]
    fn negative_eigenvalues_are_mirrored() {
        let (mut system, mut v) = (ReducedSystem::with_capacity(3), [1.0, -2.0, 0.5]);
        let mut eigen = Matrix3::new(1.0, 0.3, -0.8, 0.3, -1.0, 0.5, -0.8, 0.5, 1.0_f64).symmetric_eigen();
        eigen.eigenvalues.apply(|value| *value = 1.0 / value.abs());
        let want = eigen.recompose() * Vector3::from(v);
        system.load(3, &[1.0, 0.3, -1.0, -0.8, 0.5, 1.0]);
        assert!(!system.factor());
        system.solve_with_corrected_eigenvalues(&mut v);
        assert_near(&v, want.as_slice(), 1e-12);
    }
}
