//! The operations on a tape.

#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::{Function, Operation, Predicate};
use core::cmp::Ordering;

/// Marks an operand that is a constant. The other bits give its number.
pub const CONSTANT: u32 = 1 << 31;

/// The second operand of a node that takes one number.
pub const ABSENT: u32 = u32::MAX;

/// How far derivatives are taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    /// None.
    Values,
    /// Values and gradients.
    First,
    /// Those and the weighted Hessian.
    #[default]
    Second,
}

/// What a node does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// A variable. Its first operand is its lane.
    Input,
    Negation,
    Function(Function),
    Operation(Operation),
    /// A step function that the table of this number defines.
    Lookup(Lookup, u32),
    /// A guard: a comparison, and how it came out.
    Comparison(Option<Ordering>),
    /// A guard: a question, and its answer.
    Test(Predicate, bool),
    /// The value of an implicit function, held fixed while its equations are linearised.
    Unknown,
    /// A linear combination. Its operands are the range of its terms in the recording.
    Combination,
}

/// A way to read a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Lookup {
    /// The number of the interval between ascending knots that holds the operand. The outer ones have no end.
    Interval,
    /// The entry whose index is the sum of the operands.
    Entry,
}

impl Lookup {
    /// Its value.
    #[inline]
    pub fn value(self, table: &[f64], a: f64, b: f64) -> f64 {
        match self {
            Self::Interval => {
                let inner = table.get(1..table.len().saturating_sub(1)).unwrap_or_default();
                inner.partition_point(|&knot| knot <= a) as i64 as f64
            }
            Self::Entry => table.get((a + b) as i64 as usize).copied().unwrap_or(f64::NAN),
        }
    }
}

/// An operation on earlier nodes and on constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub kind: Kind,
    pub operands: [u32; 2],
}

impl Node {
    /// Which of `[f_a, f_b, f_aa, f_bb, f_ab]` can be other than zero, whatever the values.
    #[inline(always)]
    pub fn structure(self) -> [bool; 5] {
        match self.kind {
            Kind::Negation => [true, false, false, false, false],
            Kind::Function(function) => [function.degree() > 0, false, function.degree() > 1, false, false],
            Kind::Operation(operation) => {
                let ([a, b], [aa, bb, ab]) = (self.operands.map(|operand| operand < CONSTANT), operation.curvature());
                [a, b, a && aa, b && bb, a && b && ab]
            }
            _ => [false; 5],
        }
    }

    /// Whether it is an affine function of its operands. A kink has no curvature, and yet is not.
    pub fn is_affine(self) -> bool {
        use Operation::{Add, Div, Mul, Sub};
        match self.kind {
            Kind::Input | Kind::Negation | Kind::Unknown | Kind::Combination => true,
            Kind::Operation(Add | Sub | Mul | Div) => self.structure()[2..] == [false; 3],
            _ => false,
        }
    }

    /// Whether `f64` computes it by a call into the mathematical library, which costs as much as many products.
    pub fn is_transcendental(self) -> bool {
        use Function::{Powi, Recip, Sqrt, Square};
        match self.kind {
            Kind::Function(function) => function.degree() > 1 && !matches!(function, Square | Powi(_) | Recip | Sqrt),
            Kind::Operation(operation) => operation.curvature() == [true; 3],
            _ => false,
        }
    }
}

/// What a kernel computed, without the numbers. Equal tapes have equal compiled code.
#[derive(Clone, Debug, Default)]
pub struct Tape {
    pub(super) nodes: Vec<Node>,
    pub(super) outputs: Vec<u32>,
    pub(super) constant_count: usize,
    pub(super) table_count: usize,
    /// The constants of the recording that it was copied from, if it was.
    pub(super) sample: Vec<f64>,
}

impl Tape {
    /// How many operations it has.
    pub fn length(&self) -> usize {
        self.nodes.len()
    }
}
