//! Terms and rows whose meaning depends on types that the text does not show.
//!
//! Each is lowered twice: taken apart, as for arrays and matrices, and whole, as one kernel with Rust's own operators.
//! `inlp_core::model::gate` has the compiler choose.

use super::split::{Splitter, builds_vector};
use super::{Kernel, Term, TermKind, Weight};
use crate::lift::Knowledge;
use crate::nlp::access::{Access, Window};
use crate::nlp::names::Names;
use crate::nlp::shape::Shape;
use crate::nlp::text::text;
use crate::rust::{self, bare, hygienic, is_among, referent, start_of};
use quote::ToTokens;
use syn::{BinOp, Expr, Member, Stmt, UnOp, parse_quote_spanned};

/// The methods that may be linear.
const LINEAR_METHODS: &str = "dot component_mul scale sum";

/// A longer sum is taken to be one of numbers. If it is not, the compiler says so.
const MAX_TERMS: usize = 8;

/// Whether a window may be a number within a rotation, which is not linear in its coordinates.
pub fn may_be_inside(window: &Window<'_>, names: &Names) -> bool {
    names.has_named_types
        && names.shape(window) == Shape::Unknown
        && match window.steps.last() {
            Some(Access::Field(Member::Named(name))) => is_among(name, "x y z w a b i j k re im coords"),
            Some(Access::Index(index)) => {
                let outer = Window { root: window.root, steps: window.steps[..window.steps.len() - 1].to_vec() };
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
        let mut is_doubtful = false;
        (!self.is_gated && self.may_be_misread(expr) && !self.names.reads_state(expr) && !rust::may_leave(expr))
            .then_some(())?;
        let whole = self.gated(expr, &mut is_doubtful).filter(|_| is_doubtful)?;
        self.is_gated = true;
        let (apart, kernel) = (self.split(expr, weight), self.kernel(&whole, text(expr.to_token_stream())));
        self.is_gated = false;
        let kind = TermKind::Either(apart, weight.clone(), kernel);
        Some(vec![Term { kind, span: start_of(expr), is_scalar: self.names.is_scalar(expr) }])
    }

    /// Whether splitting would assume anything of the types.
    fn may_be_misread(&self, expr: &Expr) -> bool {
        let expr = referent(expr);
        match &self.terms(expr)[..] {
            [(1.0, _)] => match expr {
                _ if let Some(window) = self.names.fixed_window(expr) => may_be_inside(&window, self.names),
                _ if let Some(value) = self.value_of(expr) => self.may_be_misread(value),
                Expr::Call(call) => builds_vector(&call.func, call.args.len()),
                Expr::Index(indexed) => {
                    self.terms(&indexed.expr).iter().any(|(_, term)| self.linear_parts(term).is_some())
                }
                _ => self.linear_parts(expr).is_some_and(|(_, constant, _)| !self.is_tabulated_weight(&constant)),
            },
            terms => terms.len() <= MAX_TERMS && !terms.iter().any(|(_, term)| self.names.is_number(term)),
        }
    }

    /// The expression with a gate before each operand of the operators that splitting may act on. `None` if an operand
    /// may be no Rust by itself, as a block with a sum of arrays is not.
    fn gated(&self, expr: &Expr, is_doubtful: &mut bool) -> Option<Expr> {
        let mut gated = bare(expr).clone();
        match &mut gated {
            constant if !self.names.varies(constant) => return Some(through("operand", constant)),
            _ if let Some(window) = self.names.window(referent(expr)) => {
                *is_doubtful |= !self.names.shape(&window).is_flat()
            }
            name if let Some(value) = self.value_of(name) => return self.gated(value, is_doubtful),
            Expr::Reference(reference) => *reference.expr = self.gated(&reference.expr, is_doubtful)?,
            Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
                *unary.expr = self.gated(&unary.expr, is_doubtful)?;
                return Some(rust::parenthesised(gated));
            }
            Expr::Binary(binary) if self.is_linear_operator(binary) => {
                for side in [&mut binary.left, &mut binary.right] {
                    **side = self.gated(side, is_doubtful)?;
                }
                return Some(rust::parenthesised(gated));
            }
            Expr::Index(indexed) if self.may_be_misread(bare(expr)) => {
                *indexed.expr = self.gated(&indexed.expr, is_doubtful)?
            }
            Expr::MethodCall(call) if self.linear_parts(bare(expr)).is_some() => {
                *is_doubtful |= self.array_receiver(call).is_some();
                let is_place =
                    !self.names.varies(&call.receiver) || self.names.window(referent(&call.receiver)).is_some();
                let operand = self.gated(&call.receiver, is_doubtful)?;
                *call.receiver = if is_place { through("receiver", referent(&call.receiver)) } else { operand };
                for argument in &mut call.args {
                    // The tuple keeps the parameter's type from the gate, so that the argument is still coerced.
                    let operand = self.gated(argument, is_doubtful)?;
                    *argument = parse_quote_spanned!(hygienic(start_of(argument))=> (#operand,).0);
                }
                return Some(gated);
            }
            Expr::Call(call) if builds_vector(&call.func, call.args.len()) => {
                call.args.iter().all(|entry| self.is_surely_rust(entry)).then(|| *is_doubtful = true)?;
            }
            Expr::Block(_) | Expr::If(_) | Expr::Array(_) => return None,
            sum if self.names.sum(sum).is_some() => return None,
            other => *is_doubtful |= !self.names.is_scalar(other) && self.names.has_own_types(),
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
            Expr::Index(_) => self.names.varies(part) && self.names.window(part).is_none(),
            _ => self.value_of(part).is_some_and(|value| !self.is_surely_rust(value)),
        })
    }

    /// The handle of a method's receiver, if that is an array or a `Vec`.
    pub fn array_receiver(&self, call: &syn::ExprMethodCall) -> Option<Expr> {
        let window = self.names.fixed_window(referent(&call.receiver))?;
        matches!(self.names.shape(&window), Shape::List(..)).then(|| self.names.handle(&window))
    }

    /// Whether the text shows that a side of a row is made of numbers, arrays and matrices.
    pub fn is_flat(&self, side: &Expr) -> bool {
        let (side, mut is_doubtful) = (referent(side), false);
        match side {
            _ if let Some(window) = self.names.window(side) => self.names.shape(&window).is_flat(),
            _ if let Some(value) = self.value_of(side) => self.is_flat(value),
            Expr::Array(_) | Expr::Repeat(_) => true,
            _ if self.names.is_scalar(side) => true,
            _ if self.names.varies(side) && self.may_be_misread(side) => {
                self.gated(side, &mut is_doubtful).is_none() || !is_doubtful
            }
            _ => self.terms(side).len() > 1,
        }
    }

    /// The kernel of `left == right` for sides that hold rotations, and its sign. `None` if they surely hold none.
    pub fn gap(&mut self, sides: [&Expr; 2], text: &str) -> Option<(f64, Box<Kernel>)> {
        let may_turn = |side: &&Expr| {
            let is_vector = matches!(bare(side), Expr::Call(call) if builds_vector(&call.func, call.args.len()));
            !is_vector
                && !self.is_flat(side)
                && self.terms(side).len() == 1
                && !self.names.reads_state(side)
                && !rust::may_leave(side)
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

    /// A side behind a gate. A block is Rust by itself where it has no arithmetic that a model might give to arrays.
    fn whole_side(&self, side: &Expr) -> Option<Expr> {
        let is_doubtful = |part: &Expr| match part {
            _ if !self.names.varies(part) || self.names.is_scalar(part) => false,
            Expr::Binary(binary) => self.is_linear_operator(binary),
            other => matches!(other, Expr::Unary(_)),
        };
        let is_sure = |part: &Expr| !rust::contains(part, is_doubtful) && self.is_surely_rust(part);
        let mut whole = bare(side).clone();
        match &mut whole {
            _ if let Some(gated) = self.gated(side, &mut false) => return Some(gated),
            _ if !self.names.has_own_types() => return None,
            name if let Some(value) = self.value_of(name) => return self.whole_side(value),
            Expr::Block(syn::ExprBlock { block, label: None, .. }) => self.gate_tail(block, &is_sure)?,
            Expr::If(syn::ExprIf { then_branch, else_branch: Some((_, otherwise)), .. }) => {
                self.gate_tail(then_branch, &is_sure)?;
                let gated = self.whole_side(otherwise)?;
                **otherwise = parse_quote_spanned!(hygienic(start_of(otherwise))=> { #gated });
            }
            _ => return None,
        }
        Some(rust::parenthesised(whole))
    }

    fn gate_tail(&self, block: &mut syn::Block, is_sure: &dyn Fn(&Expr) -> bool) -> Option<()> {
        let [lets @ .., Stmt::Expr(tail, None)] = &mut block.stmts[..] else { return None };
        let is_plain = |statement: &Stmt| matches!(statement, Stmt::Local(local) if local.init.iter().all(|init| is_sure(&init.expr)));
        *tail = self.whole_side(tail).filter(|_| lets.iter().all(is_plain))?;
        Some(())
    }
}
