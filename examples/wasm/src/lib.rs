//! What `run.mjs` calls. An error comes back as NaN.

use controller::{Control, Event, cartpole::CartPole, closed_loop, solver};
use inlp::{Options, Solver, nlp};
use std::{f64::consts::PI, time::Duration};

// SAFETY: `run.mjs` supplies both, and they take and give plain numbers.
#[link(wasm_import_module = "host")]
unsafe extern "C" {
    safe fn milliseconds() -> f64;
    safe fn apply(force: f64);
}

/// The radius of the can that holds this volume with the least metal.
#[unsafe(no_mangle)]
pub extern "C" fn can_radius(volume: f64) -> f64 {
    let can = nlp! {
        var radius: f64 = 1.0 in 0.0..;
        var height: f64 = 1.0 in 0.0..;
        min 2.0 * PI * radius * (radius + height);
        s.t. volume: PI * radius.powi(2) * height >= volume;
    };
    can.solve().map_or(f64::NAN, |can| can.radius)
}

/// The largest error in a membrane of `side` by `side` points, whose edge lies on the saddle `i² - j²`. That is harmonic
/// on the mesh too, so the whole membrane lies on it.
#[unsafe(no_mangle)]
pub extern "C" fn membrane_error(side: usize) -> f64 {
    let saddle = |at: usize| ((at / side) as f64).powi(2) - ((at % side) as f64).powi(2);
    let is_edge = |at: &usize| [at / side, at % side].iter().any(|&index| index == 0 || index == side - 1);
    let count = side * side;
    let membrane = nlp! {
        var height: Vec<f64> = vec![0.0; count];
        min (0..count - side).map(|at| (height[at + side] - height[at]).powi(2)).sum()
            + (0..count).filter(|at| at % side > 0).map(|at| (height[at] - height[at - 1]).powi(2)).sum();
        s.t. for at in (0..count).filter(is_edge) { height[at] == saddle(at) }
    };
    let error = |height: &[f64]| (0..count).map(|at| (height[at] - saddle(at)).abs()).fold(0.0, f64::max);
    membrane.solve().map_or(f64::NAN, |membrane| error(&membrane.height))
}

/// Runs the cart-pole with a deadline for each sample, and gives the pole's last angle.
#[unsafe(no_mangle)]
pub extern "C" fn balance(seconds: f64, is_real_time: bool, prepares: bool) -> f64 {
    let clock = || Duration::from_secs_f64(milliseconds() / 1e3);
    let options = Options::default().clock(clock).time_limit(Duration::from_secs_f64(seconds));
    let control: Control<CartPole> = if is_real_time { Solver::step } else { Solver::solve };
    let notice = &mut |event: Event<'_>| {
        if let Event::Decided(forces) = event {
            apply(forces[0]);
        }
    };
    let last = solver(options).and_then(|mut solver| closed_loop(&mut solver, (control, prepares), notice));
    last.map_or(f64::NAN, |model| model.now[1])
}
