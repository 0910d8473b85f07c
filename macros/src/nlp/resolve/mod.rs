//! Decides what each name of a model stands for, and refuses what has no meaning.

mod bindings;
mod closures;
mod expressions;
mod hazards;
mod iterators;
mod mistakes;
mod normalise;
mod validate;

use super::names::{Names, original};
use super::shape::Shape;
use super::syntax::{Declaration, Model, Relation, Row, Statement, StatementKind, Variable};
use crate::lift::Knowledge;
use crate::rust::{self, bare, float_value};
pub use bindings::discard;
use bindings::{Binding, Holds, Resolver};
use hazards::Hazards;
use std::collections::HashSet;
use syn::ext::IdentExt;
use syn::visit_mut::VisitMut;
use syn::{Error, Expr, Ident, Local, Result};

pub fn model(model: &mut Model) -> Result<Names> {
    refuse_repeats(model)?;
    normalise::model(model);
    let written = (model.declarations.clone(), model.objective.expr.clone(), model.statements.clone());
    let mut resolver = Resolver::default().resolve(model)?;
    let mut unused = resolver.unused(model);
    if unused.iter().any(|name| resolver.free.contains(name)) {
        // A macro declares the variable and its caller names it. That has no other meaning.
        (model.declarations, model.objective.expr, model.statements) = written;
        resolver = Resolver { unhygienic: unused, ..Resolver::default() }.resolve(model)?;
        unused = resolver.unused(model);
    }
    unused.first().map_or(Ok(resolver.names), |name| Err(mistakes::unused(name, &resolver.free)))
}

fn refuse_repeats(model: &Model) -> Result<()> {
    fn refuse(name: &Ident, what: &str) -> Result<()> {
        Err(Error::new(name.span(), format!("{what}`{name}` is declared twice; give one of them another name")))
    }
    fn labels(statements: &[Statement], seen: &mut HashSet<Ident>) -> Result<()> {
        statements.iter().try_for_each(|statement| {
            statement
                .label
                .iter()
                .try_for_each(|label| if seen.insert(label.unraw()) { Ok(()) } else { refuse(label, "the label ") })?;
            match &statement.kind {
                StatementKind::For { body, .. } => labels(body, seen),
                StatementKind::If { then, otherwise, .. } => labels(then, seen).and_then(|()| labels(otherwise, seen)),
                _ => Ok(()),
            }
        })
    }
    let (mut declared, mut lets) = (HashSet::new(), HashSet::new());
    model
        .params
        .iter()
        .try_for_each(|param| if declared.insert(param.name.unraw()) { Ok(()) } else { refuse(&param.name, "") })?;
    for declaration in &model.declarations {
        match declaration {
            Declaration::Variable(variable) if variable.is_implicit => _ = declared.insert(variable.name.unraw()),
            Declaration::Variable(variable)
                if declared.insert(variable.name.unraw()) && !lets.contains(&variable.name) => {}
            Declaration::Variable(variable) => refuse(&variable.name, "")?,
            // As in Rust, one `let` may shadow another.
            Declaration::Let(locals) => {
                locals.iter().flat_map(|local| rust::bound_names(&local.pat)).try_for_each(|name| {
                    lets.insert(name.clone());
                    if declared.contains(&name.unraw()) { refuse(&name, "") } else { Ok(()) }
                })?
            }
        }
    }
    labels(&model.statements, &mut HashSet::new())
}

impl Resolver {
    fn resolve(mut self, model: &mut Model) -> Result<Self> {
        self.hazards = Hazards::of(model);
        self.reached.push(self.hazards.shared.clone());
        for declaration in &mut model.declarations {
            match declaration {
                Declaration::Variable(variable) => self.variable(variable)?,
                Declaration::Let(locals) => self.checked_let(locals)?,
            }
        }
        self.side(&mut model.objective.expr)?;
        self.statements(&mut model.statements)?;
        Ok(self)
    }

    fn unused(&self, model: &Model) -> Vec<Ident> {
        let unused = model.variables().filter(|variable| !self.used.contains(&variable.handle));
        unused.map(|variable| variable.name.clone()).collect()
    }

    fn resolved(&mut self, expr: &mut Expr) -> Result<()> {
        // Only the model's own `let`s can be shared between terms.
        let shared = std::mem::take(&mut self.reached);
        self.visit_expr_mut(expr);
        self.reached = shared;
        self.error.take().map_or(Ok(()), Err)
    }

    fn checked(&mut self, expr: &mut Expr) -> Result<()> {
        self.resolved(expr)?;
        validate::expression(expr, &self.names)
    }

    fn side(&mut self, expr: &mut Expr) -> Result<()> {
        self.checked(expr)?;
        mistakes::needs_value(expr)
    }

    /// Resolves an expression that may not depend on a variable.
    fn constant(&mut self, expr: &mut Expr, what: &str, advice: &str) -> Result<()> {
        self.resolved(expr)?;
        let mut culprit = None;
        if rust::mentions(expr, |name| self.names.name_varies(name) && culprit.replace(name.clone()).is_none()) {
            let name = self.names.dependence(expr).or(culprit).expect("a name was found");
            let message =
                format!("{what} cannot depend on a variable, as `{}` does; {advice}", original(&name.to_string()));
            return Err(Error::new(name.span(), message));
        }
        validate::expression(expr, &self.names)
    }

    fn checked_let(&mut self, locals: &mut Vec<Local>) -> Result<()> {
        for mut local in std::mem::take(locals) {
            if self.define_closure(&local) {
                continue;
            }
            local.init.iter_mut().try_for_each(|init| self.checked(&mut init.expr))?;
            locals.extend(self.bind_local(local, false));
        }
        self.error.take().map_or(Ok(()), Err)
    }

    fn variable(&mut self, variable: &mut Variable) -> Result<()> {
        let shape = variable.ty.as_ref().map_or(Ok(Shape::Unknown), Shape::of)?;
        self.constant(&mut variable.start, "a start", "compute it from constants")?;
        let (name, handle) = self.names.fresh_window(&variable.name, shape.clone());
        self.push(&variable.name, Binding::Renamed(name));
        (variable.handle, variable.is_suggested) = (handle, !self.captures(&variable.name));
        for bound in variable.bounds.iter_mut().flatten() {
            self.constant(bound, "a bound", "write it as a row, after `s.t.`")?;
            validate::bound(bound, &shape)?;
        }
        match &variable.bounds {
            [Some(lower), Some(upper)] => refuse_crossed(lower, upper, "bound"),
            _ => Ok(()),
        }
    }

    fn statements(&mut self, statements: &mut [Statement]) -> Result<()> {
        let scope = self.scope();
        for statement in statements {
            let inner = self.scope();
            match &mut statement.kind {
                StatementKind::Row(row) => self.row(row)?,
                StatementKind::Let(locals) => self.checked_let(locals)?,
                StatementKind::For { pattern, iterator, body } => {
                    let advice =
                        "the rows are fixed before the solve, so loop over indices, as in `for k in 0..x.len()`";
                    self.constant(iterator, "the range of a loop", advice)?;
                    self.bind(pattern, Holds::default());
                    self.statements(body)?;
                    self.leave(inner);
                }
                StatementKind::If { condition, then, otherwise } => {
                    let advice = "the rows are fixed before the solve, so put the `if` inside one side of a row";
                    self.is_among_rows = true;
                    self.constant(condition, "a condition around rows", advice)?;
                    self.is_among_rows = false;
                    self.statements(then)?;
                    self.leave(inner);
                    self.statements(otherwise)?;
                }
            }
        }
        self.leave(scope);
        Ok(())
    }

    fn row(&mut self, row: &mut Row) -> Result<()> {
        row.sides.iter_mut().try_for_each(|side| self.side(side))?;
        mistakes::false_in_literals(row)?;
        match (&row.sides[..], row.relation) {
            ([lower, _, upper], Relation::AtMost) | ([upper, _, lower], Relation::AtLeast)
                if !self.names.varies(lower) =>
            {
                refuse_crossed(lower, upper, "limit")
            }
            _ => Ok(()),
        }
    }
}

/// Refuses literal ends that leave nothing between them.
fn refuse_crossed(lower: &Expr, upper: &Expr, end: &str) -> Result<()> {
    match (bare(lower), bare(upper)) {
        (Expr::Array(lower), Expr::Array(upper)) => {
            lower.elems.iter().zip(&upper.elems).try_for_each(|(lower, upper)| refuse_crossed(lower, upper, end))
        }
        (Expr::Array(lower), _) => lower.elems.iter().try_for_each(|lower| refuse_crossed(lower, upper, end)),
        (_, Expr::Array(upper)) => upper.elems.iter().try_for_each(|upper| refuse_crossed(lower, upper, end)),
        _ => match (float_value(lower), float_value(upper)) {
            (Some(low), Some(high)) if low > high => Err(Error::new_spanned(
                lower,
                format!("the lower {end} {low} is above the upper {end} {high}; swap them"),
            )),
            _ => Ok(()),
        },
    }
}
