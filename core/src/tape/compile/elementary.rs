//! Elementary functions with no branch, so that a loop over them runs in vector registers.
//!
//! Each is within a few roundings of the method of `f64`. Where it cannot be, it gives NaN, and the point is recorded.

#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::Function;
use crate::simd::{BLOCK, Kernel, Simd, dispatch};
use crate::tape::node::Kind;
use core::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, SQRT_2};

/// A function, with a second result where that comes at little cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Elementary {
    /// With the cosine.
    SinCos,
    Sqrt,
    Exp,
    Ln,
    Ln1p,
    Atan,
    /// With its slope.
    Tanh,
    /// With its slope.
    Abs,
}

impl Elementary {
    /// The one whose first result is this operation.
    pub fn of(kind: Kind) -> Option<Self> {
        let Kind::Function(function) = kind else { return None };
        Some(match function {
            Function::Sin => Self::SinCos,
            Function::Sqrt => Self::Sqrt,
            Function::Exp => Self::Exp,
            Function::Ln => Self::Ln,
            Function::Ln1p => Self::Ln1p,
            Function::Atan => Self::Atan,
            Function::Tanh => Self::Tanh,
            Function::Abs => Self::Abs,
            _ => return None,
        })
    }

    /// Writes its results at whole blocks of numbers. This is a call, so that its long code stands just once.
    #[inline(never)]
    pub fn apply_to_all(self, numbers: &[f64], results: [&mut [f64]; 2]) {
        dispatch(Application { function: self, numbers, results });
    }

    /// Its results at each number.
    #[inline(always)]
    pub fn apply<const W: usize>(self, simd: impl Simd, numbers: [f64; W]) -> [[f64; W]; 2] {
        let [mut first, mut second] = [[0.0; W]; 2];
        macro_rules! each {
            (|$x:ident| $results:expr) => {
                for at in 0..W {
                    let $x = numbers[at];
                    [first[at], second[at]] = $results;
                }
            };
        }
        match self {
            Self::SinCos => each!(|x| sin_cos(simd, x)),
            Self::Sqrt => each!(|x| [x.sqrt(), 0.0]),
            Self::Exp => each!(|x| [exp(simd, x)[0], 0.0]),
            Self::Ln => each!(|x| [ln(simd, x), 0.0]),
            Self::Ln1p => each!(|x| [ln(simd, 1.0 + x) + (x - ((1.0 + x) - 1.0)) / (1.0 + x), 0.0]),
            Self::Atan => each!(|x| [atan(simd, x), 0.0]),
            Self::Tanh => each!(|x| tanh(simd, x)),
            Self::Abs => each!(|x| [x.abs(), 1.0_f64.copysign(x)]),
        }
        [first, second]
    }
}

struct Application<'a> {
    function: Elementary,
    numbers: &'a [f64],
    results: [&'a mut [f64]; 2],
}

impl Application<'_> {
    #[inline(always)]
    fn apply<const W: usize>(&mut self, simd: impl Simd, first: usize) {
        let results = self.function.apply::<W>(simd, self.numbers[first..].as_chunks().0[0]);
        self.results[0][first..][..W].copy_from_slice(&results[0]);
        self.results[1][first..][..W].copy_from_slice(&results[1]);
    }
}

impl Kernel for Application<'_> {
    type Output = ();

    /// Two blocks at once hide each other's latency.
    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        for first in (0..self.numbers.len()).step_by(2 * BLOCK) {
            if first + BLOCK < self.numbers.len() {
                self.apply::<{ 2 * BLOCK }>(simd, first);
            } else {
                self.apply::<BLOCK>(simd, first);
            }
        }
    }
}

/// A polynomial, from its highest coefficient down.
#[inline(always)]
fn horner<const N: usize>(simd: impl Simd, coefficients: [f64; N], x: f64) -> f64 {
    let mut sum = 0.0;
    for coefficient in coefficients {
        sum = simd.fused(sum, x, coefficient);
    }
    sum
}

/// Beyond this, the reduction below loses digits.
const MAX_ANGLE: f64 = 1e5;

/// Adding it rounds to a whole number, which is left in the lowest bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;

/// π/2 in three parts. The first two are short, so that their whole multiples are exact.
const QUARTER_TURN: [f64; 3] = {
    let leading = f64::from_bits(FRAC_PI_2.to_bits() & !0xf_ffff);
    [leading, FRAC_PI_2 - leading, 6.123_233_995_736_766e-17]
};

/// `(-1)^k / (2k + first)!` for `k` from 8 down to 1. Within an eighth of a turn the rest is below 1e-17.
const fn series(first: usize) -> [f64; 8] {
    let (mut coefficients, mut term, mut k) = ([0.0; 8], 1.0, 1);
    while k <= 8 {
        term /= -(((2 * k + first) * (2 * k + first - 1)) as f64);
        coefficients[8 - k] = term;
        k += 1;
    }
    coefficients
}

#[inline(always)]
fn sin_cos(simd: impl Simd, angle: f64) -> [f64; 2] {
    let rounded = angle * FRAC_2_PI + ROUNDER;
    let (turns, quadrant) = (rounded - ROUNDER, rounded.to_bits());
    let rest = ((angle - turns * QUARTER_TURN[0]) - turns * QUARTER_TURN[1]) - turns * QUARTER_TURN[2];
    let rest = if angle.abs() <= MAX_ANGLE { rest } else { f64::NAN };
    let square = rest * rest;
    let (odd, even) = (horner(simd, const { series(1) }, square), horner(simd, const { series(0) }, square));
    let (sin, cos) = (simd.fused(odd * square, rest, rest), simd.fused(even, square, 1.0));
    let (sin, cos) = if quadrant & 1 == 0 { (sin, cos) } else { (cos, -sin) };
    let sign = (quadrant & 2) << 62;
    [f64::from_bits(sin.to_bits() ^ sign), f64::from_bits(cos.to_bits() ^ sign)]
}

/// ln 2 in two parts. The first is short, so that its whole multiples are exact.
const LOGARITHM_OF_TWO: [f64; 2] = {
    let leading = f64::from_bits(LN_2.to_bits() & !0xf_ffff);
    [leading, (LN_2 - leading) + 2.319_046_813_846_299_6e-17]
};

/// `1 / k!` for `k` from 13 down to 2. Within half of ln 2 the rest is below 1e-17.
const INVERSE_FACTORIALS: [f64; 12] = {
    let (mut coefficients, mut factorial, mut k) = ([0.0; 12], 1.0, 2);
    while k <= 13 {
        factorial *= k as f64;
        coefficients[13 - k] = 1.0 / factorial;
        k += 1;
    }
    coefficients
};

/// `eˣ` and `eˣ - 1`, from `x = k ln 2 + rest`.
#[inline(always)]
fn exp(simd: impl Simd, x: f64) -> [f64; 2] {
    // Past these the result is zero or infinite. A NaN stays.
    let x = x.clamp(-800.0, 800.0);
    let k = (x * LOG2_E + ROUNDER) - ROUNDER;
    let rest = (x - k * LOGARITHM_OF_TWO[0]) - k * LOGARITHM_OF_TWO[1];
    let excess = simd.fused(horner(simd, INVERSE_FACTORIALS, rest) * rest, rest, rest);
    // `2ᵏ` comes in two factors, since it may itself be out of range.
    let half = (0.5 * k + ROUNDER) - ROUNDER;
    let (a, b) = (power_of_two(half), power_of_two(k - half));
    [(1.0 + excess) * a * b, simd.fused(excess, a * b, a * b - 1.0)]
}

#[inline(always)]
fn power_of_two(whole: f64) -> f64 {
    f64::from_bits((whole + (ROUNDER + 1023.0)).to_bits() << 52)
}

/// The value and the slope, from `e = exp(-2 |x|)`.
#[inline(always)]
fn tanh(simd: impl Simd, x: f64) -> [f64; 2] {
    let [e, less_one] = exp(simd, -2.0 * x.abs());
    [(less_one / (less_one + 2.0)).copysign(x), 4.0 * e / ((1.0 + e) * (1.0 + e))]
}

/// `1 / (2k + 1)` for `k` from `N` down to 1.
const fn odd_reciprocals<const N: usize>() -> [f64; N] {
    let (mut coefficients, mut k) = ([0.0; N], 1);
    while k <= N {
        coefficients[N - k] = 1.0 / (2 * k + 1) as f64;
        k += 1;
    }
    coefficients
}

/// From `x = 2ᵏ (1 + f)` with `1 + f` within a factor of √2 of one, and `ln(1 + f) = 2 atanh(s)` for `s = f / (2 + f)`.
#[inline(always)]
fn ln(simd: impl Simd, x: f64) -> f64 {
    let biased = x.to_bits().wrapping_add(1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let k = f64::from_bits(ROUNDER.to_bits() | biased) - (ROUNDER + 1023.0);
    let f = f64::from_bits(x.to_bits().wrapping_sub(biased.wrapping_sub(1023) << 52)) - 1.0;
    let s = f / (2.0 + f);
    // Since `2 s = f - s f`, the rounding of `s` is felt only in the smaller terms.
    let small = s * (2.0 * s * s * horner(simd, const { odd_reciprocals::<10>() }, s * s) - f);
    let value = k * LOGARITHM_OF_TWO[0] + (f + (small + k * LOGARITHM_OF_TWO[1]));
    if (f64::MIN_POSITIVE..=f64::MAX).contains(&x) { value } else { f64::NAN }
}

/// The series about the nearest of 0, 1 and infinity, where its argument is at most tan(π/8).
#[inline(always)]
fn atan(simd: impl Simd, x: f64) -> f64 {
    let size = x.abs();
    let [above, below, centre] = if size > SQRT_2 + 1.0 {
        [-1.0, size, FRAC_PI_2]
    } else if size > SQRT_2 - 1.0 {
        [size - 1.0, size + 1.0, FRAC_PI_4]
    } else {
        [size, 1.0, 0.0]
    };
    let t = above / below;
    let tail = -t * t * t * horner(simd, const { odd_reciprocals::<20>() }, -t * t);
    (centre + (t + (tail + centre * (QUARTER_TURN[2] / FRAC_PI_2)))).copysign(x)
}
