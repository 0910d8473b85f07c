//! The fronts that an order of the units gives, and their cost, in time nearly linear in the size of the graph.
//!
//! The column lengths are found as in Gilbert, Ng and Peyton, "An efficient algorithm to compute row and column
//! counts for sparse Cholesky factorization".

use super::peeling::members;
use super::ranks;
use super::ties::Units;
use crate::kkt::graph::{Graph, NONE};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The size of a front if no pivot is delayed, in nodes.
#[derive(Clone, Copy)]
pub struct Outline {
    pub pivots: u32,
    pub rows: u32,
    /// The front that takes what it leaves, or [`NONE`].
    pub parent: u32,
}

impl Outline {
    /// The nanoseconds that it adds to a factorisation and a solve.
    pub fn time(self) -> f64 {
        let (pivots, rows) = (f64::from(self.pivots), f64::from(self.rows));
        let (size, fill) = (pivots + rows, pivots * (0.5 * pivots + rows));
        let products = (size * size * size - rows * rows * rows) / 6.0;
        90.0 + 15.0 * pivots + 0.06 * products + 2.0 * fill + 0.03 * size * size + rows * (3.0 + 0.2 * rows)
    }
}

pub struct Shape {
    /// Each unit and its front, in the order of their elimination.
    pub units: Vec<[u32; 2]>,
    /// Every subtree is consecutive, and ends with its root.
    pub fronts: Vec<Outline>,
    pub time: f64,
}

impl Shape {
    pub fn new(units: &Units, order: &[u32]) -> Self {
        let (order, parents) = postorder(order, &elimination_tree(&units.graph, order));
        let mut columns: Vec<Outline> = (order.iter().zip(parents))
            .map(|(&unit, parent)| Outline {
                pivots: members(&units.nodes[unit as usize]).len() as u32,
                rows: 0,
                parent,
            })
            .collect();
        count_rows(&units.graph, &order, &mut columns);
        let mut front_of = merge(&mut columns);
        let is_top = |rank: usize| front_of[rank] == rank as u32;
        let mut fronts: Vec<Outline> =
            (0..order.len()).filter(|&rank| is_top(rank)).map(|rank| columns[rank]).collect();
        let mut next = fronts.len() as u32;
        for rank in (0..order.len()).rev() {
            let top = front_of[rank] as usize;
            next -= u32::from(top == rank);
            front_of[rank] = if top == rank { next } else { front_of[top] };
        }
        fronts.iter_mut().for_each(|front| front.parent = *front_of.get(front.parent as usize).unwrap_or(&NONE));
        let time = fronts.iter().map(|front| front.time()).sum();
        Self { units: order.into_iter().zip(front_of).map(<[u32; 2]>::from).collect(), fronts, time }
    }
}

/// The root of a set, halving the path to it.
#[inline(always)]
fn find(links: &mut [u32], mut item: u32) -> u32 {
    while links[item as usize] != item {
        links[item as usize] = links[links[item as usize] as usize];
        item = links[item as usize];
    }
    item
}

/// The rank of each column's first row below the diagonal.
fn elimination_tree(graph: &Graph, order: &[u32]) -> Vec<u32> {
    let (ranks, mut parents) = (ranks(order), vec![NONE; order.len()]);
    let mut links = Vec::from_iter(0..order.len() as u32);
    for (row, &unit) in (0..).zip(order) {
        for column in graph.neighbours(unit as usize).iter().map(|&other| ranks[other as usize]) {
            let root = if column < row { find(&mut links, column) } else { row };
            if root != row {
                (parents[root as usize], links[root as usize]) = (row, row);
            }
        }
    }
    parents
}

/// The order and the parents once every subtree is consecutive. The fill is the same.
fn postorder(order: &[u32], parents: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let count = order.len();
    let above = |rank: usize| (parents[rank] as usize).min(count);
    let mut sizes = vec![1; count + 1];
    (0..count).for_each(|rank| sizes[above(rank)] += sizes[rank]);
    // Each column's new rank, and the end of the ranks that are still free below it. The last stands above the roots.
    let mut places = vec![[NONE, count as u32]; count + 1];
    let (mut new_order, mut new_parents) = (vec![0; count], vec![0; count]);
    for rank in (0..count).rev() {
        let [parent, end] = places[above(rank)];
        places[above(rank)][1] -= sizes[rank];
        places[rank] = [end - 1; 2];
        (new_order[end as usize - 1], new_parents[end as usize - 1]) = (order[rank], parent);
    }
    (new_order, new_parents)
}

/// A row of `L` has the paths from its entries in `K` up to its diagonal. Each entry adds the row to its column and
/// all above, and takes it off again where its path meets the one before.
fn count_rows(graph: &Graph, order: &[u32], columns: &mut [Outline]) {
    let (ranks, mut links) = (ranks(order), Vec::from_iter(0..order.len() as u32));
    let (mut previous, mut changes) = (vec![NONE; order.len()], vec![0i64; order.len()]);
    for (column, &unit) in (0..).zip(order) {
        for row in
            graph.neighbours(unit as usize).iter().map(|&other| ranks[other as usize]).filter(|&row| row > column)
        {
            let weight = i64::from(columns[row as usize].pivots);
            changes[column as usize] += weight;
            let before = core::mem::replace(&mut previous[row as usize], column);
            changes[if before == NONE { row } else { find(&mut links, before) } as usize] -= weight;
        }
        let (Outline { rows, parent, .. }, total) = (&mut columns[column as usize], changes[column as usize]);
        *rows = total as u32;
        if *parent != NONE {
            links[column as usize] = *parent;
            changes[*parent as usize] += total;
        }
    }
}

/// Merges columns into their parents: first where that adds no zeros, then where it saves time. Returns for each
/// column a later one of its front, or itself if it is the last. That one then has the pivots of all.
fn merge(columns: &mut [Outline]) -> Vec<u32> {
    let mut tops = Vec::from_iter(0..columns.len() as u32);
    for rank in 0..columns.len() {
        // The parent's pivots are still its own only until one child has joined it.
        let Outline { pivots, rows, parent } = columns[rank];
        if let Some(above) = columns.get_mut(parent as usize).filter(|above| rows == above.pivots + above.rows) {
            (above.pivots, tops[rank]) = (above.pivots + pivots, parent);
        }
    }
    (0..columns.len()).rev().for_each(|rank| tops[rank] = tops[tops[rank] as usize]);
    for rank in 0..columns.len() {
        let own = columns[rank];
        if let Some(&top) = tops.get(own.parent as usize).filter(|_| tops[rank] == rank as u32) {
            let above = &mut columns[top as usize];
            let merged = Outline { pivots: above.pivots + own.pivots, ..*above };
            if merged.time() < own.time() + above.time() {
                (*above, tops[rank]) = (merged, top);
            }
        }
    }
    tops
}
