//! The Radau IIA step of three stages (Hairer and Wanner, "Solving ordinary differential equations II", IV.5).
//!
//! The stages `Y` solve `G(Y) = Yᵢ - x - dt Σ aᵢⱼ rate(Yⱼ) = 0`, and the last is the result. Newton's method finds
//! their values. Their derivatives then come from `Y ← Y - M⁻¹ G(Y)` on the numbers that carry them. The fixed point
//! has the implicit function's derivatives, whatever error differences have left in `M = ∂G/∂Y`.

use super::State;
use super::lu::Lu;
use crate::Real;
use crate::functions::differences::{Fit, differentiate};
use crate::functions::{aside, is_plain, value};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

const ROOT_6: f64 = 2.449_489_742_783_178;
const TABLEAU: [[f64; 3]; 3] = [
    [(88.0 - 7.0 * ROOT_6) / 360.0, (296.0 - 169.0 * ROOT_6) / 1800.0, (-2.0 + 3.0 * ROOT_6) / 225.0],
    [(296.0 + 169.0 * ROOT_6) / 1800.0, (88.0 + 7.0 * ROOT_6) / 360.0, (-2.0 - 3.0 * ROOT_6) / 225.0],
    [(16.0 - ROOT_6) / 36.0, (16.0 + ROOT_6) / 36.0, 1.0 / 9.0],
];

/// The most Newton steps for one length, and the most lengths tried on the way to `dt`.
const MAX_STEPS: usize = 50;
const MAX_LENGTHS: usize = 60;
/// A matrix is kept while each step is below this share of the one before.
const CONTRACTION: f64 = 0.1;
/// Steps that are this small against the state and no longer shrink are rounding.
const NOISE: f64 = 1e-9;
/// With an error `ε` in `M`, these leave `ε³` in the slopes and `ε²` in the curvatures.
const PASSES: usize = 3;

/// One Radau IIA step of three stages: implicit, of fifth order and L-stable, for stiff dynamics.
///
/// ```
/// // The second state follows the first with a lag of a nanosecond.
/// let [a, b] = inlp::ode::radau(|x: [f64; 2]| [-x[0], (x[0] - x[1]) * 1e9], [1.0, 0.0], 0.1);
/// assert!((a - (-0.1_f64).exp()).abs() < 1e-9 && (b - a).abs() < 1e-7);
/// ```
///
/// Its first and second derivatives are those of the implicit step itself. It allocates nothing for up to 64 states.
/// Where the stage equations have no solution that it can reach, the result is NaN.
pub fn radau<D: Real, S: State<D>>(mut rate: impl FnMut(S) -> S, x: S, dt: D) -> S {
    // The room on the stack goes by the size of the state.
    if const { S::LENGTH <= 4 } {
        on_stack::<D, S, 4, { numbers(4) }>(&mut rate, &x, dt)
    } else if const { S::LENGTH <= 16 } {
        on_stack::<D, S, 16, { numbers(16) }>(&mut rate, &x, dt)
    } else if const { S::LENGTH <= 64 } {
        on_stack::<D, S, 64, { numbers(64) }>(&mut rate, &x, dt)
    } else {
        let n = S::LENGTH;
        let (mut plain, mut pivots, mut fits) = (vec![0.0; numbers(n)], vec![0; 3 * n], vec![Fit::NONE; n]);
        step(&mut rate, &x, dt, Newton::new(&mut plain, &mut pivots, &mut fits), &mut vec![dt; 6 * n])
    }
}

/// How many plain numbers a step works in.
const fn numbers(n: usize) -> usize {
    9 * n * n + 21 * n
}

fn on_stack<D: Real, S: State<D>, const N: usize, const NUMBERS: usize>(
    rate: &mut dyn FnMut(S) -> S,
    x: &S,
    dt: D,
) -> S {
    let (n, mut plain, mut pivots, mut fits) = (S::LENGTH, [0.0; NUMBERS], [[0; N]; 3], [Fit::NONE; N]);
    let newton = Newton::new(&mut plain, &mut pivots.as_flattened_mut()[..3 * n], &mut fits[..n]);
    step(rate, x, dt, newton, &mut [[dt; N]; 6].as_flattened_mut()[..6 * n])
}

fn step<D: Real, S: State<D>>(rate: &mut dyn FnMut(S) -> S, x: &S, dt: D, mut newton: Newton<'_>, room: &mut [D]) -> S {
    let n = S::LENGTH;
    newton.start.iter_mut().enumerate().for_each(|(i, start)| *start = value(x.entry(i)));
    let length = value(dt);
    let is_solved = aside::<D, _>(|| {
        let plain: &mut Rate<'_> = &mut |state, rates| {
            let result = rate(S::build(0, &|i| D::from(state[i])));
            rates.iter_mut().enumerate().for_each(|(i, rate)| *rate = value(result.entry(i)));
        };
        newton.solve(plain, length) && (is_plain::<D>() || newton.linearise(plain, length))
    });
    if !is_solved {
        // The recording keeps its variables, so that the pattern of a start that fails has room for them.
        let all = rate(S::build(0, &|i| x.entry(i)));
        return S::build(0, &|i| (x.entry(i) + all.entry(i) * dt) * f64::NAN);
    }
    if is_plain::<D>() {
        return S::build(0, &|i| D::from(newton.stages[2 * n + i]));
    }
    let (stages, residuals) = room.split_at_mut(3 * n);
    stages.iter_mut().zip(&*newton.stages).for_each(|(stage, &found)| *stage = D::from(found));
    for _ in 0..PASSES {
        let rates: [S; 3] = core::array::from_fn(|stage| rate(S::build(stage * n, &|i| stages[i])));
        for (at, residual) in residuals.iter_mut().enumerate() {
            let mean: D = rates.iter().zip(TABLEAU[at / n]).map(|(rate, weight)| rate.entry(at % n) * weight).sum();
            *residual = stages[at] - x.entry(at % n) - mean * dt;
        }
        newton.lu.solve(residuals);
        stages.iter_mut().zip(&*residuals).for_each(|(stage, &correction)| *stage -= correction);
    }
    // The value is that of `f64` to the last bit.
    S::build(2 * n, &|at| stages[at] - value(stages[at]) + newton.stages[at])
}

/// Writes the rates at a state.
type Rate<'a> = dyn FnMut(&[f64], &mut [f64]) + 'a;

/// The stage equations in plain numbers.
struct Newton<'a> {
    start: &'a mut [f64],
    stages: &'a mut [f64],
    /// The stages for the longest step that has been solved.
    reached: &'a mut [f64],
    rates: &'a mut [f64],
    correction: &'a mut [f64],
    /// What the change of each stage is compared with.
    sizes: &'a mut [f64],
    /// For differences: a state, and four sets of rates.
    room: &'a mut [f64],
    fits: &'a mut [Fit],
    lu: Lu<'a>,
}

impl<'a> Newton<'a> {
    fn new(mut plain: &'a mut [f64], pivots: &'a mut [usize], fits: &'a mut [Fit]) -> Self {
        let n = fits.len();
        let [start, stages, reached, rates, correction, sizes, room, entries] =
            [1, 3, 3, 3, 3, 3, 5, 9 * n].map(|count| plain.split_off_mut(..count * n).expect("`numbers` counts them"));
        Self { start, stages, reached, rates, correction, sizes, room, fits, lu: Lu { entries, pivots } }
    }

    /// Finds the stages. Where Newton's method fails, shorter steps lead the way to `dt`.
    fn solve(&mut self, rate: &mut Rate<'_>, dt: f64) -> bool {
        let n = self.start.len();
        self.reached.iter_mut().enumerate().for_each(|(at, stage)| *stage = self.start[at % n]);
        let (mut done, mut stride) = (0.0, 1.0_f64);
        for _ in 0..MAX_LENGTHS {
            let share = (done + stride).min(1.0);
            self.stages.copy_from_slice(self.reached);
            if !self.converge(rate, share * dt) {
                stride = (share - done) / 8.0;
            } else if share < 1.0 {
                self.reached.copy_from_slice(self.stages);
                (done, stride) = (share, 4.0 * stride);
            } else {
                return true;
            }
        }
        false
    }

    fn converge(&mut self, rate: &mut Rate<'_>, dt: f64) -> bool {
        let (n, mut before, mut is_stale) = (self.start.len(), f64::INFINITY, true);
        for _ in 0..MAX_STEPS {
            if !if is_stale { self.linearise(rate, dt) } else { self.evaluate(rate) } {
                return false;
            }
            for (at, residual) in self.correction.iter_mut().enumerate() {
                let mean: f64 = (0..3).map(|stage| TABLEAU[at / n][stage] * self.rates[stage * n + at % n]).sum();
                *residual = self.stages[at] - self.start[at % n] - mean * dt;
            }
            self.lu.solve(self.correction);
            let share = |(at, (stage, correction)): (usize, (&f64, &f64))| {
                correction.abs() / self.sizes[at].max(stage.abs()).max((stage - correction).abs())
            };
            let change = self.stages.iter().zip(&*self.correction).enumerate().map(share).fold(0.0, f64::max);
            if !is_stale && change > (CONTRACTION * before).max(NOISE) {
                // Such a step from an old matrix may lead to a false root.
                is_stale = true;
                continue;
            }
            self.stages.iter_mut().zip(&*self.correction).for_each(|(stage, correction)| *stage -= correction);
            if change <= 2.0 * f64::EPSILON || change <= NOISE && change > 0.5 * before {
                return self.stages.iter().all(|stage| stage.is_finite());
            }
            // A matrix from far away would make any residual look small, unless it is that of the start.
            (is_stale, before) = (change > CONTRACTION && before.is_finite(), change);
        }
        false
    }

    /// Returns false if a rate is not finite.
    fn evaluate(&mut self, rate: &mut Rate<'_>) -> bool {
        let n = self.start.len().max(1);
        self.stages.chunks_exact(n).zip(self.rates.chunks_exact_mut(n)).for_each(|(stage, rates)| rate(stage, rates));
        self.rates.iter().all(|rate| rate.is_finite())
    }

    /// Evaluates the rates, and factorises `M = I - dt [aᵢⱼ J(Yⱼ)]`.
    fn linearise(&mut self, rate: &mut Rate<'_>, dt: f64) -> bool {
        if !self.evaluate(rate) {
            return false;
        }
        let (n, entries) = (self.start.len(), &mut *self.lu.entries);
        let (state, room) = self.room.split_at_mut(n);
        let of = |stage: usize| stage * n..(stage + 1) * n;
        for (i, stage) in (0..n).flat_map(|i| (0..3).map(move |stage| (i, stage))) {
            if stage == 0 || self.stages[of(stage)] != self.stages[of(stage - 1)] {
                state.copy_from_slice(&self.stages[of(stage)]);
                let mut moved = |x, rates: &mut [f64]| {
                    state[i] = x;
                    rate(state, rates);
                };
                differentiate(&mut moved, self.stages[stage * n + i], &self.rates[of(stage)], self.fits, room);
            }
            let column = stage * n + i;
            for row in 0..3 * n {
                let slope = dt * TABLEAU[row / n][stage] * self.fits[row % n].slope;
                entries[row * 3 * n + column] = f64::from(row == column) - slope;
            }
        }
        // A state near zero is known only as well as the terms that form it.
        for (row, (terms, entries)) in self.correction.iter_mut().zip(entries.chunks_exact(3 * n.max(1))).enumerate() {
            let all: f64 = entries.iter().zip(&*self.stages).map(|(entry, stage)| (entry * stage).abs()).sum();
            *terms = all + self.start[row % n].abs() + (dt * self.rates[row]).abs() + f64::MIN_POSITIVE;
            self.sizes[row] = (all + self.start[row % n].abs()) / entries[row].abs().max(1.0) + f64::MIN_POSITIVE;
        }
        self.lu.factor(self.correction)
    }
}
