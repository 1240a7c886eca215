//! A parsed template. It lies in the session's arena, since a template may be lowered many times.

use crate::source::Span;

pub type Items<'a> = &'a [Item<'a>];

#[derive(Clone, Copy, Debug)]
pub struct Item<'a> {
    /// Its first token, or an element's name.
    pub span: Span,
    pub form: Form<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum Form<'a> {
    /// A string or a doctype, as it goes into the page.
    Literal(&'a [u8]),
    /// `.`, or keys with dots between them.
    Value(&'a str),
    List(Items<'a>),
    /// `^{ … }`, with the number of carets.
    Enclosing(u32, Items<'a>),
    Element(&'a Element<'a>),
    Url(&'a Url<'a>),
    /// `scriptTag(…)`.
    Script(&'a Url<'a>),
    Call(&'a Call<'a>),
    /// A comment with settings that act at its place.
    Actions(&'a str),
}

impl Item<'_> {
    /// Whether it can stand where a function wants a value of the view.
    pub fn is_value_argument(&self) -> bool {
        matches!(self.form, Form::Value(_) | Form::Enclosing(..))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    pub name: &'a str,
    pub attributes: &'a [Attribute<'a>],
    /// `*dict`.
    pub dictionary: Option<Item<'a>>,
    pub keeps_quotes: bool,
    pub children: Items<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Attribute<'a> {
    pub name: &'a str,
    pub value: Item<'a>,
}

impl<'a> Attribute<'a> {
    /// The text of one string, or of a list of just one.
    pub fn constant(&self) -> Option<&'a [u8]> {
        match self.value.form {
            Form::Literal(text)
            | Form::List(
                &[
                    Item {
                        form: Form::Literal(text),
                        ..
                    },
                ],
            ) => Some(text),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Url<'a> {
    pub path: Items<'a>,
    pub parameters: &'a [Parameter<'a>],
    /// What follows `#`, if there is one.
    pub fragment: Option<Items<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub enum Parameter<'a> {
    /// `key=item`.
    Set(&'a str, Item<'a>),
    /// `*dict`.
    Merge(Item<'a>),
    /// `!key`.
    Remove(&'a str),
}

#[derive(Clone, Copy, Debug)]
pub struct Call<'a> {
    pub function: Function<'a>,
    pub args: Items<'a>,
    /// Sorted by name, so the anonymous block is the first.
    pub blocks: &'a [NamedBlock<'a>],
}

#[derive(Clone, Copy, Debug)]
pub struct NamedBlock<'a> {
    pub name: &'a str,
    pub items: Items<'a>,
}

/// The name of the block that has none.
pub const ANONYMOUS: &str = "";

impl<'a> Call<'a> {
    /// Where the block `name` is among the blocks.
    pub fn position(&self, name: &[u8]) -> Option<usize> {
        self.blocks
            .binary_search_by_key(&name, |block| block.name.as_bytes())
            .ok()
    }

    /// The items of a block. One that is not given has none.
    pub fn block(&self, name: &str) -> Items<'a> {
        self.position(name.as_bytes())
            .map_or(&[], |at| self.blocks[at].items)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function<'a> {
    If(Condition),
    Unless(Condition),
    IfHasBlock(&'a str),
    Switch,
    Each,
    Within,
    Do,
    Template(&'a str),
    Yield(&'a str),
    IfContent,
    MarkContent,
    Concat,
    LocalDate,
    LocalNumber,
    Render,
    UnsafeHtml,
    UnsafeAttributeValue,
    /// `i()` or `i:category()`, with the category.
    Message(&'a str),
    /// A function of the embedding program.
    Host(&'a str),
}

/// Which of a conditional's arguments must be true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    One,
    All,
    Any,
}
