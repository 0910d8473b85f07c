//! The scalar that records.

use super::recorder::{CONSTANT, CROSSED, CURVED, Node, Record, index, push};
use crate::scalar::Number;
use crate::scalar::carrier::{Binary, Carrier, Unary, ZERO};

/// A number whose operations a [`Tape`](super::Tape) records. It means nothing outside that recording.
pub type Taped = Number<Link>;

/// A function of one node, to second order. Functions of one number compose here, so that only operations on two
/// numbers need a record.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub(super) slope: f64,
    pub(super) curvature: f64,
    value: f64,
    /// As wide as the rest, since a copy that spans a narrower store must wait for it.
    node: usize,
}

impl Taped {
    /// The variable numbered `lane`, which is below the width of the recording.
    #[inline(always)]
    pub fn variable(value: f64, lane: usize) -> Self {
        Self(Link::to(lane + 1, value))
    }
}

impl Link {
    #[inline(always)]
    fn to(node: usize, value: f64) -> Self {
        Self { slope: 1.0, curvature: ZERO, value, node }
    }

    #[inline(always)]
    pub(super) fn node(&self) -> Node {
        self.node as Node
    }

    /// The derivatives with respect to the node, from those with respect to `self`.
    #[inline(always)]
    fn chain(&self, first: f64, second: f64) -> [f64; 2] {
        [first * self.slope, first * self.curvature + second * self.slope * self.slope]
    }

    #[inline(always)]
    fn record(&self, other: &Self, value: f64, partials: [[f64; 2]; 2], cross: f64, flags: [Node; 2]) -> Self {
        Self::to(push(Record { partials, cross, operands: [self.node() | flags[0], other.node() | flags[1]] }), value)
    }

    /// Records partials that are not all finite as they stand, for the sweeps to tell which of them meet a zero.
    #[cold]
    #[inline(never)]
    fn singular(self, other: Self, f: Binary) -> usize {
        if self.is_constant() && other.is_constant() {
            return self.node;
        }
        let partials = [[f.first[0], f.second[0]], [f.first[1], f.second[1]]];
        self.own_node().record(&other.own_node(), f.value, partials, f.cross, [CURVED | CROSSED, CURVED]).node
    }

    /// Takes its arguments in registers, which keeps its callers small enough to inline.
    #[cold]
    #[inline(never)]
    fn singular_unary(node: usize, slope: f64, curvature: f64, first: f64, second: f64) -> usize {
        let f = Binary { value: 0.0, first: [first, 0.0], second: [second, 0.0], cross: 0.0 };
        Self { slope, curvature, value: 0.0, node }.singular(Self::constant(0.0), f)
    }

    fn own_node(self) -> Self {
        if self.is_constant() {
            return self;
        }
        self.record(&Self::constant(0.0), self.value, [[self.slope, self.curvature], [0.0; 2]], 0.0, [0; 2])
    }
}

impl Carrier for Link {
    const ORDER: usize = 2;

    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self { slope: 0.0, curvature: 0.0, value, node: CONSTANT as usize }
    }

    #[inline(always)]
    fn value(&self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn is_constant(&self) -> bool {
        index(self.node()) == CONSTANT as usize
    }

    #[inline]
    fn unary(&self, f: Unary) -> Self {
        let [slope, curvature] = self.chain(f.first, f.second);
        if (slope + curvature).is_finite() {
            return Self { slope, curvature, value: f.value, node: self.node | CURVED as usize };
        }
        Self::to(Self::singular_unary(self.node, self.slope, self.curvature, f.first, f.second), f.value)
    }

    #[inline]
    fn binary(&self, other: &Self, f: Binary) -> Self {
        let (a, b) = (self.chain(f.first[0], f.second[0]), other.chain(f.first[1], f.second[1]));
        let cross = f.cross * self.slope * other.slope;
        if (a[0] + b[0] + (a[1] + b[1]) + cross).is_finite() {
            // A quotient is linear in its numerator.
            let curved = if f.second[0] == 0.0 { 0 } else { CURVED };
            return self.record(other, f.value, [a, b], cross, [curved | CROSSED, CURVED]);
        }
        Self::to(self.singular(*other, f), f.value)
    }

    #[inline]
    fn with_value(&self, value: f64) -> Self {
        Self { value, ..*self }
    }

    #[inline]
    fn linear(&self, value: f64, slope: f64) -> Self {
        Self { slope: slope * self.slope, curvature: slope * self.curvature, value, node: self.node }
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        let partials = [[self.slope, self.curvature], [other.slope, other.curvature]];
        self.record(other, self.value + other.value, partials, 0.0, [0; 2])
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        let (a, b) = (self.value, other.value);
        let partials = [[b * self.slope, b * self.curvature], [a * other.slope, a * other.curvature]];
        self.record(other, a * b, partials, self.slope * other.slope, [CROSSED, 0])
    }
}
