//! A hanging chain beside a wall, from Wirsching, Bock and Diehl, "Fast NMPC of a chain of masses connected by
//! springs". The state is the positions of the free masses and of the driven end, and then the free masses' velocities.

use crate::harness::{Mode, Run, measure, noise};
use inlp::nalgebra::Vector3;
use inlp::{Real, nlp, ode};
use std::array::from_fn;

fn rate<D: Real, const N: usize>(x: [D; N], u: [D; 3]) -> [D; N] {
    let free = (N - 3) / 6;
    let at = |i: usize| if i == 0 { Vector3::zeros() } else { Vector3::new(x[3 * i - 3], x[3 * i - 2], x[3 * i - 1]) };
    let pull = |i: usize| {
        let link: Vector3<D> = at(i + 1) - at(i);
        link * ((-link.norm().recip() * 0.033 + 1.0) / 0.033)
    };
    let (mut rate, mut before) = (x, pull(0));
    for i in 0..free {
        let after = pull(i + 1);
        for c in 0..3 {
            rate[3 * i + c] = x[3 * (free + 1 + i) + c];
            rate[3 * (free + 1 + i) + c] = after[c] - before[c] - [0.0, 0.0, 9.81][c];
        }
        before = after;
    }
    rate[3 * free..3 * free + 3].copy_from_slice(&u);
    rate
}

fn step<D: Real, const N: usize>(x: [D; N], u: [D; 3], is_implicit: bool) -> [D; N] {
    if is_implicit {
        return ode::radau(|x| rate(x, u), x, D::from(0.2));
    }
    (0..2).fold(x, |x, _| ode::rk4(|x| rate(x, u), x, D::from(0.1)))
}

nlp! {
    #[derive(Clone)]
    model Rope<const N: usize>;
    param n: usize;
    param is_implicit: bool;
    param now: [f64; N];
    param rest: [f64; N];
    param weights: [f64; N];
    var x: Vec<[f64; N]> = vec![rest; n + 1];
    var u: Vec<[f64; 3]> = vec![[0.0; 3]; n] in -1.0..=1.0;
    var through: Vec<Vec<f64>> = vec![vec![0.0; (N + 3) / 6]; n] in 0.0..;
    min (0..=n).map(|k| (0..N).map(|i| weights[i] * (x[k][i] - rest[i]).powi(2)).sum()).sum()
        + 0.01 * (0..n).map(|k| (0..3).map(|i| u[k][i].powi(2)).sum()).sum()
        + (0..n).map(|k| (0..(N + 3) / 6).map(|i| through[k][i] + 500.0 * through[k][i].powi(2)).sum()).sum();
    s.t.
        x[0] == now;
        for k in 0..n { x[k + 1] == step(x[k], u[k], is_implicit) }
        for k in 0..n { for i in 0..(N + 3) / 6 { x[k + 1][3 * i + 1] + through[k][i] >= -0.05 } }
}

/// The chain settles, and then its end is moved for five samples.
fn rope<const N: usize>(is_implicit: bool) -> Rope<N> {
    let free = (N - 3) / 6;
    let mut rest: [f64; N] = from_fn(|i| if i % 3 == 0 && i <= 3 * free { 0.198 * (i / 3 + 1) as f64 } else { 0.0 });
    for _ in 0..5000 {
        let rate = rate(rest, [0.0; 3]);
        (0..3 * free).for_each(|i| rest[i] += 0.01 * rate[3 * free + 3 + i]);
    }
    let now = (0..5).fold(rest, |x, _| step(x, [-1.0, 1.0, 1.0], false));
    Rope { n: 40, is_implicit, now, rest, weights: from_fn(|i| if i / 3 == free { (free + 1) as f64 } else { 1.0 }) }
}

pub fn run<const N: usize>(is_implicit: bool, mode: Mode) -> Run {
    measure!(rope::<N>(is_implicit), mode, samples: 10, |model, plan, sample| {
        model.now = step(model.now, plan.u[0], false);
        (N / 2 + 2..N).for_each(|i| model.now[i] += 0.02 * noise(sample, i));
        (0..N).map(|i| model.weights[i] * (model.now[i] - model.rest[i]).powi(2)).sum::<f64>()
    })
}
