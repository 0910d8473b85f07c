//! From resolved expressions to linear terms and elements.

mod footprint;
mod kernel;
mod merge;
mod split;
mod table;
pub mod terms;

pub use footprint::Use;
pub use kernel::{Access, Kernel};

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
}

/// Something after `s.t.`
pub enum Step {
    Row { terms: Vec<Term>, limits: Limits, text: String, span: Span },
    Labelled(Ident, Vec<Step>),
    Loop(Box<Pat>, Box<Expr>, Vec<Step>),
    Branch(Box<Expr>, [Vec<Step>; 2]),
    Let(Box<syn::Local>),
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
            TermKind::Constant(..) | TermKind::Linear(..) => false,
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
            Self::Let(_) => false,
        }
    }
}

pub fn model(model: &Model, names: &mut Names) -> Lowered {
    let mut splitter = Splitter::new(names);
    for declaration in &model.declarations {
        if let Declaration::Let(locals) = declaration {
            locals.iter().for_each(|local| _ = splitter.define(local));
        }
    }
    let objective = splitter.sum(terms::flatten(&model.objective.expr));
    Lowered { objective, steps: splitter.steps(&model.statements) }
}

impl Splitter<'_> {
    fn steps(&mut self, statements: &[syntax::Statement]) -> Vec<Step> {
        fn plain_row(statement: &syntax::Statement) -> Option<&Row> {
            if let (None, StatementKind::Row(row)) = (&statement.label, &statement.kind) { Some(row) } else { None }
        }
        let mut steps = Vec::new();
        for run in statements.chunk_by(|a, b| plain_row(a).zip(plain_row(b)).is_some()) {
            if let [statement] = run {
                let own = self.statement(&statement.kind);
                match &statement.label {
                    Some(label) => steps.push(Step::Labelled(label.clone(), own)),
                    None => steps.extend(own),
                }
            } else {
                let rows: Vec<_> =
                    run.iter().filter_map(plain_row).map(|row| (row, Instance::new(&sides_as_one(row)))).collect();
                for similar in rows.chunk_by(|(a, one), (b, other)| a.relation == b.relation && one.key == other.key) {
                    steps.extend(self.similar_rows(similar));
                }
            }
        }
        steps
    }

    fn statement(&mut self, kind: &StatementKind) -> Vec<Step> {
        match kind {
            StatementKind::Row(row) => self.row(row),
            StatementKind::For { pattern, iterator, body } => {
                vec![Step::Loop(pattern.clone(), iterator.clone(), self.steps(body))]
            }
            StatementKind::If { condition, then, otherwise } => {
                vec![Step::Branch(condition.clone(), [self.steps(then), self.steps(otherwise)])]
            }
            StatementKind::Let(locals) => locals
                .iter()
                .filter(|local| !self.define(local))
                .map(|local| Step::Let(Box::new(local.clone())))
                .collect(),
        }
    }

    /// Rows of one shape share their code, unless they are so long that the terms of each had better.
    fn similar_rows(&mut self, rows: &[(&Row, Instance)]) -> Vec<Step> {
        let (first, instance) = &rows[0];
        let terms: usize = first.sides.iter().map(|side| terms::flatten(side).len()).sum();
        if rows.len() < 2 || terms > 3 * rows.len() || !instance.is_small() {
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
        let comparisons = match (&row.sides[..], row.relation) {
            ([lower, middle, upper], Relation::AtMost) | ([upper, middle, lower], _) => {
                if !self.names.varies(lower) && !self.names.varies(upper) {
                    let limits = Limits::Range(Box::new([lower.clone(), upper.clone()]));
                    return vec![step(self.sum(terms::flatten(middle)), limits)];
                }
                vec![(middle, Relation::AtLeast, lower), (middle, Relation::AtMost, upper)]
            }
            (sides, relation) => vec![(&sides[0], relation, &sides[1])],
        };
        let compare = |(left, relation, right): (&Expr, _, &Expr)| {
            let (mut terms, mut limit) = (terms::flatten(left), right.clone());
            if self.names.varies(right) {
                terms.extend(terms::flatten(right).into_iter().map(|(weight, term)| (-weight, term)));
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
