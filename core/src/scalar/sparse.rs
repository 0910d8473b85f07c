//! Dual numbers that know which of their derivatives can be other than zero, for a processor with no vector registers.
//!
//! There each product costs in full, often in software, and most numbers of a wide kernel depend on few of its variables.
//! The operations are calls, so that a kernel's code is about as long as its text.

use super::Number;
use super::elementary::{Binary, Unary};
use super::taylor::{Taylor, blunted, strong_product};

/// A number with `L` derivatives in `N` variables: its gradient, and then the rows of its Hessian's lower triangle if `L` has
/// room for them.
pub type SparseDual<const N: usize, const L: usize> = Number<Masked<N, L>>;

/// A Taylor polynomial of first or second order.
#[derive(Clone, Copy, Debug)]
pub struct Masked<const N: usize, const L: usize> {
    value: f64,
    /// A bit for each derivative. Those without one are `+0.0`, which has no bit set.
    mask: u32,
    derivatives: [f64; L],
}

/// The position of each bit that is set.
struct Bits(u32);

impl Iterator for Bits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let rest = self.0;
        self.0 &= rest.wrapping_sub(1);
        if rest == 0 { None } else { Some(rest.trailing_zeros() as usize) }
    }
}

/// Whether a number is finite and not zero, so that its plain products are those of [`strong_product`]. This compares no floats.
#[inline(always)]
fn is_regular(number: f64) -> bool {
    ((number.to_bits() >> 52) as u32 & 0x7ff).wrapping_sub(1) < 0x7fe
}

#[inline(never)]
fn careful_product(a: f64, b: f64) -> f64 {
    strong_product(a, b)
}

impl<const N: usize, const L: usize> SparseDual<N, L> {
    /// The variable numbered `lane`, which is below `N`.
    #[inline]
    pub fn variable(value: f64, lane: usize) -> Self {
        const { assert!(L <= 32 && (L == N || L == N * (N + 3) / 2)) };
        let mut variable = Masked::flat(value);
        variable.add(lane, 1.0);
        Self(variable)
    }

    /// The derivative with respect to each variable.
    #[inline]
    pub fn gradient(&self) -> [f64; N] {
        self.0.derivatives.as_chunks().0[0]
    }

    /// Each second derivative that can be other than zero, with its position in the lower triangle.
    #[inline]
    pub fn curvatures(&self) -> impl Iterator<Item = (usize, f64)> {
        Bits(self.0.mask >> N).map(|at| (at, self.0.derivatives[N + at]))
    }
}

impl<const N: usize, const L: usize> Masked<N, L> {
    #[inline(always)]
    fn lanes(&self) -> Bits {
        Bits(self.mask & ((1 << N) - 1))
    }

    #[inline(always)]
    fn add(&mut self, at: usize, term: f64) {
        let derivative = &mut self.derivatives[at];
        *derivative = if self.mask >> at & 1 == 0 { term } else { *derivative + term };
        self.mask |= 1 << at;
    }

    /// `linear` for a slope that is zero, tiny, infinite or NaN.
    #[inline(never)]
    fn linear_with_care(&self, value: f64, slope: f64) -> Self {
        self.plane(&Self::flat(0.0), value, [slope, 0.0])
    }

    /// A function of two numbers, with no curvature yet.
    #[inline(never)]
    fn plane(&self, other: &Self, value: f64, [own, others]: [f64; 2]) -> Self {
        let (mut result, is_plain) =
            (Self { mask: self.mask | other.mask, ..Self::flat(value) }, is_regular(own) && is_regular(others));
        let product = |slope: f64, derivative: f64| {
            if is_plain { slope * derivative } else { careful_product(slope, derivative) }
        };
        for at in 0..L {
            let (a, b) = (self.derivatives[at], other.derivatives[at]);
            result.derivatives[at] = match (self.mask >> at & 1, other.mask >> at & 1) {
                (0, 0) => 0.0,
                (_, 0) => product(own, a),
                (0, _) => product(others, b),
                _ => product(own, a) + product(others, b),
            };
        }
        result
    }

    /// Adds `weight * (a bᵀ + b aᵀ)` to the Hessian, for the gradients of `a` and `b`. With no `b`, it adds `weight * a aᵀ`.
    #[inline(never)]
    fn add_outer(&mut self, weight: f64, a: &Self, b: Option<&Self>) {
        let right = b.unwrap_or(a);
        for i in a.lanes() {
            let left =
                if is_regular(weight) { weight * a.derivatives[i] } else { careful_product(weight, a.derivatives[i]) };
            for j in Bits(right.lanes().0 & if b.is_some() { u32::MAX } else { (2 << i) - 1 }) {
                let (row, slope) = (i.max(j), right.derivatives[j]);
                let term = if is_regular(left) { left * slope } else { careful_product(left, slope) };
                self.add(N + row * (row + 1) / 2 + i.min(j), if i == j && b.is_some() { term + term } else { term });
            }
        }
    }

    /// The slope that the Hessian sees, in a function of this number.
    #[inline(always)]
    fn blunted(&self, slope: f64) -> f64 {
        if L == N || is_regular(slope) {
            slope
        } else {
            blunted(slope, || self.lanes().all(|lane| self.derivatives[lane] == 0.0))
        }
    }
}

impl<const N: usize, const L: usize> Taylor for Masked<N, L> {
    const DEGREE: usize = if L == N { 1 } else { 2 };

    #[inline(always)]
    fn flat(value: f64) -> Self {
        Self { value, mask: 0, derivatives: [0.0; L] }
    }

    #[inline(always)]
    fn point(&self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn is_flat(&self) -> bool {
        self.mask == 0
    }

    #[inline]
    fn unary(&self, f: Unary) -> Self {
        let mut result = self.linear(f.value, self.blunted(f.first));
        if L > N {
            result.add_outer(f.second, self, None);
        }
        result
    }

    #[inline]
    fn binary(&self, other: &Self, f: Binary) -> Self {
        let mut result = self.plane(other, f.value, [self.blunted(f.first[0]), other.blunted(f.first[1])]);
        if L > N {
            result.add_outer(f.second[0], self, None);
            result.add_outer(f.second[1], other, None);
            result.add_outer(f.cross, self, Some(other));
        }
        result
    }

    #[inline(always)]
    fn at(&self, value: f64) -> Self {
        Self { value, ..*self }
    }

    #[inline(never)]
    fn linear(&self, value: f64, slope: f64) -> Self {
        if !is_regular(slope) {
            return self.linear_with_care(value, slope);
        }
        let mut result = Self { mask: self.mask, ..Self::flat(value) };
        for at in 0..L {
            if self.mask >> at & 1 == 1 {
                result.derivatives[at] = slope * self.derivatives[at];
            }
        }
        result
    }

    #[inline(never)]
    fn plus(&self, other: &Self) -> Self {
        let mut result = Self { mask: self.mask | other.mask, ..Self::flat(self.value + other.value) };
        for at in 0..L {
            let (a, b) = (self.derivatives[at], other.derivatives[at]);
            let is_in_both = (self.mask & other.mask) >> at & 1 == 1;
            result.derivatives[at] = if is_in_both { a + b } else { f64::from_bits(a.to_bits() | b.to_bits()) };
        }
        result
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        let value = self.value * other.value;
        if other.is_flat() {
            return self.linear(value, other.value);
        }
        let mut result = self.plane(other, value, [other.value, self.value]);
        if L > N {
            result.add_outer(1.0, self, Some(other));
        }
        result
    }
}
