//! Tests of what differs on bare metal. They run only there.

#![no_std]
#![no_main]

extern crate alloc;

use alloc::vec;
use controller::board;
use controller::cartpole::{CartPole, TILTED};
use core::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering::SeqCst};
use core::time::Duration;
use cortex_m::peripheral::{Peripherals, SCB, syst::SystClkSource};
use cortex_m_rt::{entry, exception};
use cortex_m_semihosting::hprintln;
use inlp::{Error, Hessian, Options, Real, Status, differentiable, nlp, ode::radau};

#[entry]
fn main() -> ! {
    board::run(128 * 1024, || checks().map_err(|error| hprintln!("{}", error)))
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    hprintln!("{}", info);
    board::fail("a check has failed")
}

fn checks() -> Result<(), Error> {
    // It comes first, while nothing has yet asked for the rows' second derivatives.
    a_sensitivity_has_the_curvature_that_gauss_newton_drops()?;
    a_deadline_takes_the_given_clock()?;
    a_model_too_large_for_the_heap_is_refused();
    models_have_the_methods_of_f64()?;
    an_implicit_step_runs_on_dual_numbers_and_on_a_tape()?;
    a_solver_may_interrupt_another();
    solvers_may_overlap_in_tasks_that_take_turns();
    hprintln!("the checks on bare metal pass");
    Ok(())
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

fn length_squared<D: Real>(x: [D; 8]) -> D {
    x.iter().map(|&x| x * x).sum()
}

nlp! {
    /// The point of the unit sphere that is nearest to a target. Its row is too wide for second-order dual numbers.
    model Sphere;
    param height: f64;
    var x: [f64; 8] = [0.5; 8];
    min (x[0] - 1.2).powi(2) + (x[1] - height).powi(2) + (2..8).map(|i| x[i].powi(2)).sum();
    s.t. length_squared(x) == 1.0;
}

fn a_sensitivity_has_the_curvature_that_gauss_newton_drops() -> Result<(), Error> {
    let mut solver = Sphere { height: 0.0 }.solver(Options::default().hessian(Hessian::GaussNewton))?;
    let solution = solver.solve()?;
    assert!((solution.x[0] - 1.0).abs() < 1e-6 && solution.statistics().paths.swept == 0);
    assert!((solver.sensitivity(|model| &mut model.height)?.x[1] - 1.0 / 1.2).abs() < 1e-5);
    Ok(())
}

fn decay<D: Real, const N: usize>(x: [D; N]) -> D {
    radau(|x: [D; N]| x.map(|x| -x * x), x, D::from(0.01)).into_iter().sum()
}

/// A state of one falls to `1 / (1 + t)`.
fn an_implicit_step_runs_on_dual_numbers_and_on_a_tape() -> Result<(), Error> {
    let solution = nlp! {
        var few: [f64; 2] = [2.0; 2];
        var many: [f64; 7] = [2.0; 7];
        min few.iter().map(|x| x.powi(2)).sum() + many.iter().map(|x| x.powi(2)).sum();
        s.t. decay(few) == 2.0 / 1.01; decay(many) == 7.0 / 1.01;
    }
    .solve()?;
    assert!(solution.few.iter().chain(&solution.many).all(|x| (x - 1.0).abs() < 1e-6));
    Ok(())
}

/// At zero only the handling of ties finds its slope.
fn tied<D: Real, const N: usize>(x: [D; N]) -> D {
    let sum: D = x.into_iter().sum();
    if sum == 0.0 { D::from(0.0) } else { sum.sin() }
}

nlp! {
    /// One row is taped, and the other runs on dual numbers.
    model Tied;
    param target: f64;
    var x: [f64; 8] = [0.0; 8];
    var y: [f64; 2] = [0.0; 2];
    min x.iter().map(|x| x.powi(2)).sum() + y.iter().map(|y| y.powi(2)).sum();
    s.t. tied(x) == target; tied(y) == target;
}

/// Each step meets the linearised rows, in equal shares.
fn take_steps(target: f64, count: usize) {
    let mut solver = Tied { target }.solver(Options::default()).unwrap();
    for _ in 0..count {
        solver.reset();
        let plan = solver.step().unwrap();
        assert!((8.0 * plan.x[7] - target).abs() < 1e-6 && (2.0 * plan.y[1] - target).abs() < 1e-6);
    }
}

static TICKS: AtomicU32 = AtomicU32::new(0);
static TAKES_TURNS: AtomicBool = AtomicBool::new(false);

/// Runs `work` with a tick after every `40 period` instructions, and counts them.
fn ticking(period: u32, work: impl FnOnce()) -> u32 {
    // SAFETY: the handler uses the timer only while `work` runs.
    let mut timer = unsafe { Peripherals::steal() }.SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(period);
    timer.clear_current();
    timer.enable_interrupt();
    timer.enable_counter();
    work();
    timer.disable_counter();
    TICKS.swap(0, SeqCst)
}

#[exception]
fn SysTick() {
    TICKS.fetch_add(1, SeqCst);
    if TAKES_TURNS.load(SeqCst) {
        return SCB::set_pendsv();
    }
    take_steps(0.2, 1);
    // The interrupted solve gets a whole period before the next one.
    // SAFETY: see `ticking`.
    unsafe { Peripherals::steal() }.SYST.clear_current();
    SCB::clear_pendst();
}

fn a_solver_may_interrupt_another() {
    assert!(ticking(101, || take_steps(0.5, 3)) > 100);
}

/// The stack pointer of the task that is waiting.
static WAITING: AtomicUsize = AtomicUsize::new(0);

core::arch::global_asm!(
    ".fpu fpv4-sp-d16",
    ".global PendSV",
    ".thumb_func",
    "PendSV:",
    "push {{r3-r11, lr}}",
    "vpush {{s16-s31}}",
    "ldr r0, ={waiting}",
    "ldr r1, [r0]",
    "str sp, [r0]",
    "mov sp, r1",
    "vpop {{s16-s31}}",
    "pop {{r3-r11, pc}}",
    ".ltorg",
    waiting = sym WAITING,
);

fn solvers_may_overlap_in_tasks_that_take_turns() {
    static IS_DONE: AtomicBool = AtomicBool::new(false);
    extern "C" fn second_task() -> ! {
        take_steps(0.2, 30);
        loop {
            IS_DONE.store(true, SeqCst);
        }
    }
    // What `PendSV` pops: 25 registers, the return to thread mode, and a frame that ends in the address and the Thumb bit.
    let mut stack = vec![0_usize; 12 * 1024];
    let first = stack.len() - 36 + stack.as_ptr().align_offset(8);
    let saved = &mut stack[first..];
    (saved[25], saved[32], saved[33]) = (0xffff_fff9, (second_task as *const ()).addr() & !1, 1 << 24);
    WAITING.store(saved.as_mut_ptr().expose_provenance(), SeqCst);
    TAKES_TURNS.store(true, SeqCst);
    let turns = ticking(13, || {
        take_steps(0.5, 30);
        while !IS_DONE.load(SeqCst) {}
    });
    assert!(turns > 1000);
}
