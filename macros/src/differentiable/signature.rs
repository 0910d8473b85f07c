//! Puts a type parameter in place of `f64` in a signature.

use crate::lift::Retype;
use crate::rust::mentions;
use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use syn::visit_mut::VisitMut;
use syn::{Expr, FnArg, Ident, Pat, ReturnType, Signature, Type, WherePredicate, parse_quote};

/// What the body needs to know of its signature.
pub struct Generalised {
    pub scalar: Type,
    pub parameters: Vec<Parameter>,
    /// Whether the result is made of the scalar.
    pub result_varies: bool,
    /// Whether it is the scalar itself.
    pub result_is_number: bool,
}

#[derive(Clone)]
pub struct Parameter {
    pub pattern: Pat,
    pub varies: bool,
}

/// `None` if no parameter varies. The function is then a constant to any model, and stays as it is.
pub fn generalise(signature: &mut Signature, whole: &TokenStream) -> Option<Generalised> {
    let mut name = String::from("F64");
    while names(whole, &name) {
        name.push('R');
    }
    let name = Ident::new(&name, Span::call_site());
    let scalar: Type = parse_quote!(#name);
    let mut retype = Retype(&scalar);

    let (mut typed, mut constant_types) = (Vec::new(), TokenStream::new());
    for input in &mut signature.inputs {
        let FnArg::Typed(input) = input else { continue };
        let is_constant = input.attrs.extract_if(.., |attribute| attribute.path().is_ident("constant")).count() > 0;
        if is_constant {
            input.ty.to_tokens(&mut constant_types);
        }
        typed.push((input, is_constant));
    }
    // A type parameter such as `F: Fn(f64) -> f64` varies as the bound would in its place.
    let (mut generics, mut carriers) = (signature.generics.clone(), vec![String::from("f64")]);
    let mut generalise_bounds = |bounded: String, bounds: &mut dyn Iterator<Item = &mut syn::TypeParamBound>| {
        for bound in bounds.filter(|bound| names(bound, "f64") && !names(&constant_types, &bounded)) {
            retype.visit_type_param_bound_mut(bound);
            carriers.push(bounded.clone());
        }
    };
    for parameter in generics.type_params_mut() {
        generalise_bounds(parameter.ident.to_string(), &mut parameter.bounds.iter_mut());
    }
    for predicate in generics.where_clause.iter_mut().flat_map(|clause| &mut clause.predicates) {
        if let WherePredicate::Type(predicate) = predicate {
            generalise_bounds(predicate.bounded_ty.to_token_stream().to_string(), &mut predicate.bounds.iter_mut());
        }
    }

    let mut parameters = Vec::new();
    for (input, is_constant) in typed {
        let varies = !is_constant && carriers.iter().any(|carrier| names(&input.ty, carrier));
        if varies {
            retype.visit_type_mut(&mut input.ty);
        }
        parameters.push(Parameter { pattern: (*input.pat).clone(), varies });
    }
    parameters.iter().find(|parameter| parameter.varies)?;
    let result_varies = names(&signature.output, "f64");
    let result_is_number =
        matches!(&signature.output, ReturnType::Type(_, ty) if ty.to_token_stream().to_string() == "f64");
    retype.visit_return_type_mut(&mut signature.output);
    generics.params.push(parse_quote!(#name: ::inlp::Real));
    signature.generics = generics;
    Some(Generalised { scalar, parameters, result_varies, result_is_number })
}

/// Whether the word is among the tokens.
fn names(tokens: &dyn ToTokens, word: &str) -> bool {
    mentions(&Expr::Verbatim(tokens.to_token_stream()), |name| name == word)
}
