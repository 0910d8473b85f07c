//! A quadrotor. The state is position, roll, pitch and yaw, velocity, and the body's rates of turn.

use super::DT;
#[cfg(target_os = "none")]
use alloc::vec::Vec;
use inlp::{Real, nlp, ode::rk4};

pub const WEIGHTS: [f64; 12] = [10.0, 10.0, 10.0, 5.0, 5.0, 5.0, 1.0, 1.0, 1.0, 0.1, 0.1, 0.1];
pub const HOVER: f64 = 9.81 / 4.0;

/// The centre and the radius of a pillar that stands in the way.
pub const PILLAR: ([f64; 2], f64) = ([-1.0, -0.5], 0.5);
/// At rest, with the pillar between it and the origin.
pub const BEHIND_PILLAR: [f64; 12] = [-2.0, -1.5, 0.5, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];

/// The state one sample later, under four thrusts.
pub fn step<D: Real>(x: [D; 12], u: [D; 4]) -> [D; 12] {
    let rate = |x: [D; 12]| {
        let ((sr, cr), (sp, cp), (sy, cy)) = (x[3].sin_cos(), x[4].sin_cos(), x[5].sin_cos());
        let (p, q, r, lift) = (x[9], x[10], x[11], u[0] + u[1] + u[2] + u[3]);
        let turn = (sr * q + cr * r) / cp;
        [
            x[6],
            x[7],
            x[8],
            p + sp * turn,
            cr * q - sr * r,
            turn,
            lift * (cy * sp * cr + sy * sr),
            lift * (sy * sp * cr - cy * sr),
            lift * cp * cr - 9.81,
            (u[1] - u[3]) * 20.0 - q * r,
            (u[2] - u[0]) * 20.0 + p * r,
            u[0] - u[1] + u[2] - u[3],
        ]
    };
    rk4(rate, x, D::from(DT))
}

nlp! {
    /// Flies to the origin around the pillar.
    pub model Quadrotor;
    param n: usize;
    param now: [f64; 12];
    var x: Vec<[f64; 12]> = vec![now; n + 1];
    var u: Vec<[f64; 4]> = vec![[HOVER; 4]; n] in 0.0..=5.0;
    min (0..n).map(|k| (0..12).map(|i| WEIGHTS[i] * x[k][i].powi(2)).sum()).sum()
        + 0.1 * (0..n).map(|k| (0..4).map(|i| (u[k][i] - HOVER).powi(2)).sum()).sum()
        + 10.0 * (0..12).map(|i| WEIGHTS[i] * x[n][i].powi(2)).sum();
    s.t.
        start: x[0] == now;
        dynamics: for k in 0..n { x[k + 1] == step(x[k], u[k]) }
        pillar: for k in 1..=n {
            (x[k][0] - PILLAR.0[0]).powi(2) + (x[k][1] - PILLAR.0[1]).powi(2) >= PILLAR.1 * PILLAR.1
        }
}
