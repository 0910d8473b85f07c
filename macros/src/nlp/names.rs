//! What the names of a resolved model stand for.
//!
//! Resolving gives everything that depends on a variable a unique name, `__inlp<number>_<name>`. So whether an
//! expression varies can be read from the expression alone, and it keeps its meaning wherever it is moved.

use super::shape::Shape;
use crate::lift::Knowledge;
use crate::rust::{self, bare, hygienic, is_among, mentions, name_of, referent};
use proc_macro2::{Span, TokenStream};
use syn::{Expr, ExprClosure, Ident, Pat, Type, UnOp};

pub const PREFIX: &str = "__inlp";

pub enum Meaning {
    /// A variable, or an item of an iterator over one. Generated code finds it through its handle.
    Window {
        shape: Shape,
        handle: Ident,
    },
    /// The run-time `Window` of the above, which is a constant.
    Handle,
    /// A value computed from a variable.
    Varying {
        is_scalar: bool,
    },
    /// A mutable local or a part of a pattern, which may or may not depend on a variable.
    Local,
    Constant {
        is_scalar: bool,
    },
    /// An iterator over the constants and indices of written-out terms of one shape, with their texts.
    Table {
        rows: TokenStream,
        texts: Vec<String>,
    },
}

#[derive(Default)]
pub struct Names(Vec<(Meaning, Span)>);

/// `x[i][j]`, where `x` is a variable or a handle.
pub struct Window<'a> {
    pub root: &'a Ident,
    pub indices: Vec<&'a Expr>,
}

/// `iterator.map(|pattern| term)`, where the iterator is constant.
pub struct Mapping<'a> {
    pub iterator: &'a Expr,
    pub pattern: &'a Pat,
    pub term: &'a Expr,
}

fn split_name(name: &str) -> Option<(usize, &str)> {
    let (number, original) = name.strip_prefix(PREFIX)?.split_once('_')?;
    Some((number.parse().ok()?, original))
}

/// The name as the user wrote it.
pub fn original(name: &str) -> &str {
    split_name(name).map_or(name, |(_, original)| original)
}

/// The same unique name, at another place.
pub fn located(name: &Ident, span: Span) -> Ident {
    let mut name = name.clone();
    name.set_span(hygienic(span));
    name
}

impl Names {
    pub fn fresh(&mut self, original: &str, span: Span, meaning: Meaning) -> Ident {
        self.0.push((meaning, span));
        let original = original.trim_start_matches("r#");
        Ident::new(&format!("{PREFIX}{}_{original}", self.0.len() - 1), hygienic(span))
    }

    /// The names of a window and of its handle.
    pub fn fresh_window(&mut self, original: &Ident, shape: Shape) -> (Ident, Ident) {
        let (name, span) = (original.to_string(), original.span());
        let handle = self.fresh(&name, span, Meaning::Handle);
        (self.fresh(&name, span, Meaning::Window { shape, handle: handle.clone() }), handle)
    }

    pub fn meaning(&self, name: &Ident) -> Option<&Meaning> {
        self.entry(name).map(|(meaning, _)| meaning)
    }

    /// The span with which the user declared a name.
    pub fn written(&self, name: &Ident) -> Span {
        self.entry(name).map_or_else(|| name.span(), |&(_, span)| span)
    }

    fn entry(&self, name: &Ident) -> Option<&(Meaning, Span)> {
        self.0.get(split_name(&name.to_string())?.0)
    }

    pub fn name_varies(&self, name: &Ident) -> bool {
        matches!(self.meaning(name), Some(Meaning::Window { .. } | Meaning::Varying { .. } | Meaning::Local))
    }

    /// The first name in the expression that surely depends on a variable.
    pub fn dependence(&self, expr: &Expr) -> Option<Ident> {
        let mut found = None;
        mentions(expr, |name| {
            let depends = matches!(self.meaning(name), Some(Meaning::Window { .. } | Meaning::Varying { .. }));
            found = depends.then(|| name.clone());
            depends
        });
        found
    }

    /// The expression as a part of a variable or of a handle.
    pub fn any_window<'a>(&self, expr: &'a Expr) -> Option<Window<'a>> {
        if let Expr::Index(indexed) = expr {
            let mut window = self.any_window(referent(&indexed.expr))?;
            window.indices.push(&indexed.index);
            return Some(window);
        }
        let root = name_of(expr)?;
        matches!(self.meaning(root)?, Meaning::Window { .. } | Meaning::Handle)
            .then_some(Window { root, indices: Vec::new() })
    }

    /// The expression as a part of a variable.
    pub fn window<'a>(&self, expr: &'a Expr) -> Option<Window<'a>> {
        self.any_window(expr).filter(|window| self.name_varies(window.root))
    }

    pub fn shape(&self, window: &Window<'_>) -> Shape {
        let Some(Meaning::Window { shape, .. }) = self.meaning(window.root) else { return Shape::Unknown };
        window.indices.iter().fold(shape.clone(), |shape, index| shape.at(index))
    }

    /// The same indices on the handle.
    pub fn handle(&self, window: &Window<'_>) -> Expr {
        let root = match self.meaning(window.root) {
            Some(Meaning::Window { handle, .. }) => located(handle, window.root.span()),
            _ => window.root.clone(),
        };
        window.indices.iter().fold(rust::path(root), |base, &index| {
            let bracket_token = syn::token::Bracket(window.root.span());
            Expr::Index(syn::ExprIndex {
                attrs: Vec::new(),
                expr: base.into(),
                bracket_token,
                index: index.clone().into(),
            })
        })
    }

    pub fn mapping<'a>(&self, expr: &'a Expr) -> Option<Mapping<'a>> {
        let (iterator, closure) = mapped(expr, "map")?;
        (!self.varies(iterator)).then(|| Mapping { iterator, pattern: &closure.inputs[0], term: &closure.body })
    }

    /// The expression as `iterator.map(|pattern| term).sum()`.
    pub fn sum<'a>(&self, expr: &'a Expr) -> Option<Mapping<'a>> {
        match expr {
            Expr::MethodCall(call) if call.method == "sum" && call.args.is_empty() => self.mapping(&call.receiver),
            _ => None,
        }
    }
}

/// The parts of `receiver.method(|pattern| body)`, unless the body returns early.
pub fn mapped<'a>(expr: &'a Expr, method: &str) -> Option<(&'a Expr, &'a ExprClosure)> {
    let Expr::MethodCall(call) = bare(expr) else { return None };
    let Expr::Closure(closure) = bare(call.args.first().filter(|_| call.method == method && call.args.len() == 1)?)
    else {
        return None;
    };
    (closure.inputs.len() == 1 && !rust::returns(&closure.body)).then_some((&call.receiver, closure))
}

impl Knowledge for Names {
    fn varies(&self, expr: &Expr) -> bool {
        mentions(expr, |name| self.name_varies(name))
    }

    fn binds_varying(&self, pattern: &Pat) -> bool {
        rust::bound_names(pattern).iter().any(|name| self.name_varies(name))
    }

    fn is_scalar(&self, expr: &Expr) -> bool {
        let expr = referent(expr);
        if let Some(window) = self.window(expr) {
            return self.shape(&window) == Shape::Scalar;
        }
        let block_is_scalar = |block| rust::tail(block).is_some_and(|tail| self.is_scalar(tail));
        match expr {
            Expr::Lit(_) => rust::float_value(expr).is_some(),
            Expr::Cast(cast) => matches!(&*cast.ty, Type::Path(path) if path.path.is_ident("f64")),
            Expr::Path(_) => matches!(
                name_of(expr).and_then(|name| self.meaning(name)),
                Some(Meaning::Varying { is_scalar: true } | Meaning::Constant { is_scalar: true })
            ),
            Expr::Unary(unary) => !matches!(unary.op, UnOp::Not(_)) && self.is_scalar(&unary.expr),
            Expr::Binary(binary) => {
                rust::is_arithmetic(&binary.op) && self.is_scalar(&binary.right) && self.is_scalar(&binary.left)
            }
            Expr::Block(block) => block_is_scalar(&block.block),
            Expr::If(branch) => block_is_scalar(&branch.then_branch),
            Expr::MethodCall(_) if let Some(sum) = self.sum(expr) => self.is_scalar(sum.term),
            Expr::MethodCall(call) => {
                rust::is_scalar_method(&call.method)
                    || is_among(&call.method, "norm norm_squared dot look_up_scalar")
                    || rust::is_float_method(&call.method) && self.is_scalar(&call.receiver)
            }
            _ => false,
        }
    }
}
