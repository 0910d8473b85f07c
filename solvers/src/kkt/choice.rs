//! Chooses a back end by the predicted time of a factorisation and a solve, in nanoseconds.

use super::band::BandOrder;
use super::deferred::Deferred;
use super::dense::{Dense, Frontal};
use super::graph::Graph;
use super::levels::Levels;
use super::multifrontal::{Multifrontal, Plan};
use super::reserve::within;
use super::shortcut::WithShortcut;
use super::stage_wise::USUAL_WIDTH;
use super::{Factorisation, Structure, stage_wise};
use crate::{Backend, Failure, Status};
use inlp_core::platform::IS_SMALL;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Up to this order, looking for structure costs more than it can save.
const ALWAYS_DENSE: usize = 32;

/// The plain dense factorisation is the most accurate, so another must be this many times faster.
const DENSE_PREFERENCE: f64 = 4.0;

/// From this order on, a band's general factorisation would take more time and memory to prepare than all the rest.
const LONG_BAND: usize = 50_000;

type Choice = Result<Box<dyn Factorisation>, Failure>;

/// Chooses the back end that suits `structure`, and allocates its memory.
pub fn analyse(structure: Structure<'_>) -> Result<Box<dyn Factorisation>, Failure> {
    let (n, m) = structure.sizes();
    let order = n + m;
    // The other back ends buy vector speed with several times the code and the memory.
    if IS_SMALL {
        return if order <= ALWAYS_DENSE { Ok(Box::new(Dense::new(structure))) } else { small(structure) };
    }
    if order <= ALWAYS_DENSE {
        // The smallest systems are narrow bands in any order.
        let band = BandOrder::new(structure, 0..order as u32).and_then(|band| band.build(structure));
        return Ok(Box::new(WithShortcut::new(band, Dense::new(structure))));
    }
    // Nodes and entries have 32-bit indices.
    let items = (order + structure.entry_count()) as f64;
    let graph = within(16.0 * items, || (items <= f64::from(i32::MAX)).then(|| Graph::new(structure)))?;
    let axes = stage_wise::axes(&graph, USUAL_WIDTH);
    match stage_wise::Plan::new(structure, &graph, &axes, USUAL_WIDTH) {
        Some(band @ stage_wise::Plan::Band(_)) if order >= LONG_BAND => {
            drop((graph, axes));
            let band = within(band.bytes() + 8.0 * items, || band.build(structure))?;
            Ok(Box::new(WithShortcut::new(Some(band), Deferred::new(structure, Multifrontal::analyse))))
        }
        shortcut => general(structure, graph, &axes, shortcut),
    }
}

/// The compact recursion, unless a moving front would take less memory. That also serves where the recursion declines.
pub(super) fn small(structure: Structure<'_>) -> Choice {
    let graph = Graph::new(structure);
    let recursion = stage_wise::compact(structure, &graph, Frontal::fill(&graph).saturating_mul(2));
    drop(graph);
    Ok(match recursion {
        None => Box::new(Frontal::new(structure)?),
        some => Box::new(WithShortcut::new(some, Deferred::new(structure, |structure| Frontal::new(structure).ok()))),
    })
}

/// Whether most equalities share a variable with an earlier one, as steps of a system do and the norms of rotations do not.
fn has_dynamics(structure: Structure<'_>) -> bool {
    let (mut is_met, mut balance) = (vec![false; structure.sizes().0], 0_isize);
    for (row, _) in structure.is_equality.iter().enumerate().filter(|(_, is_equality)| **is_equality) {
        let columns = structure.jacobian.columns(row).iter();
        let shared = columns.filter(|&&column| core::mem::replace(&mut is_met[column as usize], true)).count();
        balance += if shared > 0 { 1 } else { -1 };
    }
    balance > 0
}

fn general(structure: Structure<'_>, graph: Graph, axes: &[Levels], shortcut: Option<stage_wise::Plan>) -> Choice {
    let order = graph.node_count;
    let mut plan = within(Plan::bytes_to_make(structure), || Plan::new(structure, graph, axes))?;
    let widest = stage_wise::widest_within(plan.time(), order);
    let is_faster = |shortcut: &stage_wise::Plan| shortcut.time() < plan.time();
    let mut shortcut = shortcut.filter(is_faster);
    if shortcut.is_none() && widest > USUAL_WIDTH && has_dynamics(structure) {
        let graph = Graph::new(structure);
        shortcut =
            stage_wise::Plan::new(structure, &graph, &stage_wise::axes(&graph, widest), widest).filter(is_faster);
    }
    let time = shortcut.as_ref().map_or(plan.time(), stage_wise::Plan::time);
    if Dense::time(order) < DENSE_PREFERENCE * time && Dense::time(order) < 1e6 {
        return Ok(Box::new(Dense::new(structure)));
    }
    // Without the feature every model is ordered as a chain. Refuse what would be slow both in all and for its size.
    if !cfg!(feature = "sparse") && plan.backend == Backend::StageWise && time > f64::max(5e7, 1e3 * order as f64) {
        let reason =
            "the model is too large for the dense and stage-wise back ends: enable inlp's cargo feature `sparse`";
        return Err(Failure::new(Status::Unsupported, reason));
    }
    if shortcut.is_some() {
        plan.backend = Backend::StageWise;
    }
    within(plan.bytes() + shortcut.as_ref().map_or(0.0, stage_wise::Plan::bytes), || {
        let shortcut = shortcut.map_or(Some(None), |shortcut| shortcut.build(structure).map(Some))?;
        Some(Box::new(WithShortcut::new(shortcut, Multifrontal::new(structure, plan)?)) as Box<dyn Factorisation>)
    })
}
