//! The objective's terms `weight (x + offset)²`, which need no kernel. Tracking costs are mostly these.

use super::log::Recorded;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;

#[derive(Clone, Copy, Debug)]
pub struct Square {
    pub column: u32,
    pub offset: f64,
    /// Zero until the sum around it has ended.
    pub weight: f64,
}

impl Recorded for Square {
    #[inline]
    fn has_structure_of(&self, other: &Self) -> bool {
        self.column == other.column
    }
}

impl Square {
    #[inline(always)]
    pub fn value(&self, x: &[f64]) -> f64 {
        self.weight * (x[self.column as usize] + self.offset).powi(2)
    }

    #[inline(always)]
    pub fn slope(&self, x: &[f64]) -> f64 {
        self.weight * (2.0 * (x[self.column as usize] + self.offset))
    }
}
