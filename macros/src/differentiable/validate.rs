//! Refuses what cannot carry derivatives, in words that say what to write.

use super::scopes::Scopes;
use crate::lift::{Flow, Knowledge};
use crate::rust::{assignment, bare, each_argument, is_among, roots};
use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Block, Error, Expr, Lit, Pat, Result, Signature, Type};

/// The methods of `f64` that work on its bits.
const BIT_METHODS: &str = "to_bits to_be_bytes to_le_bytes to_ne_bytes to_int_unchecked next_up next_down classify";

const MARK_IT: &str = "or mark the parameter that it comes from `#[constant]`";

fn refuse(tokens: &dyn ToTokens, message: impl std::fmt::Display) -> Result<()> {
    Err(Error::new_spanned(tokens, message))
}

pub fn arguments(arguments: &TokenStream) -> Result<()> {
    if arguments.is_empty() {
        return Ok(());
    }
    refuse(
        arguments,
        "`#[differentiable]` takes no argument but `crate = path`; to keep a parameter `f64`, write `#[constant]` before it",
    )
}

pub fn qualifiers(signature: &Signature) -> Result<()> {
    match (&signature.constness, &signature.asyncness, &signature.abi) {
        (Some(keyword), ..) => refuse(keyword, "arithmetic that carries derivatives is not `const`; remove `const`"),
        (_, Some(keyword), _) => refuse(keyword, "a model cannot await a function; remove `async`"),
        (.., Some(abi)) => {
            refuse(abi, "a differentiable function is generic; call it from a separate `extern` function")
        }
        _ => Ok(()),
    }
}

pub fn body(block: &Block, flow: &Flow, scopes: &Scopes) -> Result<()> {
    let mut validator = Validator { flow, scopes, outcome: Ok(()) };
    validator.visit_block(block);
    validator.outcome
}

struct Validator<'a> {
    flow: &'a Flow,
    scopes: &'a Scopes,
    outcome: Result<()>,
}

impl Visit<'_> for Validator<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        visit::visit_expr(self, expr);
        if self.outcome.is_ok() {
            self.outcome = self.check(expr);
        }
    }

    fn visit_macro(&mut self, mac: &syn::Macro) {
        each_argument(mac, |argument| self.visit_expr(argument));
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}

impl Validator<'_> {
    fn check(&self, expr: &Expr) -> Result<()> {
        if let Some((place, _)) = assignment(expr).filter(|(_, value)| self.flow.varies(value))
            && let Some(name) = roots(place).into_iter().find(|name| self.flow.is_constant(name))
        {
            let name = self.scopes.original(name);
            return refuse(
                place,
                format!("`{name}` is a constant here, and cannot hold derivatives; use a local, or return the value"),
            );
        }
        match expr {
            Expr::MethodCall(call) if is_among(&call.method, BIT_METHODS) && self.flow.varies(&call.receiver) => {
                refuse(
                    &call.method,
                    format!("`{}` has no derivative; use arithmetic and comparisons, {MARK_IT}", call.method),
                )
            }
            Expr::Cast(cast)
                if matches!(&*cast.ty, Type::Path(ty) if ty.path.is_ident("f32")) && self.flow.varies(&cast.expr) =>
            {
                refuse(expr, format!("an `f32` cannot carry derivatives; stay with `f64`, {MARK_IT}"))
            }
            Expr::Match(choice) if self.flow.varies(bare(&choice.expr)) => {
                choice.arms.iter().try_for_each(|arm| float_pattern(&arm.pat))
            }
            Expr::Let(test) if self.flow.varies(&test.expr) => float_pattern(&test.pat),
            _ => Ok(()),
        }
    }
}

fn float_pattern(pattern: &Pat) -> Result<()> {
    struct Finder(Result<()>);
    impl Visit<'_> for Finder {
        fn visit_lit(&mut self, lit: &Lit) {
            if matches!(lit, Lit::Float(_)) && self.0.is_ok() {
                self.0 = refuse(
                    lit,
                    "a number that carries derivatives matches no literal; compare it, as in `v if v < 1.0 =>`",
                );
            }
        }
    }
    let mut finder = Finder(Ok(()));
    finder.visit_pat(pattern);
    finder.0
}
