//! Estimates a batch reactor from its pressure, from Haseltine and Rawlings, "Critical evaluation of extended Kalman
//! filtering and moving-horizon estimation". Here the measurements have outliers, and the loss is Huber's.

use crate::harness::{Mode, Run, measure, noise};
use inlp::{Real, nlp, ode};

fn step<D: Real>(x: [D; 3]) -> [D; 3] {
    let rate = |[a, b, c]: [D; 3]| {
        let (first, second) = (a * 0.5 - b * c * 0.05, b * b * 0.2 - c * 0.01);
        [-first, first - second * 2.0, first + second]
    };
    ode::rk4(rate, x, D::from(0.25))
}

fn huber<D: Real>(r: D) -> D {
    if r.abs() <= 1.5 { r * r * 0.5 } else { r.abs() * 1.5 - 1.125 }
}

fn truth(t: usize) -> [f64; 3] {
    (0..t).fold([0.5, 0.05, 0.0], |x, _| step(x))
}

fn pressure(t: usize) -> f64 {
    let x = truth(t);
    32.84 * (x[0] + x[1] + x[2]) + 0.3 * noise(t, 1) + if t % 7 == 3 { 10.0 } else { 0.0 }
}

nlp! {
    #[derive(Clone)]
    model Batch;
    param seen: Vec<f64>;
    param prior: [f64; 3];
    param trust: f64;
    var x: Vec<[f64; 3]> = vec![prior; seen.len()] in 0.0..;
    var w: Vec<[f64; 3]> = vec![[0.0; 3]; seen.len() - 1];
    min trust * (0..3).map(|i| (x[0][i] - prior[i]).powi(2)).sum()
        + (0..seen.len()).map(|k| huber((32.84 * (x[k][0] + x[k][1] + x[k][2]) - seen[k]) / 0.25)).sum()
        + 5e5 * w.iter().flatten().map(|w| w.powi(2)).sum();
    s.t.
        for k in 0..seen.len() - 1 { for i in 0..3 { x[k + 1][i] == step(x[k])[i] + w[k][i] } }
}

pub fn run(mode: Mode) -> Run {
    let first = Batch { seen: (0..=20).map(pressure).collect(), prior: [0.0, 0.0, 4.0], trust: 2.0 };
    measure!(first, mode, samples: 20, |model, plan, sample| {
        *model = Batch { seen: (sample + 1..=sample + 21).map(pressure).collect(), prior: plan.x[1], trust: 200.0 };
        plan.x[20].iter().zip(truth(sample + 20)).map(|(estimate, truth)| (estimate - truth).powi(2)).sum::<f64>()
    })
}
