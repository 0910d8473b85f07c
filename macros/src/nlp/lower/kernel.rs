//! Turns a nonlinear term into a function of just the variables that it names.

use super::references::{Reads, read_references};
use super::table::tabulate;
use crate::lift::Knowledge;
use crate::nlp::names::Names;
use crate::nlp::shape::Shape;
use crate::nlp::sums::{self, LONG};
use crate::rust::{self, float_literal, float_value, start_of};
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Block, Expr, UnOp, parse_quote_spanned};

pub struct Kernel {
    /// The term as it was resolved.
    pub source: Expr,
    pub reads: Reads,
    /// It names no variable, but its inputs.
    pub body: Block,
    pub text: String,
    /// The method of its `Shape` that looks for the operator by which a number scales it, if it is a call that one does.
    pub scaling: Option<&'static str>,
}

impl Kernel {
    pub fn new(source: Expr, mut body: Block, text: String, names: &mut Names) -> Self {
        Tidy(names).visit_block_mut(&mut body);
        Self { source, reads: read_references(&mut body, names), body, text, scaling: None }
    }

    /// Whether it surely has every variable that `other` has.
    pub fn covers(&self, other: &Self) -> bool {
        let is_held = |key: &String| self.reads.inputs.iter().any(|input| input.key == *key);
        self.reads.is_named && other.reads.is_named && other.reads.inputs.iter().all(|other| is_held(&other.key))
    }

    /// How many variables it has, if the text shows that.
    pub fn width(&self) -> Option<usize> {
        let mut sizes = self.reads.inputs.iter().map(|input| input.shape.size());
        sizes.try_fold(0_usize, |width, size| width.checked_add(size?)).filter(|_| self.reads.is_named)
    }
}

/// Makes a kernel quick to compile: long sums become tables, and literal operands get their type.
struct Tidy<'a>(&'a mut Names);

impl Tidy<'_> {
    /// Borrows an operand that may be a matrix of a run-time size. A kernel runs many times, so it cannot move one.
    fn lend(&self, operand: &mut Expr) {
        let (place, span) = (rust::bare(operand), rust::hygienic(start_of(operand)));
        let is_dynamic = |shape: Shape| matches!(shape, Shape::Matrix(_)) && shape.size().is_none();
        if self.0.reference(place).is_some_and(|reference| is_dynamic(self.0.shape(&reference))) {
            *operand = parse_quote_spanned!(span=> (&#place));
        } else if matches!(place, Expr::Path(_) | Expr::Field(_) | Expr::Index(_))
            && !self.0.varies(place)
            && !self.0.is_scalar(place)
        {
            *operand = parse_quote_spanned!(span=> (__inlp::Parameter::new(&#place).bind()));
        }
    }
}

impl VisitMut for Tidy<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if self.0.dependence(expr).is_none() {
            return;
        }
        if count_terms(expr) > LONG && !self.0.changes_state(expr) && !rust::may_leave(expr) {
            let mut terms = tabulate(sums::flatten(expr, self.0), self.0);
            terms.iter_mut().for_each(|(_, term)| self.visit_expr_mut(term));
            *expr = rust::parenthesised(sums::join(terms));
            return;
        }
        if let Expr::Binary(binary) = expr {
            let is_number = [&binary.right, &binary.left].map(|other| self.0.is_scalar(other) && self.0.varies(other));
            for (side, is_beside_number) in [&mut binary.left, &mut binary.right].into_iter().zip(is_number) {
                if let Some(value) = float_value(side).filter(|_| is_beside_number) {
                    **side = float_literal(value, start_of(side));
                }
            }
        }
        visit_mut::visit_expr_mut(self, expr);
        match expr {
            _ if !self.0.has_dynamic_matrices => {}
            Expr::Binary(binary) if rust::is_arithmetic(&binary.op) => {
                [&mut binary.left, &mut binary.right].into_iter().for_each(|side| self.lend(side));
            }
            Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => self.lend(&mut unary.expr),
            _ => {}
        }
    }

    fn visit_macro_mut(&mut self, _: &mut syn::Macro) {}

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
}

fn count_terms(expr: &Expr) -> usize {
    match rust::bare(expr) {
        Expr::Binary(sum) if matches!(sum.op, BinOp::Add(_) | BinOp::Sub(_)) => {
            count_terms(&sum.left) + count_terms(&sum.right)
        }
        _ => 1,
    }
}
