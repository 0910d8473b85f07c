//! Four-lane vectors whose instructions are chosen at run time, so that no compiler flag is needed.
//!
//! Everything between [`Kernel::run`] and the vector operations must be `#[inline(always)]`, or it is
//! compiled for the baseline processor and each operation becomes a call.

/// The number of `f64` in a vector.
pub const LANES: usize = 4;

/// A vector of four numbers, as it is stored.
pub type Lanes = [f64; LANES];

/// An instruction set. Holding a value proves that the processor has it.
pub trait Simd: Copy {
    /// `a + b`
    fn add(self, a: Lanes, b: Lanes) -> Lanes;
    /// `a * b`
    fn mul(self, a: Lanes, b: Lanes) -> Lanes;
    /// `a * b + c`, fused where the processor can.
    fn mul_add(self, a: Lanes, b: Lanes, c: Lanes) -> Lanes;
    /// The columns of the matrix with these rows.
    #[inline(always)]
    fn transpose(self, [a, b, c, d]: [Lanes; LANES]) -> [Lanes; LANES] {
        [0, 1, 2, 3].map(|lane| [a[lane], b[lane], c[lane], d[lane]])
    }
}

/// Work that [`dispatch`] compiles once for each instruction set.
pub trait Kernel {
    /// What the work returns.
    type Output;
    /// Does the work. Mark it `#[inline(always)]`.
    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// Runs `kernel` with the best instruction set that this processor has.
#[inline]
pub fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = x86::Avx2::detect() {
        return simd.run(kernel);
    }
    kernel.run(Portable)
}

/// Runs plain loops with the best instruction set. Mark the closure `#[inline(always)]`.
#[inline]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    struct Plain<F>(F);
    impl<T, F: FnOnce() -> T> Kernel for Plain<F> {
        type Output = T;
        #[inline(always)]
        fn run<S: Simd>(self, _: S) -> T {
            self.0()
        }
    }
    dispatch(Plain(work))
}

/// Whatever the compiler makes of plain arithmetic on the target.
#[derive(Clone, Copy, Debug)]
pub struct Portable;

impl Simd for Portable {
    #[inline(always)]
    fn add(self, a: Lanes, b: Lanes) -> Lanes {
        [a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]]
    }
    #[inline(always)]
    fn mul(self, a: Lanes, b: Lanes) -> Lanes {
        [a[0] * b[0], a[1] * b[1], a[2] * b[2], a[3] * b[3]]
    }
    #[inline(always)]
    fn mul_add(self, a: Lanes, b: Lanes, c: Lanes) -> Lanes {
        self.add(self.mul(a, b), c)
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{Kernel, Lanes, Simd};
    use core::arch::x86_64::{__m256d, _mm256_add_pd, _mm256_fmadd_pd, _mm256_mul_pd};
    use core::mem::transmute;

    /// Invariant: only `detect` makes one, so the processor has AVX2 and FMA.
    #[derive(Clone, Copy)]
    pub struct Avx2(());

    impl Avx2 {
        #[inline]
        pub fn detect() -> Option<Self> {
            (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")).then_some(Self(()))
        }

        #[inline]
        pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
            #[target_feature(enable = "avx2,fma")]
            fn enabled<K: Kernel>(simd: Avx2, kernel: K) -> K::Output {
                kernel.run(simd)
            }
            // SAFETY: the invariant of `Avx2`.
            unsafe { enabled(self, kernel) }
        }
    }

    macro_rules! operation {
        ($name:ident, $intrinsic:ident, $($operand:ident),+) => {
            #[inline(always)]
            fn $name(self, $($operand: Lanes),+) -> Lanes {
                // SAFETY: the invariant of `Avx2`; `Lanes` and `__m256d` are both four plain `f64`.
                unsafe { transmute::<__m256d, Lanes>($intrinsic($(transmute::<Lanes, __m256d>($operand)),+)) }
            }
        };
    }

    impl Simd for Avx2 {
        operation!(add, _mm256_add_pd, a, b);
        operation!(mul, _mm256_mul_pd, a, b);
        operation!(mul_add, _mm256_fmadd_pd, a, b, c);

        #[inline(always)]
        fn transpose(self, rows: [Lanes; 4]) -> [Lanes; 4] {
            use core::arch::x86_64::{_mm256_permute2f128_pd as halves, _mm256_unpackhi_pd, _mm256_unpacklo_pd};
            // SAFETY: as in `operation`.
            unsafe {
                let [a, b, c, d] = transmute::<[Lanes; 4], [__m256d; 4]>(rows);
                let (ab0, ab1) = (_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b));
                let (cd0, cd1) = (_mm256_unpacklo_pd(c, d), _mm256_unpackhi_pd(c, d));
                let (low, high) = (halves::<0x20>(ab0, cd0), halves::<0x31>(ab0, cd0));
                transmute::<[__m256d; 4], [Lanes; 4]>([low, halves::<0x20>(ab1, cd1), high, halves::<0x31>(ab1, cd1)])
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Sample;

    impl Kernel for Sample {
        type Output = Lanes;
        #[inline(always)]
        fn run<S: Simd>(self, simd: S) -> Lanes {
            let a = [1.0, 2.0, 3.0, 4.0];
            simd.mul_add(simd.add(a, a), a, simd.mul(a, [-1.0; LANES]))
        }
    }

    #[test]
    fn every_instruction_set_computes_two_a_squared_minus_a() {
        assert_eq!(dispatch(Sample), [1.0, 6.0, 15.0, 28.0]);
        assert_eq!(Sample.run(Portable), [1.0, 6.0, 15.0, 28.0]);
    }
}
