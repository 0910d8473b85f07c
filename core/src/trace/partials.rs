//! The derivatives of one node in its operands, as numbers or as symbols.

use super::recording::{Kind, Node, Path, Recording};
use crate::scalar::Operation;
use crate::scalar::elementary::{self, Binary, plane};

/// What derivatives are computed with.
pub trait Algebra {
    type Value: Copy;

    fn add(&mut self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn twice(&mut self, a: Self::Value) -> Self::Value;

    /// `[f_a, f_b, f_aa, f_bb, f_ab]` of a node. Those that [`Path::shape`] rules out may be anything.
    fn derivatives(&mut self, node: usize) -> [Self::Value; 5];
}

/// Those derivatives of a node that can be other than zero. Where the operands are one node, the first has them all.
pub struct Partials<V> {
    pub operands: [u32; 2],
    /// `[f_a, f_b]`
    pub first: [Option<V>; 2],
    /// `[f_aa, f_bb, f_ab]`
    pub second: [Option<V>; 3],
}

impl Path {
    /// Which of `[f_a, f_b, f_aa, f_bb, f_ab]` can be other than zero, whatever the values.
    #[inline(always)]
    pub(super) fn shape(&self, node: usize) -> [bool; 5] {
        let Node { kind, operands } = self.nodes[node];
        let varies = |side: usize| self.nodes[operands[side] as usize].kind != Kind::Constant;
        match kind {
            Kind::Negation | Kind::Tangent => [true, false, false, false, false],
            Kind::Function(function) => [function.degree() > 0, false, function.degree() > 1, false, false],
            Kind::Operation(operation) => {
                let (a, b, [aa, bb, ab]) = (varies(0), varies(1), operation.curvature());
                [a, b, a && aa, b && bb, a && b && ab]
            }
            _ => [false; 5],
        }
    }

    #[inline(always)]
    pub(super) fn partials<A: Algebra>(&self, node: usize, algebra: &mut A) -> Partials<A::Value> {
        let (operands, shape, all) = (self.nodes[node].operands, self.shape(node), algebra.derivatives(node));
        let [a, b, aa, bb, ab] = core::array::from_fn(|at| shape[at].then_some(all[at]));
        if operands[0] != operands[1] {
            return Partials { operands, first: [a, b], second: [aa, bb, ab] };
        }
        let ab = ab.map(|ab| algebra.twice(ab));
        let mut total = |parts: &[Option<A::Value>]| parts.iter().flatten().copied().reduce(|a, b| algebra.add(a, b));
        Partials { operands, first: [total(&[a, b]), None], second: [total(&[aa, bb, ab]), None, None] }
    }
}

/// The value and the derivatives of an operation. A constant exponent needs no logarithm.
#[inline(always)]
pub fn rule(kind: Kind, a: f64, b: f64, second_is_constant: bool) -> Binary {
    let unary = match kind {
        Kind::Operation(Operation::Pow) if second_is_constant => elementary::powf(a, b),
        Kind::Operation(operation) => return operation.rule(a, b),
        Kind::Function(function) => function.rule(a),
        Kind::Tangent => return plane(a, [1.0, 0.0]),
        _ => return plane(-a, [-1.0, 0.0]),
    };
    Binary { second: [unary.second, 0.0], ..plane(unary.value, [unary.first, 0.0]) }
}

impl Recording {
    #[inline(always)]
    pub(super) fn derivatives(&self, node: usize) -> [f64; 5] {
        let Node { kind, operands: [a, b] } = self.path.nodes[node];
        if matches!(kind, Kind::Input | Kind::Constant) {
            return [0.0; 5];
        }
        let is_constant = self.path.nodes[b as usize].kind == Kind::Constant;
        let Binary { first, second, cross, .. } =
            rule(kind, self.values[a as usize], self.values[b as usize], is_constant);
        [first[0], first[1], second[0], second[1], cross]
    }
}

/// Numbers at the recorded point, with the rules for special points.
pub struct Numeric<'a> {
    pub recording: &'a Recording,
    /// The ascending nodes that are infinitely steep in an operand that is stationary.
    pub tips: &'a [u32],
}

impl Algebra for Numeric<'_> {
    type Value = f64;

    fn add(&mut self, a: f64, b: f64) -> f64 {
        a + b
    }

    fn twice(&mut self, a: f64) -> f64 {
        2.0 * a
    }

    #[inline(always)]
    fn derivatives(&mut self, node: usize) -> [f64; 5] {
        let mut derivatives = self.recording.derivatives(node);
        if derivatives[0].is_infinite() && self.tips.binary_search(&(node as u32)).is_ok() {
            derivatives[0] = derivatives[0].signum();
        }
        derivatives
    }
}
