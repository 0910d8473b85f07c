//! `#[cfg]` inside a model. The macro cannot evaluate a predicate, so it has the compiler choose between two calls of
//! itself: one without the attribute, and one in which it is `#[cfg(any())]`, which the macro knows to be false.

use crate::rust::{edit_arguments, is_among, regrouped};
use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::Expr;
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};

/// The predicate, if the tokens begin with `#[cfg(predicate)]`.
fn predicate(tokens: &[TokenTree]) -> Option<TokenStream> {
    let [TokenTree::Punct(hash), TokenTree::Group(attribute), ..] = tokens else { return None };
    let inside: Vec<_> = attribute.stream().into_iter().collect();
    let [TokenTree::Ident(name), TokenTree::Group(arguments)] = &inside[..] else { return None };
    (hash.as_char() == '#' && attribute.delimiter() == Delimiter::Bracket && is_among(name, "cfg"))
        .then(|| arguments.stream())
}

fn is_false(predicate: &TokenStream) -> bool {
    predicate.to_string().replace(' ', "") == "any()"
}

/// Whether any of the attributes that the tokens begin with is the false one.
pub fn is_removed(tokens: &[TokenTree]) -> bool {
    let is_attribute = |pair: &&[TokenTree]| matches!(pair, [TokenTree::Punct(hash), _] if hash.as_char() == '#');
    tokens.chunks(2).take_while(is_attribute).filter_map(predicate).any(|predicate| is_false(&predicate))
}

fn first_open(tokens: &[TokenTree]) -> Option<TokenStream> {
    (0..tokens.len()).find_map(|at| match &tokens[at] {
        TokenTree::Group(group) => first_open(&Vec::from_iter(group.stream())),
        _ => predicate(&tokens[at..]).filter(|predicate| !is_false(predicate)),
    })
}

/// Puts `settled` in place of every attribute with this predicate.
fn settle(mut tokens: &[TokenTree], open: &str, settled: &TokenStream) -> TokenStream {
    let mut edited = TokenStream::new();
    while let [first, rest @ ..] = tokens {
        let is_open = predicate(tokens).is_some_and(|predicate| predicate.to_string() == open);
        edited.extend(match first {
            _ if is_open => settled.clone(),
            TokenTree::Group(group) => {
                regrouped(group, group.delimiter(), settle(&Vec::from_iter(group.stream()), open, settled)).into()
            }
            _ => first.clone().into(),
        });
        tokens = &rest[usize::from(is_open)..];
    }
    edited
}

/// The two calls, if the model has a predicate that is yet to be settled.
pub fn choice(tokens: &[TokenTree], is_item: bool) -> Option<TokenStream> {
    let open = first_open(tokens)?;
    let [kept, removed] = [quote!(), quote!(#[cfg(any())])].map(|settled| settle(tokens, &open.to_string(), &settled));
    Some(if is_item {
        quote!(#[cfg(#open)] ::inlp::nlp! { #kept } #[cfg(not(#open))] ::inlp::nlp! { #removed })
    } else {
        quote_spanned! {Span::mixed_site()=> {
            #[cfg(#open)]
            let __model = ::inlp::nlp! { #kept };
            #[cfg(not(#open))]
            let __model = ::inlp::nlp! { #removed };
            __model
        }}
    })
}

/// Removes what the false attribute stands before, where the macro looks into it. Elsewhere the compiler does.
pub struct Prune;

fn is_kept(code: &dyn ToTokens) -> bool {
    !is_removed(&Vec::from_iter(code.to_token_stream().into_iter().take(16)))
}

fn prune<T: ToTokens, P: Default>(list: &mut Punctuated<T, P>) {
    if !list.iter().all(|entry| is_kept(entry)) {
        *list = std::mem::take(list).into_iter().filter(|entry| is_kept(entry)).collect();
    }
}

impl VisitMut for Prune {
    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        block.stmts.retain(|statement| is_kept(statement));
        visit_mut::visit_block_mut(self, block);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Array(syn::ExprArray { elems: list, .. })
            | Expr::Tuple(syn::ExprTuple { elems: list, .. })
            | Expr::Call(syn::ExprCall { args: list, .. })
            | Expr::MethodCall(syn::ExprMethodCall { args: list, .. }) => prune(list),
            Expr::Struct(value) => prune(&mut value.fields),
            Expr::Match(choice) => choice.arms.retain(|arm| is_kept(arm)),
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
        edit_arguments(mac, |argument| self.visit_expr_mut(argument));
    }
}

/// Whether there is anything to prune.
pub fn has_attribute(tokens: &[TokenTree]) -> bool {
    (0..tokens.len()).any(|at| match &tokens[at] {
        TokenTree::Group(group) => has_attribute(&Vec::from_iter(group.stream())),
        _ => predicate(&tokens[at..]).is_some(),
    })
}
