//! Values that have URLs among other things: `srcset`, `ping`, and the `content` of a refresh.

use htld_core::guard::Check;

use super::{Purpose, Url};
use crate::passes::contexts::lookahead::{Fact, Lookahead};
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListKind {
    /// `a.png 1x, b.png 2x`
    Candidates,
    /// `/a /b`, or `/a;/b`
    Words,
    /// `5; url='/a'`
    Refresh,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UrlList {
    pub kind: ListKind,
    /// Set within a URL, once something of it is written.
    pub url: Option<Url>,
    /// Whether this is the `2x` of a candidate.
    pub is_in_descriptor: bool,
    /// Whether the URL of a refresh has quotes of its own.
    pub is_quoted: bool,
    follows_comma: bool,
    /// A value that has begun a candidate. It may be a whole list, until what follows shows it to be one URL.
    undecided: Option<Span>,
}

impl UrlList {
    pub fn new(kind: ListKind) -> UrlList {
        UrlList {
            kind,
            url: None,
            is_in_descriptor: false,
            is_quoted: false,
            follows_comma: false,
            undecided: None,
        }
    }

    pub fn check(&self) -> Check {
        match self.kind {
            ListKind::Candidates => Check::MediaCandidates,
            ListKind::Words => Check::UrlList,
            ListKind::Refresh => Check::Refresh,
        }
    }

    pub fn feed(&mut self, byte: u8, lookahead: &mut Lookahead) {
        let is_blank = byte.is_ascii_whitespace();
        if !is_blank
            && let Some(value) = self.undecided.take()
            && byte != b','
        {
            lookahead.note(Fact::CandidateUrl(value));
        }
        let follows_comma = std::mem::replace(&mut self.follows_comma, byte == b',');
        match self.kind {
            ListKind::Words if is_blank || byte == b';' => self.url = None,
            ListKind::Candidates if self.is_in_descriptor => self.is_in_descriptor = byte != b',',
            // A comma ends a URL only if a blank follows it.
            ListKind::Candidates if is_blank => {
                self.is_in_descriptor = self.url.take().is_some() && !follows_comma
            }
            ListKind::Candidates if self.url.is_none() && byte == b',' => {}
            ListKind::Refresh if self.url.is_none() && is_before_refresh_url(byte) => {
                self.is_quoted |= byte == b'\''
            }
            _ => _ = self.begun_url().feed(byte),
        }
    }

    pub fn pass_value(&mut self, span: Span) {
        self.follows_comma = false;
        match (self.kind, &self.url) {
            _ if self.is_in_descriptor => return,
            // It may be the delay.
            (ListKind::Refresh, None) => return,
            (ListKind::Candidates, None) => self.undecided = Some(span),
            _ => {}
        }
        self.begun_url().pass_value();
    }

    fn begun_url(&mut self) -> &mut Url {
        self.url.get_or_insert_with(|| Url::new(Purpose::Link))
    }
}

/// Whether `byte` can be part of `5; url='`. If a URL starts with such bytes, they make no difference to its parts.
fn is_before_refresh_url(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte.is_ascii_digit() || b".;,urlURL='\"".contains(&byte)
}
