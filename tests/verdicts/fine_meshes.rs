//! A finer mesh never gives a worse answer.

use inlp::nlp;

/// The furthest that a unit mass gets from rest to rest in unit time, with a force of at most 1, is exactly 1/4.
#[test]
fn thousands_of_active_bounds_leave_no_more_error_than_a_few() {
    for n in [10, 10_000] {
        let h = 1.0 / n as f64;
        let model = nlp! {
            var x: Vec<[f64; 2]> = vec![[0.0; 2]; n + 1];
            var force: Vec<f64> = vec![0.0; n] in -1.0..=1.0;
            max x[n][0];
            s.t.
                x[0] == [0.0, 0.0];
                for k in 0..n { x[k + 1] == [x[k][0] + h * x[k][1] + 0.5 * h * h * force[k], x[k][1] + h * force[k]] }
                x[n][1] == 0.0;
        };
        let reach = model.solve().unwrap().objective();
        assert!((reach - 0.25).abs() < 2e-7, "{reach} on {n} intervals");
    }
}
