//! One visitor for every search. Each type of visitor compiles all of syn's traversal again, which is slow.

use syn::visit::{self, Visit};
use syn::{Block, Expr, Macro, Pat, Stmt};

/// What a walk comes to.
#[derive(Clone, Copy)]
pub enum Node<'a> {
    Block(&'a Block),
    Statement(&'a Stmt),
    Expr(&'a Expr),
    Pattern(&'a Pat),
    Macro(&'a Macro),
}

/// Gives `see` a node and then its parts, wherever `see` returns true. The parts of a macro are those of its arguments
/// that are expressions.
pub fn walk(node: Node<'_>, see: &mut dyn FnMut(Node<'_>) -> bool) {
    if !see(node) {
        return;
    }
    let walker = &mut Walker(see);
    match node {
        Node::Block(block) => visit::visit_block(walker, block),
        Node::Statement(statement) => visit::visit_stmt(walker, statement),
        Node::Expr(expr) => visit::visit_expr(walker, expr),
        Node::Pattern(pattern) => visit::visit_pat(walker, pattern),
        Node::Macro(mac) => super::each_argument(mac, |argument| walker.visit_expr(argument)),
    }
}

struct Walker<'a>(&'a mut dyn FnMut(Node<'_>) -> bool);

impl Visit<'_> for Walker<'_> {
    fn visit_block(&mut self, block: &Block) {
        walk(Node::Block(block), self.0);
    }

    fn visit_stmt(&mut self, statement: &Stmt) {
        walk(Node::Statement(statement), self.0);
    }

    fn visit_expr(&mut self, expr: &Expr) {
        walk(Node::Expr(expr), self.0);
    }

    fn visit_pat(&mut self, pattern: &Pat) {
        walk(Node::Pattern(pattern), self.0);
    }

    fn visit_macro(&mut self, mac: &Macro) {
        walk(Node::Macro(mac), self.0);
    }

    /// Of all items, only a macro can see locals.
    fn visit_item(&mut self, item: &syn::Item) {
        if let syn::Item::Macro(definition) = item {
            self.visit_macro(&definition.mac);
        }
    }
}
