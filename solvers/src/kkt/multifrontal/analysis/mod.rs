//! What can be decided from the sparsity alone: the leaves, the order of the other pivots, and their fronts.

#[cfg(all(feature = "sparse", not(target_os = "none")))]
mod dissection;
mod ordering;
mod peeling;
mod shape;
mod slots;
mod ties;
mod tree;

use crate::Backend;
use crate::kkt::Structure;
use crate::kkt::graph::Graph;
use crate::kkt::levels::Levels;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use peeling::Peeling;
pub use peeling::{LONGEST_LEAF, Peeled, members};
use shape::Shape;
pub use slots::Slots;
use ties::{Ties, Units};
pub use tree::{Supernode, Tree};

/// Positions in a front have 16 bits. A larger one would take over 16 GB.
const LARGEST_FRONT: u32 = u16::MAX as u32 - 1;

/// A chain whose levels have no more nodes is not peeled. Its fronts are small anyway, and they choose their pivots.
const THIN_LEVEL: usize = 48;

/// A hub that is not set aside leaves only a few levels.
const LEAST_DEPTH: usize = 8;

/// The cost of a structure, before anything is allocated that grows with the fill.
pub struct Plan {
    peeled: Peeled,
    rest: Graph,
    units: Units,
    shape: Shape,
    pub backend: Backend,
}

impl Plan {
    /// `None` if the graph is too large to be ordered.
    pub fn new(structure: Structure<'_>, graph: Graph, axes: &[Levels]) -> Option<Self> {
        let thin = Vec::from_iter(axes.iter().filter(|axis| axis.width <= THIN_LEVEL && axis.depth > LEAST_DEPTH));
        let (peeled, rest, ties) = if !thin.is_empty() {
            let mut ties = Ties::new(graph.node_count);
            ties.extend(structure, &graph, |_| true);
            (Peeled::default(), graph, ties)
        } else {
            Peeling::run(structure, &graph)
        };
        let units = ties.units(&rest, &peeled);
        let (shape, backend) = ordering::best(&units, &thin)?;
        Some(Self { peeled, rest, units, shape, backend })
    }

    /// About the memory that [`Self::new`] takes.
    pub fn bytes_to_make(structure: Structure<'_>) -> f64 {
        let (n, m) = structure.sizes();
        128.0 * (n + m) as f64 + 40.0 * structure.entry_count() as f64
    }

    /// That of a factorisation and a solve, in nanoseconds.
    pub fn time(&self) -> f64 {
        self.shape.time + 10.0 * (self.rest.node_count + self.peeled.rows.all().len()) as f64
    }

    /// About the memory that the factorisation takes, with its room for delayed pivots.
    pub fn bytes(&self) -> f64 {
        let sizes =
            self.shape.fronts.iter().map(|front| (f64::from(front.pivots), f64::from(front.pivots + front.rows)));
        let fill: f64 = sizes.clone().map(|(pivots, size)| (pivots + 4.0) * (size + 4.0 - 0.5 * pivots)).sum();
        let widest = sizes.map(|(_, size)| size).fold(0.0, f64::max);
        let slots = self.rest.node_count + self.rest.edge_ends() / 2 + 3 * self.peeled.rows.all().len();
        16.0 * (fill + widest * widest) + 32.0 * slots as f64 + 48.0 * self.rest.node_count as f64
    }

    /// `None` if the fronts are too large for their indices.
    pub fn finish(self) -> Option<(Peeled, Tree, Slots)> {
        let Self { mut peeled, rest, units, shape, .. } = self;
        let sizes = shape.fronts.iter().map(|front| front.pivots + front.rows);
        let indices = sizes.clone().map(u64::from).sum::<u64>() + 16 * peeled.rows.all().len() as u64;
        if sizes.max() > Some(LARGEST_FRONT) || indices > u64::from(u32::MAX / 2) {
            return None;
        }
        let tree = Tree::new(&units, &shape);
        drop((units, shape));
        let slots = Slots::new(&mut peeled, &rest, &tree);
        Some((peeled, tree, slots))
    }
}

/// The place of each item in `order`.
pub fn ranks(order: &[u32]) -> Vec<u32> {
    let mut ranks = vec![0; order.len()];
    (0..).zip(order).for_each(|(rank, &item)| ranks[item as usize] = rank);
    ranks
}
