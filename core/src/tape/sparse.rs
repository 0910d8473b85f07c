//! Sweeps that visit only the derivatives that can be other than zero.
//!
//! Gradients come from a reverse sweep over what one output depends on. The weighted Hessian comes from edge pushing
//! (Gower and Mello, "A new framework for the computation of Hessians"): an edge is a curvature between two rows, and
//! each row in turn hands its edges on to its sources.

use super::linear::{Curvature, Linearisation};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::{make_room, refill};
use crate::scalar::taylor::strong_product;
use alloc::collections::BinaryHeap;
use core::cmp::Reverse;

const NONE: u32 = u32::MAX;

/// The time of one step, in nanoseconds.
const STEP_COST: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
struct Edge {
    other: u32,
    next: u32,
    weight: f64,
}

/// Sums for some rows, and which those are. Between sweeps there are none.
#[derive(Debug, Default)]
struct Sums {
    each: Vec<Option<f64>>,
    touched: Vec<u32>,
}

impl Sums {
    /// Adds to a sum, and says whether it has only now begun.
    #[inline(always)]
    fn add(&mut self, row: u32, term: f64) -> bool {
        let sum = &mut self.each[row as usize];
        sum.replace(sum.map_or(term, |sum| sum + term)).is_none()
    }

    #[inline(always)]
    fn collect(&mut self, row: u32, term: f64) {
        if self.add(row, term) {
            self.touched.push(row);
        }
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<(u32, f64)> {
        let row = self.touched.pop()?;
        Some((row, self.each[row as usize].take().unwrap_or_default()))
    }
}

/// A linearisation whose rows are ranked so that each comes before its sources, with the inputs last.
#[derive(Debug, Default)]
pub struct Sparse {
    /// Of each row of the linearisation. One that is no input and has no terms has none.
    ranks: Vec<u32>,
    first_input: u32,
    /// The sources and slopes of each rank, and where they begin.
    slopes: Vec<(u32, f64)>,
    starts: Vec<u32>,
    sums: Sums,
    pending: BinaryHeap<Reverse<u32>>,
    /// The first edge of each rank. An edge belongs to the earlier of its ends.
    heads: Vec<u32>,
    edges: Vec<Edge>,
    /// The predicted time of the sweeps since the last `load`, in nanoseconds, and the most that they may take.
    pub cost: f64,
    pub budget: f64,
}

impl Sparse {
    /// Makes room for a branch of `more` further operations than the last one. Returns false if there is none.
    pub fn reserve(&mut self, more: usize) -> bool {
        let (rows, edges) = (self.ranks.len() + more, self.edges.len() + more);
        [&mut self.ranks, &mut self.starts, &mut self.heads].into_iter().all(|list| make_room(list, more))
            && make_room(&mut self.slopes, more)
            && make_room(&mut self.sums.each, more)
            && make_room(&mut self.sums.touched, rows)
            && self.pending.try_reserve(rows).is_ok()
            && make_room(&mut self.edges, edges)
    }

    /// Ranks the rows, and sorts the terms by them. `None` if there is no room.
    pub fn load(&mut self, system: &Linearisation) -> Option<()> {
        let Self { ranks, starts, slopes, .. } = self;
        refill(ranks, system.row_count, NONE)?;
        refill(starts, system.row_count + 1, 0)?;
        refill(slopes, system.terms.len(), (NONE, 0.0))?;
        let mut count = 0;
        for term in &system.terms {
            let rank = &mut ranks[term.row as usize];
            if *rank == NONE {
                (*rank, count) = (count, count + 1);
            }
            starts[*rank as usize] += 1;
        }
        ranks[..system.width].iter_mut().zip(count..).for_each(|(rank, input)| *rank = input);
        (1..starts.len()).for_each(|rank| starts[rank] += starts[rank - 1]);
        for term in system.terms.iter().rev() {
            let start = &mut starts[ranks[term.row as usize] as usize];
            *start -= 1;
            slopes[*start as usize] = (ranks[term.source as usize], term.slope);
        }
        (self.first_input, self.cost) = (count, 0.5 * STEP_COST * system.terms.len() as f64);
        self.sums.touched.clear();
        self.pending.clear();
        refill(&mut self.sums.each, system.row_count, None)?;
        refill(&mut self.heads, count as usize, NONE)
    }

    #[inline(always)]
    fn span(&self, rank: u32) -> core::ops::Range<usize> {
        self.starts[rank as usize] as usize..self.starts[rank as usize + 1] as usize
    }

    /// Gives each `[output, lane]` of the Jacobian with its slope. `None` if `entry` gives that, or the budget runs out.
    pub fn jacobian(
        &mut self,
        system: &Linearisation,
        mut entry: impl FnMut([u32; 2], f64) -> Option<()>,
    ) -> Option<()> {
        for output in 0..system.output_count {
            self.reach(self.ranks[system.width + output], 1.0);
            while let Some(Reverse(rank)) = self.pending.pop() {
                let adjoint = self.sums.each[rank as usize].take().unwrap_or_default();
                for at in self.span(rank) {
                    self.reach(self.slopes[at].0, strong_product(adjoint, self.slopes[at].1));
                }
                self.cost += STEP_COST * (1 + self.span(rank).len()) as f64;
            }
            while let Some((input, slope)) = self.sums.pop() {
                entry([output as u32, input - self.first_input], slope)?;
            }
            (self.cost <= self.budget).then_some(())?;
        }
        Some(())
    }

    #[inline(always)]
    fn reach(&mut self, rank: u32, term: f64) {
        if rank != NONE && self.sums.add(rank, term) {
            if rank < self.first_input { self.pending.push(Reverse(rank)) } else { self.sums.touched.push(rank) }
        }
    }

    /// Gives the terms of the Hessian, each with its two lanes, the larger first. `None` if `term` gives that, or the
    /// budget or the memory runs out.
    pub fn hessian(&mut self, system: &Linearisation, term: impl FnMut([u32; 2], f64) -> Option<()>) -> Option<()> {
        self.edges.clear();
        let mut pusher = Pusher { sparse: self, free: NONE, term };
        for &Curvature { rows, weight } in &system.curvatures {
            let [a, b] = rows.map(|row| pusher.sparse.ranks[row as usize]);
            pusher.connect(a, b, weight)?;
        }
        (0..pusher.sparse.first_input).try_for_each(|rank| pusher.eliminate(rank))
    }
}

struct Pusher<'a, F> {
    sparse: &'a mut Sparse,
    /// The first edge that is not in use.
    free: u32,
    term: F,
}

impl<F: FnMut([u32; 2], f64) -> Option<()>> Pusher<'_, F> {
    fn eliminate(&mut self, rank: u32) -> Option<()> {
        if self.sparse.heads[rank as usize] == NONE {
            return Some(());
        }
        let span = self.merge_slopes(rank);
        self.merge_edges(rank);
        while let Some((other, weight)) = self.sparse.sums.pop() {
            let count = if other == rank { span.len() * (span.len() + 1) / 2 } else { span.len() };
            self.sparse.cost += STEP_COST * count as f64;
            (self.sparse.cost <= self.sparse.budget).then_some(())?;
            for at in span.clone() {
                let (source, slope) = self.sparse.slopes[at];
                let pushed = strong_product(weight, slope);
                if other != rank {
                    self.connect(source, other, pushed)?;
                    continue;
                }
                self.connect(source, source, strong_product(pushed, slope))?;
                for earlier in span.start..at {
                    let (other, slope) = self.sparse.slopes[earlier];
                    self.connect(source, other, strong_product(2.0 * pushed, slope))?;
                }
            }
        }
        Some(())
    }

    /// Sums a row's slopes by their sources, and says where they now lie.
    fn merge_slopes(&mut self, rank: u32) -> core::ops::Range<usize> {
        let span = self.sparse.span(rank);
        let (Sparse { slopes, sums, .. }, mut end) = (&mut *self.sparse, span.start);
        slopes[span.clone()]
            .iter()
            .filter(|slope| slope.0 != NONE)
            .for_each(|&(source, slope)| sums.collect(source, slope));
        while let Some(slope) = sums.pop() {
            (slopes[end], end) = (slope, end + 1);
        }
        span.start..end
    }

    /// Sums a row's edges by their other ends, and frees them.
    fn merge_edges(&mut self, rank: u32) {
        let Sparse { edges, sums, heads, .. } = self.sparse;
        let mut at = heads[rank as usize];
        while let Some(edge) = edges.get_mut(at as usize) {
            sums.collect(edge.other, edge.weight);
            at = core::mem::replace(&mut edge.next, core::mem::replace(&mut self.free, at));
        }
    }

    /// Adds `weight (g[a] g[b]ᵀ + g[b] g[a]ᵀ)`.
    #[inline(always)]
    fn connect(&mut self, a: u32, b: u32, weight: f64) -> Option<()> {
        let (Sparse { edges, heads, first_input, .. }, owner, other) = (&mut *self.sparse, a.min(b), a.max(b));
        if other == NONE {
            return Some(());
        }
        let Some(head) = heads.get_mut(owner as usize) else {
            return (self.term)(
                [other - *first_input, owner - *first_input],
                if a == b { 2.0 * weight } else { weight },
            );
        };
        let edge = Edge { other, next: *head, weight };
        if let Some(spare) = edges.get_mut(self.free as usize) {
            *head = core::mem::replace(&mut self.free, core::mem::replace(spare, edge).next);
        } else {
            *head = edges.len() as u32;
            make_room(edges, 1).then(|| edges.push(edge))?;
        }
        Some(())
    }
}
