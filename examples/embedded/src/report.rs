//! Runs a loop and prints each force. As firmware it also reports its work.

use crate::{Control, Event, Plant, closed_loop, solver};
use inlp::{Error, Options};

/// Printing a float would add 15 kB to the firmware.
fn in_fixed_point(force: f64) -> i32 {
    (force * 1e8) as i32
}

#[cfg(not(target_os = "none"))]
pub fn run<P: Plant>(_: &str, options: Options, control: (Control<P>, bool)) -> Result<(), Error> {
    let notice = &mut |event: Event<'_>| {
        if let Event::Decided(forces) = event {
            forces.iter().for_each(|&force| println!("force {}e-8", in_fixed_point(force)));
        }
    };
    closed_loop(&mut solver(options)?, control, notice).map(drop)
}

/// The board's nanoseconds are QEMU's instructions.
#[cfg(target_os = "none")]
#[inline(never)]
pub fn run<P: Plant>(name: &str, options: Options, control: (Control<P>, bool)) -> Result<(), Error> {
    use crate::{SAMPLES, board};
    use cortex_m_semihosting::hprintln;

    let mut latest = board::nanoseconds();
    let mut lap = || board::nanoseconds().wrapping_sub(core::mem::replace(&mut latest, board::nanoseconds()));
    let mut solver = solver(options)?;
    let (building, allocations) = (lap(), board::allocations());
    // Up to the force, and for the whole sample.
    let (mut delays, mut totals, mut sample) = ([0; SAMPLES], [0; SAMPLES], 0);
    closed_loop(&mut solver, control, &mut |event| match (event, lap()) {
        (Event::Decided(forces), count) => {
            delays[sample] = count;
            forces.iter().for_each(|&force| hprintln!("force {}e-8", in_fixed_point(force)));
        }
        (Event::Ready, count) => {
            totals[sample] = delays[sample] + count;
            sample += 1;
        }
        _ => {}
    })?;
    let [median, most] = median_and_most(&totals[1..]);
    hprintln!("instructions to {}: build {}, first {}, median {}, most {}", name, building, totals[0], median, most);
    if control.1 {
        let [median, most] = median_and_most(&delays[1..]);
        hprintln!("instructions from the measurement to the force: median {}, most {}", median, most);
    }
    assert_eq!(board::allocations(), allocations, "the solver allocated after it was built");
    Ok(())
}

#[cfg(target_os = "none")]
fn median_and_most(counts: &[u32]) -> [u32; 2] {
    let rank = |count: u32| counts.iter().filter(|&&other| other < count).count();
    [counts.len() / 2, counts.len()]
        .map(|most| counts.iter().copied().filter(|&count| rank(count) <= most).fold(0, u32::max))
}

/// Defines `main`, which runs these loops. A firmware that formats no panic and no error links none of their text.
#[macro_export]
macro_rules! main {
    (stack: $bytes:expr, $loops:expr) => {
        #[cfg(not(target_os = "none"))]
        fn main() -> Result<(), inlp::Error> {
            $loops()
        }

        #[cfg(target_os = "none")]
        #[cortex_m_rt::entry]
        fn main() -> ! {
            $crate::board::run($bytes, || {
                $loops()
                    .map_err(|error: inlp::Error| cortex_m_semihosting::hprintln!("status {}", error.status() as u8))?;
                $crate::board::report_memory();
                Ok(())
            })
        }

        #[cfg(target_os = "none")]
        #[panic_handler]
        fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
            $crate::board::fail("a panic")
        }
    };
}
