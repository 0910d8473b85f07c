//! Moving-horizon estimation of a vehicle's path from noisy ranges. The model is in `models/estimator.rs`.

mod models;
mod report;

use inlp::Options;
use models::estimator::{Estimator, drive, range};
use report::{Panel, over_time, report};
use std::array::from_fn;

const WINDOW: usize = 30;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut phase = 0.3_f64;
    let mut noise = |size: f64| {
        phase = (997.0 * phase + 0.123).fract();
        size * (2.0 * phase - 1.0)
    };
    let mut truth = [0.5, -2.0, 0.3];
    let mut advance = || {
        truth = drive(truth, from_fn(|_| noise(0.01)));
        (truth, from_fn(|beacon| range(truth[0], truth[1], beacon) + noise(0.2)))
    };

    let measured = (0..=WINDOW).map(|_| advance().1).collect();
    let mut solver = Estimator { n: WINDOW, prior: [0.0; 3], measured }.solver(Options::default())?;
    solver.solve()?;
    let (mut actual, mut estimated, mut misses, mut times) = (vec![], vec![], vec![], vec![]);
    for _ in 0..140 {
        let ((truth, ranges), prior) = (advance(), solver.last().x[1]);
        let params = solver.params_mut();
        params.prior = prior;
        params.measured.rotate_left(1);
        params.measured[WINDOW] = ranges;
        solver.shift();

        let solution = solver.solve()?;
        let [east, north, _] = solution.x[WINDOW];
        actual.push((truth[0], truth[1]));
        estimated.push((east, north));
        misses.push((east - truth[0]).hypot(north - truth[1]));
        times.push(solution.statistics().total_time);
    }
    println!("ranges err by up to 0.2 m, and the estimate by {:.3} m on average", misses.iter().sum::<f64>() / 140.0);

    let map = Panel { axes: ["east (m)", "north (m)"], lines: vec![("truth", actual), ("estimate", estimated)] };
    report("estimator", times, &[map, Panel { axes: ["sample", "m"], lines: vec![("miss", over_time(1.0, misses))] }])
}
