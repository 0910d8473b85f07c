//! Gives every node its role and its stages. Stage 0 is the end of the chain, where elimination begins.

use super::blocks;
use super::dynamics::{Dynamics, Opening};
use crate::kkt::Structure;
use crate::kkt::graph::Graph;
use crate::kkt::levels::{Levels, Start};
use core::ops::Range;
use inlp_core::platform::IS_SMALL;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::simd::{BLOCK, LANES};

/// With fewer inputs than one in this many levels, the recursion would be single shooting, which can be unstable.
/// With fewer equalities than that, there are no dynamics.
const LEVELS_PER_INPUT: usize = 16;

/// A chain of no more stages has too little structure to make up for pivots that are fixed in advance.
const FEWEST_STAGES: usize = 4;

/// A border has no pivot until the final stage, so `P` grows along the way, and the recursion declines more often.
const BORDER_RISK: f64 = 1.5;

/// The bytes that a processor's caches hold, roughly.
const CACHE: f64 = 16e6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// A variable that a link defines in the stage after its last.
    State,
    /// A variable that is a pivot in its last stage.
    Input,
    /// An equality that defines this variable, or if it is implicit could do so.
    Link(u32),
    /// An inequality, condensed into one stage.
    Path,
    /// Any other row. Its multiplier is carried along like a variable, and is a pivot in the final stage.
    Border,
}

/// A node and the stages that it is part of.
#[derive(Clone, Copy)]
pub struct Span {
    pub role: Role,
    pub first: u32,
    pub last: u32,
    /// Whether the links of its last stage have it.
    pub is_in_link: bool,
}

impl Span {
    /// Whether the node is one of its stages' unknowns.
    pub fn is_unknown(&self) -> bool {
        matches!(self.role, Role::State | Role::Input | Role::Border)
    }

    /// The stages in which it is an unknown.
    pub fn stages(&self) -> Range<usize> {
        if self.is_unknown() { self.first as usize..self.last as usize + 1 } else { 0..0 }
    }
}

/// How many of each kind a stage has.
#[derive(Clone, Copy, Default)]
pub struct Shape {
    /// The unknowns that it carries on, and those that it eliminates.
    pub carried: usize,
    pivots: usize,
    paths: usize,
    pub implicit_rows: usize,
    /// The pivots that stand for states which its implicit links leave free.
    pub copies: usize,
}

impl Shape {
    fn size(&self) -> usize {
        self.carried + self.pivots
    }

    /// Whether it fits a block once its states are padded to four.
    pub fn is_narrow(&self) -> bool {
        (1..=LANES).contains(&self.carried) && self.pivots <= LANES
    }

    /// The nanoseconds that it adds to a factorisation and a solve, with this many rows of `G`.
    fn time(&self, links: usize) -> f64 {
        let [links, carried, pivots, paths, implicit] =
            [links, self.carried, self.pivots, self.paths, self.implicit_rows].map(|count| count as f64);
        let size = self.size().next_multiple_of(BLOCK) as f64;
        let elimination = implicit * (40.0 + (links + size) * (0.8 + 0.06 * implicit));
        if self.is_narrow() {
            return 45.0 + 15.0 * pivots + 5.0 * paths + elimination;
        }
        let products = links * links * size + 0.5 * (links + paths) * size * size + 0.5 * pivots * size * carried;
        60.0 + 25.0 * pivots + 0.35 * size * (links + paths + size) + 0.025 * products + elimination
    }
}

pub struct Stages {
    pub spans: Vec<Span>,
    pub shapes: Vec<Shape>,
    /// The most unknowns in a stage.
    width: usize,
    pub border_count: usize,
}

impl Stages {
    /// The best with at most `widest` unknowns in a stage. It tries the other direction of time too, unless this one
    /// explains every equality.
    pub fn find(structure: Structure<'_>, graph: &Graph, levels: &Levels, widest: usize) -> Option<Self> {
        let equalities = structure.is_equality.iter().filter(|&&is_equality| is_equality).count();
        if graph.variable_count.saturating_sub(equalities).min(equalities) * LEVELS_PER_INPUT < levels.depth.max(1) {
            return None;
        }
        let forward = Self::along(structure, graph, levels, widest);
        if forward.as_ref().is_some_and(|stages| stages.border_count == 0 && stages.begins_with_pins()) {
            return forward;
        }
        let backward = Levels::new(graph, levels.hubs(), Start::FarFromFirstVariable, usize::MAX);
        let backward = backward.and_then(|levels| Self::along(structure, graph, &levels, widest));
        Self::best(forward.into_iter().chain(backward))
    }

    /// Whether the start of the chain is given, or all links are explicit. Otherwise they may be read backward in time.
    fn begins_with_pins(&self) -> bool {
        self.shapes.last().is_some_and(|shape| shape.implicit_rows == 0)
    }

    /// That of a factorisation and a solve, in nanoseconds. Memory costs more the less of it the caches hold.
    pub fn time(&self) -> f64 {
        let later: f64 = self.shapes.windows(2).map(|pair| pair[1].time(pair[0].carried)).sum();
        let (bytes, risk) = (self.bytes(), if self.border_count > 0 { BORDER_RISK } else { 1.0 });
        risk * (self.shapes[0].time(0) + later + 0.1 * bytes * bytes / (bytes + CACHE))
    }

    /// Every border that can be avoided is, unless that takes much wider stages.
    pub fn best(choices: impl Iterator<Item = Self>) -> Option<Self> {
        let cost = |stages: &Self| stages.time() * (1 + stages.border_count) as f64;
        choices.min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    /// The length of the rows that hold a stage. At a multiple of eight blocks they would crowd a few sets of the cache.
    pub fn stride(&self) -> usize {
        let blocks = self.width.div_ceil(BLOCK).max(1);
        BLOCK * (blocks + usize::from(blocks.is_multiple_of(8)))
    }

    pub fn bytes(&self) -> f64 {
        let rows = |shape: &Shape| 3 * (shape.size() + shape.implicit_rows) + shape.paths + 24;
        8.0 * self.stride() as f64 * self.shapes.iter().map(rows).sum::<usize>() as f64 + 32.0 * self.spans.len() as f64
    }

    /// The best that the explicit links of any opening give, or implicit ones.
    fn along(structure: Structure<'_>, graph: &Graph, levels: &Levels, widest: usize) -> Option<Self> {
        let explicit =
            Opening::ALL.into_iter().map(|opening| Dynamics::find(structure, graph, levels, opening, widest));
        // The compact recursion takes only explicit links.
        let implicit =
            core::iter::once_with(|| if IS_SMALL { None } else { blocks::find(structure, graph, levels, widest) });
        Self::best(explicit.chain(implicit).filter_map(|dynamics| Self::of(structure, levels, &dynamics?, widest)))
    }

    fn of(structure: Structure<'_>, levels: &Levels, dynamics: &Dynamics, widest: usize) -> Option<Self> {
        let mut spans = last_stages(structure, levels, dynamics);
        // An entry belongs to the stage in which the first of its nodes leaves, and both must be there.
        structure.for_each_entry(|a, b| {
            let stage = spans[a].last.min(spans[b].last);
            for node in [a, b] {
                spans[node].first = spans[node].first.min(stage);
            }
        });
        let mut shapes = vec![Shape::default(); dynamics.round_levels.len() + 1];
        for link in dynamics.definitions.iter().filter(|link| link.round <= dynamics.implicit_rounds) {
            shapes[link.round as usize].implicit_rows += 1;
        }
        for &(_, round) in &dynamics.spares {
            shapes[round as usize].copies += 1;
            shapes[round as usize].pivots += 1;
        }
        for span in &spans {
            shapes[span.last as usize].paths += usize::from(span.role == Role::Path);
            for stage in span.stages() {
                let shape = &mut shapes[stage];
                let is_pivot = stage == span.last as usize && span.role != Role::State;
                *(if is_pivot { &mut shape.pivots } else { &mut shape.carried }) += 1;
                if shape.size() > widest {
                    return None;
                }
            }
        }
        let border_count = spans.iter().filter(|span| span.role == Role::Border).count();
        let stages = Self { spans, width: shapes.iter().map(Shape::size).max()?, shapes, border_count };
        // Places have 32 bits.
        (stages.bytes() < 8.0 * f64::from(u32::MAX) && stages.shapes.len() > FEWEST_STAGES).then_some(stages)
    }
}

/// The role of each node and the stage in which it leaves. Round `r` of the dynamics makes the links of stage `r`.
fn last_stages(structure: Structure<'_>, levels: &Levels, dynamics: &Dynamics) -> Vec<Span> {
    let ((n, m), end) = (structure.sizes(), dynamics.round_levels.len() as u32);
    let only = |role, stage| Span { role, first: stage, last: stage, is_in_link: false };
    let mut spans = vec![only(Role::Input, 0); n];
    spans.resize(n + m, only(Role::Border, end));
    let states = dynamics.definitions.iter().map(|link| (link.variable, link.round));
    for (state, round) in states.chain(dynamics.spares.iter().copied()) {
        spans[state] = only(Role::State, round - 1);
    }
    for link in &dynamics.definitions {
        for &column in structure.jacobian.columns(link.row) {
            let span = &mut spans[column as usize];
            if span.role == Role::Input {
                *span = only(Role::Input, link.round);
            }
            span.is_in_link |= span.last == link.round;
        }
        spans[n + link.row] = only(Role::Link(link.variable as u32), link.round);
    }
    for (variable, span) in spans[..n].iter_mut().enumerate() {
        match levels.of(variable) {
            None => *span = Span { is_in_link: true, ..only(Role::Input, end) },
            // No link has it, so it leaves when the links reach its level.
            Some(level) if span.role == Role::Input && span.last == 0 => {
                let passed = dynamics.round_levels.partition_point(|&other| other > level) as u32;
                *span = only(Role::Input, end.min(passed + 1));
            }
            Some(_) => {}
        }
    }
    for row in (0..m).filter(|&row| !structure.is_equality[row] && levels.of(n + row).is_some()) {
        let stages = structure.jacobian.columns(row).iter().map(|&column| spans[column as usize].last);
        spans[n + row] = only(Role::Path, stages.min().unwrap_or(0));
    }
    spans
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kkt::stage_wise::{USUAL_WIDTH, axes};
    use crate::kkt::tests::models::Horizon;

    /// Each row has the next state, and these of the states and then the inputs.
    fn width(inputs: usize, arguments: &[&[usize]]) -> usize {
        let mut horizon = Horizon::new(0, 20, arguments.len(), inputs).pinned(0);
        for (state, arguments) in arguments.iter().enumerate() {
            horizon = horizon.rows(0.0, |Horizon { x, u, .. }, k| {
                let stage = [&x[k][..], &u[k]].concat();
                arguments.iter().map(|&index| stage[index]).chain([x[k + 1][state]]).collect()
            });
        }
        let system = horizon.builder.build();
        let graph = Graph::new(system.structure());
        Stages::find(system.structure(), &graph, &axes(&graph, USUAL_WIDTH)[0], USUAL_WIDTH).unwrap().width
    }

    #[test]
    fn sparse_dynamics_do_not_widen_the_stages() {
        // A vehicle with a noise for each state, a unicycle, and a planar rotor.
        assert_eq!(width(3, &[&[0, 2, 3], &[1, 2, 4], &[2, 5]]), 6);
        // No opening tells the unicycle's last position from its heading a step before, so one state may lag.
        assert!(width(2, &[&[0, 2, 3], &[1, 2, 3], &[2, 4]]) <= 5 + 1);
        let rotor: [&[usize]; 6] =
            [&[0, 3, 2, 5, 6, 7], &[1, 4, 2, 5, 6, 7], &[2, 5, 6, 7], &[3, 2, 5, 6, 7], &[4, 2, 5, 6, 7], &[5, 6, 7]];
        assert_eq!(width(2, &rotor), 8);
    }
}
