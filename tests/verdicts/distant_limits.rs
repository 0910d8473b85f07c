//! A limit of 1e20 or more that does not bind changes nothing.

use inlp::{Status, nlp};

const INF: f64 = f64::INFINITY;

/// Bounds of `f64::MAX` never bind, so the answer is the one with infinite bounds.
#[test]
fn bounds_of_f64_max_on_many_variables() {
    let solve = |n: usize, huge: f64| {
        nlp! {
            var x: Vec<f64> = vec![0.0; n] in -huge..=huge;
            min (0..n).map(|i| (x[i] - 2.0 * (i as f64).sin()).powi(2)).sum();
            s.t. for i in 1..n { -huge <= x[i] - x[i - 1] <= 0.5 }
        }
        .solve()
        .map(|solution| (solution.objective(), solution.iterations()))
    };
    for n in [30, 300] {
        let (plain, huge) = (solve(n, INF).unwrap(), solve(n, f64::MAX).unwrap());
        assert!((plain.0 - huge.0).abs() < 1e-5 && huge.1 <= 2 * plain.1, "{huge:?} against {plain:?}");
    }
}

/// The last row contradicts the others. Limits of `f64::MAX` should act as infinite ones, with which it is `Infeasible`.
#[test]
fn limits_of_f64_max_do_not_hide_a_contradiction() {
    let start = [-0.480250826831099, -1.8752627788986542];
    let lower = [-5.0874581739722355, -2.4010391028125397];
    let upper = [0.8956954896680966, 1.8009470731869044];
    let model = nlp! {
        var x: [f64; 2] = start in lower..=upper;
        min 2.000402394710094 * x[0]
            + 1.9669954671842322 * x[1];
        s.t.
            -f64::MAX <= -1.8842018665322082 * x[1] - 1.3167549370438423 * x[0] - 0.5994477125351323 * x[0] <= 4.619779737338857;
            14.264284376556287 <= -1.8842018665322082 * x[1] - 1.3167549370438423 * x[0] - 0.5994477125351323 * x[0] - 1.8842018665322082 * x[1] - 1.3167549370438423 * x[0] - 0.5994477125351323 * x[0] - 1.8842018665322082 * x[1] - 1.3167549370438423 * x[0] - 0.5994477125351323 * x[0] <= f64::MAX;
    };
    assert_eq!(status!(model.solve()), Status::Infeasible);
}

#[test]
fn a_ray_toward_the_largest_number_is_unbounded() {
    let model = nlp! { var x: [f64; 2] = [1.0; 2] in 0.0..=f64::MAX; max x[0] + x[1]; s.t. x[0] - x[1] <= 1.0 };
    assert_eq!(status!(model.solve()), Status::Unbounded);
}

/// The atoms in a few moles are of that size themselves.
#[test]
fn a_distant_bound_still_holds_a_variable_that_reaches_it() {
    for start in [1.0, 6e23] {
        let solution = nlp! { var atoms: f64 = start in 0.0..=1e24; min (atoms / 1e24 - 3.0).powi(2) - atoms }.solve();
        assert!((solution.unwrap().atoms / 1e24 - 1.0).abs() < 1e-6);
    }
}
