//! Takes a sum apart as far as its linear structure goes. What is left becomes kernels.

use super::definitions::Definition;
use super::table::tabulate;
use super::{Term, TermKind, Weight};
use crate::lift::Knowledge;
use crate::nlp::names::{Meaning, Names};
use crate::nlp::shape::matrix_size;
use crate::nlp::sums::{Weighted, entrywise, flatten};
use crate::nlp::text::text;
use crate::rust::{self, bare, float_literal, float_value, hygienic, name_of, referent, start_of};
use quote::ToTokens;
use std::collections::HashMap;
use syn::{BinOp, Expr, ExprBinary, ExprMethodCall, Ident, parse_quote_spanned};

pub struct Splitter<'a> {
    pub names: &'a mut Names,
    pub definitions: Vec<Definition>,
    /// The definition that binds each name.
    pub defined: HashMap<Ident, usize>,
    /// The text of each side of a row that has become a definition.
    pub sides: HashMap<Ident, String>,
    /// How many loops and branches are around what is being split.
    pub depth: usize,
    /// Whether what is being split is also being left whole.
    pub is_gated: bool,
    /// The calls in that which a number scales, by their identities, each with its [`Kernel::scaling`](super::Kernel).
    pub scaled_calls: HashMap<String, &'static str>,
    /// Whether it lies in an equality, where no kink is convex.
    pub is_in_equality: bool,
    pub error: Option<syn::Error>,
}

pub const UNIT: Weight = Weight { literal: 1.0, factors: Vec::new() };

impl<'a> Splitter<'a> {
    pub fn new(names: &'a mut Names) -> Self {
        let (definitions, defined, sides, scaled_calls) = Default::default();
        Self {
            names,
            definitions,
            defined,
            sides,
            scaled_calls,
            depth: 0,
            is_gated: false,
            is_in_equality: false,
            error: None,
        }
    }

    /// Does something inside a loop or a branch.
    pub fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// The terms of an expression. One that may return early is a single term.
    pub fn terms(&self, expr: &Expr) -> Vec<Weighted> {
        if rust::returns(expr) { vec![(1.0, expr.clone())] } else { flatten(expr, self.names) }
    }

    pub fn sum(&mut self, terms: Vec<Weighted>) -> Vec<Term> {
        self.weighted_sum(terms, &UNIT)
    }

    /// The terms of an expression, which its types may still have left whole.
    pub fn split(&mut self, expr: &Expr, weight: &Weight) -> Vec<Term> {
        let terms = self.terms(expr);
        let whole = (!matches!(terms[..], [(1.0, _)])).then(|| self.either(expr, weight)).flatten();
        whole.unwrap_or_else(|| self.weighted_sum(terms, weight))
    }

    fn weighted_sum(&mut self, mut terms: Vec<Weighted>, outer: &Weight) -> Vec<Term> {
        let literals = terms.iter().filter_map(|(weight, term)| Some((weight * float_value(term)?, start_of(term))));
        if let Some((total, span)) =
            literals.reduce(|(a, span), (b, _)| (a + b, span)).filter(|(total, _)| total.is_finite())
        {
            terms.retain(|(_, term)| float_value(term).is_none());
            terms.extend((total != 0.0).then(|| (1.0, float_literal(total, span))));
        }
        let mut split = Vec::new();
        for (literal, term) in tabulate(terms, self.names) {
            if (literal * outer.literal).is_normal() || literal == 0.0 || outer.literal == 0.0 {
                split.extend(self.term(referent(&term), Weight { literal: literal * outer.literal, ..outer.clone() }));
            } else {
                split.push(self.mapped("Left", &float_literal(literal, start_of(&term)), &term, outer.clone()));
            }
        }
        self.merge_elements(split)
    }

    fn term(&mut self, expr: &Expr, weight: Weight) -> Vec<Term> {
        let expr = self.uncopied(expr);
        if let Some(terms) = self.either(expr, &weight) {
            return terms;
        }
        let kind = if !self.names.varies(expr) {
            let span = hygienic(start_of(expr));
            TermKind::Constant(
                weight,
                if rust::returns(expr) {
                    parse_quote_spanned!(span=> (|| #expr)())
                } else {
                    self.coefficient(entrywise(expr, self.names))
                },
            )
        } else if rust::returns(expr) {
            TermKind::Element(weight, self.kernel(expr, text(expr.to_token_stream())))
        } else if let Some(reference) = self.names.fixed_reference(expr) {
            TermKind::Linear(weight, self.names.handle(&reference), text(expr.to_token_stream()))
        } else if let Some(value) = self.value_of(expr).cloned() {
            name_of(expr).map(|name| self.note_use(name));
            return self.split(&value, &weight);
        } else if let Some(kind) = self.kink(expr, &weight) {
            kind
        } else if let Some(terms) = self.linear_operation(expr, &weight) {
            return terms;
        } else if let Some(kind) = self.structure(expr, &weight) {
            kind
        } else {
            let mut kernel = self.kernel(expr, text(expr.to_token_stream()));
            if !self.scaled_calls.is_empty() {
                kernel.scaling = self.scaled_calls.get(&rust::identity(expr)).copied();
            }
            TermKind::Element(weight, kernel)
        };
        vec![Term { kind, span: start_of(expr), is_scalar: self.names.is_scalar(expr) }]
    }

    /// A constant times, over or dotted with something that is made of numbers.
    fn linear_operation(&mut self, expr: &Expr, weight: &Weight) -> Option<Vec<Term>> {
        let (map, constant, operand) = self.linear_parts(expr)?;
        if let (Some(name), "Left" | "Right") = (name_of(bare(&constant)), map)
            && self.is_tabulated_weight(&constant)
        {
            let factors = weight.factors.iter().chain([name]).cloned().collect();
            return Some(self.split(operand, &Weight { factors, ..*weight }));
        }
        match expr {
            Expr::MethodCall(call) if let Some(handle) = self.array_receiver(call) => {
                let (span, method) = (hygienic(call.method.span()), &call.method);
                let unknown = call.args.iter().map(|_| quote::quote_spanned!(span=> __inlp::any_argument()));
                let probe =
                    quote::quote_spanned!(span=> |list| { use __inlp::Unowned as _; (*list).#method(#(#unknown),*) });
                let check = parse_quote_spanned!(span=> unless_owned(#handle.probe(#probe)));
                let linear = self.mapped(map, &constant, operand, weight.clone());
                Some(vec![Term {
                    span: linear.span,
                    is_scalar: false,
                    kind: TermKind::Checked(Box::new(linear), check),
                }])
            }
            _ => Some(vec![self.mapped(map, &constant, operand, weight.clone())]),
        }
    }

    pub fn is_tabulated_weight(&self, constant: &Expr) -> bool {
        matches!(
            name_of(bare(constant)).and_then(|name| self.names.meaning(name)),
            Some(Meaning::Constant { is_scalar: true })
        )
    }

    /// The part of a matrix variable that an expression only copies, or else the expression.
    fn uncopied<'e>(&self, expr: &'e Expr) -> &'e Expr {
        match expr {
            Expr::MethodCall(call) if rust::is_among(&call.method, "into_owned clone_owned clone") => {
                let reference = self.names.reference(referent(&call.receiver));
                if reference.is_some_and(|reference| self.names.shape(&reference).grid().is_some()) {
                    referent(&call.receiver)
                } else {
                    expr
                }
            }
            _ => expr,
        }
    }

    fn mapped(&mut self, map: &'static str, constant: &Expr, operand: &Expr, weight: Weight) -> Term {
        let is_scalar = self.names.is_scalar(constant) && self.names.is_scalar(operand);
        let kind = TermKind::Mapped(weight, map, self.coefficient(constant.clone()), self.split(operand, &UNIT));
        Term { kind, span: start_of(constant), is_scalar }
    }

    pub fn linear_parts<'e>(&self, expr: &'e Expr) -> Option<(&'static str, Expr, &'e Expr)> {
        let (maps, left, right) = match expr {
            Expr::Binary(ExprBinary { left, op: BinOp::Mul(_), right, .. }) => {
                ([Some("Left"), Some("Right")], &**left, &**right)
            }
            Expr::Binary(ExprBinary { left, op: BinOp::Div(_), right, .. }) => {
                ([None, Some("Over")], &**left, &**right)
            }
            Expr::MethodCall(ExprMethodCall { receiver, method, args, .. }) => {
                match (method.to_string().as_str(), args.first()) {
                    ("dot", Some(other)) => ([Some("Dot"); 2], &**receiver, other),
                    ("component_mul", Some(other)) => ([Some("Componentwise"); 2], &**receiver, other),
                    ("scale", Some(factor)) => ([None, Some("Right")], &**receiver, factor),
                    ("sum", None) if self.has_reference(receiver) => {
                        return Some(("Dot", float_literal(1.0, method.span()), receiver));
                    }
                    _ => return None,
                }
            }
            _ => return None,
        };
        let (map, constant, operand) = match [left, right].map(|side| self.names.varies(side)) {
            [false, true] => (maps[0]?, left, right),
            [true, false] => (maps[1]?, right, left),
            _ => return None,
        };
        let is_scaling = matches!(expr, Expr::Binary(_)) && self.names.is_scalar(constant);
        // A method of a sum of calls may be one of the user's own type.
        let is_foreign =
            matches!(expr, Expr::MethodCall(_)) && std::ptr::eq(operand, left) && !self.has_reference(operand);
        (is_scaling || self.is_numeric(operand) && !is_foreign).then(|| (map, constant.clone(), operand))
    }

    /// True only for a number, an array or a matrix. A function might give a rotation, whose products are its own.
    fn is_numeric(&self, expr: &Expr) -> bool {
        let expr = self.uncopied(referent(expr));
        match expr {
            Expr::Binary(binary) if matches!(binary.op, BinOp::Add(_) | BinOp::Sub(_)) => true,
            Expr::Unary(unary) => self.is_numeric(&unary.expr),
            Expr::Call(call) => builds_vector(&call.func, call.args.len()),
            _ if let Some(value) = self.value_of(expr) => self.is_numeric(value),
            _ => {
                self.names.reference(expr).is_some()
                    || self.names.sum(expr).is_some()
                    || self.linear_parts(expr).is_some()
                    || self.names.is_scalar(expr)
                    || self.is_kink(expr)
            }
        }
    }

    /// Whether a variable, or a vector that is built here, stands as a term of the sum.
    pub fn has_reference(&self, expr: &Expr) -> bool {
        self.first_reference(expr).is_some()
    }

    /// The first such term.
    pub fn first_reference(&self, expr: &Expr) -> Option<Expr> {
        flatten(referent(expr), self.names).iter().find_map(|(_, term)| match self.uncopied(referent(term)) {
            term @ Expr::Call(call) => builds_vector(&call.func, call.args.len()).then(|| term.clone()),
            term if let Some(value) = self.value_of(term) => self.first_reference(value),
            term if let Some((.., operand)) = self.linear_parts(term) => self.first_reference(operand),
            term if let Some(sum) = self.names.sum(term) => self.first_reference(sum.term),
            term => self.names.reference(term).map(|_| term.clone()),
        })
    }
}

/// Whether this is `Vector3::new` or the like, for so many entries.
pub fn builds_vector(function: &Expr, entries: usize) -> bool {
    let Expr::Path(path) = function else { return false };
    let mut names = path.path.segments.iter().rev().map(|segment| segment.ident.to_string());
    names.next().is_some_and(|last| last == "new")
        && names.next().and_then(|owner| matrix_size(&owner)) == Some([entries, 1])
}
