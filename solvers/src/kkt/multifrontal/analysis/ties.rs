//! An equality has no diagonal, so it can only be a pivot with or after one of its variables. An order that ignores
//! this is undone by delays. So each equality is *tied* to a variable, and the two are ordered as one *unit*.

use super::peeling::{Peeled, members};
use crate::kkt::Structure;
use crate::kkt::graph::{Graph, NONE};
use crate::kkt::groups::Groups;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A node with more neighbours is not worth tying, since it is eliminated late.
const MOST_NEIGHBOURS: usize = 100;

pub struct Ties {
    partners: Vec<u32>,
}

/// The nodes that are not peeled, with each tie as one vertex.
pub struct Units {
    pub nodes: Vec<[u32; 2]>,
    pub graph: Graph,
    unit_of: Vec<u32>,
}

impl Units {
    /// Each takes the place of its later node, so that one tied to a hub stays with the hubs.
    pub fn in_order_of(&self, nodes: impl Iterator<Item = u32>) -> Vec<u32> {
        let mut missing = Vec::from_iter(self.nodes.iter().map(|unit| members(unit).len() as u8));
        let is_complete = |&unit: &u32| {
            missing[unit as usize] -= 1;
            missing[unit as usize] == 0
        };
        nodes.map(|node| self.unit_of[node as usize]).filter(is_complete).collect()
    }
}

impl Ties {
    pub fn new(node_count: usize) -> Self {
        Self { partners: vec![NONE; node_count] }
    }

    /// [`NONE`] if it has none.
    pub fn partner(&self, node: usize) -> u32 {
        self.partners[node]
    }

    /// Ties each loose equality to a variable that it seems to define, or else to the one whose other rows overlap
    /// it most, such as the centre of a stencil.
    pub fn extend(&mut self, structure: Structure<'_>, graph: &Graph, remains: impl Fn(usize) -> bool) {
        let n = graph.variable_count;
        let degree = |node: u32| graph.neighbours(node as usize).len();
        let mut overlaps = Overlaps { shared: vec![0; graph.node_count], variables: vec![], scores: vec![] };
        let mut variables = vec![];
        for row in (n..graph.node_count).filter(|&row| structure.is_equality[row - n] && remains(row)) {
            if self.partners[row] != NONE || degree(row as u32) > MOST_NEIGHBOURS {
                continue;
            }
            let is_candidate =
                |&&node: &&u32| (node as usize) < n && remains(node as usize) && degree(node) <= MOST_NEIGHBOURS;
            variables.clear();
            variables.extend(graph.neighbours(row).iter().filter(is_candidate));
            let is_free = |node: u32| self.partners[node as usize] == NONE && !structure.is_fixed[node as usize];
            let mut free = variables.iter().copied().filter(|&variable| is_free(variable));
            let Some(lightest) = free.clone().min_by_key(|&variable| degree(variable)) else { continue };
            let is_defined =
                variables.iter().all(|&other| other == lightest || 3 * degree(lightest) <= 2 * degree(other));
            let chosen = if is_defined || free.nth(1).is_none() {
                lightest
            } else {
                let scored = variables.iter().zip(overlaps.of(graph, &variables)).filter(|pair| is_free(*pair.0));
                scored.max_by_key(|pair| pair.1).map_or(lightest, |pair| *pair.0)
            };
            (self.partners[row], self.partners[chosen as usize]) = (chosen, row as u32);
        }
    }

    /// Contracts the ties in the graph that the leaves left.
    pub fn units(&self, rest: &Graph, peeled: &Peeled) -> Units {
        let mut unit_of = vec![0; rest.node_count];
        peeled.pivots.iter().flat_map(members).for_each(|&node| unit_of[node as usize] = NONE);
        let mut nodes = vec![];
        for (node, &partner) in (0..).zip(&self.partners) {
            if partner > node && unit_of[node as usize] != NONE {
                members(&[node, partner]).iter().for_each(|&member| unit_of[member as usize] = nodes.len() as u32);
                nodes.push([node, partner]);
            }
        }
        let (mut neighbours, mut met_by) = (Groups::default(), vec![NONE; nodes.len()]);
        for (unit, pivot) in (0..).zip(&nodes) {
            met_by[unit as usize] = unit;
            let others = members(pivot).iter().flat_map(|&node| rest.neighbours(node as usize));
            let others = others.map(|&node| unit_of[node as usize]);
            neighbours.push(others.filter(|&other| core::mem::replace(&mut met_by[other as usize], unit) != unit));
        }
        Units { graph: Graph::with_neighbours(nodes.len(), neighbours), nodes, unit_of }
    }
}

/// Scores the variables of a row by how much their other rows have in common with it.
struct Overlaps {
    /// How many of the variables each row has. It is zero between calls.
    shared: Vec<i32>,
    /// The latest answer, since the rows of one function have the same variables.
    variables: Vec<u32>,
    scores: Vec<i32>,
}

impl Overlaps {
    fn of(&mut self, graph: &Graph, variables: &[u32]) -> &[i32] {
        if variables != self.variables {
            let rows = |&variable: &u32| {
                let neighbours = graph.neighbours(variable as usize).iter().map(|&node| node as usize);
                neighbours.filter(|&node| node >= graph.variable_count)
            };
            variables.iter().flat_map(rows).for_each(|row| self.shared[row] += 1);
            // A row that shares nothing else counts against the variable.
            let score = |variable| rows(variable).map(|row| 2 * self.shared[row] - 3).sum::<i32>();
            self.scores.clear();
            self.scores.extend(variables.iter().map(score));
            variables.iter().flat_map(rows).for_each(|row| self.shared[row] = 0);
            variables.clone_into(&mut self.variables);
        }
        &self.scores
    }
}
