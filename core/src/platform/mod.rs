//! What differs between a machine with an operating system and one without. `docs/targets.md` tells the user.

#[cfg(target_os = "none")]
mod bare;
#[cfg(not(target_os = "none"))]
mod hosted;
#[cfg(any(target_os = "none", test))]
pub(crate) mod local;

#[cfg(target_os = "none")]
pub use bare::*;
#[cfg(not(target_os = "none"))]
pub use hosted::*;

use core::time::Duration;

/// Whether there is no operating system. Then memory costs whether or not it is touched, and code must be small.
pub const IS_BARE: bool = cfg!(target_os = "none");

/// Whether a [`Stopwatch`] runs. WebAssembly with no system interface has `std`, but panics when asked the time.
pub const HAS_CLOCK: bool = !cfg!(any(target_os = "none", all(target_family = "wasm", target_os = "unknown")));

/// The time since its start by the system's clock, or zero where there is none.
#[derive(Clone, Copy, Debug)]
pub struct Stopwatch(
    #[cfg(not(any(target_os = "none", all(target_family = "wasm", target_os = "unknown"))))] std::time::Instant,
);

#[allow(missing_docs, reason = "the type says it all")]
impl Stopwatch {
    #[inline]
    pub fn start() -> Self {
        cfg_select! {
            any(target_os = "none", all(target_family = "wasm", target_os = "unknown")) => Self(),
            _ => Self(std::time::Instant::now()),
        }
    }

    #[inline]
    pub fn elapsed(&self) -> Duration {
        cfg_select! {
            any(target_os = "none", all(target_family = "wasm", target_os = "unknown")) => Duration::ZERO,
            _ => self.0.elapsed(),
        }
    }
}
