use super::PrimalBarrier;
use crate::Hessian;
use crate::driver::script;
use crate::methods::{Algorithm, Start};
use crate::testing::{INF, TestProblem};

/// `μ` and the distances to the two active limits after each step, on `min x + 2y` with `0 <= x <= 1` and `y² <= 1`.
fn steps() -> Vec<(f64, [f64; 2])> {
    let problem = TestProblem::new(&[0.7, 0.5], |x| x[0] + x[1] * 2.0).bounded(&[(0.0, 1.0), (-INF, INF)]);
    script::run(problem.row(-INF, |x| x[1] * x[1], 1.0), |context, iterate| {
        let (mut method, mut steps) = (PrimalBarrier::new(context.nlp, Hessian::Exact).unwrap(), Vec::new());
        method.begin(context, iterate, Start::Cold).unwrap();
        while method.barrier.mu > 1e-8 && steps.len() < 40 {
            method.step(context, iterate).unwrap();
            steps.push((method.barrier.mu, [iterate.at.w[0], 1.0 + iterate.at.w[1]]));
        }
        steps
    })
}

/// The largest relative error against the central path, which solves `1 = μ/x - μ/(1 - x)` and `2 = -2μy/(1 - y²)`.
fn error(&(mu, gaps): &(f64, [f64; 2])) -> f64 {
    let central = [mu + 0.5 - mu.hypot(0.5), 1.0 + 0.5 * mu - (0.5 * mu).hypot(1.0)];
    gaps.iter().zip(central).map(|(gap, central)| (gap / central - 1.0).abs()).fold(0.0, f64::max)
}

#[test]
fn the_iterates_follow_the_central_path() {
    let steps = steps();
    let last_of_each: Vec<_> = steps.windows(2).filter(|pair| pair[1].0 < pair[0].0).map(|pair| pair[0]).collect();
    assert!(last_of_each.len() >= 5 && last_of_each.iter().all(|step| error(step) < 0.11), "{steps:?}");
}

/// A Newton step for the new `μ` would overshoot the limits, and be cut to a fixed share of each gap.
#[test]
fn an_extrapolation_lands_beside_the_next_central_point() {
    let steps = steps();
    let first_of_each = steps.windows(2).filter(|pair| pair[1].0 < 0.05 * pair[0].0).map(|pair| error(&pair[1]));
    let errors: Vec<_> = first_of_each.collect();
    assert!(errors.len() >= 3 && errors.iter().all(|&error| error < 0.7), "{errors:?} in {steps:?}");
    assert!(steps.len() <= 20, "{steps:?}");
}
