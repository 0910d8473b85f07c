//! A wheeled robot that follows a route between posts. The state is position, heading and speed.

use inlp::{Real, nlp, ode::rk4};

/// The seconds between two samples.
pub const PERIOD: f64 = 0.1;

/// How near its centre may come to a post's.
pub const CLEARANCE: f64 = 0.4;

/// The state one sample later. The inputs are the rate of turn and the acceleration.
pub fn step<D: Real>(x: [D; 4], u: [D; 2]) -> [D; 4] {
    rk4(|x: [D; 4]| [x[3] * x[2].cos(), x[3] * x[2].sin(), u[0], u[1]], x, D::from(PERIOD))
}

/// The point of the road at this distance to the east.
pub fn road(east: f64) -> [f64; 2] {
    [east, 0.5 * (0.5 * east).sin()]
}

/// Where it should be in each of the 30 samples after this one.
pub fn route(sample: usize) -> Vec<[f64; 2]> {
    (1..=30).map(|k| road(0.15 * (sample + k) as f64)).collect()
}

nlp! {
    /// Follows the route, and keeps clear of the posts that are in view.
    pub model Rover;
    param now: [f64; 4];
    param route: Vec<[f64; 2]>;
    param posts: Vec<[f64; 2]>;
    var x: Vec<[f64; 4]> = vec![now; route.len() + 1];
    var u: Vec<[f64; 2]> = vec![[0.0; 2]; route.len()] in -2.0..=2.0;
    min (0..route.len()).map(|k| (0..2).map(|i| (x[k + 1][i] - route[k][i]).powi(2) + 0.1 * u[k][i].powi(2)).sum()).sum();
    s.t.
        start: x[0] == now;
        dynamics: for k in 0..route.len() { x[k + 1] == step(x[k], u[k]) }
        clear: for k in 1..=route.len() {
            for post in posts { (x[k][0] - post[0]).powi(2) + (x[k][1] - post[1]).powi(2) >= CLEARANCE * CLEARANCE }
        }
}
