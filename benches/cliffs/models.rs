//! Models whose sizes are chosen at run time, so that one build serves a whole sweep.

use inlp::nalgebra::{DMatrix, DVector};
use inlp::{Real, nlp, ode};
use std::array::from_fn;

/// A repeatable stand-in for noise, between -0.5 and 0.5.
fn noise(index: usize) -> f64 {
    ((index as u64).pow(2) % 10007 * 7919 + 13 * index as u64).rem_euclid(10007) as f64 / 10007.0 - 0.5
}

fn matrix(rows: usize, columns: usize) -> DMatrix<f64> {
    DMatrix::from_fn(rows, columns, |i, j| noise(1 + i * columns + j) / (columns as f64).sqrt())
}

/// A chain of trays, with liquid that flows down at the rate `flow` and vapour that rises.
fn trays<D: Real>(x: &DVector<D>, flow: D, is_implicit: bool) -> DVector<D> {
    let rate = |x: DVector<D>| {
        let vapour = |i: usize| x.get(i).map_or(D::from(0.1), |&x| x * 1.6 / (x * 0.6 + 1.0));
        let above = |i: usize| if i == 0 { D::from(0.9) } else { x[i - 1] };
        DVector::from_fn(x.len(), |i, _| flow * (above(i) - x[i]) - (vapour(i) - vapour(i + 1)) * 3.0)
    };
    if is_implicit { ode::radau(rate, x.clone(), D::from(0.5)) } else { ode::rk4(rate, x.clone(), D::from(0.1)) }
}

nlp! {
    pub model Chain;
    param stages: usize;
    param states: usize;
    param is_implicit: bool;
    var x: Vec<DVector<f64>> = vec![DVector::repeat(states, 0.5); stages + 1];
    var flow: Vec<f64> = vec![3.0; stages] in 1.0..=5.0;
    min (0..stages).map(|k| (x[k + 1][0] - 0.6).powi(2) + 0.01 * (flow[k] - 2.0).powi(2)).sum();
    s.t.
        x[0] == 0.5;
        for k in 0..stages { x[k + 1] == trays(&x[k], flow[k], is_implicit) }
}

/// A mass that is pushed by its input and by a network with two hidden layers.
fn pushed<D: Real>(x: [D; 2], u: [D; 3], layers: &[DMatrix<f64>; 3]) -> [D; 2] {
    let force = layers.iter().fold([&x[..], &u].concat(), |inputs, weights| {
        weights
            .row_iter()
            .map(|row| inputs.iter().zip(&row).map(|(&z, &weight)| z * weight).sum::<D>().tanh())
            .collect()
    });
    [x[0] + x[1] * 0.1, x[1] + (u[0] + force[0]) * 0.1]
}

nlp! {
    pub model Network;
    param stages: usize;
    param layers: [DMatrix<f64>; 3];
    var x: Vec<[f64; 2]> = vec![[1.0, 0.0]; stages + 1];
    var u: Vec<[f64; 3]> = vec![[0.0; 3]; stages];
    min (0..stages).map(|k| x[k + 1][0].powi(2) + (0..3).map(|j| u[k][j].powi(2)).sum()).sum();
    s.t.
        x[0] == [1.0, 0.0];
        for k in 0..stages { x[k + 1] == pushed(x[k], u[k], &layers) }
}

pub fn network(stages: usize, width: usize) -> Network {
    Network { stages, layers: [matrix(width, 5), matrix(width, width), matrix(1, width)] }
}

nlp! {
    /// Logistic regression. Each case is its label's sign and its features.
    pub model Regression;
    param features: usize;
    param cases: Vec<(f64, Vec<f64>)>;
    var w: Vec<f64> = vec![0.0; features];
    min cases.iter().map(|(sign, x)| (-sign * (0..features).map(|j| x[j] * w[j]).sum()).exp().ln_1p()).sum();
}

pub fn regression(cases: usize, features: usize) -> Regression {
    let case =
        |i: usize| (noise(cases * features + i).signum(), (0..features).map(|j| noise(i * features + j)).collect());
    Regression { features, cases: (0..cases).map(case).collect() }
}

nlp! {
    pub model Linear;
    param stages: usize;
    param a: DMatrix<f64>;
    param b: DMatrix<f64>;
    var x: Vec<DVector<f64>> = vec![DVector::zeros(a.nrows()); stages + 1];
    var u: Vec<DVector<f64>> = vec![DVector::zeros(b.ncols()); stages] in -0.5..=0.5;
    min (0..stages).map(|k| x[k + 1].norm_squared() + u[k].norm_squared()).sum();
    s.t.
        x[0] == 3.0;
        for k in 0..stages { x[k + 1] == a * &x[k] + b * &u[k] }
}

pub fn linear(stages: usize, states: usize, inputs: usize) -> Linear {
    Linear { stages, a: matrix(states, states), b: matrix(states, inputs) }
}

/// Drag on seven speeds, each of which branches on its sign. Every one of the 128 paths has the same arithmetic.
fn drag<D: Real>(speeds: [D; 7]) -> [D; 7] {
    let forces = speeds.map(|v| if v > 0.0 { v + v * v } else { v - v * v });
    from_fn(|i| forces[i] + speeds[(i + 1) % 7].sin() * 0.1)
}

nlp! {
    pub model Branches;
    param forces: Vec<[f64; 7]>;
    var speeds: Vec<[f64; 7]> = forces.clone();
    min speeds.iter().map(|v| v[0].powi(2)).sum();
    s.t. for k in 0..forces.len() { drag(speeds[k]) == forces[k] }
}

/// The stages take turns among this many patterns of signs.
pub fn branches(stages: usize, paths: usize) -> Branches {
    let forces = |k: usize| from_fn(|bit| if (k % paths) >> bit & 1 == 0 { 2.0 } else { -2.0 });
    Branches { forces: (0..stages).map(forces).collect() }
}
