//! First derivatives, in num-dual's static dual number.

use super::Number;
use super::elementary::{Binary, Unary};
use super::taylor::{Taylor, ZERO, strong_product};
use nalgebra::{ArrayStorage, SVector};
use num_dual::{Derivative, DualSVec64};

/// A number with its gradient in `N` variables.
pub type Dual<const N: usize> = Number<DualSVec64<N>>;

impl<const N: usize> Dual<N> {
    /// The variable numbered `lane`, which is below `N`.
    #[inline]
    pub fn variable(value: f64, lane: usize) -> Self {
        let mut gradient = [ZERO; N];
        gradient[lane] = 1.0;
        Self(varying(value, gradient))
    }

    /// The derivative with respect to each variable.
    #[inline]
    pub fn gradient(&self) -> [f64; N] {
        *gradient(&self.0).unwrap_or(&[0.0; N])
    }
}

#[inline(always)]
fn varying<const N: usize>(value: f64, gradient: [f64; N]) -> DualSVec64<N> {
    DualSVec64 { re: value, eps: Derivative(Some(SVector::from_array_storage(ArrayStorage([gradient])))) }
}

#[inline(always)]
fn gradient<const N: usize>(number: &DualSVec64<N>) -> Option<&[f64; N]> {
    match &number.eps.0 {
        Some(vector) => Some(&vector.data.0[0]),
        None => None,
    }
}

/// num-dual's own products would turn an infinite partial into NaN in every lane.
#[inline]
fn chain<const N: usize>(a: &DualSVec64<N>, b: &DualSVec64<N>, value: f64, first: [f64; 2]) -> DualSVec64<N> {
    match (gradient(a), gradient(b)) {
        (Some(&(mut sum)), Some(other)) => {
            for lane in 0..N {
                sum[lane] = strong_product(first[0], sum[lane]) + strong_product(first[1], other[lane]);
            }
            varying(value, sum)
        }
        (_, None) => a.linear(value, first[0]),
        (None, _) => b.linear(value, first[1]),
    }
}

impl<const N: usize> Taylor for DualSVec64<N> {
    const DEGREE: usize = 1;

    #[inline(always)]
    fn flat(value: f64) -> Self {
        Self { re: value, eps: Derivative(None) }
    }

    #[inline(always)]
    fn point(&self) -> f64 {
        self.re
    }

    #[inline]
    fn is_flat(&self) -> bool {
        gradient(self).is_none()
    }

    #[inline]
    fn unary(&self, f: Unary) -> Self {
        self.linear(f.value, f.first)
    }

    #[inline]
    fn binary(&self, other: &Self, f: Binary) -> Self {
        chain(self, other, f.value, f.first)
    }

    #[inline]
    fn at(&self, value: f64) -> Self {
        Self { re: value, eps: self.eps }
    }

    #[inline]
    fn linear(&self, value: f64, slope: f64) -> Self {
        let Some(&(mut scaled)) = gradient(self) else { return Self::flat(value) };
        for entry in &mut scaled {
            *entry = strong_product(slope, *entry);
        }
        varying(value, scaled)
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        chain(self, other, self.re * other.re, [other.re, self.re])
    }
}
