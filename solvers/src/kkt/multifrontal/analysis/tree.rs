//! The assembly tree: which nodes each front has, and where they lie in its parent.
//!
//! Liu, "The multifrontal method for sparse matrix solution: theory and practice", describes the method.

use super::peeling::members;
use super::shape::Shape;
use super::ties::Units;
use crate::kkt::graph::NONE;
use crate::kkt::groups::Groups;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A front if no pivot is delayed.
#[derive(Clone, Copy, Default)]
pub struct Supernode {
    pub pivots: u32,
    /// How many fronts hand it what they leave. They are the latest that no other has taken.
    pub children: u32,
    /// Which of two stacks it lies on. Its children lie on the other.
    pub side: u8,
    /// The most delayed pivots that it takes.
    pub most_delayed: u32,
    /// Its predicted nanoseconds.
    pub time: f32,
}

pub struct Tree {
    /// Children come before their parent.
    pub supernodes: Vec<Supernode>,
    /// The nodes of each, in the order of their elimination: its pivots, then its rows.
    pub nodes: Groups<u32>,
    /// The position in the parent of each one's rows.
    pub in_parent: Groups<u16>,
}

impl Tree {
    /// No front may have more nodes than a `u16` counts.
    pub fn new(units: &Units, shape: &Shape) -> Self {
        let count = shape.fronts.len();
        let own =
            Groups::new(count, |own| shape.units.iter().for_each(|&[unit, front]| own.push(front as usize, unit)));
        let mut ranks = vec![0; own.all().len()];
        (0..).zip(own.all()).for_each(|(rank, &unit)| ranks[unit as usize] = rank);
        let mut supernodes = vec![Supernode::default(); count];
        for (index, front) in shape.fronts.iter().enumerate().rev() {
            (supernodes[index].pivots, supernodes[index].time) = (front.pivots, front.time() as f32);
            if let Some(parent) = supernodes.get_mut(front.parent as usize) {
                parent.children += 1;
                supernodes[index].side = 1 - parent.side;
            }
        }
        let in_parent = Groups::with_lengths(shape.fronts.iter().map(|front| front.rows as usize));
        let mut tree = Self { supernodes, nodes: Groups::default(), in_parent };
        // The rows of each front and the position of each unit in the latest, by rank.
        let (mut rows, mut positions) = (Groups::<u32>::default(), vec![0; ranks.len()]);
        let (mut met_by, mut waiting, mut found) = (vec![NONE; ranks.len()], Vec::<usize>::new(), vec![]);
        let nodes_of = |rank: u32| members(&units.nodes[own.all()[rank as usize] as usize]);
        for front in 0..count {
            let (pivots, children) = (own.range(front), waiting.len() - tree.supernodes[front].children as usize);
            found.clear();
            let mut add = |rank: u32| {
                if rank as usize >= pivots.end && met_by[rank as usize] != front as u32 {
                    met_by[rank as usize] = front as u32;
                    found.push(rank);
                }
            };
            waiting[children..].iter().flat_map(|&child| rows.get(child)).for_each(|&rank| add(rank));
            let neighbours = own.get(front).iter().flat_map(|&unit| units.graph.neighbours(unit as usize));
            neighbours.for_each(|&other| add(ranks[other as usize]));
            found.sort_unstable();
            let all = (pivots.start as u32..pivots.end as u32).chain(found.iter().copied());
            all.clone().fold(0, |position, rank| {
                positions[rank as usize] = position;
                position + nodes_of(rank).len() as u16
            });
            tree.nodes.push(all.flat_map(nodes_of).copied());
            for child in waiting.drain(children..) {
                let (out, mut next) = (tree.in_parent.get_mut(child), 0);
                for &rank in rows.get(child) {
                    for offset in 0..nodes_of(rank).len() as u16 {
                        (out[next], next) = (positions[rank as usize] + offset, next + 1);
                    }
                }
            }
            rows.push(found.iter().copied());
            waiting.extend((!found.is_empty()).then_some(front));
        }
        tree
    }

    /// The nodes that a front would eliminate if none were delayed.
    pub fn pivots(&self, front: usize) -> &[u32] {
        &self.nodes.get(front)[..self.supernodes[front].pivots as usize]
    }
}
