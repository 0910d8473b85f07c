//! The covariance of every entry of a list at once.

use super::{gauss_newton, noise};
use inlp::nalgebra::{DMatrix, DVector, Isometry2, Isometry3, Vector2, Vector3};
use inlp::{Options, Real, Status, nlp};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// State k of a random walk with unit steps has a variance of k + 1 on each axis.
#[test]
fn a_random_walk_spreads() {
    let model = nlp! {
        var x: Vec<Vector2<f64>> = vec![Vector2::zeros(); 20_000];
        min 0.5 * (x[0].norm_squared() + (1..x.len()).map(|k| (x[k] - x[k - 1] - Vector2::x()).norm_squared()).sum());
    };
    let mut solver = model.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    let marginals: Vec<DMatrix<f64>> = solver.marginals(|v| &v.x).unwrap();
    assert_eq!(marginals.len(), 20_000);
    for (k, found) in marginals.iter().enumerate() {
        assert!((found / (k + 1) as f64 - DMatrix::identity(2, 2)).amax() < 1e-6, "{found} at {k}");
    }
}

/// Two steps of one metre along y. The first step's error in heading moves the second pose sideways, toward -x.
#[test]
fn planar_poses_have_three_coordinates() {
    let (first, ahead) = (Isometry2::rotation(std::f64::consts::FRAC_PI_2), Isometry2::translation(1.0, 0.0));
    let model = nlp! {
        var pose: Vec<Isometry2<f64>> = vec![first, first * ahead, first * ahead * ahead];
        min 0.5 * (0..2).map(|k| {
            let error = (pose[k] * ahead).inverse() * pose[k + 1];
            error.translation.vector.norm_squared() / 0.01 + error.rotation.angle().powi(2) / 0.04
        }).sum();
        s.t. pose[0] == first;
    };
    let mut solver = model.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    let marginals = solver.marginals(|v| &v.pose).unwrap();
    let right = DMatrix::from_row_slice(3, 3, &[0.06, 0.0, -0.04, 0.0, 0.02, 0.0, -0.04, 0.0, 0.08]);
    assert!(marginals[0].amax() < 1e-9 && (&marginals[2] - right).amax() < 1e-7, "{}", marginals[2]);
}

/// A pose in space has six: its translation, and then a turn in radians.
#[test]
fn spatial_poses_have_six_coordinates() {
    let seen = Isometry3::new(Vector3::new(1.0, 2.0, 3.0), Vector3::new(0.3, -1.0, 2.0));
    let model = nlp! {
        var pose: Vec<Isometry3<f64>> = vec![seen * Isometry3::rotation(Vector3::x() * 0.2)];
        let error = seen.inverse() * pose[0];
        min 0.5 * (error.translation.vector.norm_squared() / 1e-2 + 4.0 * error.rotation.imag().norm_squared() / 1e-4);
    };
    let mut solver = model.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    let right = DMatrix::from_diagonal(&DVector::from_vec(vec![1e-2, 1e-2, 1e-2, 1e-4, 1e-4, 1e-4]));
    assert!((&solver.marginals(|v| &v.pose).unwrap()[0] - right).amax() < 1e-8);
}

/// The measurement is tight about the body's x axis, which the pose has turned onto the world's y.
#[test]
fn a_turn_is_about_the_axes_of_the_world() {
    let seen = Isometry3::rotation(Vector3::z() * std::f64::consts::FRAC_PI_2);
    let model = nlp! {
        var pose: Vec<Isometry3<f64>> = vec![seen];
        let error = seen.inverse() * pose[0];
        min 0.5 * (error.translation.vector.norm_squared() + (2.0 * error.rotation.imag()).norm_squared())
            + 0.5 * 99.0 * (2.0 * error.rotation.i).powi(2);
    };
    let mut solver = model.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    let right = DMatrix::from_diagonal(&DVector::from_vec(vec![1.0, 1.0, 1.0, 1.0, 0.01, 1.0]));
    assert!((&solver.marginals(|v| &v.pose).unwrap()[0] - right).amax() < 1e-8);
}

/// `x` and `y` meet only through `z`, so their covariance is outside the pattern of the Hessian.
#[test]
fn held_free_and_foreign_entries_are_told_apart() {
    let model = nlp! {
        var p: [[f64; 2]; 2] = [[0.0; 2]; 2] in ..=5.0;
        var z: f64 = 0.0;
        var loose: [f64; 2] = [0.0; 2];
        min 0.5 * (z * z + (p[0][0] - z).powi(2) + (p[0][1] - z).powi(2) + p[1][0].powi(2) + (p[1][1] - 9.0).powi(2))
            + (loose[0] - loose[1]).powi(2);
    };
    let mut solver = model.solver(Options::default()).unwrap();
    assert_eq!(solver.marginals(|v| &v.p).unwrap_err().status(), Status::Unsolved);
    solver.solve().unwrap();
    let found = solver.marginals(|v| &v.p).unwrap();
    crate::near(&[found[0].as_slice(), found[1].as_slice()].concat(), &[2.0, 1.0, 1.0, 2.0, 1.0, 0.0, 0.0, 0.0]);
    assert_eq!(solver.marginals(|v| &v.p[1..]).unwrap().len(), 1);
    assert!(solver.marginals(|v| &v.p[2..]).unwrap().is_empty());
    let error = solver.marginals(|v| &v.loose).unwrap_err();
    assert!(error.status() == Status::Singular && error.to_string().contains("loose["), "{error}");
    assert_eq!(solver.marginals(|_| &[1.0]).unwrap_err().status(), Status::InvalidModel);
}

/// State k of a random walk has a variance of k + 1.
#[test]
fn further_covariances_do_not_linearise_again() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    fn slip<D: Real>(from: Vector3<D>, to: Vector3<D>, moved: f64) -> Vector3<D> {
        CALLS.fetch_add(1, Relaxed);
        (to - from).map(|gap| gap - moved)
    }
    let moves: Vec<f64> = (0..1000).map(noise).collect();
    let model = nlp! {
        var x: Vec<Vector3<f64>> = vec![Vector3::zeros(); 1001];
        min 0.5 * (x[0].norm_squared() + (0..1000).map(|k| slip(x[k], x[k + 1], moves[k]).norm_squared()).sum());
    };
    let mut solver = model.solver(gauss_newton()).unwrap();
    solver.solve().unwrap();
    solver.covariance(|v| [v.x[0].x]).unwrap();
    CALLS.store(0, Relaxed);
    for k in 900..1000 {
        assert!((solver.covariance(|v| [v.x[k].x]).unwrap()[0] - (k + 1) as f64).abs() < 1e-6);
    }
    assert!(CALLS.load(Relaxed) == 0, "{CALLS:?} calls");
}
