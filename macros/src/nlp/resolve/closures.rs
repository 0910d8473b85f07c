//! Puts the body of a closure from a `let` in place of each call.
//!
//! A closure cannot be generic, so it could not serve every scalar. In place, `at(i, j)` for `|i, j| x[i * n + j]` is
//! also one number, and linear.

use super::bindings::{Binding, Resolver, plain_name};
use crate::rust::{self, bare, hygienic, mentions, name_of};
use quote::format_ident;
use syn::visit_mut::VisitMut;
use syn::{Block, Expr, ExprCall, Local, Stmt, parse_quote_spanned};

impl Resolver {
    /// Binds `let name = |..| body;`, and says whether the `let` is one.
    pub fn define_closure(&mut self, local: &Local) -> bool {
        let (Some(name), Some(Expr::Closure(closure))) =
            (plain_name(&local.pat), local.init.as_ref().map(|init| bare(&init.expr)))
        else {
            return false;
        };
        let whole = Expr::Closure(closure.clone());
        if rust::returns(&closure.body)
            || mentions(&whole, |name| self.is_mutable(name))
            || !self.hazards.allows_moving(name, &whole)
        {
            return false;
        }
        self.capture(&whole);
        self.push(name, Binding::Closure(closure.clone(), self.bindings.len()));
        true
    }

    /// Writes such a closure's name as `|a, b| name(a, b)`, here and among the arguments of a chain of calls.
    pub fn spell_out_closures(&self, expr: &mut Expr) {
        match expr {
            Expr::MethodCall(call) => {
                call.args.iter_mut().for_each(|argument| self.spell_out(argument));
                if let Some(function @ Expr::Path(_)) = call.args.first_mut().filter(|_| call.method == "map")
                    && name_of(function).is_some_and(|name| {
                        matches!(self.look_up(name), None | Some(Binding::Plain))
                            && !name.to_string().starts_with(char::is_uppercase)
                    })
                    && mentions(&call.receiver, |name| self.look_up(name).is_some_and(|binding| self.may_vary(binding)))
                {
                    // As a call it is checked like any other, and a sum of such calls comes apart.
                    *function = parse_quote_spanned!(hygienic(rust::start_of(function))=> |__item| #function(__item));
                }
                if matches!(*call.receiver, Expr::MethodCall(_)) {
                    self.spell_out_closures(&mut call.receiver);
                }
            }
            Expr::Call(call) => call.args.iter_mut().for_each(|argument| self.spell_out(argument)),
            _ => self.spell_out(expr),
        }
    }

    fn spell_out(&self, expr: &mut Expr) {
        if let Some(name) = name_of(expr)
            && let Some(Binding::Closure(closure, _)) = self.look_up(name)
        {
            // The names differ between closures, so that two in a chain can be merged.
            let span = hygienic(name.span());
            let inputs: Vec<_> =
                (0..closure.inputs.len()).map(|at| format_ident!("{name}_{at}", span = span)).collect();
            *expr = parse_quote_spanned!(span=> |#(#inputs),*| #name(#(#inputs),*));
        }
    }

    /// The body for a call whose arguments are resolved.
    pub fn inline(&mut self, call: &mut ExprCall) -> Option<Expr> {
        let Binding::Closure(closure, visible) = self.look_up(name_of(&call.func)?)? else { return None };
        let (mut closure, visible, outer) = (closure.clone(), *visible, self.scope());
        let (wanted, given) = (closure.inputs.len(), call.args.len());
        if wanted != given {
            let plural = if wanted == 1 { "" } else { "s" };
            self.refuse(call, format!("this closure takes {wanted} argument{plural}, but is given {given}"));
        }
        let hidden = self.bindings.split_off(visible);
        let arguments = closure.inputs.into_iter().zip(call.args.iter().cloned());
        let mut stmts: Vec<_> =
            arguments.flat_map(|(input, argument)| self.bind_part(input, argument, true)).map(Stmt::Local).collect();
        self.visit_expr_mut(&mut closure.body);
        stmts.push(Stmt::Expr(*closure.body, None));
        self.bindings.truncate(visible);
        self.bindings.extend(hidden);
        self.leave(outer);
        let block = Block { brace_token: syn::token::Brace(call.paren_token.span), stmts };
        Some(rust::parenthesised(Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block })))
    }
}
