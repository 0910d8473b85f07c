//! Balances the pole by steps that are prepared while it waits for the measurement.

#![cfg_attr(target_os = "none", no_std, no_main)]

use controller::{cartpole::CartPole, report::run};
use inlp::{Error, Hessian, Options, Solver};

controller::main!(stack: 16 * 1024, loops);

fn loops() -> Result<(), Error> {
    run::<CartPole>("prepare and step", Options::default().hessian(Hessian::GaussNewton), (Solver::step, true))
}
