//! Refuses resolved expressions that the compiler would accept wrongly, or refuse in words of its own.

use super::mistakes;
use crate::lift::Knowledge;
use crate::nlp::names::{Names, original};
use crate::nlp::parse::hints::POWER;
use crate::nlp::shape::Shape;
use crate::nlp::text::text;
use crate::rust::{self, bare, float_value, integer_value, is_among, referent};
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{BinOp, Error, Expr, ExprBinary, ExprIndex, ExprMethodCall, Lit, Result};

/// The methods of `f64` that are constant between jumps.
pub const STEPS: &str = "floor ceil round round_ties_even trunc signum div_euclid";

pub fn expression(expr: &Expr, names: &Names) -> Result<()> {
    let mut validator = Validator { names, in_condition: false, outcome: Ok(()) };
    validator.visit_expr(expr);
    validator.outcome
}

/// Refuses a written-out bound that has neither the variable's shape nor that of one element.
pub fn bound(bound: &Expr, shape: &Shape) -> Result<()> {
    fn size(expr: &Expr) -> Option<usize> {
        match bare(expr) {
            Expr::Array(array) => array.elems.iter().map(size).sum(),
            Expr::Repeat(repeat) => size(&repeat.expr)?.checked_mul(integer_value(&repeat.len)?.try_into().ok()?),
            Expr::Path(path) => path.path.segments.iter().any(|segment| segment.ident == "f64").then_some(1),
            other => float_value(other).map(|_| 1),
        }
    }
    match (bare(bound), size(bound), shape.size()) {
        (Expr::Array(_) | Expr::Repeat(_), Some(given), Some(whole))
            if !std::iter::successors(Some(shape.clone()), |shape| shape.count().map(|_| shape.entry()))
                .any(|inner| inner.size() == Some(given)) =>
        {
            let advice = "give a single number, one element's shape or the whole shape";
            refuse(bound, format!("this bound has {given} entries and the variable has {whole}; {advice}"))
        }
        _ => Ok(()),
    }
}

pub fn refuse(tokens: &dyn ToTokens, message: impl std::fmt::Display) -> Result<()> {
    Err(Error::new_spanned(tokens, message))
}

struct Validator<'a> {
    names: &'a Names,
    /// A condition only chooses a branch, so it needs no derivative.
    in_condition: bool,
    outcome: Result<()>,
}

impl Visit<'_> for Validator<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        // `x ^ 2 + y` parses as `x ^ (2 + y)`, whose integer is not the mistake.
        if matches!(expr, Expr::Binary(binary) if matches!(binary.op, BinOp::BitXor(_))) && self.outcome.is_ok() {
            self.outcome = self.check(expr);
        }
        if let Expr::If(branch) = expr {
            let outer = std::mem::replace(&mut self.in_condition, true);
            self.visit_expr(&branch.cond);
            self.in_condition = outer;
            self.visit_block(&branch.then_branch);
            branch.else_branch.iter().for_each(|(_, otherwise)| self.visit_expr(otherwise));
        } else {
            visit::visit_expr(self, expr);
        }
        if self.outcome.is_ok() {
            self.outcome = mistakes::expression(expr, self.names).and_then(|()| self.check(expr));
        }
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}

impl Validator<'_> {
    fn depends(&self, expr: &Expr) -> bool {
        self.names.depends(expr)
    }

    fn is_varying_number(&self, expr: &Expr) -> bool {
        self.names.is_scalar(expr) && self.depends(expr)
    }

    fn check(&self, expr: &Expr) -> Result<()> {
        match expr {
            Expr::Lit(syn::ExprLit { lit, .. }) => literal(lit),
            Expr::Binary(binary) => self.binary(binary),
            Expr::MethodCall(call) => self.method_call(call),
            Expr::Index(index) => self.index(index),
            Expr::Assign(assignment) => self.assignment(&assignment.left),
            Expr::Range(_) if self.depends(expr) => {
                refuse(expr, "a range cannot depend on a variable, since the terms are fixed before the solve")
            }
            Expr::Cast(cast) if self.depends(&cast.expr) => refuse(
                expr,
                "a cast of something that depends on a variable has no derivative; variables are already `f64`, \
                 and indices and ranges must be constant",
            ),
            Expr::Call(call) if self.names.reference(bare(&call.func)).is_some() => {
                refuse(expr, "a variable is no function; index it as `x[0]`, or multiply with `*`")
            }
            Expr::Call(call)
                if float_value(&call.func).is_some()
                    || integer_value(&call.func).is_some()
                    || self.is_varying_number(&call.func) =>
            {
                refuse(expr, "a product needs its `*`")
            }
            Expr::Field(field)
                if self.is_varying_number(&field.base) && !matches!(bare(&field.base), Expr::MethodCall(_)) =>
            {
                refuse(&field.member, "a number has no fields; call a method with parentheses, as in `x.sqrt()`")
            }
            Expr::Field(field)
                if self
                    .names
                    .reference(referent(&field.base))
                    .is_some_and(|reference| matches!(self.names.shape(&reference), Shape::List(..))) =>
            {
                let (list, member) = (text(field.base.to_token_stream()), field.member.to_token_stream());
                refuse(
                    &field.member,
                    format!(
                        "`{list}` is a list, and has no field `{member}`; index it first, as in `{list}[k]`, or loop over its indices"
                    ),
                )
            }
            Expr::If(branch)
                if branch.else_branch.is_none()
                    && rust::tail(&branch.then_branch).is_some_and(|tail| self.names.is_scalar(tail)) =>
            {
                refuse(&branch.if_token, "a term needs a value either way; add `else { 0.0 }`")
            }
            _ => Ok(()),
        }
    }

    fn binary(&self, binary: &ExprBinary) -> Result<()> {
        let sides = [&*binary.left, &*binary.right];
        let is_number = |side: &Expr| self.names.is_scalar(side) || self.depends(side) && !self.in_condition;
        match binary.op {
            _ if rust::is_compound_assignment(&binary.op) => self.assignment(&binary.left),
            _ if sides.iter().any(|side| self.names.is_named_type(side)) => Ok(()),
            BinOp::BitXor(_) if sides.into_iter().any(is_number) => {
                refuse(&binary.op, format!("`^` is Rust's exclusive or; {POWER}"))
            }
            _ => (0..2).try_for_each(|side| match integer_value(sides[side]) {
                Some(value) if self.is_float(sides[1 - side]) => {
                    refuse(sides[side], format!("Rust does not mix integers and floats; write `{value}.0`"))
                }
                _ => Ok(()),
            }),
        }
    }

    fn is_float(&self, expr: &Expr) -> bool {
        self.is_varying_number(expr) || self.names.reference(referent(expr)).is_some()
    }

    fn assignment(&self, place: &Expr) -> Result<()> {
        match self.names.reference(bare(place)) {
            Some(_) => refuse(place, "only the solver sets a variable; fix it with a row, as in `x == 1.0`"),
            None => Ok(()),
        }
    }

    fn method_call(&self, call: &ExprMethodCall) -> Result<()> {
        let (method, argument) = (&call.method, call.args.first());
        if self.names.is_named_type(&call.receiver) {
            return Ok(());
        }
        if method == "powi"
            && argument.is_some_and(|exponent| self.depends(exponent) || float_value(exponent).is_some())
        {
            return refuse(&argument, "`powi` takes a constant integer; write any other power with `powf`");
        }
        if !self.depends(&call.receiver) {
            return Ok(());
        }
        let integer = call.args.iter().find_map(|argument| Some((argument, integer_value(argument)?)));
        match method.to_string().as_str() {
            _ if is_among(method, STEPS) && !self.in_condition => refuse(
                method,
                format!(
                    "`{method}` of a variable is not differentiable: it jumps, and is flat in between. Use a smooth function, or apply it to the solution"
                ),
            ),
            "pow" | "square" if self.names.is_scalar(&call.receiver) => refuse(method, POWER),
            "log" if argument.is_none() && self.names.is_scalar(&call.receiver) => {
                refuse(method, "the natural logarithm is `ln()`")
            }
            _ if let Some(wanted) = rust::float_arity(method)
                && wanted != call.args.len()
                && self.names.is_scalar(&call.receiver) =>
            {
                let arguments = ["no argument", "one argument", "two arguments"][wanted];
                refuse(method, format!("`{method}` of a number takes {arguments}"))
            }
            "powi" => Ok(()),
            _ => match integer.filter(|_| rust::is_float_method(method)) {
                Some((argument, value)) => refuse(argument, format!("`{method}` takes a float; write `{value}.0`")),
                None => Ok(()),
            },
        }
    }

    fn index(&self, indexed: &ExprIndex) -> Result<()> {
        let index = bare(&indexed.index);
        if let Some(name) = self.names.dependence(index) {
            let message = format!(
                "an index cannot depend on a variable, as `{}` does; compute it from constants",
                original(&name.to_string())
            );
            return Err(Error::new(name.span(), message));
        }
        let Some(reference) = self.names.reference(referent(&indexed.expr)) else { return Ok(()) };
        let (shape, name) = (self.names.shape(&reference), text(indexed.expr.to_token_stream()));
        let within = |index: &Expr, count: Option<usize>, what: &str| match (integer_value(index), count) {
            (Some(..0), _) => {
                refuse(index, format!("an index is never negative; the last entry is `{name}[{name}.len() - 1]`"))
            }
            (Some(value), Some(count)) if value as usize >= count => refuse(
                index,
                format!("the index {value} is outside `{name}`, which has {count} {what}; indices begin at 0"),
            ),
            _ if self.names.is_scalar(index) => refuse(index, "an index is a `usize`, not a float"),
            _ => Ok(()),
        };
        match (index, &shape) {
            (_, Shape::Scalar) => refuse(index, format!("`{name}` is a single number, and takes no index")),
            (Expr::Tuple(pair), Shape::Matrix([rows, columns]) | Shape::View([rows, columns]))
                if pair.elems.len() == 2 =>
            {
                within(&pair.elems[0], *rows, "rows").and_then(|()| within(&pair.elems[1], *columns, "columns"))
            }
            (Expr::Tuple(_), Shape::Unknown | Shape::Map(_)) => Ok(()),
            (Expr::Tuple(_), _) => refuse(index, "index an array of arrays as `x[i][j]`, and a matrix as `x[(i, j)]`"),
            _ => within(index, shape.count(), "entries"),
        }
    }
}

fn literal(lit: &Lit) -> Result<()> {
    let known = "f32 f64 u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize";
    let digits = match lit {
        Lit::Int(int) => int.base10_digits(),
        Lit::Float(float) => float.base10_digits(),
        _ => return Ok(()),
    };
    if lit.suffix().is_empty() || known.split(' ').any(|suffix| suffix == lit.suffix()) {
        return Ok(());
    }
    let point = if matches!(lit, Lit::Int(_)) { ".0" } else { "" };
    refuse(lit, format!("a product needs its `*`; write `{digits}{point} * {}`", lit.suffix()))
}
