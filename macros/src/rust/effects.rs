//! What an expression may do besides giving a value.

use super::{Node, assignment, edit_names, is_among, is_float_method, lends_mutably, name_of, roots, walk};
use syn::{Expr, Ident, Macro, Pat, Stmt};

/// Methods that take their receiver by value or by shared reference, in the standard library and in nalgebra.
const READERS: &str = "len is_empty iter get first last clone to_vec windows chunks contains nrows ncols norm \
    norm_squared dot cross transpose normalize column row";

/// Methods that change a cell through a shared reference.
const CELL_METHODS: &str = "set replace update take swap borrow_mut lock write get_or_init fetch_add fetch_sub store";

/// Macros whose arguments are plain expressions, each evaluated once.
const LIST_MACROS: &str = "vec vector matrix point dvector dmatrix";

/// Macros that neither bind a name for what follows nor leave early, but by a panic.
const TAME_MACROS: &str = "format format_args matches assert assert_eq assert_ne debug_assert debug_assert_eq \
    debug_assert_ne print println eprint eprintln dbg panic unreachable todo unimplemented cfg";

pub fn is_named(mac: &Macro, names: &str) -> bool {
    mac.path.segments.last().is_some_and(|last| is_among(&last.ident, names))
}

pub fn is_list_macro(mac: &Macro) -> bool {
    is_named(mac, LIST_MACROS)
}

pub fn is_tame(mac: &Macro) -> bool {
    is_list_macro(mac) || is_named(mac, TAME_MACROS)
}

pub fn is_reader(method: &Ident) -> bool {
    is_among(method, READERS) || is_float_method(method)
}

/// How a name is used, where that may change its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// It is assigned to or borrowed mutably.
    Written,
    /// It is used as a cell is changed. That needs no `mut`.
    AsCell,
    /// A method, a call or a macro may change it, if it is `mut`.
    Possible,
}

/// Visits the uses of names that may change them.
pub fn each_change(expr: &Expr, visit: &mut dyn FnMut(&Ident, Change)) {
    walk(Node::Expr(expr), &mut |node| {
        let (place, change) = match node {
            Node::Expr(expr) if let Some((place, _)) = assignment(expr) => (place, Change::Written),
            Node::Expr(expr @ Expr::Reference(_)) if lends_mutably(expr) => (expr, Change::Written),
            Node::Expr(Expr::MethodCall(call)) if is_place(&call.receiver) && !is_reader(&call.method) => {
                (&*call.receiver, if is_among(&call.method, CELL_METHODS) { Change::AsCell } else { Change::Possible })
            }
            Node::Expr(Expr::Call(call)) => (&*call.func, Change::Possible),
            Node::Expr(Expr::Match(choice)) if choice.arms.iter().any(|arm| borrows_mutably(&arm.pat)) => {
                (&*choice.expr, Change::Written)
            }
            Node::Expr(Expr::Let(test)) if borrows_mutably(&test.pat) => (&*test.expr, Change::Written),
            Node::Statement(Stmt::Local(syn::Local { pat, init: Some(init), .. })) if borrows_mutably(pat) => {
                (&*init.expr, Change::Written)
            }
            Node::Macro(mac) if !is_tame(mac) => {
                edit_names(mac.tokens.clone(), &mut |name| visit(name, Change::Possible));
                return true;
            }
            _ => return true,
        };
        roots(place).into_iter().for_each(|name| visit(name, change));
        true
    });
}

/// Whether it names memory, and is not the result of a call.
pub fn is_place(expr: &Expr) -> bool {
    match super::referent(expr) {
        Expr::Index(syn::ExprIndex { expr: base, .. })
        | Expr::Field(syn::ExprField { base, .. })
        | Expr::Unary(syn::ExprUnary { expr: base, .. }) => is_place(base),
        other => name_of(other).is_some(),
    }
}

pub fn borrows_mutably(pattern: &Pat) -> bool {
    super::any_binding(pattern, |binding| binding.by_ref.is_some() && binding.mutability.is_some())
}

/// Whether code may leave the closure that it stands in, as a strange macro may, or else a loop if those count.
pub fn leaves(node: Node<'_>, loops_count: bool) -> bool {
    let mut is_found = false;
    walk(node, &mut |node| {
        is_found |= match node {
            Node::Expr(Expr::Return(_) | Expr::Try(_)) => true,
            Node::Expr(Expr::Break(_) | Expr::Continue(_)) => loops_count,
            Node::Macro(mac) => !is_tame(mac),
            _ => false,
        };
        !is_found && !matches!(node, Node::Expr(Expr::Closure(_)) | Node::Statement(Stmt::Item(_)))
    });
    is_found
}

/// Whether the body of a closure may leave it early, and so cannot be moved out of it.
pub fn returns(body: &Expr) -> bool {
    leaves(Node::Expr(body), false)
}

/// Whether an expression may be left before it has a value.
pub fn may_leave(expr: &Expr) -> bool {
    leaves(Node::Expr(expr), true)
}

/// Whether a statement may give names a meaning that the macro cannot see.
pub fn declares_unseen(statement: &Stmt) -> bool {
    match statement {
        Stmt::Macro(call) => !is_tame(&call.mac),
        other => matches!(other, Stmt::Item(_)),
    }
}
