//! The macros of `inlp`. Use them through the `inlp` crate.

#![forbid(unsafe_code)]

mod differentiable;
mod library;
mod lift;
mod nlp;
mod page;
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

/// The text of the page of this name in the calling crate's `docs`.
#[doc(hidden)]
#[proc_macro]
pub fn page(name: TokenStream) -> TokenStream {
    let folder = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
    match page::read(&std::path::Path::new(&folder).join(format!("docs/{name}.md"))) {
        Ok(text) => quote::quote!(#text).into(),
        Err(error) => syn::Error::new_spanned(proc_macro2::TokenStream::from(name), error).into_compile_error().into(),
    }
}
