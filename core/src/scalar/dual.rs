//! First derivatives, in num-dual's static dual number.

use super::Number;
use super::elementary::{Binary, Unary};
use super::taylor::{Taylor, ZERO, strong_product};
use nalgebra::{ArrayStorage, SVector};
use num_dual::{Derivative, DualSVec64};

/// A number with its gradient in `N` variables.
pub type Dual<const N: usize> = Number<DualSVec64<N>>;

/// A value, and its gradient unless it is a constant.
trait Parts<const N: usize>: Taylor {
    fn new(value: f64, gradient: Option<[f64; N]>) -> Self;

    fn parts(&self) -> (f64, Option<&[f64; N]>);
}

/// num-dual's own products would turn an infinite partial into NaN in every lane.
#[inline]
fn chain<const N: usize, P: Parts<N>>(a: &P, b: &P, value: f64, first: [f64; 2]) -> P {
    match (a.parts().1, b.parts().1) {
        (Some(&(mut sum)), Some(other)) => {
            for lane in 0..N {
                sum[lane] = strong_product(first[0], sum[lane]) + strong_product(first[1], other[lane]);
            }
            P::new(value, Some(sum))
        }
        (_, None) => a.linear(value, first[0]),
        (None, _) => b.linear(value, first[1]),
    }
}

impl<const N: usize> Parts<N> for DualSVec64<N> {
    #[inline(always)]
    fn new(value: f64, gradient: Option<[f64; N]>) -> Self {
        let vector = gradient.map(|gradient| SVector::from_array_storage(ArrayStorage([gradient])));
        Self { re: value, eps: Derivative(vector) }
    }

    #[inline(always)]
    fn parts(&self) -> (f64, Option<&[f64; N]>) {
        (self.re, self.eps.0.as_ref().map(|vector| &vector.data.0[0]))
    }
}

impl<const N: usize> Number<DualSVec64<N>> {
    /// The variable numbered `lane`, which is below `N`.
    #[inline]
    pub fn variable(value: f64, lane: usize) -> Self {
        let mut gradient = [ZERO; N];
        gradient[lane] = 1.0;
        Self(Parts::new(value, Some(gradient)))
    }

    /// The derivative with respect to each variable.
    #[inline]
    pub fn gradient(&self) -> [f64; N] {
        *self.0.parts().1.unwrap_or(&[0.0; N])
    }
}

impl<const N: usize> Taylor for DualSVec64<N> {
    const DEGREE: usize = 1;

    #[inline(always)]
    fn flat(value: f64) -> Self {
        Parts::new(value, None)
    }

    #[inline(always)]
    fn point(&self) -> f64 {
        self.parts().0
    }

    #[inline]
    fn is_flat(&self) -> bool {
        self.parts().1.is_none()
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
        Parts::new(value, self.parts().1.copied())
    }

    #[inline]
    fn linear(&self, value: f64, slope: f64) -> Self {
        let Some(&(mut scaled)) = self.parts().1 else { return Self::flat(value) };
        for entry in &mut scaled {
            *entry = strong_product(slope, *entry);
        }
        Parts::new(value, Some(scaled))
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        chain(self, other, self.point() * other.point(), [other.point(), self.point()])
    }
}
