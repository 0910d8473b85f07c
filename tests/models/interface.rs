//! The solver and the solution, beyond what a closed loop shows.

use crate::near;
use inlp::{Options, Status, nlp};
use std::ops::ControlFlow;

nlp! {
    model Wells;
    param picks: Vec<usize>;
    var x: Vec<f64> = vec![1.5; 3];
    min x.iter().map(|v| (v * v - 1.0).powi(2)).sum();
    s.t. floor: for &k in picks { x[k] >= 2.0 }
}

#[test]
fn a_changed_index_rebuilds_and_a_bad_one_spoils_nothing() {
    let mut solver = Wells { picks: vec![0] }.solver(Options::default()).unwrap();
    near(&solver.solve().unwrap().x, &[2.0, 1.0, 1.0]);
    solver.params_mut().picks[0] = 2;
    near(&solver.solve().unwrap().x, &[1.0, 1.0, 2.0]);
    solver.params_mut().picks[0] = 3;
    assert_eq!(solver.solve().unwrap_err().status(), Status::InvalidModel);
    assert_eq!(solver.last().status(), Status::InvalidModel);
    solver.reset();
    solver.params_mut().picks = vec![1, 2];
    near(&solver.solve().unwrap().multipliers().floor, &[24.0, 24.0]);
}

#[test]
fn a_panic_in_the_users_code_spoils_nothing() {
    let (data, at) = ([2.0], std::cell::Cell::new(0));
    let mut solver = nlp! { var x: f64 = 0.0; min x; s.t. x >= data[at.get()] }.solver(Options::default()).unwrap();
    at.set(1);
    let error = solver.solve().unwrap_err();
    assert_eq!(error.status(), Status::InvalidModel);
    assert!(
        error.to_string().ends_with("the len is 1 but the index is 1): `x >= data[at.get()]` in the constraints"),
        "{error}"
    );
    at.set(0);
    near(&[solver.solve().unwrap().x], &[2.0]);
}

#[test]
fn the_start_is_set_by_name() {
    let mut solver = Wells { picks: Vec::new() }.solver(Options::default()).unwrap();
    solver.set_start(|start| start.x[1] = -1.5).unwrap();
    near(&solver.solve().unwrap().x, &[1.0, -1.0, 1.0]);
    solver.set_start(|start| start.x[0] = -1.2).unwrap();
    near(&solver.solve().unwrap().x, &[-1.0, -1.0, 1.0]);
    let error = solver.set_start(|start| start.x.push(0.0)).unwrap_err();
    assert!(error.to_string().contains("`x` has 4 entries"), "{error}");
    solver.reset();
    near(&solver.solve().unwrap().x, &[1.0; 3]);
}

#[test]
fn shifting_moves_the_variables_and_the_multipliers() {
    nlp! {
        model Ramp;
        param time: f64;
        var x: Vec<[f64; 2]> = vec![[0.0; 2]; 4];
        var still: f64 = 0.0;
        min x.iter().map(|p| p[0] * p[0] + p[1] * p[1]).sum() + (still - 9.0).powi(2);
        s.t. ramp: for i in 0..2 { for k in 0..4 { x[k][i] == (time + k as f64).min(3.0) + i as f64 } }
    }
    let mut solver = Ramp { time: 0.0 }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    solver.params_mut().time = 1.0;
    solver.shift();
    let solution = solver.solve().unwrap();
    assert_eq!(solution.iterations(), 0, "the shifted point and multipliers are the next solution");
    near(&solution.multipliers().ramp, &[2.0, 4.0, 6.0, 6.0, 4.0, 6.0, 8.0, 8.0]);
}

#[test]
fn a_callback_sees_each_iteration_and_may_stop() {
    let mut solver = Wells { picks: vec![0] }.solver(Options::default()).unwrap();
    let mut seen = Vec::new();
    let outcome = solver.solve_with_callback(|at| {
        seen.push((at.number, at.variables.to_vec()));
        if at.number < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    assert_eq!(outcome.unwrap_err().status(), Status::Stopped);
    assert_eq!(seen.iter().map(|(number, _)| *number).collect::<Vec<_>>(), [0, 1, 2]);
    assert_eq!(solver.last().x, seen[2].1);
    assert!(solver.solve().unwrap().statistics().hessian_evaluations > 0);
}

#[test]
fn nested_labels_share_their_rows_in_row_order() {
    let solution = nlp! {
        var x: [[f64; 2]; 2] = [[0.0; 2]; 2];
        min x[0][0] + 2.0 * x[0][1] + 3.0 * x[1][0] + 4.0 * x[1][1];
        s.t. all: for k in 0..2 { first: x[k][0] >= 0; 1 <= x[k][1] }
    }
    .solve()
    .unwrap();
    // As the right-hand side of `1 <= x` rises, `x` may fall.
    near(&solution.multipliers().all, &[1.0, -2.0, 3.0, -4.0]);
    near(&solution.multipliers().first, &[1.0, 3.0]);
}

#[test]
fn a_solution_prints_as_a_table() {
    let solution = nlp! {
        var x: [f64; 2] = [0.0; 2] in ..=1.0;
        var many: Vec<f64> = vec![0.0; 20];
        min (x[0] - 2.0).powi(2) + x[1].powi(2) + many.iter().map(|v| (v - 7.0).powi(2)).sum();
        s.t. level: x[1] >= 0.5; loose: x[0] + x[1] <= 3;
    }
    .solve_with(Options::default().tolerance(1e-10))
    .unwrap();
    let text = solution.to_string();
    let line = |name| text.lines().find(|line| line.starts_with(name)).unwrap().split_whitespace().collect::<Vec<_>>();
    assert!(
        text.starts_with("optimal after") && text.contains("objective 1.25,") && text.contains("(8 more)"),
        "{text}"
    );
    assert_eq!(line("x[0]"), ["x[0]", "1", "1", "upper", "-2"]);
    assert_eq!(line("level"), ["level", "0.5", "0.5", "lower", "1"]);
    assert_eq!(line("loose"), ["loose", "1.5", "3"]);
    assert!(format!("{solution:#}").contains("many[10]"));
    let many = solution.many;
    near(&many, &[7.0; 20]);
}
