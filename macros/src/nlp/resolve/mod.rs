//! Decides what each name of a model stands for, and refuses what has no meaning.

mod bindings;
mod closures;
mod expressions;
mod iterators;
mod mutation;
mod normalise;
mod squares;
mod validate;

use super::names::{Names, original};
use super::shape::Shape;
use super::syntax::{Declaration, Model, Relation, Row, Statement, StatementKind, Variable};
use crate::lift::Knowledge;
use crate::rust::{self, bare, float_value};
use bindings::{Binding, Resolver};
use std::collections::HashSet;
use syn::ext::IdentExt;
use syn::visit_mut::VisitMut;
use syn::{Error, Expr, Ident, Local, Result};

pub fn model(model: &mut Model) -> Result<Names> {
    refuse_repeats(model)?;
    let mut resolver = Resolver::default();
    for declaration in &mut model.declarations {
        match declaration {
            Declaration::Variable(variable) => resolver.variable(variable)?,
            Declaration::Let(locals) => resolver.checked_let(locals)?,
        }
    }
    resolver.checked(&mut model.objective.expr)?;
    resolver.statements(&mut model.statements)?;
    if let Some(Variable { name, .. }) = model.variables().find(|variable| !resolver.used.contains(&variable.handle)) {
        let message = format!("the variable `{name}` is never used, so nothing decides its value; use it or remove it");
        return Err(Error::new(name.span(), message));
    }
    Ok(resolver.names)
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
    fn checked(&mut self, expr: &mut Expr) -> Result<()> {
        normalise::Normalise.visit_expr_mut(expr);
        self.visit_expr_mut(expr);
        validate::expression(expr, &self.names)
    }

    /// Resolves an expression that may not depend on a variable.
    fn constant(&mut self, expr: &mut Expr, what: &str, advice: &str) -> Result<()> {
        normalise::Normalise.visit_expr_mut(expr);
        self.visit_expr_mut(expr);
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
            normalise::Normalise.visit_local_mut(&mut local);
            if self.define_closure(&local) {
                continue;
            }
            local.init.iter_mut().try_for_each(|init| self.checked(&mut init.expr))?;
            locals.extend(self.bind_local(local, false));
        }
        Ok(())
    }

    fn variable(&mut self, variable: &mut Variable) -> Result<()> {
        let shape = variable.ty.as_ref().map_or(Ok(Shape::Unknown), Shape::of)?;
        self.constant(&mut variable.start, "a start", "compute it from constants")?;
        let (name, handle) = self.names.fresh_window(&variable.name, shape.clone());
        self.push(&variable.name, Binding::Renamed(name));
        variable.handle = handle;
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
                    self.bind_constants(pattern, false);
                    self.statements(body)?;
                    self.leave(inner);
                }
                StatementKind::If { condition, then, otherwise } => {
                    let advice = "the rows are fixed before the solve, so put the `if` inside one side of a row";
                    self.constant(condition, "a condition around rows", advice)?;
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
        row.sides.iter_mut().try_for_each(|side| self.checked(side))?;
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
