//! `nlp!`: parse, resolve and validate, lower to terms and kernels, emit.

mod access;
mod configuration;
mod emit;
mod lower;
mod names;
mod parse;
mod resolve;
mod shape;
mod syntax;
#[cfg(test)]
mod tests;
mod text;

use proc_macro2::{TokenStream, TokenTree};

pub fn expand(input: TokenStream) -> TokenStream {
    let tokens: Vec<_> = crate::rust::bracket_fragments(input).into_iter().collect();
    try_expand(&tokens).unwrap_or_else(|error| emit::stub(parse::header(&tokens), &error))
}

fn try_expand(tokens: &[TokenTree]) -> syn::Result<TokenStream> {
    parse::check_limits(tokens, 0, 0)?;
    let is_item = parse::header(tokens).is_some();
    if is_item && configuration::is_removed(tokens) {
        return Ok(TokenStream::new());
    }
    if let Some(choice) = configuration::choice(tokens, is_item) {
        return Ok(choice);
    }
    let mut model = parse::model(tokens)?;
    let mut names = resolve::model(&mut model)?;
    let lowered = lower::model(&model, &mut names)?;
    Ok(emit::model(&model, &lowered, &names))
}
