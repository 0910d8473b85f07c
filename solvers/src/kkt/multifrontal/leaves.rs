//! Eliminates the leaves where their values lie, through lists of the slots that each one updates.
//!
//! A leaf that is not stable is delayed: it joins a front, with all the leaves that it would have updated.

use super::analysis::{LONGEST_LEAF, Peeled, Slots, Tree, members};
use super::inverse::ColumnVisitor;
use super::pivot::Pivot;
use crate::kkt::NOISE;
use crate::kkt::graph::NONE;
use crate::kkt::groups::Groups;
use crate::kkt::reserve::{filled, reserved};
use crate::vector::larger;
use core::array::from_fn;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Its values are its one or two columns, each from the diagonal. They become `D⁻¹` above `-L`.
#[derive(Clone, Copy)]
struct Leaf {
    nodes: [u32; 2],
    first_slot: u32,
    length: u8,
    /// How many of its nodes are rows of `J`, and so how many negative eigenvalues it usually has.
    row_nodes: u8,
    is_delayed: bool,
}

pub struct Leaves {
    leaves: Vec<Leaf>,
    rows: Groups<u32>,
    /// For each leaf, the slots of the lower triangle of its rows, by columns.
    targets: Vec<u32>,
    parents: Vec<u32>,
    /// The front that each leaf joins if it is delayed.
    owners: Vec<u32>,
    /// The latest delayed leaf of each front, and for each such leaf the one before.
    latest_delayed: Vec<u32>,
    delayed_before: Vec<u32>,
    /// For each front, by how many the negative eigenvalues of its leaves exceed the rows among them.
    pub excess: Vec<i32>,
}

/// Calls `$function::<$pivots, R>` with a leaf's length as `R`, so that its loops unroll.
macro_rules! at_length {
    ($length:expr, $function:ident::<$pivots:literal>$arguments:tt) => {
        match $length {
            1 => $function::<$pivots, 1>$arguments,
            2 => $function::<$pivots, 2>$arguments,
            3 => $function::<$pivots, 3>$arguments,
            4 => $function::<$pivots, 4>$arguments,
            5 => $function::<$pivots, 5>$arguments,
            6 => $function::<$pivots, 6>$arguments,
            _ => $function::<$pivots, LONGEST_LEAF>$arguments,
        }
    };
}

impl Leaves {
    pub fn new(
        Peeled { pivots, rows, parents }: Peeled,
        (n, m): (usize, usize),
        tree: &Tree,
        slots: &Slots,
    ) -> Option<Self> {
        let (count, fronts) = (pivots.len(), tree.supernodes.len());
        let mut targets = reserved((0..count).map(|leaf| triangle(rows.get(leaf).len())).sum())?;
        let mut leaves = reserved(count)?;
        for (leaf, nodes) in pivots.into_iter().enumerate() {
            let rows = rows.get(leaf);
            for (index, &column) in rows.iter().enumerate() {
                targets.push(slots.diagonal(column));
                targets.extend(rows[index + 1..].iter().map(|&row| slots.between(row, column)));
            }
            let row_nodes = members(&nodes).iter().filter(|&&node| node as usize >= n).count() as u8;
            let (first_slot, length) = (slots.diagonal(nodes[0]), rows.len() as u8);
            leaves.push(Leaf { nodes, first_slot, length, row_nodes, is_delayed: false });
        }
        let (mut front_of, mut owners) = (filled(n + m, NONE)?, filled(count, NONE)?);
        (0..fronts)
            .for_each(|front| tree.pivots(front).iter().for_each(|&node| front_of[node as usize] = front as u32));
        for leaf in (0..count).rev() {
            owners[leaf] = *owners.get(parents[leaf] as usize).unwrap_or(&front_of[rows.get(leaf)[0] as usize]);
        }
        let (latest_delayed, delayed_before) = (filled(fronts, NONE)?, filled(count, NONE)?);
        Some(Self {
            leaves,
            rows,
            targets,
            parents,
            owners,
            latest_delayed,
            delayed_before,
            excess: filled(fronts, 0)?,
        })
    }

    /// The front of each leaf, and its number of nodes.
    pub fn owners(&self) -> impl Iterator<Item = (usize, usize)> {
        self.owners.iter().zip(&self.leaves).map(|(&owner, leaf)| (owner as usize, members(&leaf.nodes).len()))
    }

    /// Eliminates those whose multipliers stay below `1 / threshold`.
    pub fn eliminate(&mut self, values: &mut [f64], threshold: f64) {
        self.latest_delayed.fill(NONE);
        self.excess.fill(0);
        self.leaves.iter_mut().for_each(|leaf| leaf.is_delayed = false);
        let mut later = &self.targets[..];
        for index in 0..self.leaves.len() {
            let Leaf { nodes, first_slot, length, row_nodes, is_delayed } = self.leaves[index];
            let (first, targets) = (first_slot as usize, later);
            later = &later[triangle(length.into())..];
            let negatives = match nodes[1] {
                _ if is_delayed => None,
                NONE => at_length!(length, eliminate::<1>(values, first, targets, threshold, single)),
                _ => at_length!(length, eliminate::<2>(values, first, targets, threshold, pair)),
            };
            match negatives {
                Some(negatives) if negatives == row_nodes.into() => {}
                Some(negatives) => self.excess[self.owners[index] as usize] += negatives as i32 - i32::from(row_nodes),
                None => {
                    for delayed in [index, self.parents[index] as usize] {
                        self.leaves.get_mut(delayed).into_iter().for_each(|leaf| leaf.is_delayed = true);
                    }
                    let latest = &mut self.latest_delayed[self.owners[index] as usize];
                    self.delayed_before[index] = core::mem::replace(latest, index as u32);
                }
            }
        }
    }

    /// The delayed leaves of a front, the latest first: their nodes, their rows, and their first slot.
    #[inline(always)]
    pub fn delayed(&self, front: usize) -> impl Iterator<Item = (&[u32], &[u32], usize)> {
        let present = |leaf: u32| (leaf != NONE).then_some(leaf as usize);
        let indices = core::iter::successors(present(self.latest_delayed[front]), move |&leaf| {
            present(self.delayed_before[leaf])
        });
        indices.map(|index| {
            (members(&self.leaves[index].nodes), self.rows.get(index), self.leaves[index].first_slot as usize)
        })
    }

    /// Visits each leaf that was not delayed.
    pub fn each_column(&self, values: &[f64], visit: &mut ColumnVisitor<'_>) {
        for (index, leaf) in self.leaves.iter().enumerate().filter(|(_, leaf)| !leaf.is_delayed) {
            let (pivots, values) = (members(&leaf.nodes), &values[leaf.first_slot as usize..]);
            let nodes = [pivots, self.rows.get(index)].concat();
            let at = |row: usize, column: usize| values[column * (nodes.len() - 1) + row];
            let inverses = match pivots {
                [_] => &[[at(0, 0), 0.0]][..],
                _ => &[[at(0, 0), at(1, 0)], [at(1, 1), 0.0]],
            };
            visit(&nodes, inverses, &|row, column| if row < pivots.len() { 0.0 } else { at(row, column) });
        }
    }

    /// `x = D⁻¹ L⁻¹ x`
    pub fn forward(&self, values: &[f64], x: &mut [f64]) {
        let mut later = self.rows.all();
        for leaf in &self.leaves {
            let (rows, values) = (later, &values[leaf.first_slot as usize..]);
            later = &later[leaf.length.into()..];
            match leaf.nodes {
                _ if leaf.is_delayed => {}
                [node, NONE] => at_length!(leaf.length, forward::<1>([node], rows, values, x)),
                nodes => at_length!(leaf.length, forward::<2>(nodes, rows, values, x)),
            }
        }
    }

    /// `x = L⁻ᵀ x`
    pub fn backward(&self, values: &[f64], x: &mut [f64]) {
        let mut earlier = self.rows.all();
        for leaf in self.leaves.iter().rev() {
            let rows;
            (earlier, rows) = earlier.split_at(earlier.len() - usize::from(leaf.length));
            let values = &values[leaf.first_slot as usize..];
            match leaf.nodes {
                _ if leaf.is_delayed => {}
                [node, NONE] => at_length!(leaf.length, backward::<1>([node], rows, values, x)),
                nodes => at_length!(leaf.length, backward::<2>(nodes, rows, values, x)),
            }
        }
    }
}

#[inline(always)]
const fn triangle(side: usize) -> usize {
    side * (side + 1) / 2
}

/// The index among a leaf's values of an entry. Rows are counted from the first of its `P` pivots.
#[inline(always)]
const fn at<const P: usize, const R: usize>(row: usize, column: usize) -> usize {
    if row < column { column } else { column * (P + R - 1) + row }
}

#[inline(always)]
fn single(entries: [[f64; 1]; 1]) -> Option<Pivot<1>> {
    Pivot::single(entries[0][0]).filter(|_| entries[0][0].abs() > NOISE)
}

#[inline(always)]
fn pair([[a, b], [_, c]]: [[f64; 2]; 2]) -> Option<Pivot<2>> {
    Pivot::pair(a, b, c)
}

/// Returns the pivot's negative eigenvalues, or `None` with nothing changed.
#[inline(always)]
fn eliminate<const P: usize, const R: usize>(
    values: &mut [f64],
    first: usize,
    targets: &[u32],
    threshold: f64,
    invert: impl Fn([[f64; P]; P]) -> Option<Pivot<P>>,
) -> Option<usize> {
    let own = &mut values[first..][..P * R + triangle(P)];
    let Pivot { inverse, negatives } = invert(from_fn(|row| from_fn(|column| own[at::<P, R>(row, column)])))?;
    let entries: [[f64; R]; P] = from_fn(|column| from_fn(|row| own[at::<P, R>(P + row, column)]));
    let multipliers: [[f64; R]; P] =
        from_fn(|column| from_fn(|row| sum::<P>(|other| -inverse[column][other] * entries[other][row])));
    if multipliers.as_flattened().iter().fold(0.0, |largest, value| larger(largest, value.abs())) * threshold >= 1.0 {
        return None;
    }
    for column in 0..P {
        (column..P).for_each(|row| own[at::<P, R>(row, column)] = inverse[row][column]);
        own[at::<P, R>(P, column)..][..R].copy_from_slice(&multipliers[column]);
    }
    let targets = &targets[..triangle(R)];
    for column in 0..R {
        for row in 0..R {
            if row >= column {
                let target = targets[column * R + row - triangle(column)];
                values[target as usize] += sum::<P>(|pivot| multipliers[pivot][row] * entries[pivot][column]);
            }
        }
    }
    Some(negatives)
}

#[inline(always)]
fn forward<const P: usize, const R: usize>(nodes: [u32; P], rows: &[u32], values: &[f64], x: &mut [f64]) {
    let (values, given) = (&values[..P * R + triangle(P)], nodes.map(|node| x[node as usize]));
    let product = |row| sum::<P>(|column| values[at::<P, R>(row, column)] * given[column]);
    (0..P).for_each(|row| x[nodes[row] as usize] = product(row));
    rows[..R].iter().enumerate().for_each(|(row, &node)| x[node as usize] += product(P + row));
}

#[inline(always)]
fn backward<const P: usize, const R: usize>(nodes: [u32; P], rows: &[u32], values: &[f64], x: &mut [f64]) {
    let (values, rows) = (&values[..P * R + triangle(P)], &rows[..R]);
    let known: [f64; R] = from_fn(|row| x[rows[row] as usize]);
    for (column, node) in nodes.into_iter().enumerate() {
        // The first row is the latest to be known.
        x[node as usize] += sum::<R>(|index| values[at::<P, R>(P + R - 1 - index, column)] * known[R - 1 - index]);
    }
}

#[inline(always)]
fn sum<const N: usize>(term: impl Fn(usize) -> f64) -> f64 {
    let mut total = term(0);
    for index in 1..N {
        total += term(index);
    }
    total
}
