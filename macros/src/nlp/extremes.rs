//! Recognises the functions with which a `fold` or a `reduce` finds the largest or the smallest item.

use crate::rust::{self, bare, name_of, referent};
use syn::{Expr, Pat};

/// `Max` or `Min`, for `f64::max`, `|a, b| a.max(b)` and the like.
pub fn extreme(function: &Expr) -> Option<&'static str> {
    match bare(function) {
        Expr::Path(path) if let [owner, name] = path.path.segments.iter().collect::<Vec<_>>()[..] => {
            variant(&name.ident).filter(|_| owner.ident == "f64")
        }
        other => running(other).filter(|(_, item, term)| is_bound_by(term, item)).map(|(variant, ..)| variant),
    }
}

/// The variant of `inlp_core::model::Kink` for a method's name.
pub fn variant(method: &syn::Ident) -> Option<&'static str> {
    [("max", "Max"), ("min", "Min")].into_iter().find(|(name, _)| method == name).map(|(_, variant)| variant)
}

/// The variant, the item and the term of `|best, item| best.max(term)`.
pub fn running(function: &Expr) -> Option<(&'static str, &Pat, &Expr)> {
    let Expr::Closure(closure) = bare(function) else { return None };
    let ([best, item], Expr::MethodCall(call)) = (&closure.inputs.iter().collect::<Vec<_>>()[..], bare(&closure.body))
    else {
        return None;
    };
    let (receiver, argument) = (&*call.receiver, call.args.first().filter(|_| call.args.len() == 1)?);
    let term = [(receiver, argument), (argument, receiver)].into_iter().find(|(own, _)| is_bound_by(own, best))?.1;
    let names = rust::bound_names(best);
    (!rust::mentions(term, |name| names.contains(name))).then_some((variant(&call.method)?, *item, term))
}

/// Whether an expression is just the name that a pattern is.
fn is_bound_by(expr: &Expr, pattern: &Pat) -> bool {
    match pattern {
        Pat::Type(syn::PatType { pat, .. }) | Pat::Reference(syn::PatReference { pat, .. }) => is_bound_by(expr, pat),
        Pat::Ident(bound) => name_of(referent(expr)) == Some(&bound.ident),
        _ => false,
    }
}
