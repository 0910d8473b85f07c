//! Small facts about Rust's syntax and `f64`.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit::Visit;
use syn::{BinOp, Block, Expr, Ident, Lit, LitFloat, Macro, Pat, Stmt, UnOp, parse_quote_spanned};

/// The methods of `f64` that give an `f64`, and that no matrix has.
const SCALAR_METHODS: &str = "sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh exp2 exp_m1 ln ln_1p \
    log log2 log10 sqrt cbrt powi powf recip hypot mul_add midpoint copysign fract rem_euclid to_degrees to_radians";

/// Those that matrices or iterators have too.
const SHARED_METHODS: &str = "exp abs max min clamp";

/// Whether `name` is one of the words of `list`.
pub fn is_among(name: &Ident, list: &str) -> bool {
    let name = name.to_string();
    list.split_whitespace().any(|word| word == name)
}

/// Whether a method of this name takes and gives single numbers, whatever its receiver seems to be.
pub fn is_scalar_method(name: &Ident) -> bool {
    is_among(name, SCALAR_METHODS)
}

/// Whether `f64` has a differentiable method of this name.
pub fn is_float_method(name: &Ident) -> bool {
    is_scalar_method(name) || is_among(name, SHARED_METHODS)
}

/// How many arguments such a method takes.
pub fn float_arity(name: &Ident) -> Option<usize> {
    let takes_one = is_among(name, "atan2 log powi powf hypot midpoint copysign rem_euclid max min");
    is_float_method(name).then(|| if is_among(name, "mul_add clamp") { 2 } else { usize::from(takes_one) })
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

/// The name, if the expression is nothing else.
pub fn name_of(expr: &Expr) -> Option<&Ident> {
    match expr {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

/// The expression that gives a block its value.
pub fn tail(block: &Block) -> Option<&Expr> {
    if let Some(Stmt::Expr(tail, None)) = block.stmts.last() { Some(tail) } else { None }
}

pub fn is_arithmetic(op: &BinOp) -> bool {
    matches!(op, BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_) | BinOp::Div(_) | BinOp::Rem(_))
}

pub fn is_compound_assignment(op: &BinOp) -> bool {
    use BinOp::{AddAssign, DivAssign, MulAssign, RemAssign, SubAssign};
    matches!(op, AddAssign(_) | SubAssign(_) | MulAssign(_) | DivAssign(_) | RemAssign(_))
}

/// The value of a finite expression that has only `f64` literals.
pub fn float_value(expr: &Expr) -> Option<f64> {
    let value: f64 = match bare(expr) {
        Expr::Lit(syn::ExprLit { lit: Lit::Float(lit), .. }) if matches!(lit.suffix(), "" | "f64") => {
            lit.base10_parse().ok()?
        }
        Expr::Lit(syn::ExprLit { lit: Lit::Int(lit), .. }) if lit.suffix() == "f64" => lit.base10_parse().ok()?,
        Expr::Unary(syn::ExprUnary { op: UnOp::Neg(_), expr, .. }) => -float_value(expr)?,
        Expr::Binary(binary) => {
            let (right, left) = (float_value(&binary.right)?, float_value(&binary.left)?);
            match binary.op {
                BinOp::Add(_) => left + right,
                BinOp::Sub(_) => left - right,
                BinOp::Mul(_) => left * right,
                BinOp::Div(_) => left / right,
                _ => return None,
            }
        }
        _ => return None,
    };
    value.is_finite().then_some(value)
}

/// The value of an integer literal, which may have a sign.
pub fn integer_value(expr: &Expr) -> Option<i64> {
    match bare(expr) {
        Expr::Lit(syn::ExprLit { lit: Lit::Int(lit), .. }) if matches!(lit.suffix(), "" | "usize") => {
            lit.base10_parse().ok()
        }
        Expr::Unary(syn::ExprUnary { op: UnOp::Neg(_), expr, .. }) => Some(-integer_value(expr)?),
        _ => None,
    }
}

/// A finite number as a literal. Its suffix spares the compiler much inference.
pub fn float_literal(value: f64, span: Span) -> Expr {
    let lit = Lit::Float(LitFloat::new(&format!("{:?}_f64", value.abs()), span));
    let magnitude = Expr::Lit(syn::ExprLit { attrs: Vec::new(), lit });
    if value.is_sign_negative() { parse_quote_spanned!(span=> -#magnitude) } else { magnitude }
}

/// The names that a pattern binds.
pub fn bound_names(pattern: &Pat) -> Vec<Ident> {
    struct Collector(Vec<Ident>);
    impl Visit<'_> for Collector {
        fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
            self.0.push(pattern.ident.clone());
            syn::visit::visit_pat_ident(self, pattern);
        }
    }
    let mut collector = Collector(Vec::new());
    collector.visit_pat(pattern);
    collector.0
}

/// Whether a `let` declares a name that can be assigned later.
pub fn is_assignable(local: &syn::Local) -> bool {
    struct Mutable(bool);
    impl Visit<'_> for Mutable {
        fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
            self.0 |= pattern.mutability.is_some();
        }
    }
    let mut mutable = Mutable(local.init.is_none());
    mutable.visit_pat(&local.pat);
    mutable.0
}

/// Finds a name that is used as a value. In a macro's arguments every name counts.
pub struct Search<F> {
    test: F,
    is_found: bool,
}

impl<F: FnMut(&Ident) -> bool> Search<F> {
    /// Whether `test` holds for any name in what `visit` visits.
    pub fn any(visit: impl FnOnce(&mut Self), test: F) -> bool {
        let mut search = Self { test, is_found: false };
        visit(&mut search);
        search.is_found
    }

    fn visit_tokens(&mut self, tokens: TokenStream) {
        for token in tokens {
            match token {
                TokenTree::Ident(name) => self.is_found = self.is_found || (self.test)(&name),
                TokenTree::Group(group) => self.visit_tokens(group.stream()),
                _ => {}
            }
        }
    }
}

impl<F: FnMut(&Ident) -> bool> Visit<'_> for Search<F> {
    fn visit_expr(&mut self, expr: &Expr) {
        match (name_of(expr), expr) {
            _ if self.is_found => {}
            (Some(name), _) => self.is_found = (self.test)(name),
            (_, Expr::Verbatim(tokens)) => self.visit_tokens(tokens.clone()),
            _ => syn::visit::visit_expr(self, expr),
        }
    }

    fn visit_macro(&mut self, mac: &Macro) {
        self.visit_tokens(mac.tokens.clone());
    }
}

/// Whether `test` holds for any name that the expression uses.
pub fn mentions(expr: &Expr, test: impl FnMut(&Ident) -> bool) -> bool {
    Search::any(|search| search.visit_expr(expr), test)
}

/// Finds a kind of expression.
pub struct Contains(fn(&Expr) -> bool, bool);

impl Visit<'_> for Contains {
    fn visit_expr(&mut self, expr: &Expr) {
        self.1 |= self.0(expr);
        syn::visit::visit_expr(self, expr);
    }
}

/// Whether `test` holds for any expression in what `visit` visits.
pub fn contains(visit: impl FnOnce(&mut Contains), test: fn(&Expr) -> bool) -> bool {
    let mut search = Contains(test, false);
    visit(&mut search);
    search.1
}

/// Whether the body of a closure may leave it early, and so cannot be moved out of it.
pub fn returns(body: &Expr) -> bool {
    contains(|search| search.visit_expr(body), |expr| matches!(expr, Expr::Return(_) | Expr::Try(_)))
}

/// Visits every name that the expression uses.
pub fn each_name(expr: &Expr, mut visit: impl FnMut(&Ident)) {
    mentions(expr, |name| {
        visit(name);
        false
    });
}

/// Edits those of a macro's arguments, between `,` and `;`, that are expressions.
pub fn edit_arguments(mac: &mut Macro, mut edit: impl FnMut(&mut Expr)) {
    let tokens: Vec<_> = std::mem::take(&mut mac.tokens).into_iter().collect();
    let is_separator =
        |token: &TokenTree| matches!(token, TokenTree::Punct(punct) if matches!(punct.as_char(), ',' | ';'));
    for piece in tokens.split_inclusive(is_separator) {
        let (argument, separator) = piece.split_at(piece.len() - usize::from(piece.last().is_some_and(is_separator)));
        match syn::parse2::<Expr>(argument.iter().cloned().collect()) {
            Ok(mut expr) => {
                edit(&mut expr);
                expr.to_tokens(&mut mac.tokens);
            }
            Err(_) => mac.tokens.extend(argument.iter().cloned()),
        }
        mac.tokens.extend(separator.iter().cloned());
    }
}

/// The methods that make a `VisitMut` enter the arguments of macros, and leave nested items alone.
macro_rules! visit_only_expressions {
    () => {
        fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
            $crate::rust::edit_arguments(mac, |argument| self.visit_expr_mut(argument));
        }

        fn visit_item_mut(&mut self, _: &mut syn::Item) {}
    };
}
pub(crate) use visit_only_expressions;
