//! The graph of `K`: a node for each variable and row, an edge for each entry off the diagonal.

use super::Structure;
use super::groups::Groups;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The most variables, and the most rows, that can be set aside as hubs.
const MOST_HUBS: usize = 32;

/// Stands for no node, or no other item with a 32-bit index.
pub const NONE: u32 = u32::MAX;

pub struct Graph {
    /// The nodes before this one are variables.
    pub variable_count: usize,
    pub node_count: usize,
    neighbours: Groups<u32>,
}

impl Graph {
    pub fn new(structure: Structure<'_>) -> Self {
        let (n, m) = structure.sizes();
        let neighbours = Groups::new(n + m, |neighbours| {
            structure.for_each_entry(|a, b| {
                if a != b {
                    neighbours.push(a, b as u32);
                    neighbours.push(b, a as u32);
                }
            });
        });
        Self::with_neighbours(n, neighbours)
    }

    pub fn with_neighbours(variable_count: usize, neighbours: Groups<u32>) -> Self {
        Self { variable_count, node_count: neighbours.count(), neighbours }
    }

    /// Twice the number of edges.
    pub fn edge_ends(&self) -> usize {
        self.neighbours.all().len()
    }

    #[inline(always)]
    pub fn neighbours(&self, node: usize) -> &[u32] {
        self.neighbours.get(node)
    }

    /// The few nodes with far more neighbours than the rest of their kind, such as a free final time or a budget row.
    pub fn hubs(&self) -> Vec<u32> {
        let mut hubs = Vec::new();
        for kind in [0..self.variable_count, self.variable_count..self.node_count] {
            // The greatest degrees, in descending order. The zeros let all of a kind be hubs if it has few nodes.
            let mut top = [(0, 0); MOST_HUBS + 1];
            for node in kind {
                let degree = self.neighbours(node).len();
                if degree > top[MOST_HUBS].0 {
                    let rank = top.partition_point(|other| other.0 >= degree);
                    top[rank..].rotate_right(1);
                    top[rank] = (degree, node as u32);
                }
            }
            let is_gap = |pair: &[(usize, u32)]| pair[0].0 >= 8 && 2 * pair[0].0 >= 3 * pair[1].0;
            let count = top.windows(2).rposition(is_gap).map_or(0, |last| last + 1);
            hubs.extend(top[..count].iter().map(|hub| hub.1));
        }
        hubs
    }
}
