//! The stage-wise back end, for chains. Its time and memory are linear in their length.
//!
//! A shortcut with pivots fixed in advance goes first. It declines values for which those are unsafe, and then the
//! frontal recursion, which pivots, decides.

mod band;
mod frontal;
mod levels;
mod riccati;

use super::graph::Graph;
use super::{Factorisation, Inertia, Structure, Values};
use crate::Backend;
use frontal::{Frontal, Profile};
use levels::{Levels, Start};
use riccati::{Riccati, Stages};

/// A factorisation with a fixed pivot order.
trait Shortcut: Send {
    /// `None` if the order does not suit these values.
    fn factor(&mut self, values: Values<'_>) -> Option<Inertia>;

    fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]);
}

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
            let stages = Stages::find(structure, graph, hubs, &levels);
            Self { profile: Profile::new(graph, &levels.order), levels, stages }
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
}

pub struct StageWise {
    shortcut: Option<Box<dyn Shortcut>>,
    frontal: Frontal,
    /// Whether the shortcut holds the latest factors.
    took_shortcut: bool,
}

impl StageWise {
    pub fn new(structure: Structure<'_>, plan: Plan) -> Self {
        let stages = plan.stages.filter(|stages| stages.time() < plan.profile.time);
        let shortcut = stages.map(|stages| Box::new(Riccati::new(structure, &stages)) as Box<dyn Shortcut>);
        let shortcut = shortcut.or_else(|| band::narrow(structure, plan.levels.order.iter().rev().copied()));
        Self { shortcut, frontal: Frontal::new(structure, plan.levels.order, &plan.profile), took_shortcut: false }
    }

    #[cfg(test)]
    pub fn took_shortcut(&self) -> bool {
        self.took_shortcut
    }
}

impl Factorisation for StageWise {
    fn factor(&mut self, values: Values<'_>) -> Inertia {
        let verdict = self.shortcut.as_mut().and_then(|shortcut| shortcut.factor(values));
        self.took_shortcut = verdict.is_some();
        verdict.or_else(|| self.frontal.factor(values).err()).unwrap_or(Inertia::Correct)
    }

    fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        match &mut self.shortcut {
            Some(shortcut) if self.took_shortcut => shortcut.solve(primal, dual),
            _ => self.frontal.solve(primal, dual),
        }
    }

    fn backend(&self) -> Backend {
        Backend::StageWise
    }
}
