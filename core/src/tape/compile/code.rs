//! Straight-line code for the values and derivatives of one tape.

use super::allowance::widen;
use super::elementary::Elementary;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::Predicate;
use crate::simd::BLOCK;
use crate::tape::node::{Kind, Node, Order};
use core::cmp::Ordering;

/// The least time to run a product for one member of a batch, in nanoseconds.
pub const PRODUCT_COST: f64 = 0.075;

/// An operation on slots, each of which holds one number for every member of a batch.
#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    /// Takes the next of the code's factors: so many products to add, so many to subtract, and so many slots to add
    /// times a scalar. Each of the last is rounded before it is added.
    Sum {
        to: u32,
        counts: [u32; 3],
    },
    Quotient {
        to: u32,
        a: u32,
        b: u32,
    },
    Elementary {
        function: Elementary,
        to: [u32; 2],
        a: u32,
    },
    /// By its index among the code's rules.
    Rule(u32),
    Compare {
        a: u32,
        b: u32,
        order: Ordering,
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

/// Straight-line code for the values and derivatives of one tape.
#[derive(Clone, Debug, Default)]
pub struct Code {
    pub(super) instructions: Vec<Instruction>,
    pub(super) factors: Vec<[u32; 2]>,
    pub(super) rules: Vec<Rule>,
    pub(super) slot_count: usize,
    /// The first slots of the members' own constants and of the weights, and the first after them.
    pub(super) given: [usize; 3],
    /// The slot of each output.
    pub values: Vec<u32>,
    /// The slot of each entry of the pattern's Jacobian.
    pub jacobian: Vec<u32>,
    /// `[entry of the pattern's Hessian, slot]`
    pub hessian: Vec<[u32; 2]>,
    /// The distinct slots of the results that each order adds.
    pub(super) results: [Vec<u32>; 3],
    /// How many of the instructions and of the factors each order needs.
    pub(super) ends: [[usize; 2]; 3],
}

impl Code {
    pub(super) fn clear(&mut self) {
        self.instructions.clear();
        self.factors.clear();
        self.rules.clear();
        self.hessian.clear();
    }

    pub(super) fn widen(&mut self) -> Option<()> {
        let [values, slopes, curvatures] = &mut self.results;
        widen([
            &mut self.instructions,
            &mut self.factors,
            &mut self.rules,
            &mut self.hessian,
            values,
            slopes,
            curvatures,
        ])
    }

    /// The predicted time for each of this many members, in nanoseconds.
    pub fn cost(&self, order: Order, members: usize) -> f64 {
        let [instructions, factors] = self.ends[order as usize];
        let each = |instruction: &Instruction| match *instruction {
            Instruction::Elementary { function, .. } if function != Elementary::Abs => 1.5,
            Instruction::Rule(index) => {
                let node = Node { kind: self.rules[index as usize].kind, operands: [0; 2] };
                if node.is_transcendental() { 20.0 } else { 3.0 }
            }
            _ => 0.1,
        };
        // Once the slots have left the nearer caches, each product waits for them.
        let per_product = PRODUCT_COST * (1.0 + (self.slot_count as f64 / 2e4).min(3.0));
        let work = self.instructions[..instructions].iter().map(each).sum::<f64>() + factors as f64 * per_product;
        let idle_lanes = members.next_multiple_of(BLOCK) as f64 / members as f64;
        work * idle_lanes + 0.7 * (self.given[1] + self.values.len()) as f64 + 3.0
    }

    /// How many slots it runs in.
    pub fn slot_count(&self) -> usize {
        self.slot_count
    }

    /// How many instructions, products and slots it has.
    pub fn size(&self) -> [usize; 3] {
        [self.instructions.len(), self.factors.len(), self.slot_count]
    }
}
