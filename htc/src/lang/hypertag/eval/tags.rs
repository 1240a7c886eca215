//! Tagged blocks, the expansion of hypertags, and tags that are called in expressions.

use std::collections::HashMap;

use htld_core::functions::Func;
use htld_core::functions::hypertag::{dynamic, layout};

use super::blocks::{only, plain_text};
use super::calls::{Given, without_gaps};
use super::exprs::Test;
use super::plan::Caution;
use super::{Evaluator, Variable};
use crate::ir::{Block as IrBlock, Kind};
use crate::lang::hypertag::dom::{self, Content, Element, Item, Leaf, Node, Type, Val};
use crate::lang::hypertag::host::Fault;
use crate::lang::hypertag::parse::{continues_attribute, starts_attribute};
use crate::lang::hypertag::syntax::{Arguments, Expr, ExprKind, Scope, Tag, TagUse};
use crate::lang::hypertag::{Outcome, Stop, library, render};
use crate::source::Span;

/// A tag with its attributes and its body, before it is expanded.
struct Occurrence<'a> {
    span: Span,
    tag: Tag<'a>,
    positional: Vec<Leaf<'a>>,
    named: Vec<(&'a str, Leaf<'a>)>,
    body: Vec<Item<'a>>,
    /// Whether link time changes a collection in the body.
    body_mutates: bool,
}

impl<'a> Occurrence<'a> {
    fn given(&self) -> Given<'a> {
        Given::new(
            self.positional.iter().map(|leaf| leaf.0).collect(),
            self.named
                .iter()
                .map(|(name, leaf)| (*name, leaf.0))
                .collect(),
        )
    }
}

impl<'e, 'a> Evaluator<'e, 'a> {
    pub(super) fn tagged(
        &mut self,
        tags: &'e [TagUse<'a>],
        scope: &'e Scope<'a>,
        span: Span,
    ) -> Outcome<()> {
        let [
            TagUse {
                name,
                tag,
                attributes,
            },
            inner @ ..,
        ] = tags
        else {
            self.enter(scope, span)?;
            return self.blocks(&scope.blocks);
        };
        let (span, Arguments { positional, named }) = (name.span, attributes);
        let positional = positional
            .iter()
            .map(|value| self.attribute(value, false))
            .collect::<Outcome<_>>()?;
        let is_in_place = matches!(tag, Tag::Html { .. } | Tag::Custom);
        let named = named
            .iter()
            .map(|(name, value)| Ok((*name, self.attribute(value, is_in_place)?)))
            .collect::<Outcome<_>>()?;
        let (named, mutations) = (self.merged(named)?, self.residue.mutations);
        let body = self.body(|this| this.step(span, |this| this.tagged(inner, scope, span)))?;
        let body_mutates = self.residue.mutations > mutations;
        let node = self.node(Occurrence {
            span,
            tag: *tag,
            positional,
            named,
            body,
            body_mutates,
        })?;
        self.push_node(node)
    }

    fn enter(&mut self, scope: &Scope<'a>, span: Span) -> Outcome<()> {
        scope
            .slots
            .iter()
            .for_each(|&slot| self.variables[slot] = Variable::Unassigned);
        scope
            .inherited
            .iter()
            .for_each(|&(own, outer)| self.variables[own] = self.variables[outer]);
        self.pay(scope.slots.len(), span)
    }

    fn attribute(&mut self, expr: &'e Expr<'a>, is_in_place: bool) -> Outcome<Leaf<'a>> {
        let value = match expr.kind {
            ExprKind::Joined(_) => self.joined(expr, is_in_place)?,
            _ if is_in_place => self.eval_in_place(expr)?,
            _ => self.eval(expr)?,
        };
        self.grow(1, expr.span).map(|()| (value, expr.span))
    }

    /// The values of a repeated attribute are joined with blanks, in its first place.
    fn merged(&mut self, named: Vec<(&'a str, Leaf<'a>)>) -> Outcome<Vec<(&'a str, Leaf<'a>)>> {
        let (mut merged, mut places) =
            (Vec::<(_, Leaf)>::with_capacity(named.len()), HashMap::new());
        for (name, (value, span)) in named {
            let place = *places.entry(name).or_insert(merged.len());
            match merged.get_mut(place) {
                None => merged.push((name, (value, span))),
                Some((_, (all, _))) => {
                    let before = self.apply(dynamic::ADD, &[*all, Val::of(" ")], span)?;
                    *all = self.apply(dynamic::ADD, &[before, value], span)?;
                }
            }
        }
        Ok(merged)
    }

    fn node(&mut self, mut occurrence: Occurrence<'a>) -> Outcome<Node<'a>> {
        let span = occurrence.span;
        match occurrence.tag {
            Tag::Native(_, index) => return self.expansion(index, occurrence),
            Tag::Custom => {
                for name in &mut occurrence.positional {
                    name.0 = self.element_name(*name)?;
                }
            }
            Tag::Doctype => {
                self.settled(&std::mem::take(&mut occurrence.body))?;
                self.in_order(&mut occurrence, layout::DOCTYPE)?;
            }
            Tag::Filter(_, func) => self.in_order(&mut occurrence, func)?,
            _ => {}
        }
        let Occurrence {
            tag,
            mut positional,
            mut named,
            body,
            ..
        } = occurrence;
        let is_printed = matches!(tag, Tag::Html { .. } | Tag::Custom | Tag::Doctype);
        for (value, span) in positional
            .iter_mut()
            .chain(named.iter_mut().map(|attribute| &mut attribute.1))
        {
            // The author's own collection is printed at deploy time. Any other has to be there at link time.
            let stays = is_printed && !self.is_data(*value) && self.request_part(*value).is_none();
            if value.known().is_some_and(|known| !known.is_storable()) && !stays {
                *value = self
                    .expr_of(*value, *span)
                    .and_then(|copy| self.later(copy, Type::Any, *span))?;
            }
        }
        Ok(Node::new(
            span,
            Content::Element(Element {
                tag,
                positional,
                named,
                body: body.into(),
                joins_first_line: false,
            }),
        ))
    }

    /// Makes the attributes of a tag that is a function too the positional ones of that function.
    fn in_order(&mut self, occurrence: &mut Occurrence<'a>, func: Func) -> Outcome<()> {
        let (name, parameters) = library::signature(func);
        let after_text = parameters.split_once(' ').map_or("", |(_, rest)| rest);
        let values = without_gaps(
            occurrence
                .given()
                .bind(&name, after_text, occurrence.span)?,
        );
        occurrence.positional = values
            .into_iter()
            .map(|value| (value, occurrence.span))
            .collect();
        occurrence.named.clear();
        Ok(())
    }

    fn element_name(&mut self, (name, span): Leaf<'a>) -> Outcome<Val<'a>> {
        if !name.is_static() {
            return Err(Stop::TooEarly(span, "the name of a tag"));
        }
        if self.is_data(name) {
            return Err(Stop::Refused(
                span,
                "data cannot give the name of a tag".into(),
                "choose among fixed tags with `if` blocks",
            ));
        }
        let text = name
            .literal()
            .and_then(|text| std::str::from_utf8(text).ok());
        match text.filter(|text| {
            text.starts_with(starts_attribute) && text.chars().all(continues_attribute)
        }) {
            Some(text) => Ok(Val::of(text)),
            None => Err(Stop::Failed(
                span,
                "this is not the name of an element".into(),
            )),
        }
    }

    fn expansion(&mut self, index: usize, occurrence: Occurrence<'a>) -> Outcome<Node<'a>> {
        let (definition, span) = (&self.script.definitions[index], occurrence.span);
        let name = definition.name.text;
        // A body runs before the hypertag. Running it where it is inserted is quicker, if no one can tell.
        let is_in_place = definition.passes_body_on && !self.plan.is_cautious(Caution::Body, span);
        let body = if is_in_place {
            occurrence.body.clone()
        } else {
            self.settled(&occurrence.body)?
        };
        let (is_static, body) = (dom::is_static(&body), self.dom(body, span)?);
        if definition.body_attribute.is_none() {
            let (has_body, cause) = (
                self.test(body, span)?,
                format!("`{name}` has no `@` attribute, so it cannot have a body"),
            );
            self.choose(
                has_body,
                |this| this.fail(Fault::Void, cause, span),
                |_| Ok(Val::NONE),
                span,
            )?;
        }
        let parameters = definition.attributes.iter().map(|(attribute, default)| {
            [
                attribute.name.text,
                if default.is_some() { "? " } else { " " },
            ]
        });
        let values =
            occurrence
                .given()
                .bind(name, &parameters.flatten().collect::<String>(), span)?;
        if std::mem::replace(&mut self.is_running[index], true) {
            return Err(Stop::Failed(span, format!("`{name}` cannot call itself")));
        }
        let before = self.residue;
        let expanded = self.body(|this| {
            this.enter(&definition.scope, span)?;
            for ((attribute, default), value) in definition.attributes.iter().zip(values) {
                let value = value
                    .map(Ok)
                    .or_else(|| default.as_ref().map(|default| this.eval(default)));
                this.assign(attribute.slot, value.unwrap_or(Ok(Val::NONE))?, span)?;
            }
            definition
                .body_attribute
                .iter()
                .try_for_each(|attribute| this.assign(attribute.slot, body, span))?;
            this.blocks(&definition.scope.blocks)
        });
        self.is_running[index] = false;
        let (computes, mutates) = (
            self.residue.computations > before.computations,
            self.residue.mutations > before.mutations,
        );
        if is_in_place
            && (occurrence.body_mutates && (computes || expanded.is_err()) || mutates && !is_static)
        {
            self.plan.learn(Caution::Body, span);
        }
        let mut body = expanded?;
        dom::set_indent(&mut body, "");
        let by_position = definition
            .attributes
            .iter()
            .map(|attribute| attribute.0.name.text)
            .zip(occurrence.positional);
        let named = by_position.chain(occurrence.named).collect();
        Ok(Node::new(
            span,
            Content::Element(Element {
                tag: occurrence.tag,
                positional: Vec::new(),
                named,
                body: body.into(),
                joins_first_line: true,
            }),
        ))
    }

    /// `tag` with `body` and no attributes.
    pub(super) fn around(
        &mut self,
        tag: Tag<'a>,
        body: Vec<Item<'a>>,
        span: Span,
    ) -> Outcome<Node<'a>> {
        self.node(Occurrence {
            span,
            tag,
            positional: Vec::new(),
            named: Vec::new(),
            body,
            body_mutates: false,
        })
    }

    /// `%tag(body, attributes…)`: the tag's output, as a string.
    pub(super) fn call_tag(
        &mut self,
        tag: Tag<'a>,
        given: Given<'a>,
        span: Span,
    ) -> Outcome<Val<'a>> {
        let mut positional = given.positional.into_iter();
        let body = match positional.next() {
            Some(nodes) if self.thing(nodes).is_some() => {
                self.body(|this| this.insert(nodes, span))?
            }
            Some(text) if !text.known().is_some_and(|known| known.is_null()) => {
                let is_none = self.apply(dynamic::IS, &[text, Val::NONE], span)?;
                let is_none = if text.type_() < Type::Made {
                    Test::Known(false)
                } else {
                    self.test(is_none, span)?
                };
                let text = self.choose(
                    is_none,
                    |_| Ok(Val::of("")),
                    |this| this.printable(text, false, span),
                    span,
                )?;
                only(plain_text(
                    text.parts().iter().map(|&part| (part, span)).collect(),
                    span,
                ))
            }
            _ => Vec::new(),
        };
        let named = self.merged(
            given
                .named
                .into_iter()
                .map(|(name, value)| (name, (value, span)))
                .collect(),
        )?;
        let positional = positional.map(|value| (value, span)).collect();
        let node = self.node(Occurrence {
            span,
            tag,
            positional,
            named,
            body,
            body_mutates: false,
        })?;
        let block = render::fragment(self.session, &only(node), false)?;
        self.captured(block, true, span)
    }

    /// What `block` writes, as a string.
    pub(super) fn captured(
        &mut self,
        block: IrBlock<'a>,
        is_markup: bool,
        span: Span,
    ) -> Outcome<Val<'a>> {
        if let Some(text) = render::text_of(self.session, &block, span)? {
            return Ok(Val::of(text));
        }
        let into = self.session.local();
        self.leave_work();
        self.push(Item::Do(
            Kind::Capture {
                into,
                body: block,
                is_markup,
            }
            .at(span)
            .into(),
        ));
        Ok(Val::Later(into, Type::Text))
    }
}
