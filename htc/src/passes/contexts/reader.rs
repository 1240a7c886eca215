//! How literal text moves a context on. The tokenizer's states before and after each byte tell what that byte is.

use htld_core::guard::Check;
use htld_core::markup::{State, Tokenizer};

use super::context::{Context, Edge, Guard};
use super::inner::url::Part;
use super::inner::{Boundary, Inner};
use super::lookahead::{Fact, Lookahead, TextId};
use super::tags::Tag;

/// The end of what a guard checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Closing {
    pub offset: usize,
    pub check: Check,
    pub is_unquoted: bool,
}

/// Reads one piece of text in one context.
pub struct Reader<'r> {
    context: &'r mut Context,
    lookahead: &'r mut Lookahead,
    at: TextId,
    /// No text opens a guard, so a piece of it closes at most one.
    pub closing: Option<Closing>,
    /// Why the text cannot safely follow the value before it.
    pub fault: Option<&'static str>,
    /// The offsets at which a URL starts with a slash.
    pub first_slashes: Vec<usize>,
}

impl<'r> Reader<'r> {
    pub fn new(
        context: &'r mut Context,
        lookahead: &'r mut Lookahead,
        statement: usize,
    ) -> Reader<'r> {
        Reader {
            context,
            lookahead,
            at: (statement, 0),
            closing: None,
            fault: None,
            first_slashes: Vec::new(),
        }
    }

    pub fn read(mut self, text: &[u8]) -> Self {
        while let Some(rest @ [byte, ..]) = text.get(self.at.1..) {
            self.context.edge = Edge::None;
            match self.inert_length(rest) {
                0 => {
                    self.feed(*byte);
                    self.at.1 += 1;
                }
                length => self.at.1 += length,
            }
        }
        self
    }

    /// How many bytes at the start of `text` cannot change the context.
    fn inert_length(&self, text: &[u8]) -> usize {
        match (self.context.state(), &self.context.inner) {
            _ if self.context.enclosing.is_some() => 0,
            (State::Text, _) => memchr::memchr(b'<', text).unwrap_or(text.len()),
            (State::PlainText, Inner::Plain | Inner::Verbatim | Inner::Untracked) => text.len(),
            _ => 0,
        }
    }

    fn feed(&mut self, byte: u8) {
        use State::*;
        self.after_value(byte);
        if self.ends_html_section(byte) {
            return;
        }
        let context = &mut *self.context;
        let (before, pending) = (context.state(), context.tokenizer.pending.len());
        context.tokenizer.feed(byte);
        match (before, context.state()) {
            (TagOpen | EndTagOpen, TagName) => {
                context.tag = Tag::new(byte, before == EndTagOpen, Some(self.at))
            }
            (TagName, TagName) => context.tag.extend_name(byte, context.is_xml()),
            (TagName, _) => context.tag.end_name(),
            (Name, Name) => context.tag.extend_attribute(byte),
            (_, Name) => context.tag.attribute = vec![byte.to_ascii_lowercase()],
            (BeforeValue, Value(quote)) => {
                context.start_value(quote, self.lookahead);
                if quote.is_none() {
                    self.in_value(None, byte);
                }
            }
            (Value(quote), Value(_)) => self.in_value(quote, byte),
            (Value(quote), _) => {
                self.continues_reference(byte);
                self.close_guard(0, quote.is_none());
                self.context.end_value(self.lookahead);
            }
            (RawText(_), RawText(_)) | (PlainText, _) | (Cdata, Cdata) => {
                self.count_byte();
                self.inner(byte, 0);
            }
            // That was the end tag, whose first bytes were pending.
            (RawText(_), _) => {
                self.close_guard(pending, false);
                (self.context.inner, self.context.tag) = (Inner::Plain, Tag::closing());
                if self.context.state() == Text {
                    self.context.tag = Tag::default();
                }
            }
            (Declaration, Cdata) if context.is_xml() => self.start_cdata(),
            (Cdata, _) => context.inner = Inner::Plain,
            _ => {}
        }
        if before.is_in_tag() && self.context.state() == Text {
            self.context.end_tag(before == SelfClosing, self.lookahead);
        }
    }

    fn in_value(&mut self, quote: Option<u8>, byte: u8) {
        self.count_byte();
        if self.continues_reference(byte) {
            return;
        }
        if quote.is_none() && matches!((self.context.guard, byte), (Guard::Open(_), b'"' | b'\'')) {
            self.fault = Some(
                "a quote follows a value in an unquoted attribute, and would open the attribute if the value were empty",
            );
        }
        if byte == b'&' {
            self.context.reference.push(byte)
        } else {
            self.inner(byte, 0)
        }
    }

    /// Goes on with a character reference, and tells whether `byte` is part of it.
    fn continues_reference(&mut self, byte: u8) -> bool {
        let reference = &mut self.context.reference;
        if reference.is_empty() {
            return false;
        }
        reference.push(byte);
        if byte.is_ascii_alphanumeric() || reference == b"&#" {
            return true;
        }
        // The byte after a reference decides whether it is one, but only a semicolon belongs to it.
        let written = std::mem::take(reference);
        let decoded = htmlize::unescape_bytes_in(&written[..], htmlize::Context::Attribute);
        let length = decoded.len() - usize::from(byte != b';');
        for &decoded in &decoded[..length] {
            self.inner(decoded, written.len() - 1);
        }
        byte == b';'
    }

    /// Hands on a decoded byte, which started `back` bytes before the present one.
    fn inner(&mut self, byte: u8, back: usize) {
        let is_unquoted = self.context.state() == State::Value(None);
        match (
            self.context.inner.feed(byte, self.lookahead),
            self.context.guard,
        ) {
            (Boundary::Starts, Guard::Open(_)) if is_unquoted => {
                self.fault = Some("a URL follows a value in an unquoted style");
            }
            (Boundary::Starts, _) => {
                self.close_guard(back, false);
                self.context.guard = Guard::Wanted(0);
            }
            (Boundary::Ends, _) => self.close_guard(back, false),
            (Boundary::Skips, Guard::Wanted(_)) => self.context.guard = Guard::Wanted(0),
            (Boundary::Skips | Boundary::None, _) => {}
        }
        if byte == b'/'
            && self
                .context
                .inner
                .url()
                .is_some_and(|url| url.part == Part::Slash)
        {
            self.first_slashes.push(self.at.1.saturating_sub(back));
        }
        if matches!(self.context.guard, Guard::Wanted(_)) && !self.context.inner.wants_guard() {
            self.context.guard = Guard::Unwanted;
        }
    }

    fn count_byte(&mut self) {
        if let Guard::Wanted(behind) = &mut self.context.guard {
            *behind += 1;
        }
    }

    fn close_guard(&mut self, back: usize, is_unquoted: bool) {
        if let Guard::Open(check) = std::mem::take(&mut self.context.guard) {
            self.closing = Some(Closing {
                offset: self.at.1.saturating_sub(back),
                check,
                is_unquoted,
            });
        }
    }

    /// Sees whether the end of a value and the text after it could together end a comment or a CDATA section.
    fn after_value(&mut self, byte: u8) {
        let Some(mut text) = self.context.after_value.take() else {
            return;
        };
        text.push(byte);
        let (rests, fault): (&[&[u8]], _) = match self.context.state() {
            State::Comment => (
                &[b">", b"->", b"!>", b"-!>"],
                "this `>` would end the comment early if the value before it ended in hyphens",
            ),
            _ => (
                &[b">", b"]>"],
                "this `>` would end the CDATA section early if the value before it ended in brackets",
            ),
        };
        if rests.contains(&&text[..]) {
            self.fault = Some(fault);
        } else if rests.iter().any(|rest| rest.starts_with(&text)) {
            self.context.after_value = Some(text);
        }
    }

    /// Feeds put HTML into CDATA sections. Such a section is read as a page of its own, up to its `]]>`.
    fn start_cdata(&mut self) {
        if self.lookahead.knows(&Fact::HtmlSection(self.at)) {
            self.context.enclosing = Some(std::mem::take(&mut self.context.tokenizer));
        } else {
            self.context.inner = Inner::Cdata(self.at, Tokenizer::default());
        }
    }

    fn ends_html_section(&mut self, byte: u8) -> bool {
        let Some(xml) = &mut self.context.enclosing else {
            return false;
        };
        xml.feed(byte);
        let Some(tokenizer) = self
            .context
            .enclosing
            .take_if(|xml| xml.state == State::Text)
        else {
            return false;
        };
        self.close_guard(b"]]".len(), false);
        *self.context = Context {
            tokenizer,
            ..Context::default()
        };
        true
    }
}
