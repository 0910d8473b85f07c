//! The steps that lead from a variable to a part of it.

use crate::rust::{self, bare, hygienic, integer_value};
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;
use syn::{Expr, ExprMethodCall, GenericArgument, Ident, Member, parse_quote_spanned};

#[derive(Clone, Copy)]
pub enum Access<'a> {
    Index(&'a Expr),
    Field(&'a Member),
    /// One of nalgebra's views, whatever its receiver.
    View(&'a ExprMethodCall),
}

/// `x[i].speed`, where `x` is a variable or a handle.
#[derive(Clone)]
pub struct VariableRef<'a> {
    pub root: &'a Ident,
    pub steps: Vec<Access<'a>>,
}

impl<'a> VariableRef<'a> {
    pub fn whole(root: &'a Ident) -> Self {
        Self { root, steps: Vec::new() }
    }

    /// The expressions that its steps evaluate.
    pub fn operands(&self) -> impl Iterator<Item = &'a Expr> {
        self.steps.iter().flat_map(|step| step.operands())
    }
}

impl<'a> Access<'a> {
    pub fn operands(self) -> Vec<&'a Expr> {
        let parts = |argument: &'a Expr| match bare(argument) {
            Expr::Tuple(pair) => pair.elems.iter().collect(),
            _ => vec![argument],
        };
        match self {
            Self::Index(index) => vec![index],
            Self::Field(_) => Vec::new(),
            Self::View(call) => call.args.iter().flat_map(parts).collect(),
        }
    }

    /// The same step from another base, with its operands edited.
    pub fn after(self, base: Expr, span: Span, mut edit: impl FnMut(&mut Expr)) -> Expr {
        match self {
            Self::Index(index) => {
                let mut index = index.clone();
                edit(&mut index);
                rust::indexed(base, index, span)
            }
            Self::Field(member) => rust::field(base, member.clone(), span),
            Self::View(call) => {
                let mut call = ExprMethodCall { receiver: Box::new(base), ..call.clone() };
                call.args.iter_mut().for_each(edit);
                Expr::MethodCall(call)
            }
        }
    }
}

/// The call that stands for a field which may be one of nalgebra's names of entries, on a type that the text hides.
pub fn named_entry(member: &Member) -> Option<TokenStream> {
    let Member::Named(name) = member else { return None };
    let index = field_index(name)?;
    Some(quote_spanned!(hygienic(name.span())=> __named(#index, |whole| &whole.#name)))
}

/// The index that nalgebra's `.x` or `.m12` stands for.
pub fn field_index(field: &Ident) -> Option<Expr> {
    let index = |index: usize| syn::Index { index: index as u32, span: field.span() };
    match *field.to_string().as_bytes() {
        [letter] => b"xyzwab".iter().position(|&known| known == letter).map(index).map(|at| syn::parse_quote!(#at)),
        [b'm', row @ b'1'..=b'6', column @ b'1'..=b'6'] => {
            let [row, column] = [row, column].map(|digit| index(usize::from(digit - b'1')));
            Some(parse_quote_spanned!(field.span()=> (#row, #column)))
        }
        _ => None,
    }
}

/// The rows and columns of a view of a matrix of these sizes, if the call is one.
pub fn view_sizes(call: &ExprMethodCall, [rows, columns]: [Option<usize>; 2]) -> Option<[Option<usize>; 2]> {
    let generic: Vec<_> = call.turbofish.iter().flat_map(|types| &types.args).collect();
    let size = |at: usize| match generic[at] {
        GenericArgument::Const(size) => integer_value(size)?.try_into().ok(),
        _ => None,
    };
    let operands = Access::View(call).operands().len();
    Some(match (call.method.to_string().as_str(), generic.len(), call.args.len(), operands) {
        ("row", 0, 1, 1) => [Some(1), columns],
        ("column", 0, 1, 1) => [rows, Some(1)],
        ("rows", 0, 2, 2) => [None, columns],
        ("columns", 0, 2, 2) => [rows, None],
        ("view", 0, 2, 4) => [None, None],
        ("fixed_rows", 1, 1, 1) => [size(0), columns],
        ("fixed_columns", 1, 1, 1) => [rows, size(0)],
        ("fixed_view", 2, 2, 2) => [size(0), size(1)],
        _ => return None,
    })
}
