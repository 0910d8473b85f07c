//! Times the workloads named, or all of them, and prints one JSON line for each.

#[path = "../../examples/models/mod.rs"]
mod examples;
mod models;

use examples::cartpole::{self, CartPole, TILTED};
use examples::named_cartpole as named;
use examples::quadrotor::{self, BEHIND_PILLAR, Quadrotor};
use inlp::{Hessian, Options};
use models::{Chain, Hs071};
use std::{array::from_fn, hint::black_box, time::Instant};

const STEPS: usize = 50;

/// Seconds, iterations and objective of one solve, or their means over a closed loop. Then the seconds of its worst sample.
type Run = ([f64; 3], f64);
type Workload = (&'static str, usize, fn() -> Run);

/// A cold solve. Building the solver is timed too where the peer's own timing includes its analysis.
macro_rules! cold {
    ($model:expr, with_build: $with_build:expr) => {
        || {
            let model = black_box($model);
            let before = Instant::now();
            let mut solver = model.solver(Options::default()).unwrap();
            let clock = if $with_build { before } else { Instant::now() };
            let solution = solver.solve().unwrap();
            let seconds = clock.elapsed().as_secs_f64();
            ([seconds, solution.iterations() as f64, solution.objective()], seconds)
        }
    };
}

/// Solves or steps after each step of a disturbed plant.
/// The objective is the cost that the plant has `incurred` where that is given, and else the plan's.
macro_rules! closed_loop {
    ($model:expr, $step:path, $call:ident, $hessian:ident, shifted: $shifted:expr $(, incurred: $cost:path)?) => {
        closed_loop!($model, $step, $call, $hessian, shifted: $shifted, |now| now.last_mut().unwrap() $(, $cost)?)
    };
    ($model:expr, $step:path, $call:ident, $hessian:ident, shifted: $shifted:expr, |$now:ident| $disturbed:expr $(, $cost:path)?) => {
        || {
            let (mut solver, mut mean, mut worst) = ($model.solver(Options::default()).unwrap(), [0.0; 3], 0.0_f64);
            solver.solve().unwrap();
            solver.set_options(Options::default().hessian(Hessian::$hessian)).unwrap();
            for step in 0..STEPS {
                let mut $now = $step(solver.params().now, solver.last().u[0]);
                *$disturbed += 0.02 * (0.7 * step as f64).sin();
                let clock = Instant::now();
                solver.params_mut().now = $now;
                if $shifted {
                    solver.shift();
                }
                let last = solver.$call().unwrap();
                let seconds = clock.elapsed().as_secs_f64();
                worst = worst.max(seconds);
                let objective = [$($cost($now, last.u[0]),)? last.objective()][0];
                let run = [seconds, last.iterations() as f64, objective];
                mean = from_fn(|i| mean[i] + run[i] / STEPS as f64);
            }
            (mean, worst)
        }
    };
}

fn weighted<const N: usize>(weights: [f64; N], x: [f64; N]) -> f64 {
    weights.iter().zip(x).map(|(weight, x)| weight * x * x).sum()
}

fn cartpole_cost(now: [f64; 4], force: f64) -> f64 {
    weighted(cartpole::WEIGHTS, now) + 0.01 * force * force
}

fn quadrotor_cost(now: [f64; 12], thrusts: [f64; 4]) -> f64 {
    weighted(quadrotor::WEIGHTS, now) + weighted([0.1; 4], thrusts.map(|thrust| thrust - quadrotor::HOVER))
}

/// The first sensitivity after each solve of `cartpole_loop`. Its objective is the gain.
fn cartpole_sensitivity() -> Run {
    let mut solver = CartPole { n: 40, now: TILTED }.solver(Options::default()).unwrap();
    let (mut mean, mut worst) = ([0.0; 3], 0.0_f64);
    solver.solve().unwrap();
    // The first of all builds the second reading of the model.
    solver.sensitivity(|model| &mut model.now[1]).unwrap();
    for step in 0..STEPS {
        let mut now = cartpole::step(solver.params().now, solver.last().u[0]);
        now[3] += 0.02 * (0.7 * step as f64).sin();
        solver.params_mut().now = now;
        solver.solve().unwrap();
        let clock = Instant::now();
        let gain = solver.sensitivity(|model| &mut model.now[1]).unwrap().u[0];
        let seconds = clock.elapsed().as_secs_f64();
        worst = worst.max(seconds);
        mean = from_fn(|i| mean[i] + [seconds, 0.0, gain][i] / STEPS as f64);
    }
    (mean, worst)
}

fn workloads() -> [Workload; 19] {
    const CARTPOLE: CartPole = CartPole { n: 40, now: TILTED };
    const NAMED: named::CartPole = named::CartPole { n: 40, now: named::TILTED };
    const QUADROTOR: Quadrotor = Quadrotor { n: 30, now: BEHIND_PILLAR };
    [
        ("hs071", 1001, cold!(Hs071 {}, with_build: true)),
        ("cartpole", 31, cold!(CARTPOLE, with_build: false)),
        ("cartpole_x10", 11, cold!(CartPole { n: 400, ..CARTPOLE }, with_build: false)),
        ("cartpole_loop", 5, closed_loop!(CARTPOLE, cartpole::step, solve, Auto, shifted: false)),
        ("cartpole_shifted", 5, closed_loop!(CARTPOLE, cartpole::step, solve, Auto, shifted: true)),
        (
            "cartpole_step",
            5,
            closed_loop!(CARTPOLE, cartpole::step, step, GaussNewton, shifted: true, incurred: cartpole_cost),
        ),
        ("cartpole_sensitivity", 5, cartpole_sensitivity),
        ("named_cartpole", 31, cold!(NAMED, with_build: false)),
        ("named_cartpole_loop", 5, closed_loop!(NAMED, named::step, solve, Auto, shifted: false, |now| &mut now.spin)),
        ("quadrotor", 11, cold!(QUADROTOR, with_build: false)),
        ("quadrotor_loop", 5, closed_loop!(QUADROTOR, quadrotor::step, solve, Auto, shifted: false)),
        ("quadrotor_shifted", 5, closed_loop!(QUADROTOR, quadrotor::step, solve, Auto, shifted: true)),
        (
            "quadrotor_step",
            5,
            closed_loop!(QUADROTOR, quadrotor::step, step, GaussNewton, shifted: true, incurred: quadrotor_cost),
        ),
        ("mhe", 31, cold!(models::estimator(30), with_build: false)),
        ("heat", 3, cold!(models::heat(100), with_build: true)),
        ("heat_x10", 1, cold!(models::heat(316), with_build: true)),
        ("power_flow", 3, cold!(examples::power_flow::grid(45), with_build: true)),
        ("chain", 3, cold!(Chain { n: 100_000 }, with_build: true)),
        ("chain_x10", 1, cold!(Chain { n: 1_000_000 }, with_build: true)),
    ]
}

/// The most memory that this process has held so far, where the system tells.
fn peak_megabytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: u64 = status.split("VmHWM:").nth(1)?.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024 / 1_000_000)
}

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, repeats, run) in workloads() {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            let mut runs: Vec<Run> = (0..repeats).map(|_| run()).collect();
            runs.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
            let ([seconds, iterations, objective], worst) = runs[repeats / 2];
            let peak = peak_megabytes().map_or("null".to_owned(), |peak| peak.to_string());
            println!(
                r#"{{"workload": "{name}", "seconds": {seconds:.3e}, "worst_seconds": {worst:.3e}, "iterations": {iterations:.2}, "objective": {objective}, "peak_mb": {peak}}}"#
            );
        }
    }
}
