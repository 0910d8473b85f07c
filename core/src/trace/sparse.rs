//! Sweeps that visit only the derivatives that can be other than zero.
//!
//! Gradients come from a reverse sweep over what one output depends on. The weighted Hessian comes from edge pushing
//! (Gower and Mello, "A new framework for the computation of Hessians"): an edge `(i, j, w)` is the second derivative
//! in two nodes, and each node in turn hands its edges on to its operands.

use super::partials::{Numeric, Partials};
use super::recording::{Kind, Path};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::make_room;
use crate::scalar::taylor::strong_product;
use alloc::collections::BinaryHeap;

const END: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
struct Edge {
    other: u32,
    next: u32,
    weight: f64,
}

/// The buffers of the sweeps. Between sweeps, every sum is `None` and every list empty.
#[derive(Debug)]
pub struct Sweeper {
    adjoints: Vec<Option<f64>>,
    pending: BinaryHeap<u32>,
    touched: Vec<u32>,
    /// The first edge of each node. An edge belongs to the later of its ends that is no input.
    heads: Vec<u32>,
    edges: Vec<Edge>,
    /// The first edge that is not in use.
    free: u32,
    merged: Vec<Option<f64>>,
}

impl Default for Sweeper {
    fn default() -> Self {
        let (adjoints, touched, heads, edges, merged) = Default::default();
        Self { adjoints, pending: BinaryHeap::new(), touched, heads, edges, free: END, merged }
    }
}

/// Adds to a sum, and says whether it has only now begun.
#[inline(always)]
fn accumulate(sum: &mut Option<f64>, term: f64) -> bool {
    let total = sum.map_or(term, |sum| sum + term);
    sum.replace(total).is_none()
}

impl Sweeper {
    /// Makes room for a path of this length and for so many edges. Returns false if there is none.
    pub fn reserve(&mut self, length: usize, edges: usize) -> bool {
        let more = length.saturating_sub(self.heads.len());
        let has_room = make_room(&mut self.adjoints, more)
            && make_room(&mut self.merged, more)
            && make_room(&mut self.heads, more)
            && make_room(&mut self.touched, length)
            && self.pending.try_reserve(length).is_ok();
        self.edges.clear();
        has_room && make_room(&mut self.edges, edges)
    }

    /// How many edges the last Hessian needed at once.
    pub fn edges_used(&self) -> usize {
        self.edges.len()
    }

    fn cover(&mut self, path: &Path) {
        let length = self.heads.len().max(path.nodes.len());
        self.adjoints.resize(length, None);
        self.merged.resize(length, None);
        self.heads.resize(length, END);
    }

    /// Gives the derivative of a node in each lane that it depends on. Says whether the node is curved.
    pub fn gradient(
        &mut self,
        (path, algebra): (&Path, &mut Numeric<'_>),
        node: u32,
        mut entry: impl FnMut(u32, f64),
    ) -> bool {
        self.cover(path);
        let mut is_curved = false;
        self.reach(path, node, 1.0);
        while let Some(node) = self.pending.pop() {
            let Some(adjoint) = self.adjoints[node as usize].take() else { continue };
            let Partials { operands, first, second } = path.partials(node as usize, algebra);
            // A kink is no curve, but neither is it linear.
            is_curved |= second.iter().any(Option::is_some) || !is_arithmetic(path.nodes[node as usize].kind);
            for side in 0..2 {
                if let Some(slope) = first[side] {
                    let term = strong_product(adjoint, slope);
                    self.reach(path, operands[side], term);
                }
            }
        }
        for input in self.touched.drain(..) {
            if let Some((lane, slope)) = path.lane(input).zip(self.adjoints[input as usize].take()) {
                entry(lane, slope);
            }
        }
        is_curved
    }

    #[inline(always)]
    fn reach(&mut self, path: &Path, node: u32, term: f64) {
        if accumulate(&mut self.adjoints[node as usize], term) {
            if path.lane(node).is_some() { self.touched.push(node) } else { self.pending.push(node) }
        }
    }

    /// Gives the terms of the Hessian of `Σ weight(i) * output i`, each with its two lanes, the larger first. Returns
    /// false if `term` has, or if more than `max_edges` were needed at once.
    pub fn hessian(
        &mut self,
        (path, algebra): (&Path, &mut Numeric<'_>),
        weight: impl Fn(usize) -> f64,
        max_edges: usize,
        term: impl FnMut([u32; 2], f64) -> bool,
    ) -> bool {
        self.cover(path);
        self.edges.clear();
        self.free = END;
        for (index, &output) in path.outputs.iter().enumerate() {
            let weight = weight(index);
            accumulate(&mut self.adjoints[output as usize], weight);
        }
        let mut pusher = Pusher { sweeper: self, path, algebra, term, max_edges, goes_on: true };
        for node in (0..path.nodes.len()).rev() {
            let (adjoint, head) = (pusher.sweeper.adjoints[node].take(), pusher.sweeper.heads[node]);
            pusher.sweeper.heads[node] = END;
            if pusher.goes_on && (adjoint.is_some() || head != END) {
                pusher.eliminate(node as u32, adjoint.filter(|_| path.nodes[node].kind != Kind::Tangent), head);
            }
        }
        pusher.goes_on
    }
}

fn is_arithmetic(kind: Kind) -> bool {
    use crate::scalar::Operation::{Add, Div, Mul, Sub};
    matches!(kind, Kind::Constant | Kind::Negation | Kind::Operation(Add | Sub | Mul | Div))
}

struct Pusher<'a, 'b, F> {
    sweeper: &'a mut Sweeper,
    path: &'a Path,
    algebra: &'a mut Numeric<'b>,
    term: F,
    max_edges: usize,
    goes_on: bool,
}

impl<F: FnMut([u32; 2], f64) -> bool> Pusher<'_, '_, F> {
    fn eliminate(&mut self, node: u32, adjoint: Option<f64>, head: u32) {
        let Partials { operands: [a, b], first, second } = self.path.partials(node as usize, self.algebra);
        let own = self.merge(node, head);
        while let Some(other) = self.sweeper.touched.pop() {
            let Some(weight) = self.sweeper.merged[other as usize].take() else { continue };
            for (operand, slope) in [a, b].into_iter().zip(first) {
                let Some(pushed) = slope.map(|slope| strong_product(weight, slope)) else { continue };
                let pushed = if operand == other { 2.0 * pushed } else { pushed };
                self.connect(operand, other, pushed);
            }
        }
        for (([i, j], ends), curvature) in
            [([0, 0], [a, a]), ([1, 1], [b, b]), ([0, 1], [a, b])].into_iter().zip(second)
        {
            if let (Some(own), Some(left), Some(right)) = (own, first[i], first[j]) {
                let pushed = strong_product(own, left);
                let pushed = strong_product(pushed, right);
                self.connect(ends[0], ends[1], pushed);
            }
            if let Some(created) = adjoint.zip(curvature).map(|(adjoint, curvature)| strong_product(adjoint, curvature))
            {
                self.connect(ends[0], ends[1], created);
            }
        }
        for (operand, slope) in [a, b].into_iter().zip(first) {
            if let Some(term) = adjoint.zip(slope).map(|(adjoint, slope)| strong_product(adjoint, slope)) {
                accumulate(&mut self.sweeper.adjoints[operand as usize], term);
            }
        }
    }

    /// Sums a node's edges by their other ends, and frees them. Returns its edge to itself.
    fn merge(&mut self, node: u32, mut at: u32) -> Option<f64> {
        let Sweeper { edges, free, merged, touched, .. } = self.sweeper;
        while let Some(edge) = edges.get_mut(at as usize) {
            if accumulate(&mut merged[edge.other as usize], edge.weight) {
                touched.push(edge.other);
            }
            at = core::mem::replace(&mut edge.next, core::mem::replace(free, at));
        }
        merged[node as usize].take()
    }

    #[inline(always)]
    fn connect(&mut self, a: u32, b: u32, weight: f64) {
        let (owner, other) = match (self.path.lane(a), self.path.lane(b)) {
            (Some(a), Some(b)) => return self.goes_on &= (self.term)([a.max(b), a.min(b)], weight),
            (Some(_), None) => (b, a),
            (None, Some(_)) => (a, b),
            (None, None) => (a.max(b), a.min(b)),
        };
        let Sweeper { edges, free, heads, .. } = self.sweeper;
        let edge = Edge { other, next: heads[owner as usize], weight };
        if let Some(spare) = edges.get_mut(*free as usize) {
            heads[owner as usize] = core::mem::replace(free, core::mem::replace(spare, edge).next);
        } else if edges.len() < self.max_edges && make_room(edges, 1) {
            heads[owner as usize] = edges.len() as u32;
            edges.push(edge);
        } else {
            self.goes_on = false;
        }
    }
}
