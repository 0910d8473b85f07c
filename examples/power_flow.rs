//! AC optimal power flow on a generated grid. The model is in `models/power_flow.rs`.

mod models;

use models::power_flow::{RATING, grid};

fn main() -> Result<(), inlp::Error> {
    let mut solver = grid(45).solver(inlp::Options::default())?;
    solver.solve()?;
    let (model, solution) = (solver.params(), solver.last());

    let demand: f64 = model.buses.iter().map(|bus| bus.demand[0]).sum();
    let supply: f64 = solution.output.iter().map(|output| output[0]).sum();
    let congested = solution.flow.iter().filter(|[p, q]| p.hypot(*q) > RATING - 1e-6).count();
    // The multiplier of a bus's active balance is the cost of one more unit of demand there.
    let prices = || solution.multipliers().balance.iter().step_by(2).copied();

    println!("{} buses, {} branches, {} plants", model.buses.len(), model.arcs.len() / 2, model.prices.len());
    println!("solved in {} iterations and {:.0?}", solution.iterations(), solution.statistics().total_time);
    println!(
        "cost {:.2}, losses {:.2}%, {congested} ends at their rating",
        solution.objective(),
        100.0 * (supply / demand - 1.0)
    );
    println!("prices from {:.2} to {:.2}", prices().fold(f64::MAX, f64::min), prices().fold(f64::MIN, f64::max));
    Ok(())
}
