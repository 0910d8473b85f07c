//! Literals, and the methods of `f64`.

use super::{bare, is_among};
use proc_macro2::Span;
use syn::{BinOp, Expr, Ident, Lit, LitFloat, UnOp, parse_quote_spanned};

/// The methods of `f64` that give an `f64`, and that no matrix has.
const SCALAR_METHODS: &str = "sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh exp2 exp_m1 ln ln_1p \
    log log2 log10 sqrt cbrt powi powf recip hypot mul_add midpoint copysign fract rem_euclid to_degrees to_radians";

/// The methods of `f64` that matrices or iterators have too.
const SHARED_METHODS: &str = "exp abs max min clamp";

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
