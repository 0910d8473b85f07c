//! NEON, which the target always has, so nothing is detected.

use super::Simd;
use core::arch::aarch64::*;

#[derive(Clone, Copy)]
pub struct Neon;

/// `a * b + c`. The instruction takes its sum first.
#[inline]
#[target_feature(enable = "neon")]
fn product_then_sum(a: float64x2_t, b: float64x2_t, c: float64x2_t) -> float64x2_t {
    vfmaq_f64(c, a, b)
}

impl Simd for Neon {
    const CAPACITY: usize = 32 * 2;

    // The scalar instruction has no name in `core`.
    #[cfg(not(target_os = "none"))]
    #[inline(always)]
    fn fused(self, a: f64, b: f64, c: f64) -> f64 {
        a.mul_add(b, c)
    }

    in_registers!(add(a, b): float64x2_t => vaddq_f64);
    in_registers!(sub(a, b): float64x2_t => vsubq_f64);
    in_registers!(mul(a, b): float64x2_t => vmulq_f64);
    in_registers!(div(a, b): float64x2_t => vdivq_f64);
    in_registers!(max(a, b): float64x2_t => vmaxq_f64);
    in_registers!(mul_add(a, b, c): float64x2_t => product_then_sum);
}
