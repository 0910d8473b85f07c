//! Finds implicit dynamics, by taking blocks of equalities off the end of the chain.
//!
//! A variable is *private* to a block if no other remaining equality has it. A block is one step of the dynamics if
//! each of its rows can be matched with a private variable. Pins, which are rows with one entry, come last.

use super::dynamics::{Definition, Dynamics, WINDOW, equalities};
use crate::kkt::Structure;
use crate::kkt::graph::{Graph, NONE};
use crate::kkt::levels::Levels;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

#[derive(Clone, Copy, Default)]
struct Variable {
    /// The remaining equalities that have it and are outside the block.
    outside: u32,
    /// Its row in the matching, and the last search that came by.
    row: u32,
    search: u32,
    /// Whether no link may define it: it is fixed, a hub or already a state.
    is_taken: bool,
    /// Whether a later step has it.
    is_reached: bool,
    /// Whether it had better not be a state unless a later step has it, as one with a pin at the start of the chain.
    is_held_back: bool,
}

struct Blocks<'a> {
    structure: Structure<'a>,
    variables: Vec<Variable>,
    /// The level and index of each row in the block.
    block: Vec<(u32, usize)>,
    searches: u32,
    /// The rows that a search has reached, each with the item and the variable through which it did.
    reached: Vec<[u32; 3]>,
    found: Dynamics,
}

/// `None` once it is plain that a stage would have more than `widest` unknowns.
pub fn find(structure: Structure<'_>, graph: &Graph, levels: &Levels, widest: usize) -> Option<Dynamics> {
    let unused =
        |index| Variable { is_taken: structure.is_fixed[index] || levels.of(index).is_none(), ..Variable::default() };
    let mut variables = Vec::from_iter((0..graph.variable_count).map(unused));
    let (pins, mut rows): (Vec<_>, Vec<_>) =
        equalities(structure, levels).partition(|&(_, row)| structure.jacobian.columns(row).len() <= 1);
    let entries = |&(level, row): &(u32, usize)| {
        structure.jacobian.columns(row).iter().map(move |&column| (level, column as usize))
    };
    rows.iter().flat_map(entries).for_each(|(_, column)| variables[column].outside += 1);
    // The end of the chain has no later step, so its pins must be told by their level.
    let end = rows.first()?.0;
    pins.iter().flat_map(entries).for_each(|(level, column)| variables[column].is_held_back = level + WINDOW < end);

    let mut blocks =
        Blocks { structure, variables, block: vec![], searches: 0, reached: vec![], found: Dynamics::default() };
    let (mut next, mut left_over, mut usual) = (0, 0, usize::MAX);
    while let Some(&(last_level, _)) = rows.get(next) {
        let within =
            |depth: u32| rows[next..].iter().take(4 * widest).take_while(|row| row.0 + depth >= last_level).count();
        let (last, mut tried) = (within(0), 0);
        // The fewest levels that give all of the last, or as many rows as the step before: at its ends, a chain's
        // levels cut across the steps.
        for count in (0..=WINDOW).map(within) {
            if core::mem::replace(&mut tried, count) < count {
                blocks.close(&rows[next..next + count]);
                let from_last = blocks.block.iter().take_while(|row| row.0 == last_level).count();
                if from_last == last || blocks.block.len() >= usual {
                    break;
                }
            }
        }
        if blocks.block.is_empty() {
            rows[next..next + last].iter().for_each(|&(_, row)| blocks.count_outside(row, -1));
            (next, left_over) = (next + last, left_over + last);
        } else {
            // The rows that stay close up, in their order.
            let (mut taken, mut kept) = (blocks.block.iter().rev().peekable(), next + tried);
            for index in (next..next + tried).rev() {
                if taken.next_if_eq(&&rows[index]).is_none() {
                    kept -= 1;
                    rows[kept] = rows[index];
                }
            }
            (next, usual) = (kept, blocks.block.len());
            blocks.hold_back_inputs(graph, levels);
        }
        if left_over > widest || blocks.take(last_level) > widest {
            return None;
        }
    }
    Some(blocks.finish(&pins))
}

impl Blocks<'_> {
    fn columns(&self, row: usize) -> impl Iterator<Item = usize> + use<'_> {
        self.structure.jacobian.columns(row).iter().map(|&column| column as usize)
    }

    fn count_outside(&mut self, row: usize, change: i32) {
        for &column in self.structure.jacobian.columns(row) {
            let variable = &mut self.variables[column as usize];
            (variable.outside, variable.row) = (variable.outside.wrapping_add_signed(change), NONE);
        }
    }

    fn is_private(&self, column: usize) -> bool {
        let Variable { outside, is_taken, is_reached, is_held_back, .. } = self.variables[column];
        outside == 0 && !is_taken && (is_reached || !is_held_back)
    }

    /// Makes the block those of the rows that can all be matched. Rows that compete for too few variables leave it,
    /// and then their variables are no longer private.
    fn close(&mut self, rows: &[(u32, usize)]) {
        let mut block = core::mem::take(&mut self.block);
        block.drain(..).for_each(|(_, row)| self.count_outside(row, 1));
        block.extend(rows);
        rows.iter().for_each(|&(_, row)| self.count_outside(row, -1));
        while let leaving @ [_, ..] = &self.match_rows(&block)[..] {
            block.retain(|(_, row)| leaving.binary_search(row).is_err());
            leaving.iter().for_each(|&row| self.count_outside(row, 1));
        }
        self.block = block;
    }

    /// Matches the rows anew, and returns in order those that compete for too few variables.
    fn match_rows(&mut self, rows: &[(u32, usize)]) -> Vec<usize> {
        let mut rivals = Vec::new();
        rows.iter().for_each(|&(_, row)| self.count_outside(row, 0));
        self.searches += 1;
        for &(_, row) in rows {
            if self.augment(row) {
                self.searches += 1;
            } else {
                rivals.extend(self.reached.iter().map(|item| item[0] as usize));
            }
        }
        rivals.sort_unstable();
        rivals.dedup();
        rivals
    }

    /// Matches a row, by a breadth-first search for an augmenting path.
    fn augment(&mut self, row: usize) -> bool {
        self.reached.clear();
        self.reached.push([row as u32, NONE, NONE]);
        let mut next = 0;
        while let Some(&[row, ..]) = self.reached.get(next) {
            for &column in self.structure.jacobian.columns(row as usize) {
                let Variable { row: rival, search, .. } = self.variables[column as usize];
                if search == self.searches || !self.is_private(column as usize) {
                    continue;
                }
                if rival == NONE {
                    let (mut item, mut column) = (next as u32, column);
                    while let Some(&[row, before, through]) = self.reached.get(item as usize) {
                        self.variables[column as usize].row = row;
                        (item, column) = (before, through);
                    }
                    return true;
                }
                self.variables[column as usize].search = self.searches;
                self.reached.push([rival, next as u32, column]);
            }
            next += 1;
        }
        false
    }

    /// A private variable that shares curvature with one that stays would draw that one into the stage before. So it is
    /// made a plain input, if the rows can do without all such.
    fn hold_back_inputs(&mut self, graph: &Graph, levels: &Levels) {
        let (block, mut held) = (core::mem::take(&mut self.block), Vec::new());
        let stays = |other: usize| !self.is_private(other) && levels.of(other).is_some();
        held.extend(block.iter().flat_map(|&(_, row)| self.columns(row)).filter(|&column| {
            let mut others = graph
                .neighbours(column)
                .iter()
                .map(|&other| other as usize)
                .take_while(|&other| other < graph.variable_count);
            self.is_private(column) && !self.variables[column].is_reached && others.any(stays)
        }));
        for is_held_back in [true, false].into_iter().filter(|_| !held.is_empty()) {
            held.iter().for_each(|&column| self.variables[column].is_held_back = is_held_back);
            if self.match_rows(&block).is_empty() {
                break;
            }
        }
        self.block = block;
    }

    /// Makes the block a round, and returns how many states that has.
    fn take(&mut self, level: u32) -> usize {
        let (round, mut states) = (self.found.round_levels.len() as u32 + 1, 0);
        self.found.round_levels.extend((!self.block.is_empty()).then_some(level));
        for index in 0..self.block.len() {
            for variable in self.structure.jacobian.columns(self.block[index].1).iter().map(|&column| column as usize) {
                if self.is_private(variable) {
                    match self.variables[variable].row {
                        NONE => self.found.spares.push((variable, round)),
                        row => self.found.definitions.push(Definition { row: row as usize, variable, round }),
                    }
                    (self.variables[variable].is_taken, states) = (true, states + 1);
                }
                let variable = &mut self.variables[variable];
                variable.is_reached |= variable.outside > 0;
            }
        }
        self.block.clear();
        states
    }

    /// Adds a round of the pins whose variables are still free.
    fn finish(mut self, pins: &[(u32, usize)]) -> Dynamics {
        self.found.implicit_rounds = self.found.round_levels.len() as u32;
        let (round, before) = (self.found.implicit_rounds + 1, self.found.definitions.len());
        for &(_, row) in pins {
            let free = self.columns(row).find(|&column| !self.variables[column].is_taken);
            if let Some(variable) = free {
                self.variables[variable].is_taken = true;
                self.found.definitions.push(Definition { row, variable, round });
            }
        }
        self.found.round_levels.extend((self.found.definitions.len() > before).then_some(0));
        self.found
    }
}
