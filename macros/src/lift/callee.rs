//! Sends calls through `inlp_core::lift::Callee`, so that a function that does not fit gets one plain error.

use super::Knowledge;
use crate::rust::{self, bare, hygienic, is_float_method, start_of};
use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprCall, ExprMethodCall};

/// The most arguments for which `Callee` knows a function's signature.
const MAX_ARGUMENTS: usize = 12;

pub fn has_varying_argument<'e>(arguments: impl IntoIterator<Item = &'e Expr>, known: &dyn Knowledge) -> bool {
    arguments.into_iter().any(|argument| !matches!(argument, Expr::Closure(_)) && known.varies(argument))
}

/// Whether the call goes through `Callee`. `sin(x)` does not, so that the compiler suggests `x.sin()`.
pub fn is_checked(call: &ExprCall, known: &dyn Knowledge) -> bool {
    matches!(*call.func, Expr::Path(_))
        && !rust::name_of(&call.func).is_some_and(is_float_method)
        && call.args.len() <= MAX_ARGUMENTS
        && !known.varies(&call.func)
        && has_varying_argument(&call.args, known)
}

pub fn check_callee(call: &mut ExprCall, detour: Option<TokenStream>) {
    let (span, function) = (hygienic(start_of(&call.func)), &call.func);
    let holes = call.args.iter().map(|_| quote_spanned!(span=> _,));

    *call.func = Expr::Verbatim(quote_spanned! {span=>
        ::inlp::__private::Callee::<_, (#(#holes)*)>::new(&#function) #detour .function()
    });
}

/// Sends the numbers that a constant's method is given through `inlp_core::lift::Pending`, to the same end.
pub fn check_method(call: &ExprMethodCall, known: &dyn Knowledge, scalar: &syn::Type) -> Option<Expr> {
    let (mut call, mut pending, span) = (call.clone(), Vec::new(), hygienic(call.method.span()));
    for argument in call.args.iter_mut().filter(|argument| known.is_number(argument)) {
        let name = format_ident!("__pending{}", pending.len(), span = span);
        *argument = Expr::Verbatim(quote_spanned!(span=> #name.pass(#argument)));
        pending.push(name);
    }
    (!pending.is_empty()).then(|| {
        syn::parse_quote_spanned! {span=> ({
            #(let #pending = ::inlp::__private::Pending::NEW;)*
            ::inlp::__private::Constant::new((#call, #(#pending.confirm()),*).0).lift::<#scalar>()
        })}
    })
}

/// Checks the calls in the `f64` copy of an expression. One that does not fit then has an unknown result, after which
/// the compiler says nothing about the other copies.
pub struct PlainCallees<'a>(pub &'a dyn Knowledge);

impl VisitMut for PlainCallees<'_> {
    /// Rust has two errors for an `f32` beside an `f64`, and this has one.
    fn visit_expr_binary_mut(&mut self, binary: &mut syn::ExprBinary) {
        let is_varying = [&binary.left, &binary.right].map(|side| self.0.varies(side));
        let is_scalar = [&binary.left, &binary.right].map(|side| self.0.is_scalar(side));
        visit_mut::visit_expr_binary_mut(self, binary);
        let is_arithmetic = rust::is_arithmetic(&binary.op) || rust::is_compound_assignment(&binary.op);
        for (at, side) in [&mut binary.left, &mut binary.right].into_iter().enumerate() {
            let is_place = at == 0 && !rust::is_arithmetic(&binary.op);
            if is_arithmetic
                && !is_place
                && is_varying[1 - at]
                && is_scalar[1 - at]
                && !is_varying[at]
                && !is_scalar[at]
            {
                **side = syn::parse_quote_spanned!(hygienic(start_of(side))=> ::inlp::__private::Constant::new(#side).as_written());
            }
        }
    }

    fn visit_expr_call_mut(&mut self, call: &mut ExprCall) {
        if is_checked(call, self.0) {
            let span = hygienic(start_of(&call.func));
            // Any other argument might be coerced, or might not be `Copy`.
            let shown = call.args.iter().map(|argument| match bare(argument) {
                Expr::Unary(unary) if rust::name_of(&unary.expr).is_some() && self.0.varies(argument) => {
                    quote!(#argument)
                }
                Expr::Path(_) if self.0.is_scalar(argument) => quote!(#argument),
                _ => quote_spanned!(span=> ::inlp::__private::any_argument()),
            });
            let detour = quote_spanned!(span=> .plain(|| (#(#shown,)*)));
            check_callee(call, Some(detour));
        }
        visit_mut::visit_expr_call_mut(self, call);
    }

    rust::visit_only_expressions!();
}
