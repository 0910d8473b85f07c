//! The cart-pole under the real-time iteration: one Gauss-Newton step for each sample, never solved to convergence.

mod models;
mod report;

use inlp::{Hessian, Options};
use models::DT;
use models::cartpole::{CartPole, TILTED, step};
use report::{Panel, over_time, report};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut solver = CartPole { n: 40, now: TILTED }.solver(Options::default())?;
    // Before the loop starts there is time to converge.
    solver.solve()?;
    solver.set_options(Options::default().hessian(Hessian::GaussNewton))?;
    let (mut now, mut states, mut times) = (TILTED, vec![], vec![]);
    for _ in 0..100 {
        solver.params_mut().now = now;
        let plan = solver.step()?;
        states.push(now);
        times.push(plan.statistics().total_time);

        now = step(now, plan.u[0]);
        solver.shift();
        solver.prepare()?;
    }
    println!("the cart ends at {:.3} m, with the pole at {:.3} rad", now[0], now[1]);

    let history = |entry: usize| over_time(DT, states.iter().map(|state| state[entry]));
    let motion = Panel { axes: ["time (s)", "m, rad"], lines: vec![("cart", history(0)), ("pole", history(1))] };
    report("real_time_iteration", times, &[motion])
}
