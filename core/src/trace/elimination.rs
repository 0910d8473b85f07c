//! The Jacobian and the weighted Hessian of a path as symbols, by eliminating its inner nodes one at a time.
//!
//! Each node has *slopes* in the nodes that it is computed from, and pairs of nodes have *curvatures*, so that the
//! Hessian is `Σ curvature(a, b) ∇a ∇bᵀ`. The chain rule removes a node from both, in any order. The cheapest goes
//! first, as in Markowitz's rule, so each call of a model's rates is differentiated in its own arguments before it is
//! chained.

use super::graph::{Graph, ONE, Symbol, ZERO};
use super::partials::{Algebra, Partials};
use super::recording::{Kind, Path};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use alloc::collections::{BTreeMap, BTreeSet, BinaryHeap};
use core::cmp::Reverse;
use core::mem::take;

#[derive(Clone, Default)]
pub struct Vertex {
    pub slopes: BTreeMap<u32, Symbol>,
    /// With itself too. The other end has the same.
    pub curvatures: BTreeMap<u32, Symbol>,
    /// Those that have a slope in it.
    users: BTreeSet<u32>,
}

impl Vertex {
    /// The products that its elimination takes, less one for each entry that reads it, which goes.
    fn cost(&self, own: u32) -> i64 {
        let (slopes, readers) = (self.slopes.len() as i64, (self.users.len() + self.curvatures.len()) as i64);
        (slopes - 1) * readers + if self.curvatures.contains_key(&own) { slopes * (slopes + 1) / 2 } else { 0 }
    }
}

struct Elimination<'a, 'b> {
    graph: &'a mut Graph<'b>,
    vertices: Vec<Vertex>,
}

/// A vertex for each node and then each output, with only the inputs left in their slopes and curvatures. `None` if
/// that takes more than `max_terms`.
pub fn eliminate(path: &Path, graph: &mut Graph<'_>, second_order: bool, max_terms: usize) -> Option<Vec<Vertex>> {
    let mut state = Elimination { graph, vertices: vec![Vertex::default(); path.nodes.len() + path.outputs.len()] };
    state.linearise(path, second_order);
    let mut is_left = Vec::from_iter(path.nodes.iter().map(|node| node.kind != Kind::Input));
    let entry = |vertices: &[Vertex], node: u32| (Reverse(vertices[node as usize].cost(node)), node);
    let mut queue = BinaryHeap::from_iter((0..is_left.len() as u32).map(|node| entry(&state.vertices, node)));
    let mut work = 0;
    while let Some(top @ (_, node)) = queue.pop() {
        if !is_left[node as usize] || top != entry(&state.vertices, node) {
            continue;
        }
        is_left[node as usize] = false;
        let vertex = take(&mut state.vertices[node as usize]);
        work += vertex.slopes.len() * (vertex.users.len() + vertex.curvatures.len() + vertex.slopes.len());
        (work < 8 * max_terms && state.graph.terms.len() < max_terms).then_some(())?;
        state.bypass(node, &vertex);
        let neighbours = vertex.slopes.keys().chain(vertex.curvatures.keys()).chain(&vertex.users);
        let neighbours = neighbours.filter(|&&other| is_left.get(other as usize) == Some(&true));
        queue.extend(neighbours.map(|&other| entry(&state.vertices, other)));
    }
    Some(state.vertices)
}

impl Elimination<'_, '_> {
    /// Gives each node that an output needs its own derivatives. The second are weighted by a reverse sweep.
    fn linearise(&mut self, path: &Path, second_order: bool) {
        let mut adjoints = vec![ZERO; path.nodes.len()];
        for (row, &output) in path.outputs.iter().enumerate() {
            self.add_slope((path.nodes.len() + row) as u32, output, ONE);
            let weight = if second_order { self.graph.weight(row) } else { ZERO };
            adjoints[output as usize] = self.graph.add(adjoints[output as usize], weight);
        }
        for node in (0..path.nodes.len()).rev() {
            if self.vertices[node].users.is_empty() {
                continue;
            }
            let Partials { operands: [a, b], first, second } = path.partials(node, self.graph);
            let adjoint = if path.nodes[node].kind == Kind::Tangent { ZERO } else { adjoints[node] };
            for (operand, slope) in [a, b].into_iter().zip(first) {
                let Some(slope) = slope else { continue };
                self.add_slope(node as u32, operand, slope);
                let term = self.graph.mul(adjoint, slope);
                adjoints[operand as usize] = self.graph.add(adjoints[operand as usize], term);
            }
            for (ends, curvature) in [[a, a], [b, b], [a, b]].into_iter().zip(second) {
                let term = self.graph.mul(adjoint, curvature.unwrap_or(ZERO));
                self.add_curvature(ends, term);
            }
        }
    }

    fn add_slope(&mut self, user: u32, node: u32, term: Symbol) {
        let slope = self.vertices[user as usize].slopes.entry(node).or_insert(ZERO);
        *slope = self.graph.add(*slope, term);
        self.vertices[node as usize].users.insert(user);
    }

    fn add_curvature(&mut self, [a, b]: [u32; 2], term: Symbol) {
        if term.term != ZERO.term {
            let sum = self.graph.add(*self.vertices[a as usize].curvatures.get(&b).unwrap_or(&ZERO), term);
            self.vertices[a as usize].curvatures.insert(b, sum);
            self.vertices[b as usize].curvatures.insert(a, sum);
        }
    }

    /// Hands what a node's vertex had on to the nodes that it is computed from.
    fn bypass(&mut self, node: u32, Vertex { slopes, curvatures, users }: &Vertex) {
        slopes.keys().for_each(|&source| _ = self.vertices[source as usize].users.remove(&node));
        for &user in users {
            let outer = self.vertices[user as usize].slopes.remove(&node).unwrap_or(ZERO);
            for (&source, &inner) in slopes {
                let term = self.graph.mul(outer, inner);
                self.add_slope(user, source, term);
            }
        }
        for (&other, &curvature) in curvatures.iter().filter(|(other, _)| **other != node) {
            self.vertices[other as usize].curvatures.remove(&node);
            for (&source, &slope) in slopes.iter().filter(|(source, _)| **source != other) {
                let term = self.graph.mul(curvature, slope);
                self.add_curvature([source, other], term);
            }
            if let Some(&slope) = slopes.get(&other) {
                let doubled = self.graph.twice(slope);
                let term = self.graph.mul(curvature, doubled);
                self.add_curvature([other, other], term);
            }
        }
        let Some(&curvature) = curvatures.get(&node) else { return };
        for (&a, &slope) in slopes {
            let half = self.graph.mul(curvature, slope);
            for (&b, &slope) in slopes.range(..=a) {
                let term = self.graph.mul(half, slope);
                self.add_curvature([a, b], term);
            }
        }
    }
}
