use super::Expected;
use crate::scalar::Real;
use nalgebra::Vector2;

const INF: f64 = f64::INFINITY;

fn constant<D: Real>(_like: D, value: f64) -> D {
    value.into()
}

#[test]
fn powers_of_zero() {
    for (n, first, second) in [(0, 0.0, 0.0), (1, 1.0, 0.0), (2, 0.0, 2.0), (3, 0.0, 0.0)] {
        let expected = |text| Expected {
            text,
            point: [0.0, n.into()],
            value: 0.0_f64.powi(n),
            gradient: [first, 0.0],
            hessian: [second, 0.0, 0.0],
        };
        macro_rules! power {
            (|$x:ident, $n:ident| $body:expr) => {
                expected(stringify!($body)).compare(
                    |$x, $n| $body,
                    |$x, $n| $body,
                    |$x, $n| $body,
                    |$x, $n| $body,
                    |$x, $n| $body,
                )
            };
        }
        power!(|x, n| x.powi(n.value() as i32));
        power!(|x, n| x.powf(n.value()));
    }
    check!(|x| x.powf(2.5), at 0.0, 0.0, 0.0);
    check!(|x| x.powf(1.5), at 0.0, 0.0, INF);
    check!(|x| x.powf(0.5), at 0.0, INF, -INF);
    check!(|x, y| x.powf(y), at [0.0, 2.0], [0.0, 0.0], [2.0, 0.0, 0.0]);
    check!(|x| constant(x, 0.0).powf(x), at 0.5, 0.0, 0.0);
    check!(|x| x.powf(2.0), at 1e-200, 2e-200, 2.0);
}

#[test]
fn whole_powers_of_negative_bases() {
    check!(|x| x.powf(3.0), at - 2.0, 12.0, -12.0);
    check!(|x| x.powf(-1.0), at - 2.0, -0.25, -0.25);
    check!(|x| x.powf(constant(x, 1.0) + constant(x, 4.0) / constant(x, 2.0)), at - 2.0, 12.0, -12.0);
    let n = f64::from(i32::MIN);
    check!(|x| x.powi(i32::MIN), at - 1.0, -n, n * (n - 1.0));
}

#[test]
fn saturating_functions_far_out() {
    let tail = 4.0 * (-60.0_f64).exp();
    check!(|x| x.tanh(), at 30.0, tail, -2.0 * tail);
    for p in [-800.0, 400.0, 800.0] {
        check!(|x| x.tanh(), at p, 0.0, 0.0);
    }
    check!(|x| 1.0 / (1.0 + x.exp()), at 800.0, 0.0, 0.0);
    check!(|x| x.asinh(), at 1e200, 1e-200, 0.0);
    check!(|x| x.atan(), at 1e200, 0.0, 0.0);
}

#[test]
fn angles_on_the_axes() {
    for s in [-1.0, 1.0] {
        check!(|y, x| y.atan2(x), at [s, 0.0], [0.0, -s], [0.0, 1.0, 0.0]);
        check!(|y, x| y.atan2(x), at [0.0, s], [s, 0.0], [0.0, -1.0, 0.0]);
    }
    check!(|y, x| y.atan2(x), at [0.0, 0.0], [0.0; 2], [0.0; 3]);
}

#[test]
fn an_infinite_partial_stays_with_its_variable() {
    check!(|x, y| x.sqrt() + y * y, at [0.0, 3.0], [INF, 6.0], [-INF, 0.0, 2.0]);
    check!(|x, y| x.sqrt() + y * y, at [-0.0, 3.0], [INF, 6.0], [-INF, 0.0, 2.0]);
    check!(|x, y| x.sqrt() * y, at [0.0, 0.0], [0.0, 0.0], [0.0, INF, 0.0]);
    check!(|x, y| x.asin() + y, at [1.0, 3.0], [INF, 1.0], [INF, 0.0, 0.0]);
    check!(|x, y| 0.0 * x.cbrt() + y, at [0.0, 3.0], [0.0, 1.0], [0.0; 3]);
    check!(|x, y| (x.ln(), y * y).1, at [-1.0, 3.0], [0.0, 6.0], [0.0, 0.0, 2.0]);
}

#[test]
fn the_ends_of_a_domain_have_their_one_sided_limits() {
    check!(|x| x.ln(), at 0.0, INF, -INF);
    check!(|x| x.log2(), at 0.0, INF, -INF);
    check!(|x| x.log10(), at 0.0, INF, -INF);
    check!(|x| x.ln_1p(), at - 1.0, INF, -INF);
    check!(|x| x.recip(), at 0.0, -INF, INF);
    check!(|x| x.cbrt(), at 0.0, INF, -INF);
    check!(|x| x.acosh(), at 1.0, INF, -INF);
    for end in [-1.0, 1.0] {
        check!(|x| x.asin(), at end, INF, end * INF);
        check!(|x| x.acos(), at end, -INF, -end * INF);
        check!(|x| x.atanh(), at end, INF, end * INF);
    }
}

#[test]
fn constants_have_no_derivatives() {
    check!(|x| 1.0 / (constant(x, 0.0).sqrt() + x), at 2.0, -0.25, 0.25);
    check!(|x| (constant(x, 0.0) * x).sqrt() + x, at 2.0, 1.0, 0.0);
    check!(|x| x.min(constant(x, 0.0).recip()) * x, at 2.0, 4.0, 2.0);
}

#[test]
fn the_tip_of_a_norm_is_stationary_and_curves_upward() {
    check!(|x, y| (x * x + y * y).sqrt(), at [0.0; 2], [0.0; 2], [2.0, 0.0, 2.0]);
    check!(|x, y| x.hypot(y), at [0.0; 2], [0.0; 2], [2.0, 0.0, 2.0]);
    check!(|x, y| Vector2::new(x, y).norm(), at [0.0; 2], [0.0; 2], [2.0, 0.0, 2.0]);
    check!(|x, y| (x.hypot(y) - 1.0).powi(2), at [0.0; 2], [0.0; 2], [-4.0, 0.0, -4.0]);
    check!(|x, y| (x - 1.0).powi(2).sqrt() + y, at [1.0, 0.0], [0.0, 1.0], [2.0, 0.0, 0.0]);
    check!(|x, y| (x * x + y * y).sqrt().powi(2), at [0.0; 2], [0.0; 2], [0.0; 3]);
    check!(|x, y| (x * x + y * y).powf(1.5), at [0.0; 2], [0.0; 2], [0.0; 3]);
    check!(|x| x.abs().powi(2), at 0.0, 0.0, 2.0);
}
