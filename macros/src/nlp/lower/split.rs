//! Takes a sum apart as far as its linear structure goes. What is left becomes kernels.

use super::kernel::Kernel;
use super::table::tabulate;
use super::terms::{Weighted, flatten};
use super::{Term, TermKind, Weight};
use crate::lift::Knowledge;
use crate::nlp::names::{Meaning, Names};
use crate::nlp::shape::matrix_size;
use crate::nlp::text::text;
use crate::rust::{self, bare, each_name, float_literal, float_value, name_of, referent, start_of};
use quote::ToTokens;
use std::collections::{BTreeSet, HashMap};
use syn::{BinOp, Block, Expr, ExprBinary, ExprMethodCall, Ident, Local, Pat, Stmt};

/// The most `let`s that putting in one `let` may bring with it. Chains of them could grow exponentially.
const MAX_EXPANSION: usize = 64;

/// A `let` that depends on a variable. It is evaluated in each kernel that needs it.
struct Definition {
    local: Local,
    expansion: usize,
}

pub struct Splitter<'a> {
    pub names: &'a mut Names,
    definitions: Vec<Definition>,
    /// The definition that binds each name.
    defined: HashMap<Ident, usize>,
}

impl<'a> Splitter<'a> {
    pub fn new(names: &'a mut Names) -> Self {
        Self { names, definitions: Vec::new(), defined: HashMap::new() }
    }

    /// Keeps a `let` for later if it varies, and says whether it does.
    pub fn define(&mut self, local: &Local) -> bool {
        let Some(init) = local.init.as_ref().filter(|init| self.names.varies(&init.expr)) else { return false };
        let mut expansion = 1_usize;
        each_name(&init.expr, |name| {
            expansion =
                expansion.saturating_add(self.defined.get(name).map_or(0, |&at| self.definitions[at].expansion));
        });
        self.defined.extend(rust::bound_names(&local.pat).into_iter().map(|name| (name, self.definitions.len())));
        self.definitions.push(Definition { local: local.clone(), expansion });
        true
    }

    /// The value of a name that a plain `let` binds.
    fn value_of(&self, expr: &Expr) -> Option<&Expr> {
        let Definition { local, expansion } = &self.definitions[*self.defined.get(name_of(expr)?)?];
        let pattern = if let Pat::Type(typed) = &local.pat { &typed.pat } else { &local.pat };
        local
            .init
            .as_ref()
            .filter(|_| matches!(pattern, Pat::Ident(_)) && *expansion <= MAX_EXPANSION)
            .map(|init| &*init.expr)
    }

    pub fn sum(&mut self, terms: Vec<Weighted>) -> Vec<Term> {
        self.weighted_sum(terms, &Weight { literal: 1.0, factors: Vec::new() })
    }

    fn split(&mut self, expr: &Expr, weight: &Weight) -> Vec<Term> {
        self.weighted_sum(flatten(expr), weight)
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
            if (literal * outer.literal).is_finite() {
                split.extend(self.term(referent(&term), Weight { literal: literal * outer.literal, ..outer.clone() }));
            } else {
                split.push(self.mapped("Left", &float_literal(literal, start_of(&term)), &term, outer.clone()));
            }
        }
        self.merge_elements(split)
    }

    fn term(&mut self, expr: &Expr, weight: Weight) -> Vec<Term> {
        let kind = if !self.names.varies(expr) {
            TermKind::Constant(weight, expr.clone())
        } else if let Some(window) =
            self.names.window(expr).filter(|window| !window.indices.iter().any(|index| self.names.varies(index)))
        {
            TermKind::Linear(weight, self.names.handle(&window), text(expr.to_token_stream()))
        } else if let Some(value) = self.value_of(expr).cloned() {
            return self.split(&value, &weight);
        } else if let Some(terms) = self.linear_operation(expr, &weight) {
            return terms;
        } else if let Some(kind) = self.structure(expr, &weight) {
            kind
        } else {
            TermKind::Element(weight, self.kernel(expr, text(expr.to_token_stream())))
        };
        vec![Term { kind, span: start_of(expr), is_scalar: self.names.is_scalar(expr) }]
    }

    /// A sum, branch, block or array, whose parts are terms again.
    fn structure(&mut self, expr: &Expr, weight: &Weight) -> Option<TermKind> {
        if let Some(sum) = self.names.sum(expr) {
            return Some(TermKind::Loop(
                sum.pattern.clone().into(),
                sum.iterator.clone(),
                self.split(sum.term, weight),
            ));
        }
        let unit = Weight { literal: 1.0, factors: Vec::new() };
        let elements = match expr {
            Expr::Block(block) if block.label.is_none() => return self.block(&block.block, weight),
            Expr::If(branch) if !self.names.varies(&branch.cond) => {
                let then =
                    Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block: branch.then_branch.clone() });
                let sums = [&then, &branch.else_branch.as_ref()?.1].map(|value| self.split(value, weight));
                return Some(TermKind::Branch((*branch.cond).clone(), sums));
            }
            Expr::Index(indexed)
                if !self.names.varies(&indexed.index)
                    && !matches!(bare(&indexed.index), Expr::Range(_) | Expr::Tuple(_)) =>
            {
                let terms = self.split(&indexed.expr, &unit);
                let has_numbers = |term: &Term| matches!(&term.kind, TermKind::Mapped(_, "Left", ..));
                let is_vector = terms.iter().any(has_numbers) && !terms.iter().any(Term::has_element);
                return is_vector.then(|| TermKind::Picked(weight.clone(), (*indexed.index).clone(), terms));
            }
            Expr::Array(array) => &array.elems,
            Expr::Call(call) if builds_vector(&call.func, call.args.len()) => &call.args,
            _ => return None,
        };
        Some(TermKind::Array(weight.clone(), elements.iter().map(|element| self.split(element, &unit)).collect()))
    }

    /// A block of `let`s and a value. Other statements may come first if they are constant.
    fn block(&mut self, block: &Block, weight: &Weight) -> Option<TermKind> {
        let (value, statements) = (rust::tail(block)?, &block.stmts[..block.stmts.len() - 1]);
        let varies = |statement: &Stmt| {
            let binds_varying = matches!(statement, Stmt::Local(local) if self.names.binds_varying(&local.pat));
            binds_varying
                || rust::Search::any(
                    |search| syn::visit::Visit::visit_stmt(search, statement),
                    |name| self.names.name_varies(name),
                )
        };
        let is_plain_let = |statement: &Stmt| match statement {
            Stmt::Local(local) => {
                local.init.as_ref().is_some_and(|init| self.names.varies(&init.expr) || !varies(statement))
            }
            _ => false,
        };
        if !statements.iter().skip_while(|statement| !varies(statement)).all(is_plain_let) {
            return None;
        }
        let constants =
            statements.iter().filter(|statement| !matches!(statement, Stmt::Local(local) if self.define(local)));
        Some(TermKind::Block(constants.cloned().collect(), self.split(value, weight)))
    }

    /// A constant times, over or dotted with something that is made of numbers.
    fn linear_operation(&mut self, expr: &Expr, weight: &Weight) -> Option<Vec<Term>> {
        let (map, constant, operand) = self.linear_parts(expr)?;
        if let (Some(name), "Left" | "Right") = (name_of(bare(&constant)), map)
            && matches!(self.names.meaning(name), Some(Meaning::Constant { is_scalar: true }))
        {
            let factors = weight.factors.iter().chain([name]).cloned().collect();
            return Some(self.split(operand, &Weight { factors, ..*weight }));
        }
        Some(vec![self.mapped(map, &constant, operand, weight.clone())])
    }

    fn mapped(&mut self, map: &'static str, constant: &Expr, operand: &Expr, weight: Weight) -> Term {
        let is_scalar = self.names.is_scalar(constant) && self.names.is_scalar(operand);
        let kind = TermKind::Mapped(weight, map, constant.clone(), self.sum(flatten(operand)));
        Term { kind, span: start_of(constant), is_scalar }
    }

    fn linear_parts<'e>(&self, expr: &'e Expr) -> Option<(&'static str, Expr, &'e Expr)> {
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
                    ("sum", None) if self.is_numeric(receiver) => {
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
        (is_scaling || self.is_numeric(operand)).then(|| (map, constant.clone(), operand))
    }

    /// True only for a number, an array or a matrix. A function might give a rotation, whose products are its own.
    fn is_numeric(&self, expr: &Expr) -> bool {
        let expr = referent(expr);
        match expr {
            Expr::Binary(binary) if matches!(binary.op, BinOp::Add(_) | BinOp::Sub(_)) => true,
            Expr::Unary(unary) => self.is_numeric(&unary.expr),
            Expr::Call(call) => builds_vector(&call.func, call.args.len()),
            _ if let Some(value) = self.value_of(expr) => self.is_numeric(value),
            _ => {
                self.names.window(expr).is_some()
                    || self.names.sum(expr).is_some()
                    || self.linear_parts(expr).is_some()
                    || self.names.is_scalar(expr)
            }
        }
    }

    /// The kernel of an expression, which begins with the `let`s that it needs.
    pub fn kernel(&mut self, expr: &Expr, text: String) -> Box<Kernel> {
        let (mut needed, mut pending) = (BTreeSet::new(), vec![expr]);
        while let Some(expr) = pending.pop() {
            each_name(expr, |name| {
                if let Some(&at) = self.defined.get(name).filter(|&&at| needed.insert(at)) {
                    pending.extend(self.definitions[at].local.init.iter().map(|init| &*init.expr));
                }
            });
        }
        let lets = needed.into_iter().map(|at| Stmt::Local(self.definitions[at].local.clone()));
        let brace_token = syn::token::Brace(rust::hygienic(start_of(expr)));
        let body = Block { brace_token, stmts: lets.chain([Stmt::Expr(expr.clone(), None)]).collect() };
        Box::new(Kernel::new(expr.clone(), body, text, self.names))
    }
}

/// Whether this is `Vector3::new` or the like, for so many entries.
fn builds_vector(function: &Expr, entries: usize) -> bool {
    let Expr::Path(path) = function else { return false };
    let mut names = path.path.segments.iter().rev().map(|segment| segment.ident.to_string());
    names.next().is_some_and(|last| last == "new")
        && names.next().and_then(|owner| matrix_size(&owner)) == Some([entries, 1])
}
