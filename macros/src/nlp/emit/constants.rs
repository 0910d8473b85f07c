//! The code for constant expressions.

use super::Emitter;
use crate::nlp::plain::Plain;
use crate::rust::{self, hygienic, start_of};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{Expr, Local};

impl Emitter<'_> {
    pub fn plain(&self, expr: &Expr) -> TokenStream {
        let mut expr = expr.clone();
        Plain(self.names).visit_expr_mut(&mut expr);
        expr.into_token_stream()
    }

    /// The expression, fit to follow `&`.
    pub fn operand(&self, expr: &Expr) -> TokenStream {
        let code = self.plain(expr);
        let is_atom = matches!(expr, Expr::Path(_) | Expr::Lit(_) | Expr::Array(_) | Expr::Repeat(_) | Expr::Index(_));
        if is_atom { code } else { quote_spanned!(hygienic(start_of(expr))=> (#code)) }
    }

    /// A constant `let` of the visitor, which names itself if it fails.
    pub fn constant_let(&mut self, local: &Local) -> TokenStream {
        let (mut local, bound) = (local.clone(), rust::bound_names(&local.pat));
        let entry = local.init.as_ref().map(|init| self.enter(&init.expr));
        Plain(self.names).visit_local_mut(&mut local);
        self.context.note_bound(&bound);
        self.lets.extend(bound);
        quote::quote!(#entry #local)
    }
}
