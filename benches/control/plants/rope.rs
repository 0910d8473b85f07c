//! A hanging chain beside a wall, from Wirsching, Bock and Diehl, "Fast NMPC of a chain of masses connected by
//! springs". The state is the positions of the free masses and of the driven end, and then the free masses' velocities.

use inlp::nalgebra::Vector3;
use inlp::{Real, ode};
use std::array::from_fn;

fn rate<D: Real, const N: usize>(x: [D; N], u: [D; 3]) -> [D; N] {
    let free = (N - 3) / 6;
    let at = |i: usize| if i == 0 { Vector3::zeros() } else { Vector3::new(x[3 * i - 3], x[3 * i - 2], x[3 * i - 1]) };
    let pull = |i: usize| {
        let link: Vector3<D> = at(i + 1) - at(i);
        link * ((-link.norm().recip() * 0.033 + 1.0) / 0.033)
    };
    let (mut rate, mut before) = (x, pull(0));
    for i in 0..free {
        let after = pull(i + 1);
        for c in 0..3 {
            rate[3 * i + c] = x[3 * (free + 1 + i) + c];
            rate[3 * (free + 1 + i) + c] = after[c] - before[c] - [0.0, 0.0, 9.81][c];
        }
        before = after;
    }
    rate[3 * free..3 * free + 3].copy_from_slice(&u);
    rate
}

pub fn step<D: Real, const N: usize>(x: [D; N], u: [D; 3], is_implicit: bool) -> [D; N] {
    if is_implicit {
        return ode::radau(|x| rate(x, u), x, D::from(0.2));
    }
    (0..2).fold(x, |x, _| ode::rk4(|x| rate(x, u), x, D::from(0.1)))
}

/// The state in which the chain hangs still.
pub fn rest<const N: usize>() -> [f64; N] {
    let free = (N - 3) / 6;
    let mut rest: [f64; N] = from_fn(|i| if i % 3 == 0 && i <= 3 * free { 0.198 * (i / 3 + 1) as f64 } else { 0.0 });
    for _ in 0..5000 {
        let rate = rate(rest, [0.0; 3]);
        (0..3 * free).for_each(|i| rest[i] += 0.01 * rate[3 * free + 3 + i]);
    }
    rest
}
