//! Second derivatives at any width, from a record of one evaluation.
//!
//! A kernel runs once with [`Taped`] numbers, which record the local partials of each operation on two numbers.
//! One sweep pushes the gradient `g` of each node forward, which gives the Jacobian. Another pulls back the scalar
//! adjoint `w` of each node for the weighted sum of the outputs. The Hessian of that sum is `Σ w f_ab g_a g_bᵀ` over
//! the second partials of every record.
//!
//! Successive recordings mostly differ in their numbers alone. Whatever follows from their shape is worked out once,
//! as a plan: which second partials count, which variables they involve, and where each gradient is stored.

mod analysis;
mod link;
mod panels;
mod plan;
mod recorder;
mod sweep;
mod unchecked;

pub use link::Taped;

use crate::memory;
use plan::Size;
use recorder::{MAX_NODES, Record, lend};
use sweep::{Request, Workspace};

/// Records a kernel and differentiates it. It owns every buffer that this takes.
///
/// ```
/// use inlp_core::scalar::{Tape, Taped};
///
/// let mut tape = Tape::new();
/// let outputs = tape.record(2, || {
///     let (x, y) = (Taped::variable(3.0, 0), Taped::variable(5.0, 1));
///     [x * y, y.powi(3)]
/// });
/// let (mut jacobian, mut hessian) = ([0.0; 4], [0.0; 3]);
/// tape.jacobian_and_hessian(&outputs, &[2.0, 1.0], &mut jacobian, &mut hessian);
/// assert_eq!(outputs[0].value(), 15.0);
/// assert_eq!(jacobian, [5.0, 3.0, 0.0, 75.0]);
/// assert_eq!(hessian, [0.0, 2.0, 30.0]);
/// ```
#[derive(Debug, Default)]
pub struct Tape {
    records: Vec<Record>,
    /// How many records are in use. Zero if the last kernel panicked, or was too long for memory.
    nodes: usize,
    width: usize,
    workspace: Workspace,
}

impl Tape {
    /// A tape that has allocated nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs `kernel` and records it in place of the last recording. Its variables are [`Taped::variable`] with lanes
    /// below `width`. The kernel may panic, or record on another tape. If it outgrows the tape it is run again.
    #[inline]
    pub fn record<T>(&mut self, width: usize, mut kernel: impl FnMut() -> T) -> T {
        (self.width, self.nodes) = (width, 0);
        loop {
            // The records of the constant and the variables only hold their places.
            let (result, nodes) = lend(&mut self.records, width + 1, &mut kernel);
            if nodes <= self.records.len() {
                self.nodes = nodes;
                return result;
            }
            if !self.lengthen(nodes) {
                return result;
            }
        }
    }

    #[cold]
    fn lengthen(&mut self, nodes: usize) -> bool {
        let fits = generous(nodes) <= MAX_NODES && memory::fits(generous(nodes) as f64 * size_of::<Record>() as f64);
        if fits {
            self.records.resize(generous(nodes), Record::default());
        }
        fits
    }

    /// Makes room to record and differentiate, to first or also to second order, a kernel as wide as the last one
    /// and over twice as long. Buffers never shrink, so kernels can share a tape.
    ///
    /// Returns false, having allocated nothing, if that would not fit in memory.
    #[must_use]
    pub fn reserve(&mut self, second_order: bool) -> bool {
        let nodes = generous(self.nodes);
        let size = Size { nodes, width: self.width, second_order };
        let bytes = || Workspace::bytes(size) + nodes as f64 * size_of::<Record>() as f64;
        let fits = self.nodes > 0 && nodes <= MAX_NODES && memory::fits(bytes());
        if fits {
            self.records.resize(nodes.max(self.records.len()), Record::default());
            self.workspace.reserve(size, self.nodes);
        }
        fits
    }

    /// Writes the Jacobian of `outputs` of the last recording, row after row.
    ///
    /// Numbers from another thread or recording have meaningless derivatives: NaN, where that can be told.
    pub fn jacobian(&mut self, outputs: &[Taped], jacobian: &mut [f64]) {
        self.differentiate(Request { outputs, jacobian, second_order: None });
    }

    /// Writes the Jacobian as [`jacobian`](Self::jacobian) does, and the Hessian of `Σ weights[i] * outputs[i]` as
    /// its lower triangle, row after row: entry `(i, j)` with `j <= i` is at `i * (i + 1) / 2 + j`.
    pub fn jacobian_and_hessian(
        &mut self,
        outputs: &[Taped],
        weights: &[f64],
        jacobian: &mut [f64],
        hessian: &mut [f64],
    ) {
        assert_eq!(weights.len(), outputs.len(), "one weight for each output");
        assert_eq!(hessian.len(), self.width * (self.width + 1) / 2, "the Hessian is a packed triangle");
        self.differentiate(Request { outputs, jacobian, second_order: Some((weights, hessian)) });
    }

    #[inline(always)]
    fn differentiate(&mut self, mut request: Request<'_>) {
        assert_eq!(request.jacobian.len(), request.outputs.len() * self.width, "the Jacobian is outputs by width");
        if self.nodes == 0 {
            request.refuse();
        } else if self.width > 0 {
            self.workspace.differentiate(&mut self.records[..self.nodes], self.width, request);
        }
    }
}

/// Leaves room for branches that are longer than the one recorded.
fn generous(nodes: usize) -> usize {
    2 * nodes + 256
}
