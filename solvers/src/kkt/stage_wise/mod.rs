//! The stage-wise back end, for chains. Its time and memory are linear in their length.
//!
//! A shortcut with pivots fixed in advance goes first. It declines values for which those are unsafe, and then the
//! frontal recursion, which pivots, decides.

mod frontal;
mod levels;
mod riccati;

use super::graph::Graph;
use super::shortcut::{Shortcut, WithShortcut};
use super::tiles::WIDEST;
use super::{Structure, band};
pub use frontal::Frontal;
use frontal::Profile;
use levels::{Levels, Start};
use riccati::{Riccati, Stages};

/// The stages of a structure, before anything large is allocated for them.
pub struct Plan {
    levels: Levels,
    profile: Profile,
    stages: Option<Stages>,
}

impl Plan {
    pub fn new(structure: Structure<'_>, graph: &Graph) -> Self {
        let with = |hubs: &[u32]| {
            let levels = Levels::new(graph, hubs, Start::NearFirstVariable);
            let profile = Profile::new(graph, &levels.order);
            // A front holds up to two stages' variables and rows.
            let stages = (profile.width <= 4 * WIDEST).then(|| Stages::find(structure, graph, hubs, &levels)).flatten();
            Self { levels, profile, stages }
        };
        let (plain, hubs) = (with(&[]), graph.hubs());
        let with_hubs = (!hubs.is_empty()).then(|| with(&hubs));
        with_hubs.filter(|plan| plan.time() < plain.time()).unwrap_or(plain)
    }

    /// The usual time of a factorisation, in nanoseconds.
    pub fn time(&self) -> f64 {
        self.stages.as_ref().map_or(f64::INFINITY, Stages::time).min(self.profile.time)
    }

    /// The memory that the factors take.
    pub fn bytes(&self) -> f64 {
        self.profile.bytes()
            + self.stages.as_ref().map_or(band::BYTES_PER_NODE * self.levels.order.len() as f64, Stages::bytes)
    }

    pub fn build(self, structure: Structure<'_>) -> WithShortcut<Frontal> {
        let shortcut: Option<Box<dyn Shortcut>> = match self.stages.filter(|stages| stages.time() < self.profile.time) {
            Some(stages) => Some(Box::new(Riccati::new(structure, &stages))),
            None => band::narrow(structure, self.levels.order.iter().rev().copied()),
        };
        WithShortcut::new(shortcut, Frontal::new(structure, self.levels.order, &self.profile))
    }
}
