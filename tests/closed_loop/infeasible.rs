//! A state that no plan can serve gets its verdict quickly.

use crate::models::cartpole::{CartPole, TILTED};
use inlp::{Options, Status, nlp};

#[test]
fn a_state_outside_a_linear_limit_takes_no_iteration() {
    nlp! {
        model Tank;
        param now: f64;
        var level: Vec<f64> = vec![0.5; 41] in 0.1..=1.0;
        var flow: Vec<f64> = vec![0.0; 40] in 0.0..=1.0;
        min (0..40).map(|k| (level[k + 1] - 0.8).powi(2) + flow[k].powi(2)).sum();
        s.t. start: level[0] == now; for k in 0..40 { level[k + 1] == level[k] + 0.1 * (flow[k] - level[k].sqrt()) }
    }
    let mut solver = Tank { now: 0.9 }.solver(Options::default()).unwrap();
    let best = solver.solve().unwrap().objective();
    solver.params_mut().now = 1.001;
    let text = solver.solve().unwrap_err().to_string();
    assert!(text.contains("no start can help") && text.contains("in `start` misses by 1.000e-3"), "{text}");
    assert_eq!((solver.last().status(), solver.last().statistics().factorisations), (Status::Infeasible, 0));
    solver.params_mut().now = 0.9;
    assert!((solver.solve().unwrap().objective() - best).abs() < 1e-7);
}

#[test]
fn a_state_that_the_dynamics_cannot_save_takes_at_most_five_cold_solves() {
    for now in [[1.3, 0.1, 0.0, 0.0], [4.0, -0.3, 0.0, 0.0], [1.1, 0.0, 3.0, 0.0], [-1.5, 0.4, 0.0, 0.0]] {
        let mut solver = CartPole { n: 40, now: TILTED }.solver(Options::default()).unwrap();
        let cold = solver.solve().unwrap().iterations();
        solver.params_mut().now = now;
        // The first of these starts warm, and the second cold.
        for _ in 0..2 {
            assert_eq!(solver.solve().unwrap_err().status(), Status::Infeasible);
            assert!(solver.last().iterations() <= 5 * cold, "{} against {cold} at {now:?}", solver.last().iterations());
        }
    }
}
