//! The sine and cosine with no branch, so that a loop over them runs in vector registers.

use crate::simd::Simd;
use core::f64::consts::{FRAC_2_PI, FRAC_PI_2};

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

/// Within two roundings of `f64::sin_cos`, or NaN for an angle that is too large.
#[inline(always)]
pub fn sin_cos(simd: impl Simd, angle: f64) -> [f64; 2] {
    let rounded = angle * FRAC_2_PI + ROUNDER;
    let (turns, quadrant) = (rounded - ROUNDER, rounded.to_bits());
    let rest = ((angle - turns * QUARTER_TURN[0]) - turns * QUARTER_TURN[1]) - turns * QUARTER_TURN[2];
    let rest = if angle.abs() <= MAX_ANGLE { rest } else { f64::NAN };
    let (square, mut odd, mut even) = (rest * rest, 0.0, 0.0);
    for k in 0..8 {
        odd = simd.fused(odd, square, const { series(1) }[k]);
        even = simd.fused(even, square, const { series(0) }[k]);
    }
    let (sin, cos) = (simd.fused(odd * square, rest, rest), simd.fused(even, square, 1.0));
    let (sin, cos) = if quadrant & 1 == 0 { (sin, cos) } else { (cos, -sin) };
    let sign = (quadrant & 2) << 62;
    [f64::from_bits(sin.to_bits() ^ sign), f64::from_bits(cos.to_bits() ^ sign)]
}
