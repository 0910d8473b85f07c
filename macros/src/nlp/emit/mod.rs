//! The code for a lowered model: its structs, and the visitor that `inlp_core::model` drives.

mod constants;
mod declarations;
mod element;
mod kinks;
mod missing;
mod sites;
mod steps;
mod terms;
mod types;

use super::lower::Lowered;
use super::names::Names;
use super::syntax::{Header, Model};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use sites::Context;
use std::ops::Range;
use syn::Ident;
use syn::ext::IdentExt;

/// Writes the body of the visitor.
struct Emitter<'a> {
    names: &'a Names,
    context: Context,
    /// How many rows of the text have been written.
    statements: usize,
    /// How many kernels of calls have.
    calls: u32,
    /// How many kinks have.
    kinks: u32,
    /// The name of each gate so far, whose type says whether its term is left whole.
    gates: Vec<Ident>,
    /// How many kernels depend on the turn of a loop while they run.
    turning_kernels: usize,
    /// The names that the constant `let`s so far bind.
    lets: Vec<Ident>,
    labels: Vec<(Ident, Range<usize>)>,
}

pub fn model(model: &Model, lowered: &Lowered, names: &Names) -> TokenStream {
    let mut emitter = Emitter {
        names,
        context: Context::default(),
        statements: 0,
        calls: 0,
        kinks: 0,
        gates: Vec::new(),
        turning_kernels: 0,
        lets: Vec::new(),
        labels: Vec::new(),
    };
    let declarations = emitter.declarations(model, &lowered.outputs);
    let objective = emitter.objective(&lowered.objective, &model.objective);
    let (steps, lengths) = (emitter.rows(&lowered.steps), emitter.lengths(model));
    let Emitter { statements, labels, gates, .. } = emitter;
    let variables = model.variables().map(|variable| variable.name.unraw().to_string());
    let outlined = labels.iter().map(|(label, Range { start, end })| {
        let name = label.unraw().to_string();
        quote!(::inlp::__private::Label { name: #name, statements: #start..#end })
    });
    let maximises = model.objective.maximises;
    let visitor = quote_spanned! {Span::mixed_site()=>
        use ::inlp::__private::{self as __inlp, AnySubscript as _, Fieldwise as _, NamedField as _, NamedValue as _, OwnParts as _, floats::*};
        __pass.outline(&__inlp::Outline {
            variables: &[#(#variables),*],
            labels: &[#(#outlined),*],
            statements: #statements,
            maximises: #maximises,
        });
        #(let mut #gates = __inlp::Shape::NEW;)*
        #declarations
        if __pass.wants_objective() { #objective }
        if __pass.wants_rows() { #steps #lengths }
    };
    let visitor = names.restore(visitor);
    let labels: Vec<_> = labels.iter().map(|(label, _)| label).collect();
    match &model.header {
        Some(header) => types::named(model, header, &labels, &visitor),
        None => types::inline(model, &labels, &visitor),
    }
}

/// Only the error. A named model becomes an alias of it, about whose uses the compiler says nothing more.
pub fn stub(header: Option<Header>, error: &syn::Error) -> TokenStream {
    let error = error.clone().into_iter().next().unwrap_or_else(|| error.clone()).into_compile_error();
    let Some(Header { visibility, name, generics, .. }) = header else { return error };
    let [solution, variables, multipliers] = types::companions(&name);
    let (_, arguments, _) = generics.split_for_impl();
    let aliases = [solution, variables, multipliers]
        .map(|alias| quote!(#[allow(dead_code)] #visibility type #alias #generics = #name #arguments;));
    // An error in place of a type counts as `()`, but one in a length spoils every type that is computed from it.
    let spoilt = quote!(<[(); #error] as ::inlp::__private::Then<()>>::Scalar);
    quote!(#[allow(dead_code)] #visibility type #name #generics = #spoilt; #(#aliases)*)
}
