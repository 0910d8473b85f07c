//! Cancels the root in the square of a norm. The square is smooth at zero, where the root is not.

use super::bindings::Resolver;
use crate::lift::Knowledge;
use crate::nlp::lower::terms;
use crate::rust::{self, bare, float_value, integer_value, is_among, name_of, parenthesised};
use quote::ToTokens;
use syn::{BinOp, Expr, ExprMethodCall, parse_quote_spanned};

/// An even power of a norm, without the root.
pub fn simplify(expr: &Expr, resolver: &Resolver) -> Option<Expr> {
    match expr {
        Expr::MethodCall(call) => {
            let half = even_exponent(call).filter(|&exponent| exponent > 0)? / 2;
            let square = square_of(&call.receiver, resolver)?;
            Some(if half == 1 { square } else { parse_quote_spanned!(call.method.span()=> #square.powi(#half)) })
        }
        Expr::Binary(product) if matches!(product.op, BinOp::Mul(_)) => {
            square_of(&product.right, resolver).filter(|_| are_same(&product.left, &product.right))
        }
        _ => None,
    }
}

/// The square of an expression that is the root of something that cannot be negative.
pub fn square_of(expr: &Expr, resolver: &Resolver) -> Option<Expr> {
    let Expr::MethodCall(call) = bare(expr) else { return resolver.squares.get(name_of(bare(expr))?).cloned() };
    let (receiver, span) = (parenthesised((*call.receiver).clone()), call.method.span());
    let square = match (call.method.to_string().as_str(), call.args.first()) {
        ("sqrt", None) if is_nonnegative(&receiver, resolver) => receiver,
        ("norm" | "magnitude", None) => parse_quote_spanned!(span=> #receiver.norm_squared()),
        ("hypot", Some(other)) => parse_quote_spanned!(span=> (#receiver.powi(2) + (#other) * (#other))),
        _ => return None,
    };
    resolver.names.varies(expr).then_some(square)
}

fn even_exponent(call: &ExprMethodCall) -> Option<i32> {
    let exponent = call.args.first().filter(|_| is_among(&call.method, "powi powf"))?;
    let exponent = if call.method == "powi" { integer_value(exponent)? as f64 } else { float_value(exponent)? };
    (exponent % 2.0 == 0.0 && exponent.abs() < 1e6).then_some(exponent as i32)
}

fn are_same(a: &Expr, b: &Expr) -> bool {
    bare(a).to_token_stream().to_string() == bare(b).to_token_stream().to_string()
}

fn is_nonnegative(expr: &Expr, resolver: &Resolver) -> bool {
    terms::flatten(expr).iter().all(|(weight, term)| {
        *weight >= 0.0
            && match term {
                _ if let Some(sum) = resolver.names.sum(term) => is_nonnegative(sum.term, resolver),
                Expr::MethodCall(call) if call.method == "dot" => {
                    call.args.iter().all(|other| are_same(&call.receiver, rust::referent(other)))
                }
                Expr::MethodCall(call) => even_exponent(call).is_some() || is_among(&call.method, "norm_squared abs"),
                Expr::Binary(product) => matches!(product.op, BinOp::Mul(_)) && are_same(&product.left, &product.right),
                _ => float_value(term).is_some_and(|value| value >= 0.0),
            }
    })
}
