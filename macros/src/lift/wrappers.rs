//! Calls of `inlp_core::lift`'s wrappers, through which both macros let an operand's type decide what it becomes.

use crate::rust::{self, hygienic, start_of, take};
use quote::format_ident;
use syn::{Expr, ExprCall, Ident, Type, parse_quote_spanned};

/// `Operand::new(expr).method()`
pub fn operand(expr: Expr, scalar: &Type, method: &str) -> Expr {
    let span = hygienic(start_of(&expr));
    let mut wrapper: ExprCall = parse_quote_spanned!(span=> ::inlp::__private::Operand::<#scalar, _>::new());
    wrapper.args.push(if let Expr::Paren(paren) = expr { *paren.expr } else { expr });
    rust::method_call(wrapper.into(), Ident::new(method, span))
}

/// The same, in place.
pub fn wrap(expr: &mut Expr, scalar: &Type, method: &str) {
    *expr = operand(take(expr), scalar, method);
}

/// `Mixed::new(value, other).method()`
pub fn mixed([value, other]: [Expr; 2], scalar: &Type, method: Ident) -> Expr {
    let mut wrapper: ExprCall = parse_quote_spanned!(method.span()=> ::inlp::__private::Mixed::<#scalar, _, _>::new());
    wrapper
        .args
        .extend([value, other].map(|operand| if let Expr::Paren(paren) = operand { *paren.expr } else { operand }));
    rust::method_call(wrapper.into(), method)
}

/// An arithmetic operator of which one side is a constant.
pub fn with_constant(binary: &mut syn::ExprBinary, is_constant_first: bool, scalar: &Type) -> Expr {
    let (operator, span) =
        (rust::operator_method(&binary.op).unwrap_or_default(), hygienic(syn::spanned::Spanned::span(&binary.op)));
    let (left, right) = (take(&mut binary.left), take(&mut binary.right));
    match is_constant_first {
        true => mixed([right, left], scalar, format_ident!("{operator}_constant_first", span = span)),
        false => mixed([left, right], scalar, format_ident!("{operator}_constant", span = span)),
    }
}
