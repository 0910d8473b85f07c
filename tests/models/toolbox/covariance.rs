use super::{close, every_way};
use inlp::nalgebra::Matrix2;
use inlp::{Hessian, Model, Options, Solver, Status, nlp};

fn solved<M: Model>(model: M, options: Options) -> Solver<M> {
    let mut solver = Solver::new(model, options).unwrap();
    solver.solve().unwrap();
    solver
}

const POINTS: [(f64, f64); 4] = [(0.0, 1.1), (1.0, 2.9), (2.0, 5.2), (3.0, 6.8)];

#[test]
fn a_straight_line_by_any_method_in_any_units() {
    let expected = Matrix2::new(14.0, 6.0, 6.0, 4.0).try_inverse().unwrap() * 0.04;
    for options in every_way() {
        for [a, b] in [[1.0, 1.0], [1e-6, 1e5]] {
            let model = nlp! {
                var slope: f64 = a;
                var offset: f64 = b;
                max -0.5 * POINTS.iter().map(|(t, y)| ((slope / a * t + offset / b - y) / 0.2).powi(2)).sum();
            };
            let mut solver = solved(model, options.clone());
            let units = Matrix2::new(a * a, a * b, a * b, b * b);
            assert!(
                (solver.covariance(|v| [v.slope, v.offset]).unwrap().component_div(&units) - expected).norm() < 1e-12
            );
            // The line's value at the mean time, and its square.
            let middle = |slope: f64, offset: f64| 1.5 * slope / a + offset / b;
            let both = solver.covariance(|v| [1, 2].map(|power| middle(v.slope, v.offset).powi(power))).unwrap();
            close(both[(0, 0)], 0.01, 1e-8);
            close(both[(1, 1)], 0.01 * 64.0, 1e-5);
        }
    }
}

#[test]
fn the_last_state_of_a_window_has_the_kalman_filters_variance() {
    let (n, drift, noise) = (25, 0.3, 2.0);
    let variance = (0..n).fold(1.0_f64, |p, _| 1.0 / (1.0 / (0.81 * p + drift) + 1.0 / noise));
    for options in every_way() {
        let model = nlp! {
            var x: Vec<f64> = vec![0.0; n + 1] in -100.0..=100.0;
            var w: Vec<f64> = vec![0.0; n];
            min 0.5 * x[0].powi(2) + 0.5 * (0..n).map(|k| w[k].powi(2) / drift + (x[k + 1] - k as f64).powi(2) / noise).sum();
            s.t. for k in 0..n { x[k + 1] == 0.9 * x[k] + w[k] }
        };
        close(solved(model, options).covariance(|v| [v.x[n]]).unwrap()[0], variance, 1e-12);
    }
}

#[test]
fn active_limits_take_variance_away_and_curved_rows_add_curvature() {
    let model = nlp! {
        var p: [f64; 2] = [1.0, 1.0];
        var held: f64 = 0.0 in ..=1.0;
        min 0.5 * ((p[0] - 3.0).powi(2) + p[1].powi(2) + (held - 2.0).powi(2));
        s.t. p[0].powi(2) + p[1].powi(2) <= 1.0;
    };
    let mut solver = solved(model, Options::default());
    let covariance = solver.covariance(|v| [v.p[0], v.p[1], v.held]).unwrap();
    assert!(covariance[(0, 0)] < 1e-12 && covariance[(2, 2)] == 0.0, "{covariance}");
    close(covariance[(1, 1)], 1.0 / 3.0, 1e-7);
    solver.set_options(Options::default().hessian(Hessian::GaussNewton)).unwrap();
    close(solver.covariance(|v| [v.p[1]]).unwrap()[0], 1.0, 1e-7);
}

#[track_caller]
fn names<T: std::fmt::Debug>(outcome: Result<T, inlp::Error>, culprits: &[&str]) {
    let error = outcome.unwrap_err();
    let text = error.to_string();
    assert_eq!(error.status(), Status::Singular);
    assert!(culprits.iter().all(|name| text.contains(name)) && !text.contains("offset"), "{text}");
}

#[test]
fn what_the_data_cannot_tell_apart_is_named_and_the_rest_is_given() {
    for options in every_way().chain([Options::default().hessian(Hessian::GaussNewton)]) {
        let model = nlp! {
            var gain: f64 = 1.0;
            var boost: f64 = 0.7;
            var offset: f64 = 0.0;
            var unused: f64 = 0.0;
            min 0.5 * POINTS.iter().map(|(t, y)| (gain * boost * t + offset - y).powi(2)).sum();
            s.t. unused <= 5.0;
        };
        let mut solver = solved(model, options);
        names(solver.covariance(|v| [v.offset, v.gain]), &["`gain`", "`boost`"]);
        names(solver.covariance(|v| [v.unused]), &["`unused`"]);
        let covariance = solver.covariance(|v| [v.gain * v.boost, v.offset]).unwrap();
        assert!((covariance - Matrix2::new(0.2, -0.3, -0.3, 0.7)).norm() < 1e-5, "{covariance}");
    }
}

#[test]
fn a_curve_of_solutions_that_a_row_hides() {
    let model = nlp! {
        var gain: f64 = 1.0;
        var boost: f64 = 0.7;
        var product: f64 = 0.0;
        min (product - 3.0).cosh();
        s.t. product == gain * boost;
    };
    names(solved(model, Options::default()).covariance(|v| [v.gain]), &["`gain`", "`boost`"]);
}

#[test]
fn an_ill_conditioned_fit_is_not_taken_for_a_singular_one() {
    // Times far from their origin: the variance of the slope is one over the sum of squares about the mean.
    let model = nlp! {
        var line: [f64; 2] = [0.0; 2];
        min 0.5 * POINTS.iter().map(|(t, y)| (line[0] * (t + 3e4) + line[1] - y).powi(2)).sum();
    };
    close(solved(model, Options::default()).covariance(|v| v.line).unwrap()[0], 0.2, 1e-5);
}

#[test]
fn an_attitude_from_three_axes() {
    use inlp::nalgebra::{Matrix3, UnitQuaternion, Vector3};
    let truth = UnitQuaternion::from_euler_angles(0.3, -0.2, 0.5);
    let seen = [Vector3::x(), Vector3::y(), Vector3::z()].map(|axis| (axis, truth * axis));
    let model = nlp! {
        var q: UnitQuaternion<f64> = UnitQuaternion::identity();
        min 0.5 * seen.iter().map(|(body, world)| (q * body - world).norm_squared()).sum();
    };
    // Each turn moves two of the axes.
    let covariance: Matrix3<f64> =
        solved(model, Options::default()).covariance(|v| (truth.inverse() * v.q).scaled_axis().into()).unwrap();
    assert!((covariance - Matrix3::identity() * 0.5).norm() < 1e-7, "{covariance}");
}
