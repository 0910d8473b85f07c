//! Looking through patterns, expressions and the arguments of macros.

use super::{Node, edit_names, name_of, walk};
use proc_macro2::TokenTree;
use quote::ToTokens;
use syn::{Expr, Ident, Macro, Pat, PatIdent};

fn each_binding(node: Node<'_>, visit: &mut dyn FnMut(&PatIdent)) {
    walk(node, &mut |node| {
        if let Node::Pattern(Pat::Ident(binding)) = node {
            visit(binding);
        }
        true
    });
}

/// The names that are bound anywhere in some code.
pub fn names_bound_within(node: Node<'_>) -> Vec<Ident> {
    let mut names = Vec::new();
    each_binding(node, &mut |binding| names.push(binding.ident.clone()));
    names
}

/// The names that a pattern binds.
pub fn bound_names(pattern: &Pat) -> Vec<Ident> {
    names_bound_within(Node::Pattern(pattern))
}

/// Whether `test` holds for any name that a pattern binds.
pub fn any_binding(pattern: &Pat, test: fn(&PatIdent) -> bool) -> bool {
    let mut is_found = false;
    each_binding(Node::Pattern(pattern), &mut |binding| is_found |= test(binding));
    is_found
}

/// Whether a `let` declares a name that can be assigned later.
pub fn is_assignable(local: &syn::Local) -> bool {
    local.init.is_none() || any_binding(&local.pat, |binding| binding.mutability.is_some())
}

/// Whether `test` holds for any name that is used as a value. In a macro every name counts, also in a format string.
pub fn uses(node: Node<'_>, test: &mut dyn FnMut(&Ident) -> bool) -> bool {
    let mut is_found = false;
    walk(node, &mut |node| match node {
        _ if is_found => false,
        Node::Expr(Expr::Verbatim(tokens)) | Node::Macro(Macro { tokens, .. }) => {
            edit_names(tokens.clone(), &mut |name| is_found = is_found || test(name));
            false
        }
        Node::Expr(expr) if let Some(name) = name_of(expr) => {
            is_found = test(name);
            false
        }
        _ => true,
    });
    is_found
}

/// Whether `test` holds for any name that the expression uses.
pub fn mentions(expr: &Expr, mut test: impl FnMut(&Ident) -> bool) -> bool {
    uses(Node::Expr(expr), &mut test)
}

/// Whether `test` holds for the expression or for any within it.
pub fn contains(expr: &Expr, mut test: impl FnMut(&Expr) -> bool) -> bool {
    let mut is_found = false;
    walk(Node::Expr(expr), &mut |node| {
        is_found = is_found || matches!(node, Node::Expr(expr) if test(expr));
        !is_found
    });
    is_found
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
    edit_pieces(mac, &mut edit);
}

/// How many tokens come before the first `;`, or the first `,` that is in no turbofish.
fn argument_length(tokens: &[TokenTree]) -> usize {
    let (mut depth, mut last) = (0_usize, ' ');
    let is_end = |token: &TokenTree| {
        let symbol = if let TokenTree::Punct(punct) = token { punct.as_char() } else { ' ' };
        match (std::mem::replace(&mut last, symbol), symbol) {
            (before, '<') if before == ':' || depth > 0 => depth += 1,
            (before, '>') if before != '-' => depth = depth.saturating_sub(1),
            _ => {}
        }
        symbol == ';' || symbol == ',' && depth == 0
    };
    tokens.iter().position(is_end).unwrap_or(tokens.len())
}

fn edit_pieces(mac: &mut Macro, edit: &mut dyn FnMut(&mut Expr)) {
    let tokens: Vec<_> = std::mem::take(&mut mac.tokens).into_iter().collect();
    let mut rest = &tokens[..];
    while !rest.is_empty() {
        let (argument, separator);
        (argument, rest) = rest.split_at(argument_length(rest));
        (separator, rest) = rest.split_at(rest.len().min(1));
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

/// Visits those of a macro's arguments that are expressions.
pub fn each_argument(mac: &Macro, mut visit: impl FnMut(&Expr)) {
    edit_arguments(&mut mac.clone(), |argument| visit(argument));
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

/// The method that makes a `VisitMut` enter only the items that can see locals, which are macros.
macro_rules! visit_only_macro_items {
    () => {
        fn visit_item_mut(&mut self, item: &mut syn::Item) {
            if let syn::Item::Macro(definition) = item {
                self.visit_macro_mut(&mut definition.mac);
            }
        }
    };
}
pub(crate) use visit_only_macro_items;
