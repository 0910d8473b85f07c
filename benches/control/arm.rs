//! A UR5 arm whose tool follows a target past a ball. Its forward dynamics are the first method of Walker and Orin,
//! "Efficient dynamic computer simulation of robotic mechanisms": a pass of Newton and Euler's recursion for each
//! column of the mass matrix.

use crate::harness::{Mode, Run, measure, noise};
use inlp::nalgebra::{Isometry3, Matrix6, Translation3, UnitQuaternion, Vector3, Vector6};
use inlp::{Real, nlp};
use std::{array::from_fn, f64::consts::PI};

/// Denavit and Hartenberg's length, offset and twist.
const LINKS: [[f64; 3]; 6] = [
    [0.0, 0.089159, PI / 2.0],
    [-0.425, 0.0, 0.0],
    [-0.39225, 0.0, 0.0],
    [0.0, 0.10915, PI / 2.0],
    [0.0, 0.09465, -PI / 2.0],
    [0.0, 0.0823, 0.0],
];
const MASS: [f64; 6] = [3.7, 8.393, 2.33, 1.219, 1.219, 0.1879];
const CENTRE: [[f64; 3]; 6] = [
    [0.0, -0.02561, 0.00193],
    [0.2125, 0.0, 0.11336],
    [0.15, 0.0, 0.0265],
    [0.0, -0.0018, 0.01634],
    [0.0, 0.0018, 0.01634],
    [0.0, 0.0, -0.001159],
];
const INERTIA: [[f64; 3]; 6] = [
    [0.0103, 0.0067, 0.0103],
    [0.0151, 0.2269, 0.2269],
    [0.0041, 0.0494, 0.0494],
    [0.0026, 0.0022, 0.0026],
    [0.0026, 0.0022, 0.0026],
    [1e-4, 1e-4, 2e-4],
];
const TORQUE: [f64; 6] = [150.0, 150.0, 150.0, 28.0, 28.0, 28.0];

fn frames<D: Real>(q: &[D]) -> [Isometry3<D>; 7] {
    let mut frames = [Isometry3::identity(); 7];
    for (i, [a, d, twist]) in LINKS.into_iter().enumerate() {
        let link = Isometry3::from_parts(
            Translation3::new(a, 0.0, d),
            UnitQuaternion::from_axis_angle(&Vector3::x_axis(), twist),
        );
        frames[i + 1] = frames[i] * UnitQuaternion::from_axis_angle(&Vector3::z_axis(), q[i]) * link.cast::<D>();
    }
    frames
}

fn newton_euler<D: Real>(frames: &[Isometry3<D>; 7], v: Vector6<D>, a: Vector6<D>, gravity: f64) -> Vector6<D> {
    let zero = Vector3::<D>::zeros();
    let (mut w, mut dw, mut acc, mut links) = (zero, zero, Vector3::z() * D::from(gravity), [[zero; 4]; 6]);
    for i in 0..6 {
        let (axis, turn) = (frames[i].rotation * Vector3::z(), frames[i + 1].rotation);
        let (r, c) = (
            frames[i + 1].translation.vector - frames[i].translation.vector,
            turn * Vector3::from(CENTRE[i].map(D::from)),
        );
        dw += axis * a[i] + w.cross(&axis) * v[i];
        w += axis * v[i];
        acc += dw.cross(&r) + w.cross(&w.cross(&r));
        let force = (acc + dw.cross(&c) + w.cross(&w.cross(&c))) * D::from(MASS[i]);
        let spin = |w: Vector3<D>| {
            turn * turn.inverse_transform_vector(&w).component_mul(&Vector3::from(INERTIA[i].map(D::from)))
        };
        links[i] = [axis, r, force, spin(dw) + w.cross(&spin(w)) + (r + c).cross(&force)];
    }
    let (mut force, mut moment, mut torque) = (zero, zero, Vector6::zeros());
    for (i, [axis, r, own_force, own_moment]) in links.into_iter().enumerate().rev() {
        moment += r.cross(&force) + own_moment;
        force += own_force;
        torque[i] = moment.dot(&axis) + a[i] * 0.1;
    }
    torque
}

fn step<D: Real>(x: [D; 12], u: [D; 6]) -> [D; 12] {
    let (frames, v, zero) = (frames(&x), Vector6::from_column_slice(&x[6..]), Vector6::zeros());
    let mass =
        Matrix6::from_columns(&from_fn::<_, 6, _>(|i| newton_euler(&frames, zero, Vector6::ith(i, D::from(1.0)), 0.0)));
    let v =
        v + mass.cholesky().unwrap().solve(&(Vector6::from(u) - newton_euler(&frames, v, zero, 9.81))) * D::from(0.02);
    from_fn(|i| if i < 6 { x[i] + v[i] * 0.02 } else { v[i - 6] })
}

fn tool<D: Real>(q: &[D]) -> Vector3<D> {
    frames(q)[6].translation.vector
}

/// The squared distances of the elbow, the wrist and the tool from the ball.
fn clearances<D: Real>(q: &[D]) -> [D; 3] {
    let frames = frames(q);
    [3, 4, 6].map(|i| (frames[i].translation.vector - Vector3::new(-0.5, -0.4, 0.35).cast()).norm_squared())
}

nlp! {
    #[derive(Clone)]
    model Arm;
    param n: usize;
    param now: [f64; 12];
    param hold: [f64; 6];
    param target: Vector3<f64>;
    var x: Vec<[f64; 12]> = vec![now; n + 1];
    var u: Vec<[f64; 6]> = vec![hold; n] in TORQUE.map(|t| -t)..=TORQUE;
    min (1..=n).map(|k| 100.0 * (tool(&x[k][0..6]) - target).norm_squared()
            + (6..12).map(|i| 0.1 * x[k][i].powi(2)).sum()).sum()
        + 1e-3 * (0..n).map(|k| (0..6).map(|i| u[k][i].powi(2)).sum()).sum();
    s.t.
        x[0] == now;
        for k in 0..n { x[k + 1] == step(x[k], u[k]) }
        for k in 1..=n {
            clearances(&x[k][0..6]) >= 0.0225;
            for i in 6..12 { -PI <= x[k][i] <= PI }
        }
}

fn target_at(t: usize) -> Vector3<f64> {
    Vector3::new(-0.2 + 0.1 * (0.1 * t as f64).sin(), -0.65, 0.3 + 0.1 * (0.1 * t as f64).cos())
}

fn arm() -> Arm {
    let now = [0.0, -1.2, 1.4, -1.7, -1.5, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    Arm {
        n: 30,
        now,
        hold: newton_euler(&frames(&now), Vector6::zeros(), Vector6::zeros(), 9.81).into(),
        target: target_at(0),
    }
}

pub fn run(mode: Mode) -> Run {
    measure!(arm(), mode, samples: 10, |model, plan, sample| {
        (model.now, model.target) = (step(model.now, plan.u[0]), target_at(sample + 1));
        (6..12).for_each(|i| model.now[i] += 0.01 * noise(sample, i));
        100.0 * (tool(&model.now) - model.target).norm_squared()
    })
}
