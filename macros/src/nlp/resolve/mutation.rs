//! Finds the mutable locals of a block that come to depend on a variable, such as a running total.

use super::bindings::Resolver;
use crate::rust::{self, bound_names, is_assignable, mentions, name_of, referent};
use std::collections::HashSet;
use syn::visit::{self, Visit};
use syn::{Block, Expr, Ident, Local, Pat, Stmt};

/// Whether a `let` declares one of these names, to be assigned later.
pub fn is_among(local: &Local, names: &HashSet<Ident>) -> bool {
    is_assignable(local) && bound_names(&local.pat).iter().any(|name| names.contains(name))
}

/// The names, told apart only by their spelling, that a variable's value can flow into.
pub fn assigned_a_variable(block: &Block, resolver: &Resolver) -> HashSet<Ident> {
    let mut flow = Flow { resolver, reached: HashSet::new() };
    if block.stmts.iter().any(|statement| matches!(statement, Stmt::Local(local) if is_assignable(local))) {
        let mut known = None;
        while known.replace(flow.reached.len()) != Some(flow.reached.len()) {
            flow.visit_block(block);
        }
    }
    flow.reached
}

struct Flow<'a> {
    resolver: &'a Resolver,
    reached: HashSet<Ident>,
}

impl Flow<'_> {
    fn varies(&self, expr: &Expr) -> bool {
        mentions(expr, |name| self.reached.contains(name) || self.resolver.will_vary(name))
    }

    fn bind(&mut self, pattern: &Pat, source: &Expr) {
        if self.varies(source) {
            self.reached.extend(bound_names(pattern));
        }
    }

    fn assign(&mut self, place: &Expr, source: &Expr) {
        match referent(place) {
            Expr::Index(syn::ExprIndex { expr: base, .. }) | Expr::Field(syn::ExprField { base, .. }) => {
                self.assign(base, source)
            }
            Expr::Tuple(tuple) => tuple.elems.iter().for_each(|place| self.assign(place, source)),
            place if self.varies(source) => self.reached.extend(name_of(place).cloned()),
            _ => {}
        }
    }
}

impl Visit<'_> for Flow<'_> {
    fn visit_local(&mut self, local: &Local) {
        local.init.iter().for_each(|init| self.bind(&local.pat, &init.expr));
        visit::visit_local(self, local);
    }

    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Assign(assignment) => self.assign(&assignment.left, &assignment.right),
            Expr::Binary(binary) if rust::is_compound_assignment(&binary.op) => {
                self.assign(&binary.left, &binary.right)
            }
            Expr::ForLoop(repeat) => self.bind(&repeat.pat, &repeat.expr),
            Expr::MethodCall(call) => call.args.iter().for_each(|argument| match argument {
                Expr::Closure(closure) => closure.inputs.iter().for_each(|input| self.bind(input, &call.receiver)),
                _ if rust::is_among(&call.method, "fill copy_from copy_from_slice") => {
                    self.assign(&call.receiver, argument)
                }
                _ => {}
            }),
            _ => {}
        }
        visit::visit_expr(self, expr);
    }
}
