//! The code for `var` lines. It runs before every solve, so the usual ways to write a `Vec` or a matrix
//! do not build one.

use super::Emitter;
use crate::lift::Knowledge;
use crate::nlp::access::VariableRef;
use crate::nlp::lower::Kernel;
use crate::nlp::shape::{Shape, filling};
use crate::nlp::syntax::{Declaration, Model, Variable};
use crate::rust::{bare, hygienic, is_among, start_of};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Expr, Token};

/// How a start or a bound is handed over.
enum Given {
    /// By reference.
    Whole(TokenStream),
    /// As an iterator over the entries of a `Vec`.
    Entries(TokenStream),
}

impl Emitter<'_> {
    pub fn declarations(&mut self, model: &Model, outputs: &[Kernel]) -> TokenStream {
        "the declarations".clone_into(&mut self.context.owner);
        let (mut code, mut numbers, mut outputs) = (TokenStream::new(), 0_usize.., outputs.iter().enumerate());
        for declaration in &model.declarations {
            match declaration {
                Declaration::Variable(variable) => {
                    code.extend(numbers.next().map(|number| self.variable(variable, number)))
                }
                Declaration::Output(output) => {
                    code.extend(outputs.next().map(|(number, kernel)| self.output(kernel, &output.ty, number)));
                }
                Declaration::Let(locals) => {
                    let names = self.names;
                    let is_constant = |local: &&syn::Local| {
                        !names.binds_varying(&local.pat) && !local.init.iter().any(|init| names.varies(&init.expr))
                    };
                    code.extend(locals.iter().filter(is_constant).map(|local| self.constant_let(local)));
                }
            }
        }
        code
    }

    /// A `PhantomData` of the variable's type.
    fn kind(&self, Variable { name, ty, start, .. }: &Variable) -> TokenStream {
        let (span, start) = (hygienic(name.span()), self.operand(start));
        match ty {
            Some(ty) => quote_spanned!(span=> __inlp::PhantomData::<#ty>),
            None => quote_spanned!(span=> __inlp::kind_from(|| __inlp::kind_of(&#start))),
        }
    }

    fn variable(&self, variable: &Variable, number: usize) -> TokenStream {
        let (Variable { name, handle, start, bounds, .. }, kind) = (variable, self.kind(variable));
        let declared = quote_spanned!(hygienic(variable.ty.as_ref().map_or(name.span(), Spanned::span))=> let __kind = __inlp::Declared::new(#kind).kind(););
        let span = hygienic(start_of(start));
        let start = match self.given(start) {
            _ if let Some((sizes, value)) = variable.ty.as_ref().and_then(|ty| filling(start, ty)) => {
                let sizes = sizes.into_iter().map(|size| self.plain(size));
                let value = value.map_or_else(|| quote!(0.0), |value| self.plain(value));
                quote_spanned!(span=> let __start = __pass.filled(__kind, #number, &[#(#sizes),*], #value); __pass.declare(__kind, &*__start))
            }
            Given::Whole(start) => quote_spanned!(span=> __pass.declare(__kind, &#start)),
            Given::Entries(start) => quote_spanned!(span=> __pass.declare_each(__kind, #start)),
        };
        let is_map = matches!(self.names.shape(&VariableRef::whole(handle)), Shape::Map(_));
        let bounds = bounds.iter().zip([quote!(Lower), quote!(Upper)]).filter_map(|(bound, end)| {
            let span = hygienic(start_of(bound.as_ref()?));
            Some(match self.given(bound.as_ref()?) {
                Given::Entries(items) if is_map && matches!(bare(bound.as_ref()?), Expr::MethodCall(_)) => {
                    quote_spanned!(span=> __pass.bound(__inlp::End::#end, &__inlp::collected(__kind, #items)))
                }
                Given::Whole(bound) => quote_spanned!(span=> __pass.bound(__inlp::End::#end, &#bound)),
                Given::Entries(bound) => quote_spanned!(span=> __pass.bound_each(__inlp::End::#end, #bound)),
            })
        });
        let (site, suggestion) = (
            self.site(&format!("var {name}")),
            variable.is_suggested.then(|| quote_spanned!(span=> let #name = #handle;)),
        );
        quote_spanned! {span=>
            #declared
            if __pass.builds() { __pass.enter(#site); #start; }
            let #handle = __pass.variable(__kind, #number);
            if __pass.builds() { #(#bounds;)* }
            #suggestion
        }
    }

    fn given(&self, expr: &Expr) -> Given {
        let span = hygienic(start_of(expr));
        match bare(expr) {
            Expr::MethodCall(call) if call.method == "collect" => Given::Entries(self.plain(&call.receiver)),
            Expr::MethodCall(call) if is_among(&call.method, "clone to_owned") => {
                Given::Whole(self.operand(&call.receiver))
            }
            Expr::MethodCall(call) if call.method == "to_vec" && call.args.is_empty() => {
                let (receiver, method) = (self.operand(&call.receiver), &call.method);
                Given::Whole(quote_spanned!(span=> __inlp::Listed::new(&#receiver).list(|list| list.#method())))
            }
            Expr::Macro(call) if call.mac.path.is_ident("vec") => {
                let repeated = |input: ParseStream<'_>| {
                    Ok((input.parse::<Expr>()?, input.parse::<Token![;]>()?, input.parse::<Expr>()?))
                };
                let entries = &call.mac.tokens;
                Given::Entries(match repeated.parse2(entries.clone()) {
                    Ok((entry, _, count)) => {
                        let (entry, count) = (self.plain(&entry), self.plain(&count));
                        quote_spanned!(span=> ::core::iter::repeat_n(#entry, #count))
                    }
                    Err(_) => {
                        self.plain(&syn::parse2(quote_spanned!(span=> [#entries])).unwrap_or_else(|_| expr.clone()))
                    }
                })
            }
            _ => Given::Whole(self.operand(expr)),
        }
    }
}
