//! Control of a hanging chain, which must keep clear of a wall.

#[path = "plants/rope.rs"]
mod plant;

use crate::harness::{Mode, Run, measure, noise};
use inlp::nlp;
use plant::{rest, step};
use std::array::from_fn;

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
    let rest = rest();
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
