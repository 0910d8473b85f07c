//! Takes `abs`, `max` and `min` into their pieces. Each also stays whole, since only the structure pass can tell
//! whether it is in a convex position: see `inlp_core::epigraph`.

use super::gates::unless_owned;
use super::split::{Splitter, UNIT};
use super::{Kernel, Term, TermKind, Weight};
use crate::lift::Knowledge;
use crate::nlp::extremes::{extreme, running, variant};
use crate::nlp::text::text;
use crate::rust::{self, bare, hygienic, integer_value, referent, start_of};
use quote::ToTokens;
use syn::{Expr, ExprMethodCall, Pat, parse_quote_spanned};

pub struct Kink {
    /// A variant of `inlp_core::model::Kink`.
    pub variant: &'static str,
    pub weight: Weight,
    pub pieces: Vec<Piece>,
    pub whole: Box<Kernel>,
}

pub struct Piece {
    /// The pattern and the iterator, if there is one piece for each item.
    pub over: Option<(Pat, Expr)>,
    pub terms: Vec<Term>,
    /// Otherwise it is a matrix, and each entry is a piece.
    pub is_single: bool,
}

/// An operand, before it is split.
#[derive(Clone, Copy)]
enum Operand<'a> {
    Single(&'a Expr),
    Entries(&'a Expr),
    Each { pattern: &'a Pat, iterator: &'a Expr, term: &'a Expr },
}

/// The receiver, if this is a call of a method of this name with no arguments.
fn called<'a>(expr: &'a Expr, method: &str) -> Option<&'a Expr> {
    let Expr::MethodCall(call) = bare(expr) else { return None };
    (call.method == method && call.args.is_empty()).then_some(&call.receiver)
}

impl Splitter<'_> {
    pub fn kink(&mut self, expr: &Expr, weight: &Weight) -> Option<TermKind> {
        (!self.is_in_equality && !self.names.reads_state(expr) && !rust::may_leave(expr)).then_some(())?;
        let (variant, operands) = self.operands(expr)?;
        // `f64` has these methods only for its own kind.
        let are_numbers =
            matches!(operands[0], Operand::Single(first) if self.names.is_scalar(first) && self.names.varies(first));
        let is_gated = std::mem::take(&mut self.is_gated);
        let pieces = operands.into_iter().map(|operand| self.piece(operand, are_numbers)).collect();
        self.is_gated = is_gated;
        let whole = self.kernel(expr, text(expr.to_token_stream()));
        Some(TermKind::Kink(Kink { variant, weight: weight.clone(), pieces, whole }))
    }

    pub fn is_kink(&self, expr: &Expr) -> bool {
        self.operands(expr).is_some()
    }

    /// A chain of one kind, as `a.max(b).max(c)`, is one kink.
    fn operands<'e>(&self, expr: &'e Expr) -> Option<(&'static str, Vec<Operand<'e>>)> {
        let Expr::MethodCall(call) = bare(expr) else { return None };
        let (receiver, arguments) = (&*call.receiver, call.args.iter().collect::<Vec<_>>());
        let entries =
            |variant, matrix: &'e Expr| self.has_reference(matrix).then(|| (variant, vec![Operand::Entries(matrix)]));
        let joined = |variant, operand: &'e Expr| match self.operands(operand) {
            Some((inner, operands)) if inner == variant && self.names.varies(operand) => operands,
            _ => vec![Operand::Single(operand)],
        };
        match (call.method.to_string().as_str(), &arguments[..]) {
            ("abs", []) => Some(("AbsMax", vec![Operand::Single(receiver)])),
            ("max" | "min", [other]) => {
                let variant = variant(&call.method)?;
                Some((variant, [joined(variant, receiver), joined(variant, other)].concat()))
            }
            ("max", []) if let Some(matrix) = called(receiver, "abs") => entries("AbsMax", matrix),
            ("max" | "min", []) => entries(variant(&call.method)?, receiver),
            ("amax", []) => entries("AbsMax", receiver),
            ("sum", []) => entries("AbsSum", called(receiver, "abs")?),
            ("lp_norm", [order]) if integer_value(order) == Some(1) => entries("AbsSum", receiver),
            ("fold", [first, step]) => {
                let (variant, each) = self.folded(call, step)?;
                Some((variant, [joined(variant, first), vec![each]].concat()))
            }
            ("unwrap", []) if let Expr::MethodCall(reduce) = bare(receiver) => {
                let step = reduce.args.first().filter(|step| reduce.method == "reduce" && extreme(step).is_some())?;
                self.folded(reduce, step).map(|(variant, each)| (variant, vec![each]))
            }
            _ => None,
        }
    }

    /// The pieces that a `fold` or a `reduce` takes from its iterator.
    fn folded<'e>(&self, call: &'e ExprMethodCall, step: &'e Expr) -> Option<(&'static str, Operand<'e>)> {
        if let Some((variant, each)) = extreme(step).zip(self.names.mapping(&call.receiver)) {
            return Some((variant, Operand::Each { pattern: each.pattern, iterator: each.iterator, term: each.term }));
        }
        let (variant, pattern, term) = running(step)?;
        let is_constant = !self.names.varies(&call.receiver) && !self.names.binds_varying(pattern);
        is_constant.then_some((variant, Operand::Each { pattern, iterator: &call.receiver, term }))
    }

    fn piece(&mut self, operand: Operand<'_>, is_number: bool) -> Piece {
        match operand {
            Operand::Single(term) => Piece { over: None, terms: self.piece_terms(term, is_number), is_single: true },
            Operand::Entries(matrix) => Piece { over: None, terms: self.entries(matrix), is_single: false },
            Operand::Each { pattern, iterator, term } => {
                let terms = self.deeper(|splitter| splitter.piece_terms(term, is_number));
                Piece { over: Some((pattern.clone(), iterator.clone())), terms, is_single: true }
            }
        }
    }

    /// The entries of what may be a matrix. Any other type gives none, and so leaves its kink whole.
    fn entries(&mut self, matrix: &Expr) -> Vec<Term> {
        let (span, inner) = (hygienic(start_of(matrix)), rust::parenthesised(matrix.clone()));
        let first =
            self.first_reference(matrix).filter(|_| !rust::contains(matrix, |part| self.names.sum(part).is_some()));
        let handle = first.and_then(|first| Some(self.names.handle(&self.names.fixed_reference(&first)?)));
        self.is_gated = true;
        let mut apart = self.split(matrix, &UNIT);
        self.is_gated = false;
        if let Some(handle) = handle {
            apart = vec![unless_owned(TermKind::Block(Vec::new(), apart), &handle, "__own_reduction")];
        }
        let whole = parse_quote_spanned!(span=> __inlp::PIECE.of(&#inner).entries());
        vec![Term { kind: self.gate(apart, whole, matrix, &UNIT), span, is_scalar: false }]
    }

    fn piece_terms(&mut self, operand: &Expr, is_number: bool) -> Vec<Term> {
        if is_number || self.is_made_of_numbers(operand) {
            return self.split(operand, &UNIT);
        }
        let (span, inner) = (start_of(operand), rust::parenthesised(operand.clone()));
        let number: Expr = parse_quote_spanned!(hygienic(span)=> __inlp::PIECE.of(&#inner).number());
        let kind = match self.names.varies(operand) {
            true => TermKind::Element(UNIT, self.kernel(&number, text(operand.to_token_stream()))),
            false => TermKind::Constant(UNIT, number),
        };
        vec![Term { kind, span, is_scalar: true }]
    }

    /// Whether one of its terms shows that it is nothing that a model cannot take apart.
    fn is_made_of_numbers(&self, operand: &Expr) -> bool {
        if !self.names.varies(operand) {
            return self.names.is_scalar(operand);
        }
        self.terms(referent(operand)).iter().filter(|(_, term)| self.names.varies(term)).any(
            |(_, term)| match referent(term) {
                term if let Some(value) = self.value_of(term) => self.is_made_of_numbers(value),
                term if let Some((.., inner)) = self.linear_parts(term) => self.is_made_of_numbers(inner),
                Expr::Block(block) if let Some(tail) = rust::tail(&block.block) => self.is_made_of_numbers(tail),
                term => {
                    self.names.is_scalar(term)
                        || self.names.reference(term).is_some()
                        || self.names.sum(term).is_some()
                        || self.is_kink(term)
                }
            },
        )
    }
}
