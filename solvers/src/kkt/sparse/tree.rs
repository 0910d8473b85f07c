//! The assembly tree: which pivots share a dense front, and which other nodes each front has.
//!
//! Liu, "The multifrontal method for sparse matrix solution: theory and practice", describes the method.

use crate::kkt::graph::Graph;
use crate::kkt::groups::Groups;
use core::ops::Range;
use inlp_core::memory::fits;

/// A column this short, which no other updates, is eliminated without a front of its own.
const LONGEST_LEAF: u32 = 16;

const NONE: u32 = u32::MAX;

/// A front if no pivot is delayed. Nodes are numbered so that its own are consecutive.
pub struct Supernode {
    /// The short columns that update this front directly.
    pub leaves: Range<usize>,
    pub pivots: Range<usize>,
    /// Its part of [`Tree::rows`].
    pub rows: Range<usize>,
    /// How many fronts hand it what they leave. They are the latest that no other has taken.
    pub children: usize,
}

pub struct Tree {
    /// Children come before their parent.
    pub supernodes: Vec<Supernode>,
    /// The later nodes of each front, ascending.
    pub rows: Vec<u32>,
    /// The number of each node of `K`.
    pub numbers: Vec<u32>,
}

/// A column of `L`, by its rank in the pivot order.
#[derive(Clone, Copy)]
struct Column {
    /// Its first row below the diagonal.
    parent: u32,
    /// The number of rows below the diagonal.
    length: u32,
    is_leaf: bool,
    /// Whether it is part of its parent's front.
    is_merged: bool,
}

impl Tree {
    /// `None` if the factors could not fit in memory.
    pub fn new(graph: &Graph, order: &[u32]) -> Option<Self> {
        let mut columns = columns(graph, order)?;
        merge(&mut columns);
        let (fronts, children) = postorder(&columns);
        let members = Groups::new(2 * children.len(), |members| {
            for ((column, &front), &node) in columns.iter().zip(&fronts).zip(order) {
                members.push(2 * front as usize + usize::from(!column.is_leaf), node);
            }
        });
        let mut numbers = vec![0; order.len()];
        members.all().iter().enumerate().for_each(|(number, &node)| numbers[node as usize] = number as u32);
        let mut tree = Self { supernodes: Vec::with_capacity(children.len()), rows: vec![], numbers };
        let (mut seen_in, mut waiting, mut rows) = (vec![NONE; order.len()], Vec::<Range<usize>>::new(), vec![]);
        for (front, children) in children.into_iter().enumerate() {
            let (leaves, pivots) = (members.range(2 * front), members.range(2 * front + 1));
            let mut add = |row: u32| {
                if row as usize >= pivots.end && seen_in[row as usize] != front as u32 {
                    seen_in[row as usize] = front as u32;
                    rows.push(row);
                }
            };
            waiting
                .drain(waiting.len() - children..)
                .for_each(|child| tree.rows[child].iter().for_each(|&row| add(row)));
            for &node in &members.all()[leaves.start..pivots.end] {
                graph.neighbours(node as usize).iter().for_each(|&other| add(tree.numbers[other as usize]));
            }
            rows.sort_unstable();
            let range = tree.rows.len()..tree.rows.len() + rows.len();
            tree.rows.append(&mut rows);
            waiting.extend((!range.is_empty()).then(|| range.clone()));
            tree.supernodes.push(Supernode { leaves, pivots, rows: range, children });
        }
        Some(tree)
    }
}

/// The elimination tree and the column lengths. Row `i` of `L` has the paths from its entries in `K` up to `i`.
fn columns(graph: &Graph, order: &[u32]) -> Option<Vec<Column>> {
    let mut ranks = vec![0; order.len()];
    order.iter().enumerate().for_each(|(rank, &node)| ranks[node as usize] = rank as u32);
    let mut columns = vec![Column { parent: NONE, length: 0, is_leaf: true, is_merged: false }; order.len()];
    let mut seen_in = vec![NONE; order.len()];
    let (mut fill, mut checked) = (0u64, 0);
    for (row, &node) in (0..).zip(order) {
        if fill > 2 * checked {
            checked = fits(16.0 * fill as f64).then_some(fill)?;
        }
        for &other in graph.neighbours(node as usize) {
            let mut rank = ranks[other as usize];
            while rank < row && seen_in[rank as usize] != row {
                seen_in[rank as usize] = row;
                let column = &mut columns[rank as usize];
                (column.length, column.parent) = (column.length + 1, column.parent.min(row));
                (rank, fill) = (column.parent, fill + 1);
                columns[row as usize].is_leaf = false;
            }
        }
    }
    columns.iter_mut().for_each(|column| column.is_leaf &= (1..=LONGEST_LEAF).contains(&column.length));
    Some(columns)
}

/// Merges a front into its parent where computing with the added zeros costs less than handing its rest over.
fn merge(columns: &mut [Column]) {
    let mut pivots = vec![1.0; columns.len()];
    for rank in 0..columns.len() {
        let Column { parent, length, is_leaf, .. } = columns[rank];
        if parent != NONE && !is_leaf {
            let (own, merged) =
                (f64::from(length), pivots[parent as usize] + f64::from(columns[parent as usize].length));
            // In processor cycles, roughly: each zero is stored, solved with, and updates a row of the front.
            let added = pivots[rank] * (merged - own) * (24.0 + (merged + own) / 8.0);
            let saved = 500.0 + 2.0 * own * own;
            if added < saved {
                columns[rank].is_merged = true;
                pivots[parent as usize] += pivots[rank];
            }
        }
    }
}

/// The front of each column, numbered so that every subtree is consecutive, and the number of children of each front.
fn postorder(columns: &[Column]) -> (Vec<u32>, Vec<usize>) {
    let has_front = |column: &Column| !column.is_leaf && !column.is_merged;
    let (mut sizes, mut total) = (vec![0; columns.len()], 0);
    for (rank, column) in columns.iter().enumerate() {
        sizes[rank] += u32::from(has_front(column));
        let size = sizes[rank];
        *sizes.get_mut(column.parent as usize).unwrap_or(&mut total) += size;
    }
    let (mut fronts, mut children) = (vec![0; columns.len()], vec![0; total as usize]);
    // The end of the numbers that are still free in each front's subtree, and last among the roots.
    let (mut free, roots) = (Vec::from_iter(0..=total), total);
    for (rank, column) in columns.iter().enumerate().rev() {
        let parent = fronts.get(column.parent as usize).copied().unwrap_or(roots) as usize;
        fronts[rank] = parent as u32;
        if has_front(column) {
            fronts[rank] = free[parent] - 1;
            free[parent] -= sizes[rank];
            children.get_mut(parent).into_iter().for_each(|count| *count += 1);
        }
    }
    (fronts, children)
}
