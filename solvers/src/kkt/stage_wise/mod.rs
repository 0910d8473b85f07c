//! The shortcuts for chains, whose pivots are fixed in advance. Their time and memory are linear in the length.

mod riccati;

use super::Structure;
use super::band::BandOrder;
use super::graph::Graph;
use super::levels::{Levels, Start};
use super::shortcut::Shortcut;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use riccati::{Compact, Riccati, Stages};

/// Stages up to this width are sought before the general method's time is known, since that search is quick.
pub const USUAL_WIDTH: usize = 64;

/// The widest stages that could be faster than a method which takes `time` for a system of this order. A stage has
/// about two nodes for each unknown, and its time is at least a fortieth of a nanosecond times its width cubed.
pub fn widest_within(time: f64, order: usize) -> usize {
    (80.0 * time / order as f64).sqrt() as usize
}

/// The time axes of a graph whose stages have at most `widest` unknowns. A level holds up to two stages' variables or rows.
pub fn axes(graph: &Graph, widest: usize) -> Vec<Levels> {
    Levels::candidates(graph, Start::NearFirstVariable, 4 * widest)
}

/// The recursion for a microcontroller, if there are stages whose factors have at most `most` entries.
pub fn compact(structure: Structure<'_>, graph: &Graph, most: usize) -> Option<Box<dyn Shortcut>> {
    let along = |levels: Levels| Stages::find(structure, graph, &levels, USUAL_WIDTH);
    let stages = Stages::best(axes(graph, USUAL_WIDTH).into_iter().filter_map(along))?;
    Some(Box::new(Compact::new(structure, graph, &stages, most)?))
}

/// A shortcut, before anything large is allocated for it.
pub enum Plan {
    Riccati(Stages),
    Band(BandOrder),
}

impl Plan {
    /// The fastest along any of these time axes.
    pub fn new(structure: Structure<'_>, graph: &Graph, axes: &[Levels], widest: usize) -> Option<Self> {
        let along = |levels: &Levels| {
            let riccati = Stages::find(structure, graph, levels, widest).map(Self::Riccati);
            riccati.into_iter().chain(BandOrder::new(structure, levels.order.iter().rev().copied()).map(Self::Band))
        };
        axes.iter().flat_map(along).min_by(|a, b| a.time().total_cmp(&b.time()))
    }

    /// That of a factorisation and a solve, in nanoseconds.
    pub fn time(&self) -> f64 {
        match self {
            Self::Riccati(stages) => stages.time(),
            Self::Band(order) => order.time(),
        }
    }

    pub fn bytes(&self) -> f64 {
        match self {
            Self::Riccati(stages) => stages.bytes(),
            Self::Band(order) => order.bytes(),
        }
    }

    /// `None` if the memory cannot be had.
    pub fn build(self, structure: Structure<'_>) -> Option<Box<dyn Shortcut>> {
        match self {
            Self::Riccati(stages) => Some(Box::new(Riccati::new(structure, &stages)?)),
            Self::Band(order) => order.build(structure),
        }
    }
}
