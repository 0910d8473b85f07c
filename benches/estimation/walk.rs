//! A generated graph: a robot walks the streets of a grid, and recognises the corners that it has passed.

use crate::graph::{Edge, Graph};
use inlp::nalgebra::{DMatrix, DVector, Isometry3, Vector3};
use std::collections::HashMap;
use std::f64::consts::FRAC_PI_2;

/// The deviations of a measurement, in metres and radians.
const NOISE: [f64; 2] = [0.03, 0.005];

/// Numbers between 0 and 1, from Knuth's linear congruential generator.
struct Draw(u64);

impl Draw {
    fn next(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }

    fn vector(&mut self, deviation: f64) -> Vector3<f64> {
        Vector3::from_fn(|_, _| (self.next() - 0.5) * 12_f64.sqrt() * deviation)
    }
}

/// The poses start where the odometry puts them. One closure in `false_every` joins two poses that never met.
pub fn walk(count: usize, is_spatial: bool, false_every: usize) -> Graph {
    let (mut draw, side) = (Draw(1), (count as f64).sqrt() / 2.0);
    let (mut truth, mut reckoned) = (vec![Isometry3::identity()], vec![Isometry3::identity()]);
    let (mut edges, mut last_visit, mut closures) = (Vec::new(), HashMap::new(), 0);
    let numbers = |pose: &Isometry3<f64>| {
        let (place, turn) = (pose.translation.vector, pose.rotation);
        if is_spatial {
            Vec::from_iter(place.iter().chain(&turn.coords).copied())
        } else {
            vec![place.x, place.y, turn.euler_angles().2]
        }
    };
    let weights = if is_spatial { &[0, 0, 0, 1, 1, 1][..] } else { &[0, 0, 1] }.iter().map(|&kind| 1.0 / NOISE[kind]);
    let root = DMatrix::from_diagonal(&DVector::from_vec(weights.collect()));
    for to in 1..count {
        let ahead = truth[to - 1] * Isometry3::translation(1.0, 0.0, 0.0);
        let is_at_border = (ahead * Isometry3::translation(1.0, 0.0, 0.0)).translation.vector.amax() > side / 2.0;
        let quarters = if is_at_border { 2.0 } else { (2.0 * draw.next() - 1.0).mul_add(0.75, 0.5).floor() };
        truth.push(ahead * Isometry3::rotation(Vector3::z() * quarters * FRAC_PI_2));
        let corner = [ahead.translation.x, ahead.translation.y].map(|part| part.round() as i64);
        let mut measure = |from: usize, is_false: bool| {
            let [mut shift, mut turn] = NOISE.map(|deviation| draw.vector(deviation));
            if !is_spatial {
                (shift.z, turn.x, turn.y) = (0.0, 0.0, 0.0);
            }
            let measured = truth[from].inverse() * truth[to] * Isometry3::new(shift, turn);
            let from = if is_false { (draw.next() * to as f64) as usize } else { from };
            edges.push(Edge { from, to, measured: numbers(&measured), root: root.clone() });
            measured
        };
        reckoned.push(reckoned[to - 1] * measure(to - 1, false));
        if let Some(from) = last_visit.insert(corner, to) {
            closures += 1;
            measure(from, closures % false_every == 0);
        }
    }
    Graph { poses: reckoned.iter().map(numbers).collect(), edges }
}
