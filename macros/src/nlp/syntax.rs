//! A model as it is written.

use proc_macro2::Span;
use syn::{Attribute, Expr, Generics, Ident, Local, Pat, Type, Visibility};

pub struct Model {
    /// `None` makes the model an expression.
    pub header: Option<Header>,
    pub params: Vec<Param>,
    pub declarations: Vec<Declaration>,
    pub objective: Objective,
    pub statements: Vec<Statement>,
}

/// The `model` line.
pub struct Header {
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Ident,
    pub generics: Generics,
}

pub struct Param {
    pub attributes: Vec<Attribute>,
    pub name: Ident,
    pub ty: Type,
}

/// What comes before the objective.
#[derive(Clone)]
pub enum Declaration {
    Variable(Box<Variable>),
    Let(Vec<Local>),
    /// It follows the `let` that it publishes.
    Output(Box<Output>),
}

/// What `pub` adds to a `let`.
#[derive(Clone)]
pub struct Output {
    pub attributes: Vec<Attribute>,
    pub name: Ident,
    pub ty: Type,
    /// The name, until it is resolved.
    pub value: Expr,
}

#[derive(Clone)]
pub struct Variable {
    pub attributes: Vec<Attribute>,
    pub name: Ident,
    /// `None` where it has the type of its start.
    pub ty: Option<Type>,
    pub start: Expr,
    /// The lower and the upper.
    pub bounds: [Option<Expr>; 2],
    /// Whether it has no `var` line.
    pub is_implicit: bool,
    /// Whether generated code may bind its name, so that the compiler suggests it for a misspelling.
    pub is_suggested: bool,
    /// What generated code calls its `VariableRef`, once names are resolved.
    pub handle: Ident,
}

pub struct Objective {
    pub maximises: bool,
    pub expr: Expr,
    pub text: String,
}

/// Something after `s.t.`
#[derive(Clone)]
pub struct Statement {
    pub label: Option<Ident>,
    pub kind: StatementKind,
}

#[derive(Clone)]
pub enum StatementKind {
    Row(Row),
    For {
        label: Option<syn::Label>,
        pattern: Box<Pat>,
        iterator: Box<Expr>,
        body: Vec<Statement>,
    },
    If {
        condition: Box<Expr>,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
    Match {
        value: Box<Expr>,
        arms: Vec<Arm<Statement>>,
    },
    /// `continue` or `break`.
    Jump(Box<Expr>),
    /// One `let`, which resolving may split or remove.
    Let(Vec<Local>),
}

/// An arm of a `match` among rows.
#[derive(Clone)]
pub struct Arm<T> {
    pub pattern: Pat,
    pub guard: Option<Expr>,
    pub body: Vec<T>,
}

#[derive(Clone)]
pub struct Row {
    /// Two, or three for a range.
    pub sides: Vec<Expr>,
    /// Between each side and the next.
    pub relation: Relation,
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    AtMost,
    AtLeast,
}

fn each_in_lets(locals: &mut [Local], visit: &mut dyn FnMut(&mut Expr)) {
    for init in locals.iter_mut().flat_map(|local| &mut local.init) {
        visit(&mut init.expr);
        init.diverge.iter_mut().for_each(|(_, otherwise)| visit(otherwise));
    }
}

fn each_in_statements(statements: &mut [Statement], visit: &mut dyn FnMut(&mut Expr)) {
    for statement in statements {
        match &mut statement.kind {
            StatementKind::Row(row) => row.sides.iter_mut().for_each(&mut *visit),
            StatementKind::Let(locals) => each_in_lets(locals, visit),
            StatementKind::For { iterator, body, .. } => {
                visit(iterator);
                each_in_statements(body, visit);
            }
            StatementKind::If { condition, then, otherwise } => {
                visit(condition);
                [then, otherwise].into_iter().for_each(|body| each_in_statements(body, visit));
            }
            StatementKind::Match { value, arms } => {
                visit(value);
                for arm in arms {
                    arm.guard.iter_mut().for_each(&mut *visit);
                    each_in_statements(&mut arm.body, visit);
                }
            }
            StatementKind::Jump(_) => {}
        }
    }
}

impl Model {
    /// Visits every outermost expression, in the order of the text.
    pub fn each_expression(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        for declaration in &mut self.declarations {
            match declaration {
                Declaration::Variable(variable) => {
                    visit(&mut variable.start);
                    variable.bounds.iter_mut().flatten().for_each(&mut *visit);
                }
                Declaration::Let(locals) => each_in_lets(locals, visit),
                Declaration::Output(_) => {}
            }
        }
        visit(&mut self.objective.expr);
        each_in_statements(&mut self.statements, visit);
    }

    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.declarations.iter().filter_map(|declaration| match declaration {
            Declaration::Variable(variable) => Some(&**variable),
            _ => None,
        })
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Output> {
        self.declarations.iter().filter_map(|declaration| match declaration {
            Declaration::Output(output) => Some(&**output),
            _ => None,
        })
    }
}
