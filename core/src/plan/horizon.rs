//! Which index is time: the one along which rows or terms repeat, and tie each stage to the next.
//!
//! No type tells a horizon from a list of robots or of gains, so this reads only the variables that each row or term
//! holds. The best [`Tie`] gives the first variable its stride. Whatever repeats in step with that then shows how its
//! other variables move, or that they stay.

use super::Plan;
use crate::compressed::Compressed;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::platform::sort_few_by_key;
use crate::structure::Structure;
use crate::variables::{Block, Horizon, Moves};
use core::{cmp::Reverse, iter::zip};

const UNKNOWN: u32 = u32::MAX;

/// In the order in which they are believed. Dynamics are mostly equalities, and what parts two robots is not.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Equality,
    Inequality,
    Term,
}

/// The rows of one statement, or the objective's terms of one shape.
struct Family<'a> {
    kind: Kind,
    /// The variables of each member.
    members: Vec<&'a [u32]>,
    /// The row of each. Terms have none.
    rows: Vec<u32>,
}

impl Family<'_> {
    /// Reverses it if its lowest variable falls from member to member more often than it rises, as in a loop that runs backward.
    fn put_in_order_of_time(&mut self) {
        if self.members.windows(2).map(|pair| pair[1].first().cmp(&pair[0].first()) as isize).sum::<isize>() < 0 {
            self.members.reverse();
            self.rows.reverse();
        }
    }

    /// The members from which a repeat is sought. The first are often special.
    fn starts(&self) -> impl Iterator<Item = usize> {
        [0].into_iter().chain((0..).map(|power| 1 << (2 * power))).take_while(|&from| from + 1 < self.members.len())
    }
}

fn families<'a>(structure: &'a Structure, plan: &'a Plan, jacobian: &'a Compressed) -> Vec<Family<'a>> {
    let (mut families, blocks) = (Vec::new(), &structure.variables.blocks);
    let family = |kind| Family { kind, members: Vec::new(), rows: Vec::new() };
    let limits = zip(structure.statements.as_slice(), structure.row_limits.iter());
    for (row, (&statement, (lower, upper))) in limits.enumerate() {
        families.resize_with(families.len().max(statement as usize + 1), || family(Kind::Inequality));
        let family = &mut families[statement as usize];
        family.kind = if lower == upper { Kind::Equality } else { family.kind };
        family.members.push(jacobian.row(row));
        family.rows.push(row as u32);
    }
    families.iter_mut().for_each(Family::put_in_order_of_time);
    let mut by_shape = Vec::new();
    for entry in structure.objective.nonlinear.as_slice() {
        let columns @ [first, ..] = plan.outputs.plain_columns(entry.source, structure) else { continue };
        let shape = (columns.len(), block_of(blocks, *first), block_of(blocks, columns[columns.len() - 1]));
        let at = by_shape.binary_search_by_key(&shape, |&(shape, _)| shape).unwrap_or_else(|at| {
            by_shape.insert(at, (shape, family(Kind::Term)));
            at
        });
        let members = &mut by_shape[at].1.members;
        members.extend((members.last() != Some(&columns)).then_some(columns));
    }
    families.extend(by_shape.into_iter().map(|(_, family)| family));
    families.retain(|family| family.members.len() > 1);
    sort_few_by_key(&mut families, |family| family.kind);
    families
}

fn block_of(blocks: &[Block], column: u32) -> usize {
    blocks.partition_point(|block| block.start <= column as usize) - 1
}

/// How far each variable of one member lies from that of another.
fn offsets<'a>(from: &'a [u32], to: &'a [u32]) -> impl Iterator<Item = u32> + 'a {
    zip(from, to).map(|(from, to)| to.wrapping_sub(*from))
}

/// A member that holds two stages of a variable, and that comes again one stage on. The least is likeliest to be time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Tie {
    /// Differences in space reach to both sides, and those in time mostly to one.
    has_three_stages: bool,
    /// Whether the later stage is not the last number that the member holds of its variable, as a next state is.
    is_inner: bool,
    stride: Reverse<u32>,
    column: u32,
}

impl Tie {
    /// The best between these two. `place` is the position of each variable in `from`, or else `UNKNOWN`.
    fn between(blocks: &[Block], from: &[u32], to: &[u32], place: &[u32]) -> Option<Self> {
        (from.len() == to.len() && zip(from, to).all(|(from, to)| from <= to)).then_some(())?;
        let tie = |(&column, &next): (&u32, &u32)| {
            let (block, stride) = (&blocks[block_of(blocks, column)], next - column);
            let stage = |column: u32| {
                block.range().contains(&(column as usize)).then(|| (column - block.start as u32) / stride)
            };
            // The end of one interval may be tied to another part of the next.
            let in_next_stage = || from.iter().position(|&other| stage(other) == stage(next));
            let at = match place[next as usize] {
                UNKNOWN => (stride as usize == block.stage_size()).then(in_next_stage)??,
                at => at as usize,
            };
            (stage(next).is_some() && to[at] - from[at] == stride).then(|| Self {
                has_three_stages: place[to[at] as usize] != UNKNOWN,
                is_inner: from.get(at + 1).is_some_and(|&other| stage(other).is_some()),
                stride: Reverse(stride),
                column,
            })
        };
        zip(from, to).filter(|(from, to)| from != to).filter_map(tie).reduce(|one, other| Self {
            has_three_stages: one.has_three_stages || other.has_three_stages,
            is_inner: one.is_inner && other.is_inner,
            ..one.min(other)
        })
    }

    /// One for each loop of a family that has any.
    fn all_of(family: &Family<'_>, blocks: &[Block], place: &mut [u32]) -> Vec<Self> {
        let mut ties = Vec::new();
        for members in family.starts().map(|from| &family.members[from..]) {
            let are_alike = |first: usize, other: usize, step: usize| {
                offsets(members[first], members[first + step]).eq(offsets(members[other], members[other + step]))
            };
            let mut steps = Vec::new();
            zip(members[0], 0..).for_each(|(&column, at)| place[column as usize] = at);
            for step in 1..members.len() {
                // Two turns of a loop, or a turn of each of two, are no loop of their own.
                if !steps.iter().any(|&shorter| are_alike(0, step - shorter, shorter))
                    && let Some(tie) = Self::between(blocks, members[0], members[step], place)
                {
                    steps.push(step);
                    // Any graph has a few edges in a row.
                    let turns = (0..members.len() - step).step_by(step);
                    let repeats = turns.clone().filter(|&turn| are_alike(0, turn, step)).count();
                    ties.extend((3 * repeats > turns.len()).then_some(tie));
                }
            }
            members[0].iter().for_each(|&column| place[column as usize] = UNKNOWN);
            if !ties.is_empty() {
                break;
            }
        }
        ties
    }
}

/// What is known so far of how the variables and the rows move.
struct Search<'a> {
    blocks: &'a [Block],
    families: &'a [Family<'a>],
    /// How far apart the stages of each declared variable are. It is zero where they stay.
    strides: Vec<Option<u32>>,
    /// Each variable and each row one stage on.
    next: Vec<u32>,
    next_rows: Vec<u32>,
    /// How many members make a stage of each family.
    periods: Vec<Option<usize>>,
}

impl<'a> Search<'a> {
    fn new(structure: &'a Structure, families: &'a [Family<'a>]) -> Self {
        let (blocks, periods) = (&structure.variables.blocks, vec![None; families.len()]);
        let [next, next_rows] = [structure.variable_count(), structure.row_count()].map(|count| vec![UNKNOWN; count]);
        Self { blocks, families, strides: vec![None; blocks.len()], next, next_rows, periods }
    }

    /// Within an outer index, only the rows show where each horizon ends.
    fn set_stride(&mut self, block: usize, stride: u32) {
        self.strides[block] = Some(stride);
        let (range, stage) = (self.blocks[block].range(), self.blocks[block].stage_size());
        if stride == 0 || stride as usize == stage {
            (range.start..range.end - stride as usize).for_each(|column| self.next[column] = column as u32 + stride);
        }
    }

    /// Whether `to` is `from` one stage on, by all that is known and by some of it.
    fn follows(&self, from: &[u32], to: &[u32]) -> bool {
        let moved = || zip(from, to).filter(|(from, to)| from < to);
        let is_tie = |(&column, next): (&u32, &u32)| {
            self.strides[block_of(self.blocks, column)] == Some(next - column) && from.contains(next)
        };
        from.len() == to.len()
            && zip(from, to).all(|(&from, &to)| [to, UNKNOWN].contains(&self.next[from as usize]))
            && (moved().any(|(&from, &to)| self.next[from as usize] == to) || moved().any(is_tie))
    }

    /// Takes what one family shows, and says whether any of it is new.
    fn learn(&mut self, number: usize) -> bool {
        let family @ Family { members, rows, .. } = &self.families[number];
        let period_from =
            |from: usize| (1..members.len() - from).find(|step| self.follows(members[from], members[from + step]));
        let Some(period) = self.periods[number].or_else(|| family.starts().find_map(period_from)) else { return false };
        self.periods[number] = Some(period);
        let pairs = || zip(members, &members[period..]);
        // A variable that does not keep step, as the landmark that each stage happens to see, stays.
        let mut strides = self.strides.clone();
        for (from, to) in pairs().filter(|(from, to)| self.strides.contains(&None) && self.follows(from, to)) {
            for (&column, offset) in
                zip(*from, offsets(from, to)).filter(|(column, _)| self.next[**column as usize] == UNKNOWN)
            {
                let block = block_of(self.blocks, column);
                let keeps_step = strides[block].is_none_or(|stride| stride == offset)
                    && (offset as usize) < self.blocks[block].range().end - column as usize;
                strides[block] = self.strides[block].or(Some(if keeps_step { offset } else { 0 }));
            }
        }
        let mut has_learned = strides != self.strides;
        for (block, stride) in strides.into_iter().enumerate() {
            stride
                .filter(|_| self.strides[block].is_none())
                .into_iter()
                .for_each(|stride| self.set_stride(block, stride));
        }
        for (member, (from, to)) in pairs().enumerate() {
            if rows.get(member).is_some_and(|&row| self.next_rows[row as usize] != UNKNOWN) || !self.follows(from, to) {
                continue;
            }
            rows.get(member).into_iter().for_each(|&row| self.next_rows[row as usize] = rows[member + period]);
            for (&column, &next) in zip(*from, *to) {
                if self.next[column as usize] == UNKNOWN
                    && column <= next
                    && block_of(self.blocks, column) == block_of(self.blocks, next)
                {
                    (self.next[column as usize], has_learned) = (next, true);
                }
            }
        }
        has_learned
    }

    /// Gives a variable its stride unless it has one, and follows that through all the families.
    fn spread(&mut self, block: usize, stride: u32) {
        if self.strides[block].is_none() {
            self.set_stride(block, stride);
            // Each round but the last settles a variable or a stage of one.
            while (0..self.families.len()).fold(false, |has_learned, family| has_learned | self.learn(family)) {}
        }
    }

    /// From the ties of one kind, if there are any.
    fn by_ties(mut self, kind: Kind) -> Option<Self> {
        let families = self.families.iter().filter(|family| family.kind == kind);
        let mut ties = Vec::from_iter(families.flat_map(|family| Tie::all_of(family, self.blocks, &mut self.next)));
        sort_few_by_key(&mut ties, Tie::clone);
        ties.iter().for_each(|tie| self.spread(block_of(self.blocks, tie.column), tie.stride.0));
        (!ties.is_empty()).then_some(self)
    }

    /// From the first index of the longest `Vec`, and then of any that this leaves open.
    fn by_types(mut self) -> Self {
        let mut lists =
            Vec::from_iter(self.blocks.iter().enumerate().filter(|(_, block)| block.is_list && block.stage_size() > 0));
        sort_few_by_key(&mut lists, |(_, block)| Reverse(block.frame.count));
        lists.into_iter().for_each(|(number, block)| self.spread(number, block.stage_size() as u32));
        self
    }

    /// Whether repeating equalities lead from most variables to their next stage, if only by way of others.
    fn is_chained(&self) -> bool {
        let mut parents = Vec::from_iter(0..self.next.len() as u32);
        let root = |parents: &mut [u32], mut at: u32| {
            while parents[at as usize] != at {
                parents[at as usize] = parents[parents[at as usize] as usize];
                at = parents[at as usize];
            }
            at
        };
        let moves = |&column: &u32| ![column, UNKNOWN].contains(&self.next[column as usize]);
        let equalities = self.families.iter().filter(|family| family.kind == Kind::Equality);
        for (member, &row) in equalities.flat_map(|family| zip(&family.members, &family.rows)) {
            let repeated =
                member.iter().copied().filter(|column| self.next_rows[row as usize] != UNKNOWN && moves(column));
            repeated.reduce(|first, other| {
                let [joined, other] = [first, other].map(|column| root(&mut parents, column));
                parents[other as usize] = joined;
                first
            });
        }
        let moving = (0..self.next.len() as u32).filter(moves);
        let tied = moving
            .clone()
            .filter(|&column| root(&mut parents, column) == root(&mut parents, self.next[column as usize]));
        3 * tied.count() > moving.count()
    }

    fn finish(self, is_tied: bool) -> Horizon {
        let [variables, rows] = [self.next, self.next_rows].map(|next| {
            let mut moves = Moves::default();
            // Each is read before it is written over. The rows of a loop that runs backward in time move to the back.
            let moved =
                || next.iter().enumerate().filter(|(_, next)| **next != UNKNOWN).map(|(at, &next)| (next as usize, at));
            let in_order = moved().filter(|(from, to)| from > to).chain(moved().rev().filter(|(from, to)| from < to));
            in_order.for_each(|(from, to)| moves.push(from, to, 1));
            moves
        });
        Horizon { variables, rows, is_tied }
    }
}

/// `jacobian` is the pattern in the model's own variables.
pub fn find_horizon(structure: &Structure, plan: &Plan, jacobian: &Compressed) -> Horizon {
    let families = families(structure, plan, jacobian);
    let search = || Search::new(structure, &families);
    if let Some(found) = search().by_ties(Kind::Equality) {
        return found.finish(true);
    }
    let has_equalities = families.first().is_some_and(|family| family.kind == Kind::Equality);
    let chained = has_equalities.then(|| search().by_types()).filter(Search::is_chained);
    let tied = chained.or_else(|| search().by_ties(Kind::Inequality)).or_else(|| search().by_ties(Kind::Term));
    tied.map_or_else(|| search().by_types().finish(false), |found| found.finish(true))
}
