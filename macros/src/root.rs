//! The path by which generated code reaches the library.
//!
//! Code is generated with `::inlp`, which is replaced in the end. `nlp!` is handed its `$crate`. An attribute or a
//! derive has none, so it takes `crate = path`, and otherwise looks up what the dependency is called.

use crate::rust::regrouped;
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use std::path::Path;
use syn::parse::ParseStream;

/// Parses `crate = path`.
pub fn argument(input: ParseStream<'_>) -> syn::Result<TokenStream> {
    input.parse::<syn::Token![crate]>()?;
    input.parse::<syn::Token![=]>()?;
    input.call(syn::Path::parse_mod_style).map(ToTokens::into_token_stream)
}

/// The path of the dependency. A macro runs inside the compiler, whose arguments have each as `name=path/libinlp-hash`.
pub fn dependency() -> TokenStream {
    let arguments: Vec<_> = std::env::args_os().filter_map(|argument| argument.into_string().ok()).collect();
    let externs = arguments.windows(2).filter(|pair| pair[0] == "--extern").filter_map(|pair| pair[1].split_once('='));
    let is_ours =
        |file: &str| Path::new(file).file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"libinlp-"));
    let names = externs.filter(|(_, file)| is_ours(file)).filter_map(|(name, _)| name.rsplit(':').next());
    let name = Ident::new_raw(names.min_by_key(|name| *name != "inlp").unwrap_or("inlp"), Span::call_site());
    quote!(::#name)
}

/// Puts `root` in place of each `::inlp` that begins a path.
pub fn relocate(code: TokenStream, root: &TokenStream) -> TokenStream {
    let mut edited: Vec<TokenTree> = Vec::new();
    let is_colon = |token: &TokenTree| matches!(token, TokenTree::Punct(punct) if punct.as_char() == ':');
    for token in code {
        match (&token, &edited[..]) {
            (TokenTree::Group(group), _) => {
                edited.push(regrouped(group, group.delimiter(), relocate(group.stream(), root)))
            }
            (TokenTree::Ident(name), [before @ .., first, second])
                if is_colon(first) && is_colon(second) && name == "inlp" && !continues_path(before) =>
            {
                edited.truncate(edited.len() - 2);
                edited.extend(root.clone().into_iter().map(|mut part| {
                    part.set_span(part.span().located_at(name.span()));
                    part
                }));
            }
            _ => edited.push(token),
        }
    }
    edited.into_iter().collect()
}

/// Whether the tokens end in a name, and not in a keyword that a path may follow.
fn continues_path(before: &[TokenTree]) -> bool {
    matches!(before.last(), Some(TokenTree::Ident(name)) if !crate::rust::is_among(name, "as for impl use in if match return break else mut dyn where while let"))
        && !matches!(before, [.., TokenTree::Punct(tick), _] if tick.as_char() == '\'')
}
