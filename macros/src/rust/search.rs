//! Looking through patterns, expressions and the arguments of macros.

use super::name_of;
use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit::Visit;
use syn::{Expr, Ident, Macro, Pat};

/// The names that a pattern binds.
pub fn bound_names(pattern: &Pat) -> Vec<Ident> {
    struct Collector(Vec<Ident>);
    impl Visit<'_> for Collector {
        fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
            self.0.push(pattern.ident.clone());
            syn::visit::visit_pat_ident(self, pattern);
        }
    }
    let mut collector = Collector(Vec::new());
    collector.visit_pat(pattern);
    collector.0
}

/// Whether a `let` declares a name that can be assigned later.
pub fn is_assignable(local: &syn::Local) -> bool {
    struct Mutable(bool);
    impl Visit<'_> for Mutable {
        fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
            self.0 |= pattern.mutability.is_some();
        }
    }
    let mut mutable = Mutable(local.init.is_none());
    mutable.visit_pat(&local.pat);
    mutable.0
}

/// Finds a name that is used as a value. In a macro's arguments every name counts.
pub struct Search<F> {
    test: F,
    is_found: bool,
}

impl<F: FnMut(&Ident) -> bool> Search<F> {
    /// Whether `test` holds for any name in what `visit` visits.
    pub fn any(visit: impl FnOnce(&mut Self), test: F) -> bool {
        let mut search = Self { test, is_found: false };
        visit(&mut search);
        search.is_found
    }

    fn visit_tokens(&mut self, tokens: TokenStream) {
        for token in tokens {
            match token {
                TokenTree::Ident(name) => self.is_found = self.is_found || (self.test)(&name),
                TokenTree::Group(group) => self.visit_tokens(group.stream()),
                _ => {}
            }
        }
    }
}

impl<F: FnMut(&Ident) -> bool> Visit<'_> for Search<F> {
    fn visit_expr(&mut self, expr: &Expr) {
        match (name_of(expr), expr) {
            _ if self.is_found => {}
            (Some(name), _) => self.is_found = (self.test)(name),
            (_, Expr::Verbatim(tokens)) => self.visit_tokens(tokens.clone()),
            _ => syn::visit::visit_expr(self, expr),
        }
    }

    fn visit_macro(&mut self, mac: &Macro) {
        self.visit_tokens(mac.tokens.clone());
    }
}

/// Whether `test` holds for any name that the expression uses.
pub fn mentions(expr: &Expr, test: impl FnMut(&Ident) -> bool) -> bool {
    Search::any(|search| search.visit_expr(expr), test)
}

/// Finds a kind of expression.
pub struct Contains(fn(&Expr) -> bool, bool);

impl Visit<'_> for Contains {
    fn visit_expr(&mut self, expr: &Expr) {
        self.1 |= self.0(expr);
        syn::visit::visit_expr(self, expr);
    }
}

/// Whether `test` holds for any expression in what `visit` visits.
pub fn contains(visit: impl FnOnce(&mut Contains), test: fn(&Expr) -> bool) -> bool {
    let mut search = Contains(test, false);
    visit(&mut search);
    search.1
}

/// Whether the body of a closure may leave it early, and so cannot be moved out of it.
pub fn returns(body: &Expr) -> bool {
    contains(|search| search.visit_expr(body), |expr| matches!(expr, Expr::Return(_) | Expr::Try(_)))
}

/// Visits every name that the expression uses.
pub fn each_name(expr: &Expr, mut visit: impl FnMut(&Ident)) {
    mentions(expr, |name| {
        visit(name);
        false
    });
}

/// Edits those of a macro's arguments, between `,` and `;`, that are expressions.
pub fn edit_arguments(mac: &mut Macro, mut edit: impl FnMut(&mut Expr)) {
    let tokens: Vec<_> = std::mem::take(&mut mac.tokens).into_iter().collect();
    let is_separator =
        |token: &TokenTree| matches!(token, TokenTree::Punct(punct) if matches!(punct.as_char(), ',' | ';'));
    for piece in tokens.split_inclusive(is_separator) {
        let (argument, separator) = piece.split_at(piece.len() - usize::from(piece.last().is_some_and(is_separator)));
        match syn::parse2::<Expr>(argument.iter().cloned().collect()) {
            Ok(mut expr) => {
                edit(&mut expr);
                expr.to_tokens(&mut mac.tokens);
            }
            Err(_) => mac.tokens.extend(argument.iter().cloned()),
        }
        mac.tokens.extend(separator.iter().cloned());
    }
}

/// The methods that make a `VisitMut` enter the arguments of macros, and leave nested items alone.
macro_rules! visit_only_expressions {
    () => {
        fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
            $crate::rust::edit_arguments(mac, |argument| self.visit_expr_mut(argument));
        }

        fn visit_item_mut(&mut self, _: &mut syn::Item) {}
    };
}
pub(crate) use visit_only_expressions;
