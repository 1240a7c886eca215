//! The tags and comments of a whole text, each with its place. What lies between them is text.

use alloc::vec::Vec;
use core::ops::Range;

use super::{Dialect, State, Tokenizer};
use crate::scan;

/// What a token is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// `<name …>`
    StartTag,
    /// `<name … />`
    SelfClosingTag,
    /// `</name …>`
    EndTag,
    /// `<!doctype …>`
    Doctype,
    /// A comment, or what a browser takes for one, such as a processing instruction.
    Comment,
    /// A comment that the text ends in.
    OpenComment,
}

/// A tag, a comment or a doctype.
#[derive(Clone, Debug)]
pub struct Token {
    /// Which of them it is.
    pub kind: TokenKind,
    /// From its `<` to after its `>`.
    pub range: Range<usize>,
}

/// The tokens of a text. A tag that the text ends in is none.
pub struct Tokens<'t> {
    /// Only the tree tells where raw text starts and what the dialect is, so the user sets these between tokens.
    pub tokenizer: Tokenizer,
    text: &'t [u8],
    position: usize,
}

impl<'t> Tokens<'t> {
    /// Starts among elements.
    pub fn new(text: &'t [u8]) -> Tokens<'t> {
        Tokens {
            tokenizer: Tokenizer::default(),
            text,
            position: 0,
        }
    }

    fn ended(&self, start: usize, last_state: State) -> Token {
        let written = &self.text[start..self.position];
        let kind = match last_state {
            State::Bogus if scan::starts_with_ignore_case(written, b"<!doctype") => {
                TokenKind::Doctype
            }
            State::Bogus | State::Comment | State::Declaration | State::EndTagOpen => {
                TokenKind::Comment
            }
            _ if written.starts_with(b"</") => TokenKind::EndTag,
            State::SelfClosing => TokenKind::SelfClosingTag,
            _ => TokenKind::StartTag,
        };
        Token {
            kind,
            range: start..self.position,
        }
    }
}

impl Iterator for Tokens<'_> {
    type Item = Token;

    fn next(&mut self) -> Option<Token> {
        let mut start = None;
        loop {
            let before = self.tokenizer.state;
            if before == State::Text {
                self.position += scan::find(b'<', &self.text[self.position..])?;
            }
            let Some(&byte) = self.text.get(self.position) else {
                let is_open = matches!(before, State::Comment | State::Bogus | State::Declaration);
                return is_open.then_some(Token {
                    kind: TokenKind::OpenComment,
                    range: start?..self.position,
                });
            };
            if byte == b'<' && matches!(before, State::Text | State::TagOpen | State::RawText(_)) {
                start = Some(self.position);
            }
            self.tokenizer.feed(byte);
            self.position += 1;
            if self.tokenizer.state == State::Text
                && !matches!(before, State::TagOpen | State::Cdata)
            {
                return Some(self.ended(start?, before));
            }
        }
    }
}

/// The name of `tag`, as it is written.
pub fn name_of(tag: &str) -> &str {
    let ends = |c: char| c.is_ascii_whitespace() || c == '/' || c == '>';
    let name = tag.trim_start_matches(['<', '/']);
    name.split(ends).next().unwrap_or_default()
}

/// The places of an attribute's parts in its tag.
#[derive(Clone, Debug)]
pub struct Attribute {
    /// The name.
    pub name: Range<usize>,
    /// The value without its quotes, and empty if there is none.
    pub value: Range<usize>,
    /// Where the attribute ends, after any quote.
    pub end: usize,
}

/// The attributes of the whole tag `tag`, in their order.
pub fn attributes_of(tag: &[u8]) -> Vec<Attribute> {
    let mut tokenizer = Tokenizer::new(State::Text, Dialect::Html);
    let mut attributes = Vec::<Attribute>::new();
    for (at, &byte) in tag.iter().enumerate() {
        let before = tokenizer.state;
        tokenizer.feed(byte);
        if before != State::Name && tokenizer.state == State::Name {
            attributes.push(Attribute {
                name: at..at,
                value: 0..0,
                end: at,
            });
        }
        let Some(last) = attributes.last_mut() else {
            continue;
        };
        let next = at + 1;
        match (before, tokenizer.state) {
            (_, State::Name) => last.name.end = next,
            (State::BeforeValue, State::Value(Some(_))) => last.value = next..next,
            (State::BeforeValue, State::Value(None)) => last.value = at..next,
            (_, State::Value(_)) => last.value.end = next,
            (_, State::BeforeValue) | (State::Value(Some(_)), _) => {}
            _ => continue,
        }
        last.end = next;
    }
    attributes
}
