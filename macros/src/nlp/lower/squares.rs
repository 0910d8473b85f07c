//! Finds the objective's squares of one variable less a constant. The library knows their derivatives, so they need no
//! kernel and no evaluation visits them.

use super::{Kernel, Term, TermKind, Weight};
use crate::nlp::names::Names;
use crate::nlp::shape::Shape;
use crate::rust::{self, bare, name_of};
use syn::{BinOp, Expr, Stmt};

/// `weight (±x + c)²`
pub struct Square {
    pub weight: Weight,
    /// Its body is `±x + c`.
    pub residual: Kernel,
    pub is_negated: bool,
}

/// Replaces them wherever they add to the objective, and so not within a kink.
pub fn find(terms: &mut Vec<Term>, names: &Names) {
    *terms = terms.drain(..).map(|term| replaced(term, names)).collect();
}

fn replaced(mut term: Term, names: &Names) -> Term {
    match &mut term.kind {
        TermKind::Mapped(.., terms)
        | TermKind::Loop(.., terms)
        | TermKind::Block(_, terms)
        | TermKind::Either(terms, _) => find(terms, names),
        TermKind::Branch(_, sums) => sums.iter_mut().for_each(|terms| find(terms, names)),
        _ => {}
    }
    let TermKind::Element(weight, mut kernel) = term.kind else { return term };
    term.kind = match residual(&kernel, names) {
        Some((residual, is_negated)) => {
            kernel.body.stmts = vec![Stmt::Expr(residual, None)];
            TermKind::Square(Box::new(Square { weight, residual: *kernel, is_negated }))
        }
        None => TermKind::Element(weight, kernel),
    };
    term
}

/// What the kernel squares, and whether its variable is negated there.
fn residual(kernel: &Kernel, names: &Names) -> Option<(Expr, bool)> {
    let ([input], [Stmt::Expr(value, None)]) = (&kernel.reads.inputs[..], &kernel.body.stmts[..]) else { return None };
    (kernel.reads.is_named && input.shape == Shape::Scalar).then_some(())?;
    let is_variable = |expr: &Expr| name_of(bare(expr)) == Some(&input.name);
    let is_constant = |expr: &Expr| {
        // The tokens show a use within a macro or generated code too.
        let mut has_variable = false;
        rust::edit_names(quote::quote!(#expr), &mut |name| has_variable |= *name == input.name);
        !has_variable && names.dependence(expr).is_none() && !names.changes_state(expr) && !rust::may_leave(expr)
    };
    let is_two = |exponent: &Expr| quote::quote!(#exponent).to_string() == "2";
    let base = match bare(value) {
        Expr::MethodCall(call) if call.method == "powi" && call.args.len() == 1 && is_two(&call.args[0]) => {
            bare(&call.receiver)
        }
        Expr::Binary(product) if matches!(product.op, BinOp::Mul(_)) && is_variable(&product.right) => {
            Some(bare(&product.left)).filter(|left| is_variable(left))?
        }
        _ => return None,
    };
    let is_negated = match base {
        Expr::Binary(sum) if matches!(sum.op, BinOp::Add(_) | BinOp::Sub(_)) => {
            let is_first = is_variable(&sum.left) && is_constant(&sum.right);
            (is_first || is_constant(&sum.left) && is_variable(&sum.right)).then_some(())?;
            !is_first && matches!(sum.op, BinOp::Sub(_))
        }
        _ => is_variable(base).then_some(false)?,
    };
    Some((base.clone(), is_negated))
}
