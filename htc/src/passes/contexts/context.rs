//! The context: how a browser's parser stands after some part of a page.

use htld_core::guard::Check;
use htld_core::markup::{Dialect, State, Tokenizer};

use super::inner::{Csv, Inner, Script, Style, script};
use super::tags::{Tag, UNKNOWN};
use crate::page_type::PageType;
use crate::source::Span;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Context {
    pub tokenizer: Tokenizer,
    /// The tag that is being read, or the element whose raw text this is.
    pub tag: Tag,
    /// The language of the attribute's value, of the raw text, or of a page that is not markup.
    pub inner: Inner,
    /// The start of a character reference in an attribute, whose meaning depends on what follows.
    pub reference: Vec<u8>,
    /// In a comment or a CDATA section, what has followed a value, for as long as the two together could end it.
    pub after_value: Option<Vec<u8>>,
    pub guard: Guard,
    pub edge: Edge,
    /// Open `svg` and `math` elements, in which no element holds raw text but scripts and styles.
    pub foreign_depth: u8,
    /// If this is HTML inside a CDATA section, the tokenizer of the XML around it.
    pub enclosing: Option<Tokenizer>,
    /// Branches have left more possibilities than are followed.
    pub is_lost: bool,
}

/// The guard around a URL, an unquoted attribute or a field of CSV.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Guard {
    #[default]
    Unwanted,
    /// A value here would need a guard, which would start this many bytes back.
    Wanted(usize),
    /// One is open, and must make this check.
    Open(Check),
}

/// A place where the very next byte has a meaning of its own.
///
/// Values there get a second, short guard, which closes at the next literal text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Edge {
    #[default]
    None,
    /// The text has just opened `pre` or `textarea`.
    AtFirstBreak,
    /// The short guard is open, and must make this check.
    Open(Check),
}

impl Context {
    pub fn at_start(page_type: PageType) -> Context {
        match page_type {
            PageType::Html => Context::default(),
            PageType::Xml { .. } => Context {
                tokenizer: Tokenizer::new(State::Text, Dialect::Xml),
                ..Context::default()
            },
            PageType::Script => Context::outside_markup(Inner::Script(Script::default())),
            PageType::Style => Context::outside_markup(Inner::Style(Style::default())),
            PageType::Csv => Context {
                guard: Guard::Wanted(0),
                ..Context::outside_markup(Inner::Csv(Csv::default()))
            },
            PageType::Stream => Context::outside_markup(Inner::Untracked),
            PageType::Plain => Context::outside_markup(Inner::Verbatim),
        }
    }

    /// The start of output that is all in one language, and that no tag ends.
    pub fn outside_markup(inner: Inner) -> Context {
        Context {
            tokenizer: Tokenizer::new(State::PlainText, Dialect::Html),
            inner,
            ..Context::default()
        }
    }

    pub fn lost() -> Context {
        Context {
            is_lost: true,
            ..Context::outside_markup(Inner::Plain)
        }
    }

    pub fn state(&self) -> State {
        self.tokenizer.state
    }

    pub fn is_xml(&self) -> bool {
        self.tokenizer.dialect == Dialect::Xml
    }

    pub fn is_outside_markup(&self) -> bool {
        self.state() == State::PlainText && self.inner != Inner::Plain
    }

    /// Whether whole elements may be written here.
    pub fn is_among_elements(&self) -> bool {
        self.state() == State::Text || self.inner == Inner::Untracked
    }

    /// Whether what is written here goes into a CDATA section of an XML page.
    pub fn is_in_cdata(&self) -> bool {
        self.enclosing.is_some() || matches!(self.inner, Inner::Cdata(..))
    }

    /// The last bytes, as far as they may be the start of a character reference or of an end tag.
    pub fn pending(&self) -> &[u8] {
        match self.state() {
            State::Value(_) => &self.reference,
            _ => &self.tokenizer.pending,
        }
    }

    /// Moves past the value at `span`, of which nothing is known but that it is encoded for this place.
    pub fn pass_value(&mut self, span: Span) {
        self.reference.clear();
        self.tokenizer.pending.clear();
        if matches!(self.state(), State::Comment | State::Cdata) || self.enclosing.is_some() {
            self.after_value = Some(Vec::new());
        }
        // Only raw values come this far in the name of a tag or an attribute.
        match self.state() {
            State::TagOpen | State::EndTagOpen => {
                self.tag = Tag::new(UNKNOWN, self.state() == State::EndTagOpen, None);
                self.tokenizer.state = State::TagName;
            }
            State::TagName => self.tag.name.push(UNKNOWN),
            State::BeforeName | State::SelfClosing | State::Name | State::AfterName => {
                (self.tag.attribute, self.tag.is_active) = (vec![UNKNOWN], true);
                self.tokenizer.state = State::Name;
            }
            State::Declaration => self.tokenizer.state = State::Bogus,
            _ => {}
        }
        self.inner.pass_value(span);
    }

    /// What an author would call this place.
    pub fn describe(&self) -> String {
        use script::Lexeme;
        let name = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let within = match self.inner.script().map(|script| script.lexeme) {
            Some(Lexeme::String(_) | Lexeme::Dollar) => "in a string ",
            Some(Lexeme::Regex | Lexeme::Class) => "in a regular expression ",
            _ => "",
        };
        match self.state() {
            _ if self.is_lost => "in a place that depends on many branches".into(),
            _ if self.is_among_elements() => "among elements".into(),
            State::Value(_) | State::BeforeValue => {
                format!("{within}in the attribute `{}`", name(&self.tag.attribute))
            }
            State::Comment | State::Bogus | State::Declaration => "in a comment".into(),
            State::Cdata => "in a CDATA section".into(),
            State::RawText(_) => format!("{within}in a `{}` element", name(&self.tag.name)),
            State::PlainText => format!("{within}in the text of the page"),
            _ => "in a tag".into(),
        }
    }
}
