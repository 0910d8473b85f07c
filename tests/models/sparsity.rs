//! An element has just the variables that it reads, and linear terms have no Hessian.

use crate::inspect::structure;
use crate::near;
use inlp::{Hessian, Options, Status, nlp};

#[test]
fn linear_terms_are_found_through_lets_sums_and_branches() {
    let (rate, n) = (0.5, 3);
    let found = structure(nlp! {
        var x: Vec<[f64; 2]> = vec![[0.0; 2]; n];
        let total = x.iter().map(|pair| pair[0] - pair[1] / rate).sum();
        min rate * (total + 1.0);
        s.t.
            for k in 0..n { let before = if k > 0 { x[k - 1][1] } else { 0.0 }; x[k][0] - before >= 0 }
            x[0] == [x[1][1] * rate, 2.0];
            x[2][0] * x[2][0] <= 1;
    });
    assert_eq!(found.hessian, [(4, 4)]);
    assert_eq!(found.is_linear, [true, true, true, true, true, false]);
    assert_eq!(found.jacobian, [(0, 0), (1, 1), (1, 2), (2, 3), (2, 4), (3, 0), (3, 3), (4, 1), (5, 4)]);
}

/// A row's tolerance is relative to its limit, so a constant moved into the limit would loosen it.
#[test]
fn limits_are_those_that_were_written() {
    let found = structure(nlp! {
        var x: [f64; 2] = [0.0; 2];
        min 0;
        s.t. 1e6 * (x[0].sin() - 2.0) == 0; x <= [3.0, 4.0]; 0 <= x[0] - 1e6 <= 5; x[0] <= x[1] + 1e6;
            x[0] <= x[1] + f64::INFINITY;
    });
    assert_eq!(found.upper_limits, [0.0, 3.0, 4.0, 5.0, 0.0, f64::INFINITY]);
}

#[test]
fn loops_and_branches_inside_a_term_name_only_what_they_read() {
    let found = structure(nlp! {
        var x: Vec<f64> = vec![1.0; 6];
        min (0..6).map(|k| (x[k] - if k == 3 { x[k - 3] } else { 0.0 }).powi(2)).sum();
        s.t. for k in [1, 4] { (0..2).map(|j| { let at = k + j; x[at] }).sum().sqrt() >= 1 }
    });
    assert_eq!(found.jacobian, [(0, 1), (0, 2), (1, 4), (1, 5)]);
    let mixed: Vec<_> = found.hessian.into_iter().filter(|(i, j)| i != j).collect();
    assert_eq!(mixed, [(2, 1), (3, 0), (5, 4)]);
}

#[test]
fn a_sum_over_a_variable_is_as_sparse_as_one_over_indices() {
    let found = structure(nlp! {
        var x: Vec<[f64; 2]> = vec![[1.0; 2]; 50];
        min x.iter().map(|p| p[0].powi(2)).sum() + x.windows(2).map(|w| (w[1][1] - w[0][1]).powi(2)).sum();
    });
    assert_eq!(found.hessian.len(), 50 + 50 + 49);
}

#[test]
fn a_closure_in_a_let_is_as_good_as_its_body() {
    let (n, j) = (3, 2);
    let found = structure(nlp! {
        var x: Vec<f64> = vec![1.0; n * n];
        let at = |i, j| x[i * n + j];
        let last = |i: usize| at(i, j);
        let square = |v| v * v;
        min (0..n).map(last).map(square).sum() * square(2.0);
        s.t. for j in 0..2 { last(j) - at(j, j) == 0 }
    });
    assert_eq!((found.hessian, found.is_linear), (vec![(2, 2), (5, 5), (8, 8)], vec![true; 2]));
    assert_eq!(found.jacobian, [(0, 0), (0, 2), (1, 4), (1, 5)]);
}

#[test]
fn a_dense_row_and_a_dense_column_stay_linear_in_size() {
    let n = 20_000;
    let found = structure(nlp! {
        var x: Vec<f64> = vec![1.0; n];
        var scale: f64 = 1.0;
        min (0..n).map(|i| (scale * x[i]).powi(2)).sum();
        s.t. x.iter().map(|v| v.exp()).sum() <= 1; x >= scale;
    });
    assert_eq!((found.jacobian.len(), found.hessian.len()), (3 * n, 2 * n + 1));
}

#[test]
fn the_square_of_a_long_sum_says_what_to_write() {
    let n = 2100;
    let model = nlp! {
        var x: Vec<f64> = vec![0.0; n];
        min (x.iter().sum() / n as f64 - 1.0).powi(2) * n as f64 + x.iter().map(|v| v * v).sum();
    };
    let error = model.solve().unwrap_err();
    assert_eq!(error.status(), Status::InvalidModel);
    let text = error.to_string();
    assert!(text.contains("2100 variables") && text.contains("powi(2)") && text.contains("var total"), "{text}");
    near(&model.solve_with(Options::default().hessian(Hessian::Lbfgs)).unwrap().x, &vec![0.5; n]);
}

/// Lists this long are stored as strides, which a change of one number or index must undo.
#[test]
fn a_long_loop_follows_each_change_of_its_constants_and_indices() {
    nlp! {
        model Long;
        param centres: Vec<f64>;
        param gains: Vec<f64>;
        param partners: Vec<usize>;
        var x: Vec<f64> = vec![0.5; centres.len()];
        var y: Vec<f64> = vec![0.5; centres.len()];
        min (0..x.len()).map(|k| (x[k] - centres[k]).powi(2) + (x[k] - centres[k]).cosh() + 0.0 * y[k]).sum();
        s.t. for k in 0..x.len() { y[k] == gains[k] * x[k] + (x[k] * x[partners[k]]).sin() }
    }
    let n = 20_000;
    let model = Long { centres: vec![1.0; n], gains: vec![2.0; n], partners: (0..n).map(|k| (k + 1) % n).collect() };
    let mut solver = model.solver(inlp::Options::default()).unwrap();
    let changes: [fn(&mut Long); 7] = [
        |_| {},
        |model| model.gains[19_999] = 3.0,
        |model| model.centres[700] = -1.0,
        |model| model.partners[9000] = 700,
        |model| model.gains[0] = -1.0,
        |model| model.centres.truncate(19_999),
        |model| model.centres.push(0.25),
    ];
    for change in changes {
        change(solver.params_mut());
        let count = solver.params().centres.len();
        solver.params_mut().partners[19_998] = 19_999 % count;
        solver.solve().unwrap();
        let (Long { centres, gains, partners }, found) = (solver.params(), solver.last());
        for (k, centre) in centres.iter().enumerate() {
            let y = gains[k] * centre + (centre * centres[partners[k]]).sin();
            assert!((found.x[k] - centre).abs() < 1e-6 && (found.y[k] - y).abs() < 1e-6, "at {k}");
        }
        assert!((found.objective() - count as f64).abs() < 1e-6);
    }
}
