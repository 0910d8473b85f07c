//! Linear control of oscillating masses, from Wang and Boyd, "Fast model predictive control using online optimization".

use crate::harness::{Mode, Run, measure, noise};
use inlp::nalgebra::{DMatrix, DVector};
use inlp::nlp;

nlp! {
    #[derive(Clone)]
    model Springs;
    param n: usize;
    param now: DVector<f64>;
    param a: DMatrix<f64>;
    param b: DMatrix<f64>;
    param last: DMatrix<f64>;
    var x: Vec<DVector<f64>> = vec![DVector::zeros(a.nrows()); n + 1] in -4.0..=4.0;
    var u: Vec<DVector<f64>> = vec![DVector::zeros(b.ncols()); n] in -0.5..=0.5;
    min (0..n).map(|k| x[k].norm_squared() + u[k].norm_squared()).sum() + x[n].dot(&(last * &x[n]));
    s.t.
        x[0] == now;
        for k in 0..n { x[k + 1] == a * &x[k] + b * &u[k] }
}

/// The step is the exponential's series, and the last state's weight comes from Riccati's recursion.
fn springs(masses: usize) -> Springs {
    let (nx, nu) = (2 * masses, masses / 2);
    let mut rate = DMatrix::<f64>::zeros(nx + nu, nx + nu);
    for i in 0..masses {
        (rate[(i, masses + i)], rate[(masses + i, i)], rate[(masses + i, nx + i / 2)]) =
            (1.0, -2.0, [1.0, -1.0, 1.0, 0.0][i % 4]);
        if i > 0 {
            (rate[(masses + i, i - 1)], rate[(masses + i - 1, i)]) = (1.0, 1.0);
        }
    }
    let one = DMatrix::identity(nx + nu, nx + nu);
    let step = (1..=20).rev().fold(one.clone(), |sum, k| &one + &rate * sum * (0.5 / k as f64));
    let (a, b) = (step.view((0, 0), (nx, nx)).into_owned(), step.view((0, nx), (nx, nu)).into_owned());
    let last = (0..30).fold(DMatrix::identity(nx, nx), |p: DMatrix<f64>, _| {
        let cross = b.transpose() * &p * &a;
        let gain = (b.transpose() * &p * &b + DMatrix::identity(nu, nu)).cholesky().unwrap().solve(&cross);
        a.transpose() * p * &a - cross.transpose() * gain + DMatrix::identity(nx, nx)
    });
    Springs { n: 30, now: DVector::from_fn(nx, |i, _| if i < masses { 1.5 * noise(0, i) } else { 0.0 }), a, b, last }
}

pub fn run(states: usize, mode: Mode) -> Run {
    measure!(springs(states / 2), mode, samples: 20, |model, plan, sample| {
        model.now = &model.a * &model.now + &model.b * &plan.u[0];
        (states / 2..states).for_each(|i| model.now[i] += 0.3 * noise(sample, i));
        model.now.norm_squared()
    })
}
