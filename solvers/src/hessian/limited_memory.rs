//! Limited-memory BFGS in compact form (Nocedal and Wright, equation 19.29):
//!
//! ```text
//! B = σI - W M⁻¹ Wᵀ,   W = [σS  Y],   M = [ σSᵀS   L ]
//!                                         [  Lᵀ   -D ]
//! ```
//!
//! `D` is the diagonal of `SᵀY` and `L` its strictly lower triangle.

use super::damp;
use crate::vector::{add_scaled, dot, set_scaled};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use nalgebra::{Const, LU, SMatrix, SVector};

const PAIRS: usize = 8;
/// The most columns that `W` has.
pub const COLUMNS: usize = 2 * PAIRS;

/// A matrix of the size of `M`. Unused rows and columns are the identity's.
pub type SmallMatrix = SMatrix<f64, COLUMNS, COLUMNS>;
pub type SmallVector = SVector<f64, COLUMNS>;

pub struct LimitedMemory {
    /// `(s, y)`, the oldest first. Only `count` are in use.
    pairs: [(Vec<f64>, Vec<f64>); PAIRS],
    count: usize,
    sigma: f64,
    /// `M`, with the columns of each pair side by side.
    pub middle: SmallMatrix,
    factors: LU<f64, Const<COLUMNS>, Const<COLUMNS>>,
    product: Vec<f64>,
}

impl LimitedMemory {
    // Its matrices would take stack from every caller.
    #[inline(never)]
    pub fn boxed(size: usize) -> Box<Self> {
        Box::new(Self::new(size))
    }

    pub fn new(size: usize) -> Self {
        let (pairs, middle) = (core::array::from_fn(|_| (vec![0.0; size], vec![0.0; size])), SmallMatrix::identity());
        Self { pairs, count: 0, sigma: 1.0, middle, factors: middle.lu(), product: vec![0.0; size] }
    }

    pub fn reset(&mut self, diagonal: &mut [f64]) {
        (self.count, self.sigma) = (0, 1.0);
        self.rebuild(diagonal);
    }

    /// Adds a pair in place of the oldest, and writes `σ` to the diagonal.
    pub fn learn(&mut self, diagonal: &mut [f64], step: &[f64], change: &mut [f64]) {
        let mut product = core::mem::take(&mut self.product);
        set_scaled(&mut product, self.sigma, step);
        self.add_correction(step, &mut product);
        damp(step, change, &product);
        self.product = product;
        let (curvature, length) = (dot(step, change), dot(step, step).sqrt());
        if !(curvature > 0.0 && curvature.is_finite()) {
            return self.reset(diagonal);
        }
        if self.count == PAIRS {
            self.pairs.rotate_left(1);
        }
        self.count = PAIRS.min(self.count + 1);
        // Unit steps keep `M` well scaled, and scaling a pair does not change `B`.
        set_scaled(&mut self.pairs[self.count - 1].0, 1.0 / length, step);
        set_scaled(&mut self.pairs[self.count - 1].1, 1.0 / length, change);
        self.sigma = (curvature / (length * length)).clamp(1e-8, 1e8);
        self.rebuild(diagonal);
    }

    fn rebuild(&mut self, diagonal: &mut [f64]) {
        diagonal.fill(self.sigma);
        self.middle.fill_with_identity();
        for (i, (step, change)) in self.pairs[..self.count].iter().enumerate() {
            for (j, (earlier_step, earlier_change)) in self.pairs[..=i].iter().enumerate() {
                self.middle[(2 * i, 2 * j)] = self.sigma * dot(step, earlier_step);
                if j < i {
                    self.middle[(2 * i, 2 * j + 1)] = dot(step, earlier_change);
                }
            }
            self.middle[(2 * i + 1, 2 * i + 1)] = -dot(step, change);
        }
        self.middle.fill_upper_triangle_with_lower_triangle();
        self.factors = self.middle.lu();
    }

    /// The columns of `W`, each as a factor and a vector.
    pub fn columns(&self) -> impl Iterator<Item = (f64, &[f64])> {
        self.pairs[..self.count]
            .iter()
            .flat_map(|(step, change)| [(self.sigma, step.as_slice()), (1.0, change.as_slice())])
    }

    /// `Wᵀ v`
    pub fn project(&self, v: &[f64]) -> SmallVector {
        let mut projection = SmallVector::zeros();
        for (entry, (factor, column)) in projection.iter_mut().zip(self.columns()) {
            *entry = factor * dot(column, v);
        }
        projection
    }

    /// `out -= W M⁻¹ Wᵀ v`
    pub fn add_correction(&self, v: &[f64], out: &mut [f64]) {
        let Some(weights) = self.factors.solve(&self.project(v)) else { return };
        for (weight, (factor, column)) in weights.iter().zip(self.columns()) {
            add_scaled(out, -weight * factor, column);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{Matrix3, Vector3};

    #[test]
    fn the_compact_form_equals_the_bfgs_recursion() {
        let quadratic = Matrix3::new(4.0, 1.0, -1.0, 1.0, 3.0, 0.5, -1.0, 0.5, 2.0);
        let steps = [Vector3::new(1.0, 0.2, 0.0), Vector3::new(0.3, -1.0, 0.4)];
        let (mut memory, mut diagonal) = (LimitedMemory::new(3), [0.0; 3]);
        for step in steps {
            memory.learn(&mut diagonal, step.as_slice(), (quadratic * step).as_mut_slice());
        }
        let want = steps.iter().fold(Matrix3::identity() * diagonal[0], |b, s| {
            let (y, bs) = (quadratic * s, b * s);
            b + y * y.transpose() / y.dot(s) - bs * bs.transpose() / bs.dot(s)
        });
        let v = Vector3::new(0.5, -2.0, 1.0);
        let mut got = v * diagonal[0];
        memory.add_correction(v.as_slice(), got.as_mut_slice());
        assert!((got - want * v).norm() < 1e-12);
    }
}
