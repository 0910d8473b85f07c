//! Balances the pole, and prints each force. As firmware it also reports its memory and its work.

#![cfg_attr(target_os = "none", no_std, no_main)]

use controller::{Controller, closed_loop};
use inlp::{Error, Options};

#[cfg(not(target_os = "none"))]
fn main() -> Result<(), Error> {
    for control in [Controller::solve, Controller::step] {
        let mut controller = Controller::new(Options::default())?;
        closed_loop(|now| control(&mut controller, now).inspect(|force| println!("force {force}")))?;
    }
    Ok(())
}

#[cfg(target_os = "none")]
#[cortex_m_rt::entry]
fn main() -> ! {
    controller::board::run(16 * 1024, || {
        measure("solve", Controller::solve)?;
        measure("step", Controller::step)
    })
}

/// The board's nanoseconds are QEMU's instructions.
#[cfg(target_os = "none")]
fn measure(name: &str, control: fn(&mut Controller, [f64; 4]) -> Result<f64, Error>) -> Result<(), Error> {
    use controller::{SAMPLES, board};
    use cortex_m_semihosting::hprintln;

    let start = board::now();
    let mut controller = Controller::new(Options::default().clock(board::now))?;
    let (building, allocations) = ((board::now() - start).as_nanos(), board::allocations());
    let (mut counts, mut sample) = ([0; SAMPLES], 0);
    closed_loop(|now| {
        let start = board::now();
        let force = control(&mut controller, now)?;
        counts[sample] = (board::now() - start).as_nanos() as u32;
        sample += 1;
        hprintln!("force {}", force);
        Ok(force)
    })?;
    let [first, later @ ..] = &mut counts;
    later.sort_unstable();
    let (median, most) = (later[later.len() / 2], later[later.len() - 1]);
    hprintln!("instructions to {}: build {}, first {}, median {}, most {}", name, building, first, median, most);
    if name == "step" {
        board::report_memory();
    }
    assert_eq!(board::allocations(), allocations, "the solver allocated after it was built");
    Ok(())
}
