//! What `Complex<f64>` has, for complex numbers that carry derivatives.

use super::{Lift, Owned, Unvarying};
use crate::scalar::{Carrier, Number, Real};
use core::num::FpCategory;
use core::ops::{Add, Div, Mul, Sub};
use nalgebra::Complex;
use num_traits::{Float, NumCast, ToPrimitive};

impl Lift for Complex<f64> {
    type Of<D: Real> = Complex<D>;

    #[inline]
    fn lifted<D: Real>(&self) -> Complex<D> {
        Complex::new(self.re.into(), self.im.into())
    }
}

impl Owned for Complex<f64> {}
impl Unvarying for Complex<f64> {}

/// `num_complex` has a real number on the left only for the primitive types.
macro_rules! real_first {
    ($($operator:ident $method:ident |$x:ident, $z:ident| $result:expr;)*) => {$(
        impl<C: Carrier> $operator<Complex<Self>> for Number<C> {
            type Output = Complex<Self>;

            #[inline]
            fn $method(self, $z: Complex<Self>) -> Complex<Self> {
                let $x = self;
                $result
            }
        }
    )*};
}

real_first! {
    Add add |x, z| z + x;
    Sub sub |x, z| -z + x;
    Mul mul |x, z| z * x;
    Div div |x, z| z.conj() * x / z.norm_sqr();
}

/// No primitive can hold the derivatives, so each conversion fails.
impl<C: Carrier> ToPrimitive for Number<C> {
    fn to_i64(&self) -> Option<i64> {
        None
    }

    fn to_u64(&self) -> Option<u64> {
        None
    }
}

impl<C: Carrier> NumCast for Number<C> {
    fn from<T: ToPrimitive>(number: T) -> Option<Self> {
        number.to_f64().map(Into::into)
    }
}

macro_rules! constants {
    ($($name:ident)*) => {$(
        fn $name() -> Self {
            <f64 as Float>::$name().into()
        }
    )*};
}

macro_rules! inherent {
    ($arguments:tt -> $result:ty: $($name:ident)*) => {$(inherent!(@ $name $arguments -> $result);)*};
    (@ $name:ident ($($argument:ident: $type:ty),*) -> $result:ty) => {
        #[inline]
        fn $name(self, $($argument: $type),*) -> $result {
            Number::$name(self, $($argument),*)
        }
    };
}

/// `norm`, `arg`, `exp`, `from_polar` and the other functions of a `Complex` ask for it.
impl<C: Carrier> Float for Number<C> {
    constants!(nan infinity neg_infinity neg_zero min_value min_positive_value max_value epsilon);

    inherent!((n: i32) -> Self: powi);
    inherent!((factor: Self, addend: Self) -> Self: mul_add);
    inherent!(() -> (Self, Self): sin_cos);
    inherent!(() -> bool: is_nan is_infinite is_finite is_normal is_sign_positive is_sign_negative);
    inherent!((other: Self) -> Self: powf log max min hypot atan2 copysign);
    inherent!(() -> Self: floor ceil round trunc fract abs signum recip sqrt cbrt exp exp2 exp_m1 ln ln_1p log2 log10);
    inherent!(() -> Self: sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh to_degrees to_radians);

    fn abs_sub(self, other: Self) -> Self {
        (self - other).max(0.0)
    }

    fn classify(self) -> FpCategory {
        self.value().classify()
    }

    fn integer_decode(self) -> (u64, i16, i8) {
        self.value().integer_decode()
    }
}
