//! The feedback gain of the cart-pole's controller, which steers between solves that come only every fourth sample.

mod models;

use inlp::{Error, Options, Solver};
use models::cartpole::{CartPole, step};

/// How the first force of the last solution moves with each entry of the state.
fn gain(solver: &mut Solver<CartPole>) -> Result<[f64; 4], Error> {
    let rates = solver.sensitivities(|model| &mut model.now)?;
    Ok(std::array::from_fn(|entry| rates[entry].u[0]))
}

/// The pole's root-mean-square angle under gusts, where the plan is corrected by this share of the gain.
fn sway(share: f64) -> Result<f64, Error> {
    let mut solver = CartPole { n: 40, now: [0.0; 4] }.solver(Options::default())?;
    let (mut now, mut squares) = ([0.0, 0.1, 0.0, 0.0], 0.0);
    for round in 0..50 {
        solver.params_mut().now = now;
        solver.solve()?;
        let (gain, plan) = (gain(&mut solver)?, solver.last());
        for k in 0..4 {
            let correction: f64 = (0..4).map(|i| gain[i] * (now[i] - plan.x[k][i])).sum();
            now = step(now, (plan.u[k] + share * correction).clamp(-15.0, 15.0));
            now[3] += 0.1 * (0.9 * (4 * round + k) as f64).sin();
            squares += now[1].powi(2);
        }
    }
    Ok((squares / 200.0).sqrt())
}

fn main() -> Result<(), Error> {
    let mut solver = CartPole { n: 40, now: [0.0; 4] }.solver(Options::default())?;
    for (words, angle) in [("upright", 0.0), ("leaning", 0.2), ("saturated", 0.5)] {
        solver.params_mut().now[1] = angle;
        let force = solver.solve()?.u[0];
        println!("{words:9} force {force:5.1} N, gain {:6.2?}", gain(&mut solver)?);
    }
    println!("the pole sways by {:.4} rad on the plan alone, and by {:.4} rad with the gain", sway(0.0)?, sway(1.0)?);
    Ok(())
}
