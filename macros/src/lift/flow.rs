//! Which names and expressions the value of a variable can reach.

use super::Knowledge;
use crate::rust::{self, assignment, bare, bound_names, is_among, lends_mutably, name_of, referent, roots};
use std::collections::{HashMap, HashSet};
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Block, Expr, ExprMethodCall, Ident, Local, Macro, Pat, Token, Type};

/// Methods that hand on the items of an iterator as they are.
const ADAPTERS: &str = "rev skip take step_by filter skip_while take_while by_ref peekable into_iter";

/// Methods that take a starting value, and a closure of the running value and an item.
pub const FOLDS: &str = "fold rfold try_fold scan";

const PLAIN_TYPES: &str = "bool char u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize";

#[derive(Default)]
pub struct Flow {
    varying: HashSet<Ident>,
    /// The parameters whose types keep their `f64`.
    constants: HashSet<Ident>,
    mutable: HashSet<Ident>,
    /// The parameters of each closure that has a name.
    closures: HashMap<Ident, Vec<Pat>>,
    /// Whether whatever mentions a varying name varies, as a comparison or a length then does.
    is_coarse: bool,
}

impl Flow {
    /// Follows the varying names through a block. Nothing varying can be stored under the constant ones.
    pub fn new(varying: HashSet<Ident>, constants: HashSet<Ident>, block: &Block) -> Self {
        Self { varying, constants, ..Self::default() }.follow(block)
    }

    /// The names that anything which mentions a varying name can reach. `cells` can change though they are not `mut`.
    pub fn reach(varying: HashSet<Ident>, cells: HashSet<Ident>, block: &Block) -> HashSet<Ident> {
        Self { varying, mutable: cells, is_coarse: true, ..Self::default() }.follow(block).varying
    }

    fn follow(mut self, block: &Block) -> Self {
        let mut known = None;
        while known.replace(self.varying.len()) != Some(self.varying.len()) {
            self.visit_block(block);
        }
        self
    }

    /// Whether nothing that varies can be stored under this name.
    pub fn is_constant(&self, name: &Ident) -> bool {
        name == "self" || self.constants.contains(name)
    }

    /// Whether a varying function of this body takes a varying argument in this position.
    pub fn takes_varying(&self, function: &Expr, position: usize) -> bool {
        let inputs = self.inputs_of(function);
        inputs.is_empty() || inputs.get(position).is_some_and(|input| self.binds_varying(input))
    }

    fn inputs_of(&self, function: &Expr) -> Vec<Pat> {
        match referent(function) {
            Expr::Closure(_) if matches!(function, Expr::Paren(_)) => Vec::new(),
            Expr::Closure(closure) => closure.inputs.iter().cloned().collect(),
            other => name_of(other).and_then(|name| self.closures.get(name)).cloned().unwrap_or_default(),
        }
    }

    fn any_varies<'a>(&self, exprs: impl IntoIterator<Item = &'a Expr>) -> bool {
        exprs.into_iter().any(|expr| self.varies(expr))
    }

    fn tail_varies(&self, block: &Block) -> bool {
        match block.stmts.last() {
            Some(syn::Stmt::Macro(call)) if call.semi_token.is_none() => self.any_varies(&arguments(&call.mac)),
            _ => self.any_varies(rust::tail(block)),
        }
    }

    /// A pattern is lifted whole, so all of its names vary if one does.
    fn bind(&mut self, pattern: &Pat, varies: bool) {
        let is_plain = matches!(pattern, Pat::Type(typed) if is_plain(&typed.ty));
        if (varies || self.binds_varying(pattern)) && !is_plain {
            self.varying.extend(bound_names(pattern));
        }
    }

    /// Binds a pattern to a value or its items. What is written through the pattern reaches the source.
    fn bind_to(&mut self, pattern: &Pat, source: &Expr) {
        let pair = match pattern {
            Pat::Tuple(tuple) if tuple.elems.len() == 2 => Some([&tuple.elems[0], &tuple.elems[1]]),
            _ => None,
        };
        match (bare(source), pair) {
            (Expr::MethodCall(call), Some(_)) if is_among(&call.method, ADAPTERS) => {
                self.bind_to(pattern, &call.receiver)
            }
            (Expr::MethodCall(call), Some([_, item])) if call.method == "enumerate" => {
                self.bind_to(item, &call.receiver)
            }
            (Expr::MethodCall(call), Some([left, right])) if call.method == "zip" && call.args.len() == 1 => {
                self.bind_to(left, &call.receiver);
                self.bind_to(right, &call.args[0]);
            }
            _ => {
                self.bind(pattern, self.varies(source));
                if self.binds_varying(pattern) && lends_mutably(source) {
                    self.store(source);
                }
            }
        }
    }

    fn store(&mut self, place: &Expr) {
        let names: Vec<_> = roots(place).into_iter().filter(|name| !self.is_constant(name)).cloned().collect();
        self.varying.extend(names);
    }

    /// A callee may store any argument in one that it borrows mutably, or pass it to one that is a closure.
    fn call(&mut self, receiver: Option<&ExprMethodCall>, arguments: &Punctuated<Expr, Token![,]>) {
        let is_given_varying = self.any_varies(arguments.iter().filter(|argument| self.inputs_of(argument).is_empty()));
        for argument in arguments {
            let inputs = self.inputs_of(argument);
            match (receiver, &inputs[..]) {
                (Some(call), [total, item]) if is_among(&call.method, FOLDS) => {
                    self.bind(total, self.varies(&call.receiver) || self.any_varies(arguments));
                    self.bind_to(item, &call.receiver);
                }
                (Some(call), _) if !is_given_varying => {
                    inputs.iter().for_each(|input| self.bind_to(input, &call.receiver))
                }
                _ => inputs.iter().for_each(|input| self.bind(input, is_given_varying)),
            }
            let is_in_varying_call =
                self.any_varies(arguments) || receiver.is_some_and(|call| self.varies(&call.receiver));
            if is_in_varying_call && lends_mutably(argument) && receiver.is_none_or(|call| call.method != "zip") {
                self.store(argument);
            }
        }
        if let Some(call) = receiver.filter(|call| is_given_varying && !rust::is_float_method(&call.method))
            && call.method != "zip"
            && roots(&call.receiver).iter().any(|name| self.mutable.contains(name))
        {
            self.store(&call.receiver);
        }
    }
}

impl Visit<'_> for Flow {
    fn visit_local(&mut self, local: &Local) {
        let value = local.init.as_ref().map(|init| bare(&init.expr));
        if rust::is_assignable(local) || value.is_some_and(lends_mutably) {
            self.mutable.extend(bound_names(&local.pat));
        }
        if let (Some(closure @ Expr::Closure(_)), [name]) = (value, &bound_names(&local.pat)[..]) {
            self.closures.insert(name.clone(), self.inputs_of(closure));
        }
        value.into_iter().for_each(|value| self.bind_to(&local.pat, value));
        visit::visit_local(self, local);
    }

    fn visit_expr(&mut self, expr: &Expr) {
        if let Some((place, value)) = assignment(expr)
            && (self.varies(value) || self.varies(place))
        {
            self.store(place);
        }
        match expr {
            Expr::ForLoop(repeat) => self.bind_to(&repeat.pat, &repeat.expr),
            Expr::Let(test) => self.bind_to(&test.pat, &test.expr),
            Expr::Match(choice) => choice.arms.iter().for_each(|arm| self.bind_to(&arm.pat, &choice.expr)),
            Expr::MethodCall(call) => self.call(Some(call), &call.args),
            Expr::Call(call) => {
                self.call(None, &call.args);
                for (input, argument) in self.inputs_of(&call.func).iter().zip(&call.args) {
                    self.bind_to(input, argument);
                }
            }
            _ => {}
        }
        visit::visit_expr(self, expr);
    }

    fn visit_macro(&mut self, mac: &Macro) {
        let arguments = arguments(mac);
        if self.is_coarse && !rust::is_tame(mac) && self.varies(&Expr::Verbatim(mac.tokens.clone())) {
            rust::edit_names(mac.tokens.clone(), &mut |name| self.varying.extend(self.mutable.get(name).cloned()));
        }
        arguments.iter().for_each(|argument| self.visit_expr(argument));
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}

impl Knowledge for Flow {
    fn varies(&self, expr: &Expr) -> bool {
        match bare(expr) {
            _ if self.is_coarse => rust::mentions(expr, |name| self.varying.contains(name)),
            path @ Expr::Path(_) => name_of(path).is_some_and(|name| self.varying.contains(name)),
            Expr::Binary(binary) if rust::is_arithmetic(&binary.op) => self.any_varies([&*binary.right, &binary.left]),
            Expr::Unary(syn::ExprUnary { expr, .. })
            | Expr::Reference(syn::ExprReference { expr, .. })
            | Expr::Index(syn::ExprIndex { expr, .. })
            | Expr::Field(syn::ExprField { base: expr, .. })
            | Expr::Repeat(syn::ExprRepeat { expr, .. })
            | Expr::Try(syn::ExprTry { expr, .. }) => self.varies(expr),
            Expr::Cast(cast) => !is_plain(&cast.ty) && self.varies(&cast.expr),
            Expr::Array(syn::ExprArray { elems, .. }) | Expr::Tuple(syn::ExprTuple { elems, .. }) => {
                self.any_varies(elems)
            }
            Expr::Struct(value) => {
                self.any_varies(value.fields.iter().map(|field| &field.expr).chain(value.rest.as_deref()))
            }
            Expr::Call(call) => self.any_varies(&call.args) || self.varies(&call.func),
            Expr::MethodCall(call) => {
                let is_plain = rust::gives_no_float(call) || call.method.to_string().starts_with("is_");
                !is_plain && (self.any_varies(&call.args) || self.varies(&call.receiver))
            }
            Expr::Closure(closure) => {
                closure.inputs.iter().any(|input| self.binds_varying(input)) || self.varies(&closure.body)
            }
            Expr::Block(syn::ExprBlock { block, label: None, .. }) | Expr::Unsafe(syn::ExprUnsafe { block, .. }) => {
                self.tail_varies(block)
            }
            // Whatever `break` gives is lifted.
            Expr::Loop(_) | Expr::Block(_) => true,
            Expr::If(branch) => {
                self.tail_varies(&branch.then_branch)
                    || self.any_varies(branch.else_branch.iter().map(|(_, other)| &**other))
            }
            Expr::Match(choice) => self.any_varies(choice.arms.iter().map(|arm| &*arm.body)),
            Expr::Macro(call) => !call.mac.path.is_ident("matches") && self.any_varies(&arguments(&call.mac)),
            other => assignment(other).is_some_and(|(place, _)| self.varies(place)),
        }
    }

    fn binds_varying(&self, pattern: &Pat) -> bool {
        bound_names(pattern).iter().any(|name| self.varying.contains(name))
    }

    /// Operands are matched by their types afterwards, so the lifter is to leave them alone.
    fn is_scalar(&self, _: &Expr) -> bool {
        true
    }
}

fn is_plain(ty: &Type) -> bool {
    matches!(ty, Type::Path(path) if path.path.get_ident().is_some_and(|name| is_among(name, PLAIN_TYPES)))
}

/// The arguments of a macro that are expressions.
pub fn arguments(mac: &Macro) -> Vec<Expr> {
    let mut arguments = Vec::new();
    rust::each_argument(mac, |argument| arguments.push(argument.clone()));
    arguments
}
