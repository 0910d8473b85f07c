//! The cart-pole and the quadrotor in closed loop, the same on every target.

#![cfg_attr(target_os = "none", no_std)]

extern crate alloc;

#[cfg(target_os = "none")]
pub mod board;
#[path = "../../models/cartpole.rs"]
pub mod cartpole;
#[path = "../../models/quadrotor.rs"]
pub mod quadrotor;
pub mod report;

use cartpole::CartPole;
use inlp::{Error, Model, Options, Solver};
use quadrotor::Quadrotor;

pub const SAMPLES: usize = 100;

/// The sample time, in seconds.
const DT: f64 = 0.05;

/// A model of a system, with a simulation of it.
pub trait Plant: Model + Sized {
    const START: Self;

    /// The inputs of a plan's first stage.
    fn inputs(plan: &Self::Solution) -> &[f64];

    /// The model one sample later.
    fn after(&self, inputs: &[f64], sample: usize) -> Self;
}

/// The pole starts tilted, and is knocked halfway through.
impl Plant for CartPole {
    const START: Self = Self { n: 20, now: cartpole::TILTED };

    fn inputs(plan: &Self::Solution) -> &[f64] {
        &plan.u[..1]
    }

    fn after(&self, inputs: &[f64], sample: usize) -> Self {
        let mut now = cartpole::step(self.now, inputs[0]);
        if sample == SAMPLES / 2 {
            now[3] -= 1.0;
        }
        Self { now, ..*self }
    }
}

impl Plant for Quadrotor {
    const START: Self = Self { n: 10, now: quadrotor::BEHIND_PILLAR };

    fn inputs(plan: &Self::Solution) -> &[f64] {
        &plan.u[0]
    }

    fn after(&self, inputs: &[f64], _: usize) -> Self {
        Self { now: quadrotor::step(self.now, core::array::from_fn(|rotor| inputs[rotor])), ..*self }
    }
}

/// [`Solver::solve`] or [`Solver::step`].
pub type Control<P> = fn(&mut Solver<P>) -> Result<&<P as Model>::Solution, Error>;

/// The moments of one sample.
pub enum Event<'a> {
    Measured,
    /// The inputs are known, and are applied.
    Decided(&'a [f64]),
    /// The plant has been simulated, and the controller goes on.
    Applied,
    /// The controller is ready for the next measurement.
    Ready,
}

pub fn solver<P: Plant>(options: Options) -> Result<Solver<P>, Error> {
    // Where a force leaves its bound, the default tolerance fixes it only to about 1e-6.
    Solver::new(P::START, options.tolerance(1e-10))
}

/// Runs the loop, and gives the last model. If it `prepares`, it does so while it waits for each measurement.
pub fn closed_loop<P: Plant>(
    solver: &mut Solver<P>,
    (control, prepares): (Control<P>, bool),
    notice: &mut dyn FnMut(Event<'_>),
) -> Result<P, Error> {
    let mut measured = P::START;
    for sample in 0..SAMPLES {
        notice(Event::Measured);
        *solver.params_mut() = measured;
        notice(Event::Decided(P::inputs(control(solver)?)));
        measured = solver.params().after(P::inputs(solver.last()), sample);
        notice(Event::Applied);
        solver.shift();
        if prepares {
            solver.prepare()?;
        }
        notice(Event::Ready);
    }
    Ok(measured)
}
