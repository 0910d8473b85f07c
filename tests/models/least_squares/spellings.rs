//! A sum of squares has its Gauss-Newton matrix however it is spelt, and on every path.

use crate::inspect::with_hessian;
use inlp::nalgebra::{Matrix2, Vector2};
use inlp::{Model, Real, loss, nlp};

const AT: [f64; 2] = [0.7, -0.4];

fn residual<D: Real>([a, b]: [D; 2]) -> Vector2<D> {
    Vector2::new(a * b + 2.0, a.sin() - b.exp())
}

fn jacobian() -> Matrix2<f64> {
    let [a, b] = AT;
    Matrix2::new(b, a, a.cos(), -b.exp())
}

/// `2 ρ' JᵀΩ J + ρ'' ∇s ∇sᵀ`, for `s = rᵀΩ r`.
fn expected(information: Matrix2<f64>, slope: f64, curvature: f64) -> Matrix2<f64> {
    let gradient = 2.0 * jacobian().transpose() * information * residual(AT);
    2.0 * slope * jacobian().transpose() * information * jacobian() + curvature * gradient * gradient.transpose()
}

/// The block of the last two variables, where every two are at `AT`.
fn matrix(model: impl Model) -> Matrix2<f64> {
    with_hessian(model, true, |problem| {
        let (pattern, count) = (problem.hessian_pattern().unwrap(), problem.variable_count());
        let (mut values, mut block) = (vec![0.0; pattern.len()], Matrix2::zeros());
        problem.hessian(&AT.repeat(count / 2), 1.0, &[], &mut values);
        for ((i, j), value) in pattern.into_iter().zip(values).filter(|((_, j), _)| j + 2 >= count) {
            (block[(i % 2, j % 2)], block[(j % 2, i % 2)]) = (value, value);
        }
        assert!(count == 2 || problem.paths().swept == 0, "{:?}", problem.paths());
        block
    })
}

/// Holds a cost of the two variables to a matrix: alone, where it is swept, and in a loop, where it is compiled.
macro_rules! assert_matrix {
    ($wanted:expr, |$x:ident| $cost:expr) => {{
        fn cost<D: Real>($x: [D; 2]) -> D {
            $cost
        }
        let alone = matrix(nlp! { var x: [f64; 2] = AT; min cost(x); });
        let repeated = matrix(nlp! { var x: Vec<[f64; 2]> = vec![AT; 64]; min x.iter().map(|&x| cost(x)).sum(); });
        let wanted: Matrix2<f64> = $wanted;
        assert!((alone - wanted).amax().max((repeated - wanted).amax()) < 1e-12, "{alone} {repeated} {wanted}");
    }};
}

#[test]
fn a_square_is_one_in_any_form() {
    let plain = expected(Matrix2::identity(), 1.0, 0.0);
    assert_matrix!(plain, |x| residual(x).norm_squared());
    assert_matrix!(plain, |x| residual(x).dot(&residual(x)));
    assert_matrix!(plain, |x| residual(x).iter().fold(D::zero(), |total, &r| total + r * 4.0 * r / 4.0));
    assert_matrix!(plain, |x| residual(x).map(|r| r.powf(2.0.into())).sum());
    assert_matrix!(plain, |x| (residual(x).norm() / 2.0).powi(2) * 4.0);
    assert_matrix!(plain, |x| residual(x).x.hypot(residual(x).y).powi(2));
}

#[test]
fn an_information_matrix_makes_a_quadratic_form() {
    const INFORMATION: Matrix2<f64> = Matrix2::new(3.0, 0.5, 0.5, 2.0);
    let weighted = expected(INFORMATION, 1.0, 0.0);
    assert_matrix!(weighted, |x| residual(x).dot(&(INFORMATION.cast() * residual(x))));
    assert_matrix!(weighted, |x| (residual(x).transpose() * INFORMATION.cast() * residual(x)).x);
    assert_matrix!(weighted, |x| {
        let r = residual(x);
        r.x * r.x * 3.0 + r.x * r.y + r.y * 2.0 * r.y
    });
}

#[test]
fn a_loss_keeps_only_its_upward_curvature() {
    let (s, weighted) = (residual(AT).norm_squared(), |slope| expected(Matrix2::identity(), slope, 0.0));
    assert_matrix!(weighted(1.0 / s.sqrt()), |x| loss::huber(residual(x).norm_squared(), 1.0));
    assert_matrix!(weighted(1.0), |x| loss::huber(residual(x).norm_squared(), 2.0));
    assert_matrix!(weighted(1.0 / (1.0 + s).sqrt()), |x| loss::soft_l1(residual(x).norm_squared(), 1.0));
    assert_matrix!(weighted(1.0 / (1.0 + s)), |x| loss::cauchy(residual(x).norm_squared(), 1.0));
    assert_matrix!(weighted((1.0 + s).powi(-2)), |x| loss::geman_mcclure(residual(x).norm_squared(), 1.0));
    assert_matrix!(weighted((1.0 - s / 4.0).powi(2)), |x| loss::tukey(residual(x).norm_squared(), 2.0));
    assert_matrix!(weighted(0.5 / s.sqrt()), |x| residual(x).norm());
    assert_matrix!(expected(Matrix2::identity(), s.exp(), s.exp()), |x| residual(x).norm_squared().exp());
}

#[test]
fn the_last_square_counts_and_other_terms_stay_exact() {
    let ([a, b], gradient) = (AT, 2.0 * jacobian().transpose() * residual(AT));
    assert_matrix!(2.0 * gradient * gradient.transpose(), |x| (residual(x).norm_squared() - 1.0).powi(2));
    let product = -Matrix2::new(a.cos() * b.sin(), a.sin() * b.cos(), a.sin() * b.cos(), a.cos() * b.sin());
    assert_matrix!(product, |x| x[0].cos() * x[1].sin());
    assert_matrix!(product + expected(Matrix2::identity(), 1.0, 0.0), |x| x[0].cos() * x[1].sin()
        + residual(x).norm_squared());
    let beat = -5.0 * a.sin() * (2.0 * a).sin() + 4.0 * a.cos() * (2.0 * a).cos();
    assert_matrix!(Matrix2::new(beat, 0.0, 0.0, 0.0), |x| (x[0] * 1.0).sin() * (x[0] * 2.0).sin());
}

/// The residual `x² - 1` has a slope of `2 x`, and both indices name that `x`.
#[test]
fn a_variable_may_stand_twice_in_a_residual() {
    let pairs = [(0, 0), (1, 1)];
    let found =
        matrix(nlp! { var x: [f64; 2] = AT; min pairs.iter().map(|&(i, j)| (x[i] * x[j] - 1.0).powi(2)).sum(); });
    assert!((found - Matrix2::from_diagonal(&AT.map(|x| 8.0 * x * x).into())).amax() < 1e-12, "{found}");
}
