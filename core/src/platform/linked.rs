//! Code that a microcontroller links only if the program can come to need it.
//!
//! Each switch is turned on where that need arises. If no such place is linked, link-time optimisation finds the switch never
//! written, and drops all that it guards. Without that optimisation the code is merely kept.

use super::IS_SMALL;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The exact Hessian, and so the second derivatives of the rows.
pub static EXACT_HESSIAN: Switch = Switch(AtomicBool::new(false));

/// The tape on which the squares of an objective's narrow terms are found.
pub static SQUARES: Switch = Switch(AtomicBool::new(false));

/// The quasi-Newton updates.
pub static UPDATES: Switch = Switch(AtomicBool::new(false));

/// The analysis of taped elements.
pub(crate) static CALLS: Switch = Switch(AtomicBool::new(false));

/// The epigraph reformulation.
pub(crate) static KINKS: Switch = Switch(AtomicBool::new(false));

/// The settling of ties.
pub(crate) static TIES: Switch = Switch(AtomicBool::new(false));

/// It is turned on before anything asks for what it guards, and stays on.
#[derive(Debug)]
pub struct Switch(AtomicBool);

#[allow(missing_docs, reason = "the names say it all")]
impl Switch {
    #[inline(always)]
    pub fn turn_on(&self) {
        if IS_SMALL {
            self.0.store(true, Relaxed);
        }
    }

    #[inline(always)]
    pub fn is_on(&self) -> bool {
        !IS_SMALL || self.0.load(Relaxed)
    }
}
