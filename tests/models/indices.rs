//! An index is invalid where Rust would panic, and only there.

use crate::reference::{assert_invalid, assert_means_what_rust_means};
use inlp::{Options, nlp};

#[test]
fn a_summed_slice_past_the_end_is_invalid() {
    let n = 4;
    assert_invalid(
        nlp! {
            var x: Vec<f64> = vec![0.0; n] in 0.0..=1.0;
            max x.iter().sum();
            s.t. x[1..n + 1].iter().sum() <= 1.0;
        }
        .solve(),
    );
}

#[test]
fn a_slice_that_ends_before_it_begins_is_invalid() {
    let (from, to) = (3, 1);
    assert_invalid(
        nlp! {
            var x: Vec<f64> = vec![0.0; 4];
            min x.iter().map(|v| v * v).sum() + x[from..to].iter().map(|v| (v - 1.0).powi(2)).sum();
        }
        .solve(),
    );
}

#[test]
fn a_negative_index_is_invalid_even_if_halving_it_gives_zero() {
    assert_invalid(
        nlp! {
            var x: Vec<f64> = vec![0.0; 3];
            min x.iter().map(|v| (v - 1.0).powi(2)).sum();
            s.t. for k in 0..3 { x[k] + x[(k - 1) / 2] <= 1.0 }
        }
        .solve(),
    );
}

#[test]
fn an_index_that_a_parameter_moves_out_of_range_is_invalid_on_a_warm_solve() {
    nlp! {
        model Capped;
        param count: usize;
        var x: [f64; 3] = [0.0; 3];
        min x.iter().map(|v| (v - 2.0).powi(2)).sum()
            + (0..count).fold(0.0, |excess, k| excess + (x[k] - 1.0).max(0.0).powi(2));
    }
    let mut solver = Capped { count: 3 }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    solver.params_mut().count = 4;
    assert_invalid(solver.solve());
}

#[test]
fn an_index_behind_a_short_circuit_or_is_not_out_of_range() {
    assert_means_what_rust_means!(x: [f64; 3] = [1.0, 3.0, 2.0] => {
        (0..3).map(|k| if k == 0 || x[k] > x[k - 1] { x[k].powi(2) } else { x[k - 1] * x[k] }).sum::<f64>()
    });
}

#[test]
fn an_index_behind_then_is_not_out_of_range() {
    assert_means_what_rust_means!(x: [f64; 3] = [1.0, 3.0, 2.0] => {
        (0..3).map(|k| (k > 0).then(|| x[k - 1]).map_or(x[k], |before| (x[k] - before).powi(2))).sum::<f64>()
    });
}

#[test]
fn an_index_behind_continue_is_not_out_of_range() {
    assert_means_what_rust_means!(x: [f64; 3] = [1.0, 3.0, 2.0] => {
        (0..3)
            .map(|k| {
                let mut cost = x[k] * x[k];
                for power in 1..3 {
                    if k == 0 {
                        continue;
                    }
                    cost += (x[k] - x[k - 1]).powi(power);
                }
                cost
            })
            .sum::<f64>()
    });
}

#[track_caller]
fn says<T>(outcome: Result<T, inlp::Error>, words: &str) {
    let error = outcome.err().expect("the model is invalid");
    assert!(error.status() == inlp::Status::InvalidModel && error.to_string().contains(words), "{error}");
}

#[test]
fn every_way_to_miss_names_its_label_and_turn() {
    let (n, data) = (3, [1.0, 2.0]);
    let zeros = || vec![0.0; n];
    let constant = nlp! { var x: Vec<f64> = zeros(); min 0; s.t. low: for k in 0..n { x[k] >= data[k] } };
    says(constant.solve(), "the len is 2 but the index is 2): `x[k] >= data[k]` in `low` at k = 2");
    let in_a_kernel =
        nlp! { var x: Vec<f64> = zeros(); min 0; s.t. low: for k in 0..n { (x[k] - data[k]).exp() >= 1 } };
    says(in_a_kernel.solve(), "`(x[k] - data[k]).exp()` in `low` at k = 2");
    let unused = nlp! { var x: Vec<f64> = zeros(); min 0; s.t. low: for k in 0..n { let next = x[k + 1]; x[k] >= 0 } };
    says(unused.solve(), "the index 3 is outside `x`, where the length is 3: `x[k + 1]` in `low` at k = 2");
    let seldom = nlp! { var x: Vec<f64> = zeros(); min 0; s.t. low: for k in 0..n { let rise = x[k] - x[k - 1]; if k > 0 { rise >= 0 } } };
    says(seldom.solve(), "in `low` at k = 0");
    let counted = nlp! { var x: Vec<f64> = zeros(); min x[0]; s.t. low: for k in 0..x[..n + 1].len() { x[k] >= 0 } };
    says(counted.solve(), "the index 4 is outside `x`");
    let pattern = nlp! { var x: Vec<f64> = zeros(); let [a, b] = x[..]; min a * b };
    says(pattern.solve(), "outside `x`");
}

#[test]
fn an_index_that_only_a_later_point_reaches_is_invalid() {
    let n = 2;
    let model =
        nlp! { var x: Vec<f64> = vec![0.0; n]; min (x[0] - 5.0).powi(2) + if x[0] > 1.0 { x[n] } else { x[1] * x[1] } };
    says(model.solve(), "the index 2 is outside `x`");
}

#[test]
fn any_list_of_numbers_or_matrix_has_nalgebras_names_of_entries() {
    type Pair = [f64; 2];
    type Large = inlp::nalgebra::SMatrix<f64, 7, 7>;
    let x = [0.0, 0.0];
    let implicit = nlp! { min (x.x - 1.0).powi(2) + (x.y - 2.0).powi(2); s.t. x.x >= 3.0 }.solve().unwrap();
    let aliased = nlp! {
        var p: Vec<Pair> = vec![[0.0; 2]; 3];
        var m: Large = Large::zeros() in 0.0..;
        min (1.0 + p.iter().map(|p| (p.x - 1.0).powi(2)).sum()).ln()
            + (1.0 + (0..3).map(|k| (p[k].y - k as f64).powi(2)).sum()).ln()
            + m.norm_squared();
        s.t. m.m12 >= p[2].x; m.y >= 2.0; p[2].x == 5.0;
    }
    .solve()
    .unwrap();
    let found = [implicit.x[0], implicit.x[1], aliased.p[0][0], aliased.p[2][1], aliased.m[(0, 1)], aliased.m[(1, 0)]];
    for (found, exact) in found.into_iter().zip([3.0, 2.0, 1.0, 2.0, 5.0, 2.0]) {
        assert!((found - exact).abs() < 1e-6, "{found} against {exact}");
    }
}
