//! What differs between a machine with an operating system and one without. `docs/targets.md` tells the user.

#[cfg(target_os = "none")]
mod bare;
#[cfg(not(target_os = "none"))]
mod hosted;
pub mod linked;
#[cfg(any(target_os = "none", test))]
pub(crate) mod local;
mod sort;

#[cfg(target_os = "none")]
pub use bare::*;
#[cfg(not(target_os = "none"))]
pub use hosted::*;
pub use sort::{sort_by_key, sort_few_by_key};

use core::time::Duration;

/// Whether there is no operating system.
pub const IS_BARE: bool = cfg!(target_os = "none");

/// Whether this is a microcontroller. Then memory costs whether or not it is touched, and code must be small.
/// The manifest of `inlp` has the same list.
pub const IS_SMALL: bool = cfg!(any(target_os = "none", target_os = "espidf", target_os = "nuttx"));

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
