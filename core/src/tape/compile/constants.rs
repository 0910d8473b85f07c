//! The constants that code runs with.

use super::allowance::{Allowance, HEADROOM, SLACK, widen};
use super::graph::LITERALS;
use super::run::BATCH;
use super::{Assumptions, Plan};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::make_room;
use crate::simd::{BLOCK, Block};
use crate::tape::Table;

/// Numbered sets of constants and tables, or one set that stands for any number.
#[derive(Debug, Default)]
pub struct Constants {
    assumptions: Assumptions,
    are_shared: bool,
    /// The literals and the shared constants, each followed by its negative.
    pub(super) scalars: Vec<f64>,
    /// For each run of [`BLOCK`] sets, a row for each of their own constants.
    rows: Vec<Block>,
    own_count: usize,
    tables: Vec<Option<Table>>,
    table_count: usize,
    allowance: Allowance,
}

impl Constants {
    /// Makes room for this many sets for a plan. `None` if there is none.
    pub fn reshape(&mut self, plan: Plan<'_>, sets: usize) -> Option<()> {
        let free = plan.assumptions.free_count(plan.tape.constant_count);
        (self.are_shared, self.table_count) = (plan.are_constants_shared, plan.tape.table_count);
        let sets = self.set_of(sets - 1) + 1;
        self.own_count = if self.are_shared { 0 } else { free };
        self.assumptions.clone_from(plan.assumptions);
        // Rows that are never read are never touched.
        self.allowance.clear(&mut self.rows, self.own_count * sets.div_ceil(BLOCK))?;
        self.allowance.refill(&mut self.tables, self.table_count * sets, None)?;
        self.allowance.refill(&mut self.scalars, 2 * (LITERALS.len() + free - self.own_count), 0.0)?;
        self.scalars.as_chunks_mut().0.iter_mut().zip(LITERALS).for_each(|(pair, literal)| *pair = [literal, -literal]);
        Some(())
    }

    /// Makes room for another number of sets for the same plan. `None` if there is none.
    pub fn resize(&mut self, sets: usize) -> Option<()> {
        let sets = self.set_of(sets - 1) + 1;
        self.rows.clear();
        self.tables.clear();
        (make_room(&mut self.rows, self.own_count * sets.div_ceil(BLOCK))
            && make_room(&mut self.tables, self.table_count * sets))
        .then_some(())?;
        self.tables.resize(self.table_count * sets, None);
        if self.allowance.is_fixed { self.make_headroom(sets) } else { Some(()) }
    }

    /// Makes room for plans several times the size of the last, and from then on allocates nothing. `None` if there is none.
    pub fn fix_room(&mut self, sets: usize) -> Option<()> {
        self.allowance.is_fixed = true;
        self.make_headroom(sets).and_then(|()| widen([&mut self.tables]))
    }

    fn make_headroom(&mut self, sets: usize) -> Option<()> {
        let rows = (HEADROOM * self.own_count + SLACK / 16) * sets.div_ceil(BLOCK);
        make_room(&mut self.rows, rows).then_some(())
    }

    /// The set that stands for one of this number.
    #[inline]
    pub fn set_of(&self, number: usize) -> usize {
        if self.are_shared { 0 } else { number }
    }

    /// All of them, if they are just one set of numbers.
    pub fn shared(&self) -> Option<&[f64]> {
        (self.are_shared && self.table_count == 0).then_some(&self.scalars)
    }

    /// Takes a set, in the order of the plan's tape. Returns false if its assumptions do not hold for them.
    pub fn read(&mut self, number: usize, constants: &[f64], tables: &[Table]) -> bool {
        if !self.assumptions.hold(constants) {
            return false;
        }
        let (set, free) = (self.set_of(number), self.assumptions.free(constants));
        if self.are_shared {
            let pairs = &mut self.scalars.as_chunks_mut().0[LITERALS.len()..];
            pairs.iter_mut().zip(free).for_each(|(pair, constant)| *pair = [constant, -constant]);
        } else {
            self.rows.resize(self.rows.len().max((set / BLOCK + 1) * self.own_count), [0.0; BLOCK]);
            let rows = &mut self.rows[set / BLOCK * self.own_count..];
            rows.iter_mut().zip(free).for_each(|(row, constant)| row[set % BLOCK] = constant);
        }
        let own = self.tables[set * self.table_count..][..self.table_count].iter_mut();
        own.zip(tables).for_each(|(kept, table)| *kept = Some(table.clone()));
        true
    }

    /// Fills a row for each of the own constants of these sets.
    #[inline(always)]
    pub(super) fn gather<const W: usize>(&self, sets: &[usize; BATCH], rows: &mut [[f64; W]]) {
        for (block, sets) in sets[..W].as_chunks::<BLOCK>().0.iter().enumerate().filter(|_| self.own_count > 0) {
            let own = |set: usize| &self.rows[set / BLOCK * self.own_count..];
            if sets[0].is_multiple_of(BLOCK) && *sets == core::array::from_fn(|lane| sets[0] + lane) {
                rows.iter_mut().zip(own(sets[0])).for_each(|(row, own)| row.as_chunks_mut().0[block] = *own);
                continue;
            }
            for (lane, &set) in (block * BLOCK..).zip(sets) {
                rows.iter_mut().zip(own(set)).for_each(|(row, own)| row[lane] = own[set % BLOCK]);
            }
        }
    }

    /// One of a set's tables.
    #[inline]
    pub(super) fn table(&self, set: usize, number: u32) -> &[f64] {
        self.tables[self.set_of(set) * self.table_count + number as usize].as_deref().unwrap_or_default()
    }
}
