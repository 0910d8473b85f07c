//! Orders the units in several ways, and keeps the one with the least predicted time.
//!
//! An order is tried only if the time that it could save is worth finding it.

use super::shape::Shape;
use super::ties::Units;
use crate::Backend;
use crate::kkt::levels::{Levels, Start};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A graph with a level of more units is no chain. Without the other orders, any is taken for one.
const WIDEST_LEVEL: usize = if cfg!(all(feature = "sparse", not(target_os = "none"))) { 64 } else { usize::MAX };

/// The best shape, and the back end that it amounts to. `axes` are those of the nodes, if none was peeled.
pub fn best(units: &Units, axes: &[&Levels]) -> Option<(Shape, Backend)> {
    let graph = &units.graph;
    if 2 * graph.edge_ends() >= graph.node_count.saturating_pow(2) {
        let mut order = Vec::from_iter(0..graph.node_count as u32);
        order.sort_by_key(|&unit| graph.neighbours(unit as usize).len());
        return Some((Shape::new(units, &order), Backend::Dense));
    }
    let orders: Vec<Vec<u32>> = if axes.is_empty() {
        let axes = Levels::candidates(graph, Start::FarFromFirstVariable, WIDEST_LEVEL);
        axes.iter().map(|axis| axis.hubs_last().collect()).collect()
    } else {
        axes.iter().map(|axis| units.in_order_of(axis.hubs_last())).collect()
    };
    let chain = orders.iter().map(|order| Shape::new(units, order)).min_by(|a, b| a.time.total_cmp(&b.time));
    #[cfg(all(feature = "sparse", not(target_os = "none")))]
    if let Some(shape) = general::faster_than(units, chain.as_ref().map_or(f64::INFINITY, |chain| chain.time)) {
        return Some((shape, Backend::Sparse));
    }
    chain.map(|shape| (shape, Backend::StageWise))
}

#[cfg(all(feature = "sparse", not(target_os = "none")))]
mod general {
    use super::super::dissection::dissect;
    use super::{Shape, Units};
    use crate::kkt::graph::Graph;
    use feral_ordering_core::CscPattern;
    use feral_ordering_core::quotient_graph::{MinFill, WorkspaceOptions, order};

    /// The nanoseconds for each end of an edge, below which a factorisation is not worth a search for minimum fill,
    /// and one by nested dissection.
    const WORTH_MINIMUM_FILL: f64 = 12.0;
    const WORTH_DISSECTION: f64 = 250.0;

    /// A chain's fronts are alike, which the processor predicts better than the model of their time knows.
    const CHAIN_PREFERENCE: f64 = 1.25;

    pub fn faster_than(units: &Units, chain_time: f64) -> Option<Shape> {
        let ends = (units.graph.edge_ends() + 4 * units.graph.node_count) as f64;
        if chain_time < WORTH_MINIMUM_FILL * ends {
            return None;
        }
        let mut best = Shape::new(units, &minimum_fill(&units.graph)?);
        if best.time > WORTH_DISSECTION * ends {
            let dissected = Shape::new(units, &dissect(&units.graph));
            best = if dissected.time < best.time { dissected } else { best };
        }
        (CHAIN_PREFERENCE * best.time < chain_time).then_some(best)
    }

    /// Approximate minimum fill, or `None` if the graph is too large for its indices.
    fn minimum_fill(graph: &Graph) -> Option<Vec<u32>> {
        let (mut starts, mut neighbours) = (vec![0], Vec::with_capacity(graph.edge_ends()));
        for unit in 0..graph.node_count {
            let start = neighbours.len();
            neighbours.extend(graph.neighbours(unit).iter().map(|&other| other as i32));
            neighbours[start..].sort_unstable();
            starts.push(i32::try_from(neighbours.len()).ok()?);
        }
        let pattern = CscPattern::new(graph.node_count, &starts, &neighbours)?;
        // `feral-amf` wraps this call in a reading of the clock, which traps in WebAssembly.
        let (units, _) = order::<MinFill>(&pattern, &WorkspaceOptions::default(), true).ok()?;
        Some(units.into_iter().map(|unit| unit as u32).collect())
    }
}
