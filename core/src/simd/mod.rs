//! Vector arithmetic whose instructions are chosen at run time, so that no compiler flag is needed.
//!
//! A vector is a plain array. Each operation takes any length, and uses the widest registers that divide it.
//!
//! Everything between [`Kernel::run`] and the vector operations must be `#[inline(always)]`, closures too, or it is
//! compiled for the baseline processor and each operation becomes a call.

mod aligned;

pub use aligned::Aligned;

/// The number of `f64` in [`Lanes`].
pub const LANES: usize = 4;

/// One register of AVX2, or two of NEON.
pub type Lanes = [f64; LANES];

/// The number of `f64` in a [`Block`].
pub const BLOCK: usize = 8;

/// One register of AVX-512, two of AVX2 or four of NEON. It is a cache line if it lies in an [`Aligned`].
pub type Block = [f64; BLOCK];

/// Declares operations that work lane by lane, with the scalar form that an instruction set may replace.
macro_rules! lane_by_lane {
    ($simd:ident; $($(#[$doc:meta])* $name:ident($first:ident $(, $operand:ident)*) = $value:expr;)+) => {$(
        $(#[$doc])*
        #[inline(always)]
        fn $name<const N: usize>($simd, mut $first: [f64; N] $(, $operand: [f64; N])*) -> [f64; N] {
            for (lane, out) in $first.iter_mut().enumerate() {
                let ($first, $($operand),*) = (*out, $($operand[lane]),*);
                *out = $value;
            }
            $first
        }
    )+};
}

/// An instruction set. Holding a value proves that the processor has it.
pub trait Simd: Copy {
    /// How many `f64` all its vector registers hold. A kernel sizes its running sums by it.
    const CAPACITY: usize = 32;

    /// `a * b + c`, rounded once if the processor has that instruction. Plain loops over it vectorise.
    #[inline(always)]
    fn fused(self, a: f64, b: f64, c: f64) -> f64 {
        a * b + c
    }

    lane_by_lane! { self;
        /// `a + b`
        add(a, b) = a + b;
        /// `a - b`
        sub(a, b) = a - b;
        /// `a * b`
        mul(a, b) = a * b;
        /// `a / b`
        div(a, b) = a / b;
        /// The larger of the two. Which one is unspecified if either is NaN.
        max(a, b) = if a > b { a } else { b };
        /// `a * b + c`, as [`Self::fused`].
        mul_add(a, b, c) = self.fused(a, b, c);
    }

    /// The columns of the matrix with these rows.
    #[inline(always)]
    fn transpose(self, [a, b, c, d]: [Lanes; LANES]) -> [Lanes; LANES] {
        [[a[0], b[0], c[0], d[0]], [a[1], b[1], c[1], d[1]], [a[2], b[2], c[2], d[2]], [a[3], b[3], c[3], d[3]]]
    }
}

/// Implements an operation of [`Simd`] with the first of the registers whose length divides the vector's.
#[cfg(any(
    all(target_arch = "x86_64", not(target_os = "none")),
    all(target_arch = "aarch64", target_feature = "neon")
))]
macro_rules! in_registers {
    ($name:ident $operands:tt: $($register:ty => $instruction:path),+) => {
        in_registers!(@define $name $operands $([$register, $instruction, $operands])+);
    };
    (@define $name:ident($($argument:ident),+) $([$register:ty, $instruction:path, ($($operand:ident),+)])+) => {
        #[inline(always)]
        fn $name<const N: usize>(self, $($argument: [f64; N]),+) -> [f64; N] {
            $(if const { size_of::<[f64; N]>().is_multiple_of(size_of::<$register>()) } {
                let mut out = [0.0; N];
                let mut index = 0;
                while index < const { size_of::<[f64; N]>() / size_of::<$register>() } {
                    // SAFETY: `self` proves that the processor has the instruction. A register is plain `f64`, and
                    // each array has more than `index` of them.
                    unsafe {
                        let result = $instruction($((&raw const $operand).cast::<$register>().add(index).read_unaligned()),+);
                        (&raw mut out).cast::<$register>().add(index).write_unaligned(result);
                    }
                    index += 1;
                }
                return out;
            })+
            super::Scalar(self).$name($($argument),+)
        }
    };
}

#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod neon;
#[cfg(all(target_arch = "x86_64", not(target_os = "none")))]
mod x86;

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
    #[cfg(all(target_arch = "x86_64", not(target_os = "none")))]
    if let Some(simd) = x86::Avx512::detect() {
        return simd.run(kernel);
    }
    dispatch_narrow(kernel)
}

/// The same without AVX-512, which saves build time on a kernel that has no use for it.
#[inline]
pub fn dispatch_narrow<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(all(target_arch = "x86_64", not(target_os = "none")))]
    if let Some(simd) = x86::Avx2::detect() {
        return simd.run(kernel);
    }
    #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
    let baseline = neon::Neon;
    #[cfg(not(all(target_arch = "aarch64", target_feature = "neon")))]
    let baseline = Portable;
    out_of_line(kernel, baseline)
}

/// Keeps the baseline's copy of a kernel, and its stack frame, out of the callers.
#[inline(never)]
fn out_of_line<K: Kernel>(kernel: K, simd: impl Simd) -> K::Output {
    kernel.run(simd)
}

/// Runs plain loops as [`dispatch_narrow`] would, since they gain nothing from AVX-512. Mark the closure `#[inline(always)]`.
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
    dispatch_narrow(Plain(work))
}

/// Whatever the compiler makes of plain arithmetic on the target.
#[derive(Clone, Copy, Debug)]
pub struct Portable;

impl Simd for Portable {}

/// An instruction set's rounding without its registers, for lengths that none of them divides.
#[derive(Clone, Copy)]
#[allow(dead_code, reason = "some targets have no registers")]
struct Scalar<S>(S);

impl<S: Simd> Simd for Scalar<S> {
    #[inline(always)]
    fn fused(self, a: f64, b: f64, c: f64) -> f64 {
        self.0.fused(a, b, c)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use core::array::from_fn;

    /// `max((2 a² - 3 a) / a, 4)` for `a = 1, 2, ..`
    struct Sample<const N: usize>;

    impl<const N: usize> Kernel for Sample<N> {
        type Output = [f64; N];
        #[inline(always)]
        fn run<S: Simd>(self, simd: S) -> [f64; N] {
            let a = from_fn(|lane| lane as f64 + 1.0);
            let sum = simd.mul_add(simd.add(a, a), a, simd.mul(a, [-2.0; N]));
            simd.max(simd.div(simd.sub(sum, a), a), [4.0; N])
        }
    }

    fn check<const N: usize>() {
        let expected = from_fn(|lane| f64::max(2.0 * lane as f64 - 1.0, 4.0));
        assert_eq!([dispatch(Sample::<N>), dispatch_narrow(Sample), Sample.run(Portable)], [expected; 3]);
    }

    #[test]
    fn every_instruction_set_computes_at_every_length() {
        check::<5>();
        check::<6>();
        check::<12>();
        check::<16>();
    }

    #[test]
    #[cfg(target_arch = "aarch64")]
    fn arm_runs_on_neon() {
        struct Name;
        impl Kernel for Name {
            type Output = &'static str;
            fn run<S: Simd>(self, _: S) -> &'static str {
                core::any::type_name::<S>()
            }
        }
        assert!(dispatch(Name).ends_with("::Neon"));
    }

    #[test]
    fn every_instruction_set_transposes() {
        struct Transpose;
        impl Kernel for Transpose {
            type Output = [Lanes; LANES];
            #[inline(always)]
            fn run<S: Simd>(self, simd: S) -> [Lanes; LANES] {
                simd.transpose(from_fn(|row| from_fn(|column| (10 * row + column) as f64)))
            }
        }
        let expected = from_fn(|row| from_fn(|column| (10 * column + row) as f64));
        assert_eq!([dispatch(Transpose), dispatch_narrow(Transpose), Transpose.run(Portable)], [expected; 3]);
    }
}
