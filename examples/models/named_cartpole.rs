//! A pole balanced on a cart, with a struct for its state. `cartpole.rs` is the same model in arrays.

use super::DT;
use inlp::{Real, Variable, nlp, ode::rk4};

#[derive(Clone, Copy, Debug, Variable)]
pub struct State<T = f64> {
    pub position: T,
    /// From upright.
    pub angle: T,
    pub speed: T,
    pub spin: T,
}

/// The pole leans by half a radian.
pub const TILTED: State = State { position: 0.0, angle: 0.5, speed: 0.0, spin: 0.0 };

/// The state one sample later, for a cart of 1 kg and a mass of 0.1 kg on a pole of 0.8 m.
pub fn step<D: Real>(x: State<D>, force: D) -> State<D> {
    let rate = |x: State<D>| {
        let (s, c) = x.angle.sin_cos();
        let push = (force + s * 0.1 * (x.spin * x.spin * 0.8 - c * 9.81)) / (s * s * 0.1 + 1.0);
        State { position: x.speed, angle: x.spin, speed: push, spin: (s * 9.81 - c * push) / 0.8 }
    };
    rk4(rate, x, D::from(DT))
}

nlp! {
    /// Keeps the pole up and the cart on its track.
    pub model CartPole;
    param n: usize;
    param now: State;
    var x: Vec<State> = vec![now; n + 1];
    var u: Vec<f64> = vec![0.0; n] in -15.0..=15.0;
    let cost = |x: State| x.position.powi(2) + 10.0 * x.angle.powi(2) + 0.1 * x.speed.powi(2) + 0.1 * x.spin.powi(2);
    min (0..n).map(|k| cost(x[k]) + 0.01 * u[k].powi(2)).sum() + 10.0 * cost(x[n]);
    s.t.
        start: x[0] == now;
        dynamics: for k in 0..n { x[k + 1] == step(x[k], u[k]) }
        track: for state in &x[1..] { -1.2 <= state.position <= 1.2 }
}
