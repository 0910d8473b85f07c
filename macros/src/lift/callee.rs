//! Sends calls through `inlp_core::lift::Callee`, so that a function that does not fit gets one plain error.

use super::{GENERIC_METHODS, Knowledge, MATRIX_METHODS, wrappers};
use crate::rust::{self, bare, hygienic, is_among, is_float_method, start_of};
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
    (matches!(*call.func, Expr::Path(_) | Expr::Index(_))
        || matches!(&*call.func, Expr::Paren(inner) if matches!(*inner.expr, Expr::Field(_) | Expr::Index(_))))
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

/// Sends the variables that a constant's method is given through `inlp_core::lift::Pending` or `Slot`, to the same end.
///
/// A trial call that never runs shows what the method takes. If that is only its receiver's own scalar, as for a generic
/// struct, the receiver is lifted.
pub fn check_method(call: &ExprMethodCall, known: &dyn Knowledge, scalar: &syn::Type) -> Option<Expr> {
    let (mut trial, mut call, span) = (call.clone(), call.clone(), hygienic(call.method.span()));
    let has_trial = !call.args.iter().any(|argument| matches!(bare(argument), Expr::Closure(_)));
    let is_generated = rust::is_generated(&call.receiver);
    let checks_lists = has_trial
        && !is_generated
        && !is_among(&call.method, MATRIX_METHODS)
        && !is_among(&call.method, GENERIC_METHODS);
    let (mut pending, mut slots) = (Vec::new(), Vec::new());
    for (argument, stand_in) in call.args.iter_mut().zip(&mut trial.args) {
        let name = format_ident!("__argument{}", pending.len() + slots.len(), span = span);
        if known.is_number(argument) {
            *stand_in = Expr::Verbatim(quote_spanned!(span=> __trial.pass(::inlp::__private::any_argument())));
            pending.push(name.clone());
        } else if checks_lists && known.is_input(argument) {
            *stand_in = Expr::Verbatim(quote_spanned!(span=> #name.any()));
            slots.push(name.clone());
        } else {
            continue;
        }
        *argument = Expr::Verbatim(quote_spanned!(span=> #name.pass(#argument)));
    }
    (!pending.is_empty() || !slots.is_empty()).then_some(())?;
    let mut trial = has_trial.then(|| quote_spanned!(span=> if false { let _ = #trial; loop {} }));
    if has_trial && !pending.is_empty() {
        let (receiver, confirm) =
            (borrowed_or_copied(&call.receiver), quote_spanned!(span=> __trial.receiver::<#scalar, _>));
        trial = Some(quote_spanned!(span=> let __trial = ::inlp::__private::Pending::<#scalar, _>::NEW; #trial));
        if slots.is_empty() {
            *call.receiver = Expr::Verbatim(quote_spanned!(span=> #confirm(#receiver).lift()));
        } else {
            trial.iter_mut().for_each(|trial| trial.extend(quote_spanned!(span=> #confirm(());)));
        }
    }
    Some(syn::parse_quote_spanned! {span=> ({
        #(let #slots = ::inlp::__private::Slot::NEW;)*
        #trial
        #(let #pending = ::inlp::__private::Pending::NEW;)*
        ::inlp::__private::Operand::<#scalar, _>::new((#call, #(#pending.confirm()),*).0).lift()
    })})
}

/// A constant that can be passed on by value, though it may be a place that must not be moved.
pub fn borrowed_or_copied(constant: &Expr) -> TokenStream {
    match bare(constant) {
        Expr::Path(_) | Expr::Field(_) | Expr::Index(_) | Expr::Unary(_) => {
            quote_spanned!(hygienic(start_of(constant))=> ::inlp::__private::Parameter::new(&#constant).bind())
        }
        _ => quote!(#constant),
    }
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
                wrappers::wrap(side, &syn::parse_quote!(f64), "as_written");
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
                Expr::MethodCall(call)
                    if call.method == "clone" && rust::is_place(&call.receiver) && self.0.varies(argument) =>
                {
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
