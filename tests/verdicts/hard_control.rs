//! Feasible control models on which a restoration of feasibility is easily misled.

#[path = "../../benches/control/plants/rope.rs"]
mod rope;

use inlp::nalgebra::{Matrix3, Vector3};
use inlp::{Hessian, Options, Real, Status, nlp};

/// Ten points of a nearly plane curve, in metres.
fn seen(k: usize) -> Vector3<f64> {
    let x = [-100.339, -89.728, -79.035, -68.201, -57.235, -46.126, -34.848, -23.402, -11.785, -0.022];
    let y = [525.792, 519.483, 513.313, 507.395, 501.726, 496.340, 491.319, 486.694, 482.525, 479.353];
    Vector3::new(x[k], y[k], 1012.75) / 1e3
}

/// A frame after a hundredth of a second of bending and twisting, by the series of Rodrigues' formula.
fn turned<D: Real>(frame: Matrix3<D>, bend: D, twist: D) -> Matrix3<D> {
    let w = Vector3::new(twist * 0.01, D::from(0.0), bend * 0.01);
    let (k, t) = (w.cross_matrix(), w.norm_squared());
    frame * (Matrix3::identity() + k * (t * t / 120.0 - t / 6.0 + 1.0) + k * k * (t * t / 720.0 - t / 24.0 + 0.5))
}

nlp! {
    /// The smoothest moving frame whose path is within a millimetre of the points, in the root mean square.
    model Frames;
    var p: Vec<Vector3<f64>> = (0..10).map(seen).collect();
    var frame: Vec<Matrix3<f64>> = vec![Matrix3::identity(); 10];
    var rate: Vec<[f64; 3]> = vec![[1.0, 0.01, 0.01]; 9];
    min rate.iter().map(|r| (r[1].powi(2) + r[2].powi(2)) / 9.0).sum();
    s.t.
        for i in 0..3 { for j in i..3 { frame[0].column(i).dot(&frame[0].column(j)) == if i == j { 1.0 } else { 0.0 } } }
        for k in 0..9 {
            frame[k + 1] == turned(frame[k], rate[k][1], rate[k][2]);
            p[k + 1] == p[k] + frame[k].column(0) * (rate[k][0] * 0.01);
        }
        (0..10).map(|k| (p[k] - seen(k)).norm_squared()).sum() / 10.0 / 1e-6 <= 1.0;
}

/// Ipopt with default options reaches this from the same start in 31 iterations, so the model is not infeasible.
#[test]
fn moving_frame_along_a_measured_curve() {
    assert!((Frames {}.solve().unwrap().objective() / 0.64163166 - 1.0).abs() < 1e-5);
}

/// The logarithm of the lander's mass after `k` steps that each burn `rate` kilograms.
fn log_mass(rate: f64, k: usize) -> f64 {
    (2000.0 - rate * k as f64).ln()
}

fn middle_mass(k: usize) -> f64 {
    (log_mass(4.8, k) + log_mass(1.2, k)) / 2.0
}

const PLACE: Vector3<f64> = Vector3::new(2400.0, 450.0, -330.0);

const SPEED: Vector3<f64> = Vector3::new(-10.0, -40.0, 10.0);

nlp! {
    /// Powered descent on Mars with the least fuel. The last thrust must point straight up, so its cone has no interior.
    model Landing;
    param n: usize;
    var r: Vec<Vector3<f64>> = (0..=n).map(|k| PLACE * (1.0 - k as f64 / n as f64)).collect();
    var v: Vec<Vector3<f64>> = (0..=n).map(|k| SPEED * (1.0 - k as f64 / n as f64)).collect();
    var z: Vec<f64> = (0..=n).map(middle_mass).collect();
    var u: Vec<Vector3<f64>> = (0..n).map(|k| Vector3::x() * 12000.0 / middle_mass(k).exp()).collect();
    var size: Vec<f64> = (0..n).map(|k| 12000.0 / middle_mass(k).exp()).collect() in 0.0..;
    min size.iter().sum();
    s.t.
        r[0] == PLACE; v[0] == SPEED; z[0] == log_mass(0.0, 0);
        r[n] == 0.0; v[n] == 0.0;
        upright: u[n - 1].x >= size[n - 1]; u[n - 1].y == 0.0; u[n - 1].z == 0.0;
        for k in 0..n {
            let a = u[k] - Vector3::new(3.71, 0.0, 0.0);
            let (spare, per_kilogram) = (z[k] - log_mass(4.8, k), (-log_mass(4.8, k)).exp());
            r[k + 1] == r[k] + v[k] * 0.5 + a * 0.125;
            v[k + 1] == v[k] + a * 0.5;
            z[k + 1] == z[k] - 2.5e-4 * size[k];
            v[k].norm_squared() <= 8100.0;
            r[k].x.powi(2) >= (r[k].y.powi(2) + r[k].z.powi(2)) / 3.0;
            u[k].norm_squared() <= size[k].powi(2);
            if k + 1 < n { u[k].x >= 0.0 }
            4800.0 * per_kilogram * (1.0 - spare + spare.powi(2) / 2.0) <= size[k] <= 19200.0 * per_kilogram * (1.0 - spare);
        }
}

/// The linear rows alone can be met, since none limits the thrust before the last step. No error may say that they cannot.
#[test]
#[ignore = "takes minutes without --release"]
fn short_landing_is_not_blamed_on_linear_rows() {
    if let Err(error) = (Landing { n: 80 }).solve() {
        assert!(!error.is_proved(), "{error}");
    }
}

nlp! {
    model Rope<const N: usize>;
    param n: usize;
    param now: [f64; N];
    param rest: [f64; N];
    var x: Vec<[f64; N]> = vec![rest; n + 1];
    var u: Vec<[f64; 3]> = vec![[0.0; 3]; n] in -1.0..=1.0;
    min (0..=n).map(|k| (0..N).map(|i| (x[k][i] - rest[i]).powi(2)).sum()).sum()
        + 0.01 * (0..n).map(|k| (0..3).map(|i| u[k][i].powi(2)).sum()).sum();
    s.t.
        x[0] == now;
        for k in 0..n { x[k + 1] == rope::step(x[k], u[k], false) }
}

/// The rows' Jacobian in the states is never singular, so their violation has no minimum above zero. Ipopt's optimum is 65.172921.
#[test]
fn a_chain_that_can_be_simulated_is_not_infeasible() {
    let rest = rope::rest::<27>();
    let now = (0..3).fold(rest, |x, _| rope::step(x, [-1.0, 1.0, 1.0], false));
    match (Rope::<27> { n: 8, now, rest }).solve_with(Options::default().hessian(Hessian::Lbfgs)) {
        Ok(solution) => assert!((solution.objective() - 65.172921).abs() < 1e-4),
        Err(error) => assert_ne!(error.status(), Status::Infeasible, "{error}"),
    }
}
