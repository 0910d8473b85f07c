//! A vehicle that drives in a circle and measures its range to three beacons. The state is east, north and heading.

use inlp::{Real, nlp};

pub const BEACONS: [[f64; 2]; 3] = [[5.0, 0.0], [0.0, 5.0], [-4.0, -3.0]];

/// The state one sample later, after a slip.
pub fn drive<D: Real>(x: [D; 3], slip: [D; 3]) -> [D; 3] {
    [x[0] + x[2].cos() * 0.1 + slip[0], x[1] + x[2].sin() * 0.1 + slip[1], x[2] + slip[2] + 0.04]
}

pub fn range<D: Real>(east: D, north: D, beacon: usize) -> D {
    ((east - BEACONS[beacon][0]).powi(2) + (north - BEACONS[beacon][1]).powi(2)).sqrt()
}

nlp! {
    /// The likeliest path through a window of `n + 1` measurements, given a guess at its first state.
    pub model Estimator;
    param n: usize;
    param prior: [f64; 3];
    param measured: Vec<[f64; 3]>;
    var x: Vec<[f64; 3]> = vec![prior; n + 1];
    var slip: Vec<[f64; 3]> = vec![[0.0; 3]; n] in -0.01..=0.01;
    min (0..3).map(|i| (x[0][i] - prior[i]).powi(2)).sum()
        + 100.0 * (0..=n).map(|k| (0..3).map(|j| (range(x[k][0], x[k][1], j) - measured[k][j]).powi(2)).sum()).sum()
        + 400.0 * (0..n).map(|k| (0..3).map(|i| slip[k][i].powi(2)).sum()).sum();
    s.t.
        motion: for k in 0..n { x[k + 1] == drive(x[k], slip[k]) }
}
