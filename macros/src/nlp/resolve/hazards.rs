//! What the whole text of a model does with each spelling. It is read first, and errs towards caution.

use crate::nlp::syntax::{Declaration, Model, Statement, StatementKind};
use crate::rust::{self, Change, Node, bound_names, each_name, edit_names, is_among, mentions};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use std::collections::{HashMap, HashSet};
use syn::{Expr, Ident, Item, Local, Pat, Stmt};

/// Types whose values change through a shared reference.
const CELLS: &str = "Cell RefCell OnceCell Mutex RwLock AtomicUsize AtomicU64 AtomicBool";

#[derive(Default)]
pub struct Hazards {
    /// Names that may be changed, if they can be.
    changed: HashSet<Ident>,
    /// Names that are assigned to, or changed as cells are.
    written: HashSet<Ident>,
    /// Names that an item or a refutable pattern may give another meaning. Code that has one cannot be moved inwards.
    redefined: HashSet<Ident>,
    /// Whether any name at all may be, as by `use path::*`.
    redefines_any: bool,
    /// Names inside macros and format strings. Nothing but a name can stand for one.
    quoted: HashSet<Ident>,
    /// Names that a procedural macro has written, beside others of the same spelling. Only the compiler can tell which
    /// of them are the same, so their `let`s stay as they are.
    pub in_doubt: HashSet<Ident>,
    /// Names outside the terms whose changes the terms take part in, so that each term must repeat them.
    pub shared: HashSet<Ident>,
}

impl Hazards {
    pub fn of(model: &mut Model) -> Self {
        let mut reader =
            Reader { hazards: Self::default(), varying: HashSet::new(), read: HashSet::new(), bound: Vec::new() };
        for declaration in &model.declarations {
            match declaration {
                Declaration::Variable(variable) => {
                    variable
                        .bounds
                        .iter()
                        .flatten()
                        .chain([&variable.start])
                        .for_each(|expr| reader.hazards.read(expr));
                    reader.varying.insert(variable.name.clone());
                }
                Declaration::Let(locals) => locals.iter().for_each(|local| reader.local(local)),
                Declaration::Output(_) => {}
            }
        }
        reader.side(&model.objective.expr);
        reader.statements(&model.statements);
        let (mut hazards, mut spellings) = (reader.hazards, HashMap::<Ident, Vec<Ident>>::new());
        let mut note = |name: &Ident| {
            let others = spellings.entry(name.clone()).or_default();
            if !others.iter().any(|other| rust::is_same_name(other, name)) {
                hazards
                    .in_doubt
                    .extend(others.iter().any(|other| rust::is_in_doubt(other, name)).then(|| name.clone()));
                others.push(name.clone());
            }
        };
        reader.bound.iter().for_each(&mut note);
        model.each_expression(&mut |expr| {
            each_name(expr, &mut note);
            rust::names_bound_within(Node::Expr(expr)).iter().for_each(&mut note);
        });
        hazards.quoted.extend(hazards.in_doubt.iter().cloned());
        hazards
    }

    fn read(&mut self, expr: &Expr) {
        rust::walk(Node::Expr(expr), &mut |node| {
            self.see(node);
            true
        });
        rust::each_change(expr, &mut |name, change| {
            self.changed.insert(name.clone());
            self.written.extend((change != Change::Possible).then(|| name.clone()));
        });
    }

    /// Whether a binding of this name may change. `is_open` says that it is `mut`, or leads to something that is.
    pub fn may_change(&self, name: &Ident, is_open: bool) -> bool {
        self.written.contains(name) || is_open && self.changed.contains(name)
    }

    /// Whether the value of a `let` of this name may be put in wherever the name stands.
    pub fn allows_moving(&self, name: &Ident, value: &Expr) -> bool {
        !self.quoted.contains(name) && !mentions(value, |name| self.redefines_any || self.redefined.contains(name))
    }

    pub fn is_quoted(&self, name: &Ident) -> bool {
        self.quoted.contains(name)
    }

    fn see(&mut self, node: Node<'_>) {
        match node {
            Node::Expr(Expr::Match(choice)) => choice.arms.iter().for_each(|arm| self.refutable(&arm.pat)),
            Node::Expr(Expr::Let(test)) => self.refutable(&test.pat),
            Node::Statement(Stmt::Local(Local { pat, init: Some(init), .. })) if init.diverge.is_some() => {
                self.refutable(pat)
            }
            Node::Statement(Stmt::Item(item)) => {
                // A type or a renamed import may also begin a longer path, which no search for names would find.
                self.redefines_any |= !matches!(item, Item::Const(_) | Item::Static(_) | Item::Fn(_));
                self.redefined.extend(declared_by(item).into_iter().flatten());
            }
            Node::Macro(mac) if !rust::is_list_macro(mac) => {
                edit_names(mac.tokens.clone(), &mut |name| {
                    self.quoted.insert(name.clone());
                    self.redefined.insert(name.clone());
                });
            }
            _ => {}
        }
    }

    fn refutable(&mut self, pattern: &Pat) {
        self.redefined.extend(bound_names(pattern).into_iter().filter(|name| name != "None"));
    }
}

/// Whether a `let` makes a cell. One that an inner block makes is that block's own.
pub fn makes_cell(local: &Local) -> bool {
    fn names_cell(tokens: TokenStream) -> bool {
        tokens.into_iter().any(|token| match token {
            TokenTree::Ident(name) => is_among(&name, CELLS),
            TokenTree::Group(group) => group.delimiter() != Delimiter::Brace && names_cell(group.stream()),
            _ => false,
        })
    }
    names_cell(quote::ToTokens::to_token_stream(local))
}

/// The names that an item declares, or `None` if they cannot be seen.
pub fn declared_by(item: &Item) -> Option<Vec<Ident>> {
    fn imported(tree: &syn::UseTree) -> Option<Vec<Ident>> {
        match tree {
            syn::UseTree::Path(path) => imported(&path.tree),
            syn::UseTree::Name(syn::UseName { ident }) | syn::UseTree::Rename(syn::UseRename { rename: ident, .. }) => {
                Some(vec![ident.clone()])
            }
            syn::UseTree::Group(group) => {
                group.items.iter().map(imported).collect::<Option<Vec<_>>>().map(|all| all.concat())
            }
            syn::UseTree::Glob(_) => None,
        }
    }
    match item {
        Item::Const(syn::ItemConst { ident, .. })
        | Item::Static(syn::ItemStatic { ident, .. })
        | Item::Struct(syn::ItemStruct { ident, .. })
        | Item::Fn(syn::ItemFn { sig: syn::Signature { ident, .. }, .. }) => Some(vec![ident.clone()]),
        Item::Use(import) => imported(&import.tree),
        Item::Impl(_) => Some(Vec::new()),
        // A module, a type, a trait or a macro may change what a path, a method or another macro means.
        _ => None,
    }
}

/// Reads the parts of a model in order.
struct Reader {
    hazards: Hazards,
    varying: HashSet<Ident>,
    /// The names that `let`s with a variable have read. Those `let`s are evaluated later, where they are used.
    read: HashSet<Ident>,
    /// The names that the `let`s and loops outside the terms bind.
    bound: Vec<Ident>,
}

impl Reader {
    fn side(&mut self, expr: &Expr) {
        self.hazards.read(expr);
        rust::each_change(expr, &mut |name, _| _ = self.hazards.shared.insert(name.clone()));
    }

    fn constant(&mut self, expr: &Expr) {
        self.hazards.read(expr);
        rust::each_change(expr, &mut |name, _| self.hazards.shared.extend(self.read.get(name).cloned()));
    }

    fn local(&mut self, local: &Local) {
        self.bound.extend(bound_names(&local.pat));
        let Some(init) = &local.init else { return };
        init.diverge.iter().for_each(|_| self.hazards.refutable(&local.pat));
        if mentions(&init.expr, |name| self.varying.contains(name)) {
            self.side(&init.expr);
            self.varying.extend(bound_names(&local.pat));
            each_name(&init.expr, |name| _ = self.read.insert(name.clone()));
        } else {
            self.constant(&init.expr);
        }
    }

    fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            match &statement.kind {
                StatementKind::Row(row) => row.sides.iter().for_each(|side| self.side(side)),
                StatementKind::Let(locals) => locals.iter().for_each(|local| self.local(local)),
                StatementKind::For { pattern, iterator, body, .. } => {
                    self.constant(iterator);
                    self.bound.extend(bound_names(pattern));
                    if mentions(iterator, |name| self.varying.contains(name))
                        && !matches!(rust::bare(iterator), Expr::Range(_))
                    {
                        self.varying.extend(bound_names(pattern));
                    }
                    self.statements(body);
                }
                StatementKind::If { condition, then, otherwise } => {
                    self.constant(condition);
                    self.statements(then);
                    self.statements(otherwise);
                }
                StatementKind::Match { value, arms } => {
                    self.constant(value);
                    for arm in arms {
                        self.hazards.refutable(&arm.pattern);
                        arm.guard.iter().for_each(|guard| self.constant(guard));
                        self.statements(&arm.body);
                    }
                }
                StatementKind::Jump(_) => {}
            }
        }
    }
}
