//! Written-out sums as lists of weighted terms, and back.

use crate::lift::Knowledge;
use crate::rust::{self, bare, float_literal, float_value, parenthesised, start_of};
use syn::{BinOp, Expr, UnOp};

/// The most terms that are added one after another. A longer sum is a balanced tree of such.
pub const LONG: usize = 32;

/// A literal factor and what it multiplies.
pub type Weighted = (f64, Expr);

/// The terms of a sum, through parentheses, signs and literal factors. A constant stays whole, with its own rounding.
pub fn flatten(expr: &Expr, known: &dyn Knowledge) -> Vec<Weighted> {
    let mut terms = Vec::new();
    collect(1.0, expr, known, &mut terms);
    terms
}

fn collect(weight: f64, expr: &Expr, known: &dyn Knowledge, terms: &mut Vec<Weighted>) {
    let sound = |product: f64, factor: f64| {
        Some(product).filter(|product| product.is_normal() || factor == 0.0 && *product == 0.0)
    };
    let times = |factor: &Expr| float_value(factor).and_then(|factor| sound(weight * factor, factor));
    let (first, whole) = (terms.len(), bare(expr));
    let mut collect = |weight, part| collect(weight, part, known, terms);
    match whole {
        Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => collect(-weight, &unary.expr),
        Expr::Binary(syn::ExprBinary { left, op, right, .. }) => match op {
            BinOp::Add(_) | BinOp::Sub(_) => {
                collect(weight, left);
                collect(if matches!(op, BinOp::Add(_)) { weight } else { -weight }, right);
            }
            BinOp::Mul(_) if let Some(weight) = times(left) => collect(weight, right),
            BinOp::Mul(_) if let Some(weight) = times(right) => collect(weight, left),
            BinOp::Div(_) if let Some(weight) = float_value(right).and_then(|divisor| sound(weight / divisor, 1.0)) => {
                collect(weight, left);
            }
            _ => terms.push((weight, whole.clone())),
        },
        other => terms.push((weight, other.clone())),
    }
    if terms.len() > first + 1 && !terms[first..].iter().any(|(_, term)| known.varies(term)) {
        terms.truncate(first);
        terms.push((weight, whole.clone()));
    }
}

/// A sum of constants, whose operators also act on arrays. Rust's own come first.
pub fn entrywise(constant: &Expr, known: &dyn Knowledge) -> Expr {
    fn operand(expr: &Expr) -> Expr {
        let span = rust::hygienic(start_of(expr));
        let (a, method, b) = match bare(expr) {
            literal if float_value(literal).is_some() => return literal.clone(),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
                (operand(&unary.expr), "negated", float_literal(0.0, span))
            }
            Expr::Binary(syn::ExprBinary { left, op, right, .. }) => {
                let method = match op {
                    BinOp::Add(_) => "plus",
                    BinOp::Sub(_) => "minus",
                    BinOp::Mul(_) if float_value(left).or(float_value(right)).is_some() => "times",
                    BinOp::Div(_) if float_value(right).is_some() => "over",
                    _ => return expr.clone(),
                };
                (operand(left), method, operand(right))
            }
            place @ (Expr::Path(_) | Expr::Index(_) | Expr::Field(_) | Expr::Unary(_)) => {
                return syn::parse_quote_spanned!(span=> __inlp::Parameter::new(&#place).bind());
            }
            _ => return expr.clone(),
        };
        let method = syn::Ident::new(method, span);
        syn::parse_quote_spanned!(span=> __inlp::Operation::new(#a, #b).#method())
    }
    let is_sum = |expr: &Expr| matches!(expr, Expr::Binary(sum) if matches!(sum.op, BinOp::Add(_) | BinOp::Sub(_)));
    let is_integer = |expr: &Expr| matches!(expr, Expr::Binary(sum) if [&sum.left, &sum.right].iter().any(|side| rust::integer_value(side).is_some()));
    let constant = bare(constant);
    let is_number = known.is_scalar(constant) || is_integer(constant);
    if matches!(constant, Expr::Binary(_) | Expr::Unary(_)) && rust::contains(constant, is_sum) && !is_number {
        operand(constant)
    } else {
        constant.clone()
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
