//! Written-out sums as lists of weighted terms, and back.

use crate::rust::{self, bare, float_literal, float_value, parenthesised, start_of};
use syn::{BinOp, Expr, UnOp};

/// The most terms that are added one after another. A longer sum is a balanced tree of such.
pub const LONG: usize = 32;

/// A literal factor and what it multiplies.
pub type Weighted = (f64, Expr);

/// The terms of a sum, through parentheses, signs and literal factors.
pub fn flatten(expr: &Expr) -> Vec<Weighted> {
    let mut terms = Vec::new();
    collect(1.0, expr, &mut terms);
    terms
}

fn collect(weight: f64, expr: &Expr, terms: &mut Vec<Weighted>) {
    let sound = |weight: f64| Some(weight).filter(|weight| weight.is_finite());
    let times = |factor: &Expr| sound(weight * float_value(factor)?);
    match bare(expr) {
        Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => collect(-weight, &unary.expr, terms),
        whole @ Expr::Binary(syn::ExprBinary { left, op, right, .. }) => match op {
            BinOp::Add(_) | BinOp::Sub(_) => {
                collect(weight, left, terms);
                collect(if matches!(op, BinOp::Add(_)) { weight } else { -weight }, right, terms);
            }
            BinOp::Mul(_) if let Some(weight) = times(left) => collect(weight, right, terms),
            BinOp::Mul(_) if let Some(weight) = times(right) => collect(weight, left, terms),
            BinOp::Div(_) if let Some(weight) = float_value(right).and_then(|divisor| sound(weight / divisor)) => {
                collect(weight, left, terms);
            }
            _ => terms.push((weight, whole.clone())),
        },
        other => terms.push((weight, other.clone())),
    }
}

/// `factor * term`
pub fn product(factor: Expr, term: Expr) -> Expr {
    let star = syn::Token![*](rust::hygienic(start_of(&term)));
    rust::binary(factor, BinOp::Mul(star), parenthesised(term))
}

/// The sum of some terms, of which there is at least one.
pub fn join(mut terms: Vec<Weighted>) -> Expr {
    while terms.len() > LONG {
        let mut rest = terms.into_iter().peekable();
        terms = std::iter::from_fn(|| {
            rest.peek().is_some().then(|| (1.0, parenthesised(join(rest.by_ref().take(LONG).collect()))))
        })
        .collect();
    }
    let sum = terms.into_iter().fold(None, |sum, (weight, term)| {
        let span = rust::hygienic(start_of(&term));
        let scaled = |weight: f64| if weight == 1.0 { term } else { product(float_literal(weight, span), term) };
        Some(match sum {
            None => scaled(weight),
            Some(sum) if weight < 0.0 => rust::binary(sum, BinOp::Sub(syn::Token![-](span)), scaled(-weight)),
            Some(sum) => rust::binary(sum, BinOp::Add(syn::Token![+](span)), scaled(weight)),
        })
    });
    sum.expect("a sum has a term")
}
