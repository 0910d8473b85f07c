//! Compiles a tape into straight-line code for its values and derivatives.

mod allowance;
mod assumptions;
mod code;
mod constants;
mod edges;
pub(super) mod elementary;
mod elimination;
mod graph;
mod run;
mod schedule;
mod union;

pub use assumptions::Assumptions;
pub use code::Code;
pub use constants::Constants;
pub use run::{BATCH, Batch, Outcome};
pub use union::Union;

use super::node::{Order, Tape};
use super::pattern::Pattern;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use allowance::{HEADROOM, SLACK, widen};
use code::PRODUCT_COST;
use elimination::Elimination;
use graph::{FIRST_LANE, Graph, Symbol, ZERO};
use schedule::Scheduler;

/// The time to derive a product, in nanoseconds.
const DERIVING_COST: f64 = 200.0;

/// What is to be compiled.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    /// Its constants must hold at more than one point.
    pub tape: &'a Tape,
    /// The entries that the code is to give.
    pub pattern: &'a Pattern,
    /// What it may take for granted.
    pub assumptions: &'a Assumptions,
    /// Whether all members of a batch have the same constants.
    pub are_constants_shared: bool,
    /// Whether the Gauss-Newton matrix stands for the Hessian.
    pub is_gauss_newton: bool,
}

/// The most products that clearly repay deriving them, in code that runs this many times in place of work of this cost.
/// It is zero if a tape of this length is likely to need more at this order.
pub fn affordable_products(length: usize, order: Order, runs: f64, cost: f64) -> usize {
    let products = (runs * cost / (2.0 * DERIVING_COST + runs * PRODUCT_COST)) as usize;
    if products >= length << order as usize { products } else { 0 }
}

/// The buffers of compiling.
#[derive(Debug, Default)]
pub struct Compiler {
    graph: Graph,
    elimination: Elimination,
    scheduler: Scheduler,
    /// The symbols that each order adds.
    results: [Vec<Symbol>; 3],
}

impl Compiler {
    /// How many operations the values of a plan take once repeats have merged. `None` if its assumptions would change one.
    pub fn length(&mut self, plan: Plan<'_>) -> Option<usize> {
        self.graph.begin(plan, usize::MAX)?;
        Some((0..self.graph.terms.len() as u32).filter(|&term| self.graph.arguments(term).is_some()).count())
    }

    /// Writes the code of a plan up to this order. `None` if that takes more than `max_products` or more room than there
    /// is, or does not fit the pattern. The code is then of no use.
    pub fn compile(&mut self, plan: Plan<'_>, order: Order, max_products: usize, code: &mut Code) -> Option<()> {
        let (Self { graph, elimination, scheduler, results }, pattern) = (self, plan.pattern);
        graph.begin(plan, max_products)?;
        code.clear();
        results.iter_mut().for_each(Vec::clear);
        graph.allowance.admits(&mut results[0], graph.outputs.len()).then(|| results[0].extend(&graph.outputs))?;
        if order > Order::Values {
            elimination.run(graph, order == Order::Second)?;
            graph.allowance.refill(&mut results[1], pattern.jacobian.entry_count(), ZERO)?;
            for row in 0..graph.outputs.len() {
                for &(variable, slope) in elimination.slopes(graph, row) {
                    results[1][pattern.jacobian.find(row as u32, variable - FIRST_LANE as u32)?] = slope;
                }
            }
            for row in 0..pattern.width() {
                for &(variable, curvature) in elimination.curvatures(row) {
                    let entry = pattern.hessian.find(row as u32, variable - FIRST_LANE as u32)?;
                    graph.allowance.push(&mut code.hessian, [entry as u32, 0]);
                    graph.allowance.push(&mut results[2], curvature);
                }
            }
        }
        results.iter_mut().flatten().for_each(|result| *result = Symbol::of(graph.unsigned(*result)));
        graph.allowance.check()?;
        scheduler.run(graph, results, code)?;
        for (slots, results) in code.results.iter_mut().zip(&*results) {
            graph.allowance.clear(slots, results.len())?;
            slots.extend(results.iter().map(|&result| scheduler.slot(result)));
        }
        code.values.clone_from(&code.results[0]);
        code.jacobian.clone_from(&code.results[1]);
        code.hessian.iter_mut().zip(&code.results[2]).for_each(|(entry, &slot)| entry[1] = slot);
        for slots in &mut code.results {
            slots.sort_unstable();
            slots.dedup();
        }
        Some(())
    }

    /// The predicted time to compile the last plan again, in nanoseconds.
    pub fn cost(&self) -> f64 {
        0.5 * DERIVING_COST * self.graph.terms.len() as f64
    }

    /// Whether it allocates nothing any more.
    pub fn is_fixed(&self) -> bool {
        self.graph.allowance.is_fixed
    }

    /// Makes room for plans several times the size of the last, and from then on allocates nothing. `None` if there is none.
    pub fn fix_room(&mut self, pattern: &Pattern, code: &mut Code, batch: &mut Batch) -> Option<()> {
        let entries = pattern.hessian.entry_count();
        self.results[2].try_reserve(entries).ok()?;
        code.hessian.try_reserve(entries).and(code.results[2].try_reserve(entries)).ok()?;
        code.results[1].try_reserve(pattern.jacobian.entry_count()).ok()?;
        let [values, slopes, curvatures] = &mut self.results;
        widen([values, slopes, curvatures])?;
        self.graph.widen().and(self.elimination.widen()).and(self.scheduler.widen()).and(code.widen())?;
        self.graph.allowance.is_fixed = true;
        batch.reserve(HEADROOM * code.slot_count() + SLACK / 8).then_some(())
    }
}
