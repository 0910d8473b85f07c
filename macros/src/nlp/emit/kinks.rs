//! The code for a kink: its pieces, or else its whole term, as the pass says.

use super::Emitter;
use crate::nlp::lower::{Kink, Piece};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote_spanned};

impl Emitter<'_> {
    pub fn kink(&mut self, Kink { variant, weight, pieces, whole }: &Kink, span: Span) -> TokenStream {
        let (number, variant, site) = (self.kinks, format_ident!("{variant}"), self.site(&whole.text));
        self.kinks += 1;
        let whole = self.element(weight, whole, span);
        let pieces: Vec<_> = pieces.iter().map(|piece| self.piece(piece, span)).collect();
        // The whole term comes first, so that the compiler reports a mistake as it would without the pieces.
        quote_spanned! {span=>
            match __pass.kink(#number, __inlp::Kink::#variant, #weight) {
                ::core::option::Option::None => #whole,
                ::core::option::Option::Some(__visit) => {
                    #(#pieces)*
                    __pass.end_kink(__visit, #site, #weight);
                    __inlp::Shape::NEW
                }
            }
        }
    }

    fn piece(&mut self, Piece { over, terms, is_single }: &Piece, span: Span) -> TokenStream {
        let one = |emitter: &mut Self| {
            let sum = emitter.sum(terms);
            quote_spanned!(span=> __pass.open(); #sum; __pass.piece(__visit, #is_single);)
        };
        match over {
            Some((pattern, iterator)) => self.repeat(None, pattern, iterator, one),
            None => one(self),
        }
    }
}
