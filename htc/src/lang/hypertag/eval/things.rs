//! The values that exist only at deploy time. The shared functions carry them about by number, as in a list of nodes.

use std::collections::HashMap;
use std::rc::Rc;

use htld_core::object::Input;
use htld_core::value::{Special, Value};

use super::Evaluator;
use crate::ir::Expr;
use crate::lang::hypertag::Outcome;
use crate::lang::hypertag::dom::{Item, Node, Val};
use crate::lang::hypertag::syntax::Tag;
use crate::source::Span;

#[derive(Clone)]
pub enum Thing<'a> {
    Dom(Rc<[Item<'a>]>),
    Node(Node<'a>),
    /// The node that these items yield, as link time decides. If that finds the index to be a name, it is a DOM.
    OneOf(Rc<[Item<'a>]>),
    /// `enumerate` of nodes that link time makes, and the first number.
    Numbered(Rc<[Item<'a>]>, Val<'a>),
    Tag(Tag<'a>),
    /// A method of a DOM or a node.
    Method(Val<'a>, &'a str),
    /// A function of the embedding program.
    Extern(&'a str),
    /// `htld`, or one of its parts.
    Request(Option<Input>),
}

/// What makes two things one and the same.
#[derive(PartialEq, Eq, Hash)]
enum Identity<'a> {
    Node(usize, bool),
    Tag(Tag<'a>),
}

#[derive(Default)]
pub struct Things<'a> {
    /// Each with the stretch in which it was made.
    all: Vec<(Thing<'a>, usize)>,
    known: HashMap<Identity<'a>, Val<'a>>,
}

fn number(value: Val<'_>) -> Option<usize> {
    if let Value::Special(Special::Handle(number)) = value.known()? {
        Some(*number as usize)
    } else {
        None
    }
}

impl<'a> Evaluator<'_, 'a> {
    pub(super) fn handle(&mut self, thing: Thing<'a>, span: Span) -> Outcome<Val<'a>> {
        let identity = match &thing {
            Thing::Node(node) => Some(Identity::Node(
                Rc::as_ptr(&node.content).addr(),
                node.is_outline,
            )),
            Thing::Tag(tag) => Some(Identity::Tag(*tag)),
            _ => None,
        };
        if let Some(&known) = identity
            .as_ref()
            .and_then(|identity| self.things.known.get(identity))
        {
            return Ok(known);
        }
        self.grow(1, span)?;
        let handle = Val::Known(
            self.checked(
                self.session
                    .rt
                    .special(Special::Handle(self.things.all.len() as u32)),
                span,
            )?,
        );
        self.things.all.push((thing, self.stretch));
        self.things
            .known
            .extend(identity.map(|identity| (identity, handle)));
        Ok(handle)
    }

    pub(super) fn thing(&self, value: Val<'a>) -> Option<Thing<'a>> {
        Some(self.things.all[number(value)?].0.clone())
    }

    /// Makes `handle` stand for another thing, unless link time would have to decide whether it does.
    pub(super) fn replace_thing(&mut self, handle: Val<'a>, thing: Thing<'a>) -> Option<()> {
        let place = self
            .things
            .all
            .get_mut(number(handle)?)
            .filter(|place| place.1 == self.stretch)?;
        // The old one is kept, since its address is a key.
        let old = std::mem::replace(place, (thing, self.stretch));
        self.things.all.push(old);
        Some(())
    }

    /// The expression for `value`, if it is the request or a part of it.
    pub(super) fn request_part(&self, value: Val<'a>) -> Option<Expr<'a>> {
        let Thing::Request(part) = self.thing(value)? else {
            return None;
        };
        Some(part.map_or_else(Expr::request, |input| Expr::Input(input, Vec::new())))
    }
}
