//! How literal text moves a context on.

use std::collections::HashSet;

use htld_core::guard::Check;
use htld_core::markup::{attribute_kind, character_reference};

use super::context::{Context, Escape, Guard, Inner, State, Tag, TagId};
use super::script::{Script, is_one_of};
use super::style::{Boundary, Style};
use super::url::Url;

/// No name or keyword that matters here is longer.
const KEPT_BYTES: usize = 64;
/// Stands in a name for a part that is known only at link time.
pub const UNKNOWN: u8 = 0;

/// The end of a guarded value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Closing {
    pub offset: usize,
    pub check: Check,
    pub is_unquoted: bool,
}

/// Reads one piece of text in one context.
pub struct Reader<'r> {
    context: &'r mut Context,
    /// The tags that have turned out to be active.
    active_tags: &'r mut HashSet<TagId>,
    /// The statement, and the offset in its text.
    at: TagId,
    /// Only a value opens a guard, so a piece of text closes at most one.
    pub closing: Option<Closing>,
    /// Why the text cannot safely follow the value before it.
    pub fault: Option<&'static str>,
}

impl<'r> Reader<'r> {
    pub fn new(
        context: &'r mut Context,
        active_tags: &'r mut HashSet<TagId>,
        statement: usize,
    ) -> Reader<'r> {
        Reader {
            context,
            active_tags,
            at: (statement, 0),
            closing: None,
            fault: None,
        }
    }

    pub fn read(mut self, text: &[u8]) -> Self {
        while self.at.1 < text.len() {
            match self.context.state {
                State::Untracked | State::Lost => break,
                State::Text => {
                    self.at.1 +=
                        memchr::memchr(b'<', &text[self.at.1..]).unwrap_or(text.len() - self.at.1)
                }
                _ => {}
            }
            text.get(self.at.1)
                .into_iter()
                .for_each(|&byte| self.feed(byte));
            self.at.1 += 1;
        }
        self
    }

    fn feed(&mut self, byte: u8) {
        use State::*;
        let is_space = byte.is_ascii_whitespace();
        let context = &mut *self.context;
        match (context.state, byte) {
            (Text, b'<') | (TagOpen, b'<') => context.state = TagOpen,
            (TagOpen, b'/') => context.state = EndTagOpen,
            (TagOpen, b'!') => context.state = Declaration,
            (TagOpen | EndTagOpen, _)
                if byte.is_ascii_alphabetic()
                    || context.is_xml && (byte == b'_' || !byte.is_ascii()) =>
            {
                context.start_tag(byte);
                context.tag.id = Some(self.at);
            }
            (EndTagOpen | Declaration | Bogus, b'>') => context.back_to_text(),
            (TagOpen, b'?') | (EndTagOpen, _) => context.state = Bogus,
            (Text | TagOpen, _) => context.state = Text,
            (TagName, _) if is_space || byte == b'/' || byte == b'>' => {
                context.tag.id = context
                    .tag
                    .id
                    .filter(|_| is_one_of(&context.tag.name, "link meta"));
                context.state = BeforeName;
                self.feed(byte);
            }
            // A prefix can name the namespace of XHTML or SVG.
            (TagName, b':') if context.is_xml => {
                context.tag.prefix = [&std::mem::take(&mut context.tag.name)[..], b":"].concat()
            }
            (TagName, _) => extend(&mut context.tag.name, byte),
            (BeforeName | SelfClosing | Name | AfterName | BeforeValue, b'>') => self.end_tag(),
            (BeforeName | SelfClosing | Name | AfterName, b'/') => context.state = SelfClosing,
            (Name | AfterName, b'=') => context.state = BeforeValue,
            (Name | AfterName, _) if is_space => context.state = AfterName,
            (BeforeName | SelfClosing, _) if is_space => context.state = BeforeName,
            (Name, _) => extend(&mut context.tag.attribute, byte),
            (BeforeName | SelfClosing | AfterName, _) => context.start_attribute(byte),
            (BeforeValue, _) if is_space => {}
            (BeforeValue, b'"' | b'\'') => context.start_value(Some(byte), self.active_tags),
            (BeforeValue, _) => {
                context.start_value(None, self.active_tags);
                self.value(None, byte);
            }
            (Value(quote), _) => self.value(quote, byte),
            (Declaration, _) => context.declaration(byte),
            (
                Comment {
                    is_cdata,
                    is_after_value,
                },
                _,
            ) => self.comment(is_cdata, is_after_value, byte),
            (RawText(escape), _) => self.raw_text(escape, byte),
            (Bogus | Untracked | Lost, _) => {}
        }
    }

    fn value(&mut self, quote: Option<u8>, byte: u8) {
        let ends = quote.map_or(byte.is_ascii_whitespace() || byte == b'>', |quote| {
            byte == quote
        });
        if let Guard::Wanted(behind) = &mut self.context.guard {
            *behind += 1;
        }
        if self.continues_reference(byte) {
            return;
        }
        if ends {
            self.close_guard(0, quote.is_none());
            self.context.end_value();
            return if quote.is_none() {
                self.feed(byte)
            };
        }
        if quote.is_none() && matches!((self.context.guard, byte), (Guard::Open(_), b'"' | b'\'')) {
            self.fault = Some(
                "a quote follows a value in an unquoted attribute, and would open the attribute if the value were empty",
            );
        }
        if byte == b'&' {
            self.context.pending.push(byte)
        } else {
            self.inner(byte, 0)
        }
    }

    /// Goes on with a character reference, and tells whether `byte` is part of it.
    fn continues_reference(&mut self, byte: u8) -> bool {
        let pending = &mut self.context.pending;
        if pending.is_empty() {
            return false;
        }
        pending.push(byte);
        if byte.is_ascii_alphanumeric() || pending == b"&#" {
            return true;
        }
        let text = std::mem::take(pending);
        let (character, length) = character_reference(&text).unwrap_or(('&', 1));
        self.inner(u8::try_from(character).unwrap_or(0xff), text.len() - 1);
        text.get(length..text.len() - 1)
            .into_iter()
            .flatten()
            .for_each(|&byte| self.inner(byte, 0));
        length == text.len()
    }

    /// Hands on a decoded byte, which started `back` bytes before the present one.
    fn inner(&mut self, byte: u8, back: usize) {
        match &mut self.context.inner {
            Inner::Keyword(Some(keyword)) if keyword.len() < KEPT_BYTES => {
                keyword.push(byte.to_ascii_lowercase())
            }
            Inner::Keyword(keyword) => *keyword = None,
            Inner::Url { url, .. } => url.feed(byte),
            Inner::Script(script) => script.feed(byte),
            Inner::Style(style) => match style.feed(byte) {
                Boundary::UrlStarts
                    if self.context.state == State::Value(None)
                        && matches!(self.context.guard, Guard::Open(_)) =>
                {
                    self.fault = Some("a URL follows a value in an unquoted style");
                }
                Boundary::UrlStarts => {
                    self.close_guard(back, false);
                    self.context.guard = Guard::Wanted(0);
                }
                Boundary::UrlEnds => self.close_guard(back, false),
                Boundary::None => {}
            },
            Inner::Plain | Inner::Checked(_) | Inner::Opaque => {}
        }
        let needs_guard = match self.context.inner.url() {
            Some((url, loads_code)) => url.is_before_scheme() || loads_code && *url == Url::Slash,
            None => matches!(self.context.inner, Inner::Checked(_)),
        };
        if !needs_guard && matches!(self.context.guard, Guard::Wanted(_)) {
            self.context.guard = Guard::Unwanted;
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

    fn end_tag(&mut self) {
        let context = &mut *self.context;
        let Tag {
            name,
            prefix,
            is_end,
            id,
            is_active,
            holds_code,
            ..
        } = std::mem::take(&mut context.tag);
        self.active_tags.extend(id.filter(|_| is_active));
        let is_foreign = context.is_xml || context.foreign_depth > 0;
        let is_root = is_one_of(&name, "svg math");
        let is_empty = context.state == State::SelfClosing && (is_foreign || is_root);
        context.back_to_text();
        if is_root && !is_empty {
            context.foreign_depth = if is_end {
                context.foreign_depth.saturating_sub(1)
            } else {
                (context.foreign_depth + 1).min(8)
            };
        }
        context.inner = match &name[..] {
            _ if is_end || is_empty => return,
            b"script" if holds_code != Some(false) => Inner::Script(Script::default()),
            b"style" => Inner::Style(Style::default()),
            _ if !is_foreign
                && is_one_of(
                    &name,
                    "script title textarea xmp iframe noembed noframes plaintext",
                ) =>
            {
                Inner::Plain
            }
            _ => return,
        };
        (context.state, context.tag) = (
            State::RawText(Escape::None),
            Tag {
                name,
                prefix,
                ..Tag::default()
            },
        );
    }

    fn comment(&mut self, is_cdata: bool, is_after_value: bool, byte: u8) {
        let context = &mut *self.context;
        let endings: &[&[u8]] = if is_cdata {
            &[b"]]>"]
        } else {
            &[b"-->", b"--!>", b"<>", b"<->"]
        };
        context.pending.push(byte);
        if endings.contains(&&context.pending[..]) {
            return context.back_to_text();
        }
        if is_after_value {
            let rests = || {
                endings
                    .iter()
                    .flat_map(|ending| (1..ending.len()).map(|skipped| &ending[skipped..]))
            };
            if rests().any(|rest| rest == context.pending) && context.pending != b"-->" {
                self.fault = Some(
                    "this `>` would end the comment early if the value before it ended in hyphens or brackets",
                );
            } else if rests().any(|rest| rest.starts_with(&context.pending)) {
                return;
            }
            context.state = State::Comment {
                is_cdata,
                is_after_value: false,
            };
        }
        // `<` stands for the start of the comment, so it can only be the first byte.
        keep_longest_start(
            &mut context.pending,
            if byte == b'<' { &[] } else { endings },
        );
    }

    fn raw_text(&mut self, escape: Escape, byte: u8) {
        let context = &mut *self.context;
        let is_script = context.tag.name == b"script";
        if context.pending.is_empty() && byte != b'<' && (escape == Escape::None || byte != b'-') {
            return self.raw_inner(byte);
        }
        let end = [b"</", &context.tag.prefix[..], &context.tag.name[..]].concat();
        if (byte.is_ascii_whitespace() || byte == b'/' || byte == b'>')
            && context.tag.name != b"plaintext"
        {
            match escape {
                Escape::Single if context.pending == b"<script" => {
                    context.state = State::RawText(Escape::Double)
                }
                Escape::Double if context.pending == end => {
                    context.state = State::RawText(Escape::Single)
                }
                _ if context.pending == end => {
                    self.close_guard(end.len(), false);
                    self.context.back_to_text();
                    (self.context.state, self.context.tag.is_end) = (State::BeforeName, true);
                    return self.feed(byte);
                }
                _ => {}
            }
        }
        context.pending.push(byte.to_ascii_lowercase());
        match (escape, &context.pending[..]) {
            (Escape::None, b"<!--") if is_script => context.state = State::RawText(Escape::Single),
            (_, b"-->") => context.state = State::RawText(Escape::None),
            _ => {}
        }
        let delimiters: &[&[u8]] = match context.state {
            State::RawText(Escape::None) if is_script => &[&end, b"<!--"],
            State::RawText(Escape::None) => &[&end],
            _ => &[&end, b"<script", b"--"],
        };
        keep_longest_start(&mut context.pending, delimiters);
        self.raw_inner(byte);
    }

    fn raw_inner(&mut self, byte: u8) {
        if let Guard::Wanted(behind) = &mut self.context.guard {
            *behind += 1;
        }
        self.inner(byte, 0);
    }
}

impl Context {
    pub fn start_tag(&mut self, first: u8) {
        self.tag = Tag {
            name: vec![first.to_ascii_lowercase()],
            is_end: self.state == State::EndTagOpen,
            ..Tag::default()
        };
        self.state = State::TagName;
    }

    pub fn start_attribute(&mut self, first: u8) {
        (self.state, self.tag.attribute) = (State::Name, vec![first.to_ascii_lowercase()]);
    }

    pub fn start_value(&mut self, quote: Option<u8>, active_tags: &HashSet<TagId>) {
        let Tag {
            name,
            attribute,
            id,
            ..
        } = &self.tag;
        self.inner = match (&name[..], &attribute[..]) {
            _ if attribute.contains(&UNKNOWN) => Inner::Opaque,
            (b"link", b"rel") | (b"meta", b"http-equiv") | (b"script", b"type") => {
                Inner::Keyword(Some(Vec::new()))
            }
            _ => Inner::of(
                attribute_kind(name, attribute),
                id.is_some_and(|id| active_tags.contains(&id)),
                name == b"link",
            ),
        };
        let needs_guard =
            quote.is_none() || matches!(self.inner, Inner::Url { .. } | Inner::Checked(_));
        (self.state, self.guard) = (
            State::Value(quote),
            if needs_guard {
                Guard::Wanted(0)
            } else {
                Guard::Unwanted
            },
        );
    }

    fn end_value(&mut self) {
        if let Inner::Keyword(keyword) = std::mem::take(&mut self.inner) {
            let has = |words: &str| {
                let holds = |keyword: &Vec<u8>, word: &str| {
                    memchr::memmem::find(keyword, word.as_bytes()).is_some()
                };
                keyword
                    .as_ref()
                    .is_none_or(|keyword| words.split(' ').any(|word| holds(keyword, word)))
            };
            if self.tag.name == b"script" {
                let is_default = keyword
                    .as_ref()
                    .is_some_and(|keyword| keyword.trim_ascii().is_empty());
                self.tag.holds_code.get_or_insert(
                    is_default
                        || has("script module json importmap speculationrules babel jsx mathjax-config partytown"),
                );
            } else {
                self.tag.is_active |=
                    has("refresh stylesheet import preload manifest serviceworker");
            }
        }
        self.tag.attribute.clear();
        self.state = State::BeforeName;
    }

    fn declaration(&mut self, byte: u8) {
        self.pending.push(byte);
        let cdata: &[u8] = if self.is_xml || self.foreign_depth > 0 {
            b"[CDATA["
        } else {
            b""
        };
        if self.pending == b"--" || self.pending == cdata {
            self.state = State::Comment {
                is_cdata: byte == b'[',
                is_after_value: false,
            };
            self.pending = if byte == b'[' {
                Vec::new()
            } else {
                b"<".into()
            };
        } else if self.pending != b"-" && !cdata.starts_with(&self.pending) {
            (self.state, self.pending) = (State::Bogus, Vec::new());
        }
    }

    fn back_to_text(&mut self) {
        *self = Context {
            foreign_depth: self.foreign_depth,
            is_xml: self.is_xml,
            ..Context::default()
        };
    }
}

/// Adds to a name. Of a long one, the start and the end are kept.
fn extend(name: &mut Vec<u8>, byte: u8) {
    if name.len() == KEPT_BYTES {
        name.remove(KEPT_BYTES / 2);
    }
    name.push(byte.to_ascii_lowercase());
}

/// Cuts `pending` to its longest end with which one of `delimiters` starts.
fn keep_longest_start(pending: &mut Vec<u8>, delimiters: &[&[u8]]) {
    let starts_one = |from: &usize| {
        delimiters
            .iter()
            .any(|delimiter| delimiter.starts_with(&pending[*from..]))
    };
    pending.drain(..(0..pending.len()).find(starts_one).unwrap_or(pending.len()));
}
