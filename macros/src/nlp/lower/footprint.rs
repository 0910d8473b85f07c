//! Finds the parts of variables that a kernel reads, and the constant loops and branches that lead to each.

use crate::nlp::names::{Names, Window};
use crate::rust::{self, bound_names, is_among, mentions};
use syn::visit::{self, Visit};
use syn::{BinOp, Block, Expr, Ident, Local, Pat, Stmt, parse_quote};

/// A step of the code that tells the survey a kernel's variables. Its expressions are constant.
pub enum Use {
    /// A handle.
    Window(Expr),
    Let(Box<Local>),
    Block(Vec<Use>),
    Loop(Box<Pat>, Expr, Vec<Use>),
    Branch(Expr, [Vec<Use>; 2]),
    /// The arms have no bodies.
    Match(Expr, Vec<(syn::Arm, Vec<Use>)>),
}

/// The uses of a kernel, and whether it reads the same windows every time, with indices known outside it.
pub fn footprint(body: &Block, names: &Names) -> (Vec<Use>, bool) {
    let mut finder = Finder { names, locals: Vec::new(), uses: Vec::new(), is_fixed: true };
    finder.visit_block(body);
    (finder.uses, finder.is_fixed)
}

struct Finder<'a> {
    names: &'a Names,
    /// The names bound inside the kernel, and whether the survey can compute each.
    locals: Vec<(Ident, bool)>,
    uses: Vec<Use>,
    is_fixed: bool,
}

impl Finder<'_> {
    fn local(&self, name: &Ident) -> Option<bool> {
        self.locals.iter().rev().find(|(local, _)| local == name).map(|&(_, is_known)| is_known)
    }

    /// Whether the survey can compute it.
    fn is_known(&self, expr: &Expr) -> bool {
        !mentions(expr, |name| self.names.name_varies(name) || self.local(name) == Some(false))
    }

    fn bind(&mut self, pattern: &Pat, is_known: bool) {
        self.locals.extend(bound_names(pattern).into_iter().map(|name| (name, is_known)));
    }

    /// The uses that `visit` finds, in a scope of their own.
    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) -> Vec<Use> {
        let (outer, locals) = (std::mem::take(&mut self.uses), self.locals.len());
        visit(self);
        self.locals.truncate(locals);
        let mut inner = std::mem::replace(&mut self.uses, outer);
        while matches!(inner.last(), Some(Use::Let(_))) {
            inner.pop();
        }
        inner
    }

    fn unguarded(&mut self, visit: impl FnOnce(&mut Self)) {
        let uses = self.scoped(visit);
        self.uses.extend((!uses.is_empty()).then_some(Use::Block(uses)));
    }

    fn guarded(&mut self, is_empty: bool, guard: Use) {
        if !is_empty {
            self.is_fixed = false;
            self.uses.push(guard);
        }
    }

    /// An index that only the kernel can compute may be any, so the window stops before it.
    fn window(&mut self, mut window: Window<'_>) {
        let handle = self.names.handle(&window);
        self.is_fixed &= !mentions(&handle, |name| self.local(name).is_some() || self.names.name_varies(name));
        let known = window.indices.iter().take_while(|index| self.is_known(index)).count();
        window.indices.split_off(known).into_iter().for_each(|index| self.visit_expr(index));
        let handle = self.names.handle(&window);
        // An item of an iterator that the survey cannot run lies within the window that the iterator has named.
        if self.is_known(&handle) {
            self.uses.push(Use::Window(handle));
        }
    }

    fn repeat(&mut self, pattern: &Pat, iterator: &Expr, body: impl FnOnce(&mut Self)) {
        let is_known = self.is_known(iterator);
        if !is_known {
            self.visit_expr(iterator);
        }
        let visit = |finder: &mut Self| {
            finder.bind(pattern, is_known);
            body(finder);
        };
        if !is_known {
            return self.unguarded(visit);
        }
        let uses = self.scoped(visit);
        self.guarded(uses.is_empty(), Use::Loop(pattern.clone().into(), iterator.clone(), uses));
    }

    /// `then` runs if `condition` holds, and `otherwise` if it does not.
    fn branch(&mut self, condition: &Expr, then: &dyn Fn(&mut Self), otherwise: Option<&Expr>) {
        let otherwise = |finder: &mut Self| otherwise.into_iter().for_each(|expr| finder.visit_expr(expr));
        if self.is_known(condition) {
            let bound = |finder: &mut Self| {
                finder.bind_tests(condition);
                then(finder);
            };
            let uses = [self.scoped(bound), self.scoped(otherwise)];
            return self.guarded(uses.iter().all(Vec::is_empty), Use::Branch(condition.clone(), uses));
        }
        match rust::bare(condition) {
            // In `if k > 0 && x[k - 1] > 0.0`, the constant part guards the rest and the branch.
            Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
                self.branch(&both.left, &|finder| finder.branch(&both.right, then, None), None);
            }
            _ => self.unguarded(|finder| {
                finder.visit_expr(condition);
                then(finder);
            }),
        }
        self.unguarded(otherwise);
    }

    /// Binds the names of the `let`s in a constant condition.
    fn bind_tests(&mut self, condition: &Expr) {
        match condition {
            Expr::Let(test) => self.bind(&test.pat, true),
            Expr::Binary(both) => [&both.left, &both.right].into_iter().for_each(|part| self.bind_tests(part)),
            _ => {}
        }
    }

    fn choice(&mut self, choice: &syn::ExprMatch) {
        let mut arms = Vec::new();
        for arm in &choice.arms {
            let uses = self.scoped(|finder| {
                finder.bind(&arm.pat, true);
                finder.visit_expr(&arm.body);
            });
            arms.push((syn::Arm { body: parse_quote!({}), ..arm.clone() }, uses));
        }
        self.guarded(arms.iter().all(|(_, uses)| uses.is_empty()), Use::Match((*choice.expr).clone(), arms));
    }
}

impl Visit<'_> for Finder<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        if let Some(window) = self.names.any_window(expr) {
            return self.window(window);
        }
        let has_known_guards = |arm: &syn::Arm| arm.guard.iter().all(|(_, guard)| self.is_known(guard));
        match expr {
            Expr::MethodCall(call)
                if is_among(&call.method, "len is_empty") && self.names.any_window(&call.receiver).is_some() => {}
            Expr::MethodCall(call)
                if is_among(&call.method, "sum product fold reduce")
                    && let Some(mapping) = self.names.mapping(&call.receiver) =>
            {
                self.repeat(mapping.pattern, mapping.iterator, |finder| finder.visit_expr(mapping.term));
                call.args.iter().for_each(|argument| self.visit_expr(argument));
            }
            Expr::ForLoop(repeat) if !leaves_early(&repeat.body) => {
                self.repeat(&repeat.pat, &repeat.expr, |finder| finder.visit_block(&repeat.body));
            }
            Expr::If(branch) => {
                let otherwise = branch.else_branch.as_ref().map(|(_, otherwise)| &**otherwise);
                self.branch(&branch.cond, &|finder| finder.visit_block(&branch.then_branch), otherwise);
            }
            Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
                self.branch(&both.left, &|finder| finder.visit_expr(&both.right), None)
            }
            Expr::Binary(either) if matches!(either.op, BinOp::Or(_)) => {
                self.branch(&either.left, &|_| {}, Some(&either.right))
            }
            Expr::Match(choice) if self.is_known(&choice.expr) && choice.arms.iter().all(has_known_guards) => {
                self.choice(choice)
            }
            Expr::Closure(_) | Expr::ForLoop(_) | Expr::While(_) | Expr::Match(_) => {
                self.unguarded(|finder| visit::visit_expr(finder, expr))
            }
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_block(&mut self, block: &Block) {
        self.unguarded(|finder| block.stmts.iter().for_each(|statement| finder.visit_stmt(statement)));
    }

    fn visit_stmt(&mut self, statement: &Stmt) {
        let Stmt::Local(local) = statement else { return visit::visit_stmt(self, statement) };
        let is_known = !rust::is_assignable(local)
            && local.init.as_ref().is_some_and(|init| init.diverge.is_none() && self.is_known(&init.expr));
        if is_known {
            self.uses.push(Use::Let(Box::new(local.clone())));
        } else {
            local.init.iter().for_each(|init| self.visit_local_init(init));
        }
        self.bind(&local.pat, is_known);
    }

    fn visit_pat(&mut self, pattern: &Pat) {
        self.bind(pattern, false);
    }

    fn visit_macro(&mut self, mac: &syn::Macro) {
        rust::edit_arguments(&mut mac.clone(), |argument| self.visit_expr(argument));
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}

/// A loop that skips turns may name indices in them that it never reads.
fn leaves_early(body: &Block) -> bool {
    rust::contains(
        |search| search.visit_block(body),
        |expr| matches!(expr, Expr::Break(_) | Expr::Continue(_) | Expr::Return(_)),
    )
}
