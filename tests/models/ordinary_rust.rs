//! Plain f64 functions and nalgebra types in a model, and run-time errors in the user's own words.
use inlp::nalgebra::{Matrix2, RealField, UnitQuaternion, Vector2, Vector3};
use inlp::{Real, Status, nlp};

#[test]
fn nalgebra_variables_and_constants() {
    let (a, b) = (Matrix2::new(2.0, 0.0, 0.0, 2.0), Vector2::new(6.0, 8.0));
    let solution = nlp! {
        var p: Vector2<f64> = Vector2::zeros();
        min (a * p - b).norm_squared();
        s.t. p.dot(&p) <= 1.0;
    }
    .solve()
    .unwrap();
    assert!((solution.p - Vector2::new(0.6, 0.8)).norm() < 1e-6);
}

#[test]
fn a_function_written_for_nalgebra_alone() {
    fn tip<T: RealField + Copy>(yaw: T) -> Vector3<T> {
        UnitQuaternion::from_euler_angles(T::zero(), T::zero(), yaw) * Vector3::x()
    }
    let solution = nlp! { var yaw: f64 = 0.0 in -1.0..=3.0; max tip(yaw).y }.solve().unwrap();
    assert!((solution.yaw - std::f64::consts::FRAC_PI_2).abs() < 1e-6);
}

#[test]
fn a_whole_vector_through_one_function() {
    fn spread<D: Real>(x: &[D]) -> D {
        x.iter().fold(D::from(0.0), |sum, &v| sum + v.exp()).ln()
    }
    let solution = nlp! {
        var x: Vec<f64> = (0..100).map(|i| f64::from(i) / 50.0).collect();
        min spread(&x);
        s.t. x.iter().sum() == 100.0;
    }
    .solve()
    .unwrap();
    assert!(solution.x.iter().all(|v| (v - 1.0).abs() < 1e-5));
}

#[test]
fn a_value_that_is_not_finite_names_its_row_and_expression() {
    let shift = [5.0, 5.0, -5.0];
    let error = nlp! {
        var x: [f64; 3] = [1.0; 3];
        min x[0] + x[1] + x[2];
        s.t. level: for k in 0..3 { (x[k] + shift[k]).ln() >= 0.0 }
    }
    .solve()
    .unwrap_err();
    assert_eq!(error.status(), Status::NotFinite);
    let text = error.to_string();
    assert!(text.contains("level") && text.contains("k = 2") && text.contains("ln"), "{text}");
}

#[test]
fn an_index_out_of_range_and_crossed_bounds_are_errors_not_panics() {
    let n = 3;
    let error = nlp! { var pos: Vec<f64> = vec![0.0; n]; min (0..n).map(|k| (pos[k + 1] - pos[k]).powi(2)).sum() }
        .solve()
        .unwrap_err();
    assert_eq!(error.status(), Status::InvalidModel);
    assert!(error.to_string().contains("pos"), "{error}");

    let (low, high) = (2.0, 1.0);
    let error = nlp! { var speed: f64 = 0.0 in low..=high; min speed }.solve().unwrap_err();
    assert_eq!(error.status(), Status::InvalidModel);
    assert!(error.to_string().contains("speed"), "{error}");
}
