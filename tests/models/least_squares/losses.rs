//! Robust losses, each of a squared norm and a scale.

use inlp::{loss, nlp};

type Loss = fn(f64, f64) -> f64;

/// Each is the squared norm near zero. The values are those at a norm of 4 and a scale of 2.
#[test]
fn the_losses_have_their_values() {
    let losses: [(Loss, f64); 5] = [
        (loss::huber, 12.0),
        (loss::soft_l1, 8.0 * (5_f64.sqrt() - 1.0)),
        (loss::cauchy, 4.0 * 5_f64.ln()),
        (loss::geman_mcclure, 3.2),
        (loss::tukey, 4.0 / 3.0),
    ];
    for (of, value) in losses {
        assert!((of(16.0, 2.0) - value).abs() < 1e-12 && (of(1e-12, 2.0) / 1e-12 - 1.0).abs() < 1e-9, "{value}");
    }
}

/// The outlier pulls with a force of 2 against 6 x.
#[test]
fn huber_limits_the_pull_of_an_outlier() {
    let seen = [0.0, 0.0, 0.0, 100.0];
    let solution =
        nlp! { var x: f64 = 50.0; min seen.iter().map(|y| loss::huber((x - y).powi(2), 1.0)).sum() }.solve().unwrap();
    assert!((solution.x - 1.0 / 3.0).abs() < 1e-7);
}

/// Rows and bounds hold beside a loss: with a + b = 1 and b <= 0.25, the fit to (0, 2) ends on the bound.
#[test]
fn a_robust_fit_keeps_its_rows() {
    let solution = nlp! {
        var a: f64 = 0.0;
        var b: f64 = 0.0 in ..=0.25;
        min loss::cauchy(a * a + (b - 2.0).powi(2), 1.0);
        s.t. a + b == 1.0;
    }
    .solve()
    .unwrap();
    assert!((solution.a - 0.75).abs() < 1e-6 && (solution.b - 0.25).abs() < 1e-6);
}
