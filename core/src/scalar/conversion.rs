//! Noticing that a kernel has turned a number into `f64` by `try_convert`, which leaves its derivatives behind.
//!
//! That is sound for an index or a count of steps, as in nalgebra's matrix exponential, so it cannot be refused outright.

#[cfg(not(target_os = "none"))]
thread_local!(static HAS_HAPPENED: core::cell::Cell<bool> = const { core::cell::Cell::new(false) });

pub(super) fn note() {
    #[cfg(not(target_os = "none"))]
    HAS_HAPPENED.set(true);
}

/// Whether there has been a conversion since the last call. Firmware keeps no record, and links no check.
#[inline]
pub fn take() -> bool {
    cfg_select! {
        target_os = "none" => false,
        _ => HAS_HAPPENED.replace(false),
    }
}
