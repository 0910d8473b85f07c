//! The last rewriting of any expression: indices on handles, tables, and sums without a type.

use crate::lift::Knowledge;
use crate::nlp::access::{Access, VariableRef, named_entry};
use crate::nlp::names::{Meaning, Names, SCALAR_MARK};
use crate::nlp::shape::Shape;
use crate::rust::{self, bare, hygienic, is_among, name_of, referent, start_of};
use proc_macro2::{TokenStream, TokenTree};
use quote::quote_spanned;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Local, Pat, RangeLimits};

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
    /// The call that stands for a step, on a `VariableRef` of this shape.
    fn step(&mut self, step: Access<'_>, shape: &Shape) -> TokenStream {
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
        let is_open = shape.may_be_own() || matches!(shape, Shape::Map(_));
        match bare(index) {
            Expr::Tuple(pair) if is_open && pair.elems.len() == 2 => {
                let keys = pair.elems.iter().map(|key| self.key(key));
                quote_spanned!(span=> __cell((#(#keys),*), |whole, key| &whole[key]))
            }
            key if is_open && !matches!(key, Expr::Range(_)) => {
                let key = self.key(key);
                quote_spanned!(span=> __at(#key, |whole, key| &whole[key]))
            }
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

    /// An index that may have any type.
    fn key(&mut self, key: &Expr) -> TokenStream {
        if matches!(bare(key), Expr::Binary(binary) if rust::is_arithmetic(&binary.op)) {
            return self.index(key);
        }
        let mut key = bare(key).clone();
        self.visit_expr_mut(&mut key);
        quote_spanned!(hygienic(start_of(&key))=> __inlp::Given(#key))
    }

    /// A call that counts or iterates over the parts of a variable, if this is one.
    fn on_handle(&mut self, call: &mut syn::ExprMethodCall) -> Option<TokenStream> {
        const METHODS: &str = "len is_empty nrows ncols shape iter into_iter windows chunks chunks_exact row_iter \
            column_iter keys values contains_key checked";
        let handle = match referent(&call.receiver) {
            _ if !is_among(&call.method, METHODS) => return None,
            Expr::MethodCall(inner) if inner.method == "destructured" => &inner.receiver,
            other => other,
        };
        let shape = self.0.shape(&self.0.any_reference(handle)?);
        *call.receiver = referent(&call.receiver).clone();
        visit_mut::visit_expr_method_call_mut(self, call);
        let (syn::ExprMethodCall { receiver, method, args, .. }, span) = (&*call, hygienic(call.method.span()));
        let call = match method.to_string().as_str() {
            "checked" => TokenStream::new(),
            "iter" | "keys" | "contains_key" if matches!(shape, Shape::Map(_)) => {
                quote_spanned!(span=> .keyed().#method(#args))
            }
            "len" if shape.may_be_own() => quote_spanned!(span=> .__len(|whole| whole.#method())),
            "iter" | "into_iter" if shape.may_be_own() => quote_spanned! {span=>
                .__iter(|whole, number| whole.#method().nth(number).map(|item| __inlp::Referent::new(&item).get().clone()))
            },
            _ => quote_spanned!(span=> .#method(#args)),
        };
        Some(quote_spanned!(span=> #receiver.checked() #call))
    }

    /// An index with its arithmetic done on `Index`, which cannot panic.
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
            && let Some(code) = self.on_handle(call)
        {
            return *expr = Expr::Verbatim(code);
        }
        let is_chain = matches!(expr, Expr::MethodCall(call)
            if matches!(bare(&call.receiver), Expr::MethodCall(_) | Expr::Range(_))
                && !self.0.is_named_type(&call.receiver)
                && self.0.any_reference(&call.receiver).is_none());
        if let Some(reference) = self.0.any_reference(expr).filter(|reference| !reference.steps.is_empty()) {
            let (root, mut shape) = (reference.root, self.0.shape(&VariableRef::whole(reference.root)));
            let steps = reference.steps.iter().map(|&step| {
                let inner = shape.at(step).unwrap_or(Shape::Unknown);
                self.step(step, &std::mem::replace(&mut shape, inner))
            });
            *expr = Expr::Verbatim(quote_spanned!(root.span()=> #root #(.#steps)*));
        } else if let Some(Meaning::Table { rows, .. }) = name_of(expr).and_then(|name| self.0.meaning(name)) {
            *expr = Expr::Verbatim(rows.clone());
        } else {
            visit_mut::visit_expr_mut(self, expr);
        }
        if let Expr::MethodCall(call) = expr
            && is_among(&call.method, "sum product")
            && call.turbofish.is_none()
            && is_chain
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
