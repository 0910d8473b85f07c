//! One pass up the tree: each front is summed from `K` and from what its children left, and then eliminated.

use super::factors::Factors;
use super::matrix::Matrix;
use super::panel::Panel;
use super::plan::Room;
use super::tree::{Supernode, Tree};
use crate::kkt::{Inertia, NOISE};
use crate::vector::larger;
use inlp_core::simd::{Kernel, Simd};

/// Why a pass ended early.
pub enum Stop {
    Verdict(Inertia),
    /// So many pivots were delayed that a front would outgrow its bound, or memory.
    Crowded,
}

impl From<Inertia> for Stop {
    fn from(verdict: Inertia) -> Self {
        Self::Verdict(verdict)
    }
}

/// What a front leaves for its parent: where its nodes and its packed lower triangle begin.
#[derive(Clone, Copy)]
struct Remainder {
    nodes: usize,
    values: usize,
    size: usize,
    /// Its first nodes are pivots that it could not take.
    delayed: usize,
}

pub struct Assembly {
    panel: Panel,
    /// The position in the panel of each of its nodes.
    positions: Vec<u32>,
    /// A stack, with two more for its contents.
    remainders: Vec<Remainder>,
    nodes: Vec<u32>,
    values: Vec<f64>,
}

impl Assembly {
    pub fn new(order: usize, room: Room) -> Self {
        Self {
            panel: Panel::new(room.widest),
            positions: vec![0; order],
            remainders: Vec::with_capacity(room.fronts),
            nodes: Vec::with_capacity(room.nodes),
            values: Vec::with_capacity(room.waiting),
        }
    }

    /// Lists the front's nodes, delayed ones first so that every child's keep their order. Returns how many are ready.
    fn open(&mut self, pass: &mut Inputs<'_>, supernode: &Supernode) -> Result<usize, Stop> {
        let nodes = &mut self.panel.nodes;
        nodes.clear();
        for leaf in supernode.leaves.clone() {
            let largest = pass.matrix.column(leaf).1.iter().fold(0.0, |largest, value| larger(largest, value.abs()));
            match pass.matrix.diagonal(leaf) {
                pivot if pivot.abs() > larger(NOISE * NOISE, pass.threshold * largest) => {
                    pass.factors.push_leaf(leaf, 1.0 / pivot)?
                }
                _ => nodes.push(leaf as u32),
            }
        }
        for child in &self.remainders[self.remainders.len() - supernode.children..] {
            nodes.extend(&self.nodes[child.nodes..][..child.delayed]);
        }
        let (delayed, size) = (nodes.len(), supernode.pivots.len() + supernode.rows.len());
        if delayed > 2 * size + 32 || !self.panel.make_room(delayed + size) {
            return Err(Stop::Crowded);
        }
        let nodes = &mut self.panel.nodes;
        nodes.extend(supernode.pivots.start as u32..supernode.pivots.end as u32);
        let ready = nodes.len();
        nodes.extend(&pass.tree.rows[supernode.rows.clone()]);
        nodes.iter().enumerate().for_each(|(position, &node)| self.positions[node as usize] = position as u32);
        self.panel.clear();
        Ok(ready)
    }

    /// Adds the front's own columns of `K`, and the updates from its leaves.
    fn add_entries(&mut self, pass: &Inputs<'_>, supernode: &Supernode, ready: usize) {
        let position = |row: u32| self.positions[row as usize] as usize;
        for index in 0..ready {
            let node = self.panel.nodes[index] as usize;
            if node >= supernode.leaves.start {
                let (column, (rows, values)) = (self.panel.column(index), pass.matrix.column(node));
                column[index] = pass.matrix.diagonal(node);
                rows.iter().zip(values).for_each(|(&row, &value)| column[position(row)] = value);
            }
        }
        for &(leaf, inverse) in pass.factors.open_leaves() {
            let (rows, values) = pass.matrix.column(leaf as usize);
            for (index, (&row, value)) in rows.iter().zip(values).enumerate() {
                let (column, multiplier) = (self.panel.column(position(row)), value * inverse);
                rows[index..]
                    .iter()
                    .zip(&values[index..])
                    .for_each(|(&row, value)| column[position(row)] -= multiplier * value);
            }
        }
    }

    /// Adds the latest remainder, and drops it.
    fn add_remainder(&mut self) {
        let Some(child) = self.remainders.pop() else { return };
        let (positions, mut values) = (&mut self.nodes[child.nodes..][..child.size], &self.values[child.values..]);
        positions.iter_mut().for_each(|node| *node = self.positions[*node as usize]);
        for (index, &position) in positions.iter().enumerate() {
            let column = self.panel.column(position as usize);
            positions[index..].iter().zip(values).for_each(|(&row, value)| column[row as usize] += value);
            values = &values[child.size - index..];
        }
        self.nodes.truncate(child.nodes);
        self.values.truncate(child.values);
    }

    fn leave_remainder(&mut self, ready: usize) {
        let (done, end) = (self.panel.done, self.panel.nodes.len());
        let (nodes, values) = (self.nodes.len(), self.values.len());
        self.remainders.push(Remainder { nodes, values, size: end - done, delayed: ready - done });
        self.nodes.extend(&self.panel.nodes[done..]);
        (done..end).for_each(|position| self.values.extend(&self.panel.column(position)[position..end]));
    }
}

pub struct Inputs<'a> {
    pub tree: &'a Tree,
    pub matrix: &'a Matrix,
    pub factors: &'a mut Factors,
    /// A pivot is delayed if it is smaller than this beside the rest of its column.
    pub threshold: f64,
}

pub struct Pass<'a>(pub &'a mut Assembly, pub Inputs<'a>);

impl Kernel for Pass<'_> {
    type Output = Result<(), Stop>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<(), Stop> {
        let Self(assembly, mut pass) = self;
        assembly.remainders.clear();
        assembly.nodes.clear();
        assembly.values.clear();
        for supernode in &pass.tree.supernodes {
            let ready = assembly.open(&mut pass, supernode)?;
            assembly.add_entries(&pass, supernode, ready);
            (0..supernode.children).for_each(|_| assembly.add_remainder());
            assembly.panel.eliminate(simd, (ready, pass.threshold), pass.matrix, pass.factors)?;
            pass.factors.push_front(&mut assembly.panel);
            if !supernode.rows.is_empty() {
                assembly.leave_remainder(ready);
            } else if assembly.panel.done < ready {
                return Err(Inertia::Singular.into());
            }
        }
        Ok(())
    }
}
