//! Sliding-window estimation of a vehicle's path from noisy ranges, with its covariance as the prior and as an error band.
//! The window grows to its full length, and some ranges are lost, so the model keeps changing its shape. The vehicle is in
//! `models/estimator.rs`.

mod models;
mod report;

use inlp::nalgebra::{Matrix3, Vector3};
use inlp::{Hessian, Options, nlp};
use models::estimator::{drive, range};
use report::{Panel, over_time, report};
use std::{array::from_fn, collections::VecDeque, time::Instant};

const WINDOW: usize = 30;
const SAMPLES: usize = 140;
/// The standard deviations of a slip and of a range.
const SLIP: f64 = 0.006;
const NOISE: f64 = 0.12;
/// The share of the ranges that are lost.
const LOST: f64 = 0.25;

nlp! {
    /// The negative log-likelihood of a path through the window.
    model Window;
    /// What the measurements before the window say of its first state: a mean, and the inverse of its covariance.
    param prior: Vector3<f64>;
    param confidence: Matrix3<f64>;
    /// The beacons that were heard in each sample, and their ranges.
    param heard: VecDeque<Vec<(usize, f64)>>;
    var x: Vec<[f64; 3]> = vec![prior.into(); heard.len()];
    var slip: Vec<[f64; 3]> = vec![[0.0; 3]; heard.len() - 1];
    let surprise = Vector3::new(x[0][0], x[0][1], x[0][2]) - prior;
    min 0.5 * surprise.dot(&(confidence * surprise))
        + 0.5 * (0..heard.len()).map(|k| heard[k].iter().map(|&(j, measured)| ((range(x[k][0], x[k][1], j) - measured) / NOISE).powi(2)).sum()).sum()
        + 0.5 * (1..heard.len()).map(|k| (0..3).map(|i| (slip[k - 1][i] / SLIP).powi(2)).sum()).sum();
    s.t.
        motion: for k in 1..heard.len() { x[k] == drive(x[k - 1], slip[k - 1]) }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut phase = 0.3_f64;
    let mut uniform = || {
        phase = (997.0 * phase + 0.123).fract();
        phase
    };
    let noise = |uniform: f64, deviation: f64| deviation * 3.0_f64.sqrt() * (2.0 * uniform - 1.0);
    let mut truth = [0.5, -2.0, 0.3];

    let (prior, confidence) = (Vector3::new(0.7, -1.8, 0.2), 16.0 * Matrix3::identity());
    let window = Window { prior, confidence, heard: [vec![]].into() };
    let mut solver = window.solver(Options::default().hessian(Hessian::GaussNewton))?;
    solver.solve()?;
    let (mut forecasts, mut actual, mut estimated) = (VecDeque::new(), vec![], vec![]);
    let (mut errors, mut bands, mut times) = (vec![], vec![], vec![]);
    for _ in 0..SAMPLES {
        truth = drive(truth, from_fn(|_| noise(uniform(), SLIP)));
        let listen = |j| (uniform() > LOST).then(|| (j, range(truth[0], truth[1], j) + noise(uniform(), NOISE)));
        let (ranges, clock) = ((0..3).filter_map(listen).collect(), Instant::now());

        // The forecast of the next state becomes the prior once that state is the window's first. So no measurement
        // counts twice.
        let next = |x: &[[f64; 3]]| drive(x[x.len() - 1], [0.0; 3]);
        let (forecast, spread) = (next(&solver.last().x), solver.covariance(|v| next(&v.x))?);
        let confidence = (spread + SLIP * SLIP * Matrix3::identity()).try_inverse().ok_or("no spread")?;
        forecasts.push_back((forecast.into(), confidence));
        if forecasts.len() > WINDOW {
            solver.shift();
            let window = solver.params_mut();
            (window.prior, window.confidence) = forecasts.pop_front().ok_or("no forecast")?;
            window.heard.pop_front();
        }
        solver.params_mut().heard.push_back(ranges);
        let newest = solver.params().heard.len() - 1;
        solver.set_start(|start| start.x[newest] = forecast)?;

        let [east, north, _] = solver.solve()?.x[newest];
        bands.push(2.0 * solver.covariance(|v| [v.x[newest][0]])?[0].sqrt());
        times.push(clock.elapsed());
        actual.push((truth[0], truth[1]));
        estimated.push((east, north));
        errors.push(east - truth[0]);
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
