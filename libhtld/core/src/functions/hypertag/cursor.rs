//! Where in markup a line feed stands, which decides whether layout may touch it.

use alloc::vec::Vec;

use crate::markup::{State, Tokenizer};
use crate::scan;

/// The elements whose white space a reader sees, or sends back in a form.
const PREFORMATTED: [&[u8]; 2] = [b"pre", b"textarea"];

/// A position in markup, which starts among elements.
#[derive(Clone, Default)]
pub struct MarkupCursor {
    tokenizer: Tokenizer,
    /// The name of the last tag, in lower case.
    name: Vec<u8>,
    is_end_tag: bool,
    /// How many preformatted elements are open.
    depth: usize,
}

impl MarkupCursor {
    /// Moves past `markup`.
    #[inline(never)]
    pub fn pass(&mut self, mut markup: &[u8]) {
        loop {
            if self.tokenizer.state == State::Text {
                markup = &markup[scan::find(b'<', markup).unwrap_or(markup.len())..];
            }
            let [byte, rest @ ..] = markup else { return };
            self.step(*byte);
            markup = rest;
        }
    }

    fn step(&mut self, byte: u8) {
        let before = self.tokenizer.state;
        self.tokenizer.feed(byte);
        let after = self.tokenizer.state;
        let ends_raw_text =
            matches!(before, State::RawText(_)) && !matches!(after, State::RawText(_));
        if ends_raw_text {
            self.is_end_tag = true;
        } else if after == State::TagName {
            if before != State::TagName {
                self.name.clear();
                self.is_end_tag = before == State::EndTagOpen;
            }
            self.name.push(byte.to_ascii_lowercase());
        }
        if after == State::Text && (before.is_in_tag() || ends_raw_text) {
            let count = usize::from(PREFORMATTED.contains(&&self.name[..]));
            if self.is_end_tag {
                self.depth = self.depth.saturating_sub(count);
            } else {
                self.depth += count;
                self.tokenizer.enter(&self.name);
            }
        }
    }

    /// Whether a `pre` or a `textarea` is open.
    pub fn is_preformatted(&self) -> bool {
        self.depth > 0
    }

    /// Whether a character reference can stand for a line feed here. In a tag, a comment, a script or a style it cannot.
    pub fn takes_references(&self) -> bool {
        match self.tokenizer.state {
            State::RawText(_) => matches!(&self.name[..], b"textarea" | b"title"),
            state => state == State::Text,
        }
    }
}

/// Whether `markup` may open a `pre` or a `textarea`. Most values do not, and need no tokenizer.
pub fn may_open_preformatted(mut markup: &[u8]) -> bool {
    while let Some((_, rest)) = scan::split_once(markup, b'<') {
        if PREFORMATTED
            .iter()
            .any(|name| scan::starts_with_ignore_case(rest, name))
        {
            return true;
        }
        markup = rest;
    }
    false
}

/// The lines of a text, each with its line feed.
#[derive(Clone)]
pub(super) struct Lines<'t> {
    rest: &'t [u8],
    cursor: Option<MarkupCursor>,
}

impl<'t> Lines<'t> {
    /// With `keeps_preformatted`, a line feed inside `pre` or `textarea` ends no line, so layout passes over it.
    pub fn new(text: &'t [u8], keeps_preformatted: bool) -> Lines<'t> {
        let needs_cursor = keeps_preformatted && may_open_preformatted(text);
        Lines {
            rest: text,
            cursor: needs_cursor.then(MarkupCursor::default),
        }
    }
}

impl<'t> Iterator for Lines<'t> {
    type Item = &'t [u8];

    #[inline(never)]
    fn next(&mut self) -> Option<&'t [u8]> {
        let mut end = 0;
        while end < self.rest.len() {
            let start = end;
            end =
                scan::find(b'\n', &self.rest[start..]).map_or(self.rest.len(), |at| start + at + 1);
            let Some(cursor) = &mut self.cursor else {
                break;
            };
            cursor.pass(&self.rest[start..end]);
            if !cursor.is_preformatted() {
                break;
            }
        }
        let line;
        (line, self.rest) = self.rest.split_at(end);
        (end > 0).then_some(line)
    }
}
