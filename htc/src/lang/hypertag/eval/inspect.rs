//! Looking into a DOM: members, counts and indexes. Where link time makes the nodes, it also does the looking.

use std::rc::Rc;

use htld_core::functions::Func;
use htld_core::functions::hypertag::{dynamic, filters};

use super::Evaluator;
use super::blocks::only;
use super::things::Thing;
use crate::ir::{Expr, Local};
use crate::lang::hypertag::dom::{self, Content, Element, Item, Node, Type, Val};
use crate::lang::hypertag::syntax::Meaning;
use crate::lang::hypertag::{Outcome, Stop, library, render};
use crate::source::Span;

const LATE_NODES: &str = "this use of nodes that a loop or a branch makes";

pub type Visit<'v, 'e, 'a> = dyn FnMut(&mut Evaluator<'e, 'a>, &Node<'a>) -> Outcome<()> + 'v;

impl<'e, 'a> Evaluator<'e, 'a> {
    /// Yields `items` with what `visit` yields in the place of each of their nodes.
    pub(super) fn each_node(
        &mut self,
        items: &[Item<'a>],
        visit: &mut Visit<'_, 'e, 'a>,
    ) -> Outcome<()> {
        for item in items {
            let mut inside = |items| self.branch(|this| this.each_node(items, visit));
            let item = match item {
                Item::Node(node) => {
                    self.step(node.span, |this| visit(this, node))?;
                    continue;
                }
                Item::Do(stmt) => self.grow(1, stmt.span).map(|()| item.clone())?,
                Item::If {
                    span,
                    test,
                    then,
                    otherwise,
                } => Item::If {
                    span: *span,
                    test: test.clone(),
                    then: inside(then)?,
                    otherwise: inside(otherwise)?,
                },
                Item::Loop { span, head, body } => Item::Loop {
                    span: *span,
                    head: head.clone(),
                    body: inside(body)?,
                },
                Item::Try {
                    span,
                    body,
                    handler,
                } => Item::Try {
                    span: *span,
                    body: inside(body)?,
                    handler: inside(handler)?,
                },
            };
            self.push(item);
        }
        Ok(())
    }

    /// What a script sees as the body of `element`.
    pub(super) fn body_of(&mut self, element: &Element<'a>) -> Vec<Item<'a>> {
        let mut body = element.body.to_vec();
        if element.joins_first_line {
            dom::set_start(self.session, &mut body, false);
        }
        body
    }

    /// A list of the nodes, or else a DOM of them if link time decides which they are.
    pub(super) fn nodes(&mut self, items: &[Item<'a>], span: Span) -> Outcome<Val<'a>> {
        let Some(nodes) = dom::fixed_nodes(items) else {
            return self.dom(items.to_vec(), span);
        };
        let handles = nodes
            .into_iter()
            .map(|node| self.handle(Thing::Node(node.clone()), span))
            .collect::<Outcome<Vec<_>>>()?;
        self.apply(dynamic::NEW_LIST, &handles, span)
    }

    /// Adds one to `counter`, and gives what it was.
    pub(super) fn count_on(&mut self, counter: Local, span: Span) -> Outcome<Val<'a>> {
        let before = self.later(counter.into(), Type::Whole, span)?;
        self.set(
            counter,
            Expr::Call(dynamic::ADD, vec![counter.into(), Expr::constant(1)]),
            span,
        )
        .map(|()| before)
    }

    pub(super) fn count(&mut self, items: &[Item<'a>], span: Span) -> Outcome<Val<'a>> {
        self.pay(items.len(), span)?;
        if let Some(nodes) = dom::fixed_nodes(items) {
            return Ok(Val::of(nodes.len() as i64));
        }
        let counter = self.new_local(Expr::constant(0), span)?;
        self.each_node(items, &mut |this, _| this.count_on(counter, span).map(drop))?;
        Ok(Val::Later(counter, Type::Whole))
    }

    pub(super) fn index_of_dom(
        &mut self,
        items: &[Item<'a>],
        key: Val<'a>,
        span: Span,
    ) -> Outcome<Val<'a>> {
        if key.type_() <= Type::Text || self.thing(key).is_some() {
            return self.selection(items, key, span);
        }
        if key.known().is_none() && key.type_() == Type::Any {
            return self.by_name_or_position(items, key, span);
        }
        let fixed = items
            .iter()
            .take_while(|item| matches!(item, Item::Node(_)))
            .count();
        if let Some(Item::Node(node)) = key
            .known()
            .and_then(|key| items[..fixed].get(usize::try_from(key.as_int()?).ok()?))
        {
            return self.handle(Thing::Node(node.clone()), span);
        }
        let positions = self
            .count(items, span)
            .and_then(|count| self.apply(dynamic::RANGE, &[count], span))?;
        let position = self
            .apply(dynamic::INDEX, &[positions, key], span)
            .map_err(|stop| match stop {
                Stop::Failed(..) => Stop::Failed(span, "the DOM has no such node".into()),
                _ => stop,
            })?;
        let thing = match dom::fixed_nodes(items)
            .zip(position.known().and_then(|position| position.as_int()))
        {
            Some((nodes, position)) => Thing::Node(nodes[position as usize].clone()),
            None => Thing::OneOf(
                self.at_positions(items, dynamic::EQUAL, position, span)?
                    .into(),
            ),
        };
        self.handle(thing, span)
    }

    /// `dom[key]`, where only link time knows whether the key is a tag's name or a position.
    fn by_name_or_position(
        &mut self,
        items: &[Item<'a>],
        key: Val<'a>,
        span: Span,
    ) -> Outcome<Val<'a>> {
        let string = self.meaning("str", Meaning::Function(dynamic::STR), span)?;
        let is_name = self.apply(dynamic::ISINSTANCE, &[key, string], span)?;
        let mut found = |known| {
            self.branch(|this| {
                let key = this.later(key.expr(), known, span)?;
                this.index_of_dom(items, key, span)
                    .and_then(|nodes| this.insert(nodes, span))
            })
        };
        let (then, otherwise) = (found(Type::Text)?, found(Type::Whole)?);
        let nodes = self.settled(&[Item::If {
            span,
            test: Rc::new(is_name.expr()),
            then,
            otherwise,
        }])?;
        self.handle(Thing::OneOf(nodes.into()), span)
    }

    pub(super) fn slice_of_dom(
        &mut self,
        items: &[Item<'a>],
        bounds: &[Val<'a>],
        span: Span,
    ) -> Outcome<Val<'a>> {
        let (whole, is_fixed) = (self.nodes(items, span)?, dom::fixed_nodes(items).is_some());
        let part = if is_fixed && bounds.iter().all(|bound| bound.known().is_some()) {
            let part = self.apply(dynamic::SLICE, &[&[whole], bounds].concat(), span)?;
            self.body(|this| this.insert(part, span))?
        } else if bounds[2]
            .known()
            .is_some_and(|step| step.as_int().unwrap_or(1) > 0)
        {
            let positions = self
                .count(items, span)
                .and_then(|count| self.apply(dynamic::RANGE, &[count], span))?;
            let positions = self.apply(dynamic::SLICE, &[&[positions], bounds].concat(), span)?;
            self.at_positions(items, dynamic::IS_IN, positions, span)?
        } else {
            return Err(Stop::TooEarly(span, "a slice that may turn nodes round"));
        };
        self.dom(part, span)
    }

    /// The nodes for which `test(position, wanted)` holds.
    fn at_positions(
        &mut self,
        items: &[Item<'a>],
        test: Func,
        wanted: Val<'a>,
        span: Span,
    ) -> Outcome<Vec<Item<'a>>> {
        self.body(|this| {
            let counter = this.new_local(Expr::constant(0), span)?;
            this.each_node(items, &mut |this, node| {
                let position = this.count_on(counter, span)?;
                let is_wanted = this.apply(test, &[position, wanted], span)?;
                this.push_if(is_wanted.expr(), only(node.clone()), Vec::new(), span);
                Ok(())
            })
        })
    }

    /// `ask` of the one node that `items` yield.
    pub(super) fn of_any_node(
        &mut self,
        items: &[Item<'a>],
        span: Span,
        ask: &mut dyn FnMut(&mut Self, Val<'a>) -> Outcome<Val<'a>>,
    ) -> Outcome<Val<'a>> {
        let (items, answer, mut is_dom) = (self.settled(items)?, self.session.local(), false);
        let mut work = self.body(|this| {
            this.each_node(&items, &mut |this, node| {
                let value = this
                    .handle(Thing::Node(node.clone()), span)
                    .and_then(|node| ask(this, node))?;
                if let Some(Thing::Dom(_)) = this.thing(value) {
                    is_dom = true;
                    return this.insert(value, span);
                }
                this.expr_of(value, span)
                    .and_then(|value| this.set(answer, value, span))
            })
        })?;
        if is_dom {
            return self.settled(&work).and_then(|nodes| self.dom(nodes, span));
        }
        self.items.append(&mut work);
        Ok(Val::Later(answer, Type::Any))
    }

    pub(super) fn attribute_of(
        &mut self,
        node: &Node<'a>,
        key: Val<'a>,
        default: Option<Val<'a>>,
        span: Span,
    ) -> Outcome<Val<'a>> {
        let key = key
            .known()
            .ok_or(Stop::TooEarly(span, "the name of a node's attribute"))?
            .as_bytes();
        let named = node.element().map_or(&[][..], |element| &element.named);
        let value = named
            .iter()
            .find(|attribute| Some(attribute.0.as_bytes()) == key)
            .map(|attribute| attribute.1.0);
        let name = String::from_utf8_lossy(key.unwrap_or_default());
        value
            .or(default)
            .ok_or_else(|| Stop::Failed(span, format!("the node has no attribute `{name}`")))
    }

    pub(super) fn member_of_thing(
        &mut self,
        base: Val<'a>,
        thing: Thing<'a>,
        name: &'a str,
        span: Span,
    ) -> Outcome<Val<'a>> {
        match (thing, name) {
            (Thing::Tag(tag), "name") => Ok(Val::of(tag.name())),
            (Thing::Dom(items), "nodes") => self.nodes(&items, span),
            (
                Thing::Dom(_) | Thing::Node(_) | Thing::OneOf(_),
                "alter" | "render" | "tree" | "walk",
            )
            | (Thing::Dom(_), "select" | "skip")
            | (Thing::Node(_) | Thing::OneOf(_), "get") => {
                self.handle(Thing::Method(base, name), span)
            }
            (Thing::OneOf(items), _) => self.of_any_node(&items, span, &mut |this, node| {
                this.member(node, name, span)
            }),
            (Thing::Node(node), _) => self.member_of_node(&node, name, span),
            (Thing::Dom(items), _) if dom::fixed_nodes(&items).is_none() => {
                Err(Stop::TooEarly(span, LATE_NODES))
            }
            _ => Err(Stop::Failed(
                span,
                format!("there is no member `{name}` here"),
            )),
        }
    }

    /// `node.tag.name` in one step, since a tag that link time chooses is no value, but its name is.
    pub(super) fn member_of_tag(
        &mut self,
        node: Val<'a>,
        name: &'a str,
        span: Span,
    ) -> Outcome<Val<'a>> {
        match self.thing(node) {
            Some(Thing::OneOf(items)) => self.of_any_node(&items, span, &mut |this, node| {
                this.member_of_tag(node, name, span)
            }),
            _ => self
                .member(node, "tag", span)
                .and_then(|tag| self.member(tag, name, span)),
        }
    }

    fn member_of_node(&mut self, node: &Node<'a>, name: &str, span: Span) -> Outcome<Val<'a>> {
        match (&*node.content, name) {
            (_, "outline") => Ok(Val::of(node.is_outline)),
            (_, "indent") => Ok(Val::of(node.indent)),
            (Content::Text { .. }, "tag" | "attrs" | "kwattrs") => Ok(Val::NONE),
            (Content::Text { .. }, "body") => self.handle(Thing::Dom(Rc::new([])), span),
            (Content::Text { .. }, "text") => {
                let block = render::fragment(
                    self.session,
                    &only(Node {
                        is_outline: false,
                        indent: "",
                        ..node.clone()
                    }),
                    false,
                )?;
                self.captured(block, true, span)
            }
            (Content::Element(element), "tag") => self.handle(Thing::Tag(element.tag), span),
            (Content::Element(element), "body") => {
                let body = self.body_of(element);
                self.grow(body.len(), span)
                    .and_then(|()| self.dom(body, span))
            }
            (Content::Element(element), "attrs") => self.apply(
                dynamic::NEW_LIST,
                &element
                    .positional
                    .iter()
                    .map(|leaf| leaf.0)
                    .collect::<Vec<_>>(),
                span,
            ),
            (Content::Element(element), "kwattrs") => self.mapping(
                &element
                    .named
                    .iter()
                    .map(|(name, leaf)| (*name, leaf.0))
                    .collect::<Vec<_>>(),
                span,
            ),
            _ => Err(Stop::Failed(
                span,
                format!("this node has no member `{name}`"),
            )),
        }
    }

    /// `func(args)`, if it looks into a DOM among them.
    pub(super) fn apply_to_dom(
        &mut self,
        func: Func,
        args: &[Val<'a>],
        span: Span,
    ) -> Outcome<Option<Val<'a>>> {
        let has_nodes =
            |thing: &Thing| matches!(thing, Thing::Dom(_) | Thing::OneOf(_) | Thing::Numbered(..));
        let found = args
            .iter()
            .enumerate()
            .find_map(|(at, &arg)| Some((at, self.thing(arg).filter(has_nodes)?)));
        let (at, items) = match found {
            None => return Ok(None),
            Some(_) if library::only_holds(func) => return Ok(None),
            Some((at, Thing::Dom(items) | Thing::OneOf(items))) => (at, items),
            Some(_) => return Err(Stop::TooEarly(span, LATE_NODES)),
        };
        Ok(Some(match (func, dom::fixed_nodes(&items)) {
            (dynamic::LEN | filters::LENGTH, _) => self.count(&items, span)?,
            (dynamic::TRUTH, _) if dom::is_sure(&items) => Val::of(true),
            (dynamic::TRUTH, _) => self
                .count(&items, span)
                .and_then(|count| self.apply(func, &[count], span))?,
            (dynamic::IS | dynamic::EQUAL, _) if self.thing(args[1 - at]).is_none() => {
                Val::of(false)
            }
            (dynamic::ENUMERATE, None) => self.handle(
                Thing::Numbered(items.clone(), args.get(1).copied().unwrap_or(Val::of(0))),
                span,
            )?,
            (dynamic::LIST | dynamic::TUPLE | dynamic::ITER, None) => args[at],
            (_, None) => return Err(Stop::TooEarly(span, LATE_NODES)),
            (_, Some(_)) if library::goes_through(func) => {
                let mut args = args.to_vec();
                args[at] = self.nodes(&items, span)?;
                self.apply(func, &args, span)?
            }
            _ => return Ok(None),
        }))
    }
}
