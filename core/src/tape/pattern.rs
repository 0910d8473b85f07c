//! Which derivatives of a kernel have a place.

use crate::compressed::Compressed;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;

/// The zeros that a row of a block may have, beyond as many as its other entries, for the block to be kept dense.
const ZEROS_PER_ROW: usize = 32;

/// How a recording is differentiated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// By vector sweeps, whose cost is the tape's length times its width.
    #[default]
    Vector,
    /// By sweeps over the entries that can be other than zero.
    Sparse,
}

/// The entries of a kernel's Jacobian and Hessian, by the lanes of its variables.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pattern {
    /// A row for each output.
    pub jacobian: Compressed,
    /// The lower triangle.
    pub hessian: Compressed,
    /// Whether each output may be other than linear.
    pub is_curved: Vec<bool>,
    /// The cheaper method for the Jacobian alone, and with the Hessian.
    pub methods: [Method; 2],
}

/// The entries of a pattern that is being found, in any order and with repeats.
#[derive(Debug, Default)]
pub struct Entries {
    /// `[output, lane]`
    pub jacobian: Vec<[u32; 2]>,
    /// `[lane, a lane that is no larger]`
    pub hessian: Vec<[u32; 2]>,
}

/// Where the derivatives of one kernel go, in the order of its [`Pattern`].
pub struct Target<'a> {
    /// It is overwritten.
    pub jacobian: &'a mut [f64],
    /// The weight of each output, or `None` for first derivatives alone.
    pub weights: Option<&'a [f64]>,
    /// Whether the Gauss-Newton matrix stands for the Hessian.
    pub is_gauss_newton: bool,
    /// The place in `hessian` of each entry.
    pub slots: &'a [u32],
    /// It is added to.
    pub hessian: &'a mut [f64],
}

/// Whether rows of this width, with this many entries in all, are better kept dense.
///
/// A dense block has room for any branch and any constants, and the factorisations find their stages by such blocks.
pub fn is_nearly_dense(rows: usize, width: usize, entries: usize) -> bool {
    rows * width <= rows * ZEROS_PER_ROW + 2 * entries
}

impl Pattern {
    /// Every entry.
    pub fn dense(width: usize, outputs: usize, second_order: bool) -> Self {
        Self {
            jacobian: Compressed::leading((0..outputs).map(|_| width)),
            hessian: Compressed::leading((1..=width).map(|length| if second_order { length } else { 0 })),
            is_curved: vec![width > 0; outputs],
            methods: [Method::Vector; 2],
        }
    }

    /// Fills in the Jacobian if it is nearly dense. If the tape may change, it does the same for the Hessian.
    pub fn padded(self, may_change: bool, second_order: bool) -> Self {
        let (width, outputs) = (self.width(), self.is_curved.len());
        if !is_nearly_dense(outputs, width, self.jacobian.entry_count()) {
            return self;
        }
        let fills_hessian =
            may_change && (!second_order || is_nearly_dense(width, width, 2 * self.hessian.entry_count()));
        let dense = Self::dense(width, outputs, second_order && fills_hessian);
        if fills_hessian { Self { methods: self.methods, ..dense } } else { Self { jacobian: dense.jacobian, ..self } }
    }

    /// How many variables it has.
    pub fn width(&self) -> usize {
        self.hessian.row_count()
    }
}
