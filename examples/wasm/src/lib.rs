//! What `run.mjs` calls. An error comes back as NaN.

use controller::{Controller, closed_loop};
use inlp::{Options, nlp};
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

/// Runs the cart-pole with a deadline for each sample, and gives the pole's last angle.
#[unsafe(no_mangle)]
pub extern "C" fn balance(seconds: f64, is_real_time: bool) -> f64 {
    let clock = || Duration::from_secs_f64(milliseconds() / 1e3);
    let options = Options::default().clock(clock).time_limit(Duration::from_secs_f64(seconds));
    let control = if is_real_time { Controller::step } else { Controller::solve };
    Controller::new(options)
        .and_then(|mut controller| closed_loop(|now| control(&mut controller, now).inspect(|&force| apply(force))))
        .map_or(f64::NAN, |state| state[1])
}
