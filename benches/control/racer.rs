//! A race car with Pacejka tyres, from Liniger, Domahidi and Morari, "Optimization-based autonomous racing of 1:43
//! scale RC cars". Here it is in track coordinates, and the track's edges are soft.

use crate::harness::{FREE, Mode, Run, measure, noise};
use inlp::{Real, Spline, nlp, ode};
use std::array::from_fn;

/// The curvature at a distance along the track.
fn bend(s: f64) -> f64 {
    1.0 + 2.0 * (1.3 * s).sin() + (2.9 * s).sin()
}

fn step<D: Real>(x: [D; 8], u: [D; 2], track: &Spline) -> [D; 8] {
    let rate = |[s, side, heading, vx, vy, turn, duty, steer]: [D; 8]| {
        let front = (((steer - ((turn * 0.029 + vy) / vx).atan()) * 2.579).atan() * 1.2).sin() * 0.192;
        let rear = ((((turn * 0.033 - vy) / vx).atan() * 3.3852).atan() * 1.2691).sin() * 0.1737;
        let drive = (-vx * 0.0545 + 0.287) * duty - 0.0518 - vx * vx * 0.00035;
        let curvature = track.at(s);
        let along = (vx * heading.cos() - vy * heading.sin()) / (-side * curvature + 1.0);
        [
            along,
            vx * heading.sin() + vy * heading.cos(),
            turn - curvature * along,
            (drive - front * steer.sin()) / 0.041 + vy * turn,
            (rear + front * steer.cos()) / 0.041 - vx * turn,
            (front * steer.cos() * 0.029 - rear * 0.033) / 27.8e-6,
            u[0],
            u[1],
        ]
    };
    ode::rk4(rate, x, D::from(0.02))
}

nlp! {
    #[derive(Clone)]
    model Racer;
    param n: usize;
    param now: [f64; 8];
    param track: Spline;
    var x: Vec<[f64; 8]> = (0..=n)
        .map(|k| from_fn(|i| now[i] + if i == 0 { 0.02 * k as f64 * now[3] } else { 0.0 }))
        .collect()
        in [-FREE, -0.2, -1.5, 0.3, -FREE, -FREE, -0.1, -0.35]..=[FREE, 0.2, 1.5, FREE, FREE, FREE, 1.0, 0.35];
    var u: Vec<[f64; 2]> = vec![[0.0; 2]; n] in [-10.0, -3.0]..=[10.0, 3.0];
    var off: Vec<f64> = vec![0.0; n] in 0.0..;
    min 5.0 * (x[n][0] - (now[0] + 3.0)).powi(2) + 10.0 * x[n][1].powi(2) + x[n][2].powi(2)
        + (0..n).map(|k| 1e-3 * u[k][0].powi(2) + 5e-3 * u[k][1].powi(2) + 0.1 * x[k + 1][4].powi(2)
            + 100.0 * off[k] + 100.0 * off[k].powi(2)).sum();
    s.t.
        x[0] == now;
        for k in 0..n {
            x[k + 1] == step(x[k], u[k], track);
            -0.12 - off[k] <= x[k + 1][1] <= 0.12 + off[k];
        }
}

fn racer() -> Racer {
    let knots: Vec<f64> = (0..=400).map(|i| -1.0 + 0.05 * i as f64).collect();
    let track = Spline::new(&knots, &knots.iter().map(|&s| bend(s)).collect::<Vec<_>>()).unwrap();
    Racer { n: 50, now: [0.01, 0.0, 0.0, 1.0, 0.0, 0.0, 0.3, 0.0], track }
}

pub fn run(mode: Mode) -> Run {
    measure!(racer(), mode, samples: 50, |model, plan, sample| {
        let before = model.now[0];
        model.now = step(model.now, plan.u[0], &model.track);
        model.now[4] += 0.01 * noise(sample, 0);
        (model.now[6], model.now[7]) = (model.now[6].clamp(-0.1, 1.0), model.now[7].clamp(-0.35, 0.35));
        (before - model.now[0]) / 0.02
    })
}
