//! Model predictive control of a quadrotor around a pillar. The model is in `models/quadrotor.rs`.

mod models;
mod report;

use inlp::Options;
use models::DT;
use models::quadrotor::{BEHIND_PILLAR, PILLAR, Quadrotor, step};
use report::{Panel, over_time, report};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut solver = Quadrotor { n: 30, now: BEHIND_PILLAR }.solver(Options::default())?;
    let (mut now, mut path, mut thrusts, mut times) = (BEHIND_PILLAR, vec![], vec![], vec![]);
    for _ in 0..60 {
        solver.params_mut().now = now;
        let solution = solver.solve()?;
        path.push((now[0], now[1]));
        thrusts.push(solution.u[0]);
        times.push(solution.statistics().total_time);

        now = step(now, solution.u[0]);
        solver.shift();
    }
    println!("the quadrotor ends at {:.3?}", &now[..3]);

    let ([east, north], radius) = PILLAR;
    let rim =
        (0..=72).map(|k| f64::from(5 * k).to_radians()).map(|a| (east + radius * a.cos(), north + radius * a.sin()));
    let rotor = |index: usize| over_time(DT, thrusts.iter().map(|thrust| thrust[index]));
    let map = Panel { axes: ["east (m)", "north (m)"], lines: vec![("flight", path), ("pillar", rim.collect())] };
    let effort =
        Panel { axes: ["time (s)", "thrust (N/kg)"], lines: vec![("rotor 1", rotor(0)), ("rotor 2", rotor(1))] };
    report("quadrotor", times, &[map, effort])
}
