//! What an expression writes to.

use super::{bare, is_among, is_bit_assignment, is_compound_assignment, name_of};
use syn::{Expr, Ident};

/// The place and the value of `=`, `+=` and their like.
pub fn assignment(expr: &Expr) -> Option<(&Expr, &Expr)> {
    match expr {
        Expr::Assign(assignment) => Some((&assignment.left, &assignment.right)),
        Expr::Binary(binary) if is_compound_assignment(&binary.op) || is_bit_assignment(&binary.op) => {
            Some((&binary.left, &binary.right))
        }
        _ => None,
    }
}

/// The names that own a place, or what it is borrowed from.
pub fn roots(place: &Expr) -> Vec<&Ident> {
    match bare(place) {
        Expr::Index(syn::ExprIndex { expr, .. })
        | Expr::Field(syn::ExprField { base: expr, .. })
        | Expr::Unary(syn::ExprUnary { expr, .. })
        | Expr::Reference(syn::ExprReference { expr, .. })
        | Expr::MethodCall(syn::ExprMethodCall { receiver: expr, .. }) => roots(expr),
        Expr::Array(syn::ExprArray { elems, .. }) | Expr::Tuple(syn::ExprTuple { elems, .. }) => {
            elems.iter().flat_map(roots).collect()
        }
        other => name_of(other).into_iter().collect(),
    }
}

/// Whether it is `&mut place`, or comes from a method such as `iter_mut`.
pub fn lends_mutably(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Reference(reference) => reference.mutability.is_some(),
        Expr::MethodCall(call) => {
            call.method.to_string().ends_with("_mut")
                || !is_among(&call.method, "map sum") && lends_mutably(&call.receiver)
        }
        _ => false,
    }
}
