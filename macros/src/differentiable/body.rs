//! Finds the varying expressions in a body, and has each of them lifted once.

use super::operands::Operands;
use super::scopes::Scopes;
use super::signature::Generalised;
use crate::lift::{FOLDS, Flow, Knowledge, Lifter};
use crate::rust::{self, bare, hygienic, is_among, name_of, start_of, take};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, ExprCall, Ident, Local, Pat, Stmt, Type, parse_quote_spanned};

/// The methods of `f64` that take a second number.
const BINARY_METHODS: &str = "max min powf log hypot atan2 copysign midpoint rem_euclid div_euclid";

pub fn generalise(block: &mut Block, signature: &Generalised, flow: &Flow, scopes: &Scopes) {
    let (scalar, returns_varying) = (&signature.scalar, signature.result_varies);
    let mut body = Body { scalar, flow, scopes, returns_varying, is_enclosed: false };
    if returns_varying {
        body.lift_tail(block);
    }
    body.visit_block_mut(block);
}

struct Body<'a> {
    scalar: &'a Type,
    flow: &'a Flow,
    scopes: &'a Scopes,
    /// Whether the innermost function or closure gives a varying result.
    returns_varying: bool,
    /// Whether the expression around this one varies, and so will lift it along with itself.
    is_enclosed: bool,
}

impl VisitMut for Body<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        self.prepare(expr);
        let (varies, outer) = (self.flow.varies(expr), (self.is_enclosed, self.returns_varying));
        self.is_enclosed = varies;
        if matches!(expr, Expr::Closure(_)) {
            self.returns_varying = varies;
        }
        visit_mut::visit_expr_mut(self, expr);
        (self.is_enclosed, self.returns_varying) = outer;
        if !varies {
            self.operands().compare_or_cast(expr);
        } else if !self.is_enclosed {
            self.lifter().visit_expr_mut(expr);
            self.operands().visit_expr_mut(expr);
        }
    }

    fn visit_local_mut(&mut self, local: &mut Local) {
        // The type that a constant's value is inferred from is about to change.
        if let (Pat::Type(typed), Some(init)) = (&local.pat, &mut local.init)
            && self.flow.binds_varying(&typed.pat)
            && !self.flow.varies(&init.expr)
        {
            let (ty, value) = (&typed.ty, take(&mut init.expr));
            *init.expr = parse_quote_spanned!(hygienic(start_of(&value))=> ::core::convert::identity::<#ty>(#value));
        }
        let is_enclosed = std::mem::replace(&mut self.is_enclosed, true);
        visit_mut::visit_local_mut(self, local);
        self.is_enclosed = is_enclosed;
        if !is_enclosed {
            self.lifter().visit_local_mut(local);
            self.operands().visit_local_mut(local);
        }
    }

    rust::visit_only_expressions!();
}

impl Body<'_> {
    fn lifter(&self) -> Lifter<'_> {
        Lifter { scalar: self.scalar, known: self.flow, is_a_copy: false }
    }

    fn operands(&self) -> Operands<'_> {
        Operands { scalar: self.scalar, flow: self.flow, scopes: self.scopes }
    }

    /// Lifts the constants that leave an expression by a way that only a function body has.
    fn prepare(&self, expr: &mut Expr) {
        let varies = self.flow.varies(expr);
        match expr {
            Expr::Return(syn::ExprReturn { expr: Some(value), .. }) if self.returns_varying => self.lift(value),
            Expr::Break(syn::ExprBreak { expr: Some(value), .. }) => self.lift(value),
            Expr::Block(block) if block.label.is_some() => self.lift_tail(&mut block.block),
            Expr::Assign(assignment) if varies => self.lift(&mut assignment.right),
            Expr::If(_) | Expr::Match(_) | Expr::Tuple(_) if varies => self.lift(expr),
            Expr::Closure(closure) if varies => self.lift(&mut closure.body),
            Expr::MethodCall(call) if varies || self.flow.varies(&call.receiver) => {
                call.args.iter_mut().for_each(|argument| self.prepare_function(argument));
                if is_among(&call.method, FOLDS) {
                    call.args.iter_mut().take(1).for_each(|start| self.lift(start));
                }
            }
            Expr::Call(call) if varies => match as_method_call(call) {
                Some(method_call) => *expr = method_call,
                None => self.prepare_call(call),
            },
            _ => {}
        }
    }

    fn prepare_call(&self, call: &mut ExprCall) {
        let is_local = self.flow.varies(&call.func);
        for (position, argument) in call.args.iter_mut().enumerate() {
            self.prepare_function(argument);
            if is_local && self.flow.takes_varying(&call.func, position) {
                self.lift(argument);
            }
        }
        // The lifter's check of a callee is for scalars that are known. It passes over this, and `Operands` checks.
        let expr = Box::new(take(&mut call.func));
        *call.func = Expr::Group(syn::ExprGroup { attrs: Vec::new(), group_token: Default::default(), expr });
    }

    /// Makes a function that is passed in a varying call give the scalar.
    fn prepare_function(&self, argument: &mut Expr) {
        if let Expr::Closure(closure) = argument {
            return self.lift(&mut closure.body);
        }
        let Some(method) = float_function(argument).filter(|name| !name.to_string().starts_with(char::is_uppercase))
        else {
            return;
        };
        let (span, scalar) = (hygienic(method.span()), self.scalar);
        *argument = Expr::Verbatim(match () {
            () if method == "total_cmp" => quote::quote_spanned!(span=> <#scalar>::#method),
            () if is_among(method, BINARY_METHODS) => {
                quote::quote_spanned!(span=> |a: #scalar, b: #scalar| a.#method(b))
            }
            () => quote::quote_spanned!(span=> |a: #scalar| a.#method()),
        });
    }

    /// Lifts each constant that can be the value of `expr`. The result is syntax that can still be visited.
    fn lift(&self, expr: &mut Expr) {
        match expr {
            Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Group(syn::ExprGroup { expr, .. }) => self.lift(expr),
            Expr::Tuple(tuple) => tuple.elems.iter_mut().for_each(|element| self.lift(element)),
            Expr::Block(block) => self.lift_tail(&mut block.block),
            Expr::If(branch) => {
                self.lift_tail(&mut branch.then_branch);
                branch.else_branch.iter_mut().for_each(|(_, otherwise)| self.lift(otherwise));
            }
            Expr::Match(choice) => choice.arms.iter_mut().for_each(|arm| self.lift(&mut arm.body)),
            Expr::Call(call) if name_of(bare(&call.func)).is_some_and(|name| is_among(name, "Some Ok")) => {
                call.args.iter_mut().for_each(|value| self.lift(value));
            }
            Expr::ForLoop(_) | Expr::While(_) => {}
            _ if self.flow.varies(expr) || is_lifted(expr) => {}
            _ => {
                infer_total(expr);
                self.lifter().lift_value(expr);
                if let Expr::Verbatim(tokens) = expr
                    && let Ok(parsed) = syn::parse2(tokens.clone())
                {
                    *expr = parsed;
                }
            }
        }
    }

    fn lift_tail(&self, block: &mut Block) {
        if let Some(Stmt::Expr(tail, None)) = block.stmts.last_mut() {
            self.lift(tail);
        }
    }
}

fn is_lifted(expr: &Expr) -> bool {
    matches!(expr, Expr::MethodCall(call) if call.method == "lift" && matches!(&*call.receiver, Expr::Call(wrapper) if rust::is_generated(&wrapper.func)))
}

/// Lets a sum of constants do without the type that its place no longer gives it.
fn infer_total(expr: &mut Expr) {
    if let Expr::MethodCall(call) = expr
        && is_among(&call.method, "sum product")
        && call.turbofish.is_none()
    {
        let items = take(&mut call.receiver);
        *call.receiver = parse_quote_spanned!(hygienic(start_of(&items))=> ::inlp::__private::Folded(#items));
    }
}

/// The name in `f64::name`.
fn float_function(expr: &Expr) -> Option<&Ident> {
    let Expr::Path(syn::ExprPath { path, qself: None, .. }) = bare(expr) else { return None };
    (path.segments.len() == 2 && path.segments[0].ident == "f64").then(|| &path.segments[1].ident)
}

/// `f64::hypot(a, b)` as `a.hypot(b)`, and `f64::from(n)` as a cast.
fn as_method_call(call: &ExprCall) -> Option<Expr> {
    let (method, first, rest) = (float_function(&call.func)?, call.args.first()?, call.args.iter().skip(1));
    let span = hygienic(method.span());
    Some(if method == "from" {
        parse_quote_spanned!(span=> (#first) as f64)
    } else {
        parse_quote_spanned!(span=> (#first).#method(#(#rest),*))
    })
}
