//! Tests of what differs on bare metal. They run only there.

#![no_std]
#![no_main]

extern crate alloc;

use controller::board;
use controller::cartpole::{CartPole, TILTED};
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
use core::time::Duration;
use cortex_m::peripheral::{Peripherals, syst::SystClkSource};
use cortex_m_rt::{entry, exception};
use cortex_m_semihosting::hprintln;
use inlp::{Error, Options, Real, Solver, Status, differentiable, nlp};

#[entry]
fn main() -> ! {
    board::run(64 * 1024, || {
        a_deadline_takes_the_given_clock()?;
        a_model_too_large_for_the_heap_is_refused();
        models_have_the_methods_of_f64()?;
        a_solver_may_interrupt_another()?;
        hprintln!("the checks on bare metal pass");
        Ok(())
    })
}

const SHORT: CartPole = CartPole { n: 6, now: TILTED };

fn a_deadline_takes_the_given_clock() -> Result<(), Error> {
    let limited = Options::default().time_limit(Duration::from_millis(5));
    assert_eq!(SHORT.solver(limited.clone()).err().map(|error| error.status()), Some(Status::Unsupported));
    let outcome = SHORT.solver(limited.clock(board::now))?.solve().map(drop);
    assert_eq!(outcome.unwrap_err().status(), Status::TimeLimit);
    Ok(())
}

fn a_model_too_large_for_the_heap_is_refused() {
    let solver = CartPole { n: 100_000, now: TILTED }.solver(Options::default());
    assert!(solver.is_err_and(|error| alloc::format!("{error}").contains("memory")));
}

#[differentiable]
fn bowl(x: f64) -> f64 {
    x.exp() - 4.0_f64.sqrt() * 7.0_f64.rem_euclid(2.0) * x
}

fn models_have_the_methods_of_f64() -> Result<(), Error> {
    let solution = nlp! { var x: f64 = 0.0; var y: f64 = 1.0; min bowl(x) + y.cosh() }.solve()?;
    assert!((solution.x - core::f64::consts::LN_2).abs() < 1e-7 && solution.y.abs() < 1e-7);
    Ok(())
}

fn length_squared<D: Real>(x: [D; 6]) -> D {
    x.iter().map(|&x| x * x).sum()
}

nlp! {
    /// Its row is wide enough to be recorded. Each entry of the answer is `radius / √6`.
    model Sphere;
    param radius: f64;
    var x: [f64; 6] = [1.0; 6];
    max x.iter().sum::<f64>();
    s.t. length_squared(x) <= radius * radius;
}

static INTERRUPTS: AtomicU32 = AtomicU32::new(0);

#[exception]
fn SysTick() {
    static mut SOLVER: Option<Solver<Sphere>> = None;
    let solver = SOLVER.get_or_insert_with(|| Sphere { radius: 1.0 }.solver(Options::default()).unwrap());
    let radius = 2.0 + 1e-3 * f64::from(INTERRUPTS.fetch_add(1, Relaxed) % 2);
    solver.params_mut().radius = radius;
    let entry = solver.solve().unwrap().x[5];
    assert!((6.0 * entry * entry - radius * radius).abs() < 1e-6);
    // The interrupted solve gets a whole period before the next one.
    // SAFETY: `main` is done with the timer until it turns it off.
    unsafe { Peripherals::steal() }.SYST.clear_current();
    cortex_m::peripheral::SCB::clear_pendst();
}

fn a_solver_may_interrupt_another() -> Result<(), Error> {
    let force = || SHORT.solver(Options::default())?.step().map(|solution| solution.u[5]);
    let alone = force()?;
    let mut timer = Peripherals::take().unwrap().SYST;
    timer.set_clock_source(SystClkSource::Core);
    // 20,000 instructions, which is less than one recording of the cart-pole's step.
    timer.set_reload(500);
    timer.clear_current();
    timer.enable_interrupt();
    timer.enable_counter();
    let interrupted = force();
    timer.disable_counter();
    assert_eq!(interrupted?, alone);
    assert!(INTERRUPTS.load(Relaxed) > 100);
    Ok(())
}
