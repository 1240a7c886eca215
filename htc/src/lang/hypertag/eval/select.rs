//! The methods of a DOM and of a node.

use htld_core::functions::hypertag::dynamic;

use super::Evaluator;
use super::blocks::{only, plain_text};
use super::calls::Given;
use super::exprs::Test;
use super::things::Thing;
use crate::lang::hypertag::dom::{self, Content, Element, Item, Node, Val};
use crate::lang::hypertag::syntax::Tag;
use crate::lang::hypertag::{Outcome, Stop, render};
use crate::source::Span;

/// What a node must have to be selected or skipped.
#[derive(Default)]
struct Constraints<'a> {
    tag: Option<Val<'a>>,
    /// Names of attributes, each with the value that it must have, if any.
    attributes: Vec<(Val<'a>, Option<Val<'a>>)>,
}

/// How to go through a tree.
#[derive(Clone, Copy)]
struct Walk<'a> {
    /// A function that tells which nodes not to go into.
    skip: Option<Val<'a>>,
    is_postorder: bool,
    span: Span,
}

fn unless_none(value: Option<Val<'_>>) -> Option<Val<'_>> {
    value.filter(|value| !value.known().is_some_and(|known| known.is_null()))
}

impl<'a> Walk<'a> {
    fn new(skip: Option<Val<'a>>, order: Option<Val<'a>>, span: Span) -> Outcome<Walk<'a>> {
        let order = order
            .map(|order| {
                order
                    .known()
                    .ok_or(Stop::TooEarly(span, "the order of a walk"))
            })
            .transpose()?;
        match order.map(|order| order.as_bytes().unwrap_or_default()) {
            order @ (None | Some(b"preorder" | b"postorder")) => Ok(Walk {
                skip: unless_none(skip),
                is_postorder: order == Some(b"postorder"),
                span,
            }),
            _ => Err(Stop::Failed(
                span,
                "the order must be 'preorder' or 'postorder'".into(),
            )),
        }
    }
}

impl<'e, 'a> Evaluator<'e, 'a> {
    pub(super) fn call_dom_method(
        &mut self,
        receiver: Val<'a>,
        name: &'a str,
        mut given: Given<'a>,
        span: Span,
    ) -> Outcome<Val<'a>> {
        let mut items = self.body(|this| this.insert(receiver, span))?;
        match (name, self.thing(receiver)) {
            ("get", Some(Thing::Node(node))) => {
                let values = given.bind(name, "attr default?", span)?;
                self.attribute_of(
                    &node,
                    values[0].unwrap_or(Val::NONE),
                    values[1].or(Some(Val::NONE)),
                    span,
                )
            }
            ("get", _) => self.of_any_node(&items, span, &mut |this, node| {
                this.call_dom_method(node, name, given.clone(), span)
            }),
            ("render" | "tree", _) => {
                given.bind(name, "", span)?;
                dom::set_indent(&mut items, "");
                if name == "tree" {
                    items = self.body(|this| this.tree(&items, 0, span))?;
                }
                let block =
                    render::without_first_break(render::fragment(self.session, &items, false)?);
                self.captured(block, name == "render", span)
            }
            ("walk", _) => {
                let values = given.bind(name, "skip? order?", span)?;
                let walk = Walk::new(values[0], values[1], span)?;
                let nodes = self.body(|this| this.walk(&items, walk, &Constraints::default()))?;
                self.nodes(&nodes, span)
            }
            ("alter", _) => {
                let values = given.bind(name, "transform skip? order?", span)?;
                self.alter(
                    receiver,
                    values[0].unwrap_or(Val::NONE),
                    Walk::new(values[1], values[2], span)?,
                )
            }
            _ => {
                let is_own = |named: &(&str, Val)| {
                    matches!(named.0, "tag" | "attr" | "value")
                        || named.0 == "order" && name == "select"
                };
                let others: Vec<_> = given.named.extract_if(.., |named| !is_own(named)).collect();
                let values = given.bind(
                    name,
                    if name == "select" {
                        "tag? attr? value? order?"
                    } else {
                        "tag? attr? value?"
                    },
                    span,
                )?;
                let others = others
                    .into_iter()
                    .map(|(name, value)| (Val::of(name), Some(value)));
                let attributes = unless_none(values[1])
                    .map(|name| (name, values[2]))
                    .into_iter()
                    .chain(others)
                    .collect();
                let constraints = Constraints {
                    tag: unless_none(values[0]),
                    attributes,
                };
                let nodes = match values.get(3) {
                    Some(&order) => self.body(|this| {
                        this.walk(&items, Walk::new(None, order, span)?, &constraints)
                    }),
                    None => self.body(|this| this.without(&items, &constraints, span)),
                }?;
                self.dom(nodes, span)
            }
        }
    }

    /// `dom[tag]`.
    pub(super) fn selection(
        &mut self,
        items: &[Item<'a>],
        tag: Val<'a>,
        span: Span,
    ) -> Outcome<Val<'a>> {
        let constraints = Constraints {
            tag: Some(tag),
            attributes: Vec::new(),
        };
        let nodes =
            self.body(|this| this.walk(items, Walk::new(None, None, span)?, &constraints))?;
        self.dom(nodes, span)
    }

    fn meets(
        &mut self,
        node: &Node<'a>,
        constraints: &Constraints<'a>,
        span: Span,
    ) -> Outcome<Test<'a>> {
        let mut pairs = Vec::new();
        match (constraints.tag, node.element()) {
            (None, _) => {}
            (Some(_), None) => return Ok(Test::Known(false)),
            (Some(tag), Some(element)) if self.thing(tag).is_some() => {
                pairs.push([tag, self.handle(Thing::Tag(element.tag), span)?])
            }
            (Some(name), Some(element)) => pairs.push([name, Val::of(element.tag.name())]),
        }
        for &(name, wanted) in &constraints.attributes {
            match self.attribute_of(node, name, None, span) {
                Err(Stop::Failed(..)) => return Ok(Test::Known(false)),
                value => pairs.extend(wanted.zip(Some(value?)).map(<[Val; 2]>::from)),
            }
        }
        let mut holds = Val::of(true);
        for pair in pairs {
            let so_far = self.test(holds, span)?;
            holds = self.choose(
                so_far,
                |this| this.apply(dynamic::EQUAL, &pair, span),
                |_| Ok(Val::of(false)),
                span,
            )?;
        }
        self.test(holds, span)
    }

    /// Yields what `run` does, if `test` comes out as `wanted`.
    fn when(
        &mut self,
        test: Test<'a>,
        wanted: bool,
        span: Span,
        run: impl FnOnce(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        match test {
            Test::Known(holds) if holds == wanted => run(self)?,
            Test::Known(_) => {}
            Test::Later(test) => {
                let (items, none) = (self.branch(run)?, Vec::new());
                if wanted {
                    self.push_if(test, items, none, span)
                } else {
                    self.push_if(test, none, items, span)
                }
            }
        }
        Ok(())
    }

    fn is_skipped(&mut self, node: &Node<'a>, walk: Walk<'a>) -> Outcome<Test<'a>> {
        let Some(skip) = walk.skip else {
            return Ok(Test::Known(false));
        };
        let answer = self.call_with_node(skip, node, walk.span)?;
        self.test(answer, walk.span)
    }

    fn call_with_node(
        &mut self,
        function: Val<'a>,
        node: &Node<'a>,
        span: Span,
    ) -> Outcome<Val<'a>> {
        let node = self.handle(Thing::Node(node.clone()), span)?;
        self.call(function, Given::new(vec![node], Vec::new()), span)
    }

    /// Yields the nodes at every depth that meet `constraints`.
    fn walk(
        &mut self,
        items: &[Item<'a>],
        walk: Walk<'a>,
        constraints: &Constraints<'a>,
    ) -> Outcome<()> {
        self.each_node(items, &mut |this, node| {
            let is_skipped = this.is_skipped(node, walk)?;
            this.when(is_skipped, false, walk.span, |this| {
                let body = node
                    .element()
                    .map(|element| this.body_of(element))
                    .unwrap_or_default();
                let (before, after) = body.split_at(if walk.is_postorder { body.len() } else { 0 });
                this.walk(before, walk, constraints)?;
                let is_wanted = this.meets(node, constraints, walk.span)?;
                this.when(is_wanted, true, walk.span, |this| {
                    this.push_node(node.clone())
                })?;
                this.walk(after, walk, constraints)
            })
        })
    }

    /// Yields `items` without the nodes that meet `constraints`.
    fn without(
        &mut self,
        items: &[Item<'a>],
        constraints: &Constraints<'a>,
        span: Span,
    ) -> Outcome<()> {
        self.each_node(items, &mut |this, node| {
            let is_dropped = this.meets(node, constraints, span)?;
            this.when(is_dropped, false, span, |this| {
                let Some(element) = node.element() else {
                    return this.push_node(node.clone());
                };
                let body = this.body_of(element);
                let kept = node.with_content(Content::Element(Element {
                    body: this
                        .body(|this| this.without(&body, constraints, span))?
                        .into(),
                    joins_first_line: false,
                    ..element.clone()
                }));
                this.push_node(kept)
            })
        })
    }

    /// `node`, with what `change` yields from its body as its body.
    fn with_body(
        &mut self,
        node: &Node<'a>,
        change: impl FnOnce(&mut Self, &[Item<'a>]) -> Outcome<()>,
    ) -> Outcome<Node<'a>> {
        let Some(element) = node.element() else {
            return Ok(node.clone());
        };
        let body = self.body(|this| change(this, &element.body))?.into();
        Ok(node.with_content(Content::Element(Element {
            body,
            ..element.clone()
        })))
    }

    /// Changes `receiver` itself, and gives it back.
    fn alter(&mut self, receiver: Val<'a>, transform: Val<'a>, walk: Walk<'a>) -> Outcome<Val<'a>> {
        let too_early = || Stop::TooEarly(walk.span, "whether a DOM is altered");
        let alter = |this: &mut Self, items: &[Item<'a>]| {
            this.body(|this| this.altered(items, transform, walk))
                .and_then(|altered| this.settled(&altered))
        };
        let altered = match self.thing(receiver) {
            Some(Thing::Dom(items)) => Thing::Dom(alter(self, &items)?.into()),
            Some(Thing::Node(node)) => Thing::Node(match node.element() {
                Some(element) => node.with_content(Content::Element(Element {
                    body: alter(self, &element.body)?.into(),
                    ..element.clone()
                })),
                None => node,
            }),
            _ => return Err(too_early()),
        };
        self.replace_thing(receiver, altered)
            .map(|()| receiver)
            .ok_or_else(too_early)
    }

    /// Yields what `transform` puts in the place of `node`. A tag is given the node as its body.
    fn transform(&mut self, transform: Val<'a>, node: &Node<'a>, span: Span) -> Outcome<()> {
        let Some(Thing::Tag(tag)) = self.thing(transform) else {
            return self
                .call_with_node(transform, node, span)
                .and_then(|nodes| self.insert(nodes, span));
        };
        let tagged = self.around(
            tag,
            only(Node {
                is_outline: false,
                indent: "",
                ..node.clone()
            }),
            span,
        )?;
        match tagged.element() {
            Some(
                expansion @ Element {
                    tag: Tag::Native(..),
                    ..
                },
            ) => {
                let mut items = expansion.body.to_vec();
                dom::set_start(self.session, &mut items, node.is_outline);
                self.items.append(&mut items);
                Ok(())
            }
            _ => self.push_node(Node {
                is_outline: node.is_outline,
                ..tagged
            }),
        }
    }

    fn altered(&mut self, items: &[Item<'a>], transform: Val<'a>, walk: Walk<'a>) -> Outcome<()> {
        let go_into = |this: &mut Self, node: &Node<'a>| match this.is_skipped(node, walk)? {
            Test::Known(true) => Ok(node.clone()),
            Test::Known(false) => {
                this.with_body(node, |this, body| this.altered(body, transform, walk))
            }
            Test::Later(_) => Err(Stop::TooEarly(walk.span, "the choice of nodes to alter")),
        };
        self.each_node(items, &mut |this, node| {
            let node = if walk.is_postorder {
                go_into(this, node)?
            } else {
                node.clone()
            };
            let mut replacement = this.body(|this| this.transform(transform, &node, walk.span))?;
            dom::set_indent(&mut replacement, node.indent);
            let replacement = this.settled(&replacement)?;
            this.each_node(&replacement, &mut |this, node| {
                let node = if walk.is_postorder {
                    node.clone()
                } else {
                    go_into(this, node)?
                };
                this.push_node(node)
            })
        })
    }

    /// Yields a line of text for each node.
    fn tree(&mut self, items: &[Item<'a>], depth: usize, span: Span) -> Outcome<()> {
        self.each_node(items, &mut |this, node| {
            let indent = this.checked(this.session.rt.text("  ".repeat(depth)), span)?;
            let mut line = vec![
                Val::Known(indent),
                Val::of(
                    node.element()
                        .map_or("<Text>", |element| element.tag.name()),
                ),
            ];
            if let Some(Element {
                positional, named, ..
            }) = node.element()
            {
                let positional = positional.iter().map(|leaf| ("", "", leaf.0));
                for (name, equals, value) in
                    positional.chain(named.iter().map(|(name, leaf)| (*name, "=", leaf.0)))
                {
                    line.extend([
                        Val::of(" "),
                        Val::of(name),
                        Val::of(equals),
                        this.apply(dynamic::STR, &[value], span)?,
                    ]);
                }
            }
            line.push(Val::of("\n"));
            this.items.extend(only(plain_text(
                line.into_iter().map(|part| (part, span)).collect(),
                span,
            )));
            node.element()
                .map_or(Ok(()), |element| this.tree(&element.body, depth + 1, span))
        })
    }
}
