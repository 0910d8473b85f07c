//! Gives expressions one spelling and a bounded depth, before anything else walks them.

use crate::library::PlainClosures;
use crate::nlp::sums;
use crate::nlp::syntax::{Declaration, Model, Statement, StatementKind};
use crate::rust::{self, Demand, Node, OwnCounts, bare, is_float_method, parenthesised, take};
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, ExprCall, ExprMethodCall};

pub fn model(model: &mut Model) {
    let mut counts = OwnCounts::default();
    model.each_expression(&mut |expr| {
        Normalise.visit_expr_mut(expr);
        counts.note_lists(expr);
    });
    mark_counts(&mut model.statements, &mut counts);
    counts.mark(&mut model.objective.expr, Demand::Float);
    for declaration in model.declarations.iter_mut().rev() {
        let Declaration::Let(locals) = declaration else { continue };
        locals.iter_mut().for_each(|local| counts.visit_local_mut(local));
    }
}

fn mark_counts(statements: &mut [Statement], counts: &mut OwnCounts) {
    let scoped = |counts: &mut OwnCounts, head: Node<'_>, body: &mut [Statement]| {
        let lets = body
            .iter()
            .flat_map(|statement| if let StatementKind::Let(lets) = &statement.kind { &lets[..] } else { &[] });
        let names =
            lets.flat_map(|local| rust::bound_names(&local.pat)).chain(rust::names_bound_within(head)).collect();
        counts.scoped(names, |counts| mark_counts(body, counts));
    };
    for statement in statements.iter_mut().rev() {
        match &mut statement.kind {
            StatementKind::Row(row) => row.sides.iter_mut().for_each(|side| counts.mark(side, Demand::Float)),
            StatementKind::Let(locals) => locals.iter_mut().for_each(|local| counts.visit_local_mut(local)),
            StatementKind::For { pattern, body, .. } => scoped(counts, Node::Pattern(pattern), body),
            StatementKind::If { condition, then, otherwise } => {
                [then, otherwise].into_iter().for_each(|body| scoped(counts, Node::Expr(condition), body));
            }
            StatementKind::Match { arms, .. } => {
                arms.iter_mut().for_each(|arm| scoped(counts, Node::Pattern(&arm.pattern), &mut arm.body));
            }
            StatementKind::Jump(_) => {}
        }
    }
}

struct Normalise;

impl VisitMut for Normalise {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        // A fragment from `macro_rules!` has invisible brackets, which the compiler would not honour in the output.
        while let Expr::Group(group) = expr {
            let inner = take(&mut group.expr);
            let is_atom =
                matches!(inner, Expr::Path(_) | Expr::Lit(_) | Expr::Closure(_) | Expr::Group(_) | Expr::Index(_));
            *expr = if is_atom { inner } else { parenthesised(inner) };
        }
        shorten_sum(expr);
        if let Expr::Call(call) = expr {
            PlainClosures::shield(call);
        }
        if let Expr::Call(call) = expr
            && let Some(method_call) = as_method_call(call)
        {
            *expr = Expr::MethodCall(method_call);
        }
        // Rust cannot tell which type of float `2.0.sqrt()` means.
        if let Expr::MethodCall(call) = expr
            && let Some(value) = rust::float_value(&call.receiver)
        {
            *call.receiver = rust::float_literal(value, rust::start_of(&call.receiver));
        }
        visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
        if rust::is_tame(mac) {
            rust::edit_arguments(mac, |argument| self.visit_expr_mut(argument));
        }
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
}

fn is_additive(expr: &Expr) -> bool {
    matches!(expr, Expr::Binary(binary) if matches!(binary.op, BinOp::Add(_) | BinOp::Sub(_)))
}

/// A written-out sum parses as a tree as deep as it is long.
fn shorten_sum(expr: &mut Expr) {
    let (mut spine, mut length) = (&*expr, 0);
    while let (Expr::Binary(binary), true) = (spine, is_additive(spine)) {
        (spine, length) = (&binary.left, length + 1);
    }
    if length <= sums::LONG {
        return;
    }
    let (mut rest, mut terms) = (take(expr), Vec::new());
    while is_additive(&rest)
        && let Expr::Binary(binary) = &mut rest
    {
        terms.push((if matches!(binary.op, BinOp::Add(_)) { 1.0 } else { -1.0 }, take(&mut binary.right)));
        rest = take(&mut binary.left);
    }
    terms.push((1.0, rest));
    terms.reverse();
    *expr = sums::join(terms);
}

/// `f64::sin(x)` as `x.sin()`.
fn as_method_call(call: &ExprCall) -> Option<ExprMethodCall> {
    let Expr::Path(path) = bare(&call.func) else { return None };
    let [owner, method] = path.path.segments.iter().collect::<Vec<_>>()[..] else { return None };
    let receiver = call.args.first().filter(|_| owner.ident == "f64")?;
    let is_method =
        is_float_method(&method.ident) || method.ident.to_string().starts_with("is_") || method.ident == "sin_cos";
    (is_method || rust::is_among(&method.ident, super::validate::STEPS)).then(|| ExprMethodCall {
        attrs: Vec::new(),
        receiver: Box::new(match receiver {
            Expr::Path(_) | Expr::Index(_) | Expr::Lit(_) => receiver.clone(),
            _ => parenthesised(receiver.clone()),
        }),
        dot_token: syn::Token![.](method.ident.span()),
        method: method.ident.clone(),
        turbofish: None,
        paren_token: call.paren_token,
        args: call.args.iter().skip(1).cloned().collect(),
    })
}
