//! Straight-line code for the values and derivatives of a path.

use super::elimination::eliminate;
use super::graph::{Graph, LITERALS, ZERO};
use super::pattern::Pattern;
use super::recording::{Kind, Path};
use super::schedule::schedule;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::Predicate;
use alloc::collections::BTreeSet;

/// A path whose graph would be larger is differentiated directly.
const MAX_TERMS: usize = 1 << 18;

/// How far derivatives are taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    /// None.
    Values,
    /// Values and gradients.
    First,
    /// Those and the weighted Hessian.
    Second,
}

/// An operation on slots, each of which holds one number for every member of a batch.
#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    /// The next `added` products of the code's factors, less the `subtracted` after them.
    Sum {
        to: u32,
        added: u32,
        subtracted: u32,
    },
    Quotient {
        to: u32,
        a: u32,
        b: u32,
    },
    Root {
        to: u32,
        a: u32,
    },
    SinCos {
        to: [u32; 2],
        a: u32,
    },
    /// By its index among the code's rules.
    Rule(u32),
    Less {
        a: u32,
        b: u32,
    },
    Test {
        a: u32,
        predicate: Predicate,
        answer: bool,
    },
}

/// An operation that runs member by member.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    pub kind: Kind,
    pub operands: [u32; 2],
    pub second_is_constant: bool,
    /// The slots of the value and of `[f_a, f_b, f_aa, f_bb, f_ab]`.
    pub to: [u32; 6],
}

/// Straight-line code for the values and derivatives of one path.
#[derive(Clone, Debug, Default)]
pub struct Code {
    pub(super) instructions: Vec<Instruction>,
    pub(super) factors: Vec<[u32; 2]>,
    pub(super) rules: Vec<Rule>,
    pub(super) slot_count: usize,
    /// The first slots of the lanes, the constants and the weights, and the first after them.
    pub(super) given: [usize; 4],
    /// The slot of each output.
    pub values: Vec<u32>,
    /// The slot of each entry of the pattern's Jacobian.
    pub jacobian: Vec<u32>,
    /// `[entry of the pattern's Hessian, slot]`
    pub hessian: Vec<[u32; 2]>,
    /// The distinct slots of the results that each order adds.
    pub(super) results: [Vec<u32>; 3],
    /// How many of the instructions each order needs.
    pub(super) ends: [usize; 3],
}

impl Code {
    /// The code of a path whose comparisons were no ties. `None` if it is too long, or does not fit the pattern.
    pub fn new(path: &Path, pattern: &Pattern, second_order: bool) -> Option<Self> {
        let mut graph = Graph::new(path, pattern.width());
        let vertices = eliminate(path, &mut graph, second_order, MAX_TERMS)?;
        let (mut jacobian, mut hessian) = (vec![ZERO; pattern.jacobian.entry_count()], Vec::new());
        for (row, output) in (0..).zip(&vertices[path.nodes.len()..]) {
            for (&input, &slope) in &output.slopes {
                jacobian[pattern.jacobian.find(row, path.lane(input)?)?] = slope;
            }
        }
        for (node, vertex) in (0..).zip(&vertices) {
            for (&other, &curvature) in vertex.curvatures.range(..=node) {
                let (a, b) = (path.lane(node)?, path.lane(other)?);
                hessian.push((pattern.hessian.find(a.max(b), a.min(b))? as u32, curvature));
            }
        }
        let values = path.outputs.iter().map(|&output| graph.values[output as usize]).collect();
        let results = [values, jacobian, hessian.iter().map(|entry| entry.1).collect()]
            .map(|symbols: Vec<_>| Vec::from_iter(symbols.into_iter().map(|symbol| graph.unsigned(symbol))));
        let (lanes, weights) = (LITERALS.len(), graph.weight(0).term as usize);
        let given = [lanes, lanes + pattern.width(), weights, weights + path.outputs.len()];
        let (mut code, slots) = schedule(&graph, &results, given);
        let results = results.map(|terms| Vec::from_iter(terms.into_iter().map(|term| slots[term as usize])));
        code.results = results.each_ref().map(|slots| Vec::from_iter(BTreeSet::from_iter(slots.iter().copied())));
        code.hessian = hessian.iter().zip(&results[2]).map(|(entry, &slot)| [entry.0, slot]).collect();
        [code.values, code.jacobian, _] = results;
        Some(code)
    }

    /// Whether its values take enough work, all of it in vector registers, to repay filling a batch.
    pub fn is_long_and_wide(&self) -> bool {
        self.ends[Order::Values as usize] >= 32 && self.rules.is_empty()
    }

    /// How many instructions, products and slots it has.
    pub fn size(&self) -> [usize; 3] {
        [self.instructions.len(), self.factors.len(), self.slot_count]
    }
}
