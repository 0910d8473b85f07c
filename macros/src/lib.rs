//! The macros of `inlp`. Use them through the `inlp` crate.

mod lift;
mod nlp;
mod rust;

use proc_macro::TokenStream;

/// An optimisation model, written inline.
#[proc_macro]
pub fn nlp(input: TokenStream) -> TokenStream {
    nlp::expand(input.into()).into()
}
