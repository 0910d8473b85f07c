//! Peels off the *leaves*: pivots with so few neighbours that a dense front would cost more than their arithmetic.
//!
//! A peeled leaf stands for the clique of its rows, as in a quotient graph, so the graph itself never changes.

use super::ties::Ties;
use crate::kkt::Structure;
use crate::kkt::graph::{Graph, NONE};
use crate::kkt::groups::Groups;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The most rows below a leaf's pivot.
pub const LONGEST_LEAF: usize = 7;

/// Leaves up to this length go first. A longer variable on its own would fill in more than a good order does.
const SHORT_LEAF: usize = 4;

/// The most nodes in a leaf and those that update it. An unstable one delays all the leaves above it.
const LARGEST_TWIG: usize = 8;

/// In the order of their elimination.
#[derive(Default)]
pub struct Peeled {
    /// One node and [`NONE`], or a variable and its equality.
    pub pivots: Vec<[u32; 2]>,
    pub rows: Groups<u32>,
    /// The first leaf that each one updates, or [`NONE`].
    pub parents: Vec<u32>,
}

pub struct Peeling<'a> {
    graph: &'a Graph,
    peeled: Peeled,
    /// The leaf that each node is part of, or [`NONE`].
    leaf_of: Vec<u32>,
    twig_sizes: Vec<u8>,
    /// The latest search that met each node.
    met_in: Vec<u32>,
    search: u32,
    /// What the latest search found: remaining nodes, and leaves without a parent.
    rows: Vec<u32>,
    children: Vec<u32>,
}

impl<'a> Peeling<'a> {
    /// Returns the leaves, the graph that they leave behind, and the ties among its nodes.
    pub fn run(structure: Structure<'_>, graph: &'a Graph) -> (Peeled, Graph, Ties) {
        let (n, count) = (graph.variable_count, graph.node_count);
        let mut peeling = Self {
            graph,
            peeled: Peeled::default(),
            leaf_of: vec![NONE; count],
            twig_sizes: vec![],
            met_in: vec![0; count],
            search: 0,
            rows: vec![],
            children: vec![],
        };
        let is_equality = |node: usize| node >= n && structure.is_equality[node - n];
        // Inputs and slacks go before the ties are made: their coefficients are often too small to pivot on.
        (0..n).for_each(|variable| peeling.try_peel([variable as u32, NONE], 1));
        (n..count).filter(|&row| !is_equality(row)).for_each(|row| peeling.try_peel([row as u32, NONE], SHORT_LEAF));
        let mut ties = Ties::new(count);
        ties.extend(structure, graph, |node| peeling.remains(node));
        for most_rows in [SHORT_LEAF, LONGEST_LEAF] {
            for node in (0..count).filter(|&node| !is_equality(node)) {
                if most_rows == SHORT_LEAF || node >= n || ties.partner(node) != NONE {
                    peeling.try_peel([node as u32, ties.partner(node)], most_rows);
                }
            }
        }
        let rest = peeling.rest();
        ties.extend(structure, &rest, |node| peeling.remains(node));
        (peeling.peeled, rest, ties)
    }

    fn remains(&self, node: usize) -> bool {
        self.leaf_of[node] == NONE
    }

    /// A leaf needs a row, since a front must be there to take it if it is unstable.
    #[inline]
    fn try_peel(&mut self, pivot: [u32; 2], most_rows: usize) {
        let nodes = members(&pivot);
        let is_narrow = |&node: &u32| self.graph.neighbours(node as usize).len() <= most_rows + LARGEST_TWIG;
        if !(self.remains(pivot[0] as usize) && nodes.iter().all(is_narrow) && self.find_rows(nodes, most_rows)) {
            return;
        }
        let size =
            self.children.iter().fold(nodes.len(), |size, &child| size + self.twig_sizes[child as usize] as usize);
        if size <= LARGEST_TWIG && !self.rows.is_empty() {
            let leaf = self.peeled.pivots.len() as u32;
            self.children.iter().for_each(|&child| self.peeled.parents[child as usize] = leaf);
            nodes.iter().for_each(|&node| self.leaf_of[node as usize] = leaf);
            self.peeled.pivots.push(pivot);
            self.peeled.rows.push(self.rows.iter().copied());
            self.peeled.parents.push(NONE);
            self.twig_sizes.push(size as u8);
        }
    }

    /// Finds the remaining neighbours of `nodes`, unless there are more than `most`.
    #[inline]
    fn find_rows(&mut self, nodes: &[u32], most: usize) -> bool {
        let Self { graph, peeled, leaf_of, met_in, search, rows, children, .. } = self;
        *search += 1;
        rows.clear();
        children.clear();
        nodes.iter().for_each(|&node| met_in[node as usize] = *search);
        let mut is_new = |node: u32| core::mem::replace(&mut met_in[node as usize], *search) != *search;
        for &node in nodes {
            for &other in graph.neighbours(node as usize) {
                let mut leaf = leaf_of[other as usize];
                if leaf == NONE {
                    rows.extend(is_new(other).then_some(other));
                } else {
                    while peeled.parents[leaf as usize] != NONE {
                        leaf = peeled.parents[leaf as usize];
                    }
                    if is_new(peeled.pivots[leaf as usize][0]) {
                        children.push(leaf);
                        rows.extend(peeled.rows.get(leaf as usize).iter().filter(|&&row| is_new(row)));
                    }
                }
                if rows.len() > most {
                    return false;
                }
            }
        }
        true
    }

    /// The graph of the Schur complement. Peeled nodes have no neighbours in it.
    fn rest(&mut self) -> Graph {
        let mut neighbours = Groups::default();
        for node in 0..self.graph.node_count {
            self.rows.clear();
            if self.remains(node) {
                self.find_rows(&[node as u32], usize::MAX);
            }
            neighbours.push(self.rows.iter().copied());
        }
        Graph::with_neighbours(self.graph.variable_count, neighbours)
    }
}

/// The one or two nodes of a pivot.
#[inline(always)]
pub fn members(pivot: &[u32; 2]) -> &[u32] {
    &pivot[..1 + usize::from(pivot[1] != NONE)]
}
