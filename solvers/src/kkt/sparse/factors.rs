//! The factors that the fronts leave behind, and solves with them.

use super::block::add_multiple;
use super::matrix::Matrix;
use super::panel::Panel;
use super::plan::Room;
use crate::kkt::Inertia;
use inlp_core::simd::{Kernel, LANES, Lanes, Simd};

/// Where a front's part of the factors ends, and how many pivots it has.
#[derive(Clone, Copy, Default)]
struct Block {
    leaves: usize,
    nodes: usize,
    pivots: usize,
}

pub struct Factors {
    blocks: Vec<Block>,
    /// The leaves that were stable pivots, with their inverses. Their columns are those of the matrix.
    leaves: Vec<(u32, f64)>,
    /// The nodes of each front, its pivots first.
    nodes: Vec<u32>,
    /// The columns of `-L`, each from the vector that has the row below its pivot.
    columns: Vec<Lanes>,
    /// For each pivot of a front, its entry of `D⁻¹` and the one that it shares with the next.
    inverses: Vec<[f64; 2]>,
    /// How many more eigenvalues may be positive, and negative.
    allowed: [usize; 2],
    /// A front's part of the vector in a solve.
    local: Vec<Lanes>,
}

impl Factors {
    pub fn new(order: usize, room: Room) -> Self {
        Self {
            blocks: Vec::with_capacity(room.fronts + 1),
            leaves: Vec::with_capacity(order),
            nodes: Vec::with_capacity(room.nodes),
            columns: Vec::with_capacity(room.fill / LANES),
            inverses: Vec::with_capacity(order),
            allowed: [0, 0],
            local: Vec::with_capacity(room.widest),
        }
    }

    /// Starts a factorisation with `n` variables and `m` rows.
    pub fn clear(&mut self, n: usize, m: usize) {
        self.blocks.clear();
        self.blocks.push(Block::default());
        self.leaves.clear();
        self.nodes.clear();
        self.columns.clear();
        self.inverses.clear();
        self.allowed = [n, m];
    }

    /// Counts an eigenvalue with the sign of `value`. It is zero, infinite or NaN only after an overflow.
    #[inline(always)]
    fn count(&mut self, value: f64) -> Result<(), Inertia> {
        let allowed = &mut self.allowed[usize::from(value < 0.0)];
        if !value.is_normal() || *allowed == 0 {
            return Err(if value.is_normal() && value < 0.0 { Inertia::Wrong } else { Inertia::Singular });
        }
        *allowed -= 1;
        Ok(())
    }

    #[inline(always)]
    pub fn push_leaf(&mut self, leaf: usize, inverse: f64) -> Result<(), Inertia> {
        self.leaves.push((leaf as u32, inverse));
        self.count(inverse)
    }

    #[inline(always)]
    pub fn push_single(&mut self, pivot: f64) -> Result<(), Inertia> {
        self.inverses.push([1.0 / pivot, 0.0]);
        self.count(pivot)
    }

    /// Takes the pivot `[a b; b c]`, and returns its inverse in the same form.
    #[inline(always)]
    pub fn push_pair(&mut self, [a, b, c]: [f64; 3], determinant: f64) -> Result<[f64; 3], Inertia> {
        let sign = 1f64.copysign(a);
        self.count(sign)?;
        self.count(sign * determinant)?;
        let inverse = [c, -b, a].map(|entry| entry / determinant);
        self.inverses.extend([[inverse[0], inverse[1]], [inverse[2], 0.0]]);
        Ok(inverse)
    }

    /// The leaves of the front that is not yet pushed.
    pub fn open_leaves(&self) -> &[(u32, f64)] {
        &self.leaves[self.blocks.last().map_or(0, |block| block.leaves)..]
    }

    pub fn push_front(&mut self, panel: &mut Panel) {
        for pivot in 0..panel.done {
            self.columns.extend_from_slice(&panel.column(pivot).as_chunks().0[(pivot + 1) / LANES..]);
        }
        self.nodes.extend(&panel.nodes);
        self.local.resize(self.local.len().max(panel.nodes.len().div_ceil(LANES)), [0.0; LANES]);
        self.blocks.push(Block { leaves: self.leaves.len(), nodes: self.nodes.len(), pivots: panel.done });
    }
}

/// Overwrites a vector, in the tree's numbering, with its product with the inverse of the scaled matrix.
pub struct Solve<'a>(pub &'a mut Factors, pub &'a Matrix, pub &'a mut [f64]);

impl Kernel for Solve<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        self.forward(simd);
        self.backward(simd);
    }
}

/// Fills `local` with the nodes' part of `x`, and returns the vectors that it takes.
#[inline(always)]
fn gather<'a>(local: &'a mut [Lanes], nodes: &[u32], x: &[f64]) -> &'a mut [Lanes] {
    let local = &mut local[..nodes.len().div_ceil(LANES)];
    local[local.len() - 1] = [0.0; LANES];
    local.as_flattened_mut().iter_mut().zip(nodes).for_each(|(value, &node)| *value = x[node as usize]);
    local
}

impl Solve<'_> {
    /// `x = D⁻¹ L⁻¹ x`, except that the leaves are not yet divided.
    #[inline(always)]
    fn forward(&mut self, simd: impl Simd) {
        let Self(Factors { blocks, leaves, nodes, columns, inverses, local, .. }, matrix, x) = self;
        let (mut columns, mut inverses) = (&columns[..], inverses.iter());
        for (before, block) in blocks.iter().zip(&blocks[1..]) {
            for &(leaf, inverse) in &leaves[before.leaves..block.leaves] {
                let ((rows, values), value) = (matrix.column(leaf as usize), x[leaf as usize] * inverse);
                rows.iter().zip(values).for_each(|(&row, entry)| x[row as usize] -= entry * value);
            }
            let nodes = &nodes[before.nodes..block.nodes];
            let local = gather(local, nodes, x);
            for pivot in 0..block.pivots {
                let (value, below) = (local.as_flattened()[pivot], &mut local[(pivot + 1) / LANES..]);
                add_multiple(simd, below, value, columns);
                columns = &columns[below.len()..];
            }
            let (local, mut from_partner) = (local.as_flattened(), 0.0);
            for ((pivot, &node), [inverse, coupling]) in nodes[..block.pivots].iter().enumerate().zip(&mut inverses) {
                x[node as usize] =
                    inverse * local[pivot] + coupling * local.get(pivot + 1).unwrap_or(&0.0) + from_partner;
                from_partner = coupling * local[pivot];
            }
            nodes.iter().zip(local).skip(block.pivots).for_each(|(&node, &value)| x[node as usize] = value);
        }
    }

    /// `x = L⁻ᵀ x`
    #[inline(always)]
    fn backward(&mut self, simd: impl Simd) {
        let Self(Factors { blocks, leaves, nodes, columns, local, .. }, matrix, x) = self;
        let mut columns = &columns[..];
        for (before, block) in blocks.iter().zip(&blocks[1..]).rev() {
            let nodes = &nodes[before.nodes..block.nodes];
            let local = gather(local, nodes, x);
            for pivot in (0..block.pivots).rev() {
                let below = &local[(pivot + 1) / LANES..];
                let (earlier, column) = columns.split_at(columns.len() - below.len());
                // The vector that the last step wrote goes last, so that the others need not wait for it.
                let products = below.iter().zip(column).rev();
                let sum = products.fold([0.0; LANES], |sum, (&values, &column)| simd.mul_add(values, column, sum));
                let value = &mut local.as_flattened_mut()[pivot];
                *value += (sum[0] + sum[2]) + (sum[1] + sum[3]);
                (x[nodes[pivot] as usize], columns) = (*value, earlier);
            }
            for &(leaf, inverse) in &leaves[before.leaves..block.leaves] {
                let (rows, values) = matrix.column(leaf as usize);
                let sum: f64 = rows.iter().zip(values).map(|(&row, entry)| entry * x[row as usize]).sum();
                x[leaf as usize] = (x[leaf as usize] - sum) * inverse;
            }
        }
    }
}
