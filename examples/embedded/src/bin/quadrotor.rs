//! Flies the quadrotor by real-time iterations alone.

#![cfg_attr(target_os = "none", no_std, no_main)]

use controller::{quadrotor::Quadrotor, report::run};
use inlp::{Error, Hessian, Options, Solver};

controller::main!(stack: 48 * 1024, loops);

fn loops() -> Result<(), Error> {
    let options = Options::default().hessian(Hessian::GaussNewton);
    run::<Quadrotor>("step", options.clone(), (Solver::step, false))?;
    run::<Quadrotor>("prepare and step", options, (Solver::step, true))
}
