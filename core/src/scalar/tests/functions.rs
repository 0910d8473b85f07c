use super::Expected;
use std::f64::consts::{LN_2, LN_10, PI};

#[test]
fn powers_and_roots() {
    for p in [0.3, 1.7, 40.0] {
        check!(|x| x.recip(), at p, -1.0 / (p * p), 2.0 / (p * p * p));
        check!(|x| x.sqrt(), at p, 0.5 * p.powf(-0.5), -0.25 * p.powf(-1.5));
        check!(|x| x.cbrt(), at p, p.powf(-2.0 / 3.0) / 3.0, -2.0 / 9.0 * p.powf(-5.0 / 3.0));
        check!(|x| x.cbrt(), at - p, p.powf(-2.0 / 3.0) / 3.0, 2.0 / 9.0 * p.powf(-5.0 / 3.0));
        check!(|x| x.powi(2), at p, 2.0 * p, 2.0);
        check!(|x| x.powi(5), at - p, 5.0 * p.powi(4), -20.0 * p.powi(3));
        check!(|x| x.powi(-2), at p, -2.0 / p.powi(3), 6.0 / p.powi(4));
        check!(|x| x.powf(2.5), at p, 2.5 * p * p.sqrt(), 3.75 * p.sqrt());
    }
}

#[test]
fn exponentials_and_logarithms() {
    for p in [0.3, 1.7, 40.0] {
        check!(|x| x.exp(), at p, p.exp(), p.exp());
        check!(|x| x.exp2(), at p, LN_2 * p.exp2(), LN_2 * LN_2 * p.exp2());
        check!(|x| x.exp_m1(), at - p, (-p).exp(), (-p).exp());
        check!(|x| x.ln(), at p, 1.0 / p, -1.0 / (p * p));
        check!(|x| x.log2(), at p, 1.0 / (p * LN_2), -1.0 / (p * p * LN_2));
        check!(|x| x.log10(), at p, 1.0 / (p * LN_10), -1.0 / (p * p * LN_10));
        check!(|x| x.log(10.0), at p, 1.0 / (p * LN_10), -1.0 / (p * p * LN_10));
        check!(|x| x.ln_1p(), at p, 1.0 / (1.0 + p), -1.0 / (1.0 + p).powi(2));
    }
}

#[test]
fn circular_functions() {
    for p in [-0.8_f64, 0.0, 0.3] {
        let (sin, cos, rest) = (p.sin(), p.cos(), 1.0 - p * p);
        check!(|x| x.sin(), at p, cos, -sin);
        check!(|x| x.cos(), at p, -sin, -cos);
        check!(|x| x.sin_cos().0, at p, cos, -sin);
        check!(|x| x.sin_cos().1, at p, -sin, -cos);
        check!(|x| x.tan(), at p, cos.powi(-2), 2.0 * sin / cos.powi(3));
        check!(|x| x.asin(), at p, rest.powf(-0.5), p * rest.powf(-1.5));
        check!(|x| x.acos(), at p, -rest.powf(-0.5), -p * rest.powf(-1.5));
        check!(|x| x.atan(), at p, 1.0 / (1.0 + p * p), -2.0 * p / (1.0 + p * p).powi(2));
        check!(|x| x.to_degrees(), at p, 180.0 / PI, 0.0);
        check!(|x| x.to_radians(), at p, PI / 180.0, 0.0);
    }
}

#[test]
fn hyperbolic_functions() {
    for p in [-0.8_f64, 0.0, 0.3] {
        let (sinh, cosh, tanh, q) = (p.sinh(), p.cosh(), p.tanh(), p + 2.0);
        check!(|x| x.sinh(), at p, cosh, sinh);
        check!(|x| x.cosh(), at p, sinh, cosh);
        check!(|x| x.tanh(), at p, 1.0 - tanh * tanh, -2.0 * sinh / cosh.powi(3));
        check!(|x| x.asinh(), at p, (1.0 + p * p).powf(-0.5), -p * (1.0 + p * p).powf(-1.5));
        check!(|x| x.acosh(), at q, (q * q - 1.0).powf(-0.5), -q * (q * q - 1.0).powf(-1.5));
        check!(|x| x.atanh(), at p, 1.0 / (1.0 - p * p), 2.0 * p / (1.0 - p * p).powi(2));
    }
}

#[test]
fn arithmetic() {
    check!(|x, y| x + y, at [3.0, 2.0], [1.0, 1.0], [0.0; 3]);
    check!(|x, y| x - y, at [3.0, 2.0], [1.0, -1.0], [0.0; 3]);
    check!(|x, y| -x * y, at [3.0, 2.0], [-2.0, -3.0], [0.0, -1.0, 0.0]);
    check!(|x, y| x / y, at [3.0, 2.0], [0.5, -0.75], [0.0, -0.25, 0.75]);
    check!(|x, y| x % y, at [-7.0, 2.0], [1.0, 3.0], [0.0; 3]);
    check!(|x, y| x.rem_euclid(y), at [-7.0, 2.0], [1.0, 4.0], [0.0; 3]);
    check!(|x, y| x.mul_add(y, x), at [0.1, 0.3], [1.3, 0.1], [0.0, 1.0, 0.0]);
    check!(|x, y| x.midpoint(y), at [3.0, 2.0], [0.5, 0.5], [0.0; 3]);
    check!(|x| x * x * x, at 2.0, 12.0, 12.0);
}

#[test]
fn constants_on_either_side() {
    check!(|x| (1.0 + x) * (x - 4.0) + 2.0, at 3.0, 3.0, 2.0);
    check!(|x| 5.0 - 2.0 * x.powi(2) * 3.0 / 4.0, at 3.0, -9.0, -3.0);
    check!(|x| 6.0 / x, at 2.0, -1.5, 1.5);
    check!(|x| x % 2.0 + 7.0 % x, at 3.0, -1.0, 0.0);
    check!(|x| if 1.0 < x && x <= 3.0 && x != 2.0 { x * x } else { x }, at 3.0, 6.0, 2.0);
}

#[test]
fn functions_of_two_variables() {
    let ln = 3.0_f64.ln();
    check!(|x, y| x.powf(y), at [3.0, 2.0], [6.0, 9.0 * ln], [2.0, 3.0 + 6.0 * ln, 9.0 * ln * ln]);
    check!(|x, y| x.hypot(y), at [3.0, -4.0], [0.6, -0.8], [0.128, 0.096, 0.072]);
    check!(|y, x| y.atan2(x), at [3.0, -4.0], [-0.16, -0.12], [0.0384, -0.0112, -0.0384]);
    let by_base = -ln / (2.0 * LN_2 * LN_2);
    let hessian = [-1.0 / (9.0 * LN_2), by_base / (3.0 * ln), -by_base * (0.5 + 1.0 / LN_2)];
    check!(|x, y| x.log(y), at [3.0, 2.0], [1.0 / (3.0 * LN_2), by_base], hessian);
}

#[test]
fn compositions() {
    let (exp, (sin, cos)) = (6.0_f64.exp(), 9.0_f64.sin_cos());
    check!(|x, y| (x * y).exp(), at [3.0, 2.0], [2.0 * exp, 3.0 * exp], [4.0 * exp, 7.0 * exp, 9.0 * exp]);
    check!(|x| x.powi(2).sin(), at 3.0, 6.0 * cos, 2.0 * cos - 36.0 * sin);
    check!(|x, y| x.powi(3) / y.powi(2), at [2.0, 4.0], [0.75, -0.25], [0.75, -0.375, 0.1875]);
}

#[test]
fn piecewise_functions_follow_their_branch() {
    check!(|x| x.floor() + x.ceil() + x.round() + x.round_ties_even() + x.trunc() + x.signum(), at 2.5, 0.0, 0.0);
    check!(|x| x.fract() + x.div_euclid(2.0), at - 2.5, 1.0, 0.0);
    check!(|x| x.powi(3).abs(), at - 2.0, -12.0, 12.0);
    check!(|x, y| x.copysign(y), at [3.0, -2.0], [-1.0, 0.0], [0.0; 3]);
    check!(|x, y| x.max(y) + 2.0 * x.min(y), at [3.0, 5.0], [2.0, 1.0], [0.0; 3]);
    check!(|x| x.max(f64::NAN) + (x * f64::NAN).min(x), at 3.0, 2.0, 0.0);
    for (p, gradient) in [(-2.0, [0.0, 0.0]), (0.5, [1.0, 0.0]), (2.0, [0.0, 1.0])] {
        check!(|x, y| x.clamp(0.0, y), at [p, 1.0], gradient, [0.0; 3]);
    }
}
