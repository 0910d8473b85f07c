//! One step of `dx/dt = rate(x)`, for the dynamics of a model or for a simulation.
//!
//! ```
//! use inlp::{nlp, ode::rk4};
//!
//! // The quickest way to move a unit mass by 4 and stop.
//! let solution = nlp! {
//!     var x: Vec<[f64; 2]> = vec![[0.0; 2]; 11];
//!     var push: Vec<f64> = vec![0.0; 10] in -1.0..=1.0;
//!     var time: f64 = 1.0 in 0.1..;
//!     min time;
//!     s.t.
//!         x[0] == 0.0;
//!         for k in 0..10 { x[k + 1] == rk4(|x| [x[1], push[k]], x[k], time / 10.0) }
//!         x[10] == [4.0, 0.0];
//! }
//! .solve()?;
//! assert!((solution.time - 4.0).abs() < 1e-6);
//! # Ok::<(), inlp::Error>(())
//! ```
//!
//! Inputs and parameters reach `rate` by capture. If it needs the time, make that a state whose rate is one.

mod radau;
mod stages;
pub(super) mod state;

pub use radau::radau;
pub use state::State;

use crate::Real;

/// One classical Runge-Kutta step: explicit, of fourth order, with four calls of `rate`.
///
/// ```
/// let [angle, speed] = inlp::ode::rk4(|x: [f64; 2]| [x[1], -x[0]], [0.0, 1.0], 0.1);
/// assert!((angle - 0.1_f64.sin()).abs() < 1e-7 && (speed - 0.1_f64.cos()).abs() < 1e-7);
/// ```
///
/// It is unstable once `dt` passes about 2.8 times the shortest time constant. [`radau`] has no such limit.
#[inline]
pub fn rk4<D: Real, S: State<D>>(mut rate: impl FnMut(S) -> S, x: S, dt: D) -> S {
    let mut rate = |at: S| x.checked(rate(at));
    let ahead = |slope: &S, span: D| x.build(0, &|i| x.entry(i) + slope.entry(i) * span);
    let (half, sixth) = (dt / 2.0, dt / 6.0);
    let a = rate(x.build(0, &|i| x.entry(i)));
    let b = rate(ahead(&a, half));
    let c = rate(ahead(&b, half));
    let d = rate(ahead(&c, dt));
    x.build(0, &|i| x.entry(i) + (a.entry(i) + b.entry(i) * 2.0 + c.entry(i) * 2.0 + d.entry(i)) * sixth)
}
