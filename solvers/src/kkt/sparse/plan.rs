//! The fronts of a structure and their cost, before anything large is allocated for them.

use super::ordering;
use super::tree::Tree;
use crate::kkt::Structure;
use crate::kkt::graph::Graph;

/// What to reserve: twice the need if no pivot is delayed.
#[derive(Clone, Copy, Default)]
pub struct Room {
    pub fronts: usize,
    /// The nodes of all fronts, and of the largest.
    pub nodes: usize,
    pub widest: usize,
    /// The entries of `L`.
    pub fill: usize,
    /// The entries that wait for a parent at one time.
    pub waiting: usize,
}

pub struct Plan {
    pub(super) tree: Tree,
    pub(super) room: Room,
    multiplications: f64,
}

impl Plan {
    /// `None` if the factors could not fit in memory.
    pub fn new(structure: Structure<'_>, graph: &Graph) -> Option<Self> {
        let tree = Tree::new(graph, &ordering::order(structure, graph)?)?;
        let mut room = Room { fronts: tree.supernodes.len(), ..Room::default() };
        let (mut multiplications, mut heights) = (0.0, vec![0]);
        for supernode in &tree.supernodes {
            let (rest, size) = (supernode.rows.len(), supernode.pivots.len() + supernode.rows.len());
            multiplications += ((size as f64).powi(3) - (rest as f64).powi(3)) / 6.0;
            room.nodes += 2 * size + supernode.leaves.len();
            room.widest = room.widest.max(size + size / 2 + 8);
            room.fill = room.fill.saturating_add((size - rest).saturating_mul(size + rest + 8));
            heights.truncate(heights.len() - supernode.children);
            let height = rest.saturating_mul(rest + 8).saturating_add(heights[heights.len() - 1]);
            heights.extend((rest > 0).then_some(height));
            room.waiting = room.waiting.max(height);
        }
        Some(Self { tree, room, multiplications })
    }

    /// The memory that is reserved for the factorisation.
    pub fn bytes(&self) -> f64 {
        8.0 * (self.room.fill as f64 + self.room.waiting as f64 + (self.room.widest as f64).powi(2))
    }

    /// That of a factorisation, in nanoseconds.
    pub fn time(&self) -> f64 {
        Self::least_time(self.tree.numbers.len()) + 0.25 * self.multiplications + 3.0 * self.room.fill as f64
    }

    /// The same with no fill at all.
    pub fn least_time(order: usize) -> f64 {
        150.0 * order as f64
    }
}
