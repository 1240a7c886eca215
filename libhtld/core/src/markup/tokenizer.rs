//! The one tokenizer of HTML (section 13.2.5 of the standard), as a state that each byte moves on.
//!
//! It keeps no text and makes no tokens, so it can stop at any byte, be copied into both sides of a branch, and be
//! compared afterwards. The compiler's context pass needs that. A user learns what a byte is from the states before and
//! after it: in `<a b>`, the `b` leads from `BeforeName` to `Name`, and so starts an attribute. [`Tokens`](super::Tokens)
//! does this for a whole text.

use alloc::vec::Vec;

use super::elements::Group;

/// Where in the markup a tokenizer stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    /// Among elements and text.
    #[default]
    Text,
    /// After `<`.
    TagOpen,
    /// After `</`.
    EndTagOpen,
    /// In the name of a tag.
    TagName,
    /// In a tag, where an attribute may start.
    BeforeName,
    /// After `/` in a tag.
    SelfClosing,
    /// In the name of an attribute.
    Name,
    /// After that name and a blank.
    AfterName,
    /// After `=`.
    BeforeValue,
    /// In an attribute's value, with its quote.
    Value(Option<u8>),
    /// After `<!`.
    Declaration,
    /// In a doctype, a processing instruction or the like, which ends at `>`.
    Bogus,
    /// In a comment.
    Comment,
    /// In a CDATA section.
    Cdata,
    /// In `script`, `style`, `title`, `textarea` and the like, which only their end tag closes.
    RawText(Escape),
    /// In text that nothing ends.
    PlainText,
}

impl State {
    /// Whether this lies between the first letter of a tag's name and its `>`.
    pub fn is_in_tag(self) -> bool {
        use State::*;
        matches!(
            self,
            TagName | BeforeName | SelfClosing | Name | AfterName | BeforeValue | Value(_)
        )
    }
}

/// In a script, `<!--` and then `<script` keep the next `</script>` from ending it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Escape {
    /// After neither.
    None,
    /// After `<!--`.
    Single,
    /// After both.
    Double,
}

/// The kind of markup that is being read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    /// HTML.
    #[default]
    Html,
    /// SVG or MathML inside HTML, which have CDATA sections.
    Foreign,
    /// XML, which has them too, and whose names need not start with an ASCII letter.
    Xml,
}

/// Stands in `pending` for the start of a comment, since `<!-->` and `<!--->` are whole comments.
const COMMENT_START: u8 = b'<';

/// A browser's tokenizer after some part of a page.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tokenizer {
    /// Where it stands.
    pub state: State,
    /// The dialect depends on the tree, so the user keeps it up to date.
    pub dialect: Dialect,
    /// The last bytes in lower case, as far as they may be the start of a delimiter such as `-->` or `</script`.
    pub pending: Vec<u8>,
    /// In raw text, `</` and the name of its element.
    end_tag: Vec<u8>,
}

impl Tokenizer {
    /// A tokenizer that starts in `state`.
    pub fn new(state: State, dialect: Dialect) -> Tokenizer {
        Tokenizer {
            state,
            dialect,
            ..Tokenizer::default()
        }
    }

    /// Tells that the last tag has opened the HTML element `name`, in lower case, whose contents may be mere text.
    pub fn enter(&mut self, name: &[u8]) {
        if name == b"plaintext" {
            self.state = State::PlainText;
        } else if Group::RawText.has(name) || Group::EscapableText.has(name) {
            self.enter_raw_text(name);
        }
    }

    /// Takes all that follows for text, up to the end tag `name`.
    pub fn enter_raw_text(&mut self, name: &[u8]) {
        self.state = State::RawText(Escape::None);
        self.end_tag = [b"</", name].concat();
    }

    /// Moves past `byte`.
    pub fn feed(&mut self, byte: u8) {
        use State::*;
        let is_blank = byte.is_ascii_whitespace();
        self.state = match (self.state, byte) {
            (Text | TagOpen, b'<') => TagOpen,
            (TagOpen, b'/') => EndTagOpen,
            (TagOpen, b'!') => Declaration,
            (TagOpen | EndTagOpen, _) if self.starts_name(byte) => TagName,
            (EndTagOpen | Bogus, b'>') => Text,
            (TagOpen, b'?') | (EndTagOpen | Bogus, _) => Bogus,
            (Text | TagOpen, _) => Text,

            (Value(Some(quote)), _) if byte == quote => BeforeName,
            (Value(Some(quote)), _) => Value(Some(quote)),
            (state, b'>') if state.is_in_tag() => Text,
            (BeforeValue, _) if is_blank => BeforeValue,
            (BeforeValue, b'"' | b'\'') => Value(Some(byte)),
            (TagName | BeforeName | SelfClosing | Value(None), _) if is_blank => BeforeName,
            (BeforeValue | Value(None), _) => Value(None),
            (TagName | BeforeName | SelfClosing | Name | AfterName, b'/') => SelfClosing,
            (TagName, _) => TagName,
            (Name | AfterName, b'=') => BeforeValue,
            (Name | AfterName, _) if is_blank => AfterName,
            (BeforeName | SelfClosing | Name | AfterName, _) => Name,

            (Declaration, _) => self.declaration(byte),
            (Comment | Cdata, _) => self.section(byte),
            (RawText(escape), _) => self.raw_text(escape, byte),
            (PlainText, _) => PlainText,
        };
    }

    fn starts_name(&self, byte: u8) -> bool {
        byte.is_ascii_alphabetic()
            || self.dialect == Dialect::Xml && (byte == b'_' || !byte.is_ascii())
    }

    fn declaration(&mut self, byte: u8) -> State {
        const CDATA: &[u8] = b"[CDATA[";
        self.pending.push(byte);
        let may_be_cdata = self.dialect != Dialect::Html && CDATA.starts_with(&self.pending);
        let next = match &self.pending[..] {
            b"-" => return State::Declaration,
            b"--" => State::Comment,
            CDATA if may_be_cdata => State::Cdata,
            _ if may_be_cdata => return State::Declaration,
            [.., b'>'] => State::Text,
            _ => State::Bogus,
        };
        self.pending.clear();
        if next == State::Comment {
            self.pending.push(COMMENT_START);
        }
        next
    }

    /// Goes on in a comment or a CDATA section.
    fn section(&mut self, byte: u8) -> State {
        if byte == COMMENT_START {
            self.pending.clear();
            return self.state;
        }
        self.pending.push(byte);
        let endings: &[&[u8]] = match self.state {
            State::Cdata => &[b"]]>"],
            _ => &[b"-->", b"--!>", b"<>", b"<->"],
        };
        keep_longest_start(&mut self.pending, endings);
        if self.pending.last() != Some(&b'>') {
            return self.state;
        }
        self.pending.clear();
        State::Text
    }

    fn raw_text(&mut self, mut escape: Escape, byte: u8) -> State {
        if self.pending.is_empty() && byte != b'<' && byte != b'-' {
            return self.state;
        }
        if byte.is_ascii_whitespace() || byte == b'/' || byte == b'>' {
            match escape {
                Escape::Single if self.pending == b"<script" => escape = Escape::Double,
                Escape::Double if self.pending == self.end_tag => escape = Escape::Single,
                _ if self.pending == self.end_tag => {
                    *self = Tokenizer::new(State::BeforeName, self.dialect);
                    self.feed(byte);
                    return self.state;
                }
                _ => {}
            }
        }
        self.pending.push(byte.to_ascii_lowercase());
        match (escape, &self.pending[..]) {
            (Escape::None, b"<!--") => escape = Escape::Single,
            (_, b"-->") => escape = Escape::None,
            _ => {}
        }
        let delimiters: &[&[u8]] = match escape {
            Escape::None if self.end_tag == b"</script" => &[&self.end_tag, b"<!--"],
            Escape::None => &[&self.end_tag],
            _ => &[&self.end_tag, b"<script", b"--"],
        };
        keep_longest_start(&mut self.pending, delimiters);
        State::RawText(escape)
    }
}

/// Cuts `pending` to its longest end with which one of `delimiters` starts.
fn keep_longest_start(pending: &mut Vec<u8>, delimiters: &[&[u8]]) {
    while !delimiters.iter().any(|known| known.starts_with(pending)) {
        pending.remove(0);
    }
}
