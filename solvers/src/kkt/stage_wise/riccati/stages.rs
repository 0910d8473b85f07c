//! Gives every node its role and its stages. Stage 0 is the end of the chain, where elimination begins.

use super::WIDEST;
use super::dynamics::{Dynamics, Opening};
use crate::kkt::Structure;
use crate::kkt::graph::Graph;
use crate::kkt::levels::{Levels, Start};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// With fewer inputs than one in this many levels, the recursion would be single shooting, which can be unstable.
const LEVELS_PER_INPUT: usize = 16;

/// A chain that is much wider than long has too little structure to make up for pivots that are fixed in advance.
const WIDTH_PER_STAGE: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// A variable that a link defines in the stage after its last.
    State,
    /// A variable that is a pivot in its last stage.
    Input,
    /// An equality that defines this variable.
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
}

impl Span {
    /// Whether the node is one of its stages' unknowns.
    pub fn is_unknown(&self) -> bool {
        matches!(self.role, Role::State | Role::Input | Role::Border)
    }
}

pub struct Stages {
    pub spans: Vec<Span>,
    /// The number of unknowns in each stage.
    pub sizes: Vec<usize>,
    /// The greatest of them.
    width: usize,
    pub border_count: usize,
}

impl Stages {
    /// Tries the other direction of time too, unless this one explains every equality.
    pub fn find(structure: Structure<'_>, graph: &Graph, levels: &Levels) -> Option<Self> {
        let equalities = structure.is_equality.iter().filter(|&&is_equality| is_equality).count();
        if graph.variable_count.saturating_sub(equalities) * LEVELS_PER_INPUT < levels.depth || equalities == 0 {
            return None;
        }
        let forward = Self::along(structure, graph, levels);
        if forward.as_ref().is_some_and(|stages| stages.border_count == 0) {
            return forward;
        }
        let backward = Levels::new(graph, levels.hubs(), Start::FarFromFirstVariable, usize::MAX);
        let backward = backward.and_then(|levels| Self::along(structure, graph, &levels));
        forward.into_iter().chain(backward).min_by_key(|stages| stages.border_count)
    }

    /// That of a factorisation and a solve, in nanoseconds.
    pub fn time(&self) -> f64 {
        self.sizes.len() as f64 * (40.0 + 0.15 * (self.width.next_multiple_of(4) as f64).powi(3))
    }

    /// The length of the rows that hold a stage.
    pub fn stride(&self) -> usize {
        self.width.next_power_of_two().max(8)
    }

    pub fn bytes(&self) -> f64 {
        8.0 * self.stride() as f64 * (self.sizes.len() * (3 * self.width + 16) + self.spans.len()) as f64
    }

    /// The narrowest stages that any opening gives.
    fn along(structure: Structure<'_>, graph: &Graph, levels: &Levels) -> Option<Self> {
        let with = |opening| Self::of(structure, levels, &Dynamics::find(structure, graph, levels, opening)?);
        Opening::ALL.into_iter().filter_map(with).min_by_key(|stages| (stages.border_count, stages.width))
    }

    fn of(structure: Structure<'_>, levels: &Levels, dynamics: &Dynamics) -> Option<Self> {
        let mut spans = last_stages(structure, levels, dynamics);
        // An entry belongs to the stage in which the first of its nodes leaves, and both must be there.
        structure.for_each_entry(|a, b| {
            let stage = spans[a].last.min(spans[b].last);
            for node in [a, b] {
                spans[node].first = spans[node].first.min(stage);
            }
        });
        let mut sizes = vec![0; dynamics.round_levels.len() + 1];
        for span in spans.iter().filter(|span| span.is_unknown()) {
            for size in &mut sizes[span.first as usize..=span.last as usize] {
                *size += 1;
                if *size > WIDEST {
                    return None;
                }
            }
        }
        let border_count = spans.iter().filter(|span| span.role == Role::Border).count();
        let stages = Self { spans, width: sizes.iter().copied().max()?, sizes, border_count };
        // Places have 32 bits.
        (stages.bytes() < 8.0 * f64::from(u32::MAX) && stages.sizes.len() * WIDTH_PER_STAGE >= stages.width)
            .then_some(stages)
    }
}

/// The role of each node and the stage in which it leaves. Round `r` of the dynamics makes the links of stage `r`.
fn last_stages(structure: Structure<'_>, levels: &Levels, dynamics: &Dynamics) -> Vec<Span> {
    let ((n, m), end) = (structure.sizes(), dynamics.round_levels.len() as u32);
    let only = |role, stage| Span { role, first: stage, last: stage };
    let mut spans = vec![only(Role::Input, 0); n];
    spans.resize(n + m, only(Role::Border, end));
    for link in &dynamics.definitions {
        structure
            .jacobian
            .columns(link.row)
            .iter()
            .for_each(|&column| spans[column as usize] = only(Role::Input, link.round));
        spans[link.variable] = only(Role::State, link.round - 1);
        spans[n + link.row] = only(Role::Link(link.variable as u32), link.round);
    }
    for (variable, span) in spans[..n].iter_mut().enumerate() {
        match levels.of(variable) {
            None => *span = only(Role::Input, end),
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
    use crate::kkt::stage_wise::axes;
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
        Stages::find(system.structure(), &graph, &axes(&graph)[0]).unwrap().width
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
