//! Resolves the names in an expression, through all of Rust's scopes.

use super::bindings::{Binding, Holds, Resolver};
use super::hazards::{declared_by, makes_cell};
use crate::library::iterates_on_state;
use crate::lift::{Flow, Knowledge};
use crate::nlp::access::field_index;
use crate::nlp::extremes::extreme;
use crate::nlp::names::{Meaning, located};
use crate::nlp::shape::Shape;
use crate::rust::{self, each_name, is_among, name_of, referent, take};
use std::collections::HashSet;
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, ExprClosure, ExprMethodCall, Ident, Member, Stmt, Token, UnOp, parse_quote_spanned};

impl VisitMut for Resolver {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let scope = self.scope();
        self.spell_out_closures(expr);
        match expr {
            Expr::Path(_) => self.resolve_name(expr),
            Expr::Closure(closure) => {
                closure.inputs.iter_mut().for_each(|input| self.bind(input, Holds::varying(self.is_reached(input))));
                self.visit_expr_mut(&mut closure.body);
            }
            Expr::MethodCall(call) if is_among(&call.method, "sum product") && call.args.is_empty() => {
                self.resolve_fold(call)
            }
            Expr::MethodCall(call)
                if is_among(&call.method, "fold reduce") && call.args.last().and_then(extreme).is_some() =>
            {
                self.resolve_extreme(call)
            }
            Expr::MethodCall(call) => self.resolve_method_call(call),
            Expr::Call(call) => {
                call.args.iter_mut().for_each(|argument| self.borrow_if_lent(argument));
                let captures_variable = iterates_on_state(call) && {
                    let mut rate = call.args[0].clone();
                    self.visit_expr_mut(&mut rate);
                    self.names.varies(&rate)
                };
                self.resolve_arguments(&mut call.args, captures_variable);
                match self.inline(call) {
                    Some(body) => *expr = body,
                    None => self.visit_expr_mut(&mut call.func),
                }
            }
            Expr::Let(test) => {
                self.visit_expr_mut(&mut test.expr);
                // The names last until the `if` or `while` around this ends.
                return self.bind(&mut test.pat, self.matching(&test.expr, true));
            }
            Expr::Binary(binary) if matches!(binary.op, syn::BinOp::And(_)) => {
                return self.visit_expr_binary_mut(binary);
            }
            Expr::If(branch) => {
                self.visit_expr_mut(&mut branch.cond);
                self.visit_block_mut(&mut branch.then_branch);
                self.leave(scope);
                branch.else_branch.iter_mut().for_each(|(_, otherwise)| self.visit_expr_mut(otherwise));
            }
            Expr::ForLoop(repeat) => {
                self.visit_expr_mut(&mut repeat.expr);
                self.bind(&mut repeat.pat, self.matching(&repeat.expr, false));
                self.visit_block_mut(&mut repeat.body);
            }
            Expr::Match(choice) => {
                self.visit_expr_mut(&mut choice.expr);
                for arm in &mut choice.arms {
                    self.bind(&mut arm.pat, self.matching(&choice.expr, true));
                    arm.guard.iter_mut().for_each(|(_, guard)| self.visit_expr_mut(guard));
                    self.visit_expr_mut(&mut arm.body);
                    self.leave(scope);
                }
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
        self.leave(scope);
        if let Some(simpler) = self.as_index(expr) {
            *expr = simpler;
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        let (scope, reached) = (self.scope(), self.reach(block));
        self.reached.push(reached);
        for statement in &block.stmts {
            let Stmt::Item(item) = statement else { continue };
            declared_by(item).into_iter().flatten().for_each(|name| self.push(&name, Binding::Plain));
        }
        for statement in std::mem::take(&mut block.stmts) {
            match statement {
                Stmt::Local(local) if self.define_closure(&local) => {}
                Stmt::Local(mut local) => {
                    local.init.iter_mut().for_each(|init| self.visit_local_init_mut(init));
                    block.stmts.extend(self.bind_local(local, false).into_iter().map(Stmt::Local));
                }
                mut other => {
                    self.visit_stmt_mut(&mut other);
                    block.stmts.push(other);
                }
            }
        }
        self.reached.pop();
        self.leave(scope);
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        field.colon_token.get_or_insert_default();
        self.visit_expr_mut(&mut field.expr);
    }

    /// Names in what does not parse are resolved one by one. If the macro binds one, all its uses change alike.
    fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
        if rust::is_named(mac, "stringify cfg concat env include_str") {
            return;
        }
        rust::edit_arguments(mac, |argument| self.visit_expr_mut(argument));
        mac.tokens = rust::edit_names(std::mem::take(&mut mac.tokens), &mut |name| {
            if matches!(self.look_up(name), Some(Binding::Renamed(_) | Binding::Lent(_))) {
                let mut path = rust::path(name.clone());
                self.resolve_name(&mut path);
                name_of(&path).into_iter().for_each(|resolved| name.clone_from(resolved));
            }
        });
    }

    rust::visit_only_macro_items!();
}

impl Resolver {
    /// What the names of a pattern hold that is matched with a resolved value.
    fn matching(&self, value: &Expr, is_refutable: bool) -> Holds {
        let is_open = self.names.reads_state(value) || rust::lends_mutably(value);
        Holds { varies: self.names.varies(value), is_refutable, is_open, ..Holds::default() }
    }

    /// The spellings that a variable's value can flow into, where that is not plain from each `let`.
    fn reach(&self, block: &Block) -> HashSet<Ident> {
        let locals = block
            .stmts
            .iter()
            .filter_map(|statement| if let Stmt::Local(local) = statement { Some(local) } else { None });
        let is_closure =
            |local: &syn::Local| local.init.iter().any(|init| matches!(rust::bare(&init.expr), Expr::Closure(_)));
        let may_change =
            |local: &syn::Local| rust::bound_names(&local.pat).iter().any(|name| self.hazards.may_change(name, true));
        if !locals.clone().any(|local| may_change(local) || is_closure(local)) {
            return HashSet::new();
        }
        let visible =
            self.bindings.iter().filter(|(name, _)| self.look_up(name).is_some_and(|binding| self.may_vary(binding)));
        let cells = locals.filter(|local| makes_cell(local)).flat_map(|local| rust::bound_names(&local.pat));
        Flow::reach(visible.map(|(name, _)| name.clone()).collect(), cells.collect(), block)
    }

    fn resolve_name(&mut self, expr: &mut Expr) {
        let Some(name) = name_of(expr) else { return };
        if !self.is_settled(name) {
            self.unsettled.get_or_insert_with(|| name.clone());
            return self.free.push(name.clone());
        }
        *expr = match self.look_up(name) {
            Some(Binding::Renamed(renamed) | Binding::Lent(renamed)) => {
                let mut renamed = located(renamed, name.span());
                if !matches!(self.names.meaning(&renamed), Some(Meaning::Reference { .. })) {
                    renamed.set_span(name.span());
                }
                rust::path(renamed)
            }
            Some(Binding::Alias(reference)) => reference.clone(),
            Some(_) => return,
            None => return self.free.push(name.clone()),
        };
        each_name(expr, |name| {
            if let Some(Meaning::Reference { handle, .. }) = self.names.meaning(name) {
                self.used.insert(handle.clone());
            }
        });
    }

    fn borrow_if_lent(&self, argument: &mut Expr) {
        if let Some(name) = name_of(argument).filter(|name| matches!(self.look_up(name), Some(Binding::Lent(_)))) {
            *argument = parse_quote_spanned!(name.span()=> &#name);
        }
    }

    pub fn resolve_closure(&mut self, closure: &mut ExprClosure, inputs_vary: bool) {
        let scope = self.scope();
        closure.inputs.iter_mut().for_each(|input| self.bind(input, Holds::varying(inputs_vary)));
        self.visit_expr_mut(&mut closure.body);
        self.leave(scope);
    }

    /// A closure may be given the values of the arguments beside it.
    pub fn resolve_arguments(&mut self, arguments: &mut Punctuated<Expr, Token![,]>, mut others_vary: bool) {
        for argument in arguments.iter_mut().filter(|argument| !matches!(argument, Expr::Closure(_))) {
            self.visit_expr_mut(argument);
            others_vary = others_vary || self.names.varies(argument);
        }
        for argument in arguments {
            if let Expr::Closure(closure) = argument {
                self.resolve_closure(closure, others_vary);
            }
        }
    }

    fn resolve_method_call(&mut self, call: &mut ExprMethodCall) {
        self.visit_expr_mut(&mut call.receiver);
        if let Some(reference) = self.names.reference(referent(&call.receiver)) {
            let shape = self.names.shape(&reference);
            let is_constant = match call.method.to_string().as_str() {
                "len" | "is_empty" | "nrows" | "ncols" => call.turbofish.is_none() || !shape.may_be_own(),
                "shape" => shape.grid().is_some(),
                "keys" | "contains_key" => matches!(shape, Shape::Map(_)),
                _ => false,
            };
            if is_constant && call.args.len() == usize::from(call.method == "contains_key") {
                (*call.receiver, call.turbofish) = (self.names.handle(&reference), None);
            }
        }
        self.resolve_arguments(&mut call.args, self.names.varies(&call.receiver));
    }

    /// nalgebra's `p.x`, `m.m12` and `p.xy()`, the ends of a list, and `*v`, as the parts of a variable that they are.
    fn as_index(&self, expr: &mut Expr) -> Option<Expr> {
        let shape = |part: &Expr| self.names.reference(referent(part)).map(|reference| self.names.shape(&reference));
        match expr {
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => {
                // A unit vector dereferences to its vector.
                let is_borrow =
                    shape(&unary.expr)? != Shape::Unknown || matches!(rust::bare(&unary.expr), Expr::Reference(_));
                is_borrow.then(|| referent(&unary.expr).clone())
            }
            Expr::Field(syn::ExprField { base, member: Member::Named(field), .. }) => {
                shape(base).filter(|shape| shape.entry() == Shape::Scalar && !shape.has_named_entry(field))?;
                let (index, base) = (field_index(field)?, rust::parenthesised(take(base)));
                let base = referent(&base);
                Some(parse_quote_spanned!(field.span()=> #base[#index]))
            }
            Expr::MethodCall(call) if is_among(&call.method, "xy yz xyz") && call.args.is_empty() => {
                matches!(shape(&call.receiver)?.grid()?, [Some(3..), Some(1)]).then_some(())?;
                let (base, name) = (referent(&call.receiver), call.method.to_string());
                let [first, count] =
                    [usize::from(name == "yz"), name.len()].map(proc_macro2::Literal::usize_unsuffixed);
                Some(parse_quote_spanned!(call.method.span()=> #base.fixed_rows::<#count>(#first).into_owned()))
            }
            Expr::MethodCall(call) if is_among(&call.method, "unwrap expect") => {
                let Expr::MethodCall(end) = &*call.receiver else { return None };
                (is_among(&end.method, "first last") && matches!(shape(&end.receiver)?, Shape::List(..)))
                    .then_some(())?;
                let (base, span) = (referent(&end.receiver), end.method.span());
                let handle = self.names.handle(&self.names.reference(base)?);
                Some(match end.method == "first" {
                    true => parse_quote_spanned!(span=> (&#base[0])),
                    false => parse_quote_spanned!(span=> (&#base[#handle.len() - 1])),
                })
            }
            _ => None,
        }
    }
}
