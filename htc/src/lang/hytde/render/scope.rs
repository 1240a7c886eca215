//! What a selector means: a loop variable, else a reserved global, else a store, else a key of the view.

use std::collections::{HashMap, HashSet};

use htld_core::functions::basic;
use htld_core::functions::hytde::{ADDRESS_SLOTS, IF_SCALAR, LAST, NO_ENTRIES, WITH_ENTRY};
use htld_core::object::Input;

use super::Renderer;
use crate::codes::Code;
use crate::ir::{Block, Expr, Kind, Local};
use crate::lang::hytde::outline::Read;
use crate::lang::hytde::route;
use crate::lang::hytde::selector::{Selector, Step};
use crate::source::Span;

/// The namespaces that the reads of the page, and of each branch and loop around the present place, store.
#[derive(Default)]
pub struct Stores<'r> {
    /// The names of each body, outermost first.
    bodies: Vec<Vec<&'r str>>,
    /// For each name, the depth of each body that stores it, and its local there.
    locals: HashMap<&'r str, Vec<(usize, Local)>>,
}

impl Stores<'_> {
    /// The innermost body's depth and local for `name`. The page has depth 1.
    pub fn find(&self, name: &str) -> Option<(usize, Local)> {
        self.locals.get(name)?.last().copied()
    }

    pub fn close(&mut self) {
        for name in self.bodies.pop().unwrap_or_default() {
            self.locals.get_mut(name).and_then(Vec::pop);
        }
    }
}

impl<'r, 'a> Renderer<'r, 'a> {
    /// Gives a new body the stores of `reads`. Each starts as what its name meant before, and stays so if a read fails.
    pub(super) fn open_stores(&mut self, reads: &'r [Read<'a>], out: &mut Block<'a>) {
        let (depth, mut names, mut seen) =
            (self.stores.bodies.len() + 1, Vec::new(), HashSet::new());
        for read in reads {
            let Some(name) = read.store.as_deref().filter(|&name| seen.insert(name)) else {
                continue;
            };
            let before = self.stored_or_given(name);
            let local = self.assign(read.span, before, out);
            self.stores
                .locals
                .entry(name)
                .or_default()
                .push((depth, local));
            self.inner_stores
                .extend((depth > 1).then_some((name, read.span)));
            names.push(name);
        }
        self.stores.bodies.push(names);
    }

    /// Imports are chosen before any of `reads` runs. Only their paths have been lowered so far.
    pub(super) fn warn_of_stores_in_choices(&mut self, reads: &[Read<'a>]) {
        let mut uses = std::mem::take(&mut self.page_level_uses);
        for (name, span) in reads
            .iter()
            .filter_map(|read| uses.remove_entry(read.store.as_deref()?))
        {
            let message = format!("the path of an import sees no read, so `{name}` is the view's");
            self.session.warn(
                Code::HytdeImport,
                span,
                message,
                "choose between fixed imports with hy-if",
            );
        }
    }

    /// A read in a branch or a loop is not seen outside it. That must not pass for an empty result.
    pub(super) fn refuse_uses_outside_stores(&mut self) {
        for &(name, read) in &self.inner_stores {
            if let Some(&used) = self.page_level_uses.get(name) {
                let message = format!(
                    "a read in a branch or a loop is seen only there, but `{name}` is used outside"
                );
                self.session.error(
                    Code::HytdeRead,
                    read,
                    message,
                    "move the read out, or give its store a name of its own",
                );
                self.session.note(used, "it is used here");
            }
        }
    }

    pub(super) fn value(&mut self, span: Span, selector: &'r Selector) -> Expr<'a> {
        if selector.is_slot {
            let stored = self.stored_or_given(&selector.root).call(IF_SCALAR);
            return stored.or_else(self.parameter(&selector.root));
        }
        let (root, steps) = self.root(span, selector);
        let selected = steps.iter().fold(root, |base, step| match step {
            Step::Index(index) => Expr::Call(basic::ITEM, vec![base, Expr::constant(*index)]),
            Step::Key(key) if key == "length" && !matches!(base, Expr::Input(..)) => {
                base.field(b"length", basic::LENGTH)
            }
            Step::Key(key) if key == "last" && !matches!(base, Expr::Input(..)) => {
                base.field(b"last", LAST)
            }
            Step::Key(key) => base.field(self.session.keep(key), basic::NOTHING),
        });
        selector
            .transforms
            .iter()
            .fold(selected, |input, transform| {
                self.transform(span, input, transform)
            })
    }

    /// Where `selector` starts, and the steps that are left.
    fn root(&mut self, span: Span, selector: &'r Selector) -> (Expr<'a>, &'r [Step]) {
        let (name, steps) = (&*selector.root, &selector.steps[..]);
        if let Some(item) = self.loop_variable(name) {
            return (item.into(), steps);
        }
        let errors = Expr::from(self.failures).or_else(Expr::Call(basic::TUPLE, Vec::new()));
        let root = match (name, steps) {
            ("hyState", [Step::Key(name), rest @ ..]) => return (self.namespace(span, name), rest),
            ("hy", [Step::Key(key), rest @ ..]) if key == "errors" => return (errors, rest),
            ("hyState", _) => self.state(span),
            ("hy", _) => Expr::mapping([(&b"loading"[..], self.is_loading()), (b"errors", errors)]),
            ("hyParams", [Step::Key(name), rest @ ..]) => return (self.parameter(name), rest),
            ("hyParams", _) => {
                let query = Expr::Input(Input::Params, Vec::new());
                match self.address_slots {
                    Some(slots) => Expr::Call(basic::OVERLAY, vec![query, slots.into()]),
                    None => query,
                }
            }
            ("hyCookies", _) => Expr::Input(Input::Cookies, Vec::new()),
            ("hyAuth", _) => {
                let user = Expr::named(Input::Env, "REMOTE_USER");
                user.clone()
                    .choose(Expr::mapping([(&b"sub"[..], user)]), Expr::NULL)
            }
            _ => self.namespace(span, name),
        };
        (root, steps)
    }

    pub(super) fn loop_variable(&self, name: &str) -> Option<Local> {
        let innermost = self
            .loop_variables
            .iter()
            .rfind(|variable| variable.0 == name);
        innermost.map(|variable| variable.1)
    }

    /// Matches the page's address against the `pattern` of `hy-path`.
    pub(super) fn read_address(&mut self, pattern: &str, out: &mut Block<'a>) {
        let variables = ["SCRIPT_NAME", "DOCUMENT_URI", "REQUEST_URI"]
            .map(|name| Expr::named(Input::Env, name));
        let address = variables
            .into_iter()
            .reduce(|worse, better| better.or_else(worse));
        let pattern = crate::site_file::base::relocated(self.session.site.relocation(), pattern);
        let parts = route::texts_and_names(&pattern)
            .into_iter()
            .map(|part| self.constant(part));
        let slots = Expr::Call(ADDRESS_SLOTS, address.into_iter().chain(parts).collect());
        self.address_slots = Some(self.assign(Span::default(), slots, out));
    }

    /// `hyParams.NAME`: from the query, or else from the address.
    fn parameter(&self, name: &str) -> Expr<'a> {
        let name = self.session.keep(name);
        let from_query = Expr::named(Input::Param, name);
        match self.address_slots {
            Some(slots) => from_query.or_else(Expr::from(slots).field(name, basic::NOTHING)),
            None => from_query,
        }
    }

    fn namespace(&mut self, span: Span, name: &'r str) -> Expr<'a> {
        if self.stores.find(name).is_none_or(|(depth, _)| depth == 1) {
            self.page_level_uses.entry(name).or_insert(span);
        }
        self.stored_or_given(name)
    }

    fn stored_or_given(&mut self, name: &str) -> Expr<'a> {
        match self.stores.find(name) {
            Some((_, local)) => local.into(),
            None => self.view_field(name),
        }
    }

    /// All of `hyState`.
    fn state(&mut self, span: Span) -> Expr<'a> {
        let names = self.stores.bodies.concat();
        if self.session.grow(4 * names.len(), 0, span).is_err() {
            return Expr::NULL;
        }
        let view = self
            .whole_view()
            .or_else(Expr::Call(NO_ENTRIES, Vec::new()));
        let mut block = Vec::new();
        let state = self.assign(span, view, &mut block);
        for name in names {
            let args = vec![
                state.into(),
                self.constant(name),
                self.stored_or_given(name),
            ];
            block.push(Kind::Assign(state, Expr::Call(WITH_ENTRY, args)).at(span));
        }
        Expr::after(block, state.into())
    }
}
