//! Second derivatives carried forward, for narrow elements.

use super::Number;
use super::elementary::{Binary, Unary};
use super::taylor::{Taylor, ZERO, blunted, strong_product};
use core::array::from_fn;

/// A number with its gradient and Hessian in `N` variables.
pub type Dual2<const N: usize> = Number<Quadratic<N>>;

/// A Taylor polynomial of second order.
#[derive(Clone, Copy, Debug)]
pub struct Quadratic<const N: usize> {
    value: f64,
    gradient: [f64; N],
    /// Only the lower triangle is kept up.
    hessian: [[f64; N]; N],
}

impl<const N: usize> Dual2<N> {
    /// The variable numbered `lane`, which is below `N`.
    #[inline]
    pub fn variable(value: f64, lane: usize) -> Self {
        let mut variable = Quadratic::flat(value);
        variable.gradient[lane] = 1.0;
        Self(variable)
    }

    /// The derivative with respect to each variable.
    #[inline]
    pub fn gradient(&self) -> [f64; N] {
        self.0.gradient
    }

    /// The second derivatives, both triangles.
    #[inline]
    pub fn hessian(&self) -> [[f64; N]; N] {
        from_fn(|row| from_fn(|column| self.0.hessian[row.max(column)][row.min(column)]))
    }
}

impl<const N: usize> Quadratic<N> {
    #[inline(always)]
    fn is_stationary(&self) -> bool {
        self.gradient == [0.0; N]
    }

    /// Adds `weight * a bᵀ` to the lower triangle of the Hessian, for the gradients of `a` and `b`.
    #[inline(always)]
    fn add_outer(&mut self, weight: f64, a: &Self, b: &Self) {
        for row in 0..N {
            let left = strong_product(weight, a.gradient[row]);
            for column in 0..N {
                if column <= row {
                    self.hessian[row][column] += strong_product(left, b.gradient[column]);
                }
            }
        }
    }

    /// Adds `weight * (a bᵀ + b aᵀ)`.
    #[inline(always)]
    fn add_cross(&mut self, weight: f64, a: &Self, b: &Self) {
        self.add_outer(weight, a, b);
        self.add_outer(weight, b, a);
    }
}

impl<const N: usize> Taylor for Quadratic<N> {
    const DEGREE: usize = 2;

    #[inline(always)]
    fn flat(value: f64) -> Self {
        Self { value, gradient: [ZERO; N], hessian: [[ZERO; N]; N] }
    }

    #[inline(always)]
    fn point(&self) -> f64 {
        self.value
    }

    #[inline]
    fn is_flat(&self) -> bool {
        self.is_stationary() && self.hessian == [[0.0; N]; N]
    }

    #[inline(always)]
    fn unary(&self, f: Unary) -> Self {
        let mut result = self.linear(f.value, blunted(f.first, || self.is_stationary()));
        result.add_outer(f.second, self, self);
        result
    }

    #[inline(always)]
    fn binary(&self, other: &Self, f: Binary) -> Self {
        let part = |side: usize| Unary { value: f.value, first: f.first[side], second: f.second[side] };
        let mut result = self.unary(part(0)).plus(&other.unary(part(1))).at(f.value);
        result.add_cross(f.cross, self, other);
        result
    }

    #[inline(always)]
    fn at(&self, value: f64) -> Self {
        Self { value, ..*self }
    }

    #[inline(always)]
    fn linear(&self, value: f64, slope: f64) -> Self {
        let mut result = self.at(value);
        for row in 0..N {
            result.gradient[row] = strong_product(slope, self.gradient[row]);
            for column in 0..N {
                if column <= row {
                    result.hessian[row][column] = strong_product(slope, self.hessian[row][column]);
                }
            }
        }
        result
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        let mut result = self.at(self.value + other.value);
        for row in 0..N {
            result.gradient[row] += other.gradient[row];
            for column in 0..N {
                if column <= row {
                    result.hessian[row][column] += other.hessian[row][column];
                }
            }
        }
        result
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        let mut result = self.linear(self.value * other.value, other.value).plus(&other.linear(ZERO, self.value));
        result.add_cross(1.0, self, other);
        result
    }
}
