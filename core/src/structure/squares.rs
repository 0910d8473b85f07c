//! The objective's terms `weight (x + offset)²`, which need no kernel. Tracking costs are mostly these.

use super::log::Recorded;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::strided::Stride;

#[derive(Clone, Copy, Debug, Default)]
pub struct Square {
    pub column: u32,
    pub offset: f64,
    /// Zero until the sum around it has ended.
    pub weight: f64,
}

/// Only its indices advance.
impl Stride for Square {
    #[inline]
    fn to(self, next: Self) -> Self {
        Self { column: self.column.to(next.column), ..self }
    }

    #[inline]
    fn after(self, stride: Self, turns: u32) -> Self {
        Self { column: self.column.after(stride.column, turns), ..self }
    }

    #[inline]
    fn is(self, other: Self) -> bool {
        self.has_structure_of(&other)
            && self.offset.to_bits() == other.offset.to_bits()
            && self.weight.to_bits() == other.weight.to_bits()
    }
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
