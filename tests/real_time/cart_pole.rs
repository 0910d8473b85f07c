//! A cart-pole over a horizon, as a sparse hand-written problem. The measured state is the limit of its first rows.

use core::array::from_fn;
use inlp_core::Problem;
use inlp_core::scalar::{Real, Tape, Taped};

pub const LARGEST_FORCE: f64 = 15.0;
pub const TRACK: f64 = 1.2;
const SAMPLE_TIME: f64 = 0.05;
/// A stage holds the position, the angle, their rates and the force. The last one has no force.
pub const STAGE: usize = 5;
const WEIGHTS: [f64; STAGE] = [1.0, 10.0, 0.1, 0.1, 0.01];
const TERMINAL_FACTOR: f64 = 10.0;
const TRIANGLE: usize = STAGE * (STAGE + 1) / 2;

/// One Runge-Kutta step.
pub fn step<D: Real>(state: [D; 4], force: D) -> [D; 4] {
    let rate = |x: [D; 4]| {
        let (sin, cos) = x[1].sin_cos();
        let push = (force + sin * 0.1 * (x[3] * x[3] * 0.8 - cos * 9.81)) / (sin * sin * 0.1 + 1.0);
        [x[2], x[3], push, (sin * 9.81 - cos * push) / 0.8]
    };
    let ahead = |slope: [D; 4], share: f64| rate(from_fn(|i| state[i] + slope[i] * (share * SAMPLE_TIME)));
    let a = rate(state);
    let b = ahead(a, 0.5);
    let c = ahead(b, 0.5);
    let d = ahead(c, 1.0);
    from_fn(|i| state[i] + (a[i] + b[i] * 2.0 + c[i] * 2.0 + d[i]) * (SAMPLE_TIME / 6.0))
}

/// Its rows are the first state, then the dynamics, then the positions.
pub struct CartPole {
    pub now: [f64; 4],
    horizon: usize,
    tape: Tape,
}

impl CartPole {
    pub fn new(horizon: usize, now: [f64; 4]) -> Self {
        let mut problem = Self { now, horizon, tape: Tape::new() };
        problem.record(&[0.1; STAGE]);
        assert!(problem.tape.reserve(true));
        problem
    }

    fn record(&mut self, stage: &[f64]) -> [Taped; 4] {
        let variable = |lane: usize| Taped::variable(stage[lane], lane);
        self.tape.record(STAGE, || step(from_fn(variable), variable(4)))
    }

    fn weight(&self, variable: usize) -> f64 {
        WEIGHTS[variable % STAGE] * if variable >= STAGE * self.horizon { TERMINAL_FACTOR } else { 1.0 }
    }
}

impl Problem for CartPole {
    fn variable_count(&self) -> usize {
        STAGE * self.horizon + 4
    }

    fn row_count(&self) -> usize {
        4 + 5 * self.horizon
    }

    fn start(&self, x: &mut [f64]) {
        x.fill(0.0);
        x.chunks_mut(STAGE).for_each(|stage| stage[..4].copy_from_slice(&self.now));
    }

    fn variable_bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        for force in (4..lower.len()).step_by(STAGE) {
            (lower[force], upper[force]) = (-LARGEST_FORCE, LARGEST_FORCE);
        }
    }

    fn row_bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        for (limits, end) in [(lower, -TRACK), (upper, TRACK)] {
            limits.fill(end);
            limits[..4].copy_from_slice(&self.now);
            limits[4..4 + 4 * self.horizon].fill(0.0);
        }
    }

    fn jacobian_pattern(&self) -> Vec<(usize, usize)> {
        let mut pattern: Vec<_> = (0..4).map(|i| (i, i)).collect();
        for (k, i) in (0..self.horizon).flat_map(|k| (0..4).map(move |i| (k, i))) {
            pattern.extend((0..STAGE).chain([STAGE + i]).map(|j| (4 + 4 * k + i, STAGE * k + j)));
        }
        pattern.extend((0..self.horizon).map(|k| (4 + 4 * self.horizon + k, STAGE * (k + 1))));
        pattern
    }

    fn hessian_pattern(&self) -> Option<Vec<(usize, usize)>> {
        Some((0..self.variable_count()).flat_map(|i| (i - i % STAGE..=i).map(move |j| (i, j))).collect())
    }

    fn objective(&mut self, x: &[f64]) -> f64 {
        x.iter().enumerate().map(|(variable, x)| self.weight(variable) * x * x).sum()
    }

    fn rows(&mut self, x: &[f64], values: &mut [f64]) {
        values[..4].copy_from_slice(&x[..4]);
        for k in 0..self.horizon {
            let stage = &x[STAGE * k..];
            let next = step(from_fn(|i| stage[i]), stage[4]);
            (0..4).for_each(|i| values[4 + 4 * k + i] = next[i] - stage[STAGE + i]);
            values[4 + 4 * self.horizon + k] = stage[STAGE];
        }
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        (0..x.len()).for_each(|variable| gradient[variable] = 2.0 * self.weight(variable) * x[variable]);
    }

    fn jacobian(&mut self, x: &[f64], values: &mut [f64]) {
        values.fill(1.0);
        for (stage, rows) in x.chunks_exact(STAGE).zip(values[4..].chunks_mut(4 * (STAGE + 1))) {
            let (next, mut block) = (self.record(stage), [0.0; 4 * STAGE]);
            self.tape.jacobian(&next, &mut block);
            for (row, slopes) in rows.chunks_mut(STAGE + 1).zip(block.chunks(STAGE)) {
                row[..STAGE].copy_from_slice(slopes);
                row[STAGE] = -1.0;
            }
        }
    }

    fn hessian(&mut self, x: &[f64], objective_weight: f64, row_weights: &[f64], values: &mut [f64]) {
        values.fill(0.0);
        for (k, block) in values.chunks_exact_mut(TRIANGLE).enumerate() {
            let next = self.record(&x[STAGE * k..]);
            self.tape.jacobian_and_hessian(&next, &row_weights[4 + 4 * k..][..4], &mut [0.0; 4 * STAGE], block);
        }
        for variable in 0..x.len() {
            let (k, i) = (variable / STAGE, variable % STAGE);
            values[TRIANGLE * k + i * (i + 3) / 2] += 2.0 * objective_weight * self.weight(variable);
        }
    }
}
