//! Gives a *slot* among the values to every entry of `K`, and to every entry that the leaves fill in.
//!
//! The slots run down the columns, each from its diagonal, in the order of their elimination.

use super::peeling::{Peeled, members};
use super::tree::Tree;
use crate::kkt::graph::Graph;
use crate::kkt::groups::Groups;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

pub struct Slots {
    /// The place of each node in the order of elimination.
    ranks: Vec<u32>,
    /// The ranks of each column's rows, ascending.
    columns: Groups<u32>,
}

impl Slots {
    /// It sorts the rows of each leaf by rank.
    pub fn new(peeled: &mut Peeled, rest: &Graph, tree: &Tree) -> Self {
        let mut order = Vec::with_capacity(rest.node_count);
        peeled.pivots.iter().for_each(|pivot| order.extend(members(pivot)));
        let first_in_fronts = order.len();
        (0..tree.supernodes.len()).for_each(|front| order.extend(tree.pivots(front)));
        let ranks = super::ranks(&order);
        let rank_of = |&node: &u32| ranks[node as usize];
        let mut columns = Groups::default();
        for (leaf, pivot) in peeled.pivots.iter().enumerate() {
            let (nodes, rows) = (members(pivot), peeled.rows.get_mut(leaf));
            rows.sort_unstable_by_key(rank_of);
            (0..nodes.len()).for_each(|first| columns.push(nodes[first..].iter().chain(&*rows).map(rank_of)));
        }
        for (column, &node) in (0..).zip(&order).skip(first_in_fronts) {
            let rows = rest.neighbours(node as usize).iter().map(rank_of).filter(|&row| row > column);
            columns.push([column].into_iter().chain(rows));
            columns.get_mut(column as usize).sort_unstable();
        }
        Self { ranks, columns }
    }

    pub fn count(&self) -> usize {
        self.columns.all().len()
    }

    #[inline]
    pub fn diagonal(&self, node: u32) -> u32 {
        self.columns.range(self.ranks[node as usize] as usize).start as u32
    }

    /// The slot of the entry between two nodes.
    #[inline]
    pub fn between(&self, a: u32, b: u32) -> u32 {
        let (a, b) = (self.ranks[a as usize], self.ranks[b as usize]);
        let (row, column) = (a.max(b), a.min(b) as usize);
        (self.columns.range(column).start + self.columns.get(column).partition_point(|&other| other < row)) as u32
    }

    /// The row and column in its front of each slot that belongs to one. Those slots are the last.
    pub fn in_fronts(&self, tree: &Tree) -> Groups<[u16; 2]> {
        let (mut spots, mut positions) = (Groups::default(), vec![0; self.ranks.len()]);
        for front in 0..tree.supernodes.len() {
            let rank_of = |&node: &u32| self.ranks[node as usize] as usize;
            tree.nodes.get(front).iter().zip(0..).for_each(|(node, position)| positions[rank_of(node)] = position);
            let (columns, positions) = (tree.pivots(front).iter().map(rank_of), &positions);
            spots.push(columns.flat_map(|column| {
                self.columns.get(column).iter().map(move |&row| [positions[row as usize], positions[column]])
            }));
        }
        spots
    }
}
