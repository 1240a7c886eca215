//! Working out a body ahead of the place where it is written.
//!
//! A hypertag may insert its body twice or never, or look into it. So link time first runs the body without its
//! output, and notes each value, each branch that it takes and each round of a loop. What is left merely replays
//! those notes: it cannot fail, changes nothing, and can be filtered and repeated at will.

use std::rc::Rc;

use htld_core::functions::basic;
use htld_core::functions::hypertag::{dynamic, filters, methods};

use super::Evaluator;
use crate::ir::{Expr, Local};
use crate::lang::hypertag::Outcome;
use crate::lang::hypertag::dom::{Content, Either, Element, Head, Item, Leaf, Node, Type, Val};
use crate::source::Span;

impl<'a> Evaluator<'_, 'a> {
    /// Yields the work of `items` here, and gives their replay.
    pub(super) fn settled(&mut self, items: &[Item<'a>]) -> Outcome<Vec<Item<'a>>> {
        self.record(items, &mut Vec::new())
    }

    /// `notes` gathers the locals that the replay reads.
    fn record(&mut self, items: &[Item<'a>], notes: &mut Vec<Local>) -> Outcome<Vec<Item<'a>>> {
        let mut replay = Vec::new();
        for item in items {
            match item {
                Item::Do(stmt) => {
                    self.grow(1, stmt.span)?;
                    self.items.push(item.clone());
                }
                Item::Node(node) => replay.push(Item::Node(self.record_node(node, notes)?)),
                Item::If {
                    span,
                    test,
                    then,
                    otherwise,
                } => {
                    let taken = self.note((**test).clone(), *span, notes)?;
                    let (then, otherwise) = (
                        self.record_apart(then, notes)?,
                        self.record_apart(otherwise, notes)?,
                    );
                    self.push_if(taken.into(), then.0, otherwise.0, *span);
                    replay.push(Item::If {
                        span: *span,
                        test: Rc::new(taken.into()),
                        then: then.1,
                        otherwise: otherwise.1,
                    });
                }
                Item::Try {
                    span,
                    body,
                    handler,
                } => {
                    let has_passed = self.note(Expr::constant(false), *span, notes)?;
                    let (mut body, handler) = (
                        self.record_apart(body, notes)?,
                        self.record_apart(handler, notes)?,
                    );
                    body.0
                        .push(Item::assign(*span, has_passed, Expr::constant(true)));
                    self.push(Item::Try {
                        span: *span,
                        body: body.0,
                        handler: handler.0,
                    });
                    replay.push(Item::If {
                        span: *span,
                        test: Rc::new(has_passed.into()),
                        then: body.1,
                        otherwise: handler.1,
                    });
                }
                Item::Loop { span, head, body } => {
                    replay.push(self.record_loop(head, body, *span, notes)?)
                }
            }
        }
        Ok(replay)
    }

    /// The work of `items`, and their replay.
    fn record_apart(
        &mut self,
        items: &[Item<'a>],
        notes: &mut Vec<Local>,
    ) -> Outcome<(Vec<Item<'a>>, Vec<Item<'a>>)> {
        let (work, replay) = self.collect(|this| this.record(items, notes));
        Ok((work, replay?))
    }

    fn note(&mut self, value: Expr<'a>, span: Span, notes: &mut Vec<Local>) -> Outcome<Local> {
        self.fixed_local(value, span)
            .inspect(|&local| notes.push(local))
    }

    fn record_loop(
        &mut self,
        head: &Rc<Head<'a>>,
        body: &[Item<'a>],
        span: Span,
        notes: &mut Vec<Local>,
    ) -> Outcome<Item<'a>> {
        let (rounds, mut inner) = (
            self.note(Expr::Call(dynamic::NEW_LIST, Vec::new()), span, notes)?,
            Vec::new(),
        );
        let (mut work, replay) = self.record_apart(body, &mut inner)?;
        let noted = Expr::Call(
            basic::TUPLE,
            inner.iter().map(|&local| local.into()).collect(),
        );
        work.push(Item::assign(
            span,
            self.session.local(),
            Expr::Call(methods::APPEND, vec![rounds.into(), noted]),
        ));
        self.push(Item::Loop {
            span,
            head: head.clone(),
            body: work,
        });
        let round = self.session.local();
        let recall = |(index, local): (i64, Local)| {
            let mut value = Expr::Call(basic::ITEM, vec![round.into(), Expr::constant(index)]);
            // The passes know nothing of an item of a list, and would encode it again. This changes no encoded text.
            if self.percent_encoded.contains(&local) {
                value = value.call(filters::IRIENCODE);
            }
            Item::assign(span, local, value)
        };
        let body = (0..).zip(inner).map(recall).chain(replay).collect();
        Ok(Item::Loop {
            span,
            head: Rc::new(Head::For(round, rounds.into())),
            body,
        })
    }

    fn record_node(&mut self, node: &Node<'a>, notes: &mut Vec<Local>) -> Outcome<Node<'a>> {
        self.pay(1, node.span)?;
        if node.is_static {
            return Ok(node.clone());
        }
        self.grow(2, node.span)?;
        Ok(node.with_content(match &*node.content {
            Content::Text {
                parts,
                is_escaped,
                width,
            } => {
                let parts = parts
                    .iter()
                    .map(|&part| self.record_leaf(part, true, notes))
                    .collect::<Outcome<_>>()?;
                Content::Text {
                    parts,
                    is_escaped: *is_escaped,
                    width: *width,
                }
            }
            Content::Element(element) => {
                let Element {
                    tag,
                    mut positional,
                    mut named,
                    body,
                    joins_first_line,
                } = element.clone();
                for leaf in positional
                    .iter_mut()
                    .chain(named.iter_mut().map(|attribute| &mut attribute.1))
                {
                    *leaf = self.record_leaf(*leaf, false, notes)?;
                }
                Content::Element(Element {
                    tag,
                    positional,
                    named,
                    body: self.record(&body, notes)?.into(),
                    joins_first_line,
                })
            }
        }))
    }

    fn record_leaf(
        &mut self,
        (value, span): Leaf<'a>,
        is_printed: bool,
        notes: &mut Vec<Local>,
    ) -> Outcome<Leaf<'a>> {
        let noted = match value {
            Val::Known(_) | Val::Data(_) => value,
            Val::Rope(parts) => {
                let parts = parts
                    .iter()
                    .map(|&part| Ok(self.record_leaf((part, span), true, notes)?.0))
                    .collect::<Outcome<Vec<_>>>()?;
                Val::Rope(self.checked(self.session.rt.keep(&parts), span)?)
            }
            Val::Either(either) => {
                let (value, is_first) = (
                    self.record_leaf((either.value, span), is_printed, notes)?.0,
                    self.note(either.is_first.into(), span, notes)?,
                );
                let mut sides = either.sides;
                for (side, is_taken) in sides
                    .iter_mut()
                    .zip([Expr::from(is_first), Expr::from(is_first).call(basic::NOT)])
                {
                    let (work, noted) =
                        self.collect(|this| this.record_leaf((*side, span), is_printed, notes));
                    self.push_if(is_taken, work, Vec::new(), span);
                    *side = noted?.0;
                }
                Val::Either(self.session.rt.arena().alloc(Either {
                    value,
                    is_first,
                    sides,
                    ..*either
                }))
            }
            _ if is_printed && value.type_() >= Type::Made => Val::Later(
                self.note(value.expr().call(dynamic::SNAPSHOT), span, notes)?,
                Type::Any,
            ),
            _ => Val::Later(self.note(value.expr(), span, notes)?, value.type_()),
        };
        Ok((noted, span))
    }
}
