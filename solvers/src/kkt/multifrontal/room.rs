//! How much to reserve, so that delayed pivots seldom or never make a factorisation allocate.

use super::analysis::{Supernode, Tree};
use super::leaves::Leaves;
use super::{factors, triangle};
use core::ops::Range;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::simd::LANES;

/// A buffer is reserved for the worst delays if that takes no more items than this. Pages cost nothing until used.
const AFFORDABLE: usize = 1 << 20;

/// The most nodes of its own leaves that a front makes room for. A dense row can have any number.
const MOST_OWN_LEAVES: usize = 256;

/// The lengths of the buffers.
#[derive(Clone, Copy, Default)]
pub struct Room {
    pub fronts: usize,
    pub pivots: usize,
    /// The nodes of all fronts, and of the largest.
    pub nodes: usize,
    pub widest: usize,
    /// The numbers of `L`, and those on each stack at one time.
    pub fill: usize,
    pub stacks: [usize; 2],
}

/// Bounds the delayed pivots of each front: it may triple, but cannot take more than the nodes below it.
pub fn bound_delays(tree: &mut Tree, leaves: &Leaves) {
    let (mut own, mut waiting) = (vec![0; tree.supernodes.len()], vec![]);
    leaves.owners().for_each(|(front, nodes)| own[front] += nodes);
    for (front, supernode) in tree.supernodes.iter_mut().enumerate() {
        let (size, pivots) = (tree.nodes.get(front).len(), supernode.pivots as usize);
        let below = own[front] + waiting.drain(waiting.len() - supernode.children as usize..).sum::<usize>();
        supernode.most_delayed = below.min(2 * size + 32 + own[front].min(MOST_OWN_LEAVES)) as u32;
        waiting.extend((size > pivots).then_some(below + pivots));
    }
}

impl Room {
    /// Enough for the worst delays, or where that is much, twice the need without any. `fronts` are whole subtrees.
    pub fn new(tree: &Tree, fronts: Range<usize>, order: usize) -> Self {
        let [least, worst] =
            [0, 1].map(|share| Self::needed(tree, fronts.clone(), |supernode| share * supernode.most_delayed as usize));
        let choose = |least: usize, worst: usize| worst.min(least.saturating_mul(2).max(AFFORDABLE));
        // However often a pivot is delayed, it has only one column.
        let columns = (order + LANES * least.fronts).saturating_mul(worst.widest.next_multiple_of(LANES));
        Self {
            pivots: order.min(worst.nodes),
            nodes: choose(least.nodes, worst.nodes) + LANES,
            fill: choose(least.fill, worst.fill.min(columns)),
            stacks: [0, 1].map(|side| choose(least.stacks[side], worst.stacks[side])),
            ..worst
        }
    }

    fn needed(tree: &Tree, fronts: Range<usize>, delayed: impl Fn(&Supernode) -> usize) -> Self {
        let mut room = Self { fronts: fronts.len(), ..Self::default() };
        let mut heights = [vec![0usize], vec![0]];
        for (front, supernode) in fronts.clone().zip(&tree.supernodes[fronts]) {
            let (size, side) = (tree.nodes.get(front).len() + delayed(supernode), usize::from(supernode.side));
            let pivots = supernode.pivots as usize + delayed(supernode);
            room.nodes = room.nodes.saturating_add(size.next_multiple_of(LANES));
            room.widest = room.widest.max(size);
            room.fill = room.fill.saturating_add(factors::fill(pivots, size));
            let height = heights[side][heights[side].len() - 1].saturating_add(triangle::length(size));
            room.stacks[side] = room.stacks[side].max(height);
            heights[side].extend((size > pivots).then_some(height));
            heights[1 - side].truncate(heights[1 - side].len() - supernode.children as usize);
        }
        room
    }
}
