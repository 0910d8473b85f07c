//! Solves one model with every method. It is convex with a strictly feasible start, so that all of them accept it.

use inlp::{Hessian, Method, Options, nlp};

nlp! {
    /// The distribution on `0..n` of least free energy, with a given mean and a limit on its peaks.
    model Entropy;
    param n: usize;
    var p: Vec<f64> = vec![1.0 / n as f64; n] in 0.0..;
    min (0..n).map(|i| p[i] * p[i].ln() + (i as f64).cos() * p[i]).sum();
    s.t.
        total: p.iter().sum() == 1;
        mean: (0..n).map(|i| i as f64 * p[i]).sum() == 0.5 * (n - 1) as f64;
        spread: (0..n).map(|i| (1.0 + i as f64) * p[i].powi(2)).sum() <= 0.6;
}

fn main() -> Result<(), inlp::Error> {
    use Method::*;
    let methods = [
        LineSearch,
        TrustRegion,
        Funnel,
        Sqp,
        Sl1qp,
        Slqp,
        LinearlyConstrained,
        PrimalBarrier,
        AugmentedLagrangian,
        ReducedSpace,
        ShiftedBfgs,
        FeasibleBfgs,
    ];
    let updates = [Hessian::Bfgs, Hessian::Sr1, Hessian::Lbfgs].map(|hessian| (LineSearch, hessian));

    println!("method               hessian status      objective iterations values gradients hessians     time");
    for (method, hessian) in methods.map(|method| (method, Hessian::Auto)).into_iter().chain(updates) {
        let mut solver = Entropy { n: 20 }.solver(Options::default().method(method).hessian(hessian))?;
        let status = solver.solve().map_or_else(|error| error.status(), |solution| solution.status());
        let (last, counts) = (solver.last(), solver.last().statistics());
        println!(
            "{method:20} {hessian:7} {status:10} {:10.6} {:10} {:6} {:9} {:8} {:>8.0?}",
            last.objective(),
            last.iterations(),
            counts.function_evaluations,
            counts.jacobian_evaluations,
            counts.hessian_evaluations,
            counts.total_time,
        );
    }
    Ok(())
}
