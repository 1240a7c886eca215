//! A DOM as lists and tuples, for a host that looks into it. [`TagKind::OfNodes`](crate::lang::hypertag::host::TagKind) has the layout.
//!
//! Each text and each start tag is still rendered here, so that its values are escaped for their place. The host only
//! puts those pieces together.

use std::rc::Rc;

use htld_core::encode::Encoder;
use htld_core::functions::basic;
use htld_core::functions::hypertag::{dynamic, methods};
use htld_core::object::Input;

use super::Renderer;
use super::flow::{self, Flow, Part, Shape};
use crate::ir::{Block, Expr, Hole, Kind, Local};
use crate::lang::hypertag::Outcome;
use crate::lang::hypertag::dom::{self, Content, Element, Item, Leaf, Node, Val};
use crate::lang::hypertag::syntax::Tag;
use crate::session::Session;
use crate::source::Span;

/// The elements in which text is not read as markup. Their text can be escaped only together with their tags.
const RAW_TEXT: [&str; 9] = [
    "iframe", "noembed", "noframes", "noscript", "script", "style", "textarea", "title", "xmp",
];

/// The expression that runs `items`, and gives the list of their nodes.
pub fn described<'a>(session: &mut Session<'a>, items: &[Item<'a>]) -> Outcome<Expr<'a>> {
    Renderer::new(session, false).list_of(items)
}

impl<'a> Renderer<'_, 'a> {
    pub(super) fn external_of_nodes(
        &mut self,
        key: &'a str,
        element: &Element<'a>,
        span: Span,
    ) -> Outcome<Vec<Flow<'a>>> {
        let mut args = vec![described(self.session, &element.body)?];
        args.extend(self.positional(element)?);
        let call = vec![
            Expr::constant(key),
            Expr::Call(basic::TUPLE, args),
            self.named(element)?,
        ];
        let hole = Hole::escaped(Expr::Input(Input::Extern, call), Encoder::Text);
        Ok(vec![Part::Fixed(vec![hole.at(span)], Shape::ANY).at(span)])
    }

    fn list_of(&mut self, items: &[Item<'a>]) -> Outcome<Expr<'a>> {
        let list = self.session.local();
        let mut block =
            vec![Kind::Assign(list, Expr::Call(dynamic::NEW_LIST, Vec::new())).at(Span::default())];
        block.extend(self.add_to(list, items)?);
        Ok(Expr::after(block, list.into()))
    }

    /// The statements that run `items`, and add their nodes to `list`.
    fn add_to(&mut self, list: Local, items: &[Item<'a>]) -> Outcome<Block<'a>> {
        let mut block = Block::new();
        for item in items {
            let unused = self.session.local();
            let change =
                |func, value| Kind::Assign(unused, Expr::Call(func, vec![list.into(), value]));
            block.push(match item {
                Item::Do(stmt) => (**stmt).clone(),
                Item::Node(node) => change(methods::APPEND, self.description(node)?).at(node.span),
                Item::If {
                    span,
                    test,
                    then,
                    otherwise,
                } => Kind::branch(
                    *span,
                    (**test).clone(),
                    self.add_to(list, then)?,
                    self.add_to(list, otherwise)?,
                ),
                Item::Loop { span, head, body } => head.around(self.add_to(list, body)?).at(*span),
                // The nodes of a body that fails are dropped, so they are gathered apart.
                Item::Try {
                    span,
                    body,
                    handler,
                } => Kind::Try {
                    body: vec![change(methods::EXTEND, self.list_of(body)?).at(*span)],
                    cause: self.session.local(),
                    handler: self.add_to(list, handler)?,
                }
                .at(*span),
            });
        }
        Ok(block)
    }

    fn description(&mut self, node: &Node<'a>) -> Outcome<Expr<'a>> {
        self.session.grow(10, 0, node.span)?;
        let layout = [Expr::constant(node.is_outline), Expr::constant(node.indent)];
        let Some(element) = node.element() else {
            let head = [Expr::constant("text"), Expr::NULL, Expr::NULL, Expr::NULL];
            let tail = [self.markup(node)?, Expr::NULL];
            return Ok(Expr::Call(
                basic::TUPLE,
                [&head[..], &layout, &tail].concat(),
            ));
        };
        let mut name = element.tag.name();
        let (kind, markup, children) = match element.tag {
            Tag::Html { .. } | Tag::Custom if holds_raw_text(element) => {
                ("raw", self.markup(node)?, Expr::NULL)
            }
            Tag::Html { .. } | Tag::Custom => {
                let empty = node.with_content(Content::Element(Element {
                    body: Rc::new([]),
                    ..element.clone()
                }));
                (
                    "element",
                    self.markup(&empty)?,
                    self.list_of(&element.body)?,
                )
            }
            Tag::Native(..) | Tag::Null => {
                let mut body = element.body.to_vec();
                if element.joins_first_line {
                    dom::set_start(self.session, &mut body, false);
                }
                ("group", Expr::NULL, self.list_of(&body)?)
            }
            Tag::Hosted { key, .. } => {
                name = key;
                ("hosted", Expr::NULL, self.list_of(&element.body)?)
            }
            _ => ("whole", self.markup(node)?, Expr::NULL),
        };
        let positional = Expr::Call(basic::TUPLE, self.positional(element)?);
        let head = [
            Expr::constant(kind),
            Expr::constant(name),
            positional,
            self.named(element)?,
        ];
        Ok(Expr::Call(
            basic::TUPLE,
            [&head[..], &layout, &[markup, children]].concat(),
        ))
    }

    /// What `node` writes, without its line feed and its indentation.
    fn markup(&mut self, node: &Node<'a>) -> Outcome<Expr<'a>> {
        let flows = self.node(&Node {
            is_outline: false,
            indent: "",
            ..node.clone()
        })?;
        let (into, body) = (self.session.local(), flow::finished(self.session, flows)?);
        let capture = Kind::Capture {
            into,
            body,
            is_markup: true,
        };
        Ok(Expr::after(vec![capture.at(node.span)], into.into()))
    }

    fn positional(&self, element: &Element<'a>) -> Outcome<Vec<Expr<'a>>> {
        element
            .positional
            .iter()
            .map(|&leaf| self.attribute_value(leaf))
            .collect()
    }

    fn named(&self, element: &Element<'a>) -> Outcome<Expr<'a>> {
        let entry = |&(name, leaf): &(&'a str, Leaf<'a>)| {
            Ok((name.as_bytes(), self.attribute_value(leaf)?))
        };
        element
            .named
            .iter()
            .map(entry)
            .collect::<Outcome<Vec<_>>>()
            .map(Expr::mapping)
    }

    /// A collection that the author has given to an element exists only at deploy time, so the host gets its text.
    fn attribute_value(&self, (value, span): Leaf<'a>) -> Outcome<Expr<'a>> {
        Ok(match value {
            Val::Known(known) if !known.is_storable() => {
                Expr::constant(flow::computed(self.session, dynamic::STR, &[known], span)?)
            }
            _ => value.expr(),
        })
    }
}

fn holds_raw_text(element: &Element<'_>) -> bool {
    let name = match (element.tag, element.positional.first()) {
        (Tag::Custom, Some(name)) => name.0.literal().unwrap_or_default(),
        (tag, _) => tag.name().as_bytes(),
    };
    RAW_TEXT
        .iter()
        .any(|raw| name.eq_ignore_ascii_case(raw.as_bytes()))
}
