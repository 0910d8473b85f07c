//! A robot among posts that come into view and go out of it. The list of posts changes its length, and the plan is kept.

mod report;
#[path = "models/rover.rs"]
mod rover;

use inlp::{Hessian, Options};
use report::{Panel, over_time, report};
use rover::{CLEARANCE, PERIOD, Rover, road, route, step};
use std::time::Instant;

/// How far it sees, in metres.
const SIGHT: f64 = 3.0;

fn distance(now: [f64; 4], post: [f64; 2]) -> f64 {
    (now[0] - post[0]).hypot(now[1] - post[1])
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let beside_road = |number: f64| (road(3.5 + 1.9 * number), 0.25 * (2.3 * number + 1.0).sin());
    let posts = Vec::from_iter((0..7).map(f64::from).map(beside_road).map(|([east, north], off)| [east, north + off]));
    let mut now = [0.0, 0.0, 0.0, 1.0];
    let mut solver = Rover { now, route: route(0), posts: vec![] }.solver(Options::default())?;
    let mut input = solver.solve()?.u[0];
    solver.set_options(Options::default().hessian(Hessian::GaussNewton))?;

    let (mut path, mut counts, mut times, mut delays) = (vec![], vec![], vec![], vec![]);
    for sample in 1..=120 {
        // While the robot drives: all that is known ahead of the measurement.
        let clock = Instant::now();
        solver.shift();
        solver.params_mut().route = route(sample);
        solver.params_mut().posts = posts.iter().copied().filter(|&post| distance(now, post) < SIGHT).collect();
        solver.prepare()?;
        let preparation = clock.elapsed();

        now = step(now, input);
        now[3] += 0.005 * (1.7 * sample as f64).sin();

        // From the sensor to the actuator.
        let clock = Instant::now();
        solver.params_mut().now = now;
        input = solver.step()?.u[0];
        delays.push(clock.elapsed());

        times.push(preparation + clock.elapsed());
        counts.push(solver.params().posts.len() as f64);
        path.push(now);
    }
    let nearest = path.iter().flat_map(|&now| posts.iter().map(move |&post| distance(now, post))).fold(SIGHT, f64::min);
    let changes = counts.windows(2).filter(|pair| pair[0] != pair[1]).count();
    println!("the list of posts changed its length {changes} times, and the nearest came within {nearest:.3} m");
    delays.sort();
    println!(
        "from measurement to input: median {:.0?}, worst {:.0?}",
        delays[delays.len() / 2],
        delays[delays.len() - 1]
    );

    let rim = |[east, north]: [f64; 2]| {
        let turns = (0..=24).map(|step| (f64::from(step) * std::f64::consts::TAU / 24.0).sin_cos());
        ("posts", turns.map(|(sin, cos)| (east + CLEARANCE * cos, north + CLEARANCE * sin)).collect())
    };
    let mut lines = vec![("robot", path.iter().map(|now| (now[0], now[1])).collect())];
    lines.extend(posts.into_iter().map(rim));
    let in_view = Panel { axes: ["time (s)", "posts"], lines: vec![("in view", over_time(PERIOD, counts))] };
    report("obstacles", times, &[Panel { axes: ["east (m)", "north (m)"], lines }, in_view])
}
