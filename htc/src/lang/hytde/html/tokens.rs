//! The tags and comments of a file, each with its place. What lies between them is text.

use std::cell::Cell;
use std::ops::Range;

use html5gum::{Emitter, Error, State, StringReader, Tokenizer};

pub enum Token {
    Start(Tag),
    End(Tag),
    Comment(Range<usize>),
    Doctype(Range<usize>),
}

#[derive(Default)]
pub struct Tag {
    /// In lower case.
    pub name: String,
    /// As written, so a name may come twice. A browser takes the first.
    pub attributes: Vec<Attribute>,
    pub range: Range<usize>,
    pub is_self_closing: bool,
}

pub struct Attribute {
    /// In lower case.
    pub name: String,
    /// With character references decoded.
    pub value: String,
    /// From the name to the end of the value and its quote.
    pub range: Range<usize>,
    pub name_end: usize,
}

impl Token {
    pub fn range(&self) -> Range<usize> {
        match self {
            Token::Start(Tag { range, .. }) | Token::End(Tag { range, .. }) => range.clone(),
            Token::Comment(range) | Token::Doctype(range) => range.clone(),
        }
    }
}

impl Tag {
    pub fn attribute(&self, name: &str) -> Option<&Attribute> {
        self.attributes
            .iter()
            .find(|attribute| attribute.name == name)
    }

    pub fn value(&self, name: &str) -> Option<&str> {
        self.attribute(name).map(|attribute| &*attribute.value)
    }

    pub fn has(&self, name: &str) -> bool {
        self.attribute(name).is_some()
    }
}

pub struct Tokens<'t>(Tokenizer<StringReader<'t>, Collector<'t>>);

impl<'t> Tokens<'t> {
    /// `in_foreign` says whether the reader is inside SVG or MathML, where `<![CDATA[` starts text.
    pub fn new(text: &'t [u8], in_foreign: &'t Cell<bool>) -> Tokens<'t> {
        let collector = Collector {
            text,
            in_foreign,
            pending: Pending::default(),
        };
        Tokens(Tokenizer::new_with_emitter(text, collector))
    }

    /// Tells that the last token opened the HTML element `name`, whose contents may be mere text.
    pub fn enter(&mut self, name: &str) {
        self.0.set_state(match name {
            "title" | "textarea" => State::RcData,
            "style" | "xmp" | "iframe" | "noembed" | "noframes" => State::RawText,
            "script" => State::ScriptData,
            "plaintext" => State::PlainText,
            _ => return,
        });
    }
}

impl Iterator for Tokens<'_> {
    type Item = Token;

    fn next(&mut self) -> Option<Token> {
        self.0.next().map(|Ok(token)| token)
    }
}

/// html5gum's own emitters copy all text, and do not say where an attribute ends.
struct Collector<'t> {
    text: &'t [u8],
    in_foreign: &'t Cell<bool>,
    pending: Pending,
}

#[derive(Default)]
struct Pending {
    position: usize,
    token_start: usize,
    name: Vec<u8>,
    last_start_name: Vec<u8>,
    is_end_tag: bool,
    is_self_closing: bool,
    /// The place, the name and the value of each.
    attributes: Vec<(usize, Vec<u8>, Vec<u8>)>,
    token: Option<Token>,
}

impl Pending {
    fn begin_tag(&mut self, is_end_tag: bool) {
        (self.is_end_tag, self.is_self_closing) = (is_end_tag, false);
        self.name.clear();
        self.attributes.clear();
    }

    fn range(&self) -> Range<usize> {
        self.token_start..self.position
    }
}

/// Where the name ends of the attribute at `start`, and where its value does.
fn attribute_ends(text: &[u8], start: usize) -> (usize, usize) {
    let until = |from: usize, ends: &dyn Fn(&u8) -> bool| {
        text[from..]
            .iter()
            .position(ends)
            .map_or(text.len(), |at| from + at)
    };
    let name_end = until(start + 1, &|byte| {
        byte.is_ascii_whitespace() || b"/>=".contains(byte)
    });
    let equals = until(name_end, &|byte| !byte.is_ascii_whitespace());
    if text.get(equals) != Some(&b'=') {
        return (name_end, name_end);
    }
    let value = until(equals + 1, &|byte| !byte.is_ascii_whitespace());
    match text.get(value) {
        Some(quote @ (b'"' | b'\'')) => (name_end, until(value + 1, &|byte| byte == quote) + 1),
        _ => (
            name_end,
            until(value, &|byte| byte.is_ascii_whitespace() || *byte == b'>'),
        ),
    }
}

fn string(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into()
}

impl Emitter for Collector<'_> {
    type Token = Token;

    fn move_position(&mut self, offset: isize) {
        self.pending.position = self.pending.position.saturating_add_signed(offset);
    }

    fn start_open_tag(&mut self) {
        self.pending.token_start = self.pending.position - 1;
    }

    fn init_start_tag(&mut self) {
        self.pending.begin_tag(false);
    }

    fn init_end_tag(&mut self) {
        self.pending.begin_tag(true);
    }

    fn push_tag_name(&mut self, part: &[u8]) {
        self.pending.name.extend_from_slice(part);
    }

    fn set_self_closing(&mut self) {
        self.pending.is_self_closing = true;
    }

    fn init_attribute(&mut self) {
        self.pending
            .attributes
            .push((self.pending.position - 1, Vec::new(), Vec::new()));
    }

    fn push_attribute_name(&mut self, part: &[u8]) {
        if let Some((_, name, _)) = self.pending.attributes.last_mut() {
            name.extend_from_slice(part);
        }
    }

    fn push_attribute_value(&mut self, part: &[u8]) {
        if let Some((_, _, value)) = self.pending.attributes.last_mut() {
            value.extend_from_slice(part);
        }
    }

    fn emit_current_tag(&mut self) -> Option<State> {
        let pending = &mut self.pending;
        let attribute = |(start, name, value): &(usize, Vec<u8>, Vec<u8>)| {
            let (name_end, end) = attribute_ends(self.text, *start);
            Attribute {
                name: string(name),
                value: string(value),
                range: *start..end,
                name_end,
            }
        };
        let tag = Tag {
            name: string(&pending.name),
            attributes: pending.attributes.iter().map(attribute).collect(),
            range: pending.range(),
            is_self_closing: pending.is_self_closing,
        };
        pending.token = Some(if pending.is_end_tag {
            Token::End(tag)
        } else {
            Token::Start(tag)
        });
        if !pending.is_end_tag {
            pending.last_start_name.clone_from(&pending.name);
        }
        None
    }

    fn emit_current_comment(&mut self) {
        self.pending.token = Some(Token::Comment(self.pending.range()));
    }

    fn emit_current_doctype(&mut self) {
        self.pending.token = Some(Token::Doctype(self.pending.range()));
    }

    fn pop_token(&mut self) -> Option<Token> {
        self.pending.token.take()
    }

    fn current_is_appropriate_end_tag_token(&mut self) -> bool {
        self.pending.is_end_tag && self.pending.name == self.pending.last_start_name
    }

    fn adjusted_current_node_present_but_not_in_html_namespace(&mut self) -> bool {
        self.in_foreign.get()
    }

    fn should_emit_errors(&mut self) -> bool {
        false
    }

    // All of this can be read from the source.
    fn set_last_start_tag(&mut self, _: Option<&[u8]>) {}
    fn emit_eof(&mut self) {}
    fn emit_error(&mut self, _: Error) {}
    fn emit_string(&mut self, _: &[u8]) {}
    fn init_comment(&mut self) {}
    fn push_comment(&mut self, _: &[u8]) {}
    fn init_doctype(&mut self) {}
    fn set_force_quirks(&mut self) {}
    fn push_doctype_name(&mut self, _: &[u8]) {}
    fn set_doctype_public_identifier(&mut self, _: &[u8]) {}
    fn set_doctype_system_identifier(&mut self, _: &[u8]) {}
    fn push_doctype_public_identifier(&mut self, _: &[u8]) {}
    fn push_doctype_system_identifier(&mut self, _: &[u8]) {}
}
