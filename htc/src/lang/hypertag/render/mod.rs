//! From the DOM to the IR.

mod attributes;
mod described;
mod flow;
mod text;

use htld_core::encode::Encoder;
use htld_core::functions::basic;
use htld_core::functions::hypertag::cursor::MarkupCursor;
use htld_core::functions::hypertag::{dynamic, layout};
use htld_core::markup::{self, AttributeKind};
use htld_core::object::Input;

pub use self::described::described;
pub use self::flow::text_of;
use self::flow::{Flow, Part, Shape};
use super::dom::{self, Content, Element, Item, Node, Val};
use super::syntax::Tag;
use super::{Outcome, Stop, hosted};
use crate::ir::{Block, Expr, Hole, Kind, Node as IrNode, NodeMut, Stmt};
use crate::lang::hypertag::host::Fault;
use crate::purpose::Purpose;
use crate::session::Session;
use crate::source::Span;

/// A known node up to this height becomes one text at once, which takes far less memory than its parts.
/// Doing so at every level would copy the page once for each.
const MERGED_HEIGHT: usize = 3;

pub fn page<'a>(session: &mut Session<'a>, items: &[Item<'a>]) -> Outcome<Block<'a>> {
    Ok(without_first_break(fragment(session, items, true)?))
}

/// The statements that write `items`. What `is_sure` to be reached can be refused now.
pub fn fragment<'a>(
    session: &mut Session<'a>,
    items: &[Item<'a>],
    is_sure: bool,
) -> Outcome<Block<'a>> {
    let flows = Renderer::new(session, is_sure).items(items)?;
    flow::finished(session, flows)
}

/// Every block starts with a line feed, but a page does not.
pub fn without_first_break(mut block: Block<'_>) -> Block<'_> {
    let Some(start) = block.iter().position(writes) else {
        return block;
    };
    let end = block
        .iter()
        .position(|stmt| matches!(stmt.kind, Kind::Text(_)))
        .unwrap_or(block.len());
    let span = block[start].span;
    let mut body: Block = block.drain(start..end).collect();
    if let Some(Stmt {
        kind: Kind::Text(text),
        ..
    }) = block.get_mut(start)
        && let Some(rest) = text.strip_prefix(b"\n")
    {
        *text = rest;
        body.push(Kind::Text(b"\n").at(span));
    }
    if start < end {
        block.insert(
            start,
            Kind::Rewrite {
                func: layout::DROP_FIRST_BREAK,
                args: Vec::new(),
                body,
            }
            .at(span),
        );
    }
    block
}

fn writes(stmt: &Stmt<'_>) -> bool {
    let mut found = matches!(stmt.kind, Kind::Text(_) | Kind::Write(_));
    IrNode::Stmt(stmt).parts(&mut |part| {
        found = found || matches!(part, IrNode::Block(body) if body.iter().any(writes))
    });
    found && !matches!(stmt.kind, Kind::Capture { .. })
}

/// Marks the holes that write the value at `span` as all of an event handler.
fn mark_handler(node: NodeMut<'_, '_>, span: Span) {
    match node {
        NodeMut::Stmt(Stmt {
            span: own,
            kind: Kind::Write(hole),
        }) => hole.is_whole_handler |= *own == span,
        _ => node.parts(&mut |part| mark_handler(part, span)),
    }
}

struct Renderer<'r, 'a> {
    session: &'r mut Session<'a>,
    is_sure: bool,
    /// Where the author's tags and markup have led so far.
    cursor: MarkupCursor,
    /// How many known values have stayed apart from the author's text, so that layout leaves their lines alone.
    kept_constants: usize,
}

impl<'r, 'a> Renderer<'r, 'a> {
    fn new(session: &'r mut Session<'a>, is_sure: bool) -> Self {
        Renderer {
            session,
            is_sure,
            cursor: MarkupCursor::default(),
            kept_constants: 0,
        }
    }

    fn items(&mut self, items: &[Item<'a>]) -> Outcome<Vec<Flow<'a>>> {
        let mut flows = Vec::new();
        for item in items {
            match item {
                Item::Node(node) => flows.extend(self.node(node)?),
                Item::Do(stmt) => {
                    let mut size = 0;
                    crate::ir::visit(IrNode::Stmt(stmt), &mut |_| size += 1);
                    self.session.grow(size / 2, 0, stmt.span)?;
                    flows.push(Part::silent((**stmt).clone()));
                }
                Item::If {
                    span,
                    test,
                    then,
                    otherwise,
                } => {
                    flows.push(
                        Part::If(
                            (**test).clone(),
                            self.branch(then)?,
                            self.branch(otherwise)?,
                        )
                        .at(*span),
                    );
                }
                Item::Loop { span, head, body } => {
                    flows.push(Part::Loop((**head).clone(), self.branch(body)?).at(*span))
                }
                Item::Try {
                    span,
                    body,
                    handler,
                } => flows.push(Part::Try(self.branch(body)?, self.branch(handler)?).at(*span)),
            }
        }
        Ok(flows)
    }

    fn branch(&mut self, items: &[Item<'a>]) -> Outcome<Vec<Flow<'a>>> {
        let was_sure = std::mem::replace(&mut self.is_sure, false);
        let flows = self.items(items);
        self.is_sure = was_sure;
        flows
    }

    fn node(&mut self, node: &Node<'a>) -> Outcome<Vec<Flow<'a>>> {
        let span = node.span;
        self.session.grow(2, 0, span)?;
        let kept_before = self.kept_constants;
        let flows = match &*node.content {
            Content::Element(Element {
                joins_first_line: true,
                body,
                ..
            }) => self.expansion(node, body)?,
            content => {
                let flows = match content {
                    Content::Text {
                        parts,
                        is_escaped,
                        width,
                    } => self.text(parts, *is_escaped, *width, span)?,
                    Content::Element(element) => self.element(element, span)?,
                };
                if node.is_outline {
                    flow::after_break(flows, span)
                } else {
                    flows
                }
            }
        };
        let flows = if node.indent.is_empty() {
            flows
        } else {
            vec![Part::Indented(node.indent, flows).at(span)]
        };
        if !node.is_static || node.height > MERGED_HEIGHT || self.kept_constants > kept_before {
            return Ok(flows);
        }
        let block = flow::finished(self.session, flows)?;
        let text = flow::text_of(self.session, &block, span)?;
        Ok(vec![
            text.map_or(Part::Fixed(block, Shape::ANY), Part::Text)
                .at(span),
        ])
    }

    /// A hypertag's output goes on from the line of its call.
    fn expansion(&mut self, call: &Node<'a>, body: &[Item<'a>]) -> Outcome<Vec<Flow<'a>>> {
        if call.is_outline && dom::starts_as(body, true) {
            // The first node's line feed serves for the call's, and so a loop need not treat its first round apart.
            let flows = self.items(body)?;
            let may_be_empty = Shape::of(&flows).is_empty;
            return Ok(if may_be_empty {
                vec![
                    Part::Measured {
                        body: flows,
                        breaks_if_written: false,
                    }
                    .at(call.span),
                ]
            } else {
                flows
            });
        }
        let mut body = body.to_vec();
        dom::set_start(self.session, &mut body, false);
        let flows = self.items(&body)?;
        Ok(if call.is_outline {
            flow::after_break(flows, call.span)
        } else {
            flows
        })
    }

    fn element(&mut self, element: &Element<'a>, span: Span) -> Outcome<Vec<Flow<'a>>> {
        if let Tag::Hosted {
            key,
            takes_nodes: true,
            ..
        } = element.tag
        {
            return self.external_of_nodes(key, element, span);
        }
        let body = self.body_of(element, span)?;
        let given: Vec<_> = element
            .positional
            .iter()
            .map(|leaf| leaf.0.expr())
            .collect();
        match element.tag {
            Tag::Null | Tag::Native(..) => Ok(body),
            Tag::Html { name, .. } if !given.is_empty() => self.misuse(
                Fault::Type,
                format!("`{name}` takes no positional attribute"),
                span,
            ),
            Tag::Html {
                name,
                is_void: true,
            } => self.void(name, element, body, span),
            Tag::Html { name, .. } => self.enclosed(name.as_bytes(), element, body, span),
            Tag::Custom => match element.positional[..] {
                [(name, _)] => {
                    self.enclosed(name.literal().unwrap_or_default(), element, body, span)
                }
                _ => self.misuse(
                    Fault::Type,
                    "`custom` takes one positional attribute: the name".into(),
                    span,
                ),
            },
            Tag::Comment if !given.is_empty() || !element.named.is_empty() => {
                self.misuse(Fault::Type, "`comment` takes no attributes".into(), span)
            }
            Tag::Comment => self.between(vec![Part::Text(b"<!--").at(span)], body, b"-->", span),
            Tag::Doctype => {
                let kind = element
                    .positional
                    .first()
                    .copied()
                    .unwrap_or((Val::of("html"), span));
                let kind = kind.0.parts().iter().map(|&part| (part, kind.1));
                let parts = [(Val::of("<!DOCTYPE "), span)]
                    .into_iter()
                    .chain(kind)
                    .chain([(Val::of(">"), span)]);
                self.text(&parts.collect::<Vec<_>>(), false, None, span)
            }
            Tag::Filter(_, layout::INLINE) if !self.cursor.takes_references() => Ok(body),
            Tag::Filter(_, func) => {
                let body = if func == layout::INLINE {
                    body
                } else {
                    self.protected(body, span)?
                };
                Ok(vec![flow::filtered(self.session, func, given, body, span)?])
            }
            Tag::Extern(name) | Tag::Hosted { key: name, .. } => {
                self.external(name, given, element, body, span)
            }
        }
    }

    /// The body of `element`, with the cursor inside that element meanwhile.
    fn body_of(&mut self, element: &Element<'a>, span: Span) -> Outcome<Vec<Flow<'a>>> {
        let name = match (element.tag, element.positional.first()) {
            (Tag::Html { name, .. }, _) => name.as_bytes(),
            (Tag::Custom, Some((name, _))) => name.literal().unwrap_or_default(),
            _ => return self.items(&element.body),
        };
        let outside = self.cursor.clone();
        for part in [b"<", name, b">"] {
            self.cursor.pass(part);
        }
        let is_preformatted = self.cursor.is_preformatted();
        let body = self.items(&element.body);
        self.cursor = outside;
        match is_preformatted {
            true => Ok(vec![flow::preformatted(body?, span)]),
            false => body,
        }
    }

    /// The body of a tag that changes finished markup, in which a URL's guard must still hold afterwards.
    fn protected(&mut self, body: Vec<Flow<'a>>, span: Span) -> Outcome<Vec<Flow<'a>>> {
        let block = flow::finished(self.session, body)?;
        Ok(vec![match flow::text_of(self.session, &block, span)? {
            Some(text) => Part::Text(text).at(span),
            None => Part::Fixed(
                vec![
                    Kind::Rewrite {
                        func: layout::PROTECT_TAGS,
                        args: Vec::new(),
                        body: block,
                    }
                    .at(span),
                ],
                Shape::ANY,
            )
            .at(span),
        }])
    }

    /// What no `try` catches, though it is an error only where it is reached.
    fn misuse(&mut self, fault: Fault, message: String, span: Span) -> Outcome<Vec<Flow<'a>>> {
        if self.is_sure {
            return Err(Stop::Misused(span, message, fault));
        }
        Ok(vec![Part::silent(self.abort(fault, &message, span))])
    }

    fn abort(&mut self, fault: Fault, message: &str, span: Span) -> Stmt<'a> {
        let failure = match self.session.purpose {
            Purpose::Host => hosted::failure(self.session, fault, message),
            _ => Expr::constant(self.session.keep(message)).call(dynamic::ABORT),
        };
        Kind::Assign(self.session.local(), failure).at(span)
    }

    fn start_tag(
        &mut self,
        name: &[u8],
        element: &Element<'a>,
        end: &'static [u8],
        span: Span,
    ) -> Outcome<Vec<Flow<'a>>> {
        let mut block = vec![Kind::Text(self.session.keep([b"<", name].concat())).at(span)];
        for &(attribute, value) in &element.named {
            self.attribute(name, attribute, value, &mut block)?;
        }
        block.push(Kind::Text(end).at(span));
        for &(name, (value, span)) in &element.named {
            let kind = markup::attribute_kind(b"", name.to_ascii_lowercase().as_bytes());
            if kind == AttributeKind::Handler && !matches!(value, Val::Rope(_) | Val::Either(_)) {
                mark_handler(NodeMut::Block(&mut block), span);
            }
        }
        Ok(vec![Part::Fixed(block, Shape::LINE).at(span)])
    }

    fn enclosed(
        &mut self,
        name: &[u8],
        element: &Element<'a>,
        body: Vec<Flow<'a>>,
        span: Span,
    ) -> Outcome<Vec<Flow<'a>>> {
        let start = self.start_tag(name, element, b">", span)?;
        self.between(
            start,
            body,
            self.session.keep([b"</", name, b">"].concat()),
            span,
        )
    }

    fn between(
        &mut self,
        mut flows: Vec<Flow<'a>>,
        body: Vec<Flow<'a>>,
        end: &'a [u8],
        span: Span,
    ) -> Outcome<Vec<Flow<'a>>> {
        flows.extend(flow::balanced(self.session, body, span)?);
        flows.push(Part::Text(end).at(span));
        Ok(flows)
    }

    fn void(
        &mut self,
        name: &str,
        element: &Element<'a>,
        body: Vec<Flow<'a>>,
        span: Span,
    ) -> Outcome<Vec<Flow<'a>>> {
        let (shape, message) = (
            Shape::of(&body),
            format!("`{name}` is void, and cannot have a body"),
        );
        if !shape.is_empty {
            return self.misuse(Fault::Void, message, span);
        }
        let (mut flows, mut block) = (
            self.start_tag(name.as_bytes(), element, b" />", span)?,
            flow::finished(self.session, body)?,
        );
        if shape != Shape::EMPTY {
            let wrote = self.session.local();
            let refusal = Kind::branch(
                span,
                wrote.into(),
                vec![self.abort(Fault::Void, &message, span)],
                Vec::new(),
            );
            block = vec![Kind::Measure { body: block, wrote }.at(span), refusal];
        }
        flows.push(Part::Fixed(block, Shape::EMPTY).at(span));
        Ok(flows)
    }

    fn external(
        &mut self,
        name: &'a str,
        given: Vec<Expr<'a>>,
        element: &Element<'a>,
        body: Vec<Flow<'a>>,
        span: Span,
    ) -> Outcome<Vec<Flow<'a>>> {
        let (markup, body) = (self.session.local(), flow::finished(self.session, body)?);
        let named = Expr::mapping(
            element
                .named
                .iter()
                .map(|(name, value)| (name.as_bytes(), value.0.expr())),
        );
        let blocks = Expr::mapping([(&b""[..], markup.into())]);
        let reply = Expr::Input(
            Input::Extern,
            vec![
                Expr::constant(name),
                Expr::Call(basic::TUPLE, given),
                named,
                blocks,
            ],
        );
        let capture = Kind::Capture {
            into: markup,
            body,
            is_markup: true,
        }
        .at(span);
        Ok(vec![
            Part::Fixed(
                vec![capture, Hole::escaped(reply, Encoder::Text).at(span)],
                Shape::ANY,
            )
            .at(span),
        ])
    }
}
