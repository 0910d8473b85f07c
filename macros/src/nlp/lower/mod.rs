//! From resolved expressions to linear terms and elements.

mod certainty;
mod definitions;
mod kernel;
mod merge;
mod split;
mod structure;
mod table;
pub mod terms;
mod windows;

pub use certainty::Bound;
pub use kernel::Kernel;

use super::names::Names;
use super::syntax::{self, Declaration, Model, Relation, Row, StatementKind};
use crate::lift::Knowledge;
use crate::rust::float_literal;
use proc_macro2::Span;
use split::Splitter;
use syn::{Expr, Ident, Pat, Stmt, parse_quote};
use table::{Instance, Table};

pub struct Lowered {
    pub objective: Vec<Term>,
    pub steps: Vec<Step>,
}

/// A literal times some constants from a table.
#[derive(Clone)]
pub struct Weight {
    pub literal: f64,
    pub factors: Vec<Ident>,
}

/// A part of a sum. Its expressions are constant, except in a kernel.
pub struct Term {
    pub kind: TermKind,
    pub span: Span,
    /// True only if it is a single number.
    pub is_scalar: bool,
}

pub enum TermKind {
    Constant(Weight, Expr),
    /// A handle, and its text.
    Linear(Weight, Expr, String),
    Element(Weight, Box<Kernel>),
    /// A variant of `inlp_core::model::Map`, with its constant.
    Mapped(Weight, &'static str, Expr, Vec<Term>),
    /// One number of a sum, by its index.
    Picked(Weight, Expr, Vec<Term>),
    Array(Weight, Vec<Vec<Term>>),
    Loop(Box<Pat>, Expr, Vec<Term>),
    Branch(Expr, [Vec<Term>; 2]),
    Block(Vec<Stmt>, Vec<Term>),
    /// A `let` that adds nothing, but may fail.
    Unused(Box<Kernel>),
}

/// Something after `s.t.`
pub enum Step {
    Row {
        terms: Vec<Term>,
        limits: Limits,
        text: String,
        span: Span,
    },
    Labelled(Ident, Vec<Step>),
    Loop(Box<Pat>, Box<Expr>, Vec<Step>),
    Branch(Box<Expr>, [Vec<Step>; 2]),
    /// A constant `let`, and whether it changes another.
    Let(Box<syn::Local>, bool),
    Unused(Box<Kernel>),
}

pub enum Limits {
    /// Against a constant.
    Relation(Relation, Box<Expr>),
    /// The lower and the upper.
    Range(Box<[Expr; 2]>),
}

impl Term {
    pub fn has_element(&self) -> bool {
        match &self.kind {
            TermKind::Constant(..) | TermKind::Linear(..) | TermKind::Unused(_) => false,
            TermKind::Element(..) => true,
            TermKind::Mapped(.., terms)
            | TermKind::Picked(.., terms)
            | TermKind::Loop(.., terms)
            | TermKind::Block(_, terms) => terms.iter().any(Self::has_element),
            TermKind::Array(_, sums) => sums.iter().flatten().any(Self::has_element),
            TermKind::Branch(_, sums) => sums.iter().flatten().any(Self::has_element),
        }
    }
}

impl Step {
    /// Whether a sweep needs it.
    pub fn has_element(&self) -> bool {
        match self {
            Self::Row { terms, .. } => terms.iter().any(Term::has_element),
            Self::Labelled(_, steps) | Self::Loop(.., steps) => steps.iter().any(Self::has_element),
            Self::Branch(_, branches) => branches.iter().flatten().any(Self::has_element),
            Self::Let(_, changes_state) => *changes_state,
            Self::Unused(_) => false,
        }
    }
}

pub fn model(model: &Model, names: &mut Names) -> syn::Result<Lowered> {
    let mut splitter = Splitter::new(names);
    for declaration in &model.declarations {
        if let Declaration::Let(locals) = declaration {
            locals.iter().for_each(|local| _ = splitter.define(local));
        }
    }
    let objective = splitter.side(&model.objective.expr);
    let (objective, mut steps) = (splitter.split(&objective, &split::UNIT), splitter.steps(&model.statements));
    steps.extend(splitter.close_scope(0).into_iter().map(|kernel| Step::Unused(Box::new(kernel))));
    splitter.error.map_or(Ok(Lowered { objective, steps }), Err)
}

impl Splitter<'_> {
    fn steps(&mut self, statements: &[syntax::Statement]) -> Vec<Step> {
        fn row_of(statement: &syntax::Statement) -> Option<&Row> {
            if let (None, StatementKind::Row(row)) = (&statement.label, &statement.kind) { Some(row) } else { None }
        }
        let is_plain = |statement: &syntax::Statement| {
            row_of(statement).is_some_and(|row| !row.sides.iter().any(|side| self.names.reads_state(side)))
        };
        let runs: Vec<_> = statements.chunk_by(|a, b| is_plain(a) && is_plain(b)).collect();
        let (mut steps, first) = (Vec::new(), self.definitions.len());
        for run in runs {
            if let [statement] = run {
                let own = self.statement(&statement.kind);
                match &statement.label {
                    Some(label) => steps.push(Step::Labelled(label.clone(), own)),
                    None => steps.extend(own),
                }
            } else {
                let rows: Vec<_> =
                    run.iter().filter_map(row_of).map(|row| (row, Instance::new(&sides_as_one(row)))).collect();
                for similar in rows.chunk_by(|(a, one), (b, other)| a.relation == b.relation && one.key == other.key) {
                    steps.extend(self.similar_rows(similar));
                }
            }
        }
        steps.extend(self.close_scope(first).into_iter().map(|kernel| Step::Unused(Box::new(kernel))));
        steps
    }

    fn statement(&mut self, kind: &StatementKind) -> Vec<Step> {
        match kind {
            StatementKind::Row(row) => self.row(row),
            StatementKind::For { pattern, iterator, body } => {
                vec![Step::Loop(pattern.clone(), iterator.clone(), self.deeper(|splitter| splitter.steps(body)))]
            }
            StatementKind::If { condition, then, otherwise } => {
                vec![Step::Branch(
                    condition.clone(),
                    [then, otherwise].map(|rows| self.deeper(|splitter| splitter.steps(rows))),
                )]
            }
            StatementKind::Let(locals) => {
                let constants: Vec<_> = locals.iter().filter(|local| !self.define(local)).collect();
                let changes_state =
                    |local: &syn::Local| local.init.iter().any(|init| self.names.changes_state(&init.expr));
                constants.into_iter().map(|local| Step::Let(Box::new(local.clone()), changes_state(local))).collect()
            }
        }
    }

    /// Rows of one shape share their code, unless they are so long that the terms of each had better.
    fn similar_rows(&mut self, rows: &[(&Row, Instance)]) -> Vec<Step> {
        let (first, instance) = &rows[0];
        let terms: usize = first.sides.iter().map(|side| self.terms(side).len()).sum();
        if rows.len() < instance.least_count() || terms > 3 * rows.len() || !instance.is_small() {
            return rows.iter().flat_map(|(row, _)| self.row(row)).collect();
        }
        let (instances, texts): (Vec<_>, _) = rows.iter().map(|(row, instance)| (instance, row.text.clone())).unzip();
        let Table { iterator, pattern, template } = table::table(sides_as_one(first), &instances, texts, self.names);
        let Expr::Array(sides) = template else { unreachable!("a table keeps the shape of its template") };
        let row = Row { sides: sides.elems.into_iter().collect(), text: String::new(), ..**first };
        vec![Step::Loop(pattern.into(), iterator.into(), self.row(&row))]
    }

    fn row(&mut self, row: &Row) -> Vec<Step> {
        let step = |terms, limits| Step::Row { terms, limits, text: row.text.clone(), span: row.span };
        let sides: Vec<_> = row.sides.iter().map(|side| self.side(side)).collect();
        let comparisons = match (&sides[..], row.relation) {
            ([lower, middle, upper], Relation::AtMost) | ([upper, middle, lower], _) => {
                if !self.names.varies(lower) && !self.names.varies(upper) {
                    let limits = Limits::Range(Box::new([lower.clone(), upper.clone()]));
                    return vec![step(self.sum(self.terms(middle)), limits)];
                }
                vec![(middle, Relation::AtLeast, lower), (middle, Relation::AtMost, upper)]
            }
            (sides, relation) => vec![(&sides[0], relation, &sides[1])],
        };
        let compare = |(left, relation, right): (&Expr, _, &Expr)| {
            let (mut terms, mut limit) = (self.terms(left), right.clone());
            if self.names.varies(right) {
                terms.extend(self.terms(right).into_iter().map(|(weight, term)| (-weight, term)));
                limit = float_literal(0.0, row.span);
            }
            step(self.sum(terms), Limits::Relation(relation, Box::new(limit)))
        };
        comparisons.into_iter().map(compare).collect()
    }
}

fn sides_as_one(row: &Row) -> Expr {
    let mut array: syn::ExprArray = parse_quote!([]);
    array.elems.extend(row.sides.iter().cloned());
    Expr::Array(array)
}
