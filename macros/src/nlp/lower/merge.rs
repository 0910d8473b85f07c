//! Joins elements of one sum where one has all the variables of the other. That costs no sparsity, and saves an
//! element's work and memory.

use super::split::Splitter;
use super::{Kernel, Term, TermKind, Weight};
use crate::nlp::sums;
use crate::nlp::text::MAX_LENGTH;

fn element(term: &Term) -> Option<(f64, &Kernel)> {
    match &term.kind {
        TermKind::Element(weight, kernel) if term.is_scalar && weight.factors.is_empty() => {
            Some((weight.literal, kernel))
        }
        _ => None,
    }
}

impl Splitter<'_> {
    pub fn merge_elements(&mut self, terms: Vec<Term>) -> Vec<Term> {
        let mut merged: Vec<Term> = Vec::new();
        for term in terms {
            match merged.iter_mut().find_map(|earlier| Some((self.joined(earlier, &term)?, earlier))) {
                Some((joined, earlier)) => earlier.kind = joined,
                None => merged.push(term),
            }
        }
        merged
    }

    fn joined(&mut self, first: &Term, second: &Term) -> Option<TermKind> {
        let [(a, first), (b, second)] = [element(first)?, element(second)?];
        // An error must still be able to quote the term at fault.
        let is_quotable = first.text.len() + second.text.len() < MAX_LENGTH;
        let may_leave = [first, second].iter().any(|kernel| crate::rust::returns(&kernel.source));
        (is_quotable && !may_leave && (first.covers(second) || second.covers(first))).then(|| {
            let sum = sums::join(vec![(a, first.source.clone()), (b, second.source.clone())]);
            let text = format!("{}` or `{}", first.text, second.text);
            TermKind::Element(Weight { literal: 1.0, factors: Vec::new() }, self.kernel(&sum, text))
        })
    }
}
