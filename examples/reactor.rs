//! Model predictive control of a stiff and algebraic plant: a stirred reactor is taken to a hot operating point,
//! and then to another. The model is in `models/reactor.rs`.

mod models;
mod report;

use inlp::Options;
use models::reactor::{COLD, FIRST_COOLANT, Reactor, SAMPLE, free, step};
use report::{Panel, over_time, report};

const FREEZING: f64 = 273.15;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let targets = [[0.4; 60], [0.6; 60]].concat();
    let first = Reactor { n: 30, now: COLD, applied: FIRST_COOLANT, target: targets[0] };
    let mut solver = first.solver(Options::default())?;
    let (mut now, mut states, mut coolants, mut times) = (COLD, vec![], vec![], vec![]);
    for &target in &targets {
        solver.params_mut().now = now;
        solver.params_mut().target = target;
        let solution = solver.solve()?;
        let coolant = solution.coolant[0];
        states.push(now);
        coolants.push(coolant - FREEZING);
        times.push(solution.statistics().total_time);

        now = step(now, coolant);
        solver.params_mut().applied = coolant;
        solver.shift();
    }
    println!("the reactor ends with {:.3} mol/l of A, at {:.1} K", now[0], now[1]);

    let line = |value: fn(&[f64; 3]) -> f64| over_time(SAMPLE, states.iter().map(value));
    let contents = Panel {
        axes: ["time (min)", "concentration (mol/l)"],
        lines: vec![
            ("free A", line(|x| free(x[0], x[1]))),
            ("all A", line(|x| x[0])),
            ("target", over_time(SAMPLE, targets)),
        ],
    };
    let heat = Panel {
        axes: ["time (min)", "temperature (°C)"],
        lines: vec![("tank", line(|x| x[2] - FREEZING)), ("coolant", over_time(SAMPLE, coolants))],
    };
    report("reactor", times, &[contents, heat])
}
