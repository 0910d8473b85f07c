//! Noticing that a kernel has branched on a tie, where the branch taken may not have the function's derivatives.
//!
//! A false alarm costs only time: `model::ties` changes no derivative that the function's neighbourhood confirms.

#[cfg(target_os = "none")]
use crate::platform::local::Flag;
#[cfg(not(target_os = "none"))]
use core::cell::Cell;

/// Code such as nalgebra's compares with thresholds of a few roundings, in place of zero.
const THRESHOLD: f64 = 1e-9;

#[cfg(not(target_os = "none"))]
thread_local!(static IS_RAISED: Cell<bool> = const { Cell::new(false) });
#[cfg(target_os = "none")]
static IS_RAISED: Flag = Flag::lowered();

/// By how much `a` must differ from another number for their comparison to be no tie.
#[inline(always)]
pub fn margin(a: f64) -> f64 {
    THRESHOLD + 4.0 * f64::EPSILON * a.abs()
}

/// Whether a comparison of the two is a tie.
#[inline(always)]
pub fn is_near(a: f64, b: f64) -> bool {
    (a - b).abs() < margin(a)
}

/// Notes a tie in the kernel that is running.
#[cold]
pub fn raise() {
    crate::platform::linked::TIES.turn_on();
    IS_RAISED.set(true);
}

/// Puts back what [`take`] has given.
#[inline(always)]
pub fn restore(was_raised: bool) {
    if was_raised {
        IS_RAISED.set(true);
    }
}

/// Whether there has been a tie since the last call.
#[inline(always)]
pub fn take() -> bool {
    let is_raised = crate::platform::linked::TIES.is_on() && IS_RAISED.get();
    if is_raised {
        IS_RAISED.set(false);
    }
    is_raised
}
