//! What is different when a [host](crate::lang::hypertag::host) such as Python runs the residual code.
//!
//! Its values are live objects. So a method is whatever the object says, a function takes its arguments as they are
//! written, and only the host can tell whether a call fails.

use std::collections::{HashMap, HashSet};

use htld_core::functions::hypertag::{dynamic, filters};
use htld_core::functions::{Func, basic};

use super::blocks::{only, plain_text};
use super::calls::Given;
use super::things::Thing;
use super::{Evaluator, Variable};
use crate::ir::{Expr, Local};
use crate::lang::hypertag::dom::{Item, Node, Type, Val};
use crate::lang::hypertag::host::{Fault, Service};
use crate::lang::hypertag::syntax::{Meaning, Tag};
use crate::lang::hypertag::{Outcome, Stop, hosted, library, render};
use crate::source::Span;

/// The variables of the host's modules that the script has read.
#[derive(Default)]
pub struct Imported<'a> {
    locals: HashMap<&'a str, Local>,
    /// Those that are functions which percent-encode.
    encoders: HashSet<Local>,
}

impl<'a> Evaluator<'_, 'a> {
    pub(super) fn is_hosted(&self) -> bool {
        self.script.host.is_some()
    }

    /// A variable of a module, which is read once, before the page.
    pub(super) fn hosts_variable(
        &mut self,
        key: &'a str,
        percent_encodes: bool,
        span: Span,
    ) -> Val<'a> {
        let local = *self.imported.locals.entry(key).or_insert_with(|| {
            let value = self
                .session
                .view_field(key.as_bytes(), basic::NOTHING, false);
            let local = self.session.local();
            self.prologue.push(Item::assign(span, local, value));
            local
        });
        self.imported
            .encoders
            .extend(percent_encodes.then_some(local));
        Val::Later(local, Type::Any)
    }

    /// Has the host call `callee`, which may change any collection.
    pub(super) fn call_in_host(
        &mut self,
        callee: Val<'a>,
        given: Given<'a>,
        span: Span,
    ) -> Outcome<Val<'a>> {
        let args = [&[callee], &given.positional[..]].concat();
        let result = if given.named.is_empty() {
            self.apply_later(dynamic::APPLY, &args, span)?
        } else {
            self.residue.mutations += 1;
            self.plan.learn_of_mutation();
            let args = args
                .iter()
                .map(|&arg| self.expr_of(arg, span))
                .collect::<Outcome<_>>()?;
            let mut named = Vec::new();
            for (name, value) in given.named {
                named.push((name.as_bytes(), self.expr_of(value, span)?));
            }
            let call = hosted::ask(Service::Call, args, Expr::mapping(named));
            self.later(call, Type::Any, span)?
        };
        match callee {
            // This changes no text that is encoded already, and its row tells the context pass not to encode again.
            Val::Later(local, _) if self.imported.encoders.contains(&local) => {
                self.apply(filters::IRIENCODE, &[result], span)
            }
            _ => Ok(result),
        }
    }

    /// The call of a built-in, if that is left to the host.
    pub(super) fn built_in_of_host(
        &mut self,
        func: Func,
        given: &Given<'a>,
        span: Span,
    ) -> Outcome<Option<Val<'a>>> {
        if !self.is_hosted() || !library::is_pythons(func) {
            return Ok(None);
        }
        let named = given.named.iter().map(|named| named.1);
        let args: Vec<_> = given.positional.iter().copied().chain(named).collect();
        let (name, parameters) = library::signature(func);
        let fits = given.named.is_empty() && given.clone().bind(&name, parameters, span).is_ok();
        let has_things = args.iter().any(|&arg| self.thing(arg).is_some());
        if has_things || fits && args.iter().all(|arg| arg.is_static()) {
            return Ok(None);
        }
        if given.named.is_empty() {
            return self.apply_later(func, &given.positional, span).map(Some);
        }
        let callee = self.meaning("", Meaning::Function(func), span)?;
        self.call_in_host(callee, given.clone(), span).map(Some)
    }

    /// Keeps the passes from dropping a loop that yields nothing, since going through a generator runs its code.
    pub(super) fn keep_loop(&mut self, item: Local, span: Span) -> Outcome<()> {
        if self.is_hosted() && self.items.iter().all(|item| matches!(item, Item::Do(_))) {
            self.new_local(Expr::from(item).call(dynamic::REQUIRE_ASSIGNED), span)?;
        }
        Ok(())
    }

    /// Fails with `cause`, at link time and with an exception of its own if there is a host.
    pub(super) fn fail(&mut self, fault: Fault, cause: String, span: Span) -> Outcome<Val<'a>> {
        if !self.is_hosted() {
            return Err(Stop::Failed(span, cause));
        }
        self.later(
            hosted::failure(self.session, fault, &cause),
            Type::Any,
            span,
        )
    }

    /// The host's own DOM or node for `value`, if that is one and there is a host.
    pub(super) fn nodes_for_host(
        &mut self,
        value: Val<'a>,
        span: Span,
    ) -> Outcome<Option<Expr<'a>>> {
        let (items, is_one) = match self.thing(value).filter(|_| self.is_hosted()) {
            Some(Thing::Dom(items)) => (items.to_vec(), false),
            Some(Thing::OneOf(items)) => (items.to_vec(), true),
            Some(Thing::Node(node)) => (only(node), true),
            _ => return Ok(None),
        };
        let nodes = render::described(self.session, &items)?;
        let dom = hosted::ask(Service::Dom, vec![nodes], Expr::NULL);
        let dom = self.later(dom, Type::Any, span)?;
        let value = if is_one {
            self.apply(dynamic::INDEX, &[dom, Val::of(0)], span)?
        } else {
            dom
        };
        Ok(Some(value.expr()))
    }

    /// `@ dom`, for a DOM that the host has made.
    pub(super) fn insert_from_host(&mut self, dom: Val<'a>, span: Span) -> Outcome<()> {
        let markup = hosted::ask(Service::Insert, vec![dom.expr()], Expr::NULL);
        let markup = self.later(markup, Type::Text, span)?;
        let then = self.branch(|this| this.push_node(plain_text(vec![(markup, span)], span)))?;
        self.push_if(markup.expr(), then, Vec::new(), span);
        Ok(())
    }

    /// The unescaped `text` inside the host's own way to escape.
    pub(super) fn escaped_by_host(&mut self, text: Node<'a>) -> Outcome<Node<'a>> {
        let (key, span) = (Service::Escape.name(), text.span);
        self.around(
            Tag::Hosted {
                name: "escape",
                key,
                takes_nodes: false,
            },
            only(text),
            span,
        )
    }

    /// Hands the page's variables, tags and nodes to the host, in place of writing anything.
    pub(super) fn hand_over_document(&mut self) -> Outcome<()> {
        let (script, span) = (self.script, Span::default());
        let mut symbols = Vec::new();
        for &(name, slot) in &script.variables {
            let value = match self.variables[slot] {
                Variable::Assigned(value) => self.expr_of(value, span),
                Variable::Perhaps(local) => Ok(local.into()),
                Variable::Unassigned => continue,
            };
            match value {
                // A tag in a variable has no value at link time.
                Err(Stop::TooEarly(..)) => {}
                value => symbols.push((self.session.keep(["$", name].concat()), value?)),
            }
        }
        for &(name, tag) in &script.tags {
            let key = if let Tag::Hosted { key, .. } = tag {
                key
            } else {
                tag.name()
            };
            symbols.push((self.session.keep(["%", name].concat()), Expr::constant(key)));
        }
        symbols.sort_by_key(|symbol| symbol.0);
        let nodes = render::described(self.session, &std::mem::take(&mut self.items))?;
        self.new_local(
            hosted::ask(Service::Document, vec![nodes], Expr::NULL),
            span,
        )?;
        self.new_local(
            hosted::ask(Service::Symbols, Vec::new(), Expr::mapping(symbols)),
            span,
        )
        .map(drop)
    }
}
