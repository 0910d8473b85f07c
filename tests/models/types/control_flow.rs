//! Rust's own control flow among rows, its iterator adaptors in sums, and functions that return lists.
use crate::inspect::{agrees, structure};
use inlp::nalgebra::Vector2;
use inlp::{Real, nlp};

enum Limit {
    Floor(f64),
    Band { low: f64, high: f64 },
    Free,
}

#[test]
fn match_if_let_and_continue_choose_rows() {
    let limits = [Limit::Floor(3.0), Limit::Band { low: -2.0, high: -1.0 }, Limit::Free, Limit::Free];
    let pinned = [None, None, Some(7.0), Some(9.0)];
    let solution = nlp! {
        var x: [f64; 4] = [0.0; 4];
        min x.iter().map(|v| v * v).sum();
        s.t. for (i, limit) in limits.iter().enumerate() {
            if i == 3 { continue; }
            match *limit {
                Limit::Floor(low) => x[i] >= low,
                Limit::Band { low, high } => { x[i] >= low; x[i] <= high }
                Limit::Free => {}
            }
            if let Some(value) = pinned[i] { x[i] == value }
        }
    }
    .solve()
    .unwrap();
    assert!(solution.x.iter().zip([3.0, -1.0, 7.0, 0.0]).all(|(x, wanted)| (x - wanted).abs() < 1e-6));
}

#[test]
fn a_loop_over_a_variable_itself() {
    let solution = nlp! {
        var path: Vec<Vector2<f64>> = vec![Vector2::zeros(); 4];
        max path.iter().map(|p| p.x).sum();
        s.t.
            for p in &path { p.norm_squared() <= 100.0 }
            path[0].x <= 0.0;
            for pair in path.windows(2) { pair[1].x - pair[0].x <= 1.0 }
    }
    .solve()
    .unwrap();
    assert!((solution.objective() - 6.0).abs() < 1e-6);
}

#[test]
fn filters_and_chunks_stay_sparse() {
    let measured: Vec<Option<f64>> = (0..6000).map(|i| (i % 2 == 0).then_some(2.0)).collect();
    let solution = nlp! {
        var x: Vec<f64> = vec![0.0; 6000];
        min x.iter().zip(&measured).filter_map(|(x, m)| m.map(|m| (x - m).powi(2))).sum()
            + x.chunks(2).map(|pair| (pair[1] - 3.0 * pair[0]).powi(2)).sum();
    }
    .solve()
    .unwrap();
    assert!((solution.x[5999] - 6.0).abs() < 1e-6);
}

#[test]
fn a_function_returns_a_tuple() {
    fn polar<D: Real>(p: [D; 2]) -> (D, D) {
        (p[0].hypot(p[1]), p[1].atan2(p[0]))
    }
    let solution = nlp! { var p: [f64; 2] = [1.0, 1.0]; min 0.0; s.t. polar(p) == (2.0, 0.5) }.solve().unwrap();
    assert!((solution.p[1] - 2.0 * 0.5_f64.sin()).abs() < 1e-6);
}

#[test]
fn a_jump_skips_the_same_nonlinear_rows_in_every_evaluation() {
    let gains = [Some(2.0), None, Some(3.0), Some(4.0)];
    let model = nlp! {
        var x: [f64; 4] = [1.0; 4];
        min 0.0;
        s.t. 'outer: for i in 0..4 {
            let Some(gain) = gains[i] else { continue };
            for j in 0..4 {
                if j > i { continue 'outer; }
                if i == 3 && j == 1 { break 'outer }
                match j { 1 => continue, _ => x[j] == 0.0 }
                (gain * x[i] * x[j]).sin() == 0.0;
            }
        }
    };
    agrees(model, &|x| {
        let rows = [(0, 0), (2, 0), (2, 2), (3, 0)].map(|(i, j)| [x[j], (gains[i].unwrap() * x[i] * x[j]).sin()]);
        [&[0.0], rows.as_flattened()].concat()
    });
}

#[test]
fn filtered_and_chunked_sums_come_apart() {
    let found = structure(nlp! {
        var x: Vec<f64> = vec![1.0; 5];
        min x.iter().enumerate().filter(|(i, _)| i % 4 == 0).map(|(_, v)| v.exp()).sum()
            + x.iter().enumerate().filter_map(|(i, v)| (i == 1).then(|| v.exp())).sum();
        s.t. x.chunks(2).map(|chunk| chunk[chunk.len() - 1]).sum() == x.chunks_exact(2).map(|chunk| chunk[0]).sum();
    });
    assert_eq!(found.hessian, [(0, 0), (1, 1), (4, 4)]);
    assert_eq!((found.jacobian.len(), found.is_linear), (5, vec![true]));
}

#[test]
fn a_filter_on_a_variable_is_a_branch() {
    let model = nlp! { var x: [f64; 4] = [1.5; 4]; min x.iter().filter(|v| **v > 1.0).map(|v| v * v).sum() };
    agrees(model, &|x| vec![x.iter().filter(|v| **v > 1.0).map(|v| v * v).sum()]);
}
