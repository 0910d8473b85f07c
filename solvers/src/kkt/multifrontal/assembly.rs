//! One pass up the tree: each front is summed from `K` and from what its children left, and then eliminated.
//!
//! A front stays where it was eliminated until its parent has taken its remainder. With the two on different stacks,
//! nothing has to be moved.

use super::analysis::{LONGEST_LEAF, Tree};
use super::factors::Factors;
use super::front::{Front, Judge, work_length};
use super::leaves::Leaves;
use super::panel::{MOST_PIVOTS, Panel};
use super::pivot::Stop;
use super::room::Room;
use super::triangle::{add_remainder, length, place};
use crate::kkt::Inertia;
use crate::kkt::groups::Groups;
use crate::kkt::reserve::reserved;
use core::ops::Range;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::simd::{Aligned, BLOCK, Kernel, LANES, Simd};

/// What a front leaves for its parent.
#[derive(Clone, Copy)]
struct Remainder {
    front: usize,
    /// Where the front begins on its stack, or a panel among the factors' tiles.
    start: usize,
    /// Where the pivots of a panel begin among the factors'.
    panel: Option<usize>,
    /// The pivots that it took, and those that it could not.
    done: usize,
    delayed: usize,
    /// By how many the negative eigenvalues in its subtree exceed the rows of `J` that were pivots there.
    excess: isize,
}

/// What a pass reads.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub tree: &'a Tree,
    /// The row and column in its front of each of the last slots.
    pub spots: &'a Groups<[u16; 2]>,
    pub leaves: &'a Leaves,
    pub judge: Judge<'a>,
}

pub struct Assembly {
    pub factors: Factors,
    /// Room for a front's elimination, and for its part of a solve.
    pub work: Aligned,
    stacks: [Aligned; 2],
    heights: [usize; 2],
    remainders: Vec<Remainder>,
    /// Those of all the remainders.
    delayed_nodes: Vec<u32>,
    /// The positions in the open front of a child's nodes.
    child_positions: Vec<u32>,
}

impl Assembly {
    pub fn new(order: usize, room: Room) -> Option<Self> {
        let stack = |side: usize| Aligned::try_with_capacity(room.stacks[side].checked_add(2 * BLOCK)?);
        Some(Self {
            factors: Factors::new(order, room)?,
            work: Aligned::try_with_capacity(work_length(room.widest))?,
            stacks: [stack(0)?, stack(1)?],
            heights: [BLOCK; 2],
            remainders: reserved(room.fronts)?,
            child_positions: reserved(room.widest)?,
            delayed_nodes: reserved(room.pivots)?,
        })
    }

    pub fn clear(&mut self) {
        self.factors.clear();
        self.remainders.clear();
        self.delayed_nodes.clear();
        self.heights = [BLOCK; 2];
    }

    /// Takes over what the root of a subtree left in another assembly, or returns `None` if memory is short.
    pub fn adopt(&mut self, other: &Self, tree: &Tree) -> Option<()> {
        for remainder in &other.remainders {
            let side = usize::from(tree.supernodes[remainder.front].side);
            let (start, entries) = (self.heights[side], &other.stacks[side][remainder.start..other.heights[side]]);
            self.heights[side] += entries.len();
            self.stacks[side].try_grow(self.heights[side] + BLOCK)?;
            self.stacks[side][start..self.heights[side]].copy_from_slice(entries);
            self.remainders.push(Remainder { start, ..*remainder });
        }
        self.delayed_nodes.extend(&other.delayed_nodes);
        Some(())
    }

    /// Lists the front's nodes, delayed ones first so that every child's keep their order. Returns how many those
    /// are, and how many of them come from leaves.
    #[inline(always)]
    fn list_nodes(&mut self, inputs: &Inputs<'_>, front: usize) -> Option<(usize, usize)> {
        let (supernode, planned) = (&inputs.tree.supernodes[front], inputs.tree.nodes.get(front));
        let children = &self.remainders[self.remainders.len() - supernode.children as usize..];
        let from_leaves = inputs.leaves.delayed(front).map(|(nodes, ..)| nodes.len()).sum::<usize>();
        let delayed = from_leaves + children.iter().map(|child| child.delayed).sum::<usize>();
        let nodes = &mut self.factors.nodes;
        if delayed > supernode.most_delayed as usize || nodes.try_reserve(delayed + planned.len() + LANES).is_err() {
            return None;
        }
        if delayed > 0 {
            let first = nodes.len();
            inputs.leaves.delayed(front).for_each(|(leaf, ..)| nodes.extend(leaf.iter().rev()));
            nodes[first..].reverse();
            nodes.extend(self.delayed_nodes.drain(self.delayed_nodes.len() - (delayed - from_leaves)..));
        }
        nodes.extend_from_slice(planned);
        Some((delayed, from_leaves))
    }

    /// `None`, with nothing changed, unless the front can be a panel and its pivots are stable in their order.
    #[inline(always)]
    fn factor_panel(&mut self, inputs: &Inputs<'_>, front: usize) -> Option<()> {
        let (supernode, nodes) = (inputs.tree.supernodes[front], inputs.tree.nodes.get(front));
        let (pivots, n) = (supernode.pivots as usize, inputs.judge.values.primal_diagonal.len());
        let is_panel = supernode.children == 0
            && pivots <= MOST_PIVOTS
            && pivots < nodes.len()
            && nodes[..pivots].iter().all(|&node| (node as usize) < n)
            && inputs.leaves.delayed(front).next().is_none();
        is_panel.then(|| self.work.try_grow(work_length(nodes.len())))??;
        let mut panel = Panel::new(&mut self.work, nodes.len());
        each_own_entry(inputs, front, |row, column, value| *panel.entry(row, column) = value);
        let (inverses, factors) = (panel.eliminate(pivots, inputs.judge.threshold)?, &mut self.factors);
        factors.make_room(pivots, nodes.len())?;
        let (start, first, excess) =
            (factors.tiles().len(), factors.inverses.len(), inputs.leaves.excess[front] as isize);
        factors.nodes.extend_from_slice(nodes);
        factors.inverses.extend(inverses[..pivots].iter().map(|&inverse| [inverse, 0.0]));
        panel.write_strip(factors.append(pivots, nodes.len())?);
        self.remainders.push(Remainder { front, start, panel: Some(first), done: pivots, delayed: 0, excess });
        Some(())
    }

    #[inline(always)]
    fn factor_front(&mut self, simd: impl Simd, inputs: &Inputs<'_>, front: usize) -> Result<(), Stop> {
        let (supernode, first_node) = (inputs.tree.supernodes[front], self.factors.nodes.len());
        let (delayed, from_leaves) = self.list_nodes(inputs, front).ok_or(Stop::Crowded)?;
        let (size, side) = (self.factors.nodes.len() - first_node, usize::from(supernode.side & 1));
        let (start, end) = (self.heights[side], self.heights[side] + length(size));
        self.stacks[side].try_grow(end + BLOCK).and(self.work.try_grow(work_length(size))).ok_or(Stop::Crowded)?;
        let [even, odd] = &mut self.stacks;
        let (entries, below) =
            if side == 0 { (&mut even[start..end], &**odd) } else { (&mut odd[start..end], &**even) };
        entries.fill(0.0);

        let (mut excess, mut next_delayed) = (inputs.leaves.excess[front] as isize, from_leaves as u32);
        let children = self.remainders.len() - supernode.children as usize;
        for child in self.remainders.drain(children..) {
            let positions = &mut self.child_positions;
            positions.clear();
            positions.extend(next_delayed..next_delayed + child.delayed as u32);
            positions.extend(inputs.tree.in_parent.get(child.front).iter().map(|&row| u32::from(row) + delayed as u32));
            (next_delayed, excess) = (next_delayed + child.delayed as u32, excess + child.excess);
            if let Some(first) = child.panel {
                let (size, Factors { inverses, .. }) = (child.done + positions.len(), &self.factors);
                let mut panel = Panel::new(&mut self.work, size);
                panel.read_strip(&self.factors.tiles()[child.start..][..size.div_ceil(LANES)]);
                panel.add_product(simd, &inverses[first..][..child.done], entries, positions);
            } else {
                add_remainder(simd, entries, positions, (below, child.start), child.done);
                self.heights[1 - side] = self.heights[1 - side].min(child.start);
            }
        }
        let nodes = &mut self.factors.nodes[first_node..];
        each_own_entry(inputs, front, |row, column, value| entries[place(delayed + row, delayed + column)] += value);
        if from_leaves > 0 {
            add_delayed_leaves(entries, inputs, front, nodes);
        }

        // Rows that the subtree has not touched keep their `-d`, so each adds an eigenvalue that is not positive.
        let n = inputs.judge.values.primal_diagonal.len() as u32;
        let count_rows = |nodes: &[u32]| nodes.iter().filter(|&&node| node >= n).count() as isize;
        let (ready, most_negative) = (delayed + supernode.pivots as usize, count_rows(nodes) - excess);
        let mut dense = Front::new(entries, nodes, &mut self.factors.inverses, &mut self.work);
        dense.eliminate(simd, ready, most_negative, inputs.judge)?;
        let Front { done, negatives, .. } = dense;
        excess += negatives as isize - count_rows(&nodes[..done]);
        self.factors.push(entries, done, size).ok_or(Stop::Crowded)?;
        if size > ready {
            self.remainders.push(Remainder { front, start, panel: None, done, delayed: ready - done, excess });
            self.delayed_nodes.extend(&self.factors.nodes[first_node..][done..ready]);
            self.heights[side] = end;
        } else if done < ready || excess < 0 {
            return Err(Inertia::Singular.into());
        }
        Ok(())
    }
}

#[inline(always)]
fn each_own_entry(Inputs { spots, judge, .. }: &Inputs<'_>, front: usize, mut visit: impl FnMut(usize, usize, f64)) {
    let values = &judge.matrix.values[judge.matrix.values.len() - spots.all().len()..][spots.range(front)];
    for (&[row, column], &value) in spots.get(front).iter().zip(values) {
        visit(row.into(), column.into(), value);
    }
}

#[inline(never)]
fn add_delayed_leaves(entries: &mut [f64], inputs: &Inputs<'_>, front: usize, nodes: &[u32]) {
    for (pivots, rows, first_slot) in inputs.leaves.delayed(front) {
        let mut positions = [0; 2 + LONGEST_LEAF];
        for (position, node) in positions.iter_mut().zip(pivots.iter().chain(rows)) {
            *position = nodes.iter().take_while(|&other| other != node).count();
        }
        let (positions, mut values) =
            (&positions[..pivots.len() + rows.len()], inputs.judge.matrix.values[first_slot..].iter());
        for (index, &column) in positions[..pivots.len()].iter().enumerate() {
            positions[index..].iter().zip(&mut values).for_each(|(&row, value)| entries[place(row, column)] += value);
        }
    }
}

/// Factorises these fronts.
pub struct Pass<'a>(pub &'a mut Assembly, pub Inputs<'a>, pub Range<usize>);

impl Kernel for Pass<'_> {
    type Output = Result<(), Stop>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<(), Stop> {
        let Self(assembly, inputs, fronts) = self;
        for front in fronts.clone() {
            // The last may be the root of a subtree, whose parent is in other factors.
            if front + 1 == fronts.end || assembly.factor_panel(&inputs, front).is_none() {
                assembly.factor_front(simd, &inputs, front)?;
            }
        }
        Ok(())
    }
}
