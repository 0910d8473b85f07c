//! Model predictive control of a cart-pole, which is knocked halfway through. The model is in
//! `models/named_cartpole.rs`.

mod models;
mod report;

use inlp::Options;
use models::DT;
use models::named_cartpole::{CartPole, State, TILTED, step};
use report::{Panel, over_time, report};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut solver = CartPole { n: 40, now: TILTED }.solver(Options::default())?;
    let (mut now, mut states, mut forces, mut times) = (TILTED, vec![], vec![], vec![]);
    for sample in 0..160 {
        solver.params_mut().now = now;
        let solution = solver.solve()?;
        states.push(now);
        forces.push(solution.u[0]);
        times.push(solution.statistics().total_time);

        now = step(now, solution.u[0]);
        if sample == 80 {
            now.spin -= 1.5;
        }
        solver.shift();
    }
    println!("the cart ends at {:.3} m, with the pole at {:.3} rad", now.position, now.angle);

    let history = |field: fn(&State) -> f64| over_time(DT, states.iter().map(field));
    let motion = Panel {
        axes: ["time (s)", "m, rad"],
        lines: vec![("cart", history(|x| x.position)), ("pole", history(|x| x.angle))],
    };
    report(
        "cartpole",
        times,
        &[motion, Panel { axes: ["time (s)", "N"], lines: vec![("force", over_time(DT, forces))] }],
    )
}
