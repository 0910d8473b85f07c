//! What surrounds the walk: an expression, or a struct with its methods.

use super::declarations::kind;
use crate::nlp::syntax::{Header, Model, Param};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Attribute, GenericParam, Generics, Ident};

/// The user's tokens are moved, repeated and wrapped in the walk, so lints would speak of code that nobody wrote.
fn allowances() -> TokenStream {
    quote!(#[allow(unused, non_snake_case, non_shorthand_field_patterns, clippy::all, clippy::pedantic, clippy::nursery)])
}

/// The names of a named model's other structs.
pub fn companions(name: &Ident) -> [Ident; 3] {
    ["Solution", "Variables", "Multipliers"].map(|suffix| format_ident!("{name}{suffix}", span = name.span()))
}

pub fn inline(model: &Model, labels: &[&Ident], walk: &TokenStream) -> TokenStream {
    let names = model.variables().map(|variable| &variable.name);
    let types: Vec<_> = (0..model.variables().count()).map(|number| format_ident!("T{number}")).collect();
    let (kinds, allowances) = (model.variables().map(kind), allowances());
    // The structs are generic, since an item cannot name the parameters of the function around it.
    quote_spanned! {Span::mixed_site()=> {
        #allowances
        let __model = ::inlp::__private::inline(
            ({
                ::inlp::__solution_types! {
                    [#(#types: ::inlp::__private::Variable),*] [#(#types),*]
                    Solution Variables { #(#names: #types,)* } Multipliers { #(#labels,)* }
                }
                fn solution<#(#types: ::inlp::__private::Variable),*>(
                    _: (#(::inlp::__private::PhantomData<#types>,)*)
                ) -> ::inlp::__private::PhantomData<Solution<#(#types),*>> {
                    ::inlp::__private::PhantomData
                }
                solution
            })((#(#kinds,)*)),
            |__pass| { #walk },
        );
        __model
    }}
}

pub fn named(model: &Model, header: &Header, labels: &[&Ident], walk: &TokenStream) -> TokenStream {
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
        impl #parameters #name #arguments #bounds {
            /// Solves the model with the default options.
            #[doc = #errors]
            #visibility fn solve(&self) -> ::core::result::Result<#solution #shape, ::inlp::Error> {
                self.solve_with(::core::default::Default::default())
            }

            /// Solves the model.
            #[doc = #errors]
            #visibility fn solve_with(&self, __options: ::inlp::Options) -> ::core::result::Result<#solution #shape, ::inlp::Error> {
                ::inlp::__private::solve_once(self, __options)
            }

            /// Analyses the model and allocates, for solving it again as its parameters change.
            ///
            /// # Errors
            /// If the model or the options are invalid or unsupported.
            #visibility fn solver(self, __options: ::inlp::Options) -> ::core::result::Result<::inlp::Solver<Self>, ::inlp::Error> {
                ::inlp::Solver::new(self, __options)
            }
        }

        impl #parameters ::inlp::Model for #name #arguments #bounds {
            type Variables = #variables #shape;
            type Solution = #solution #shape;

            fn source(&mut self) -> ::inlp::__private::Source<'_> {
                ::inlp::__private::Source::Generated(self)
            }
        }

        #allowances
        impl #parameters ::inlp::__private::Walk for #name #arguments #bounds {
            fn walk(&self, __pass: &mut ::inlp::__private::Pass<'_>) {
                #(let #params = __inlp::Parameter::new(&self.#params).bind();)*
                #walk
            }
        }
    }
}

fn solution_types(model: &Model, header: &Header, labels: &[&Ident], generics: &Generics) -> TokenStream {
    let (visibility, [solution, variables, multipliers]) = (&header.visibility, companions(&header.name));
    let about = [
        "The variables of `{}` at a solution. It has the methods of `inlp::Solution`.",
        "A number for each variable of `{}`: a start, or the multipliers of the bounds.",
        "The multipliers of `{}`, by label.",
    ];
    let [about_solution, about_variables, about_multipliers] =
        about.map(|text| text.replace("{}", &header.name.to_string()));
    let fields = model.variables().map(|variable| {
        let (name, ty) = (&variable.name, &variable.ty);
        let about = documented(&variable.attributes, &format!("The variable `{name}`."));
        quote!(#about #name: #ty)
    });
    let about_labels = labels.iter().map(|label| format!("One for each row under `{label}`, in their order."));
    let (parameters, arguments) = (&generics.params, generics.params.iter().filter_map(parameter_name));
    quote! {
        ::inlp::__solution_types! {
            #visibility [#parameters] [#(#arguments),*]
            #[doc = #about_solution] #solution
            #[doc = #about_variables] #variables { #(#fields,)* }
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

/// The const parameters that the types of the variables name.
fn used_by_variables(generics: &Generics, model: &Model) -> Generics {
    fn names(tokens: TokenStream, wanted: &Ident) -> bool {
        tokens.into_iter().any(|token| match token {
            TokenTree::Ident(name) => name == *wanted,
            TokenTree::Group(group) => names(group.stream(), wanted),
            _ => false,
        })
    }
    let is_used = |name: &Ident| model.variables().any(|variable| names(variable.ty.to_token_stream(), name));
    let used = generics.const_params().filter(|constant| is_used(&constant.ident));
    let params =
        used.map(|constant| GenericParam::Const(syn::ConstParam { eq_token: None, default: None, ..constant.clone() }));
    Generics { params: params.collect(), where_clause: None, ..generics.clone() }
}
