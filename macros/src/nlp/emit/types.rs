//! What surrounds the visitor: an expression, or a struct with its methods.

use crate::nlp::syntax::{Header, Model, Output, Param};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Attribute, GenericParam, Generics, Ident};

/// The user's tokens are moved, repeated and wrapped in the visitor, so lints would speak of code that nobody wrote.
fn allowances() -> TokenStream {
    quote!(#[allow(unused, non_snake_case, non_shorthand_field_patterns, clippy::all, clippy::pedantic, clippy::nursery)])
}

/// The names of a named model's other structs.
pub fn companions(name: &Ident) -> [Ident; 3] {
    ["Solution", "Variables", "Multipliers"].map(|suffix| format_ident!("{name}{suffix}", span = name.span()))
}

pub fn inline(model: &Model, labels: &[&Ident], visitor: &TokenStream) -> TokenStream {
    let names = model.variables().map(|variable| &variable.name);
    let numbered =
        |letter: &str, count: usize| Vec::from_iter((0..count).map(|number| format_ident!("{letter}{number}")));
    let (types, results) = (numbered("T", model.variables().count()), numbered("U", model.outputs().count()));
    let variables = model.variables().map(|variable| &variable.handle);
    let (output_names, output_types): (Vec<_>, Vec<_>) =
        model.outputs().map(|output| (&output.name, &output.ty)).unzip();
    let variable_parameters = quote!(#(#types: ::inlp::__private::Variable,)*);
    let output_parameters = quote!(#(#results: ::inlp::__private::Reported,)*);
    let (outputs, definition) = match results.is_empty() {
        true => (quote!(()), None),
        false => (
            quote!(Outputs<#(#results),*>),
            Some(quote!(
                ::inlp::__output_type! { [#output_parameters] [#(#results),*] Outputs { #(#output_names: #results,)* } }
            )),
        ),
    };
    let allowances = allowances();
    // The structs are generic, since an item cannot name the parameters of the function around it.
    quote_spanned! {Span::mixed_site()=> {
        #allowances
        let __model = ::inlp::__private::inline(|__pass| {
            #visitor
            ({
                #definition
                ::inlp::__solution_types! {
                    [#variable_parameters #output_parameters] [#(#types,)* #(#results,)*] Solution(#outputs)
                    [#variable_parameters] [#(#types),*] Variables { #(#names: #types,)* }
                    Multipliers { #(#labels,)* }
                }
                fn solution<#variable_parameters #output_parameters>(
                    _: (#(::inlp::__private::PhantomData<#types>,)* #(::inlp::__private::PhantomData<#results>,)*)
                ) -> ::inlp::__private::PhantomData<Solution<#(#types,)* #(#results,)*>> {
                    ::inlp::__private::PhantomData
                }
                solution
            })((#(#variables.kind(),)* #(::inlp::__private::PhantomData::<#output_types>,)*))
        });
        __model
    }}
}

pub fn named(model: &Model, header: &Header, labels: &[&Ident], visitor: &TokenStream) -> TokenStream {
    let Header { attributes, visibility, name, generics } = header;
    let [solution, variables, _] = companions(name);
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let shape_generics = used_by_variables(generics, model);
    let (_, shape, _) = shape_generics.split_for_impl();
    let about = documented(attributes, "An optimisation model, whose fields are its parameters.");
    let fields = model.params.iter().map(|Param { attributes, name, ty }| {
        let about = documented(attributes, &format!("The parameter `{name}`."));
        quote!(#about #visibility #name: #ty)
    });
    let params = model.params.iter().map(|param| &param.name);
    let (structs, allowances) = (solution_types(model, header, labels, &shape_generics), allowances());
    let errors = "\n\n# Errors\nWhenever the model is invalid or no solution is found. `Error::status` says why.";
    quote_spanned! {Span::mixed_site()=>
        #about
        #[allow(non_snake_case)]
        #visibility struct #name #generics #bounds { #(#fields,)* }

        #structs

        #[allow(dead_code)]
        const _: () = {
            // It hides any constant of that name, which would turn the parameters into patterns.
            fn options() {}

            impl #parameters #name #arguments #bounds {
                /// Solves the model with the default options.
                #[doc = #errors]
                #visibility fn solve(&self) -> ::core::result::Result<#solution #shape, ::inlp::Error> {
                    self.solve_with(::core::default::Default::default())
                }

                /// Solves the model.
                #[doc = #errors]
                #visibility fn solve_with(&self, options: ::inlp::Options) -> ::core::result::Result<#solution #shape, ::inlp::Error> {
                    ::inlp::__private::solve_once(self, options)
                }

                /// Analyses the model and allocates, for solving it again as its parameters change.
                ///
                /// # Errors
                /// If the model or the options are invalid or unsupported.
                #visibility fn solver(self, options: ::inlp::Options) -> ::core::result::Result<::inlp::Solver<Self>, ::inlp::Error> {
                    ::inlp::Solver::new(self, options)
                }
            }
        };

        impl #parameters ::inlp::Model for #name #arguments #bounds {
            type Variables = #variables #shape;
            type Solution = #solution #shape;

            #[doc(hidden)]
            fn source(&mut self) -> ::inlp::__private::Source<'_> {
                ::inlp::__private::Source::Generated(self)
            }
        }

        #allowances
        #[doc(hidden)]
        impl #parameters ::inlp::__private::Visitor for #name #arguments #bounds {
            fn visit(&self, __pass: &mut ::inlp::__private::Pass<'_>) {
                #(let #params = __inlp::Parameter::new(&self.#params).bind();)*
                #visitor
            }
        }
    }
}

fn solution_types(model: &Model, header: &Header, labels: &[&Ident], generics: &Generics) -> TokenStream {
    let (visibility, [solution, variables, multipliers]) = (&header.visibility, companions(&header.name));
    let about = [
        "The variables of `{}` at a solution. It has the methods of `inlp::Solution`.",
        "A number for each variable of `{}`: a start, or the multipliers of the bounds.",
        "A number for each labelled row of `{}`: its multiplier, or its value.",
    ];
    let [about_solution, about_variables, about_multipliers] =
        about.map(|text| text.replace("{}", &header.name.to_string()));
    let fields = model.variables().map(|variable| {
        let (name, ty) = (&variable.name, &variable.ty);
        let about = documented(&variable.attributes, &format!("The variable `{name}`."));
        quote!(#about #name: #ty)
    });
    let about_labels = labels.iter().map(|label| format!("One for each row under `{label}`, in their order."));
    let arguments = generics.params.iter().filter_map(parameter_name);
    let (parameters, arguments) = (&generics.params, quote!(#(#arguments),*));
    let (outputs, definition) = match model.outputs().next() {
        None => (quote!(()), None),
        Some(_) => {
            let name = format_ident!("{}Outputs", header.name, span = header.name.span());
            let about = format!("The value of each `pub let` of `{}`.", header.name);
            let fields = model.outputs().map(|Output { attributes, name, ty, .. }| {
                let about = documented(attributes, &format!("The output `{name}`."));
                quote!(#about #name: #ty)
            });
            let definition = quote!(#visibility [#parameters] [#arguments] #[doc = #about] #name { #(#fields,)* });
            (quote!(#name<#arguments>), Some(quote!(::inlp::__output_type! { #definition })))
        }
    };
    quote! {
        #definition
        ::inlp::__solution_types! {
            #visibility [#parameters] [#arguments] #[doc = #about_solution] #solution(#outputs)
            [#parameters] [#arguments] #[doc = #about_variables] #variables { #(#fields,)* }
            #[doc = #about_multipliers] #multipliers { #(#[doc = #about_labels] #labels,)* }
        }
    }
}

/// The attributes, with a doc comment if they have none.
fn documented(attributes: &[Attribute], default: &str) -> TokenStream {
    let default =
        (!attributes.iter().any(|attribute| attribute.path().is_ident("doc"))).then(|| quote!(#[doc = #default]));
    quote!(#default #(#attributes)*)
}

fn parameter_name(parameter: &GenericParam) -> Option<&Ident> {
    if let GenericParam::Const(constant) = parameter { Some(&constant.ident) } else { None }
}

/// The const parameters that the types of the variables and outputs name.
fn used_by_variables(generics: &Generics, model: &Model) -> Generics {
    fn names(tokens: TokenStream, wanted: &Ident) -> bool {
        tokens.into_iter().any(|token| match token {
            TokenTree::Ident(name) => name == *wanted,
            TokenTree::Group(group) => names(group.stream(), wanted),
            _ => false,
        })
    }
    let types = || model.variables().flat_map(|variable| &variable.ty).chain(model.outputs().map(|output| &output.ty));
    let is_used = |name: &Ident| types().any(|ty| names(ty.to_token_stream(), name));
    let used = generics.const_params().filter(|constant| is_used(&constant.ident));
    let params =
        used.map(|constant| GenericParam::Const(syn::ConstParam { eq_token: None, default: None, ..constant.clone() }));
    Generics { params: params.collect(), where_clause: None, ..generics.clone() }
}
