//! A pole balanced on a cart. The state is position, angle from upright, speed and angular speed.

use super::DT;
#[cfg(target_os = "none")]
use alloc::vec::Vec;
use inlp::{Real, nlp, ode::rk4};

pub const WEIGHTS: [f64; 4] = [1.0, 10.0, 0.1, 0.1];

/// The pole leans by half a radian.
pub const TILTED: [f64; 4] = [0.0, 0.5, 0.0, 0.0];

/// The state one sample later, for a cart of 1 kg and a mass of 0.1 kg on a pole of 0.8 m.
pub fn step<D: Real>(x: [D; 4], force: D) -> [D; 4] {
    let rate = |x: [D; 4]| {
        let (s, c) = x[1].sin_cos();
        let push = (force + s * 0.1 * (x[3] * x[3] * 0.8 - c * 9.81)) / (s * s * 0.1 + 1.0);
        [x[2], x[3], push, (s * 9.81 - c * push) / 0.8]
    };
    rk4(rate, x, D::from(DT))
}

nlp! {
    /// Keeps the pole up and the cart on its track.
    pub model CartPole;
    param n: usize;
    param now: [f64; 4];
    var x: Vec<[f64; 4]> = vec![now; n + 1];
    var u: Vec<f64> = vec![0.0; n] in -15.0..=15.0;
    min (0..n).map(|k| (0..4).map(|i| WEIGHTS[i] * x[k][i].powi(2)).sum() + 0.01 * u[k].powi(2)).sum()
        + 10.0 * (0..4).map(|i| WEIGHTS[i] * x[n][i].powi(2)).sum();
    s.t.
        start: x[0] == now;
        dynamics: for k in 0..n { x[k + 1] == step(x[k], u[k]) }
        track: for k in 1..=n { -1.2 <= x[k][0] <= 1.2 }
}
