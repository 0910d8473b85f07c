//! The backward sweep, which sorts the terms of the Hessian by their older operand.

use super::Taped;
use super::recorder::{CONSTANT, Node, Record};

/// What the weighted sum of the outputs owes to one node.
#[derive(Clone, Copy, Debug, Default)]
pub struct Adjoint {
    /// The first derivative with respect to the node, and the weight of `g gᵀ` in the Hessian for its gradient `g`.
    pub weights: [f64; 2],
    /// The weight of `a bᵀ + b aᵀ` in the Hessian, for the gradients of the node's operands.
    pub cross: f64,
    /// The head of the list of nodes with a cross term whose older operand this is. [`CONSTANT`] ends a list.
    pub first_use: Node,
    /// The next in the list that this node is in.
    pub next_use: Node,
}

impl Adjoint {
    /// Whether any term of the Hessian is filed under this node.
    #[inline(always)]
    pub fn has_terms(&self) -> bool {
        (self.weights[1] != 0.0) | (self.first_use != CONSTANT)
    }

    #[inline(always)]
    fn add(&mut self, weight: f64, partials: [f64; 2], times: impl Fn(f64, f64) -> f64) {
        self.weights = [self.weights[0] + times(weight, partials[0]), self.weights[1] + times(weight, partials[1])];
    }
}

/// Fills in the adjoint of every node, and lists in `curved` the operations that have terms filed under them.
/// `None` if a node is not of this recording.
#[inline(always)]
pub fn pull_back(
    records: &[Record],
    width: usize,
    seeds: (&[Taped], &[f64]),
    (adjoints, curved): (&mut [Adjoint], &mut Vec<Node>),
    times: impl Fn(f64, f64) -> f64 + Copy,
) -> Option<()> {
    let adjoints = &mut adjoints[..records.len()];
    adjoints.fill(Adjoint::default());
    curved.clear();
    for (output, &weight) in seeds.0.iter().zip(seeds.1) {
        adjoints.get_mut(output.0.node)?.add(weight, [output.0.slope, output.0.curvature], times);
    }
    for node in (width + 1..records.len()).rev() {
        let (record, (earlier, rest)) = (&records[node], adjoints.split_at_mut(node));
        let (adjoint, [a, b]) = (&mut rest[0], record.operands);
        if adjoint.has_terms() {
            curved.push(node as Node);
        }
        let weight = adjoint.weights[0];
        earlier.get_mut(a as usize)?.add(weight, record.partials[0], times);
        earlier.get_mut(b as usize)?.add(weight, record.partials[1], times);
        if record.cross != 0.0 {
            adjoint.cross = times(weight, record.cross);
            adjoint.next_use = core::mem::replace(&mut earlier[a.min(b) as usize].first_use, node as Node);
        }
    }
    Some(())
}
