//! The languages inside markup, or in place of it, each with as much of its grammar as placing a value takes.

mod csv;
pub mod script;
pub mod style;
mod trigger;
pub mod url;
mod url_list;

use htld_core::markup::Tokenizer;

pub use self::csv::Csv;
pub use self::script::Script;
pub use self::style::Style;
pub use self::trigger::Trigger;
pub use self::url::{Purpose, Url};
pub use self::url_list::{ListKind, UrlList};
use super::lookahead::{Fact, Lookahead, TextId};
use crate::source::Span;

/// No keyword or namespace that matters here is longer.
const KEPT_BYTES: usize = 256;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Inner {
    /// Text in markup.
    #[default]
    Plain,
    /// A value that decides what its element does, as far as it is known: `rel`, `http-equiv`, `type` or `xmlns`.
    Keyword(Option<Vec<u8>>),
    Url(Url),
    /// A value with URLs in it, which is checked as a whole.
    UrlList(UrlList),
    Script(Script),
    Trigger(Trigger),
    Style(Style),
    Csv(Csv),
    /// A CDATA section of an XML page, and how its text would stand if it were HTML.
    Cdata(TextId, Tokenizer),
    /// A page of plain text.
    Verbatim,
    /// Output that becomes a mere value, or whose language is not known.
    Untracked,
    /// No encoder is safe: a document, or an attribute whose name is not known.
    Opaque,
}

/// What a byte means for the part that a guard would check, such as a URL in a style.
#[derive(PartialEq, Eq)]
pub enum Boundary {
    None,
    /// One starts after it, so any other has ended before it.
    Starts,
    /// One ends before it.
    Ends,
    /// What is written so far needs no check, so a guard that is not open yet can start after it.
    Skips,
}

impl Inner {
    /// Moves past `byte`, whose character references are decoded.
    pub fn feed(&mut self, byte: u8, lookahead: &mut Lookahead) -> Boundary {
        match self {
            Inner::Keyword(Some(keyword)) if keyword.len() < KEPT_BYTES => {
                keyword.push(byte.to_ascii_lowercase())
            }
            Inner::Keyword(keyword) => *keyword = None,
            Inner::Url(url) => return url.feed(byte),
            Inner::UrlList(list) => list.feed(byte, lookahead),
            Inner::Script(script) => script.feed(byte),
            Inner::Trigger(trigger) => trigger.feed(byte),
            Inner::Style(style) => return style.feed(byte),
            Inner::Csv(csv) => return csv.feed(byte, lookahead),
            Inner::Cdata(section, as_html) => {
                let was_in_tag = as_html.state.is_in_tag();
                as_html.feed(byte);
                if was_in_tag && !as_html.state.is_in_tag() {
                    lookahead.note(Fact::HtmlSection(*section));
                }
            }
            Inner::Plain | Inner::Verbatim | Inner::Untracked | Inner::Opaque => {}
        }
        Boundary::None
    }

    pub fn pass_value(&mut self, span: Span) {
        match self {
            Inner::Keyword(keyword) => *keyword = None,
            Inner::Url(url) => url.pass_value(),
            Inner::UrlList(list) => list.pass_value(span),
            Inner::Script(script) => script.pass_value(),
            Inner::Trigger(trigger) => trigger.condition.iter_mut().for_each(Script::pass_value),
            Inner::Style(style) => style.pass_value(),
            Inner::Csv(csv) => csv.pass_value(),
            _ => {}
        }
    }

    /// Whether a value here, or further on in this part, could need a guard.
    pub fn wants_guard(&self) -> bool {
        match self {
            Inner::UrlList(_) => true,
            Inner::Csv(csv) => *csv != Csv::QuotedFormula,
            _ => self.url().is_some_and(Url::wants_guard),
        }
    }

    /// The URL that is being read.
    pub fn url(&self) -> Option<&Url> {
        match self {
            Inner::Url(url) => Some(url),
            Inner::UrlList(list) => list.url.as_ref(),
            Inner::Style(style) => style.url.as_ref(),
            _ => None,
        }
    }

    pub fn url_mut(&mut self) -> Option<&mut Url> {
        match self {
            Inner::Url(url) => Some(url),
            Inner::UrlList(list) => list.url.as_mut(),
            Inner::Style(style) => style.url.as_mut(),
            _ => None,
        }
    }

    /// The script that is being read.
    pub fn script(&self) -> Option<&Script> {
        match self {
            Inner::Script(script) => Some(script),
            Inner::Trigger(trigger) => trigger.condition.as_ref(),
            _ => None,
        }
    }

    pub fn script_mut(&mut self) -> Option<&mut Script> {
        match self {
            Inner::Script(script) => Some(script),
            Inner::Trigger(trigger) => trigger.condition.as_mut(),
            _ => None,
        }
    }
}
