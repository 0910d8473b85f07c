//! Balances the pole with the Gauss-Newton matrix, so that no second derivative of the dynamics is linked.

#![cfg_attr(target_os = "none", no_std, no_main)]

use controller::{cartpole::CartPole, report::run};
use inlp::{Error, Hessian, Options, Solver};

controller::main!(stack: 16 * 1024, loops);

fn loops() -> Result<(), Error> {
    let options = Options::default().hessian(Hessian::GaussNewton);
    run::<CartPole>("solve", options.clone(), (Solver::solve, false))?;
    run::<CartPole>("step", options, (Solver::step, false))
}
