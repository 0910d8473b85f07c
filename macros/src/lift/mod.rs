//! Rewrites an expression that was written for `f64` to run on a scalar that carries derivatives.
//!
//! Wherever a constant meets something that varies, it goes through one of the [`wrappers`], which lifts it or leaves it
//! alone according to its type.

mod callee;
mod exits;
mod flow;
pub mod wrappers;

pub use callee::{PlainCallees, is_checked};
pub use flow::{FOLDS, Flow};

use crate::library::iterates_on_state;
use crate::rust::{self, bare, hygienic, is_among, is_float_method, start_of, take};
use callee::{borrowed_or_copied, check_callee, check_method, has_varying_argument};
use quote::{ToTokens, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, ExprBinary, ExprCall, ExprMethodCall, Local, Pat, Stmt, Type};

/// nalgebra's methods whose receiver must have the scalar of their argument.
pub const MATRIX_METHODS: &str = "dot cross perp angle lerp metric_distance component_mul component_div tr_mul tr_dot \
    kronecker scale unscale add_scalar transform_vector transform_point inverse_transform_vector inverse_transform_point \
    angle_to rotation_to slerp nlerp inv_mul";

/// Methods whose constant arguments may have any type, so that none could be inferred.
const GENERIC_METHODS: &str = "zip chain zip_map zip_fold extend";

/// What a macro can tell about an expression without its type.
pub trait Knowledge {
    /// Whether it may carry derivatives.
    fn varies(&self, expr: &Expr) -> bool;

    /// Whether a name that the pattern binds may carry derivatives.
    fn binds_varying(&self, pattern: &Pat) -> bool;

    /// True only if it surely carries derivatives.
    fn depends(&self, _: &Expr) -> bool {
        false
    }

    /// Whether the text shows a struct, a complex number or a rotation, whose methods may have the names of a number's.
    fn is_named_type(&self, _: &Expr) -> bool {
        false
    }

    /// Whether it may be a struct of the user's that depends on a variable.
    fn may_be_own(&self, _: &Expr) -> bool {
        false
    }

    /// True only if such a name surely depends on a variable.
    fn surely_binds_varying(&self, _: &Pat) -> bool {
        false
    }

    /// True only if it is a single number. This saves work, and may always be false.
    fn is_scalar(&self, expr: &Expr) -> bool;

    /// True only if it is a variable that is no single number, a borrow or a clone of one, or an array of numbers.
    fn is_input(&self, _: &Expr) -> bool {
        false
    }

    /// True only if it is a number that carries derivatives, and no reference to one.
    fn is_number(&self, _: &Expr) -> bool {
        false
    }
}

/// Lifts the constants that meet varying values to `scalar`.
pub struct Lifter<'a> {
    pub scalar: &'a Type,
    pub known: &'a dyn Knowledge,
    /// Whether the same code also stands beside it for `f64`. That copy then reports the type errors, and this one none.
    pub is_a_copy: bool,
}

impl Lifter<'_> {
    /// Makes `expr` a value of the scalar, if it is made of `f64`.
    pub fn lift_value(&self, expr: &mut Expr) {
        match expr {
            Expr::Paren(paren) => self.lift_value(&mut paren.expr),
            Expr::Tuple(tuple) => tuple.elems.iter_mut().for_each(|element| self.lift_value(element)),
            Expr::Block(block) => self.lift_tail(&mut block.block),
            Expr::If(branch) => {
                self.lift_tail(&mut branch.then_branch);
                branch.else_branch.iter_mut().for_each(|(_, otherwise)| self.lift_value(otherwise));
            }
            Expr::Match(choice) => choice.arms.iter_mut().for_each(|arm| self.lift_value(&mut arm.body)),
            Expr::Return(_) | Expr::Break(_) | Expr::Continue(_) | Expr::Verbatim(_) => {}
            Expr::Macro(call)
                if !rust::is_list_macro(&call.mac)
                    && (!self.is_a_copy
                        || rust::is_tame(&call.mac)
                        || self.known.varies(&Expr::Macro(call.clone()))) => {}
            Expr::Call(call) if is_empty_list(call) => {}
            Expr::Call(call) if self.is_a_copy && is_wrapper(call) => {
                call.args.iter_mut().for_each(|value| self.lift_value(value))
            }
            Expr::ForLoop(_) | Expr::While(_) | Expr::Loop(_) | Expr::Assign(_) | Expr::Closure(_)
                if self.is_a_copy => {}
            Expr::Path(path) if path.path.is_ident("None") => {}
            // A name from a closure's pattern may be a constant that only travelled beside a variable.
            _ if self.known.varies(expr) && (rust::name_of(expr).is_none() || self.known.is_scalar(expr)) => {}
            _ => self.wrap(expr, "lift"),
        }
    }

    pub fn lift_tail(&self, block: &mut Block) {
        if let Some(Stmt::Expr(tail, None)) = block.stmts.last_mut() {
            self.lift_value(tail);
        }
    }

    /// Wraps a constant. The result is verbatim, so that it is not visited again.
    fn wrap(&self, expr: &mut Expr, method: &str) {
        *expr = Expr::Verbatim(wrappers::operand(take(expr), self.scalar, method).into_token_stream());
    }

    /// Gives a constant argument whichever scalar the callee takes. In braces it stays as it is.
    fn adapt_argument(&self, argument: &mut Expr) {
        let span = hygienic(start_of(argument));
        if let Some(method) = float_path(argument) {
            let scalar = self.scalar;
            *argument = Expr::Verbatim(quote_spanned!(span=> <#scalar>::#method));
        } else if !takes_its_type_from_the_callee(argument) && !self.known.varies(argument) {
            self.wrap(argument, "argument");
            *argument = Expr::Verbatim(quote_spanned!(span=> #argument.pass()));
        }
    }

    /// Lifts a constant operand, for an operator whose other operand only seems to vary or is assigned to.
    fn lift_operands(&mut self, binary: &mut ExprBinary) {
        let are_scalars = self.known.is_scalar(&binary.right) && self.known.is_scalar(&binary.left);
        for side in [&mut *binary.left, &mut *binary.right] {
            if self.known.varies(side) {
                self.visit_expr_mut(side);
            } else if !are_scalars && rust::integer_value(side).is_none() {
                self.wrap(side, "lift");
            }
        }
    }

    /// An operator between a constant and a value that carries derivatives, as a call in which their types decide.
    fn mixed(&mut self, binary: &mut ExprBinary) -> Option<Expr> {
        let is_first = self.known.varies(&binary.right);
        let [value, constant] =
            if is_first { [&mut binary.right, &mut binary.left] } else { [&mut binary.left, &mut binary.right] };
        let are_scalars = self.known.is_scalar(constant) && self.known.is_scalar(value);
        if self.known.varies(constant)
            || are_scalars
            || rust::integer_value(constant).is_some()
            || !self.known.depends(value)
        {
            return None;
        }
        if self.known.is_scalar(value) {
            // It repeats the error of the kernel's copy for `f64`, which the compiler then shows once.
            wrappers::wrap(constant, self.scalar, "as_written");
        }
        self.visit_expr_mut(value);
        Some(wrappers::with_constant(binary, is_first, self.scalar))
    }

    fn lift_call(&mut self, call: &mut ExprCall) {
        let is_checked = is_checked(call, self.known);
        if iterates_on_state(call) && !has_varying_argument(&call.args, self.known) {
            // Nothing else would tell the compiler the scalar.
            self.lift_value(&mut call.args[1]);
        }
        // A closure of the same code has no signature to adapt to.
        if !self.known.varies(&call.func) {
            call.args.iter_mut().for_each(|argument| self.adapt_argument(argument));
        }
        Retype(self.scalar).visit_expr_mut(&mut call.func);
        visit_mut::visit_expr_call_mut(self, call);
        if is_checked {
            check_callee(call, None);
        }
    }

    fn lift_method_call(&mut self, call: &mut ExprMethodCall) {
        let is_named_type = self.known.is_named_type(&call.receiver);
        let takes_constants = is_float_method(&call.method);
        if (takes_constants || is_among(&call.method, MATRIX_METHODS))
            && !self.known.varies(&call.receiver)
            && has_varying_argument(&call.args, self.known)
        {
            let receiver = take(&mut call.receiver);
            *call.receiver = Expr::Verbatim(quote_spanned!(hygienic(start_of(&receiver))=> &(#receiver)));
            self.wrap(&mut call.receiver, "lift");
        } else if !self.known.varies(&call.receiver)
            && !is_among(&call.method, GENERIC_METHODS)
            && call.args.iter().any(|argument| !matches!(argument, Expr::Closure(_)) && self.known.may_be_own(argument))
        {
            self.lift_record(&mut call.receiver);
        }
        if self.is_a_copy
            && is_among(&call.method, "sum product")
            && let Expr::MethodCall(map) = &mut *call.receiver
            && let (true, Some(Expr::Closure(term))) = (map.method == "map", map.args.first_mut())
        {
            // The sum seems to vary, so its terms must, though they may be constants.
            self.lift_value(&mut term.body);
        }
        let is_fold = is_among(&call.method, FOLDS);
        if let Some(Expr::Closure(fallback)) =
            call.args.first_mut().filter(|_| call.method.to_string().ends_with("or_else"))
        {
            self.lift_value(&mut fallback.body);
        }
        if is_fold {
            call.args.iter_mut().take(1).for_each(|first| self.lift_value(first));
            call.args
                .iter_mut()
                .skip(1)
                .filter(|step| float_path(step).is_some())
                .for_each(|step| self.adapt_argument(step));
        } else if call.method == "powi" && self.is_a_copy && !is_named_type {
            let is_named =
                |exponent: &&mut Expr| !takes_its_type_from_the_callee(exponent) && !self.known.varies(exponent);
            call.args.iter_mut().filter(is_named).for_each(|exponent| self.wrap(exponent, "exponent"));
        } else if !takes_constants && !is_among(&call.method, GENERIC_METHODS) {
            call.args.iter_mut().for_each(|argument| self.adapt_argument(argument));
        }
        call.turbofish
            .iter_mut()
            .for_each(|types| Retype(self.scalar).visit_angle_bracketed_generic_arguments_mut(types));
        visit_mut::visit_expr_method_call_mut(self, call);
    }

    /// A call such as `z.powf(2.0)` on a type that may not be a number, with its constants as that type takes them.
    fn adapt_to_receiver(&mut self, call: &mut ExprMethodCall) -> Option<Expr> {
        let is_constant = |argument: &Expr| !takes_its_type_from_the_callee(argument) && !self.known.varies(argument);
        let is_open =
            is_float_method(&call.method) && call.method != "powi" && self.known.is_named_type(&call.receiver);
        (is_open && self.known.varies(&call.receiver) && call.args.iter().any(is_constant)).then_some(())?;
        let (span, is_place) = (hygienic(call.method.span()), rust::is_place(&call.receiver));
        for argument in call.args.iter_mut().filter(|argument| is_constant(argument)) {
            self.adapt_argument(argument);
            *argument = Expr::Verbatim(quote_spanned!(span=> __type.takes(#argument)));
        }
        visit_mut::visit_expr_method_call_mut(self, call);
        let ExprMethodCall { receiver, method, turbofish, args, .. } = &*call;
        let borrow = is_place.then(<syn::Token![&]>::default);
        Some(syn::parse_quote_spanned! {span=> (match #borrow (#receiver) {
            __receiver => {
                let __type = ::inlp::__private::Receiver::of(&__receiver);
                __receiver.#method #turbofish(#args)
            }
        })})
    }

    /// Lifts the receiver of a method if it is a struct or a piece of geometry, whose methods take their own scalar.
    fn lift_record(&self, receiver: &mut Expr) {
        *receiver = Expr::Verbatim(borrowed_or_copied(receiver));
        self.wrap(receiver, "receiver");
    }

    fn retype_pattern(&self, pattern: &mut Pat) {
        if let Pat::Type(typed) = pattern
            && self.known.binds_varying(&typed.pat)
        {
            Retype(self.scalar).visit_type_mut(&mut typed.ty);
            if self.is_a_copy && self.known.surely_binds_varying(&typed.pat) {
                Unname(self.scalar).visit_type_mut(&mut typed.ty);
            }
        }
    }
}

impl VisitMut for Lifter<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if !self.known.varies(expr) {
            return;
        }
        match expr {
            Expr::Binary(binary) if rust::is_arithmetic(&binary.op) => {
                return match self.mixed(binary) {
                    Some(call) => *expr = call,
                    None => self.lift_operands(binary),
                };
            }
            Expr::Binary(binary) if rust::is_compound_assignment(&binary.op) && self.known.varies(&binary.left) => {
                return self.lift_operands(binary);
            }
            Expr::Call(call) => return self.lift_call(call),
            Expr::MethodCall(call) => {
                let is_foreign = self.is_a_copy && !self.known.varies(&call.receiver) && !is_float_method(&call.method);
                if let Some(adapted) = self.adapt_to_receiver(call) {
                    return *expr = adapted;
                }
                self.lift_method_call(call);
                if is_foreign && let Some(checked) = check_method(call, self.known, self.scalar) {
                    *expr = checked;
                }
                return;
            }
            Expr::Cast(cast) if self.is_a_copy && matches!(&*cast.ty, Type::Path(ty) if ty.path.is_ident("f64")) => {
                // Its operand is an integer, which only seems to vary.
                self.visit_expr_mut(&mut cast.expr);
                let (span, scalar) = (hygienic(start_of(expr)), self.scalar);
                *expr = syn::parse_quote_spanned!(span=> <#scalar as ::core::convert::From<f64>>::from(#expr));
                return;
            }
            Expr::Loop(_) | Expr::Block(_) if self.is_a_copy => {
                self.lift_breaks(expr);
                self.lift_value(expr);
            }
            Expr::Assign(assignment) if self.known.varies(&assignment.left) => self.lift_value(&mut assignment.right),
            Expr::If(_) | Expr::Match(_) => self.lift_value(expr),
            Expr::Array(array) => array.elems.iter_mut().for_each(|element| self.lift_value(element)),
            Expr::Struct(value) => value.fields.iter_mut().for_each(|field| {
                field.colon_token.get_or_insert_default();
                self.adapt_argument(&mut field.expr);
            }),
            Expr::Macro(call) if rust::is_list_macro(&call.mac) => {
                rust::edit_arguments(&mut call.mac, |entry| self.lift_value(entry))
            }
            Expr::Closure(closure) => {
                closure.inputs.iter_mut().for_each(|input| self.retype_pattern(input));
                Retype(self.scalar).visit_return_type_mut(&mut closure.output);
                if self.is_a_copy && rust::returns(&closure.body) {
                    self.lift_returns(|exits| exits.visit_expr_mut(&mut closure.body));
                    self.lift_value(&mut closure.body);
                }
            }
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_local_mut(&mut self, local: &mut Local) {
        self.retype_pattern(&mut local.pat);
        if let Some(Expr::Closure(closure)) = local.init.as_mut().map(|init| &mut *init.expr)
            && self.is_a_copy
            && self.known.binds_varying(&local.pat)
        {
            // Its calls seem to vary, so its value must.
            self.lift_value(&mut closure.body);
            Retype(self.scalar).visit_return_type_mut(&mut closure.output);
        }
        if let Some(init) = &mut local.init
            && self.known.binds_varying(&local.pat)
            && !self.known.varies(&init.expr)
        {
            self.lift_value(&mut init.expr);
        }
        visit_mut::visit_local_mut(self, local);
    }

    rust::visit_only_expressions!();
}

fn last_name_is(path: &syn::Path, names: &str) -> bool {
    path.segments.last().is_some_and(|last| is_among(&last.ident, names))
}

/// `Vec::new()` takes the type of whatever is pushed later.
fn is_empty_list(call: &ExprCall) -> bool {
    let Expr::Path(function) = &*call.func else { return false };
    let owner = function.path.segments.iter().nth_back(1);
    owner.is_some_and(|owner| owner.ident == "Vec" && owner.arguments.is_none())
        && last_name_is(&function.path, "new with_capacity")
}

/// Whether it only wraps its argument, so that lifting that lifts the whole.
fn is_wrapper(call: &ExprCall) -> bool {
    let Expr::Path(syn::ExprPath { path, .. }) = &*call.func else { return false };
    let owner = path.segments.iter().nth_back(1).filter(|owner| owner.arguments.is_none());
    path.is_ident("Some")
        || last_name_is(path, "new") && owner.is_some_and(|owner| is_among(&owner.ident, "Cell RefCell Box"))
}

/// The function in `f64::name` or `<f64>::name`.
fn float_path(expr: &Expr) -> Option<&syn::Ident> {
    let Expr::Path(syn::ExprPath { qself, path, .. }) = expr else { return None };
    let is_owned = match qself {
        Some(owner) => matches!(&*owner.ty, Type::Path(owner) if owner.path.is_ident("f64")) && owner.position == 0,
        None => path.segments.iter().nth_back(1).is_some_and(|owner| owner.ident == "f64"),
    };
    path.segments
        .last()
        .map(|last| &last.ident)
        .filter(|name| is_owned && !name.to_string().starts_with(char::is_uppercase) && *name != "from")
}

fn takes_its_type_from_the_callee(argument: &Expr) -> bool {
    match bare(argument) {
        // The body of a closure in place of its call. The user's own braces have no parentheses.
        Expr::Block(body) if matches!(argument, Expr::Paren(_)) => {
            matches!(body.block.stmts.last(), Some(Stmt::Expr(tail, None)) if takes_its_type_from_the_callee(tail))
        }
        Expr::Closure(_) | Expr::Block(_) | Expr::Verbatim(_) => true,
        Expr::MethodCall(call) if is_among(&call.method, "unwrap expect") => {
            takes_its_type_from_the_callee(&call.receiver)
        }
        Expr::MethodCall(call) => is_among(&call.method, "into try_into collect parse"),
        Expr::Call(call) => matches!(&*call.func, Expr::Path(path) if last_name_is(&path.path, "default")),
        Expr::Cast(cast) => matches!(*cast.ty, Type::Infer(_)),
        Expr::Reference(reference) => reference.mutability.is_some(),
        other => rust::integer_value(other).is_some(),
    }
}

/// Puts the scalar wherever a type names `f64`.
pub struct Retype<'a>(pub &'a Type);

impl VisitMut for Retype<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        match ty {
            Type::Path(path) if path.path.is_ident("f64") => ty.clone_from(self.0),
            _ => visit_mut::visit_type_mut(self, ty),
        }
    }
}

/// Leaves to inference each type that may hide its `f64`, as an alias or a struct with a default does.
struct Unname<'a>(&'a Type);

impl VisitMut for Unname<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        let may_hide = |last: &syn::PathSegment| {
            last.arguments.is_none() && last.ident.to_string().starts_with(char::is_uppercase)
        };
        match &mut *ty {
            scalar if scalar.to_token_stream().to_string() == self.0.to_token_stream().to_string() => {}
            Type::Path(path) if path.path.segments.last().is_some_and(may_hide) => *ty = syn::parse_quote!(_),
            // The other arguments may be `const`s.
            Type::Path(path) if !last_name_is(&path.path, "Vec Option") => {}
            _ => visit_mut::visit_type_mut(self, ty),
        }
    }
}
