//! Lets written-out terms of one shape share their code, as a loop over a table of their constants and indices.

use crate::nlp::names::{Meaning, Names};
use crate::nlp::sums::{self, Weighted};
use crate::nlp::text::text;
use crate::rust::{self, bare, float_literal, float_value, integer_value, start_of};
use proc_macro2::{Literal, Span};
use quote::{ToTokens, quote};
use std::collections::HashMap;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Ident, Pat, parse_quote, parse_quote_spanned};

/// A term with more literals than this holds long sums, which are better tabulated themselves.
const MAX_LITERALS: usize = 200;

/// An expression with its literals taken out.
pub struct Instance {
    /// Equal for expressions that differ only in their literals.
    pub key: String,
    /// As bits, by which `0.0` is not `-0.0`.
    constants: Vec<u64>,
    indices: Vec<usize>,
    /// Whether a literal may have a type other than the table would give it.
    is_doubtful: bool,
}

/// Visits the literals that may differ between terms of one shape.
struct Literals<'a>(&'a mut dyn FnMut(&mut Expr));

impl Literals<'_> {
    fn visit_index(&mut self, index: &mut Expr) {
        match index {
            Expr::Lit(_) if integer_value(index).is_some() => self.0(index),
            Expr::Paren(paren) => self.visit_index(&mut paren.expr),
            Expr::Tuple(pair) => pair.elems.iter_mut().for_each(|index| self.visit_index(index)),
            Expr::Binary(binary) if rust::is_arithmetic(&binary.op) => {
                self.visit_index(&mut binary.left);
                self.visit_index(&mut binary.right);
            }
            _ => self.visit_expr_mut(index),
        }
    }
}

impl VisitMut for Literals<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            _ if float_value(expr).is_some() => self.0(expr),
            Expr::Index(indexed) => {
                self.visit_expr_mut(&mut indexed.expr);
                self.visit_index(&mut indexed.index);
            }
            Expr::Const(_) | Expr::Cast(_) => {}
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}

    fn visit_pat_mut(&mut self, _: &mut Pat) {}
}

impl Instance {
    pub fn new(expr: &Expr) -> Self {
        let (mut shape, mut constants, mut indices) = (expr.clone(), Vec::new(), Vec::new());
        let [constant, index] = ["__constant", "__index"].map(|name| Ident::new(name, Span::call_site()));
        let mut take_out = |literal: &mut Expr| {
            let value = float_value(literal);
            constants.extend(value.map(f64::to_bits));
            indices.extend(integer_value(literal).map(|index| index as usize));
            *literal = rust::path(if value.is_some() { constant.clone() } else { index.clone() });
        };
        Literals(&mut take_out).visit_expr_mut(&mut shape);
        let hides_types =
            |expr: &Expr| matches!(expr, Expr::Call(_) | Expr::Block(_) | Expr::Struct(_) | Expr::Closure(_));
        let is_doubtful = rust::contains(expr, hides_types);
        Self { key: rust::identity(&shape), constants, indices, is_doubtful }
    }

    pub fn is_small(&self) -> bool {
        self.constants.len() + self.indices.len() <= MAX_LITERALS
    }

    /// How many of its kind repay a table. The compiler would refuse one that gave a literal the wrong type.
    pub fn least_count(&self) -> usize {
        if self.is_doubtful { 8 } else { 2 }
    }
}

/// A loop that stands for several expressions.
pub struct Table {
    /// A name that means [`Meaning::Table`].
    pub iterator: Expr,
    /// `(turn, [constants], [indices])`
    pub pattern: Pat,
    /// The expression in the pattern's names.
    pub template: Expr,
}

/// The distinct columns of a table that are not the same in every row.
struct Columns<T>(Vec<(Ident, Vec<T>)>);

impl<T: Copy + PartialEq> Columns<T> {
    /// The name of a column, unless one literal does for it. Equal columns share one, so `x[i] * x[i]` has one variable.
    fn name(&mut self, column: Vec<T>, fresh: impl FnOnce() -> Ident) -> Option<Ident> {
        if column.iter().all(|value| *value == column[0]) {
            return None;
        }
        let known = self.0.iter().position(|(_, other)| *other == column);
        let at = known.unwrap_or_else(|| {
            self.0.push((fresh(), column));
            self.0.len() - 1
        });
        Some(self.0[at].0.clone())
    }

    fn row_after_row(&self, rows: usize) -> impl Iterator<Item = T> {
        (0..rows).flat_map(|row| self.0.iter().map(move |(_, column)| column[row]))
    }
}

/// Tabulates instances of one key, the first of which is that of `template`.
pub fn table(mut template: Expr, instances: &[&Instance], texts: Vec<String>, names: &mut Names) -> Table {
    let (span, count) = (start_of(&template), instances.len());
    let (mut constants, mut indices, mut seen) = (Columns(Vec::new()), Columns(Vec::new()), [0, 0]);
    let mut put_name = |literal: &mut Expr| {
        let is_scalar = float_value(literal).is_some();
        let (at, fresh) =
            (seen[usize::from(is_scalar)], || names.fresh("literal", span, Meaning::Constant { is_scalar }));
        seen[usize::from(is_scalar)] += 1;
        let name = match is_scalar {
            true => constants.name(instances.iter().map(|instance| instance.constants[at]).collect(), fresh),
            false => indices.name(instances.iter().map(|instance| instance.indices[at]).collect(), fresh),
        };
        *literal = name.map_or_else(|| rust::take(literal), rust::path);
    };
    Literals(&mut put_name).visit_expr_mut(&mut template);
    let floats = constants.row_after_row(count).map(|bits| float_literal(f64::from_bits(bits), Span::mixed_site()));
    let integers = indices.row_after_row(count).map(Literal::usize_suffixed);
    let rows = quote!(::inlp::__private::table(#count, &[#(#floats),*], &[#(#integers),*]));
    let turn = names.fresh("term", span, Meaning::Constant { is_scalar: false });
    let (constants, indices) = (constants.0.iter().map(|(name, _)| name), indices.0.iter().map(|(name, _)| name));
    let pattern = parse_quote!((#turn, [#(#constants),*], [#(#indices),*]));
    Table { iterator: rust::path(names.fresh("terms", span, Meaning::Table { rows, texts })), pattern, template }
}

/// The same sum, in which terms of one shape have become one `table.map(|row| term).sum()`.
pub fn tabulate(terms: Vec<Weighted>, names: &mut Names) -> Vec<Weighted> {
    if terms.len() < 2 {
        return terms;
    }
    let (mut groups, mut positions) = (Vec::<Vec<(Weighted, Instance)>>::new(), HashMap::new());
    for (weight, term) in terms {
        let mut instance = Instance::new(&term);
        instance.constants.insert(0, weight.to_bits());
        let at = if instance.is_small() {
            *positions.entry(instance.key.clone()).or_insert(groups.len())
        } else {
            groups.len()
        };
        groups.resize_with(groups.len().max(at + 1), Vec::new);
        groups[at].push(((weight, term), instance));
    }
    let mut tabulated = Vec::new();
    for group in groups {
        let (weight, first) = &group[0].0;
        // A linear term is one call, which is less than a loop.
        if group.len() < if names.reference(bare(first)).is_some() { 4 } else { group[0].1.least_count() } {
            tabulated.extend(group.into_iter().map(|(term, _)| term));
            continue;
        }
        let (span, instances) =
            (rust::hygienic(start_of(first)), group.iter().map(|(_, instance)| instance).collect::<Vec<_>>());
        let texts = group.iter().map(|((_, term), _)| text(term.to_token_stream())).collect();
        let weighted = sums::product(float_literal(*weight, span), first.clone());
        let Table { iterator, pattern, template } = table(weighted, &instances, texts, names);
        tabulated.push((1.0, parse_quote_spanned!(span=> #iterator.map(|#pattern| #template).sum())));
    }
    tabulated
}
