//! What an earlier solve left behind never changes a verdict.

use super::{assert_near, power_of_ten};
use inlp::{Method, Options, Status, nlp};
use inlp_core::random::Random;
use std::ops::ControlFlow;

#[test]
fn a_warm_solve_uses_the_room_that_a_lifted_soft_limit_gives() {
    nlp! {
        model Soft;
        param cap: f64;
        var x: f64 = 0.0;
        var s: f64 = 0.0 in 0.0..;
        min 1e-3 * (x - 3.0).powi(2) + 1e6 * s;
        s.t. x <= cap + s;
    }
    let mut solver = Soft { cap: 1.0 }.solver(Options::default()).unwrap();
    assert_near(solver.solve().unwrap().x, 1.0);
    solver.params_mut().cap = 5.0;
    assert_near(solver.solve().unwrap().x, 3.0);
}

#[test]
fn a_warm_solve_leaves_a_minimum_that_has_become_the_maximum() {
    nlp! { model Bowl; param sign: f64; var x: f64 = 0.5 in -2.0..=2.0; min sign * x * x }
    let mut solver = Bowl { sign: 1.0 }.solver(Options::default()).unwrap();
    assert!(solver.solve().unwrap().x.abs() < 1e-6);
    solver.params_mut().sign = -1.0;
    assert_near(solver.solve().unwrap().objective(), -4.0);
}

#[test]
fn a_warm_solve_keeps_a_row_whose_coefficients_have_shrunk() {
    nlp! { model Floor; param unit: f64; param least: f64; var x: f64 = 0.0; min x * x; s.t. unit * x >= unit * least }
    let mut solver = Floor { unit: 1.0, least: 1.0 }.solver(Options::default()).unwrap();
    assert_near(solver.solve().unwrap().x, 1.0);
    *solver.params_mut() = Floor { unit: 1e-9, least: 2.0 };
    assert_near(solver.solve().unwrap().x, 2.0);
}

#[test]
fn limits_move_while_the_scales_come_and_go() {
    nlp! {
        model Corner;
        param unit: f64;
        param caps: [f64; 2];
        var x: f64 = 0.5 * unit in 0.0..=caps[0] * unit;
        var y: f64 = 0.5 * unit;
        min (x / unit - 9.0).powi(2) + (y / unit - 9.0).powi(2);
        s.t. x + y <= caps[1] * unit;
    }
    let mut solver = Corner { unit: 1.0, caps: [1.0, 3.0] }.solver(Options::default()).unwrap();
    for unit in [1.0, 1e6, 1.0, 1e-6, 1e6, 1.0] {
        solver.params_mut().unit = unit;
        solver.reset();
        for caps in [[1.0, 3.0], [-1.0, 3.0], [2.0, 3.0], [2.0, 7.0]] {
            solver.params_mut().caps = caps;
            let (solution, x) = (solver.solve(), caps[0].min(0.5 * caps[1]));
            assert_eq!(solution.is_ok(), x > 0.0);
            if let Ok(solution) = solution {
                assert_near(solution.x / unit, x);
                assert_near(solution.y / unit, caps[1] - x);
            }
        }
    }
}

nlp! {
    #[derive(Clone, Debug)]
    model Budget;
    param weight: Vec<f64>;
    param target: Vec<f64>;
    param cap: f64;
    param charge: f64;
    param unit: f64;
    var x: Vec<f64> = vec![0.0; target.len()];
    var s: f64 = 0.0 in 0.0..;
    min (0..x.len()).map(|i| weight[i] * (x[i] - target[i]).powi(2)).sum() + charge * s + s * s;
    s.t. unit * x.iter().sum() <= unit * (cap + s);
}

impl Budget {
    fn random(n: usize, random: &mut Random) -> Self {
        let size = power_of_ten(random, -3.0, 1.0);
        Self {
            weight: (0..n).map(|_| size * random.between(1.0, 3.0)).collect(),
            target: (0..n).map(|_| random.between(-5.0, 5.0)).collect(),
            cap: random.between(-10.0, 10.0),
            charge: power_of_ten(random, 1.0, 7.0),
            unit: power_of_ten(random, -1.0, 2.0),
        }
    }

    fn exact(&self) -> Vec<f64> {
        let excess = (self.target.iter().sum::<f64>() - self.cap).max(0.0);
        let give: f64 = self.weight.iter().map(|weight| 0.5 / weight).sum();
        let price = (excess / give).min((excess + 0.5 * self.charge) / (give + 0.5));
        self.target.iter().zip(&self.weight).map(|(target, weight)| target - 0.5 * price / weight).collect()
    }
}

#[test]
fn warm_and_cold_solves_of_random_convex_models_agree_after_a_large_change() {
    let (mut random, mut wrong) = (Random::new(1), Vec::new());
    for case in 0..400 {
        let [before, other] = [(); 2].map(|()| Budget::random(1 + case % 4, &mut random));
        let after = match case % 3 {
            0 => Budget { cap: before.cap + 20.0, ..before.clone() },
            1 => Budget { cap: other.cap, unit: 1e-9 * before.unit, ..before.clone() },
            _ => other,
        };
        let mut solver = before.solver(Options::default()).unwrap();
        solver.solve().unwrap();
        *solver.params_mut() = after.clone();
        let warm = solver.solve().map(|solution| solution.x.clone()).map_err(|error| error.status());
        let cold = after.solve().map(|solution| solution.x.clone()).map_err(|error| error.status());
        let exact = after.exact();
        let agrees = |x: &[f64]| x.iter().zip(&exact).all(|(x, exact)| (x - exact).abs() < 1e-2);
        if !(warm.as_deref().is_ok_and(agrees) && cold.as_deref().is_ok_and(agrees)) {
            wrong.push(format!("case {case}: warm {warm:?}, cold {cold:?}, exact {exact:?}"));
        }
    }
    assert!(wrong.is_empty(), "{} cases are wrong, such as {}", wrong.len(), wrong[0]);
}

nlp! {
    model Blend;
    param total: f64;
    param prices: [f64; 3];
    var share: [f64; 3] = [0.0; 3];
    min (0..3).map(|i| prices[i] * share[i].powi(2)).sum();
    s.t. share.iter().sum() == total; share[0] <= 0.9 * total;
}

/// Each share is in inverse proportion to its price, whatever was solved before.
#[test]
fn a_warm_solve_after_the_total_has_shrunk() {
    for (before, after, price) in [(100.0, 1e-6, 1e-2), (50.0, 2e-6, 1.0), (10.0, 1e-5, 1e2), (1.0, 1e-6, 1e-2)] {
        let mut solver = Blend { total: before, prices: [1e5, 3e5, 2e5] }.solver(Default::default()).unwrap();
        solver.solve().unwrap();
        *solver.params_mut() = Blend { total: after, prices: [4.0 * price, price, 4.0 * price] };
        let share = solver.solve().unwrap().share;
        assert!((share[1] / after - 2.0 / 3.0).abs() < 1e-4, "{share:?} of {after}");
    }
}

/// A warm start that takes far longer than a cold one is followed by a cold one, also if the first solve was paused once.
#[test]
fn a_bad_warm_start_is_given_up_after_a_paused_first_solve() {
    for pauses in [false, true] {
        let model = nlp! { var x: f64 = 0.0; min x.exp() - 2.0 * x };
        let mut solver = model.solver(Options::default().method(Method::LineSearch).max_iterations(100)).unwrap();
        let _ = solver.solve_with_callback(|at| {
            if pauses && at.number == 1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        solver.solve().unwrap();
        solver.set_start(|start| start.x = 600.0).unwrap();
        assert_eq!(status!(solver.solve()), Status::Optimal, "{pauses}");
    }
}

/// The rows tie the reading to the level, so it cannot move alone. Its multipliers vanish once the loop has settled.
#[test]
fn a_state_with_no_cost_is_not_probed_as_if_it_were_free() {
    let model = nlp! {
        var x: Vec<[f64; 2]> = vec![[1.0; 2]; 11];
        var flow: Vec<f64> = vec![1.0; 10];
        min (0..10).map(|k| (x[k + 1][0] - 1.0).powi(2) + (flow[k] - 1.0).powi(2)).sum();
        s.t.
            x[0] == [1.0; 2];
            for k in 0..10 { x[k + 1] == [x[k][0] + 0.1 * (flow[k] - x[k][0].sqrt()), 0.5 * (x[k][0] + x[k][1])] }
    };
    let mut solver = model.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    let values = solver.solve().unwrap().statistics().function_evaluations;
    assert!(values <= 3, "{values}");
}
