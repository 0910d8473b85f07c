//! Which derivatives of a kernel have a place.

use crate::compressed::Compressed;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;

/// The most variables of a kernel whose derivatives are taken as dense blocks.
pub const MAX_DENSE_WIDTH: usize = 32;

/// The entries of a kernel's Jacobian and Hessian, by the lanes of its variables.
#[derive(Clone, Debug, Default)]
pub struct Pattern {
    /// A row for each output.
    pub jacobian: Compressed,
    /// The lower triangle.
    pub hessian: Compressed,
    /// Whether each output may be other than linear.
    pub is_curved: Vec<bool>,
    /// Whether it has every entry, and so serves any path.
    pub is_dense: bool,
}

/// The entries of a pattern that is being found, in any order and with repeats.
#[derive(Debug, Default)]
pub struct Entries {
    /// `[output, lane]`
    pub jacobian: Vec<[u32; 2]>,
    /// `[lane, a lane that is no larger]`
    pub hessian: Vec<[u32; 2]>,
    pub is_curved: Vec<bool>,
}

impl Pattern {
    /// Every entry.
    pub fn dense(width: usize, outputs: usize, second_order: bool) -> Self {
        let (lanes, rows) = (0..width as u32, 0..outputs as u32);
        let entries = Entries {
            jacobian: rows.flat_map(|row| lanes.clone().map(move |lane| [row, lane])).collect(),
            hessian: lanes.filter(|_| second_order).flat_map(|a| (0..=a).map(move |b| [a, b])).collect(),
            is_curved: vec![width > 0; outputs],
        };
        Self { is_dense: true, ..Self::new(width, entries) }
    }

    pub(super) fn new(width: usize, Entries { jacobian, hessian, is_curved }: Entries) -> Self {
        let (jacobian, hessian) = (Compressed::new(is_curved.len(), &jacobian), Compressed::new(width, &hessian));
        Self { jacobian, hessian, is_curved, is_dense: false }
    }

    /// How many variables it has.
    pub fn width(&self) -> usize {
        self.hessian.row_count()
    }
}
