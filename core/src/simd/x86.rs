//! AVX2 and AVX-512.

use super::{Kernel, LANES, Lanes, Simd};
use core::arch::x86_64::*;
use core::mem::transmute;

macro_rules! instruction_set {
    ($name:ident: $($feature:tt),+) => {
        /// Invariant: only `detect` makes one, so the processor has these features.
        #[derive(Clone, Copy)]
        pub struct $name(());

        impl $name {
            #[inline]
            pub fn detect() -> Option<Self> {
                ($(std::is_x86_feature_detected!($feature))&&+).then_some(Self(()))
            }

            #[inline]
            pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
                $(#[target_feature(enable = $feature)])+
                fn enabled<K: Kernel>(simd: $name, kernel: K) -> K::Output {
                    kernel.run(simd)
                }
                // SAFETY: the invariant of the type.
                unsafe { enabled(self, kernel) }
            }
        }
    };
}

instruction_set!(Avx2: "avx2", "fma");
instruction_set!(Avx512: "avx2", "fma", "avx512f", "avx512vl", "avx512dq");

impl Simd for Avx2 {
    const CAPACITY: usize = 16 * 4;

    #[inline(always)]
    fn fused(self, a: f64, b: f64, c: f64) -> f64 {
        a.mul_add(b, c)
    }

    in_registers!(add(a, b): __m256d => _mm256_add_pd);
    in_registers!(sub(a, b): __m256d => _mm256_sub_pd);
    in_registers!(mul(a, b): __m256d => _mm256_mul_pd);
    in_registers!(div(a, b): __m256d => _mm256_div_pd);
    in_registers!(max(a, b): __m256d => _mm256_max_pd);
    in_registers!(mul_add(a, b, c): __m256d => _mm256_fmadd_pd);

    #[inline(always)]
    fn transpose(self, rows: [Lanes; LANES]) -> [Lanes; LANES] {
        use _mm256_permute2f128_pd as halves;
        // SAFETY: the invariant of `Avx2`; `Lanes` and `__m256d` are both four plain `f64`.
        unsafe {
            let [a, b, c, d] = transmute::<[Lanes; 4], [__m256d; 4]>(rows);
            let (ab0, ab1) = (_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b));
            let (cd0, cd1) = (_mm256_unpacklo_pd(c, d), _mm256_unpackhi_pd(c, d));
            let (low, high) = (halves::<0x20>(ab0, cd0), halves::<0x31>(ab0, cd0));
            transmute::<[__m256d; 4], [Lanes; 4]>([low, halves::<0x20>(ab1, cd1), high, halves::<0x31>(ab1, cd1)])
        }
    }
}

impl Simd for Avx512 {
    const CAPACITY: usize = 32 * 8;

    #[inline(always)]
    fn fused(self, a: f64, b: f64, c: f64) -> f64 {
        a.mul_add(b, c)
    }

    in_registers!(add(a, b): __m512d => _mm512_add_pd, __m256d => _mm256_add_pd);
    in_registers!(sub(a, b): __m512d => _mm512_sub_pd, __m256d => _mm256_sub_pd);
    in_registers!(mul(a, b): __m512d => _mm512_mul_pd, __m256d => _mm256_mul_pd);
    in_registers!(div(a, b): __m512d => _mm512_div_pd, __m256d => _mm256_div_pd);
    in_registers!(max(a, b): __m512d => _mm512_max_pd, __m256d => _mm256_max_pd);
    in_registers!(mul_add(a, b, c): __m512d => _mm512_fmadd_pd, __m256d => _mm256_fmadd_pd);

    #[inline(always)]
    fn transpose(self, rows: [Lanes; LANES]) -> [Lanes; LANES] {
        // The features of `Avx512` include those of `Avx2`.
        Avx2(()).transpose(rows)
    }
}
