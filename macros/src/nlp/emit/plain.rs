//! The last rewriting of any expression: indices on handles, tables, and sums without a type.

use super::Emitter;
use crate::nlp::names::{Meaning, Names};
use crate::rust::{self, bare, hygienic, is_among, name_of, start_of};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Local, Pat, RangeLimits};

impl Emitter<'_> {
    pub fn plain(&self, expr: &Expr) -> TokenStream {
        let mut expr = expr.clone();
        Plain(self.names).visit_expr_mut(&mut expr);
        expr.into_token_stream()
    }

    /// The expression, fit to follow `&`.
    pub fn operand(&self, expr: &Expr) -> TokenStream {
        let code = self.plain(expr);
        let is_atom = matches!(expr, Expr::Path(_) | Expr::Lit(_) | Expr::Array(_) | Expr::Repeat(_) | Expr::Index(_));
        if is_atom { code } else { quote_spanned!(hygienic(start_of(expr))=> (#code)) }
    }

    pub fn plain_let(&self, local: &Local) -> TokenStream {
        let mut local = local.clone();
        Plain(self.names).visit_local_mut(&mut local);
        local.into_token_stream()
    }
}

pub struct Plain<'a>(pub &'a Names);

impl Plain<'_> {
    /// The call on a `Window` that stands for `[index]`.
    fn step(&mut self, index: &Expr) -> TokenStream {
        let span = hygienic(start_of(index));
        match bare(index) {
            Expr::Tuple(pair) => {
                let indices = pair.elems.iter().map(|index| self.index(index));
                quote_spanned!(span=> cell(#(#indices),*))
            }
            Expr::Range(range) => {
                let of = |value: usize| quote_spanned!(span=> __inlp::Index::of(#value));
                let from = range.start.as_ref().map_or_else(|| of(0), |from| self.index(from));
                let beyond = of(usize::from(matches!(range.limits, RangeLimits::Closed(_))));
                match range.end.as_ref().map(|to| self.index(to)) {
                    Some(to) => quote_spanned!(span=> slice(#from, ::core::option::Option::Some(#to + #beyond))),
                    None => quote_spanned!(span=> slice(#from, ::core::option::Option::None)),
                }
            }
            _ => {
                let index = self.index(index);
                quote_spanned!(span=> at(#index))
            }
        }
    }

    /// The same arithmetic on `Index`, which cannot panic.
    fn index(&mut self, index: &Expr) -> TokenStream {
        let span = hygienic(start_of(index));
        match bare(index) {
            Expr::Binary(binary) if rust::is_arithmetic(&binary.op) => {
                let (left, op, right) = (self.index(&binary.left), binary.op, self.index(&binary.right));
                quote_spanned!(span=> (#left #op #right))
            }
            operand => {
                let mut operand = operand.clone();
                self.visit_expr_mut(&mut operand);
                quote_spanned!(span=> __inlp::Index::of(#operand))
            }
        }
    }
}

impl VisitMut for Plain<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Some(window) = self.0.any_window(expr).filter(|window| !window.indices.is_empty()) {
            let (root, steps) = (window.root, window.indices.iter().map(|index| self.step(index)));
            *expr = Expr::Verbatim(quote_spanned!(root.span()=> #root #(.#steps)*));
        } else if let Some(Meaning::Table { rows, .. }) = name_of(expr).and_then(|name| self.0.meaning(name)) {
            *expr = Expr::Verbatim(rows.clone());
        } else {
            visit_mut::visit_expr_mut(self, expr);
        }
        if let Expr::MethodCall(call) = expr
            && is_among(&call.method, "sum product")
            && call.turbofish.is_none()
            && matches!(bare(&call.receiver), Expr::MethodCall(_) | Expr::Range(_))
        {
            let (span, items) = (hygienic(call.method.span()), &call.receiver);
            *call.receiver = Expr::Verbatim(quote_spanned!(span=> __inlp::Folded(#items)));
        }
    }

    /// A `let` with a type gives a sum its own.
    fn visit_local_mut(&mut self, local: &mut Local) {
        match (&local.pat, local.init.as_mut().map(|init| &mut *init.expr)) {
            (Pat::Type(_), Some(Expr::MethodCall(call))) => visit_mut::visit_expr_method_call_mut(self, call),
            _ => visit_mut::visit_local_mut(self, local),
        }
    }

    rust::visit_only_expressions!();
}
