//! The last rewriting of any expression: indices on handles, tables, and sums without a type.

use super::Emitter;
use crate::lift::Knowledge;
use crate::nlp::access::{Access, named_entry};
use crate::nlp::names::{Meaning, Names, SCALAR_MARK};
use crate::rust::{self, bare, hygienic, is_among, name_of, start_of};
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use syn::spanned::Spanned;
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

    /// A constant `let` of the walk, which names itself if it fails.
    pub fn constant_let(&mut self, local: &Local) -> TokenStream {
        let (mut local, bound) = (local.clone(), rust::bound_names(&local.pat));
        let entry = local.init.as_ref().map(|init| self.enter(&init.expr));
        Plain(self.names).visit_local_mut(&mut local);
        self.context.note_bound(&bound);
        self.lets.extend(bound);
        quote::quote!(#entry #local)
    }
}

/// Does [`Plain`]'s work on the constant parts of an expression, which lifting is about to seal.
pub struct PlainConstants<'a>(pub &'a Names);

impl VisitMut for PlainConstants<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if self.0.varies(expr) { visit_mut::visit_expr_mut(self, expr) } else { Plain(self.0).visit_expr_mut(expr) }
    }

    fn visit_local_mut(&mut self, local: &mut Local) {
        match local.init.iter().any(|init| self.0.varies(&init.expr)) {
            true => visit_mut::visit_local_mut(self, local),
            false => Plain(self.0).visit_local_mut(local),
        }
    }

    rust::visit_only_expressions!();
}

pub struct Plain<'a>(pub &'a Names);

impl Plain<'_> {
    /// The call on a `Window` that stands for a step.
    fn step(&mut self, step: Access<'_>) -> TokenStream {
        let index = match step {
            Access::Index(index) => index,
            Access::Field(member) if let Some(entry) = named_entry(member) => return entry,
            Access::Field(member) => return quote_spanned!(hygienic(member.span())=> field(|whole| &whole.#member)),
            Access::View(syn::ExprMethodCall { method, turbofish, .. }) => {
                let indices = step.operands().into_iter().map(|index| self.index(index));
                return quote_spanned!(hygienic(method.span())=> #method #turbofish(#(#indices),*));
            }
        };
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
    pub fn index(&mut self, index: &Expr) -> TokenStream {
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

/// Whether it is a `Window` that an index may have spoilt.
fn is_handle(expr: &Expr, names: &Names) -> bool {
    match expr {
        Expr::MethodCall(call) => call.method == "destructured" && names.any_window(&call.receiver).is_some(),
        _ => names.any_window(expr).is_some_and(|window| !window.steps.is_empty()),
    }
}

/// Takes out the marks of single numbers, wherever they now stand.
pub fn unmarked(tokens: TokenStream) -> TokenStream {
    let mut kept: Vec<TokenTree> = Vec::new();
    for token in tokens {
        match (&token, kept.last()) {
            (TokenTree::Group(_), Some(TokenTree::Ident(mark))) if mark == SCALAR_MARK => kept.truncate(kept.len() - 2),
            (TokenTree::Group(group), _) => {
                kept.push(rust::regrouped(group, group.delimiter(), unmarked(group.stream())))
            }
            _ => kept.push(token),
        }
    }
    kept.into_iter().collect()
}

impl VisitMut for Plain<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Expr::MethodCall(call) = expr
            && is_among(
                &call.method,
                "len is_empty nrows ncols shape iter windows chunks chunks_exact row_iter column_iter checked",
            )
            && is_handle(&call.receiver, self.0)
        {
            let (span, is_check) = (hygienic(call.method.span()), call.method == "checked");
            visit_mut::visit_expr_method_call_mut(self, call);
            let handle = &call.receiver;
            let checked = Expr::Verbatim(quote_spanned!(span=> #handle.checked()));
            if is_check {
                *expr = checked
            } else {
                *call.receiver = checked
            }
            return;
        }
        if let Some(window) = self.0.any_window(expr).filter(|window| !window.steps.is_empty()) {
            let (root, steps) = (window.root, window.steps.iter().map(|&step| self.step(step)));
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
