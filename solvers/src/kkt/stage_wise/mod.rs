//! The shortcuts for chains, whose pivots are fixed in advance. Their time and memory are linear in the length.

mod riccati;

use super::Structure;
use super::band::BandOrder;
use super::graph::Graph;
use super::levels::{Levels, Start};
use super::shortcut::Shortcut;
use super::tiles::WIDEST;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use riccati::{Riccati, Stages};

/// The time axes of a graph. A level holds up to two stages' variables or rows, so one with wider levels has none.
pub fn axes(graph: &Graph) -> Vec<Levels> {
    Levels::candidates(graph, Start::NearFirstVariable, 4 * WIDEST)
}

/// A shortcut, before anything large is allocated for it.
pub enum Plan {
    Riccati(Stages),
    Band(BandOrder),
}

impl Plan {
    /// The fastest along any of these time axes.
    pub fn new(structure: Structure<'_>, graph: &Graph, axes: &[Levels]) -> Option<Self> {
        let along = |levels: &Levels| {
            let riccati = Stages::find(structure, graph, levels).map(Self::Riccati);
            riccati.or_else(|| BandOrder::new(structure, levels.order.iter().rev().copied()).map(Self::Band))
        };
        axes.iter().filter_map(along).min_by(|a, b| a.time().total_cmp(&b.time()))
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
