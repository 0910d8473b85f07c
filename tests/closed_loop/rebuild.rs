//! What a solver keeps when its model changes shape.

use crate::methods::METHODS;
use crate::rover::{self, Rover};
use inlp::nalgebra::DMatrix;
use inlp::{Hessian, Model, Options, Problem, Solver, Status, nlp};
use std::collections::BTreeMap;

fn near(values: &[f64], expected: &[f64]) {
    assert_eq!(values.len(), expected.len());
    assert!(values.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5), "{values:?} is not {expected:?}");
}

nlp! {
    #[derive(Clone)]
    model Ranger;
    param beacon: f64;
    param ranges: Vec<f64>;
    var x: f64 = 0.0;
    min ranges.iter().map(|range| ((x - beacon).powi(2) - range * range).powi(2)).sum();
}

/// A tracker that has followed `x` to 3 stays there. From the model's own start it finds the mirror image, -2.
#[test]
fn a_new_measurement_keeps_the_estimate_until_a_reset() {
    let calls: [fn(&mut Solver<Ranger>); 4] = [
        |_| (),
        |solver| *solver = solver.clone(),
        |solver| solver.set_options(Options::default().hessian(Hessian::Exact)).unwrap(),
        Solver::reset,
    ];
    for (call, expected) in calls.into_iter().zip([3.0, 3.0, 3.0, -2.0]) {
        let mut solver = Ranger { beacon: -2.0, ranges: vec![2.5] }.solver(Options::default()).unwrap();
        for k in 0..=25 {
            solver.params_mut().beacon = -2.0 + 0.1 * f64::from(k);
            solver.solve().unwrap();
        }
        solver.params_mut().ranges.push(2.5);
        call(&mut solver);
        near(&[solver.solve().unwrap().x], &[expected]);
    }
}

fn beside_a_post() -> Rover {
    Rover { now: [0.0, 0.0, 0.0, 1.0], route: rover::route(0), posts: vec![[1.2, 0.2]] }
}

#[test]
fn a_distant_new_obstacle_keeps_the_plan() {
    let mut solver = beside_a_post().solver(Options::default().hessian(Hessian::GaussNewton)).unwrap();
    let before = solver.solve().unwrap().u[0];
    for is_prepared in [false, true] {
        if is_prepared {
            solver.prepare().unwrap();
        }
        solver.params_mut().posts.push([0.0, 100.0]);
        near(&solver.step().unwrap().u[0], &before);
    }
}

#[test]
fn every_method_goes_on_from_the_solution_for_other_obstacles() {
    for &method in &METHODS[..10] {
        let mut solver = beside_a_post().solver(Options::default()).unwrap();
        let before = solver.solve().unwrap().u[0];
        solver.set_options(Options::default().method(method).tolerance(1e-6)).unwrap();
        solver.params_mut().posts.push([0.0, 100.0]);
        let solution = solver.solve().unwrap();
        assert!(solution.iterations() <= 1, "{} by {method}", solution.iterations());
        near(&solution.u[0], &before);
    }
}

#[test]
fn a_solve_sees_that_a_stage_has_passed_though_the_obstacles_have_changed() {
    let mut solver = beside_a_post().solver(Options::default()).unwrap();
    let now = solver.solve().unwrap().x[1];
    *solver.params_mut() = Rover { now, route: rover::route(1), posts: vec![[1.2, 0.2], [0.0, 100.0]] };
    assert!(solver.solve().unwrap().statistics().auto_shifted);
}

/// Shows `check` the start of the next solve.
fn start<M: Model>(solver: &mut Solver<M>, check: impl FnOnce(&mut M::Variables)) {
    solver.set_start(check).unwrap();
}

#[test]
fn variables_are_found_by_index_or_key_and_only_new_ones_take_the_models_start() {
    nlp! {
        model Shapes;
        param lengths: Vec<usize>;
        param grid: [usize; 2];
        param keys: Vec<u8>;
        var ragged: Vec<Vec<f64>> = lengths.iter().map(|&length| vec![-1.0; length]).collect();
        var matrix: DMatrix<f64> = DMatrix::repeat(grid[0], grid[1], -1.0);
        var map: BTreeMap<u8, [f64; 2]> = keys.iter().map(|&key| (key, [-1.0; 2])).collect();
        var last: f64 = -1.0;
        min (0..lengths.len()).map(|i| (0..lengths[i]).map(|j| (ragged[i][j] - (10 * i + j) as f64).powi(2)).sum()).sum()
            + (0..grid[0]).map(|i| (0..grid[1]).map(|j| (matrix[(i, j)] - (10 * i + j) as f64).powi(2)).sum()).sum()
            + keys.iter().map(|key| (map[key][0] - f64::from(*key)).powi(2) + map[key][1].powi(2)).sum()
            + (last - 7.0).powi(2);
    }
    let mut solver = Shapes { lengths: vec![1, 3], grid: [2, 2], keys: vec![3, 5] }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    *solver.params_mut() = Shapes { lengths: vec![2, 2, 1], grid: [3, 2], keys: vec![4, 5, 6] };
    start(&mut solver, |start| {
        near(&start.ragged.concat(), &[0.0, -1.0, 10.0, 11.0, -1.0]);
        near(start.matrix.as_slice(), &[0.0, 10.0, -1.0, 1.0, 11.0, -1.0]);
        near(&Vec::from_iter(start.map.values().map(|pair| pair[0])), &[-1.0, 5.0, -1.0]);
        near(&[start.last], &[7.0]);
    });
    // The keys slide, and every size stays.
    solver.solve().unwrap();
    solver.params_mut().keys = vec![5, 6, 7];
    start(&mut solver, |start| near(&Vec::from_iter(start.map.values().map(|pair| pair[0])), &[5.0, 6.0, -1.0]));
    near(&[solver.solve().unwrap().map[&7][0]], &[7.0]);
}

/// The multiplier of `x >= i` under the cost `x²` is `2 i`.
#[test]
fn multipliers_are_found_by_label_and_loop_index() {
    nlp! {
        model Floors;
        param chosen: Vec<usize>;
        var x: [f64; 6] = [0.0; 6];
        min x.iter().map(|x| x * x).sum();
        s.t.
            floors: for &i in chosen { x[i] >= i as f64 }
            last: x[5] == 5.0;
    }
    let mut solver = Floors { chosen: vec![1, 2, 3] }.solver(Options::default()).unwrap();
    near(&solver.solve().unwrap().multipliers().floors, &[2.0, 4.0, 6.0]);
    solver.params_mut().chosen = vec![3, 1, 2];
    let solution = solver.solve().unwrap();
    assert_eq!(solution.iterations(), 0);
    near(&solution.multipliers().floors, &[6.0, 2.0, 4.0]);
    solver.params_mut().chosen = vec![2, 4];
    solver.set_options(Options::default().max_iterations(0)).unwrap();
    assert!(solver.solve().is_err());
    near(&[&solver.last().multipliers().floors[..], &solver.last().multipliers().last].concat(), &[4.0, 0.0, 10.0]);
}

nlp! {
    model Landing;
    param n: usize;
    param now: f64;
    var x: Vec<f64> = vec![0.0; n + 1];
    var u: Vec<f64> = vec![0.0; n];
    min (0..n).map(|k| u[k].cosh() + 0.1 * u[k].abs()).sum();
    s.t. x[0] == now; for k in 0..n { x[k + 1] == x[k] + u[k] } x[n] == 0.0;
}

/// By Bellman's principle the rest of a plan is the plan for the rest.
#[test]
fn a_shrinking_horizon_keeps_its_plan() {
    let mut solver = Landing { n: 12, now: 12.0 }.solver(Options::default()).unwrap();
    let cold = solver.solve().unwrap().iterations();
    for n in (1..12).rev() {
        solver.shift();
        *solver.params_mut() = Landing { n, now: n as f64 };
        let solution = solver.solve().unwrap();
        near(&solution.u, &vec![-1.0; n]);
        assert!(solution.iterations() < cold, "{} against {cold} with {n} stages", solution.iterations());
    }
}

/// Old scales would take any point near the start for a solution.
#[test]
fn a_new_variable_is_solved_for_in_its_own_unit() {
    nlp! {
        model Mixed;
        param units: Vec<f64>;
        var x: Vec<f64> = units.clone();
        min (0..units.len()).map(|i| (x[i] / units[i] - 3.0).cosh()).sum();
    }
    let mut solver = Mixed { units: vec![1.0] }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    for unit in [1e12, 1e-12] {
        solver.params_mut().units.push(unit);
        near(&[solver.solve().unwrap().x.last().unwrap() / unit], &[3.0]);
    }
}

#[test]
fn the_warm_start_outlasts_an_invalid_model_and_needs_no_valid_start() {
    nlp! {
        model Logarithms;
        param n: usize;
        param first: usize;
        var x: Vec<f64> = vec![-1.0; n];
        min (0..n).map(|i| (x[i].ln() - 1.0).powi(2)).sum() + (x[first].ln() - 1.0).powi(2);
    }
    let mut solver = Logarithms { n: 3, first: 0 }.solver(Options::default()).unwrap();
    solver.set_start(|start| start.x.fill(1.0)).unwrap();
    solver.solve().unwrap();
    solver.params_mut().first = 9;
    assert_eq!(solver.solve().unwrap_err().status(), Status::InvalidModel);
    *solver.params_mut() = Logarithms { n: 2, first: 1 };
    near(&solver.solve().unwrap().x, &[std::f64::consts::E; 2]);
}

#[test]
fn a_problem_written_by_hand_keeps_its_variables_by_index() {
    /// Each variable has a well at every multiple of `2 π`.
    struct Wells(usize);
    impl Problem for Wells {
        fn variable_count(&self) -> usize {
            self.0
        }
        fn row_count(&self) -> usize {
            0
        }
        fn start(&self, x: &mut [f64]) {
            x.fill(0.1);
        }
        fn row_bounds(&self, _: &mut [f64], _: &mut [f64]) {}
        fn jacobian_pattern(&self) -> Vec<(usize, usize)> {
            Vec::new()
        }
        fn objective(&mut self, x: &[f64]) -> f64 {
            x.iter().map(|x| -x.cos()).sum()
        }
        fn rows(&mut self, _: &[f64], _: &mut [f64]) {}
        fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
            gradient.iter_mut().zip(x).for_each(|(slope, x)| *slope = x.sin());
        }
        fn jacobian(&mut self, _: &[f64], _: &mut [f64]) {}
    }
    let mut solver = Solver::new(Wells(1), Options::default()).unwrap();
    solver.set_start(|start| start.x[0] = 6.0).unwrap();
    solver.solve().unwrap();
    solver.params_mut().0 = 2;
    near(&solver.solve().unwrap().x, &[std::f64::consts::TAU, 0.0]);
}

fn bend<D: inlp::Real>(a: [D; 4], b: [D; 4], gap: f64, is_coupled: bool) -> D {
    let squares = (0..4).map(|i| (b[i] - a[i] - gap).sinh().powi(2)).sum::<D>();
    if is_coupled { squares + (a[0] * b[3]).powi(2) } else { squares }
}

/// A kernel's compiled tapes serve each later length, and a call with another tape is still right.
#[test]
fn compiled_tapes_outlive_a_rebuild() {
    nlp! {
        #[derive(Clone)]
        model Chain;
        param gaps: Vec<f64>;
        param coupled: usize;
        var x: Vec<[f64; 4]> = vec![[0.0; 4]; gaps.len() + 1];
        min (0..gaps.len()).map(|k| bend(x[k], x[k + 1], gaps[k], k == coupled)).sum();
        s.t. x[0] == 1.0;
    }
    let chain = |n: usize, coupled| Chain { gaps: (0..n).map(|k| 0.01 * (k + n) as f64).collect(), coupled };
    let mut solver = chain(20, 99).solver(Options::default()).unwrap();
    for (n, coupled) in [(20, 99), (33, 99), (17, 99), (18, 1), (50, 99), (2, 99)] {
        *solver.params_mut() = chain(n, coupled);
        let (solution, fresh) = (solver.solve().unwrap(), chain(n, coupled).solve().unwrap());
        near(solution.x.as_flattened(), fresh.x.as_flattened());
        assert!(n < 10 || solution.statistics().paths.compiled > solution.statistics().paths.swept, "{n}");
    }
}
