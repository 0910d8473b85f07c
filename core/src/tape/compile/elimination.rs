//! The Jacobian and the weighted Hessian of a graph as symbols, by eliminating its inner vertices one at a time.
//!
//! Each vertex has *slopes* in those that it is computed from, and pairs of vertices have *curvatures*, so that the
//! Hessian is `Σ curvature(a, b) ∇a ∇bᵀ`. The chain rule removes a vertex from both, in any order. The cheapest goes
//! first, as in Markowitz's rule, so each call of a model's rates is differentiated in its own arguments before it is
//! chained.

use super::allowance::{HEADROOM, SLACK, widen};
use super::edges::{Arena, Edge, Edges};
use super::graph::{FIRST_LANE, Graph, ONE, Symbol, Term, ZERO};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use alloc::collections::BinaryHeap;
use core::cmp::Reverse;
use core::ops::Range;

#[derive(Clone, Copy, Debug, Default)]
struct Vertex {
    slopes: Edges,
    /// With itself too. The other end has the same, unless it is a variable. Of two variables, the later has it.
    curvatures: Edges,
    /// Those that have a slope in it. A variable keeps no list.
    users: Edges,
    /// How many of those slopes were scalars at first.
    scalar_users: u32,
    /// Whether it depends on a variable, and whether it has a curvature with itself.
    varies: bool,
    is_curved: bool,
    /// Whether it is a sum of squares under a loss, and whether it is computed from one.
    is_under_loss: bool,
    follows_loss: bool,
    /// The cost with which it is in the queue.
    queued: Option<i32>,
}

impl Vertex {
    /// The products that its elimination takes, less one for each entry that reads it, which goes.
    ///
    /// A scalar slope takes no slot until it is multiplied. So a vertex with many, such as a neuron, waits for its sources.
    fn cost(&self) -> i32 {
        const FEW: u32 = 4;
        let (slopes, readers) = (self.slopes.len() as i64, (self.users.len() + self.curvatures.len()) as i64);
        let pairs = if self.is_curved { slopes * (slopes + 1) / 2 } else { 0 };
        ((slopes - 1) * readers + pairs + i64::from(self.scalar_users.saturating_sub(FEW))).min(i32::MAX.into()) as i32
    }
}

/// A vertex for each term of a graph and then each output.
#[derive(Debug, Default)]
pub struct Elimination {
    vertices: Vec<Vertex>,
    arena: Arena,
    adjoints: Vec<Symbol>,
    queue: BinaryHeap<(Reverse<i32>, u32)>,
}

impl Elimination {
    pub fn widen(&mut self) -> Option<()> {
        self.queue.try_reserve(HEADROOM * self.queue.capacity() + SLACK).ok()?;
        widen([&mut self.vertices, &mut self.arena.buffer, &mut self.adjoints])
    }

    /// Leaves only the variables in the slopes and curvatures. `None` if the graph's allowance does not suffice.
    pub fn run(&mut self, graph: &mut Graph, second_order: bool) -> Option<()> {
        let inner = graph.given[2] as u32..graph.terms.len() as u32;
        graph.allowance.refill(&mut self.vertices, graph.terms.len() + graph.outputs.len(), Vertex::default())?;
        graph.allowance.refill(&mut self.adjoints, graph.terms.len(), ZERO)?;
        self.arena.clear();
        self.queue.clear();
        self.linearise(graph, second_order)?;
        self.remove_losses(graph, inner.clone())?;
        inner.clone().try_for_each(|index| self.enqueue(graph, index))?;
        while let Some((Reverse(cost), index)) = self.queue.pop() {
            if self.vertices[index as usize].queued != Some(cost) {
                continue;
            }
            let vertex = core::mem::take(&mut self.vertices[index as usize]);
            (graph.terms.len().saturating_add(cost.max(0) as usize) <= graph.max_terms).then_some(())?;
            self.bypass(graph, index, vertex)?;
            for edges in [vertex.slopes, vertex.curvatures, vertex.users] {
                for position in 0..edges.len() {
                    let (other, _) = self.arena.at(edges, position);
                    if inner.contains(&other) {
                        self.enqueue(graph, other)?;
                    }
                }
                self.arena.release(edges);
            }
        }
        graph.allowance.check()
    }

    /// Eliminates whatever follows a sum of squares under a loss, and keeps the curvature that this leaves in the sum only
    /// where it is positive.
    fn remove_losses(&mut self, graph: &mut Graph, inner: Range<u32>) -> Option<()> {
        let Some(&first) = graph.under_losses.iter().min() else { return Some(()) };
        graph.under_losses.iter().for_each(|&term| self.vertices[term as usize].is_under_loss = true);
        let later = first.max(inner.start)..inner.end;
        for term in later.clone() {
            let mut sources = graph.arguments(term).into_iter().flatten().map(|source| self.vertices[source as usize]);
            let follows_loss = sources.any(|source| source.is_under_loss || source.follows_loss);
            self.vertices[term as usize].follows_loss = follows_loss;
        }
        for term in later.rev() {
            let vertex = &mut self.vertices[term as usize];
            if vertex.is_under_loss && vertex.is_curved {
                let curvature = self.arena.entry(&mut vertex.curvatures, term, &mut graph.allowance)?;
                *curvature = graph.positive_part(*curvature);
            }
            if vertex.follows_loss {
                let vertex = core::mem::take(vertex);
                self.bypass(graph, term, vertex)?;
                [vertex.slopes, vertex.curvatures, vertex.users]
                    .into_iter()
                    .for_each(|edges| self.arena.release(edges));
            }
        }
        Some(())
    }

    /// The slopes of an output, by the vertices of the variables.
    pub fn slopes(&self, graph: &Graph, output: usize) -> &[Edge] {
        self.arena.all(self.vertices[self.vertices.len() - graph.outputs.len() + output].slopes)
    }

    /// A row of the Hessian's lower triangle.
    pub fn curvatures(&self, lane: usize) -> &[Edge] {
        self.arena.all(self.vertices[FIRST_LANE + lane].curvatures)
    }

    #[inline]
    fn enqueue(&mut self, graph: &Graph, index: u32) -> Option<()> {
        let vertex = &mut self.vertices[index as usize];
        let cost = vertex.cost();
        if !vertex.users.is_empty() && vertex.queued.replace(cost) != Some(cost) {
            (self.queue.len() < self.queue.capacity() || !graph.allowance.is_fixed).then_some(())?;
            self.queue.push((Reverse(cost), index));
        }
        Some(())
    }

    fn varies(&self, term: u32) -> bool {
        self.vertices[term as usize].varies
    }

    /// Gives each term that links an output to a variable its own derivatives. The second are weighted by a reverse sweep.
    fn linearise(&mut self, graph: &mut Graph, second_order: bool) -> Option<()> {
        let count = graph.terms.len() as u32;
        for term in 0..count {
            let inherits = graph.arguments(term).is_some_and(|[a, b]| self.varies(a) || self.varies(b));
            self.vertices[term as usize].varies = inherits || graph.is_variable(term);
        }
        for row in 0..graph.outputs.len() {
            let (term, is_negated) = (graph.outputs[row].term(), graph.outputs[row].is_negated());
            if self.varies(term) {
                self.add_slope(graph, count + row as u32, term, ONE.signed(is_negated))?;
                let weight = if second_order { graph.weight(row).signed(is_negated) } else { ZERO };
                self.adjoints[term as usize] = graph.add(self.adjoints[term as usize], weight);
            }
        }
        for term in (0..count).rev() {
            let Some([a, b]) = graph.arguments(term).filter(|_| !self.vertices[term as usize].users.is_empty()) else {
                continue;
            };
            let [by_a, by_b, aa, bb, ab] = graph.derivatives(term);
            let is_tangent = matches!(graph.terms[term as usize], Term::Tangent(_));
            let adjoint = if is_tangent { ZERO } else { self.adjoints[term as usize] };
            let (first, ab) = match a == b {
                true if by_a == by_b => ([graph.twice(by_a), ZERO], graph.twice(ab)),
                true => ([graph.add(by_a, by_b), ZERO], graph.twice(ab)),
                false => ([by_a, by_b], ab),
            };
            for (operand, slope) in [a, b].into_iter().zip(first) {
                if self.varies(operand) {
                    self.add_slope(graph, term, operand, slope)?;
                    self.vertices[operand as usize].scalar_users += u32::from(graph.is_scalar(slope.term()));
                    let share = graph.mul(adjoint, slope);
                    self.adjoints[operand as usize] = graph.add(self.adjoints[operand as usize], share);
                }
            }
            for (ends, curvature) in [([a, a], aa), ([b, b], bb), ([a, b], ab)] {
                if ends.iter().all(|&end| self.varies(end)) {
                    let weighted = graph.mul(adjoint, curvature);
                    self.add_curvature(graph, ends, weighted)?;
                }
            }
        }
        Some(())
    }

    #[inline]
    fn add_slope(&mut self, graph: &mut Graph, user: u32, vertex: u32, term: Symbol) -> Option<()> {
        if term.is_zero() {
            return graph.allowance.check();
        }
        let slope = self.arena.entry(&mut self.vertices[user as usize].slopes, vertex, &mut graph.allowance)?;
        let is_new = slope.is_zero();
        *slope = graph.add(*slope, term);
        if is_new && !graph.is_variable(vertex) {
            self.arena.entry(&mut self.vertices[vertex as usize].users, user, &mut graph.allowance)?;
        }
        Some(())
    }

    #[inline]
    fn add_curvature(&mut self, graph: &mut Graph, [a, b]: [u32; 2], term: Symbol) -> Option<()> {
        if term.is_zero() {
            return graph.allowance.check();
        }
        // The variables are the first vertices.
        let (earlier, later) = (a.min(b), a.max(b));
        let curvature =
            self.arena.entry(&mut self.vertices[later as usize].curvatures, earlier, &mut graph.allowance)?;
        let sum = graph.add(*curvature, term);
        *curvature = sum;
        if a == b {
            self.vertices[a as usize].is_curved = true;
        } else if !graph.is_variable(earlier) {
            *self.arena.entry(&mut self.vertices[earlier as usize].curvatures, later, &mut graph.allowance)? = sum;
        }
        Some(())
    }

    /// Hands what a vertex had on to those that it is computed from.
    fn bypass(
        &mut self,
        graph: &mut Graph,
        index: u32,
        Vertex { slopes, curvatures, users, .. }: Vertex,
    ) -> Option<()> {
        for position in 0..slopes.len() {
            let (source, _) = self.arena.at(slopes, position);
            self.arena.remove(&mut self.vertices[source as usize].users, index);
        }
        for position in 0..users.len() {
            let (user, _) = self.arena.at(users, position);
            let outer = self.arena.remove(&mut self.vertices[user as usize].slopes, index);
            for position in 0..slopes.len() {
                let (source, inner) = self.arena.at(slopes, position);
                let term = graph.mul(outer, inner);
                self.add_slope(graph, user, source, term)?;
            }
        }
        for position in 0..curvatures.len() {
            let (other, curvature) = self.arena.at(curvatures, position);
            self.arena.remove(&mut self.vertices[other as usize].curvatures, index);
            for position in (0..slopes.len()).filter(|_| other != index) {
                let (source, slope) = self.arena.at(slopes, position);
                let slope = if source == other { graph.twice(slope) } else { slope };
                let term = graph.mul(curvature, slope);
                self.add_curvature(graph, [source, other], term)?;
            }
        }
        let Some(curvature) = self.arena.get(curvatures, index) else { return Some(()) };
        for first in 0..slopes.len() {
            let (a, slope) = self.arena.at(slopes, first);
            let half = graph.mul(curvature, slope);
            for second in 0..=first {
                let (b, slope) = self.arena.at(slopes, second);
                let term = graph.mul(half, slope);
                self.add_curvature(graph, [a, b], term)?;
            }
        }
        Some(())
    }
}
