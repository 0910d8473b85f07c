//! Finds the equalities that define a state, by peeling them off the end of the chain.
//!
//! A row can define a variable that no other remaining equality has. The rows that can do so at once form a round,
//! which is one step of the dynamics.

use crate::kkt::Structure;
use crate::kkt::graph::Graph;
use crate::kkt::levels::Levels;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// How many levels a row may be peeled ahead of the last that remains. Sparse dynamics spread a step over several.
pub const WINDOW: u32 = 4;

/// Which rows form the last step, besides those of the last level. If one is missed, the others run ahead of it all
/// along the chain, and every stage is wider. But an earlier row with an input of its own looks like one of them.
#[derive(Clone, Copy)]
pub struct Opening {
    /// How many levels earlier a row may be, and how many variables of its own it then needs.
    levels: u32,
    own_variables: usize,
}

impl Opening {
    pub const ALL: [Self; 5] =
        [Self::new(0, 1), Self::new(WINDOW, 2), Self::new(1, 1), Self::new(2, 1), Self::new(WINDOW, 1)];

    const fn new(levels: u32, own_variables: usize) -> Self {
        Self { levels, own_variables }
    }
}

/// A row that defines a variable.
#[derive(Clone, Copy)]
pub struct Definition {
    pub row: usize,
    pub variable: usize,
    /// Counted from the end of the chain, from 1.
    pub round: u32,
}

#[derive(Default)]
pub struct Dynamics {
    pub definitions: Vec<Definition>,
    /// The level of the last remaining row at each round.
    pub round_levels: Vec<u32>,
    /// The rounds up to this one are implicit: their rows define their variables only together.
    pub implicit_rounds: u32,
    /// The other variables that such a round could define, each with that round.
    pub spares: Vec<(usize, u32)>,
}

#[derive(Clone, Copy, Default)]
struct Variable {
    /// The equalities that have it and remain. A pin, which is a row with one entry, does not count.
    remaining: u32,
    /// The round in which an equality with it was first removed.
    reached: Option<u32>,
    is_taken: bool,
}

struct Peeling<'a> {
    structure: Structure<'a>,
    graph: &'a Graph,
    variables: Vec<Variable>,
    /// The level and index of the rows in the window, the last level first.
    pending: Vec<(u32, usize)>,
    found: Dynamics,
}

/// The level and index of each equality that is no hub, the last level first.
pub fn equalities(structure: Structure<'_>, levels: &Levels) -> impl Iterator<Item = (u32, usize)> + Clone {
    levels.order.iter().filter_map(move |&node| {
        let row = (node as usize).checked_sub(structure.sizes().0).filter(|&row| structure.is_equality[row])?;
        Some((levels.of(node as usize)?, row))
    })
}

impl Dynamics {
    /// `None` once it is plain that a stage would have more than `widest` unknowns.
    pub fn find(
        structure: Structure<'_>,
        graph: &Graph,
        levels: &Levels,
        opening: Opening,
        widest: usize,
    ) -> Option<Self> {
        let (n, rows) = (graph.variable_count, equalities(structure, levels));
        let unused = |index| Variable {
            is_taken: structure.is_fixed[index] || levels.of(index).is_none(),
            ..Variable::default()
        };
        let mut variables: Vec<Variable> = (0..n).map(unused).collect();
        for columns in rows.clone().map(|(_, row)| structure.jacobian.columns(row)).filter(|row| row.len() > 1) {
            columns.iter().for_each(|&column| variables[column as usize].remaining += 1);
        }
        let mut peeling = Peeling { structure, graph, variables, pending: vec![], found: Self::default() };
        let (mut rows, mut left_over) = (rows.peekable(), 0);
        while let Some(&(last_level, _)) = peeling.pending.first().or(rows.peek()) {
            peeling.pending.extend(core::iter::from_fn(|| rows.next_if(|row| row.0 + WINDOW >= last_level)));
            // A variable that no removed row has is as likely an input as a state, so it is the second choice.
            let opening = if peeling.found.definitions.is_empty() { opening } else { Opening::ALL[0] };
            if !(peeling.round(None) || peeling.round(Some(opening))) {
                left_over += peeling.give_up(last_level);
            }
            // Each row that defines nothing widens all the stages before it.
            if left_over > widest || peeling.pending.len() > 16 * widest {
                return None;
            }
        }
        Some(peeling.found)
    }
}

impl Peeling<'_> {
    /// Peels every pending row that can define a reached variable, or with an opening any variable, and says whether
    /// there was one.
    fn round(&mut self, opening: Option<Opening>) -> bool {
        let (first, round) = (self.found.definitions.len(), self.found.round_levels.len() as u32 + 1);
        let mut pending = core::mem::take(&mut self.pending);
        let last_level = pending[0].0;
        pending.retain(|&(level, row)| {
            let takes_part = opening.is_none_or(|Opening { levels, own_variables }| {
                level == last_level
                    || level + levels >= last_level && self.candidates(row, false).count() >= own_variables
            });
            let choice = if takes_part { self.choose(row, opening.is_none()) } else { None };
            if let Some(variable) = choice {
                self.variables[variable].is_taken = true;
                self.found.definitions.push(Definition { row, variable, round });
            }
            choice.is_none()
        });
        self.pending = pending;
        let peeled = first..self.found.definitions.len();
        peeled.clone().for_each(|index| self.remove(self.found.definitions[index].row));
        self.found.round_levels.extend((!peeled.is_empty()).then_some(last_level));
        !peeled.is_empty()
    }

    /// The variables that only this row has.
    fn candidates(&self, row: usize, only_reached: bool) -> impl Iterator<Item = usize> {
        let columns = self.structure.jacobian.columns(row);
        columns.iter().map(|&column| column as usize).filter(move |&column| {
            let Variable { remaining, reached, is_taken } = self.variables[column];
            !is_taken && remaining == u32::from(columns.len() > 1) && (reached.is_some() || !only_reached)
        })
    }

    /// The variable that has waited longest, or else the one least likely to have a coefficient that can vanish.
    fn choose(&self, row: usize, only_reached: bool) -> Option<usize> {
        let candidates = self.candidates(row, only_reached);
        let curvature =
            |column| self.graph.neighbours(column).partition_point(|&other| (other as usize) < self.variables.len());
        candidates.min_by_key(|&column| (self.variables[column].reached.unwrap_or(u32::MAX), curvature(column)))
    }

    /// Leaves over the pins of the last level, or if it has none all its rows. Returns how many.
    fn give_up(&mut self, last_level: u32) -> usize {
        let is_pin = |row| self.structure.jacobian.columns(row).len() <= 1;
        let has_pins = self.pending.iter().any(|&(level, row)| level == last_level && is_pin(row));
        let left_over: Vec<_> =
            self.pending.extract_if(.., |&mut (level, row)| level == last_level && is_pin(row) == has_pins).collect();
        left_over.iter().for_each(|&(_, row)| self.remove(row));
        left_over.len()
    }

    fn remove(&mut self, row: usize) {
        if let columns @ [_, _, ..] = self.structure.jacobian.columns(row) {
            for &column in columns {
                let variable = &mut self.variables[column as usize];
                variable.remaining -= 1;
                variable.reached.get_or_insert(self.found.round_levels.len() as u32);
            }
        }
    }
}
