//! The cart-pole in closed loop, the same on every target.

#![cfg_attr(target_os = "none", no_std)]

extern crate alloc;

#[cfg(target_os = "none")]
pub mod board;
#[path = "../../models/cartpole.rs"]
pub mod cartpole;

use cartpole::{CartPole, TILTED, step};
use inlp::{Error, Options, Solver};

pub const STAGES: usize = 20;
pub const SAMPLES: usize = 100;

/// The sample time, in seconds.
const DT: f64 = 0.05;

pub struct Controller(Solver<CartPole>);

impl Controller {
    pub fn new(options: Options) -> Result<Self, Error> {
        // Where a force leaves its bound, the default tolerance fixes it only to about 1e-6.
        CartPole { n: STAGES, now: TILTED }.solver(options.tolerance(1e-10)).map(Self)
    }

    /// The first force of the best plan from this state.
    pub fn solve(&mut self, now: [f64; 4]) -> Result<f64, Error> {
        self.0.params_mut().now = now;
        let force = self.0.solve()?.u[0];
        self.0.shift();
        Ok(force)
    }

    /// The same after one real-time iteration.
    pub fn step(&mut self, now: [f64; 4]) -> Result<f64, Error> {
        self.0.params_mut().now = now;
        let force = self.0.step()?.u[0];
        self.0.shift();
        Ok(force)
    }
}

/// Simulates a pole that starts tilted and is knocked halfway through, and gives its last state.
pub fn closed_loop(mut control: impl FnMut([f64; 4]) -> Result<f64, Error>) -> Result<[f64; 4], Error> {
    let mut now = TILTED;
    for sample in 0..SAMPLES {
        now = step(now, control(now)?);
        if sample == SAMPLES / 2 {
            now[3] -= 1.0;
        }
    }
    Ok(now)
}
