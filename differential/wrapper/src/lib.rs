//! Writes names as procedural macros do, which no `macro_rules!` can.

use proc_macro::{Group, Ident, Span, TokenStream, TokenTree};

/// Gives its input back, with `shared_a` as an `a` that the caller sees, and `private_a` as one that it does not.
#[proc_macro]
pub fn rewritten(input: TokenStream) -> TokenStream {
    let rewrite = |token| match &token {
        TokenTree::Group(group) => Group::new(group.delimiter(), rewritten(group.stream())).into(),
        TokenTree::Ident(name) => match name.to_string().split_once('_') {
            Some(("shared", name)) => Ident::new(name, Span::call_site()).into(),
            Some(("private", name)) => Ident::new(name, Span::mixed_site()).into(),
            _ => token,
        },
        _ => token,
    };
    input.into_iter().map::<TokenTree, _>(rewrite).collect()
}
