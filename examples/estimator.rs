//! Moving-horizon estimation of a vehicle's path from noisy ranges, with its covariance as the arrival cost and as an
//! error band. The vehicle is in `models/estimator.rs`.

mod models;
mod report;

use inlp::nalgebra::{Matrix3, Vector3};
use inlp::{Hessian, Options, nlp};
use models::estimator::{drive, range};
use report::{Panel, over_time, report};
use std::{array::from_fn, collections::VecDeque};

const WINDOW: usize = 30;
const SAMPLES: usize = 140;
/// The standard deviations of a slip and of a range.
const SLIP: f64 = 0.006;
const NOISE: f64 = 0.12;

nlp! {
    /// The negative log-likelihood of a path through the window.
    model Window;
    /// What the measurements before the window say of its first state: a mean, and the inverse of its covariance.
    param prior: Vector3<f64>;
    param confidence: Matrix3<f64>;
    param measured: Vec<[f64; 3]>;
    var x: Vec<[f64; 3]> = vec![[0.0; 3]; WINDOW + 1];
    var slip: Vec<[f64; 3]> = vec![[0.0; 3]; WINDOW];
    let surprise = Vector3::new(x[0][0], x[0][1], x[0][2]) - prior;
    min 0.5 * surprise.dot(&(confidence * surprise))
        + 0.5 * (0..=WINDOW).map(|k| (0..3).map(|j| ((range(x[k][0], x[k][1], j) - measured[k][j]) / NOISE).powi(2)).sum()).sum()
        + 0.5 * (0..WINDOW).map(|k| (0..3).map(|i| (slip[k][i] / SLIP).powi(2)).sum()).sum();
    s.t.
        motion: for k in 0..WINDOW { x[k + 1] == drive(x[k], slip[k]) }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut phase = 0.3_f64;
    let mut noise = |deviation: f64| {
        phase = (997.0 * phase + 0.123).fract();
        deviation * 3.0_f64.sqrt() * (2.0 * phase - 1.0)
    };
    let mut truth = [0.5, -2.0, 0.3];
    let mut advance = || {
        truth = drive(truth, from_fn(|_| noise(SLIP)));
        (truth, from_fn(|beacon| range(truth[0], truth[1], beacon) + noise(NOISE)))
    };

    let measured = (0..=WINDOW).map(|_| advance().1).collect();
    let window = Window { prior: Vector3::zeros(), confidence: 0.1 * Matrix3::identity(), measured };
    let mut solver = window.solver(Options::default().hessian(Hessian::GaussNewton))?;
    solver.solve()?;
    let (mut forecasts, mut actual, mut estimated) = (VecDeque::new(), vec![], vec![]);
    let (mut errors, mut bands, mut times) = (vec![], vec![], vec![]);
    for _ in 0..SAMPLES {
        // The forecast of the next state becomes the prior once that state is the window's first. So no measurement
        // counts twice. Until then the first prior is only moved along.
        let spread = solver.covariance(|v| drive(v.x[WINDOW], [0.0; 3]))? + SLIP * SLIP * Matrix3::identity();
        forecasts.push_back((drive(solver.last().x[WINDOW], [0.0; 3]), spread.try_inverse().ok_or("no spread")?));
        let vague = (solver.last().x[1], solver.params().confidence);
        let (prior, confidence) = if forecasts.len() > WINDOW { forecasts.pop_front() } else { None }.unwrap_or(vague);

        let ((truth, ranges), params) = (advance(), solver.params_mut());
        (params.prior, params.confidence) = (prior.into(), confidence);
        params.measured.rotate_left(1);
        params.measured[WINDOW] = ranges;
        solver.shift();

        let solution = solver.solve()?;
        let [east, north, _] = solution.x[WINDOW];
        times.push(solution.statistics().total_time);
        actual.push((truth[0], truth[1]));
        estimated.push((east, north));
        errors.push(east - truth[0]);
        bands.push(2.0 * solver.covariance(|v| [v.x[WINDOW][0]])?[0].sqrt());
    }
    let inside = errors.iter().zip(&bands).filter(|(error, band)| error.abs() <= **band).count();
    let mean = errors.iter().map(|error| error.abs()).sum::<f64>() / SAMPLES as f64;
    println!("ranges deviate by {NOISE} m, and the estimate errs eastward by {mean:.3} m on average");
    println!("{inside} of {SAMPLES} errors lie within two standard deviations");

    let map = Panel { axes: ["east (m)", "north (m)"], lines: vec![("truth", actual), ("estimate", estimated)] };
    let (above, below) = (over_time(1.0, bands.iter().copied()), over_time(1.0, bands.iter().map(|band| -band)));
    let band = [above, below.into_iter().rev().collect()].concat();
    let lines = vec![("error", over_time(1.0, errors)), ("two deviations", band)];
    report("estimator", times, &[map, Panel { axes: ["sample", "east (m)"], lines }])
}
