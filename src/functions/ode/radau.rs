//! The Radau IIA step of three stages (Hairer and Wanner, "Solving ordinary differential equations II", IV.5).
//!
//! The stages `Y` solve `Yᵢ - x - dt Σ aᵢⱼ rate(Yⱼ) = 0`, and the last is the result. As unknowns, the three stages of
//! each state lie together, so that a banded rate gives a banded matrix.

use super::stages::{Stages, TABLEAU};
use super::state::{State, call_plainly};
use crate::Real;
use crate::functions::implicit::room::with_room;
use crate::functions::implicit::{self, Implicit, Solvable};
use crate::functions::value;
use inlp_core::tape::Residual;

/// One Radau IIA step of three stages: implicit, of fifth order and L-stable, for stiff dynamics.
///
/// ```
/// // The second state follows the first with a lag of a nanosecond.
/// let [a, b] = inlp::ode::radau(|x: [f64; 2]| [-x[0], (x[0] - x[1]) * 1e9], [1.0, 0.0], 0.1);
/// assert!((a - (-0.1_f64).exp()).abs() < 1e-9 && (b - a).abs() < 1e-7);
/// ```
///
/// Its first and second derivatives are those of the implicit step itself. Where the stage equations have no solution
/// that it can reach, the result is NaN. Up to 38 states it works on the stack, in at most 160 kB. For more it keeps a
/// buffer on each thread, which the first call allocates.
///
/// # Panics
/// If `rate` gives a vector of another length than the state has. In a model that is an error of the solve.
pub fn radau<D: Real, S: State<D>>(rate: impl FnMut(S) -> S, x: S, dt: D) -> S {
    let mut next = None;
    implicit::solve(&mut Step { rate, x: &x, dt }, 3 * x.length(), &mut |y| next = Some(x.build(0, &|i| y(3 * i + 2))));
    next.expect("it is always finished")
}

struct Step<'a, F, S, D> {
    rate: F,
    x: &'a S,
    dt: D,
}

impl<D: Real, S: State<D>, F: FnMut(S) -> S> Implicit<D> for Step<'_, F, S, D> {
    fn guess(&self, index: usize) -> f64 {
        value(self.x.entry(index / 3))
    }

    fn plain(&mut self, work: &mut dyn FnMut(&mut dyn Solvable)) {
        with_room(self.x.length(), 0.0, &mut |start| {
            start.iter_mut().enumerate().for_each(|(i, start)| *start = value(self.x.entry(i)));
            let rate = &mut |at: &[f64], rates: &mut [f64]| call_plainly(&mut self.rate, self.x, at, rates);
            work(&mut Stages { rate, start, dt: value(self.dt) });
        });
    }

    fn residuals(&mut self, y: &dyn Fn(usize) -> D, residual: &mut Residual<'_, D>) {
        let rates = [0, 1, 2].map(|stage| self.x.checked((self.rate)(self.x.build(0, &|i| y(3 * i + stage)))));
        for i in 0..self.x.length() {
            let (start, [a, b, c]) = (self.x.entry(i), rates.each_ref().map(|rate| rate.entry(i) * self.dt));
            for (stage, weights) in TABLEAU.iter().enumerate() {
                residual(&[
                    (y(3 * i + stage), 1.0),
                    (start, -1.0),
                    (a, -weights[0]),
                    (b, -weights[1]),
                    (c, -weights[2]),
                ]);
            }
        }
    }
}
