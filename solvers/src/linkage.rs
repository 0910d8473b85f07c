//! What lets a microcontroller link only the derivatives that its options can reach.

use crate::Hessian;
use core::fmt;
use inlp_core::platform::linked::{EXACT_HESSIAN, SQUARES, UPDATES};

/// Turns on the switches that a choice of Hessian needs.
#[derive(Clone, Copy)]
pub struct Linkage(pub fn());

impl Linkage {
    /// Inlined, so that a constant leaves one arm.
    #[inline(always)]
    pub const fn of(hessian: Hessian) -> Self {
        Self(match hessian {
            Hessian::Auto | Hessian::Exact => || EXACT_HESSIAN.turn_on(),
            Hessian::GaussNewton => || SQUARES.turn_on(),
            Hessian::Bfgs | Hessian::Sr1 | Hessian::Lbfgs => || UPDATES.turn_on(),
        })
    }
}

/// It always stands beside its [`Hessian`], which tells two apart as addresses cannot.
impl PartialEq for Linkage {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Linkage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
