//! Gives a generic scalar the operators of `f64`.
//!
//! A bound cannot promise `2.0 * x` or `&x * &x`. So each operand and each operator goes through one of the [`wrappers`].

use super::scopes::Scopes;
use crate::lift::{Flow, Knowledge, is_checked, wrappers};
use crate::rust::{self, bare, hygienic, integer_value, is_among, name_of, start_of, take};
use quote::quote_spanned;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, ExprBinary, ExprCall, Ident, Member, Type, UnOp, parse_quote_spanned};

pub struct Operands<'a> {
    pub scalar: &'a Type,
    pub flow: &'a Flow,
    pub scopes: &'a Scopes,
}

impl VisitMut for Operands<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if !self.flow.varies(expr) {
            return;
        }
        let varies = match expr {
            Expr::Binary(binary) => [&binary.left, &binary.right].map(|side| self.flow.varies(side)),
            _ => [false; 2],
        };
        visit_mut::visit_expr_mut(self, expr);
        match expr {
            Expr::Binary(binary) if has_integer(binary) => {}
            Expr::Binary(binary) if rust::is_arithmetic(&binary.op) => *expr = self.arithmetic(binary, varies),
            Expr::Binary(assignment) => self.wrap(&mut assignment.right, "read"),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => self.wrap(&mut unary.expr, "read"),
            Expr::Cast(cast) if matches!(&*cast.ty, Type::Path(ty) if ty.path.is_ident("f64")) => {
                *expr = take(&mut cast.expr);
                self.wrap(expr, "widened");
            }
            Expr::MethodCall(call) if rust::is_float_method(&call.method) && call.method != "powi" => {
                call.args.iter_mut().for_each(|argument| self.wrap(argument, "read"));
            }
            Expr::Call(call) => self.check_callee(call),
            Expr::Struct(value) => value.fields.iter_mut().for_each(|field| {
                let name = name_of(&field.expr).map(|name| self.scopes.original(name));
                if matches!(&field.member, Member::Named(member) if Some(member) == name.as_ref()) {
                    field.colon_token = None;
                }
            }),
            _ => {}
        }
    }

    rust::visit_only_expressions!();
}

impl Operands<'_> {
    /// Rewrites an expression that reads varying operands, and gives something that does not vary.
    pub fn compare_or_cast(&self, expr: &mut Expr) {
        match expr {
            Expr::Binary(binary) if is_comparison(&binary.op) && !has_integer(binary) => {
                self.compare(&mut [&mut binary.left, &mut binary.right]);
            }
            Expr::Cast(cast) if self.flow.varies(&cast.expr) => self.wrap(&mut cast.expr, "stripped"),
            Expr::MethodCall(call) if call.method == "contains" && call.args.len() == 1 => {
                let Expr::Paren(syn::ExprParen { expr: range, .. }) = &mut *call.receiver else { return };
                let Expr::Range(range) = &mut **range else { return };
                let mut sides: Vec<&mut Expr> =
                    range.start.iter_mut().chain(&mut range.end).map(|end| &mut **end).collect();
                sides.push(&mut call.args[0]);
                if self.compare(&mut sides) {
                    let item = take(&mut call.args[0]);
                    call.args[0] = parse_quote_spanned!(hygienic(start_of(&item))=> &#item);
                }
            }
            _ => {}
        }
    }

    /// A call of the operator's method. After an error in an operand, the operator itself would report another.
    fn arithmetic(&self, binary: &mut ExprBinary, varies: [bool; 2]) -> Expr {
        for (side, _) in [&mut binary.left, &mut binary.right].into_iter().zip(varies).filter(|(_, varies)| *varies) {
            self.wrap(side, "read");
        }
        if varies != [true; 2] {
            return wrappers::with_constant(binary, varies[1], self.scalar);
        }
        let (span, sides) = (hygienic(binary.op.span()), [take(&mut binary.left), take(&mut binary.right)]);
        let mut call: ExprCall = match binary.op {
            BinOp::Add(_) => parse_quote_spanned!(span=> ::core::ops::Add::add()),
            BinOp::Sub(_) => parse_quote_spanned!(span=> ::core::ops::Sub::sub()),
            BinOp::Mul(_) => return wrappers::mixed(sides, self.scalar, Ident::new("product", span)),
            BinOp::Div(_) => parse_quote_spanned!(span=> ::core::ops::Div::div()),
            _ => parse_quote_spanned!(span=> ::core::ops::Rem::rem()),
        };
        call.args.extend(sides);
        call.into()
    }

    fn wrap(&self, expr: &mut Expr, method: &str) {
        wrappers::wrap(expr, self.scalar, method);
    }

    /// Gives the sides of a comparison one type, without moving them. Returns false if none varies.
    fn compare(&self, sides: &mut [&mut Expr]) -> bool {
        let varies = sides.iter().any(|side| self.flow.varies(side));
        for side in sides.iter_mut().filter(|_| varies) {
            let mut borrowed: syn::ExprReference = parse_quote_spanned!(hygienic(start_of(side))=> &side);
            *borrowed.expr = take(side);
            **side = borrowed.into();
            self.wrap(side, "compared");
        }
        varies
    }

    /// Makes a call of a function that takes only `f64` one plain error.
    fn check_callee(&self, call: &mut ExprCall) {
        *call.func = bare(&call.func).clone();
        let Expr::Path(function) = &*call.func else { return };
        // What the standard library returns may be of any type.
        let is_standard = is_among(&function.path.segments[0].ident, "std core mem cmp");
        if !is_standard && is_checked(call, self.flow) {
            let (span, scalar) = (hygienic(start_of(&call.func)), self.scalar);
            let holes = call.args.iter().map(|_| quote_spanned!(span=> _,));
            *call.func = Expr::Verbatim(quote_spanned! {span=>
                ::inlp::__private::GenericCallee::<#scalar, _, (#(#holes)*)>::new(&#function).function()
            });
        }
    }
}

fn has_integer(binary: &ExprBinary) -> bool {
    integer_value(&binary.left).is_some() || integer_value(&binary.right).is_some()
}

fn is_comparison(op: &BinOp) -> bool {
    matches!(op, BinOp::Eq(_) | BinOp::Ne(_) | BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_))
}
