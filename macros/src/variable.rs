//! `#[derive(Variable)]`: a struct that is generic over its scalar, as a list of its fields.

use crate::rust::{hygienic, mentions};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Data, DeriveInput, Error, Expr, Field, GenericParam, Ident, Member, Result, Type, parse_quote};

const GENERIC: &str = "a variable's struct has one type parameter for its numbers, so that it can carry derivatives; \
    write `struct State<T = f64> { speed: T }`";

pub fn implement(input: &DeriveInput) -> Result<TokenStream> {
    let Data::Struct(syn::DataStruct { fields, .. }) = &input.data else {
        return Err(Error::new(input.ident.span(), "only a struct can be a variable, since variables are continuous"));
    };
    let (name, generics) = (&input.ident, &input.generics);
    let ([scalar], None) = (&generics.type_params().collect::<Vec<_>>()[..], generics.lifetimes().next()) else {
        return Err(Error::new(name.span(), GENERIC));
    };
    let types = fields.iter().map(|field| plain_type(field, &scalar.ident)).collect::<Result<Vec<_>>>()?;
    let [plain, lifted] = [quote!(f64), quote!(__Scalar)].map(|scalar| {
        let arguments = generics.params.iter().map(|parameter| match parameter {
            GenericParam::Const(constant) => constant.ident.to_token_stream(),
            _ => scalar.clone(),
        });
        quote!(#name<#(#arguments),*>)
    });
    let constants = generics.const_params().map(|syn::ConstParam { ident, ty, .. }| quote!(const #ident: #ty));
    let (constants, members) = (quote!(#(#constants),*), fields.members().collect::<Vec<_>>());
    let spares: Vec<_> = (0..members.len()).map(|at| format_ident!("__field{at}", span = Span::mixed_site())).collect();
    let texts = members.iter().map(|member| match member {
        Member::Named(name) => format!(".{}", name.unraw()),
        Member::Unnamed(position) => format!(".{}", position.index),
    });
    let lifts = members.iter().zip(&types).map(|(member, ty)| {
        quote_spanned!(hygienic(ty.span())=> #member: <#ty as ::inlp::__private::Lift>::lifted(&__value.#member))
    });
    let lifted_types: Vec<_> =
        fields.iter().map(|field| substituted(&field.ty, &scalar.ident, parse_quote!(__Scalar))).collect();
    let state = quote_spanned! {Span::mixed_site()=>
        #[allow(unused_assignments)]
        impl<__Scalar: ::inlp::Real, #constants> ::inlp::ode::State<__Scalar> for #lifted
        where
            #(#lifted_types: ::inlp::ode::State<__Scalar>,)*
        {
            #[inline(always)]
            fn length(&self) -> usize {
                0 #(+ ::inlp::ode::State::<__Scalar>::length(&self.#members))*
            }

            #[inline(always)]
            fn build(&self, mut first: usize, read: &impl Fn(usize) -> __Scalar) -> Self {
                #(
                    let #spares = ::inlp::ode::State::build(&self.#members, first, read);
                    first += ::inlp::ode::State::<__Scalar>::length(&self.#members);
                )*
                #name { #(#members: #spares),* }
            }

            #[inline(always)]
            fn entry(&self, mut index: usize) -> __Scalar {
                #(
                    match index.checked_sub(::inlp::ode::State::<__Scalar>::length(&self.#members)) {
                        ::core::option::Option::Some(rest) => index = rest,
                        ::core::option::Option::None => return ::inlp::ode::State::entry(&self.#members, index),
                    }
                )*
                ::core::unreachable!("an index lies below the length")
            }
        }
    };
    Ok(quote_spanned! {Span::mixed_site()=>
        ::inlp::__private::record! {
            [#constants] #plain, |__Scalar| #lifted, #name { #(#members: #spares),* },
            { #(#members #spares #texts: #types,)* }
        }

        impl<#constants> ::inlp::__private::Lift for #plain {
            type Of<__Scalar: ::inlp::Real> = #lifted;

            #[inline]
            fn lifted<__Scalar: ::inlp::Real>(&self) -> #lifted {
                let __value = self;
                #name { #(#lifts),* }
            }
        }

        ::inlp::__stored_type! { [#constants] #plain; }

        impl<#constants> ::inlp::__private::Owned for #plain {}

        impl<#constants> ::inlp::__private::Unvarying for #plain {}

        impl<__Scalar: ::inlp::Real + ::inlp::__private::Varying, #constants> ::inlp::__private::Varying for #lifted {}

        impl<__Scalar: ::inlp::Real, #constants> ::inlp::__private::MadeOf<__Scalar> for #lifted {}

        #state
    })
}

/// The type of a field, with `f64` for the scalar.
fn plain_type(field: &Field, scalar: &Ident) -> Result<Type> {
    let names = |wanted: &dyn Fn(&Ident) -> bool| mentions(&Expr::Verbatim(field.ty.to_token_stream()), wanted);
    if !names(&|name| name == scalar) {
        let message = format!(
            "every field of a variable is made of `{scalar}`; write `{scalar}` in its type, or keep constants in another struct"
        );
        return Err(Error::new_spanned(&field.ty, message));
    }
    if names(&|name| crate::rust::is_among(name, "Vec DVector DMatrix Option Box")) {
        let message = "a variable's struct has a fixed size; use an array or a static vector here, or make a `Vec` of \
            the struct, or give this field a `var` line of its own";
        return Err(Error::new_spanned(&field.ty, message));
    }
    Ok(substituted(&field.ty, scalar, parse_quote!(f64)))
}

fn substituted(ty: &Type, scalar: &Ident, with: Type) -> Type {
    let mut ty = ty.clone();
    Substitute(scalar, with).visit_type_mut(&mut ty);
    ty
}

struct Substitute<'a>(&'a Ident, Type);

impl VisitMut for Substitute<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        match ty {
            Type::Path(path) if path.path.is_ident(self.0) => ty.clone_from(&self.1),
            _ => visit_mut::visit_type_mut(self, ty),
        }
    }
}
