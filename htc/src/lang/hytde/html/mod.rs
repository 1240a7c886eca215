//! An HTML file as the tree that a browser builds of it, in which each byte of the file lies in exactly one node.
//!
//! Elements that a browser implies, such as `tbody`, have no bytes and no directives, and so no nodes.

mod builder;
mod names;
mod tokens;

use std::ops::Range;

pub use builder::parse;
pub use tokens::{Attribute, Tag};

pub enum Node {
    Element(Box<Element>),
    Text(Range<usize>),
    Comment(Range<usize>),
    /// A doctype, or a tag that a browser ignores.
    Inert(Range<usize>),
    /// Where the head ends. It has no bytes.
    EndOfHead,
}

pub struct Element {
    pub tag: Tag,
    /// Whether it belongs to SVG or MathML.
    pub is_foreign: bool,
    /// Whether it stands in a table where a browser moves it out.
    pub is_misplaced: bool,
    /// Whether it comes before that table in this tree too, away from what implied its end.
    pub is_moved: bool,
    pub children: Vec<Node>,
    pub end: End,
}

#[derive(Clone, PartialEq, Eq)]
pub enum End {
    Tag(Range<usize>),
    /// What follows ends it.
    Implied,
    /// It is void, or closes itself.
    Empty,
    /// Its end tag came too early, and lies in its last child.
    Overlapping,
}

impl Node {
    pub fn as_element(&self) -> Option<&Element> {
        if let Node::Element(element) = self {
            Some(element)
        } else {
            None
        }
    }
}

impl Element {
    /// Its name if it is an HTML element, and else none.
    pub fn html_name(&self) -> &str {
        if self.is_foreign { "" } else { &self.tag.name }
    }
}

/// The text of a comment, without its delimiters.
pub fn comment_text(comment: &[u8]) -> &[u8] {
    let text = comment.strip_prefix(b"<!--").unwrap_or_default();
    text.strip_suffix(b"-->")
        .or(text.strip_suffix(b"--!>"))
        .unwrap_or(text)
}
