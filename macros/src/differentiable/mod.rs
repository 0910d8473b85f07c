//! `#[differentiable]`: makes a function that was written for `f64` generic over `Real`.
//!
//! The parameters that name `f64` vary. What their values reach takes the generic scalar, and the rest stays `f64`.

mod body;
mod operands;
mod scopes;
mod signature;
mod validate;

use crate::library::PlainClosures;
use crate::lift::Flow;
use crate::rust::{Demand, OwnCounts, bound_names, bracket_fragments};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use scopes::Scopes;
use signature::Generalised;
use syn::visit_mut::VisitMut;
use syn::{Attribute, Block, Error, Result, TraitItemFn, Visibility, parse_quote};

/// A function or a method. In a trait it may have no body.
struct Function {
    attributes: Vec<Attribute>,
    visibility: Visibility,
    item: TraitItemFn,
}

impl syn::parse::Parse for Function {
    fn parse(input: syn::parse::ParseStream<'_>) -> Result<Self> {
        Ok(Self { attributes: input.call(Attribute::parse_outer)?, visibility: input.parse()?, item: input.parse()? })
    }
}

pub fn expand(arguments: TokenStream, input: TokenStream) -> TokenStream {
    let input = bracket_fragments(input);
    let Ok(Function { attributes, visibility, mut item }) = syn::parse2(input.clone()) else {
        let message = "`#[differentiable]` applies to a function; in an `impl` block, put it on each method";
        let error = Error::new(Span::call_site(), message).into_compile_error();
        return quote!(#error #input);
    };
    let written = validate::arguments(&arguments).and(validate::qualifiers(&item.sig));
    let generalised = signature::generalise(&mut item.sig, &input);
    let outcome = written.and_then(|()| match (&generalised, &mut item.default) {
        (Some(generalised), Some(block)) => rewrite(block, generalised),
        _ => Ok(()),
    });
    let Err(error) = outcome else { return quote!(#(#attributes)* #visibility #item) };
    // Callers still find the function, so that they report nothing.
    item.default = item.default.map(|_| parse_quote!({ ::core::panic!() }));
    let error = error.into_compile_error();
    quote!(#error #(#attributes)* #[allow(unused)] #visibility #item)
}

fn rewrite(block: &mut Block, signature: &Generalised) -> Result<()> {
    PlainClosures.visit_block_mut(block);
    OwnCounts::default().mark_block(block, if signature.result_is_number { Demand::Float } else { Demand::Nothing });
    let mut scopes = Scopes::default();
    let parameters = scopes.resolve(&signature.parameters, block);
    let names = |varies: bool| {
        parameters.iter().filter(move |each| each.varies == varies).flat_map(|each| bound_names(&each.pattern))
    };
    let flow = Flow::new(names(true).collect(), names(false).collect(), block);
    validate::body(block, &flow, &scopes)?;
    body::generalise(block, signature, &flow, &scopes);
    let statements = scopes.restore(block.stmts.iter().flat_map(ToTokens::to_token_stream).collect());
    let verbatim = syn::Expr::Verbatim(quote!(use ::inlp::__private::{FloatMethods as _, floats::*}; #statements));
    block.stmts = vec![syn::Stmt::Expr(verbatim, None)];
    Ok(())
}
