//! A finer mesh never gives a worse answer.

use inlp::{Real, nlp};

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

/// A state is height, speed and mass.
fn rate<D: Real>([height, speed, mass]: [D; 3], thrust: D) -> [D; 3] {
    let drag = speed * speed * 310.0 * ((height - 1.0) * -500.0).exp();
    [speed, (thrust - drag) / mass - height.powi(-2), thrust * -2.0]
}

fn defect<D: Real>(a: [D; 3], u: D, b: [D; 3], v: D, dt: D) -> [D; 3] {
    let (p, q) = (rate(a, u), rate(b, v));
    std::array::from_fn(|i| b[i] - a[i] - dt * (p[i] + q[i]) * 0.5)
}

/// The height is from Dolan, Moré and Munson, "Benchmarking optimization software with COPS 3.0".
#[test]
fn goddards_rocket_reaches_the_published_height_on_a_coarse_mesh_and_a_fine_one() {
    for n in [400, 3200] {
        let guess = (0..=n).map(|k| k as f64 / n as f64).map(|t| [1.0, t * (1.0 - t), 1.0 - 0.4 * t]);
        let guess: Vec<_> = guess.collect();
        let model = nlp! {
            var x: Vec<[f64; 3]> = guess.clone() in [1.0, 0.0, 0.6]..=[f64::INFINITY, f64::INFINITY, 1.0];
            var thrust: Vec<f64> = vec![1.75; n + 1] in 0.0..=3.5;
            var dt: f64 = 1.0 / n as f64 in 0.0..;
            max x[n][0];
            s.t.
                for k in 0..n { defect(x[k], thrust[k], x[k + 1], thrust[k + 1], dt) == [0.0; 3] }
                x[0] == [1.0, 0.0, 1.0];
                x[n][2] == 0.6;
        };
        let height = model.solve().unwrap().objective();
        assert!((height - 1.01283).abs() < 1e-5, "{height} on {n} intervals");
    }
}
