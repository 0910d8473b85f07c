//! The macros of `inlp`. Use them through the `inlp` crate.

mod differentiable;
mod library;
mod lift;
mod nlp;
mod root;
mod rust;
mod variable;

use proc_macro::TokenStream;
use syn::parse::Parser;

/// Its input begins with the library's `$crate`.
#[proc_macro]
pub fn nlp(input: TokenStream) -> TokenStream {
    let mut tokens = proc_macro2::TokenStream::from(input).into_iter();
    let root = tokens.next().into_iter().collect();
    root::relocate(nlp::expand(tokens.collect()), &root).into()
}

#[proc_macro_attribute]
pub fn differentiable(arguments: TokenStream, input: TokenStream) -> TokenStream {
    let (root, arguments) = match root::argument.parse(arguments.clone()) {
        Ok(root) => (root, TokenStream::new()),
        Err(_) => (root::dependency(), arguments),
    };
    root::relocate(differentiable::expand(arguments.into(), input.into()), &root).into()
}

#[proc_macro_derive(Variable, attributes(variable))]
pub fn variable(input: TokenStream) -> TokenStream {
    let expand = |input: syn::DeriveInput| {
        let attribute = input.attrs.iter().find(|attribute| attribute.path().is_ident("variable"));
        let root =
            attribute.map_or_else(|| Ok(root::dependency()), |attribute| attribute.parse_args_with(root::argument))?;
        Ok(root::relocate(variable::implement(&input)?, &root))
    };
    syn::parse(input).and_then(expand).unwrap_or_else(syn::Error::into_compile_error).into()
}
