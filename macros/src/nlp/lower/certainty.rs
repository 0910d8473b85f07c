//! Finds what a kernel evaluates every time it runs. Only that may be evaluated ahead of it.

use crate::rust::{self, Node, declares_unseen, mentions, walk};
use std::collections::HashSet;
use syn::{BinOp, Block, Expr, Ident, Pat, Stmt};

/// The names that some code binds, anywhere in it.
#[derive(Default)]
pub struct Bound {
    names: HashSet<Ident>,
    /// Whether an item or a strange macro may bind others.
    has_unseen: bool,
}

impl Bound {
    pub fn within(block: &Block) -> Self {
        let mut bound = Self::default();
        walk(Node::Block(block), &mut |node| {
            match node {
                Node::Pattern(Pat::Ident(binding)) => _ = bound.names.insert(binding.ident.clone()),
                Node::Statement(statement) => bound.has_unseen |= declares_unseen(statement),
                Node::Macro(mac) if !rust::is_list_macro(mac) => {
                    rust::edit_names(mac.tokens.clone(), &mut |name| _ = bound.names.insert(name.clone()));
                }
                _ => {}
            }
            true
        });
        bound
    }

    pub fn contains(&self, name: &Ident) -> bool {
        self.names.contains(name)
    }

    /// Whether an expression means outside the code what it means inside.
    pub fn spares(&self, expr: &Expr) -> bool {
        rust::integer_value(expr).is_some() || !self.has_unseen && !mentions(expr, |name| self.contains(name))
    }
}

/// Visits the expressions of a block that are surely evaluated, each before its parts.
pub fn each_certain(block: &Block, visit: &mut dyn FnMut(&Expr)) {
    follow(Node::Block(block), visit, &mut false);
}

/// `has_left` says whether an early exit may have been taken by now.
fn follow(node: Node<'_>, visit: &mut dyn FnMut(&Expr), has_left: &mut bool) {
    walk(node, &mut |node| {
        if let (Node::Expr(expr), false) = (node, *has_left) {
            visit(expr);
        }
        let first = match node {
            _ if *has_left => return false,
            Node::Expr(Expr::If(branch)) => Some(&branch.cond),
            Node::Expr(Expr::Match(choice)) => Some(&choice.expr),
            Node::Expr(Expr::ForLoop(repeat)) => Some(&repeat.expr),
            Node::Expr(Expr::While(repeat)) => Some(&repeat.cond),
            Node::Expr(Expr::Try(attempt)) => Some(&attempt.expr),
            Node::Expr(Expr::Binary(both)) if matches!(both.op, BinOp::And(_) | BinOp::Or(_)) => Some(&both.left),
            Node::Statement(Stmt::Local(syn::Local { init: Some(init), .. })) if init.diverge.is_some() => {
                Some(&init.expr)
            }
            Node::Expr(Expr::Closure(_) | Expr::Async(_) | Expr::Const(_)) | Node::Statement(Stmt::Item(_)) => None,
            Node::Expr(Expr::Loop(_) | Expr::Return(_) | Expr::Break(_) | Expr::Continue(_)) => None,
            Node::Macro(mac) if !rust::is_list_macro(mac) => None,
            _ => return true,
        };
        first.into_iter().for_each(|first| follow(Node::Expr(first), visit, has_left));
        *has_left |= rust::leaves(node, true);
        false
    });
}
