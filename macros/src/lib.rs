//! The macros of `inlp`. Use them through the `inlp` crate.

mod differentiable;
mod library;
mod lift;
mod nlp;
mod rust;
mod variable;

use proc_macro::TokenStream;

#[proc_macro]
pub fn nlp(input: TokenStream) -> TokenStream {
    nlp::expand(input.into()).into()
}

#[proc_macro_attribute]
pub fn differentiable(arguments: TokenStream, input: TokenStream) -> TokenStream {
    differentiable::expand(arguments.into(), input.into()).into()
}

#[proc_macro_derive(Variable)]
pub fn variable(input: TokenStream) -> TokenStream {
    variable::expand(input.into()).into()
}
