//! Vectors and matrices whose sizes are known only at run time, written as nalgebra's users write them.
use crate::inspect::{agrees, structure};
use crate::near;
use inlp::nalgebra::{DMatrix, DVector};
use inlp::{Options, nlp};

#[test]
fn least_squares_with_a_data_matrix() {
    let a = DMatrix::from_fn(30, 4, |i, j| (i as f64 / 10.0).powi(j as i32));
    let b = DVector::from_fn(30, |i, _| (i as f64 / 10.0).sin());
    let expected = (a.transpose() * &a).cholesky().unwrap().solve(&(a.transpose() * &b));
    let solution = nlp! { var x: DVector<f64> = DVector::zeros(4); min (&a * &x - &b).norm_squared() }.solve().unwrap();
    assert!((&solution.x - expected).norm() < 1e-6);
}

#[test]
fn a_portfolio_with_a_quadratic_form_and_matrix_rows() {
    let n = 50;
    let risk = DMatrix::from_fn(n, n, |i, j| if i == j { 1.0 + i as f64 } else { 0.0 });
    let (caps, limit) = (DMatrix::<f64>::identity(n, n), DVector::repeat(n, 0.9));
    let solution = nlp! {
        var w: DVector<f64> = DVector::repeat(n, 0.0) in 0.0..;
        min w.dot(&(&risk * &w));
        s.t. w.sum() == 1.0; caps: &caps * &w <= limit;
    }
    .solve()
    .unwrap();
    let harmonic: f64 = (1..=n).map(|i| 1.0 / i as f64).sum();
    assert!((solution.w[0] - 1.0 / harmonic).abs() < 1e-6);
    assert_eq!(solution.multipliers().caps.len(), n);
}

#[test]
fn a_matrix_of_shipments() {
    let cost = DMatrix::from_row_slice(2, 3, &[1.0, 2.0, 9.0, 9.0, 3.0, 1.0]);
    let solution = nlp! {
        var ship: DMatrix<f64> = DMatrix::zeros(2, 3) in 0.0..;
        min cost.component_mul(&ship).sum();
        s.t.
            for i in 0..ship.nrows() { ship.row(i).sum() <= 1.5 }
            for j in 0..ship.ncols() { ship.column(j).sum() == 1.0 }
    }
    .solve()
    .unwrap();
    assert!((solution.objective() - 4.5).abs() < 1e-6 && (solution.ship[(1, 1)] - 0.5).abs() < 1e-6);
}

#[test]
fn ragged_lists() {
    let wanted = [vec![1.0], vec![2.0, 3.0, 4.0], vec![]];
    let solution = nlp! {
        var x: Vec<Vec<f64>> = wanted.iter().map(|row| vec![0.0; row.len()]).collect();
        min x.iter().flatten().zip(wanted.iter().flatten()).map(|(x, w)| (x - w).powi(2)).sum();
        s.t. x[1].iter().sum() <= 6.0;
    }
    .solve()
    .unwrap();
    assert!((solution.x[1][2] - 3.0).abs() < 1e-6 && solution.x[2].is_empty());
}

#[test]
fn a_constant_matrix_times_a_variable_is_linear_rows() {
    let (a, c) = (DMatrix::repeat(40, 50, 0.5), DVector::repeat(50, 1.0));
    let found = structure(nlp! { var x = DVector::zeros(50); min c.transpose() * &x + c.dot(&x); s.t. &a * &x <= 1.0 });
    assert!(found.hessian.is_empty() && found.is_linear == [true; 40]);
}

#[test]
fn lists_of_lists_of_any_depth() {
    let start = vec![vec![vec![1.0; 2], vec![]], vec![], vec![vec![1.0], vec![1.0; 3]]];
    let model = || {
        nlp! {
            var x: Vec<Vec<Vec<f64>>> = start.clone();
            var m: Vec<DMatrix<f64>> = vec![DMatrix::repeat(1, 2, 1.0), DMatrix::repeat(2, 2, 1.0)];
            min x.iter().flatten().flatten().map(|v| v.exp()).sum() + m.iter().map(|m| m.row(0).norm()).sum();
            s.t.
                x[2][1][1..] == 0.0;
                x[1..].iter().fold(0.0, |sum, lists| sum + lists.iter().flatten().map(|v| v * v).sum::<f64>()) == 0.0;
                m[1][(1, 0)] == x[2][0][0];
        }
    };
    agrees(model(), &|x| {
        let objective = x[..6].iter().map(|v| v.exp()).sum::<f64>() + x[6].hypot(x[7]) + x[8].hypot(x[10]);
        vec![objective, x[4], x[5], x[2..6].iter().map(|v| v * v).sum(), x[9] - x[2]]
    });
    let table = format!("{:#}", model().solver(Options::default()).unwrap().last());
    assert!(table.contains("x[2][1][2]") && table.contains("m[1][(1, 0)]"), "{table}");
}

nlp! {
    model Groups;
    param sizes: Vec<usize>;
    var x: Vec<Vec<f64>> = sizes.iter().map(|&size| vec![0.0; size]).collect();
    min x.iter().flatten().map(|v| v * v).sum();
    s.t. x.iter().flatten().sum() == 3.0;
}

#[test]
fn the_solution_follows_the_sizes_even_where_their_total_stays() {
    let mut solver = Groups { sizes: vec![1, 2] }.solver(Options::default()).unwrap();
    near(&solver.solve().unwrap().x[1], &[1.0; 2]);
    solver.params_mut().sizes = vec![2, 1];
    near(&solver.solve().unwrap().x[0], &[1.0; 2]);
}
