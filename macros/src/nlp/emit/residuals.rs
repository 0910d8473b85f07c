//! Marks what the squares of the objective square, for the Gauss-Newton matrix.

use crate::lift::Knowledge;
use crate::rust::{bare, float_value, hygienic, integer_value, is_among, start_of};
use syn::{BinOp, Block, Expr, ExprMethodCall, Stmt, parse_quote_spanned};

/// Visits the squares that a block's value is a weighted sum of. Says whether there are any.
pub fn mark_residuals(block: &mut Block, known: &dyn Knowledge) -> bool {
    if let Some(Stmt::Expr(tail, None)) = block.stmts.last_mut() { mark(tail, known) } else { false }
}

fn is_square(call: &ExprMethodCall) -> bool {
    let is_two = |exponent: &Expr| integer_value(exponent) == Some(2) || float_value(exponent) == Some(2.0);
    is_among(&call.method, "powi powf") && call.args.iter().any(is_two)
        || is_among(&call.method, "norm_squared magnitude_squared")
}

fn mark(expr: &mut Expr, known: &dyn Knowledge) -> bool {
    match expr {
        _ if !known.varies(expr) => false,
        Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Unary(syn::ExprUnary { expr, .. }) => mark(expr, known),
        Expr::Block(block) => mark_residuals(&mut block.block, known),
        Expr::If(branch) => {
            mark_residuals(&mut branch.then_branch, known)
                | branch.else_branch.iter_mut().any(|(_, other)| mark(other, known))
        }
        Expr::Match(choice) => choice.arms.iter_mut().fold(false, |any, arm| any | mark(&mut arm.body, known)),
        Expr::Binary(binary) => match binary.op {
            BinOp::Add(_) | BinOp::Sub(_) => mark(&mut binary.left, known) | mark(&mut binary.right, known),
            BinOp::Mul(_) if !known.varies(&binary.left) => mark(&mut binary.right, known),
            BinOp::Mul(_) | BinOp::Div(_) => !known.varies(&binary.right) && mark(&mut binary.left, known),
            _ => false,
        },
        Expr::MethodCall(call) if is_square(call) => {
            let residual = match &mut *call.receiver {
                Expr::MethodCall(norm) if is_among(&norm.method, "norm magnitude") => &mut *norm.receiver,
                other => other,
            };
            // What is a place must not be moved.
            let is_place = matches!(
                bare(residual),
                Expr::Path(_) | Expr::Index(_) | Expr::Field(_) | Expr::Unary(_) | Expr::Verbatim(_)
            );
            let (span, borrow) = (hygienic(start_of(residual)), is_place.then(<syn::Token![&]>::default));
            *residual =
                parse_quote_spanned!(span=> __inlp::Residual::new(#borrow (#residual)).tangent(__is_gauss_newton));
            true
        }
        Expr::MethodCall(call) if call.method == "sum" => {
            let Expr::MethodCall(map) = &mut *call.receiver else { return false };
            let Some(Expr::Closure(term)) = map.args.first_mut().filter(|_| map.method == "map") else { return false };
            mark(&mut term.body, known)
        }
        _ => false,
    }
}
