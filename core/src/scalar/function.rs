//! The names of the functions of `f64`, by which a trace records them.

use super::elementary::{self, Binary, Unary, plane};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;

/// Gives a macro the method and the variant of each function that takes one number and nothing else.
macro_rules! each_function {
    ($macro:ident) => {
        $macro! {
            recip Recip, sqrt Sqrt, cbrt Cbrt, exp Exp, exp2 Exp2, exp_m1 ExpM1, ln Ln, log2 Log2, log10 Log10,
            ln_1p Ln1p, sin Sin, cos Cos, tan Tan, asin Asin, acos Acos, atan Atan, sinh Sinh, cosh Cosh, tanh Tanh,
            asinh Asinh, acosh Acosh, atanh Atanh, abs Abs, fract Fract, floor Floor, ceil Ceil, round Round,
            round_ties_even RoundTiesEven, trunc Trunc, signum Signum,
        }
    };
}
pub(super) use each_function;

macro_rules! define {
    ($($name:ident $variant:ident,)*) => {
        /// A function of one number.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[allow(missing_docs, reason = "they are the methods of `f64`")]
        pub enum Function {
            Square,
            Powi(i32),
            $($variant,)*
        }

        impl Function {
            /// Its value.
            pub fn value(self, x: f64) -> f64 {
                match self {
                    Self::Square => x * x,
                    Self::Powi(n) => x.powi(n),
                    $(Self::$variant => x.$name(),)*
                }
            }

            /// Its value and derivatives.
            #[inline(always)]
            pub fn rule(self, x: f64) -> Unary {
                match self {
                    Self::Square => elementary::square(x),
                    Self::Powi(n) => elementary::powi(x, n),
                    $(Self::$variant => elementary::$name(x),)*
                }
            }
        }
    };
}

each_function!(define);

impl Function {
    /// 0 if it is constant between jumps, 1 if it is linear between kinks, and otherwise 2.
    pub fn degree(self) -> u8 {
        match self {
            Self::Floor | Self::Ceil | Self::Round | Self::RoundTiesEven | Self::Trunc | Self::Signum => 0,
            Self::Abs | Self::Fract => 1,
            _ => 2,
        }
    }

    /// Whether it is infinitely steep here, though what is computed from it may be smooth, as a norm's square is.
    #[inline(always)]
    pub fn is_special(self, x: f64) -> bool {
        match self {
            Self::Sqrt | Self::Cbrt => x == 0.0,
            Self::Asin | Self::Acos | Self::Acosh => x.abs() == 1.0,
            _ => false,
        }
    }
}

/// A function of two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs, reason = "they are the operators and methods of `f64`")]
pub enum Operation {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Pow,
    Hypot,
    Atan2,
    DivEuclid,
    RemEuclid,
    Copysign,
    Max,
    Min,
    /// The lower half of `clamp`. Unlike `max`, it keeps a NaN.
    Floor,
    /// The upper half of `clamp`.
    Ceiling,
}

impl Operation {
    /// Its value.
    #[inline]
    pub fn value(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Pow => a.powf(b),
            _ => self.rule(a, b).value,
        }
    }

    /// Its value and derivatives. Between equal operands, a choice takes the first.
    #[inline(always)]
    pub fn rule(self, a: f64, b: f64) -> Binary {
        let choose = |is_second: bool| if is_second { plane(b, [0.0, 1.0]) } else { plane(a, [1.0, 0.0]) };
        match self {
            Self::Add => plane(a + b, [1.0, 1.0]),
            Self::Sub => plane(a - b, [1.0, -1.0]),
            Self::Mul => Binary { cross: 1.0, ..plane(a * b, [b, a]) },
            Self::Div => elementary::quotient(a, b),
            Self::Rem => elementary::remainder(a, b, a % b),
            Self::Pow => elementary::pow(a, b),
            Self::Hypot => elementary::hypot(a, b),
            Self::Atan2 => elementary::atan2(a, b),
            Self::DivEuclid => plane(a.div_euclid(b), [0.0; 2]),
            Self::RemEuclid => elementary::remainder(a, b, a.rem_euclid(b)),
            Self::Copysign => plane(a.copysign(b), [1.0_f64.copysign(a) * 1.0_f64.copysign(b), 0.0]),
            Self::Max => choose(a < b || a.is_nan()),
            Self::Min => choose(a > b || a.is_nan()),
            Self::Floor => choose(a < b),
            Self::Ceiling => choose(a > b),
        }
    }

    /// The same where `b` is a constant. An exponent then needs no logarithm.
    #[inline(always)]
    pub fn rule_in_first(self, a: f64, b: f64) -> Binary {
        if self != Self::Pow {
            return self.rule(a, b);
        }
        let Unary { value, first, second } = elementary::powf(a, b);
        Binary { second: [second, 0.0], ..plane(value, [first, 0.0]) }
    }

    /// Which of `[f_aa, f_bb, f_ab]` can be other than zero.
    #[inline(always)]
    pub fn curvature(self) -> [bool; 3] {
        match self {
            Self::Mul => [false, false, true],
            Self::Div => [false, true, true],
            Self::Pow | Self::Hypot | Self::Atan2 => [true; 3],
            _ => [false; 3],
        }
    }

    /// Whether its derivatives here are a convention, which may not be those of what is computed from it.
    #[inline(always)]
    pub fn is_special(self, a: f64, b: f64) -> bool {
        match self {
            Self::Hypot | Self::Atan2 => a == 0.0 && b == 0.0,
            Self::Pow => a == 0.0 && b < 1.0 && b != 0.0,
            Self::Max | Self::Min | Self::Floor | Self::Ceiling => a == b,
            _ => false,
        }
    }
}

/// A question about a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs, reason = "they are the methods of `f64`")]
pub enum Predicate {
    Nan,
    Finite,
    Infinite,
    Normal,
    Subnormal,
    SignPositive,
    SignNegative,
}

impl Predicate {
    /// The answer.
    #[inline]
    pub fn holds(self, x: f64) -> bool {
        match self {
            Self::Nan => x.is_nan(),
            Self::Finite => x.is_finite(),
            Self::Infinite => x.is_infinite(),
            Self::Normal => x.is_normal(),
            Self::Subnormal => x.is_subnormal(),
            Self::SignPositive => x.is_sign_positive(),
            Self::SignNegative => x.is_sign_negative(),
        }
    }
}
