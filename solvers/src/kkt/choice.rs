//! Chooses a back end by the estimated time of a factorisation, in nanoseconds. Only their ratios matter.

use super::dense::Dense;
use super::front::Front;
use super::graph::Graph;
use super::shortcut::WithShortcut;
use super::{Factorisation, Structure, band, stage_wise};
use crate::{Failure, Status};
use inlp_core::memory::fits;

/// Up to this order, looking for structure costs more than it can save.
const ALWAYS_DENSE: usize = 32;

/// The dense back end pivots most freely, so the stage-wise one must be this many times faster.
const DENSE_PREFERENCE: f64 = 2.0;

const TOO_LARGE: Failure =
    Failure::new(Status::InvalidModel, "the model's KKT matrix is too large for this machine's memory");

type Choice = Result<Box<dyn Factorisation>, Failure>;

/// Chooses the back end that suits `structure`, and allocates its memory.
pub fn analyse(structure: Structure<'_>) -> Result<Box<dyn Factorisation>, Failure> {
    let (n, m) = structure.sizes();
    let order = n + m;
    if order <= ALWAYS_DENSE {
        // The smallest systems are narrow bands in any order.
        return Ok(Box::new(WithShortcut::new(band::narrow(structure, 0..order as u32), Dense::new(structure))));
    }
    // The graph and the plans take some tens of bytes for each node and entry, and index them with 32 bits.
    let items = (order + structure.entry_count()) as f64;
    if items > f64::from(i32::MAX) || !fits(64.0 * items) {
        return Err(TOO_LARGE);
    }
    let graph = Graph::new(structure);
    let plan = stage_wise::Plan::new(structure, &graph);
    let dense_time = Front::time(order, (order as f64).powi(3) / 3.0);
    let is_chain = DENSE_PREFERENCE * plan.time() < dense_time;
    let (time, bytes) = if is_chain { (plan.time(), plan.bytes()) } else { (dense_time, Front::bytes(order, order)) };
    if let Some(choice) = general(structure, &graph, if fits(bytes) { time } else { f64::INFINITY }) {
        return choice;
    }
    drop(graph);
    Ok(if is_chain { Box::new(plan.build(structure)) } else { Box::new(Dense::new(structure)) })
}

/// The sparse back end if it is much faster than the other, whose time is infinite if it does not fit.
#[cfg(feature = "sparse")]
fn general(structure: Structure<'_>, graph: &Graph, other_time: f64) -> Option<Choice> {
    use super::sparse::{Plan, Sparse};
    /// The others can promise never to allocate, so the sparse back end must be this many times faster.
    const HANDICAP: f64 = 3.0;
    if other_time < HANDICAP * Plan::least_time(graph.node_count) {
        return None;
    }
    match Plan::new(structure, graph).filter(|plan| HANDICAP * plan.time() < other_time && fits(plan.bytes())) {
        Some(plan) => Some(Ok(Box::new(Sparse::new(structure, plan)))),
        None => other_time.is_infinite().then_some(Err(TOO_LARGE)),
    }
}

/// Refuses what would be slow both in all and for its size.
#[cfg(not(feature = "sparse"))]
fn general(_: Structure<'_>, graph: &Graph, other_time: f64) -> Option<Choice> {
    const REASON: &str =
        "the model is too large for the dense and stage-wise back ends: enable inlp's cargo feature `sparse`";
    (other_time > f64::max(5e8, 1e4 * graph.node_count as f64))
        .then_some(Err(Failure::new(Status::Unsupported, REASON)))
}
