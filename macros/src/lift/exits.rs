//! Lifts the constants that leave a varying closure or loop by `return` or `break`.

use super::Lifter;
use crate::rust;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Lifetime};

/// Lifts the values of the exits that lead to one place.
pub struct Exits<'a> {
    lifter: &'a Lifter<'a>,
    target: Target,
}

enum Target {
    Closure,
    /// Its label, and whether a `break` with none still leads to it.
    Loop(Option<Lifetime>, bool),
}

impl Lifter<'_> {
    /// Lifts the values that are returned from what `visit` visits.
    pub fn lift_returns(&self, visit: impl FnOnce(&mut Exits<'_>)) {
        visit(&mut Exits { lifter: self, target: Target::Closure });
    }

    /// Lifts the values that a loop or a labelled block is left with.
    pub(super) fn lift_breaks(&self, expr: &mut Expr) {
        let (label, body, is_loop) = match expr {
            Expr::Loop(repeat) => (&repeat.label, &mut repeat.body, true),
            Expr::Block(block) if block.label.is_some() => (&block.label, &mut block.block, false),
            _ => return,
        };
        let target = Target::Loop(label.as_ref().map(|label| label.name.clone()), is_loop);
        Exits { lifter: self, target }.visit_block_mut(body);
    }
}

impl VisitMut for Exits<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match (&mut *expr, &self.target) {
            (Expr::Closure(_), _) => {}
            (Expr::Return(syn::ExprReturn { expr: Some(value), .. }), Target::Closure) => self.lifter.lift_value(value),
            (Expr::Break(syn::ExprBreak { expr: Some(value), label, .. }), Target::Loop(own, is_innermost))
                if label
                    .as_ref()
                    .map_or(*is_innermost, |label| Some(&label.ident) == own.as_ref().map(|own| &own.ident)) =>
            {
                self.lifter.lift_value(value);
                // syn reads `break 'label ::path` as the start of a labelled loop.
                **value = rust::parenthesised(rust::take(value));
            }
            (Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_), Target::Loop(own, true)) => {
                Exits { lifter: self.lifter, target: Target::Loop(own.clone(), false) }.visit_expr_mut(expr);
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    rust::visit_only_expressions!();
}
