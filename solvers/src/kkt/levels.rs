//! A time axis for the nodes of `K`, from breadth-first search. An edge joins equal or adjacent levels, or a hub.

use crate::kkt::graph::Graph;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

const UNSEEN: u32 = u32::MAX;
const HUB: u32 = u32::MAX - 1;

/// Which end of each chain is its start. The sparsity alone does not tell.
#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    NearFirstVariable,
    FarFromFirstVariable,
}

pub struct Levels {
    /// The hubs, then the other nodes from the last level to the first.
    pub order: Vec<u32>,
    level: Vec<u32>,
    pub depth: usize,
    /// The most nodes that the search had waiting, which is about those of the widest level.
    pub width: usize,
    hub_count: usize,
}

impl Levels {
    /// The axes that are worth trying: one with no hubs, and one with all.
    pub fn candidates(graph: &Graph, start: Start, widest: usize) -> Vec<Self> {
        let hubs = graph.hubs();
        let sets = [&[][..], &hubs].into_iter().take(1 + usize::from(!hubs.is_empty()));
        sets.filter_map(|hubs| Self::new(graph, hubs, start, widest)).collect()
    }

    pub fn hubs(&self) -> &[u32] {
        &self.order[..self.hub_count]
    }

    /// The nodes in an order for their elimination, which ends with the hubs.
    pub fn hubs_last(&self) -> impl Iterator<Item = u32> {
        self.order[self.hub_count..].iter().chain(self.hubs()).copied()
    }

    /// Parts of the graph that only hubs connect follow one another. `None` if a level has more than `widest` nodes.
    pub fn new(graph: &Graph, hubs: &[u32], start: Start, widest: usize) -> Option<Self> {
        let count = graph.node_count;
        let mut levels = Self {
            order: Vec::with_capacity(count),
            level: vec![UNSEEN; count],
            depth: 0,
            width: 0,
            hub_count: hubs.len(),
        };
        hubs.iter().for_each(|&hub| levels.level[hub as usize] = HUB);
        for seed in 0..count {
            if levels.level[seed] == UNSEEN {
                let first = levels.order.len();
                let (mut end, mut width) = levels.search(graph, first, seed, widest.saturating_mul(2))?;
                for _ in 0..if start == Start::NearFirstVariable { 2 } else { 1 } {
                    (end, width) = levels.search(graph, first, end, widest)?;
                }
                levels.width = levels.width.max(width);
                levels.depth = levels.level[end] as usize + 1;
            }
        }
        levels.order.extend(hubs);
        levels.order.reverse();
        Some(levels)
    }

    /// `None` for a hub.
    #[inline(always)]
    pub fn of(&self, node: usize) -> Option<u32> {
        Some(self.level[node]).filter(|&level| level != HUB)
    }

    /// Replaces `order[first..]` with the nodes that `root` reaches, and returns the farthest and the width.
    fn search(&mut self, graph: &Graph, first: usize, root: usize, widest: usize) -> Option<(usize, usize)> {
        let Self { order, level, depth, .. } = self;
        order.drain(first..).for_each(|node| level[node as usize] = UNSEEN);
        order.push(root as u32);
        level[root] = *depth as u32;
        let (mut next, mut width) = (first, 0);
        while let Some(&node) = order.get(next) {
            let farther = level[node as usize] + 1;
            for &neighbour in graph.neighbours(node as usize) {
                if level[neighbour as usize] == UNSEEN {
                    level[neighbour as usize] = farther;
                    order.push(neighbour);
                }
            }
            next += 1;
            width = width.max(order.len() - next);
            if width > widest {
                return None;
            }
        }
        Some((order[next - 1] as usize, width))
    }
}
