//! A binary distillation column of 32 stages, from Hahn and Edgar, "An improved method for nonlinear model reduction
//! using balancing of empirical gramians". It is integrated by `radau`, or by the same collocation written as rows.

use crate::harness::{Mode, Run, measure, noise};
use inlp::{Real, nlp, ode};
use std::array::from_fn;

const PURITY: f64 = 0.895814;

fn rate<D: Real>(x: [D; 32], reflux: D, feed: f64) -> [D; 32] {
    let (y, liquid) = (x.map(|x| x * 1.6 / (x * 0.6 + 1.0)), reflux * 0.2);
    let (vapour, below) = (liquid + 0.2, liquid + 0.4);
    from_fn(|i| match i {
        0 => vapour * (y[1] - x[0]) / 0.5,
        1..16 => (liquid * (x[i - 1] - x[i]) - vapour * (y[i] - y[i + 1])) / 0.25,
        16 => (liquid * x[15] - below * x[16] - vapour * (y[16] - y[17]) + 0.4 * feed) / 0.25,
        17..31 => (below * (x[i - 1] - x[i]) - vapour * (y[i] - y[i + 1])) / 0.25,
        _ => below * x[30] - x[31] * 0.2 - vapour * y[31],
    })
}

fn step<D: Real>(x: [D; 32], reflux: D, feed: f64) -> [D; 32] {
    ode::radau(|x| rate(x, reflux, feed), x, D::from(2.0))
}

const R6: f64 = 2.449_489_742_783_178;
const RADAU: [[f64; 3]; 3] = [
    [(88.0 - 7.0 * R6) / 360.0, (296.0 - 169.0 * R6) / 1800.0, (-2.0 + 3.0 * R6) / 225.0],
    [(296.0 + 169.0 * R6) / 1800.0, (88.0 + 7.0 * R6) / 360.0, (-2.0 - 3.0 * R6) / 225.0],
    [(16.0 - R6) / 36.0, (16.0 + R6) / 36.0, 1.0 / 9.0],
];

fn defects<D: Real>(x: [D; 32], inner: [[D; 32]; 2], next: [D; 32], reflux: D) -> [[D; 32]; 3] {
    let points = [inner[0], inner[1], next];
    let rates = points.map(|x| rate(x, reflux, 0.5));
    from_fn(|j| from_fn(|i| points[j][i] - x[i] - (0..3).map(|l| rates[l][i] * (2.0 * RADAU[j][l])).sum::<D>()))
}

nlp! {
    #[derive(Clone)]
    model Column;
    param n: usize;
    param now: [f64; 32];
    var x: Vec<[f64; 32]> = vec![now; n + 1];
    var u: Vec<f64> = vec![3.0; n] in 1.0..=5.0;
    min (0..n).map(|k| 1e3 * (x[k + 1][0] - PURITY).powi(2) + (u[k] - 2.0).powi(2)).sum();
    s.t.
        x[0] == now;
        for k in 0..n { x[k + 1] == step(x[k], u[k], 0.5) }
}

nlp! {
    #[derive(Clone)]
    model Collocated;
    param n: usize;
    param now: [f64; 32];
    var x: Vec<[f64; 32]> = vec![now; n + 1];
    var inner: Vec<[[f64; 32]; 2]> = vec![[now; 2]; n];
    var u: Vec<f64> = vec![3.0; n] in 1.0..=5.0;
    min (0..n).map(|k| 1e3 * (x[k + 1][0] - PURITY).powi(2) + (u[k] - 2.0).powi(2)).sum();
    s.t.
        x[0] == now;
        for k in 0..n { defects(x[k], inner[k], x[k + 1], u[k]) == 0.0 }
}

fn start() -> [f64; 32] {
    (0..100).fold([0.5; 32], |x, _| step(x, 3.0, 0.5))
}

fn advance(now: &mut [f64; 32], u: f64, t: usize) -> f64 {
    *now = step(*now, u, 0.5 + 0.05 * noise(t, 0));
    1e3 * (now[0] - PURITY).powi(2) + (u - 2.0).powi(2)
}

pub fn run_radau(mode: Mode) -> Run {
    measure!(Column { n: 20, now: start() }, mode, samples: 10, |model, plan, sample| {
        advance(&mut model.now, plan.u[0], sample)
    })
}

pub fn run_collocated(mode: Mode) -> Run {
    measure!(Collocated { n: 20, now: start() }, mode, samples: 10, |model, plan, sample| {
        advance(&mut model.now, plan.u[0], sample)
    })
}
