//! `nlp!`: parse, resolve and validate, lower to terms and kernels, emit.
//!
//! | word | meaning |
//! |---|---|
//! | visitor | the generated function, which hands the model's variables, terms and rows to the library |
//! | reference | a part of a variable, such as `x[k].speed` |
//! | handle | the run-time value of a reference, which is a constant |
//! | kernel, element | the code of a nonlinear term, and one use of it |
//! | kink | `abs`, `max` or `min`, which may get an epigraph reformulation |
//! | gate | a choice, made by types, between a term that is taken apart and the same term as one kernel |

mod access;
mod configuration;
mod emit;
mod extremes;
mod lower;
mod names;
mod parse;
mod plain;
mod resolve;
mod shape;
mod sums;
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
