//! Balances the pole with the default options, and so with the exact Hessian.

#![cfg_attr(target_os = "none", no_std, no_main)]

use controller::{cartpole::CartPole, report::run};
use inlp::{Error, Options, Solver};

controller::main!(stack: 24 * 1024, loops);

fn loops() -> Result<(), Error> {
    let options = Options::default();
    run::<CartPole>("solve", options.clone(), (Solver::solve, false))?;
    run::<CartPole>("step", options.clone(), (Solver::step, false))?;
    run::<CartPole>("prepare and step", options, (Solver::step, true))
}
