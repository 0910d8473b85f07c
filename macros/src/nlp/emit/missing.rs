//! One plain error for a method of `f64` that the scalars with derivatives lack.

use crate::lift::Knowledge;
use crate::nlp::names::Names;
use crate::rust::{self, Node, hygienic, is_among};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{Block, Expr};

/// Methods of `f64` that stable Rust refuses in words of its own, unless a trait has their name.
const UNSTABLE: &str = "erf erfc gamma ln_gamma minimum maximum";

/// A trait for each method of a number that the macro does not know. Its method takes `&mut self`, so the compiler
/// finds any other of that name first, and its bound fails in words that are the same for every scalar.
pub fn missing_methods(kernel: &Block, names: &Names, is_for_f64: bool) -> TokenStream {
    let (mut code, mut seen) = (TokenStream::new(), Vec::new());
    rust::walk(Node::Block(kernel), &mut |node| {
        let Node::Expr(Expr::MethodCall(call)) = node else { return true };
        let (method, text) = (&call.method, call.method.to_string());
        let is_known = rust::is_float_method(method)
            || is_among(method, "sin_cos clone into")
            || ["is_", "__"].iter().any(|start| text.starts_with(start))
            || text.ends_with("_assign");
        let is_suspect = if is_for_f64 { is_among(method, UNSTABLE) } else { !is_known };
        if is_suspect && call.turbofish.is_none() && !seen.contains(method) && names.is_number(&call.receiver) {
            let span = hygienic(method.span());
            let (name, inputs) = (
                quote::format_ident!("__NoSuchMethod{}", seen.len()),
                call.args.iter().map(|_| quote_spanned!(span=> _: impl Sized)),
            );
            let scalars = if is_for_f64 { quote!(__inlp::Unvarying) } else { quote!(__inlp::Varying) };
            code.extend(quote_spanned! {span=>
                trait #name {
                    fn #method<R>(&mut self, #(#inputs),*) -> R where Self: Sized + __inlp::Then<(), Scalar: __inlp::GenericMethod> {
                        loop {}
                    }
                }
                impl<D: #scalars> #name for D {}
            });
            seen.push(method.clone());
        }
        true
    });
    code
}
