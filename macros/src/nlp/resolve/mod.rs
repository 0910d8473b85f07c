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
use super::shape::{Shape, has_dynamic_matrix};
use super::syntax::{Declaration, Model, Relation, Row, Statement, StatementKind, Variable};
use crate::lift::Knowledge;
use crate::rust::{self, bare, float_value};
pub use bindings::discard;
use bindings::{Binding, Holds, Resolver};
use hazards::Hazards;
use std::collections::HashSet;
use syn::ext::IdentExt;
use syn::visit_mut::VisitMut;
use syn::{Error, Expr, Ident, Local, Pat, Result};

const CHOICE: &str = "the rows are fixed before the solve, so put the `if` inside one side of a row";

pub fn model(model: &mut Model) -> Result<Names> {
    refuse_repeats(model)?;
    normalise::model(model);
    let mut outcome = Ok(());
    model.each_expression(&mut |expr| outcome = outcome.clone().and_then(|()| mistakes::early_exit(expr)));
    outcome?;
    let written = (model.declarations.clone(), model.objective.expr.clone(), model.statements.clone());
    let mut resolver = Resolver::default().resolve(model)?;
    let mut unused = resolver.unused(model);
    if unused.iter().any(|name| resolver.free.contains(name)) {
        // A macro declares the variable and its caller names it. That has no other meaning.
        (model.declarations, model.objective.expr, model.statements) = written;
        resolver = Resolver { unhygienic: unused, ..Resolver::default() }.resolve(model)?;
        unused = resolver.unused(model);
    }
    if let Some(name) = &resolver.unsettled {
        let message =
            format!("a procedural macro and its caller both write `{name}`, which may be one name or two; rename one");
        return Err(Error::new(name.span(), message));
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
                StatementKind::Match { arms, .. } => arms.iter().try_for_each(|arm| labels(&arm.body, seen)),
                _ => Ok(()),
            }
        })
    }
    let (mut declared, mut lets, mut outputs) = (HashSet::new(), HashSet::new(), HashSet::new());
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
            Declaration::Output(output) if outputs.insert(output.name.unraw()) => {}
            Declaration::Output(output) => refuse(&output.name, "the output ")?,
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
        self.names.in_doubt.clone_from(&self.hazards.in_doubt);
        self.reached.push(self.hazards.shared.clone());
        for declaration in &mut model.declarations {
            match declaration {
                Declaration::Variable(variable) => self.variable(variable)?,
                Declaration::Let(locals) => self.checked_let(locals)?,
                Declaration::Output(output) => self.checked(&mut output.value)?,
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
        self.require_constant(expr, what, advice)
    }

    fn require_constant(&self, expr: &Expr, what: &str, advice: &str) -> Result<()> {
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
            let is_refutable = local.init.iter().any(|init| init.diverge.is_some());
            if let Some(syn::LocalInit { expr, diverge: Some((_, otherwise)), .. }) = &mut local.init {
                self.require_constant(expr, "a `let` with an `else`", CHOICE)?;
                self.constant(otherwise, "the `else` of a `let`", CHOICE)?;
            }
            self.is_among_rows = is_refutable;
            locals.extend(self.bind_local(local, false));
            self.is_among_rows = false;
        }
        self.error.take().map_or(Ok(()), Err)
    }

    fn variable(&mut self, variable: &mut Variable) -> Result<()> {
        let shape = variable.ty.as_ref().map_or(Ok(Shape::Unknown), Shape::of)?;
        self.constant(&mut variable.start, "a start", "compute it from constants")?;
        self.names.has_named_types |= !variable.is_implicit && !shape.is_flat();
        self.names.has_dynamic_matrices |= variable.ty.as_ref().is_some_and(has_dynamic_matrix);
        let (name, handle) = self.names.fresh_reference(&variable.name, shape.clone());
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
                StatementKind::For { pattern, iterator, body, .. } => {
                    let lets = self.loop_head(pattern, iterator)?;
                    body.splice(
                        ..0,
                        lets.into_iter().map(|local| Statement { label: None, kind: StatementKind::Let(vec![local]) }),
                    );
                    self.statements(body)?;
                    self.leave(inner);
                }
                StatementKind::If { condition, then, otherwise } => {
                    self.is_among_rows = true;
                    self.constant(condition, "a condition around rows", CHOICE)?;
                    self.is_among_rows = false;
                    self.statements(then)?;
                    self.leave(inner);
                    self.statements(otherwise)?;
                }
                StatementKind::Match { value, arms } => {
                    self.constant(value, "a `match` around rows", CHOICE)?;
                    for arm in arms {
                        self.is_among_rows = true;
                        self.bind(&mut arm.pattern, Holds { is_refutable: true, ..Holds::default() });
                        arm.guard
                            .iter_mut()
                            .try_for_each(|guard| self.constant(guard, "a condition around rows", CHOICE))?;
                        self.is_among_rows = false;
                        self.statements(&mut arm.body)?;
                        self.leave(inner);
                    }
                }
                StatementKind::Jump(jump) => self.constant(jump, "a jump", CHOICE)?,
            }
        }
        self.leave(scope);
        Ok(())
    }

    /// Resolves a loop of rows up to its body, and returns the `let`s that are to begin that.
    fn loop_head(&mut self, pattern: &mut Pat, iterator: &mut Expr) -> Result<Vec<Local>> {
        self.spell_out_closures(iterator);
        let written = iterator.clone();
        self.resolved(iterator)?;
        let items = self.over_handles(iterator, &written);
        if let Some((handles, lets)) =
            items.and_then(|(handles, item)| Some((handles, self.bind_items(pattern, item)?)))
        {
            *iterator = handles;
            return validate::expression(iterator, &self.names).map(|()| lets);
        }
        let advice = "the rows are fixed before the solve, so loop over the variable itself or over indices, as in `for k in 0..x.len()`";
        self.require_constant(iterator, "the range of a loop", advice).map(|()| Vec::new())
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
