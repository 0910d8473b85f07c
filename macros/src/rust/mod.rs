//! Small facts about Rust's syntax.

mod counts;
mod effects;
mod hygiene;
mod numbers;
mod places;
mod search;
mod walk;

pub use counts::*;
pub use effects::*;
pub use hygiene::*;
pub use numbers::*;
pub use places::*;
pub use search::*;
pub use walk::*;

use proc_macro2::Span;
use syn::{BinOp, Block, Expr, Ident, Stmt};

/// Whether `name` is one of the words of `list`.
pub fn is_among(name: &Ident, list: &str) -> bool {
    let name = name.to_string();
    list.split_whitespace().any(|word| word == name)
}

/// A span that points at the user's tokens, but whose names cannot meet the user's.
pub fn hygienic(span: Span) -> Span {
    Span::mixed_site().located_at(span)
}

/// The span of an expression's first token, found without printing all of it.
pub fn start_of(expr: &Expr) -> Span {
    match expr {
        Expr::Binary(binary) => start_of(&binary.left),
        Expr::MethodCall(call) => start_of(&call.receiver),
        Expr::Index(index) => start_of(&index.expr),
        Expr::Paren(paren) => paren.paren_token.span.join(),
        _ => syn::spanned::Spanned::span(expr),
    }
}

/// The expression inside any parentheses.
pub fn bare(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(paren) => bare(&paren.expr),
        Expr::Group(group) => bare(&group.expr),
        _ => expr,
    }
}

/// The expression inside any parentheses and borrows.
pub fn referent(expr: &Expr) -> &Expr {
    match bare(expr) {
        Expr::Reference(reference) => referent(&reference.expr),
        other => other,
    }
}

/// Takes an expression out of its place.
pub fn take(expr: &mut Expr) -> Expr {
    std::mem::replace(expr, Expr::PLACEHOLDER)
}

pub fn parenthesised(expr: Expr) -> Expr {
    let paren_token = syn::token::Paren(hygienic(start_of(&expr)));
    Expr::Paren(syn::ExprParen { attrs: Vec::new(), paren_token, expr: Box::new(expr) })
}

pub fn binary(left: Expr, op: BinOp, right: Expr) -> Expr {
    Expr::Binary(syn::ExprBinary { attrs: Vec::new(), left: Box::new(left), op, right: Box::new(right) })
}

pub fn path(name: Ident) -> Expr {
    Expr::Path(syn::ExprPath { attrs: Vec::new(), qself: None, path: name.into() })
}

pub fn indexed(base: Expr, index: Expr, span: Span) -> Expr {
    let bracket_token = syn::token::Bracket(span);
    Expr::Index(syn::ExprIndex { attrs: Vec::new(), expr: base.into(), bracket_token, index: index.into() })
}

pub fn field(base: Expr, member: syn::Member, span: Span) -> Expr {
    Expr::Field(syn::ExprField { attrs: Vec::new(), base: base.into(), dot_token: syn::Token![.](span), member })
}

/// `receiver.method()`, built without parsing the receiver again.
pub fn method_call(receiver: Expr, method: Ident) -> Expr {
    let mut call: syn::ExprMethodCall = syn::parse_quote_spanned!(method.span()=> receiver.#method());
    *call.receiver = receiver;
    call.into()
}

/// The name, if the expression is nothing else.
pub fn name_of(expr: &Expr) -> Option<&Ident> {
    match expr {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

/// Whether it is a path that the macro has written, such as `__gate` or `__inlp::PIECE`.
pub fn is_generated(expr: &Expr) -> bool {
    matches!(expr, Expr::Path(path) if path.path.segments.iter().any(|name| is_among(&name.ident, "__gate __inlp __private")))
}

/// The expression that gives a block its value.
pub fn tail(block: &Block) -> Option<&Expr> {
    if let Some(Stmt::Expr(tail, None)) = block.stmts.last() { Some(tail) } else { None }
}

/// The method of an arithmetic operator's trait.
pub fn operator_method(op: &BinOp) -> Option<&'static str> {
    Some(match op {
        BinOp::Add(_) => "add",
        BinOp::Sub(_) => "sub",
        BinOp::Mul(_) => "mul",
        BinOp::Div(_) => "div",
        BinOp::Rem(_) => "rem",
        _ => return None,
    })
}

pub fn is_arithmetic(op: &BinOp) -> bool {
    operator_method(op).is_some()
}

pub fn is_compound_assignment(op: &BinOp) -> bool {
    use BinOp::{AddAssign, DivAssign, MulAssign, RemAssign, SubAssign};
    matches!(op, AddAssign(_) | SubAssign(_) | MulAssign(_) | DivAssign(_) | RemAssign(_))
}

pub fn is_bit_assignment(op: &BinOp) -> bool {
    use BinOp::{BitAndAssign, BitOrAssign, BitXorAssign, ShlAssign, ShrAssign};
    matches!(op, BitAndAssign(_) | BitOrAssign(_) | BitXorAssign(_) | ShlAssign(_) | ShrAssign(_))
}
