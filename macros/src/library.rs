//! The library's own functions that take a closure, where the general rule is wrong: that a closure is given whatever
//! the arguments beside it hold.

use crate::rust::{bare, hygienic, is_among, parenthesised, start_of, take};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprCall};

fn is_named(call: &ExprCall, names: &str, arguments: usize) -> bool {
    let Expr::Path(function) = &*call.func else { return false };
    function.path.segments.last().is_some_and(|last| is_among(&last.ident, names)) && call.args.len() == arguments
}

fn is_call_of(call: &ExprCall, names: &str, arguments: usize) -> bool {
    is_named(call, names, arguments) && matches!(call.args[0], Expr::Closure(_))
}

/// Whether it converts a value to whichever type is wanted.
fn is_conversion(expr: &Expr) -> bool {
    matches!(bare(expr), Expr::MethodCall(call)
        if is_among(&call.method, "into try_into") || is_among(&call.method, "unwrap expect") && is_conversion(&call.receiver))
}

/// Whether it is an integrator's step or a root. Its closure is given variables if it captures one, even from a
/// constant state or guess.
pub fn iterates_on_state(call: &ExprCall) -> bool {
    is_call_of(call, "rk4 radau", 3) || is_call_of(call, "root", 2)
}

/// Puts the closure of each `numerically` in parentheses, which keep it as it is. It is only ever given `f64`.
///
/// Arguments that are converted become an array, since the function takes several kinds of list.
pub struct PlainClosures;

impl PlainClosures {
    pub fn shield(call: &mut ExprCall) {
        if is_call_of(call, "numerically", 2) {
            call.args[0] = parenthesised(take(&mut call.args[0]));
        }
        if is_named(call, "numerically", 2) && is_conversion(&call.args[1]) {
            let span = hygienic(start_of(&call.func));
            let callee =
                std::mem::replace(&mut *call.func, syn::parse_quote_spanned!(span=> ::inlp::__private::with_array));
            call.args.insert(0, callee);
        }
    }
}

impl VisitMut for PlainClosures {
    fn visit_expr_call_mut(&mut self, call: &mut ExprCall) {
        Self::shield(call);
        visit_mut::visit_expr_call_mut(self, call);
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
}
