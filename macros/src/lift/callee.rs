//! Sends calls through `inlp_core::lift::Callee`, so that a function that does not fit gets one plain error.

use super::Knowledge;
use crate::rust::{self, bare, hygienic, is_float_method, start_of};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprCall};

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

/// Checks the calls in the `f64` copy of an expression. One that does not fit then has an unknown result, after which
/// the compiler says nothing about the other copies.
pub struct PlainCallees<'a>(pub &'a dyn Knowledge);

impl VisitMut for PlainCallees<'_> {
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
