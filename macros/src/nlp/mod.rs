//! `nlp!`: parse, resolve and validate, lower to terms and kernels, emit.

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
    let tokens: Vec<_> = input.into_iter().collect();
    try_expand(&tokens).unwrap_or_else(|error| emit::stub(parse::header(&tokens), &error))
}

fn try_expand(tokens: &[TokenTree]) -> syn::Result<TokenStream> {
    let mut model = parse::model(tokens)?;
    let mut names = resolve::model(&mut model)?;
    let lowered = lower::model(&model, &mut names);
    Ok(emit::model(&model, &lowered, &names))
}
