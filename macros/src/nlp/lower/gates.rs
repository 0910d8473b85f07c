//! Terms and rows whose meaning depends on types that the text does not show.
//!
//! Each is lowered twice: taken apart, as for arrays and matrices, and whole, as one kernel with Rust's own operators.
//! `inlp_core::expand::gate` has the compiler choose.

use super::split::{Splitter, builds_vector};
use super::{Kernel, Term, TermKind, Weight};
use crate::lift::Knowledge;
use crate::nlp::access::{Access, VariableRef};
use crate::nlp::names::{Meaning, Names, mapped};
use crate::nlp::shape::Shape;
use crate::nlp::sums::entrywise;
use crate::nlp::text::text;
use crate::rust::{self, bare, hygienic, is_among, referent, start_of};
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, Member, Stmt, UnOp, parse_quote_spanned};

/// The methods that may be linear.
const LINEAR_METHODS: &str = "dot component_mul scale sum";

/// A longer sum is taken to be one of numbers. If it is not, the compiler says so.
const MAX_TERMS: usize = 8;

/// A term as one kernel.
pub struct Whole {
    /// They evaluate its constants, which may move what a kernel could only borrow.
    pub lets: Vec<Stmt>,
    pub weight: Weight,
    pub kernel: Box<Kernel>,
}

/// Why the operators of an expression may not be those of numbers, arrays and matrices.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Doubt {
    None,
    /// A constant, a call or a type with a matrix's name may be the user's own.
    Operators,
    /// A variable's type is unknown, and may hold a rotation too.
    Types,
}

/// A term whose kind becomes `Computed` if a method of a variable's handle says that its own method is meant.
pub fn unless_owned(kind: TermKind, handle: &Expr, method: &str) -> Term {
    let span = hygienic(start_of(handle));
    let method = syn::Ident::new(method, span);
    let check = parse_quote_spanned!(span=> unless_owned(__inlp::kind_from(|| #handle.#method())));
    Term { kind: TermKind::Checked(Box::new(Term { kind, span, is_scalar: false }), check), span, is_scalar: false }
}

/// Moves the computed constants of a gated expression to `let`s.
struct Hoist<'a>(&'a mut Names, Vec<Stmt>);

impl VisitMut for Hoist<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::MethodCall(call) if rust::name_of(&call.receiver).is_some_and(|name| name == "__gate") => {
                let (operand, span) = (&mut call.args[0], hygienic(call.method.span()));
                if self.0.varies(operand) {
                    return self.visit_expr_mut(operand);
                }
                if !matches!(referent(operand), Expr::Path(_) | Expr::Lit(_)) {
                    let name = self.0.fresh("constant", span, Meaning::Constant { is_scalar: false });
                    // The second statement settles the scalar of `Vector3::x()`, as the term that is taken apart does.
                    self.1.push(parse_quote_spanned!(span=> let #name = #operand;));
                    self.1.push(parse_quote_spanned!(span=> __inlp::Coefficient::new(#name).term();));
                    *operand = rust::path(name);
                }
            }
            Expr::Block(_) | Expr::If(_) | Expr::Closure(_) => {}
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }
}

/// Whether a reference may be a number within a rotation, which is not linear in its coordinates.
pub fn may_be_inside(reference: &VariableRef<'_>, names: &Names) -> bool {
    names.has_named_types
        && names.shape(reference) == Shape::Unknown
        && match reference.steps.last() {
            Some(Access::Field(Member::Named(name))) => is_among(name, "x y z w a b i j k re im coords"),
            Some(Access::Index(index)) => {
                let outer =
                    VariableRef { root: reference.root, steps: reference.steps[..reference.steps.len() - 1].to_vec() };
                names.shape(&outer) == Shape::Unknown && !matches!(bare(index), Expr::Range(_))
            }
            _ => false,
        }
}

/// Passes an operand through the kernel's gate.
fn through(method: &str, operand: &Expr) -> Expr {
    let span = hygienic(start_of(operand));
    let (method, operand) = (syn::Ident::new(method, span), rust::parenthesised(operand.clone()));
    parse_quote_spanned!(span=> __gate.#method(&#operand))
}

impl Splitter<'_> {
    /// The expression both taken apart and whole, if its types must choose.
    pub fn either(&mut self, expr: &Expr, weight: &Weight) -> Option<Vec<Term>> {
        let mut doubt = Doubt::None;
        (!self.is_gated && self.names.varies(expr) && self.may_be_misread(expr) && self.may_be_repeated(expr))
            .then_some(())?;
        let whole = self.gated(expr, &mut doubt).filter(|_| doubt > Doubt::None)?;
        self.note_scaled_calls(expr);
        self.is_gated = true;
        let apart = self.split(expr, weight);
        self.is_gated = false;
        self.scaled_calls.clear();
        let kind = self.gate(apart, whole, expr, weight);
        Some(vec![Term { kind, span: start_of(expr), is_scalar: self.names.is_scalar(expr) }])
    }

    /// Finds the calls that a constant scales. One that gives a struct with no such operator is scaled field by field.
    fn note_scaled_calls(&mut self, expr: &Expr) {
        rust::walk(rust::Node::Expr(expr), &mut |node| {
            if let rust::Node::Expr(Expr::Binary(product)) = node {
                let (call, method) =
                    match (product.op, [&product.left, &product.right].map(|side| self.names.varies(side))) {
                        (BinOp::Mul(_), [false, true]) => (&product.right, "__after_a_factor"),
                        (BinOp::Mul(_), [true, false]) => (&product.left, "__before_a_factor"),
                        (BinOp::Div(_), [true, false]) => (&product.left, "__over_a_divisor"),
                        _ => return true,
                    };
                let call = bare(self.value_of(bare(call)).unwrap_or(call));
                if matches!(call, Expr::Call(_) | Expr::MethodCall(_)) && !self.names.is_scalar(call) {
                    self.scaled_calls.insert(rust::identity(call), method);
                }
            }
            matches!(node, rust::Node::Expr(Expr::Binary(_) | Expr::Paren(_) | Expr::Unary(_)))
        });
    }

    fn may_be_repeated(&self, expr: &Expr) -> bool {
        !self.names.reads_state(expr) && !rust::may_leave(expr)
    }

    /// Joins the two forms of the expression `written`.
    pub fn gate(&mut self, apart: Vec<Term>, mut whole: Expr, written: &Expr, weight: &Weight) -> TermKind {
        let mut hoist = Hoist(self.names, Vec::new());
        hoist.visit_expr_mut(&mut whole);
        let (lets, kernel) = (hoist.1, self.kernel(&whole, text(written.to_token_stream())));
        TermKind::Either(apart, Box::new(Whole { lets, weight: weight.clone(), kernel }))
    }

    /// A constant of the form that is taken apart. If its type is the user's own, the whole form is chosen.
    pub fn coefficient(&self, constant: Expr) -> Expr {
        if !self.is_gated || rust::float_value(&constant).is_some() {
            return constant;
        }
        let (span, constant) = (hygienic(start_of(&constant)), rust::parenthesised(constant));
        parse_quote_spanned!(span=> *__inlp::Coefficient::new(&#constant).term())
    }

    /// A sum that is taken apart, and also left whole if it runs over what may be a struct's own iterator.
    pub fn unless_iterator_is_own(&mut self, apart: TermKind, sum: &Expr, weight: &Weight) -> TermKind {
        let Expr::MethodCall(call) = sum else { return apart };
        let (Some((iterator, closure)), mut handles) = (mapped(&call.receiver, "map"), Vec::new()) else {
            return apart;
        };
        rust::walk(rust::Node::Expr(iterator), &mut |node| {
            if let rust::Node::Expr(Expr::MethodCall(call)) = node
                && is_among(&call.method, "iter into_iter")
                && let Some(reference) = self.names.any_reference(referent(&call.receiver))
                && self.names.shape(&reference) == Shape::Unknown
            {
                handles.push(referent(&call.receiver).clone());
            }
            !matches!(node, rust::Node::Expr(Expr::Closure(_)))
        });
        if handles.is_empty() || rust::may_leave(sum) {
            return apart;
        }
        let as_it_is = || (!self.has_array_arithmetic(&closure.body)).then(|| through("operand", &closure.body));
        let gated = self.may_be_repeated(sum).then(|| self.whole_side(&closure.body)).flatten();
        let Some(term) = gated.or_else(as_it_is) else { return apart };
        let (span, pattern, method) = (hygienic(start_of(sum)), &closure.inputs, &call.method);
        let whole = parse_quote_spanned!(span=> #iterator.map(|#pattern| #term).#method());
        let kind = handles.iter().fold(apart, |kind, handle| unless_owned(kind, handle, "__own_iter").kind);
        self.gate(vec![Term { kind, span, is_scalar: false }], whole, sum, weight)
    }

    /// Whether the value is a sum of which some term is a single number.
    fn has_number_term(&self, expr: &Expr) -> bool {
        self.terms(expr).iter().any(|(_, term)| match bare(term) {
            Expr::Block(block) => rust::tail(&block.block).is_some_and(|tail| self.has_number_term(tail)),
            term => self.names.is_scalar(term),
        })
    }

    /// Whether the value may be several numbers, or an array is an operand within it. Either may be no Rust.
    fn has_array_arithmetic(&self, expr: &Expr) -> bool {
        let is_array = |operand: &Expr| {
            let operand = referent(operand);
            matches!(operand, Expr::Array(_) | Expr::Repeat(_))
                || self
                    .names
                    .reference(operand)
                    .is_some_and(|reference| matches!(self.names.shape(&reference), Shape::List(..)))
        };
        !self.has_number_term(expr)
            || rust::contains(expr, |part| match part {
                Expr::Binary(binary) => {
                    self.is_linear_operator(binary) && (is_array(&binary.left) || is_array(&binary.right))
                }
                Expr::Unary(unary) => matches!(unary.op, UnOp::Neg(_)) && is_array(&unary.expr),
                Expr::MethodCall(call) => is_among(&call.method, LINEAR_METHODS) && is_array(&call.receiver),
                _ => false,
            })
    }

    /// Whether splitting would assume anything of the types.
    fn may_be_misread(&self, expr: &Expr) -> bool {
        let expr = referent(expr);
        match &self.terms(expr)[..] {
            [(1.0, _)] => match expr {
                _ if let Some(reference) = self.names.fixed_reference(expr) => may_be_inside(&reference, self.names),
                _ if let Some(value) = self.value_of(expr) => self.may_be_misread(value),
                Expr::Call(call) => builds_vector(&call.func, call.args.len()),
                Expr::Index(indexed) => {
                    self.terms(&indexed.expr).iter().any(|(_, term)| self.linear_parts(term).is_some())
                }
                _ => self.linear_parts(expr).is_some_and(|(_, constant, _)| !self.is_tabulated_weight(&constant)),
            },
            // A sum of numbers that Rust could not evaluate whole leaves the choice to each of its terms.
            terms if terms.iter().any(|(_, term)| self.names.is_number(term)) && !self.is_surely_rust(expr) => false,
            terms => terms.len() <= MAX_TERMS,
        }
    }

    /// The expression with a gate before each operand of the operators that splitting may act on. `None` if an operand
    /// may be no Rust by itself, as a block with a sum of arrays is not.
    fn gated(&self, expr: &Expr, doubt: &mut Doubt) -> Option<Expr> {
        let mut gated = bare(expr).clone();
        let mut raise = |level: Doubt, holds: bool| *doubt = (*doubt).max(if holds { level } else { Doubt::None });
        match &mut gated {
            constant if !self.names.varies(constant) => {
                raise(Doubt::Operators, !self.names.is_scalar(constant) || self.names.is_named_type(constant));
                return Some(through("operand", &entrywise(constant, self.names)));
            }
            _ if let Some(reference) = self.names.reference(referent(expr)) => {
                raise(Doubt::Operators, self.names.shape(&reference).may_be_own());
                raise(Doubt::Types, !self.names.shape(&reference).is_flat());
            }
            name if let Some(value) = self.value_of(name) => return self.gated(value, doubt),
            Expr::Reference(reference) => *reference.expr = self.gated(&reference.expr, doubt)?,
            Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
                *unary.expr = self.gated(&unary.expr, doubt)?;
                return Some(rust::parenthesised(gated));
            }
            Expr::Binary(binary) if self.is_linear_operator(binary) => {
                let is_product = matches!(binary.op, BinOp::Mul(_)) && !self.names.is_scalar(&binary.left);
                for side in [&mut binary.left, &mut binary.right] {
                    let is_factor = is_product && self.names.is_scalar(side) && self.is_whole_rust(side);
                    **side = self.gated(side, doubt).or_else(|| is_factor.then(|| through("operand", side)))?;
                }
                return Some(rust::parenthesised(gated));
            }
            Expr::Index(indexed) if self.may_be_misread(bare(expr)) => {
                *indexed.expr = self.gated(&indexed.expr, doubt)?
            }
            Expr::MethodCall(call) if self.linear_parts(bare(expr)).is_some() => {
                raise(Doubt::Types, self.array_receiver(call).is_some());
                let is_place =
                    !self.names.varies(&call.receiver) || self.names.reference(referent(&call.receiver)).is_some();
                let operand = self.gated(&call.receiver, doubt)?;
                *call.receiver = if is_place { through("receiver", referent(&call.receiver)) } else { operand };
                for argument in &mut call.args {
                    // The tuple keeps the parameter's type from the gate, so that the argument is still coerced.
                    let operand = self.gated(argument, doubt)?;
                    *argument = parse_quote_spanned!(hygienic(start_of(argument))=> (#operand,).0);
                }
                return Some(gated);
            }
            Expr::Call(call) if builds_vector(&call.func, call.args.len()) => {
                call.args.iter().all(|entry| self.is_surely_rust(entry)).then(|| raise(Doubt::Types, true))?;
            }
            Expr::Array(array)
                if array.elems.iter().all(|entry| self.names.is_scalar(entry) && self.is_whole_rust(entry)) => {}
            Expr::Block(_) | Expr::If(_) | Expr::Array(_) => return None,
            sum if self.names.sum(sum).is_some() => return None,
            other => raise(
                if self.names.has_own_types() { Doubt::Types } else { Doubt::Operators },
                !self.names.is_scalar(other),
            ),
        }
        Some(through("operand", &gated))
    }

    fn is_linear_operator(&self, binary: &syn::ExprBinary) -> bool {
        match binary.op {
            BinOp::Add(_) | BinOp::Sub(_) => true,
            BinOp::Mul(_) => !self.names.varies(&binary.left) || !self.names.varies(&binary.right),
            BinOp::Div(_) => !self.names.varies(&binary.right),
            _ => false,
        }
    }

    /// Whether a number is computed with no operation that only a model gives to arrays.
    fn is_surely_rust(&self, number: &Expr) -> bool {
        !rust::contains(number, |part| match part {
            Expr::MethodCall(call) => is_among(&call.method, LINEAR_METHODS) && self.linear_parts(part).is_some(),
            Expr::Index(_) => self.names.varies(part) && self.names.reference(part).is_none(),
            _ => self.value_of(part).is_some_and(|value| !self.is_surely_rust(value)),
        })
    }

    /// The handle of a method's receiver, if that is an array or a `Vec`.
    pub fn array_receiver(&self, call: &syn::ExprMethodCall) -> Option<Expr> {
        let reference = self.names.fixed_reference(referent(&call.receiver))?;
        matches!(self.names.shape(&reference), Shape::List(..)).then(|| self.names.handle(&reference))
    }

    /// Whether the text shows that a side of a row is made of numbers and arrays.
    pub fn is_certain(&self, side: &Expr) -> bool {
        self.doubts_less(side, Doubt::Operators)
    }

    /// Whether a side of a row gives less reason for doubt than `level`.
    fn doubts_less(&self, side: &Expr, level: Doubt) -> bool {
        let (side, mut doubt) = (referent(side), Doubt::None);
        match side {
            _ if let Some(shape) = self.names.reference(side).map(|reference| self.names.shape(&reference)) => {
                shape.is_flat() && (level == Doubt::Types || !shape.may_be_own())
            }
            _ if let Some(value) = self.value_of(side) => self.doubts_less(value, level),
            Expr::Array(_) | Expr::Repeat(_) => true,
            _ if self.names.is_scalar(side) => true,
            _ if self.names.varies(side) && self.may_be_misread(side) => {
                self.gated(side, &mut doubt).is_none() || doubt < level
            }
            _ => self.terms(side).len() > 1,
        }
    }

    /// The kernel of `left == right` for sides that hold rotations, and its sign. `None` if they surely hold none.
    pub fn gap(&mut self, sides: [&Expr; 2], text: &str) -> Option<(f64, Box<Kernel>)> {
        let may_turn = |side: &&Expr| {
            let is_vector = matches!(bare(side), Expr::Call(call) if builds_vector(&call.func, call.args.len()));
            !is_vector
                && !self.doubts_less(side, Doubt::Types)
                && self.terms(side).len() == 1
                && self.may_be_repeated(side)
        };
        sides.iter().all(may_turn).then_some(())?;
        let ([first, second], sign) =
            if self.names.varies(sides[0]) { (sides, 1.0) } else { ([sides[1], sides[0]], -1.0) };
        self.names.varies(first).then_some(())?;
        let [first, second] = [first, second].map(|side| self.whole_side(referent(side)));
        let (first, second) = (first?, second?);
        let difference = parse_quote_spanned!(hygienic(start_of(sides[0]))=> __gate.side(#first) - #second);
        Some((sign, self.kernel(&difference, text.to_owned())))
    }

    /// Whether it has no arithmetic at all that a model might give to arrays.
    fn is_whole_rust(&self, expr: &Expr) -> bool {
        let is_doubtful = |part: &Expr| match part {
            _ if !self.names.varies(part) || self.names.is_scalar(part) => false,
            Expr::Binary(binary) => self.is_linear_operator(binary),
            other => matches!(other, Expr::Unary(_)),
        };
        !rust::contains(expr, is_doubtful) && self.is_surely_rust(expr)
    }

    /// A side behind a gate.
    fn whole_side(&self, side: &Expr) -> Option<Expr> {
        let mut whole = bare(side).clone();
        match &mut whole {
            _ if let Some(gated) = self.gated(side, &mut Doubt::None) => return Some(gated),
            _ if !self.names.has_own_types() => return None,
            name if let Some(value) = self.value_of(name) => return self.whole_side(value),
            Expr::Block(syn::ExprBlock { block, label: None, .. }) => self.gate_tail(block)?,
            Expr::If(syn::ExprIf { then_branch, else_branch: Some((_, otherwise)), .. }) => {
                self.gate_tail(then_branch)?;
                let gated = self.whole_side(otherwise)?;
                **otherwise = parse_quote_spanned!(hygienic(start_of(otherwise))=> { #gated });
            }
            _ => return None,
        }
        Some(rust::parenthesised(whole))
    }

    fn gate_tail(&self, block: &mut syn::Block) -> Option<()> {
        let [lets @ .., Stmt::Expr(tail, None)] = &mut block.stmts[..] else { return None };
        let is_plain = |statement: &Stmt| matches!(statement, Stmt::Local(local) if local.init.iter().all(|init| self.is_whole_rust(&init.expr)));
        *tail = self.whole_side(tail).filter(|_| lets.iter().all(is_plain))?;
        Some(())
    }
}
