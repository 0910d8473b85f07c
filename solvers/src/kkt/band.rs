//! `L D Lᵀ` of a narrow band with no interchanges: a pivot is the next node, or the next two.

use super::reserve::{filled, reserved};
use super::shortcut::Shortcut;
use super::{Inertia, Structure, Values};
use crate::vector::larger;
use core::array::from_fn;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A pivot is taken alone at once if no multiplier exceeds the first, and is declined if one exceeds the second.
const SMALL_MULTIPLIER: f64 = 8.0;
const LARGEST_MULTIPLIER: f64 = 1e3;

/// A pivot this small beside its node's entries in `K` may be rounding error.
const DOUBTFUL: f64 = 1e-9;

/// An order of the nodes that leaves at most seven diagonals below the main one.
pub struct BandOrder {
    ranks: Vec<u32>,
    /// The length of a column.
    height: usize,
}

impl BandOrder {
    /// `None` if the band would be too wide, or if its pivots are sure to fail while the equalities have no diagonal.
    pub fn new(structure: Structure<'_>, order: impl Iterator<Item = u32>) -> Option<Self> {
        let (n, m) = structure.sizes();
        let (mut ranks, mut spare_variables) = (vec![0; n + m], 0_i64);
        for (rank, node) in (0..).zip(order) {
            ranks[node as usize] = rank;
            spare_variables += (node as usize).checked_sub(n).map_or(1, |row| -i64::from(structure.is_equality[row]));
            // An equality needs a variable before it, or the very next one.
            if spare_variables < -1 {
                return None;
            }
        }
        let mut reach = 0;
        structure.for_each_entry(|a, b| reach = u32::abs_diff(ranks[a], ranks[b]).max(reach));
        (reach < 8 && n + m <= u32::MAX as usize / 8)
            .then_some(Self { ranks, height: (reach as usize + 1).next_multiple_of(2).max(4) })
    }

    /// That of a factorisation and a solve, in nanoseconds.
    pub fn time(&self) -> f64 {
        1.5 * (self.height * self.height * self.ranks.len()) as f64
    }

    pub fn bytes(&self) -> f64 {
        ((12 * self.height + 12) * self.ranks.len()) as f64
    }

    /// `None` if the memory cannot be had.
    pub fn build(self, structure: Structure<'_>) -> Option<Box<dyn Shortcut>> {
        Some(match self.height {
            4 => Box::new(Band::<4>::new(structure, self.ranks)?),
            6 => Box::new(Band::<6>::new(structure, self.ranks)?),
            _ => Box::new(Band::<8>::new(structure, self.ranks)?),
        })
    }
}

struct Band<const B: usize> {
    /// The node of each column.
    nodes: Vec<u32>,
    /// The place in `columns` of each entry of `H`, then of `J`.
    places: Vec<u32>,
    /// Each column from its diagonal down, and `B` more of padding. A factorised one has its entry of `D⁻¹`, then
    /// its multipliers for the rows after its pivot.
    columns: Vec<[f64; B]>,
    /// The largest entry of each node in `K`. Once it is factorised, the entry of `D⁻¹` shared with the next node,
    /// which is zero unless the two are one pivot.
    couplings: Vec<f64>,
}

impl<const B: usize> Band<B> {
    fn new(structure: Structure<'_>, ranks: Vec<u32>) -> Option<Self> {
        let mut places = reserved(structure.entry_count())?;
        structure.for_each_entry(|a, b| places.push(ranks[a].min(ranks[b]) * B as u32 + ranks[a].abs_diff(ranks[b])));
        let (mut nodes, padded) = (filled(ranks.len(), 0)?, ranks.len() + B);
        (0..).zip(ranks).for_each(|(node, rank)| nodes[rank as usize] = node);
        let (columns, couplings) = (filled(padded, [0.0; B])?, filled(padded, 0.0)?);
        Some(Self { nodes, places, columns, couplings })
    }

    fn fill(&mut self, values: Values<'_>) {
        self.columns.fill([0.0; B]);
        let (hessian_places, jacobian_places) = self.places.split_at(values.hessian.len());
        let entries = self.columns.as_flattened_mut();
        for (places, values) in [(hessian_places, values.hessian), (jacobian_places, values.jacobian)] {
            places.iter().zip(values).for_each(|(&place, &value)| entries[place as usize] = value);
        }
        // The largest entries that the columns so far have in the next `B` rows.
        let mut in_rows = [0.0; B];
        for ((size, column), &node) in self.couplings.iter_mut().zip(&mut self.columns).zip(&self.nodes) {
            *size = larger(in_rows[0], largest(column));
            in_rows = from_fn(|row| if row + 1 < B { larger(in_rows[row + 1], column[row + 1].abs()) } else { 0.0 });
            column[0] += values.diagonal(node as usize);
        }
    }
}

#[inline(always)]
fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| larger(largest, value.abs()))
}

/// A factorised column's entries of `L` for the next `B` rows. Those of a pair's first column begin one row later.
#[inline(always)]
fn multipliers<const B: usize>(column: &[f64; B], coupling: f64) -> [f64; B] {
    if coupling == 0.0 {
        from_fn(|row| *column.get(row + 1).unwrap_or(&0.0))
    } else {
        from_fn(|row| if row == 0 { 0.0 } else { column[row] })
    }
}

/// Subtracts `multipliers entriesᵀ` from the columns after a pivot. Both begin at index 1.
#[inline(always)]
fn update<const B: usize>(after: &mut [[f64; B]], multipliers: &[f64; B], entries: &[f64; B]) {
    for column in 1..B {
        for row in column..B {
            after[column - 1][row - column] -= multipliers[row] * entries[column];
        }
    }
}

/// Eliminates the first column, whose `entries` these are.
#[inline(always)]
fn pivot_on_one<const B: usize>(window: &mut [[f64; B]], entries: [f64; B]) {
    let inverse = 1.0 / entries[0];
    let mut multipliers = entries.map(|entry| entry * inverse);
    update(&mut window[1..], &multipliers, &entries);
    multipliers[0] = inverse;
    window[0] = multipliers;
}

/// Eliminates the first two columns if they have one eigenvalue of each sign and are stable, and returns their coupling.
#[inline(always)]
fn pivot_on_pair<const B: usize>(window: &mut [[f64; B]], least_link: f64) -> Option<f64> {
    let (a, b, c) = (window[0][0], window[0][1], window[1][0]);
    let (first, second) = (from_fn(|row| *window[0].get(row + 1).unwrap_or(&0.0)), window[1]);
    let scale = 1.0 / (a * c - b * b);
    let combined = |own: f64, x: [f64; B], y: [f64; B]| -> [f64; B] {
        from_fn(|row| scale * if row == 0 { own } else { own * x[row] - b * y[row] })
    };
    let multipliers = [combined(c, first, second), combined(a, second, first)];
    let is_stable = multipliers.iter().all(|column| largest(&column[1..]) < LARGEST_MULTIPLIER);
    (is_stable && b.abs() > least_link && a * c < 0.5 * b * b && (b * scale).is_normal()).then(|| {
        update(&mut window[2..], &multipliers[0], &first);
        update(&mut window[2..], &multipliers[1], &second);
        window[..2].copy_from_slice(&multipliers);
        -b * scale
    })
}

impl<const B: usize> Shortcut for Band<B> {
    fn factor(&mut self, values: Values<'_>) -> Option<Inertia> {
        self.fill(values);
        // The next column is carried in registers, since a load that straddles two fresh stores must wait for both.
        let (mut rank, mut negatives, mut next) = (0, 0, self.columns[0]);
        while rank < self.nodes.len() {
            let (window, sizes) = (&mut self.columns[rank..][..=B], &mut self.couplings[rank..][..2]);
            let (pivot, rest) = (next[0], largest(&next[1..]));
            let may_go_alone =
                |limit: f64| pivot.abs() > larger(DOUBTFUL * sizes[0], rest * (1.0 / limit)) && pivot.is_normal();
            let (is_good, is_bearable) = (may_go_alone(SMALL_MULTIPLIER), may_go_alone(LARGEST_MULTIPLIER));
            if !is_good && let Some(coupling) = pivot_on_pair(window, DOUBTFUL * larger(sizes[0], sizes[1])) {
                sizes.copy_from_slice(&[coupling, 0.0]);
                (rank, negatives, next) = (rank + 2, negatives + 1, window[2]);
            } else if is_bearable {
                pivot_on_one(window, next);
                sizes[0] = 0.0;
                (rank, negatives, next) = (rank + 1, negatives + usize::from(pivot < 0.0), window[1]);
            } else {
                return None;
            }
        }
        negatives
            .checked_sub(values.dual_diagonal.len())
            .map(|extra| if extra == 0 { Inertia::Correct } else { Inertia::Wrong })
    }

    fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        // Both sweeps keep the `B` entries after the current one in registers.
        let columns = self.nodes.iter().zip(self.columns.iter().zip(&self.couplings));
        let (mut changes, mut from_partner) = ([0.0; B], 0.0);
        for (rank, (&node, (column, &coupling))) in columns.clone().enumerate() {
            let partner = if coupling == 0.0 { 0.0 } else { *entry(primal, dual, self.nodes[rank + 1]) };
            let x = entry(primal, dual, node);
            let (value, multipliers) = (*x - changes[0], multipliers(column, coupling));
            changes = from_fn(|row| changes.get(row + 1).unwrap_or(&0.0) + multipliers[row] * value);
            *x = column[0] * value + coupling * (partner - changes[0]) + from_partner;
            from_partner = coupling * value;
        }
        let mut after = [0.0; B];
        for (&node, (column, &coupling)) in columns.rev() {
            let (x, multipliers) = (entry(primal, dual, node), multipliers(column, coupling));
            *x = (0..B).rev().fold(*x, |sum, row| sum - multipliers[row] * after[row]);
            after = from_fn(|row| if row == 0 { *x } else { after[row - 1] });
        }
    }
}

/// A node's part of a right side.
#[inline(always)]
fn entry<'a>(primal: &'a mut [f64], dual: &'a mut [f64], node: u32) -> &'a mut f64 {
    match (node as usize).checked_sub(primal.len()) {
        Some(row) => &mut dual[row],
        None => &mut primal[node as usize],
    }
}
