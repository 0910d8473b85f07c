//! A time axis for the nodes of `K`, from breadth-first search. An edge joins equal or adjacent levels, or a hub.

use crate::kkt::graph::Graph;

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
}

impl Levels {
    /// Parts of the graph that only hubs connect follow one another.
    pub fn new(graph: &Graph, hubs: &[u32], start: Start) -> Self {
        let count = graph.node_count;
        let mut levels = Self { order: Vec::with_capacity(count), level: vec![UNSEEN; count], depth: 0 };
        hubs.iter().for_each(|&hub| levels.level[hub as usize] = HUB);
        for seed in 0..count {
            if levels.level[seed] == UNSEEN {
                let first = levels.order.len();
                let mut end = levels.search(graph, first, seed);
                for _ in 0..if start == Start::NearFirstVariable { 2 } else { 1 } {
                    end = levels.search(graph, first, end);
                }
                levels.depth = levels.level[end] as usize + 1;
            }
        }
        levels.order.extend(hubs);
        levels.order.reverse();
        levels
    }

    /// `None` for a hub.
    #[inline(always)]
    pub fn of(&self, node: usize) -> Option<u32> {
        Some(self.level[node]).filter(|&level| level != HUB)
    }

    /// Replaces `order[first..]` with the nodes that `root` reaches, and returns the farthest.
    fn search(&mut self, graph: &Graph, first: usize, root: usize) -> usize {
        let Self { order, level, depth } = self;
        order.drain(first..).for_each(|node| level[node as usize] = UNSEEN);
        order.push(root as u32);
        level[root] = *depth as u32;
        let mut next = first;
        while let Some(&node) = order.get(next) {
            let farther = level[node as usize] + 1;
            for &neighbour in graph.neighbours(node as usize) {
                if level[neighbour as usize] == UNSEEN {
                    level[neighbour as usize] = farther;
                    order.push(neighbour);
                }
            }
            next += 1;
        }
        order[next - 1] as usize
    }
}
