//! One small dense front that moves along the matrix, for machines that have little memory and no vector registers.
//!
//! Nodes enter the front one at a time. A node is *ready* once all its neighbours have entered, and leaves as soon as
//! it is a stable pivot, alone or with another that is ready (Irons, "A frontal solution program for finite element
//! analysis"). The room is fixed, so if delayed pivots would overfill it, the factorisation begins again with a lower
//! threshold.

use super::{Dense, scale_for};
use crate::kkt::graph::Graph;
use crate::kkt::groups::Groups;
use crate::kkt::levels::{Levels, Start};
use crate::kkt::reserve::within;
use crate::kkt::{Factorisation, Inertia, Structure, Values};
use crate::{Backend, Failure};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A pivot waits if a multiplier would exceed the inverse of the threshold.
const THRESHOLDS: [f64; 4] = [1e-3, 1e-6, 1e-9, 1e-13];

/// An order of entry, and what it costs if no pivot is delayed.
struct Schedule {
    order: Vec<u32>,
    /// For each node, the turn at which it becomes ready.
    ready_at: Vec<u32>,
    widest: usize,
    /// The multipliers, zeros included.
    fill: usize,
}

impl Schedule {
    fn new(graph: &Graph, order: Vec<u32>) -> Self {
        let (mut ready_at, mut leaving) = (vec![0; order.len()], vec![0; order.len()]);
        for (turn, &node) in (0..).zip(&order) {
            graph.neighbours(node as usize).iter().chain([&node]).for_each(|&other| ready_at[other as usize] = turn);
        }
        ready_at.iter().for_each(|&turn| leaving[turn as usize] += 1);
        let (mut size, mut widest, mut fill) = (0, 0, 0usize);
        for count in leaving {
            size += 1;
            widest = widest.max(size);
            fill = (size - count..size).fold(fill, usize::saturating_add);
            size -= count;
        }
        Self { order, ready_at, widest, fill }
    }

    /// Along each time axis, from either end. Hubs enter first, and so stay throughout.
    fn best(graph: &Graph) -> Self {
        let mut best = Self::new(graph, (0..graph.node_count as u32).collect());
        for axis in Levels::candidates(graph, Start::NearFirstVariable, usize::MAX) {
            let mut reversed = axis.order.clone();
            reversed[axis.hubs().len()..].reverse();
            for schedule in [axis.order, reversed].map(|order| Self::new(graph, order)) {
                if schedule.fill < best.fill {
                    best = schedule;
                }
            }
        }
        best
    }
}

pub struct Frontal {
    schedule: Schedule,
    /// For each node, the other node and the slot of its entries with those that enter no later.
    entries: Groups<[u32; 2]>,
    front: Dense,
    /// The most nodes that the front holds.
    room: usize,
}

impl Frontal {
    /// How many multipliers it has if no pivot is delayed. It keeps room for half as many again.
    pub fn fill(graph: &Graph) -> usize {
        Schedule::best(graph).fill
    }

    pub fn new(structure: Structure<'_>) -> Result<Self, Failure> {
        let ((n, m), schedule) = (structure.sizes(), Schedule::best(&Graph::new(structure)));
        // A row with no pivot of its own waits for a variable, so some delay is certain.
        let room = (schedule.widest + (schedule.widest / 2).max(6)).min(n + m);
        let fill = schedule.fill.saturating_add(schedule.fill / 2).saturating_add(room.saturating_mul(room + 2));
        let bytes = 12.0 * fill as f64 + 8.0 * (room as f64).powi(2) + 44.0 * (n + m) as f64;
        within(bytes + 8.0 * structure.entry_count() as f64, || {
            let front = Dense::with_room(structure, room, fill);
            let mut turns = vec![0; n + m];
            (0u32..).zip(&schedule.order).for_each(|(turn, &node)| turns[node as usize] = turn);
            let entries = Groups::new(n + m, |entries| {
                let mut slots = 0..;
                structure.for_each_entry(|a, b| {
                    let (earlier, later) = if turns[a] < turns[b] { (a, b) } else { (b, a) };
                    entries.push(later, [earlier as u32, slots.next().unwrap_or_default()]);
                });
            });
            Some(Self { schedule, entries, front, room })
        })
    }

    /// `Ok(false)` if the room runs out.
    fn attempt(&mut self, values: Values<'_>, threshold: f64) -> Result<bool, Inertia> {
        self.front.begin(values);
        for turn in 0..self.schedule.order.len() {
            if self.front.size() == self.room {
                return Ok(false);
            }
            self.enter(self.schedule.order[turn], values);
            let (front, ready_at) = (&mut self.front, &self.schedule.ready_at);
            let is_ready = |node: u32| ready_at[node as usize] as usize <= turn;
            let mut may_move = front.nodes.iter().any(|&node| ready_at[node as usize] as usize == turn);
            while core::mem::take(&mut may_move) {
                for position in (0..front.size()).rev() {
                    if front.factors.room() < 2 * front.size() {
                        return Ok(false);
                    }
                    if front.nodes.get(position).is_some_and(|&node| is_ready(node)) {
                        may_move |= front.pivot_if_stable(position, values.dual_diagonal, threshold, is_ready)?;
                    }
                }
            }
        }
        if self.front.factors.room() < self.front.size() * self.front.size() {
            return Ok(false);
        }
        self.front.eliminate(values.dual_diagonal).map(|()| true)
    }

    fn enter(&mut self, node: u32, values: Values<'_>) {
        let Dense { matrix, nodes, factors, .. } = &mut self.front;
        let (own, diagonal) = (nodes.len(), values.diagonal(node as usize));
        let scale = scale_for(diagonal);
        factors.scales[node as usize] = scale;
        nodes.push(node);
        matrix.row_mut(own).fill(Default::default());
        matrix.add(own, own, diagonal * scale * scale);
        for &[other, slot] in self.entries.get(node as usize) {
            let position = nodes.iter().rposition(|&held| held == other).expect("a node stays until it is ready");
            matrix.add(own, position, values.entry(slot as usize) * scale * factors.scales[other as usize]);
        }
    }
}

impl Factorisation for Frontal {
    fn factor(&mut self, values: Values<'_>) -> Inertia {
        for threshold in THRESHOLDS {
            match self.attempt(values, threshold) {
                Ok(true) => return Inertia::Correct,
                Ok(false) => {}
                Err(verdict) => return verdict,
            }
        }
        // Regularisation gives every node a pivot of its own.
        Inertia::Singular
    }

    fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        self.front.solve(primal, dual);
    }

    fn backend(&self) -> Backend {
        Backend::StageWise
    }
}
