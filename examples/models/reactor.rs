//! A cooled stirred tank in which A turns into B and gives off heat. The rate and the heat balance are those of Henson
//! and Seborg, "Nonlinear Process Control". Times are in minutes, concentrations in mol/l and temperatures in kelvin.
//!
//! Here A is also in a fast equilibrium with a trimer that does not react, which makes the plant algebraic. The
//! thermometer settles in a fiftieth of a sample, which makes it stiff.

use inlp::{Real, nlp, ode::radau, root};

pub const SAMPLE: f64 = 0.05;

/// The state is A in both its forms, the temperature and the thermometer's reading. This tank is cold and barely reacts.
pub const COLD: [f64; 3] = [0.9, 322.0, 322.0];
pub const FIRST_COOLANT: f64 = 300.0;
const HOTTEST: f64 = 360.0;

/// The free A, from `total = free + 3 K free³`. The trimer breaks up as the tank warms.
pub fn free<D: Real>(total: D, temperature: D) -> D {
    let constant = ((temperature.recip() - 1.0 / 350.0) * 3000.0).exp() * 0.3;
    root(|free: D| free + constant * free.powi(3) * 3.0 - total, total)
}

/// The state one sample later.
pub fn step<D: Real>(x: [D; 3], coolant: D) -> [D; 3] {
    let rate = |[total, temperature, reading]: [D; 3]| {
        let reaction = (-temperature.recip() * 8750.0).exp() * 7.2e10 * free(total, temperature);
        let warming = -temperature + 350.0 + reaction * 209.2 + (coolant - temperature) * 2.092;
        [-total + 1.0 - reaction, warming, (temperature - reading) / 0.001]
    };
    radau(rate, x, D::from(SAMPLE))
}

nlp! {
    /// Brings the concentration of A to its target by moving the coolant's temperature smoothly, and keeps the tank from running away.
    pub model Reactor;
    param n: usize;
    param now: [f64; 3];
    param applied: f64;
    param target: f64;
    var x: Vec<[f64; 3]> = vec![now; n + 1];
    var coolant: Vec<f64> = vec![applied; n] in 270.0..=330.0;
    min 1e3 * (1..=n).map(|k| (x[k][0] - target).powi(2)).sum()
        + 0.02 * ((coolant[0] - applied).powi(2) + (1..n).map(|k| (coolant[k] - coolant[k - 1]).powi(2)).sum());
    s.t.
        start: x[0] == now;
        dynamics: for k in 0..n { x[k + 1] == step(x[k], coolant[k]) }
        runaway: for k in 1..=n { x[k][2] <= HOTTEST }
}
