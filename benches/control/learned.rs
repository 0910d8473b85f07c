//! A double integrator whose residual forces are a network of two hidden layers, with made-up weights.

use crate::harness::{Mode, Run, measure, noise};
use inlp::nalgebra::DMatrix;
use inlp::{Real, nlp};
use std::array::from_fn;

#[derive(Clone)]
struct Network([DMatrix<f64>; 3]);

impl Network {
    fn step<D: Real>(&self, x: [D; 4], u: [D; 2]) -> [D; 4] {
        let layer = |weights: &DMatrix<f64>, z: &[D], row: usize| {
            z.iter().enumerate().map(|(j, &z)| z * weights[(row, j)]).sum::<D>()
        };
        let (input, width) = ([x[0], x[1], x[2], x[3], u[0], u[1]], self.0[0].nrows());
        let (mut first, mut second) = ([D::from(0.0); 128], [D::from(0.0); 128]);
        (0..width).for_each(|i| first[i] = layer(&self.0[0], &input, i).tanh());
        (0..width).for_each(|i| second[i] = layer(&self.0[1], &first[..width], i).tanh());
        from_fn(|i| x[i] + (if i < 2 { x[i + 2] } else { u[i - 2] + layer(&self.0[2], &second[..width], i - 2) }) * 0.1)
    }
}

nlp! {
    #[derive(Clone)]
    model Learned;
    param n: usize;
    param now: [f64; 4];
    param network: Network;
    var x: Vec<[f64; 4]> = vec![now; n + 1];
    var u: Vec<[f64; 2]> = vec![[0.0; 2]; n] in -1.0..=1.0;
    min (0..n).map(|k| (0..4).map(|i| x[k + 1][i].powi(2)).sum() + 0.1 * (u[k][0].powi(2) + u[k][1].powi(2))).sum();
    s.t.
        x[0] == now;
        for k in 0..n { x[k + 1] == network.step(x[k], u[k]) }
}

fn learned(width: usize) -> Learned {
    let layer = |rows, columns: usize, seed| {
        DMatrix::from_fn(rows, columns, |i, j| noise(i + seed, j + 1) / (columns as f64).sqrt())
    };
    Learned {
        n: 20,
        now: [2.0, -1.5, 0.0, 0.5],
        network: Network([layer(width, 6, 1), layer(width, width, 200), layer(2, width, 400)]),
    }
}

pub fn run(width: usize, mode: Mode) -> Run {
    measure!(learned(width), mode, samples: 10, |model, plan, sample| {
        model.now = model.network.step(model.now, plan.u[0]);
        model.now[3] += 0.02 * noise(sample, 0);
        model.now.iter().map(|x| x * x).sum::<f64>()
    })
}
