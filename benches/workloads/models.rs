//! The workloads' models that no example uses, and their data.

use crate::examples::estimator::{Estimator, drive, range};
use inlp::nlp;
use std::{array::from_fn, f64::consts::PI};

nlp! {
    /// Hock and Schittkowski's problem 71.
    pub model Hs071;
    var x: [f64; 4] = [1.0, 5.0, 5.0, 1.0] in 1.0..=5.0;
    min x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2];
    s.t.
        x[0] * x[1] * x[2] * x[3] >= 25.0;
        (0..4).map(|i| x[i].powi(2)).sum() == 40.0;
}

nlp! {
    /// Lukšan and Vlček's chained Rosenbrock function with trigonometric-exponential rows.
    pub model Chain;
    param n: usize;
    var x: Vec<f64> = (0..n).map(|i| if i % 2 == 1 { 1.0 } else { -1.2 }).collect();
    min (1..n).map(|i| 100.0 * (x[i - 1].powi(2) - x[i]).powi(2) + (x[i - 1] - 1.0).powi(2)).sum();
    s.t.
        for i in 1..n - 1 {
            3.0 * x[i].powi(3) + 2.0 * x[i + 1] - 5.0 + (x[i] - x[i + 1]).sin() * (x[i] + x[i + 1]).sin()
                + 4.0 * x[i] - x[i - 1] * (x[i - 1] - x[i]).exp() == 3.0
        }
}

nlp! {
    /// Distributed control of a semilinear heat equation on an `n` by `n` grid.
    pub model Heat;
    param n: usize;
    param wave: Vec<f64>;
    param ceiling: Vec<f64>;
    param floor: Vec<f64>;
    var y: Vec<f64> = vec![0.0; (n + 2) * (n + 2)] in floor..=ceiling;
    var u: Vec<f64> = vec![1.0; n * n] in 0.0..=20.0;
    min (1..=n).map(|i| (1..=n).map(|j| (y[i * (n + 2) + j] - wave[i] * wave[j]).powi(2)).sum()).sum()
        + 1e-4 * (0..n * n).map(|i| u[i].powi(2)).sum();
    s.t.
        for i in 1..=n {
            for j in 1..=n {
                let at = i * (n + 2) + j;
                4.0 * y[at] - y[at - 1] - y[at + 1] - y[at - (n + 2)] - y[at + n + 2]
                    + (y[at].powi(3) - u[(i - 1) * n + j - 1]) / ((n + 1) * (n + 1)) as f64 == 0.0
            }
        }
}

pub fn estimator(n: usize) -> Estimator {
    let mut truth = [0.5, -0.5, 0.3];
    let mut measured = Vec::new();
    for k in 0..=n {
        measured.push(from_fn(|j| range(truth[0], truth[1], j) + 0.1 * (1.7 * k as f64 + 2.3 * j as f64).sin()));
        truth = drive(truth, [0.0; 3]);
    }
    Estimator { n, prior: [0.0; 3], measured }
}

pub fn heat(n: usize) -> Heat {
    let inside = |at: usize| [at / (n + 2), at % (n + 2)].iter().all(|i| (1..=n).contains(i));
    let limit = |value| (0..(n + 2) * (n + 2)).map(|at| if inside(at) { value } else { 0.0 }).collect();
    let wave = (0..=n).map(|i| (PI * i as f64 / (n + 1) as f64).sin()).collect();
    Heat { n, wave, ceiling: limit(0.8), floor: limit(f64::NEG_INFINITY) }
}
