//! The DOM as deploy time knows it: nodes, and among them what is left to do at link time.

use std::rc::Rc;

use htld_core::functions::Func;
use htld_core::functions::hypertag::{dynamic, layout};
use htld_core::value::Value;

use super::syntax::Tag;
use crate::ir::{Block, Expr, Kind, Local, Stmt};
use crate::session::Session;
use crate::source::Span;

/// The value of an expression, as far as it is known.
#[derive(Clone, Copy, Debug)]
pub enum Val<'a> {
    /// Known, and the author's own.
    Known(Value<'a>),
    /// Known from `--const` data, and so still to be escaped like a stranger's.
    Data(Value<'a>),
    /// In a local, which does not change while this value is in use.
    Later(Local, Type),
    /// A key of the mapping in a local, with its fallback. It is read where it is written out, so only nodes hold one.
    Field(Local, &'a [u8], Func),
    /// A string of these printed values. They are kept apart so that the context pass can read the author's parts.
    Rope(&'a [Val<'a>]),
    /// In a local too, but known to be one of two values, so that the context pass can read the author's parts of each.
    Either(&'a Either<'a>),
}

#[derive(Clone, Copy, Debug)]
pub struct Either<'a> {
    pub value: Val<'a>,
    /// True if `value` is the first of `sides`.
    pub is_first: Local,
    pub sides: [Val<'a>; 2],
    /// How many values it can be.
    pub count: usize,
}

/// What is known of a value of link time. Each of the first three is also one of those after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Type {
    /// A string without double quotes, of which `layout::IS_ONE_LINE` holds.
    Word,
    /// A string without double quotes.
    Unquoted,
    Text,
    Whole,
    Bool,
    /// A collection that the script has made.
    Made,
    Any,
}

impl<'a> Val<'a> {
    pub const NONE: Val<'a> = Val::Known(Value::Null);

    pub fn of(value: impl Into<Value<'a>>) -> Val<'a> {
        Val::Known(value.into())
    }

    pub fn known(self) -> Option<Value<'a>> {
        if let Val::Known(value) | Val::Data(value) = self {
            Some(value)
        } else {
            None
        }
    }

    /// The string, if the author wrote it.
    pub fn literal(self) -> Option<&'a [u8]> {
        if let Val::Known(Value::Str(text) | Value::Html(text)) = self {
            Some(text)
        } else {
            None
        }
    }

    pub fn type_(self) -> Type {
        match self {
            Val::Later(_, known) => known,
            Val::Either(either) => either.value.type_(),
            Val::Rope(_) | Val::Data(Value::Str(_)) => Type::Text,
            Val::Known(Value::Str(text)) if text.contains(&b'"') => Type::Text,
            Val::Known(text @ Value::Str(_)) if layout::is_one_line(text) => Type::Word,
            Val::Known(Value::Str(_)) => Type::Unquoted,
            Val::Known(Value::Bool(_)) => Type::Bool,
            Val::Known(Value::Int(_)) => Type::Whole,
            _ => Type::Any,
        }
    }

    /// The expression for a value that is storable if it is known.
    pub fn expr(self) -> Expr<'a> {
        match self {
            Val::Known(value) => Expr::Const(value),
            Val::Data(value) => Expr::Data(value),
            Val::Later(local, _) => local.into(),
            Val::Either(either) => either.value.expr(),
            Val::Field(base, key, fallback) => Expr::from(base).field(key, fallback),
            Val::Rope(parts) => Expr::Call(
                dynamic::PRINT,
                parts.iter().map(|part| part.expr()).collect(),
            ),
        }
    }

    /// The printed values that this one is made of.
    pub fn parts(&self) -> &[Val<'a>] {
        if let Val::Rope(parts) = self {
            parts
        } else {
            std::slice::from_ref(self)
        }
    }

    pub fn is_static(self) -> bool {
        self.parts().iter().all(|part| part.known().is_some())
    }
}

/// A value in a node, and where it was written.
pub type Leaf<'a> = (Val<'a>, Span);

#[derive(Clone, Debug)]
pub enum Item<'a> {
    Node(Node<'a>),
    /// A statement that writes nothing.
    Do(Rc<Stmt<'a>>),
    /// Each of the others has a node somewhere inside it.
    If {
        span: Span,
        test: Rc<Expr<'a>>,
        then: Vec<Item<'a>>,
        otherwise: Vec<Item<'a>>,
    },
    Loop {
        span: Span,
        head: Rc<Head<'a>>,
        body: Vec<Item<'a>>,
    },
    Try {
        span: Span,
        body: Vec<Item<'a>>,
        handler: Vec<Item<'a>>,
    },
}

#[derive(Clone, Debug)]
pub enum Head<'a> {
    For(Local, Expr<'a>),
    While(Local),
}

impl<'a> Head<'a> {
    pub fn around(&self, body: Block<'a>) -> Kind<'a> {
        match self.clone() {
            Head::For(item, sequence) => Kind::For {
                item,
                sequence,
                body,
            },
            Head::While(test) => Kind::While {
                test: test.into(),
                body,
            },
        }
    }
}

#[derive(Clone, Debug)]
pub struct Node<'a> {
    pub span: Span,
    /// Whether a line feed goes before it.
    pub is_outline: bool,
    /// What follows each line feed in it, besides the indentation of the nodes around it.
    pub indent: &'a str,
    pub content: Rc<Content<'a>>,
    /// Whether all of it is known.
    pub is_static: bool,
    /// How many levels lie in it.
    pub height: usize,
}

#[derive(Debug)]
pub enum Content<'a> {
    /// Strings of the author and values, none a rope. With a `width`, the text is still to lose its indentation.
    Text {
        parts: Vec<Leaf<'a>>,
        is_escaped: bool,
        width: Option<usize>,
    },
    Element(Element<'a>),
}

#[derive(Clone, Debug)]
pub struct Element<'a> {
    pub tag: Tag<'a>,
    pub positional: Vec<Leaf<'a>>,
    pub named: Vec<(&'a str, Leaf<'a>)>,
    /// For a hypertag, what it has expanded to.
    pub body: Rc<[Item<'a>]>,
    /// Whether the first node of a hypertag is still to go on in the line of the call. Once that has been done, and
    /// nodes have been taken out, the one that is now first keeps a line of its own.
    pub joins_first_line: bool,
}

impl<'a> Node<'a> {
    /// An inline node.
    pub fn new(span: Span, content: Content<'a>) -> Node<'a> {
        let (is_static, height) = match &content {
            Content::Text { parts, .. } => (parts.iter().all(|part| part.0.is_static()), 1),
            Content::Element(Element {
                positional,
                named,
                body,
                ..
            }) => {
                let mut leaves = positional
                    .iter()
                    .chain(named.iter().map(|attribute| &attribute.1));
                (
                    leaves.all(|leaf| leaf.0.is_static()) && is_static(body),
                    height(body) + 1,
                )
            }
        };
        Node {
            span,
            is_outline: false,
            indent: "",
            content: Rc::new(content),
            is_static,
            height,
        }
    }

    /// A node that stands where this one does.
    pub fn with_content(&self, content: Content<'a>) -> Node<'a> {
        Node {
            is_outline: self.is_outline,
            indent: self.indent,
            ..Node::new(self.span, content)
        }
    }

    pub fn element(&self) -> Option<&Element<'a>> {
        if let Content::Element(element) = &*self.content {
            Some(element)
        } else {
            None
        }
    }
}

impl<'a> Item<'a> {
    pub fn assign(span: Span, local: Local, value: Expr<'a>) -> Item<'a> {
        Item::Do(Rc::new(Kind::Assign(local, value).at(span)))
    }

    /// The two bodies of a branch, or the body of a loop.
    fn bodies(&self) -> [&[Item<'a>]; 2] {
        match self {
            Item::Node(_) | Item::Do(_) => [&[], &[]],
            Item::If {
                then: one,
                otherwise: other,
                ..
            }
            | Item::Try {
                body: one,
                handler: other,
                ..
            } => [one, other],
            Item::Loop { body, .. } => [body, &[]],
        }
    }

    pub fn bodies_mut(&mut self) -> Vec<&mut Vec<Item<'a>>> {
        match self {
            Item::Node(_) | Item::Do(_) => Vec::new(),
            Item::If {
                then: one,
                otherwise: other,
                ..
            }
            | Item::Try {
                body: one,
                handler: other,
                ..
            } => {
                vec![one, other]
            }
            Item::Loop { body, .. } => vec![body],
        }
    }

    /// This loop or branch, or a mere statement if it holds no node.
    pub fn simplified(self, session: &mut Session<'a>) -> Item<'a> {
        if self
            .bodies()
            .iter()
            .any(|body| body.iter().any(|item| !matches!(item, Item::Do(_))))
        {
            return self;
        }
        let block = |items: Vec<Item<'a>>| {
            let stmts = items.into_iter().filter_map(|item| {
                if let Item::Do(stmt) = item {
                    Some(stmt)
                } else {
                    None
                }
            });
            stmts.map(Rc::unwrap_or_clone).collect()
        };
        Item::Do(Rc::new(match self {
            Item::Node(_) | Item::Do(_) => return self,
            Item::If {
                span,
                test,
                then,
                otherwise,
            } => Kind::branch(
                span,
                Rc::unwrap_or_clone(test),
                block(then),
                block(otherwise),
            ),
            Item::Loop { span, head, body } => head.around(block(body)).at(span),
            Item::Try {
                span,
                body,
                handler,
            } => Kind::Try {
                body: block(body),
                cause: session.local(),
                handler: block(handler),
            }
            .at(span),
        }))
    }

    /// Whether it yields a node, whatever happens at link time.
    fn is_sure(&self) -> bool {
        match self {
            Item::Node(_) => true,
            Item::Do(_) | Item::Loop { .. } => false,
            _ => self.bodies().iter().all(|body| is_sure(body)),
        }
    }
}

pub fn is_sure(items: &[Item<'_>]) -> bool {
    items.iter().any(Item::is_sure)
}

pub fn is_static(items: &[Item<'_>]) -> bool {
    items
        .iter()
        .all(|item| matches!(item, Item::Node(node) if node.is_static))
}

fn height(items: &[Item<'_>]) -> usize {
    let own = |item: &Item| match item {
        Item::Node(node) => node.height,
        _ => 1 + item.bodies().into_iter().map(height).max().unwrap_or(0),
    };
    items.iter().map(own).max().unwrap_or(0)
}

/// The nodes of `items`, if link time has no say in which they are.
pub fn fixed_nodes<'i, 'a>(items: &'i [Item<'a>]) -> Option<Vec<&'i Node<'a>>> {
    let others = items.iter().filter(|item| !matches!(item, Item::Do(_)));
    others
        .map(|item| {
            if let Item::Node(node) = item {
                Some(node)
            } else {
                None
            }
        })
        .collect()
}

/// Gives `indent` to the nodes at the top of `items`, and tells how many items there are.
pub fn set_indent<'a>(items: &mut [Item<'a>], indent: &'a str) -> usize {
    let set = |item: &mut Item<'a>| {
        if let Item::Node(node) = item {
            node.indent = indent;
        }
        1 + item
            .bodies_mut()
            .into_iter()
            .map(|body| set_indent(body, indent))
            .sum::<usize>()
    };
    items.iter_mut().map(set).sum()
}

/// The items up to the first that is sure to yield a node.
fn leading<'i, 'a>(items: &'i [Item<'a>]) -> &'i [Item<'a>] {
    &items[..items
        .iter()
        .position(Item::is_sure)
        .map_or(items.len(), |sure| sure + 1)]
}

/// Whether each node that may come first is outline, or each is inline.
pub fn starts_as(items: &[Item<'_>], is_outline: bool) -> bool {
    leading(items).iter().all(|item| match item {
        Item::Node(node) => node.is_outline == is_outline,
        _ => item.bodies().iter().all(|body| starts_as(body, is_outline)),
    })
}

/// Makes the first node that `items` yield outline, or inline.
pub fn set_start<'a>(session: &mut Session<'a>, items: &mut Vec<Item<'a>>, is_outline: bool) {
    if starts_as(items, is_outline) {
        return;
    }
    let count = leading(items).len();
    let mut candidates = items[..count]
        .iter_mut()
        .filter(|item| !matches!(item, Item::Do(_)));
    match (candidates.next(), candidates.next()) {
        (Some(Item::Node(node)), _) => node.is_outline = is_outline,
        (Some(only @ (Item::If { .. } | Item::Try { .. })), None) => {
            only.bodies_mut()
                .into_iter()
                .for_each(|body| set_start(session, body, is_outline));
        }
        _ => {
            let is_first = session.local();
            set_start_later(session, items, is_outline, is_first);
            items.insert(
                0,
                Item::assign(Span::default(), is_first, Expr::constant(true)),
            );
        }
    }
}

/// As [`set_start`], where only link time can tell which node comes first.
fn set_start_later<'a>(
    session: &mut Session<'a>,
    items: &mut Vec<Item<'a>>,
    is_outline: bool,
    is_first: Local,
) {
    let rest = items.split_off(leading(items).len());
    for mut item in std::mem::take(items) {
        item.bodies_mut()
            .into_iter()
            .for_each(|body| set_start_later(session, body, is_outline, is_first));
        match item {
            Item::Node(ref node) => {
                let (span, then) = (
                    node.span,
                    vec![Item::Node(Node {
                        is_outline,
                        ..node.clone()
                    })],
                );
                let is_right = node.is_outline == is_outline;
                items.push(if is_right {
                    item
                } else {
                    Item::If {
                        span,
                        test: Rc::new(is_first.into()),
                        then,
                        otherwise: vec![item],
                    }
                });
                items.push(Item::assign(span, is_first, Expr::constant(false)));
            }
            Item::Try {
                span,
                ref mut handler,
                ..
            } => {
                // The nodes of a body that fails are taken back.
                let was_first = session.local();
                handler.insert(0, Item::assign(span, is_first, was_first.into()));
                items.extend([Item::assign(span, was_first, is_first.into()), item]);
            }
            _ => items.push(item),
        }
    }
    items.extend(rest);
}
