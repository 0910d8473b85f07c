//! Gives every binding a name of its own while the body is rewritten, so that shadowing confuses nothing.

use super::signature::Parameter;
use crate::rust;
use proc_macro2::{TokenStream, TokenTree};
use quote::format_ident;
use std::collections::HashMap;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Block, Expr, Ident, Local, Pat, PatIdent, parse_quote_spanned};

#[derive(Default)]
pub struct Scopes {
    /// The user's name for each of ours.
    originals: HashMap<Ident, Ident>,
    /// Our names that are in scope, innermost last.
    visible: Vec<Ident>,
    /// Where in `visible` the current pattern starts. The alternatives of `a | b` bind the same names.
    pattern_start: usize,
}

impl Scopes {
    /// Renames the bindings in `block`, and returns the parameters under their new names.
    pub fn resolve(&mut self, parameters: &[Parameter], block: &mut Block) -> Vec<Parameter> {
        let mut parameters = parameters.to_vec();
        parameters.iter_mut().for_each(|parameter| self.bind(&mut parameter.pattern));
        self.visit_block_mut(block);
        parameters
    }

    /// The name as the user wrote it.
    pub fn original(&self, name: &Ident) -> Ident {
        placed(self.originals.get(name).unwrap_or(name), name)
    }

    /// Puts the user's names back.
    pub fn restore(&self, tokens: TokenStream) -> TokenStream {
        rust::edit_tokens(tokens, &mut |_, token| {
            if let TokenTree::Ident(name) = token {
                *name = self.original(name);
            }
        })
    }

    fn bind(&mut self, pattern: &mut Pat) {
        self.pattern_start = self.visible.len();
        self.visit_pat_mut(pattern);
    }

    /// Renames to the innermost binding from `start` on, if there is one.
    fn rename(&self, name: &mut Ident, start: usize) -> bool {
        // The names are put back in the end, so the compiler settles one that is in doubt.
        let may_be_meant = |bound: &Ident| rust::is_same_name(bound, name) || rust::is_in_doubt(bound, name);
        let ours = self.visible[start..].iter().rev().find(|ours| may_be_meant(&self.originals[ours]));
        ours.map(|ours| *name = placed(ours, name)).is_some()
    }

    /// Turns a function's name into a closure, in which its call is checked as any other is.
    fn spell_out(&self, function: &mut Expr) {
        let is_local = rust::name_of(function).is_some_and(|name| self.rename(&mut name.clone(), 0));
        if matches!(function, Expr::Path(_)) && !is_local {
            *function = parse_quote_spanned!(rust::hygienic(rust::start_of(function))=> |__item| #function(__item));
        }
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = self.visible.len();
        visit(self);
        self.visible.truncate(outer);
    }
}

fn placed(name: &Ident, at: &Ident) -> Ident {
    let mut name = name.clone();
    name.set_span(at.span());
    name
}

impl VisitMut for Scopes {
    fn visit_pat_ident_mut(&mut self, pattern: &mut PatIdent) {
        let is_variant = pattern.ident == "None";
        if !is_variant && !self.rename(&mut pattern.ident, self.pattern_start) {
            let ours = format_ident!("__local{}", self.originals.len(), span = pattern.ident.span());
            self.originals.insert(ours.clone(), std::mem::replace(&mut pattern.ident, ours.clone()));
            self.visible.push(ours);
        }
        visit_mut::visit_pat_ident_mut(self, pattern);
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        self.scoped(|scopes| visit_mut::visit_block_mut(scopes, block));
    }

    fn visit_local_mut(&mut self, local: &mut Local) {
        local.init.iter_mut().for_each(|init| self.visit_local_init_mut(init));
        self.bind(&mut local.pat);
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        self.scoped(|scopes| {
            scopes.bind(&mut arm.pat);
            arm.guard.iter_mut().for_each(|(_, guard)| scopes.visit_expr_mut(guard));
            scopes.visit_expr_mut(&mut arm.body);
        });
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Path(path) if path.qself.is_none() && path.path.get_ident().is_some() => {
                self.rename(&mut path.path.segments[0].ident, 0);
            }
            Expr::MethodCall(call) if call.method == "map" => {
                call.args.iter_mut().for_each(|function| self.spell_out(function));
                self.visit_expr_method_call_mut(call);
            }
            // These names last until the `if` or `while` around them ends.
            Expr::Let(test) => {
                self.visit_expr_mut(&mut test.expr);
                self.bind(&mut test.pat);
            }
            Expr::Binary(binary) if matches!(binary.op, BinOp::And(_)) => self.visit_expr_binary_mut(binary),
            Expr::If(branch) => {
                self.scoped(|scopes| {
                    scopes.visit_expr_mut(&mut branch.cond);
                    scopes.visit_block_mut(&mut branch.then_branch);
                });
                branch.else_branch.iter_mut().for_each(|(_, otherwise)| self.visit_expr_mut(otherwise));
            }
            Expr::ForLoop(repeat) => self.scoped(|scopes| {
                scopes.visit_expr_mut(&mut repeat.expr);
                scopes.bind(&mut repeat.pat);
                scopes.visit_block_mut(&mut repeat.body);
            }),
            Expr::Closure(closure) => self.scoped(|scopes| {
                closure.inputs.iter_mut().for_each(|input| scopes.bind(input));
                scopes.visit_expr_mut(&mut closure.body);
            }),
            _ => self.scoped(|scopes| visit_mut::visit_expr_mut(scopes, expr)),
        }
    }

    rust::visit_only_expressions!();
}
