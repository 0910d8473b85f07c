//! Which variables `Solver::shift` moves.

use inlp::nalgebra::{DMatrix, SMatrix};
use inlp::{Model, Options, Solver, nlp};
use std::collections::BTreeMap;

/// Solves and shifts, and shows `check` the next start.
fn shifted<M: Model>(model: M, check: impl FnOnce(&mut M::Variables)) {
    let mut solver = Solver::new(model, Options::default()).unwrap();
    solver.solve().unwrap();
    solver.shift();
    solver.set_start(check).unwrap();
}

fn near(values: &[f64], expected: &[f64]) {
    assert!(values.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6), "{values:?} is not {expected:?}");
}

#[test]
fn arrays_of_stages_move_and_gains_stay() {
    let model = nlp! {
        var x: [[f64; 2]; 6] = [[0.0; 2]; 6];
        var u: [f64; 5] = [0.0; 5];
        var gain: [f64; 2] = [0.0; 2];
        min (0..5).map(|k| (u[k] - k as f64).powi(2)).sum() + (gain[0] - 1.0).powi(2) + (gain[1] - 3.0).powi(2);
        s.t.
            x[0] == [0.0; 2];
            for k in 0..5 { for i in 0..2 { x[k + 1][i] == x[k][i] + u[k] + gain[i] } }
            for i in 0..2 { gain[i] <= 9.0 }
    };
    shifted(model, |start| {
        near(&start.u, &[1.0, 2.0, 3.0, 4.0, 4.0]);
        near(start.x.as_flattened(), &[1.0, 3.0, 3.0, 7.0, 6.0, 12.0, 10.0, 18.0, 15.0, 25.0, 15.0, 25.0]);
        near(&start.gain, &[1.0, 3.0]);
    });
}

#[test]
fn a_matrix_moves_by_a_column_with_its_multipliers() {
    nlp! {
        model Columns;
        var x: SMatrix<f64, 2, 4> = SMatrix::zeros();
        min (0..2).map(|i| x[(i, 3)] * (i + 1) as f64).sum();
        s.t.
            for i in 0..2 { x[(i, 0)] == (i + 1) as f64 }
            growth: for k in 0..3 { for i in 0..2 { x[(i, k + 1)] - 2.0 * x[(i, k)] == 0.0 } }
    }
    let mut solver = Columns {}.solver(Options::default()).unwrap();
    near(&solver.solve().unwrap().multipliers().growth, &[4.0, 8.0, 2.0, 4.0, 1.0, 2.0]);
    solver.shift();
    solver.set_options(Options::default().max_iterations(0)).unwrap();
    assert!(solver.solve().is_err());
    near(solver.last().x.as_slice(), &[2.0, 4.0, 4.0, 8.0, 8.0, 16.0, 8.0, 16.0]);
    near(&solver.last().multipliers().growth, &[2.0, 4.0, 1.0, 2.0, 1.0, 2.0]);
}

#[test]
fn beside_a_vec_only_the_arrays_that_move_with_it_are_horizons() {
    let model = nlp! {
        var x: Vec<f64> = vec![0.0; 5];
        var u: [f64; 4] = [0.0; 4];
        var sorted: [f64; 4] = [0.0; 4];
        min (0..4).map(|k| (u[k] - k as f64).powi(2) + (sorted[k] - k as f64).powi(2)).sum();
        s.t.
            x[0] == 0.0;
            for k in 0..4 { x[k + 1] == x[k] + u[k] + sorted[1] }
            for i in 0..3 { sorted[i] <= sorted[i + 1] }
    };
    shifted(model, |start| {
        near(&start.x, &[1.0, 3.0, 6.0, 10.0, 10.0]);
        near(&start.u, &[1.0, 2.0, 3.0, 3.0]);
        near(&start.sorted, &[0.0, 1.0, 2.0, 3.0]);
    });
}

/// Two robots go from 0 and from 100 at a speed of 1, however their plans are laid out.
#[test]
fn time_moves_and_the_robots_stay() {
    #[derive(Clone, Copy, Debug, inlp::Variable)]
    struct Plan<T = f64> {
        x: [[T; 2]; 4],
        u: [T; 3],
    }
    const MOVED: [f64; 8] = [1.0, 2.0, 3.0, 3.0, 101.0, 102.0, 103.0, 103.0];
    let model = nlp! {
        var x: Vec<Vec<f64>> = vec![vec![0.0; 4]; 2];
        var u: [[f64; 3]; 2] = [[0.0; 3]; 2];
        min (0..2).map(|r| (0..3).map(|k| (u[r][k] - 1.0).powi(2)).sum()).sum();
        s.t.
            for r in 0..2 { x[r][0] == 100.0 * r as f64; for k in 0..3 { x[r][k + 1] == x[r][k] + u[r][k] } }
            for k in 0..4 { x[1][k] - x[0][k] >= 1.0 }
    };
    shifted(model, |start| near(&start.x.concat(), &MOVED));
    let model = nlp! {
        var x: DMatrix<f64> = DMatrix::zeros(4, 2);
        min 0.0;
        s.t. for r in 0..2 { x[(0, r)] == 100.0 * r as f64 } for k in 0..3 { for r in 0..2 { x[(k + 1, r)] == x[(k, r)] + 1.0 } }
    };
    shifted(model, |start| near(start.x.as_slice(), &MOVED));
    let model = nlp! {
        var x: BTreeMap<u8, Vec<f64>> = [(0, vec![0.0; 4]), (100, vec![0.0; 4])].into();
        min [0, 100].iter().map(|r| (x[r][0] - f64::from(*r)).powi(2) + (0..3).map(|k| (x[r][k + 1] - x[r][k] - 1.0).cosh()).sum()).sum();
    };
    shifted(model, |start| near(&Vec::from_iter(start.x.values().flatten().copied()), &MOVED));
    let model = nlp! {
        var plan: Vec<Plan> = vec![Plan { x: [[0.0; 2]; 4], u: [0.0; 3] }; 2];
        min (0..2).map(|r| (0..3).map(|k| (plan[r].u[k] - k as f64).powi(2)).sum()).sum();
        s.t. for r in 0..2 {
            plan[r].x[0] == [100.0 * r as f64, 0.0];
            for k in 0..3 { plan[r].x[k + 1] == [plan[r].x[k][0] + 1.0, plan[r].x[k][1] + plan[r].u[k]] }
        }
    };
    shifted(model, |start| {
        near(&Vec::from_iter(start.plan.iter().flat_map(|plan| plan.x.map(|x| x[0]))), &MOVED);
        near(&start.plan[1].u, &[1.0, 2.0, 2.0]);
    });
    let model = nlp! {
        var x: Vec<f64> = vec![0.0; 8];
        min 0.0;
        s.t. x[0] == 0.0; x[1] == 100.0; for k in 0..3 { for r in 0..2 { x[2 * k + 2 + r] == x[2 * k + r] + 1.0 } }
    };
    shifted(model, |start| near(&start.x, &[1.0, 101.0, 2.0, 102.0, 3.0, 103.0, 3.0, 103.0]));
}

#[test]
fn a_loop_that_runs_backward_moves_forward_with_its_multipliers() {
    nlp! {
        model Backward;
        var x: Vec<Vec<f64>> = vec![vec![0.0; 4]; 2];
        min x[0][3] + 3.0 * x[1][3];
        s.t.
            for r in 0..2 { x[r][0] == (r + 1) as f64 }
            growth: for r in 0..2 { for k in (0..3).rev() { x[r][k + 1] - 2.0 * x[r][k] == 0.0 } }
    }
    let mut solver = Backward {}.solver(Options::default()).unwrap();
    near(&solver.solve().unwrap().multipliers().growth, &[1.0, 2.0, 4.0, 3.0, 6.0, 12.0]);
    solver.shift();
    solver.set_options(Options::default().max_iterations(0)).unwrap();
    assert!(solver.solve().is_err());
    near(&solver.last().x.concat(), &[2.0, 4.0, 8.0, 8.0, 4.0, 8.0, 16.0, 16.0]);
    near(&solver.last().multipliers().growth, &[1.0, 1.0, 2.0, 3.0, 3.0, 6.0]);
}

/// Each solution is `10 k + i`, at stage `k` and place `i`.
#[test]
fn time_is_told_from_space_and_from_the_parts_of_a_stage() {
    let expected = |k: usize, i: usize| (10 * (k + 1).min(4) + i) as f64;
    let diffusion = nlp! {
        var t: Vec<[f64; 5]> = vec![[0.0; 5]; 7];
        min 0.0;
        s.t.
            for i in 1..6 { t[i][0] == i as f64; for k in 0..4 { t[i][k + 1] == 0.25 * (t[i - 1][k] + t[i + 1][k]) + 0.5 * t[i][k] + 10.0 } }
            for i in [0, 6] { for k in 0..5 { t[i][k] == (10 * k + i) as f64 } }
    };
    shifted(diffusion, |start| (1..6).for_each(|i| near(&start.t[i], &[0, 1, 2, 3, 4].map(|k| expected(k, i)))));
    let platoon = nlp! {
        var x: Vec<[f64; 5]> = vec![[0.0; 5]; 7];
        min 0.0;
        s.t.
            x[0][0] == 0.0; for k in 0..4 { x[0][k + 1] == x[0][k] + 10.0 }
            for i in 1..7 { x[i][0] == i as f64; for k in 0..4 { x[i][k + 1] == 0.5 * (x[i][k] + x[i - 1][k]) + 10.5 } }
    };
    shifted(platoon, |start| (0..7).for_each(|i| near(&start.x[i], &[0, 1, 2, 3, 4].map(|k| expected(k, i)))));
    let substeps = nlp! {
        var x: Vec<[f64; 4]> = vec![[0.0; 4]; 5];
        min 0.0;
        s.t.
            x[0][0] == 0.0;
            for k in 0..5 { for i in 0..3 { x[k][i + 1] == x[k][i] + 1.0 } }
            for k in 0..4 { x[k + 1][0] == x[k][3] + 7.0 }
    };
    shifted(substeps, |start| (0..5).for_each(|k| near(&start.x[k], &[0, 1, 2, 3].map(|i| expected(k, i)))));
}

#[test]
fn what_the_stages_of_an_estimator_share_stays() {
    let seen = [0, 1, 2, 0, 2, 1];
    let model = nlp! {
        var x: Vec<f64> = vec![0.0; 6];
        var bias: Vec<f64> = vec![0.0; 2];
        var landmark: Vec<f64> = vec![0.0; 3];
        min x[0].powi(2) + (bias[0] - 1.0).powi(2) + (bias[1] - 3.0).powi(2)
            + (0..5).map(|k| (x[k + 1] - x[k] + bias[0] - bias[1] + 1.0).powi(2)).sum()
            + (0..6).map(|k| (landmark[seen[k]] - x[k] - (10 * seen[k]) as f64 + k as f64).cosh()).sum();
    };
    shifted(model, |start| {
        near(&start.x, &[1.0, 2.0, 3.0, 4.0, 5.0, 5.0]);
        near(&[&start.bias[..], &start.landmark].concat(), &[1.0, 3.0, 0.0, 10.0, 20.0]);
    });
}

#[test]
fn stages_that_are_tied_only_through_another_variable_shift_by_themselves() {
    nlp! {
        model Lifted;
        param now: f64;
        var x: Vec<f64> = vec![0.0; 6];
        var end: Vec<f64> = vec![0.0; 5];
        min 0.0;
        s.t. x[0] == now; for k in 0..5 { end[k] == 0.5 * x[k]; x[k + 1] == end[k] }
    }
    let mut solver = Lifted { now: 64.0 }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    solver.params_mut().now = 32.0;
    assert!(solver.solve().unwrap().statistics().auto_shifted);
}

/// A shift would mend the row, and take `place[0]` to another well.
#[test]
fn a_model_without_stages_never_shifts_by_itself() {
    nlp! {
        model Wells;
        param total: f64;
        var place: Vec<f64> = vec![0.0, 3.0];
        var share: Vec<f64> = vec![2.0, 1.0] in 0.0..;
        min (0..2).map(|i| (share[i] - 2.0 + i as f64).powi(2) - (std::f64::consts::TAU * place[i]).cos()).sum();
        s.t. share.iter().sum() == total;
    }
    let mut solver = Wells { total: 3.0 }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    solver.params_mut().total = 2.2;
    near(&solver.solve().unwrap().place, &[0.0, 3.0]);
}

nlp! {
    /// Its solution halves the state in each stage.
    #[derive(Clone)]
    model Decay;
    param now: f64;
    param unit: f64;
    var x: Vec<f64> = vec![now; 7];
    var u: Vec<f64> = vec![0.0; 6] in -unit * 100.0..=unit * 100.0;
    min (0..6).map(|k| ((u[k] + 0.5 * x[k]) / unit).cosh()).sum();
    s.t.
        x[0] == now;
        for k in 0..6 { x[k + 1] == x[k] + u[k] }
}

/// The states, in the model's unit, from which the solve after one at 64 starts.
fn start_after(unit: f64, now: f64, meddle: impl FnOnce(&mut Solver<Decay>)) -> Vec<f64> {
    let (mut solver, mut start) = (Decay { now: 64.0 * unit, unit }.solver(Options::default()).unwrap(), Vec::new());
    solver.solve().unwrap();
    meddle(&mut solver);
    solver.params_mut().now = now * unit;
    let watch = |at: &inlp::Iteration<'_>| {
        start.extend(at.variables[..7].iter().filter(|_| at.number == 0).map(|x| x / unit));
        std::ops::ControlFlow::Continue(())
    };
    near(&[solver.solve_with_callback(watch).unwrap().x[6] / unit], &[now / 64.0]);
    start
}

#[test]
fn a_solve_shifts_by_itself_when_the_state_has_moved_on_a_stage() {
    let (old, moved) = ([64.0, 32.0, 16.0, 8.0, 4.0, 2.0, 1.0], [32.0, 16.0, 8.0, 4.0, 2.0, 1.0, 1.0]);
    for unit in [1.0, 1e-6, 1e6] {
        near(&start_after(unit, 33.0, |_| ()), &moved);
        near(&start_after(unit, 33.0, |solver| *solver = solver.clone()), &moved);
        // The state has barely moved, or moved the other way.
        near(&start_after(unit, 60.0, |_| ()), &old);
        near(&start_after(unit, 96.0, |_| ()), &old);
        near(
            &start_after(unit, 33.0, |solver| solver.set_options(Options::default().auto_shift(false)).unwrap()),
            &old,
        );
        // The user's own start stands.
        near(&start_after(unit, 33.0, |solver| solver.set_start(|_| ()).unwrap()), &old);
        near(&start_after(unit, 17.0, Solver::shift), &moved);
    }
}

#[test]
fn the_statistics_tell_of_an_automatic_shift() {
    let mut solver = Decay { now: 64.0, unit: 1.0 }.solver(Options::default()).unwrap();
    let shifts = [64.0, 33.0, 32.0].map(|now| {
        solver.params_mut().now = now;
        solver.solve().unwrap().statistics().auto_shifted
    });
    assert_eq!(shifts, [false, true, false]);
}

/// The model is undefined at its own start, and wherever two stages are equal, as the last two are after a shift.
#[test]
fn a_shift_that_fails_leaves_the_old_solution_to_start_from() {
    nlp! {
        model Falling;
        param now: f64;
        var x: Vec<f64> = vec![0.0; 5];
        min (0..4).map(|k| ((x[k] - x[k + 1]).ln() - x[k + 1].ln()).powi(2)).sum();
        s.t. x[0] == now;
    }
    let mut solver = Falling { now: 16.0 }.solver(Options::default()).unwrap();
    solver.set_start(|start| start.x.copy_from_slice(&[16.0, 9.0, 5.0, 2.0, 1.0])).unwrap();
    near(&solver.solve().unwrap().x, &[16.0, 8.0, 4.0, 2.0, 1.0]);
    solver.params_mut().now = 10.0;
    near(&solver.solve().unwrap().x, &[10.0, 5.0, 2.5, 1.25, 0.625]);
}
