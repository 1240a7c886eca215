//! What the names and keywords in a tag mean for its attributes' values, and for the text after it.

use htld_core::markup::elements::Group;
use htld_core::markup::{AttributeKind, Dialect, State};

use super::context::{Context, Edge, Guard};
use super::inner::{Inner, ListKind, Purpose, Script, Style, Trigger, Url, UrlList};
use super::lookahead::{Fact, Lookahead, TextId};
use crate::settings::attribute_kind;

/// No name that matters here is longer.
const KEPT_BYTES: usize = 64;
/// Deeper `svg` and `math` elements are not counted, so that a loop which opens them comes to an end.
const KEPT_FOREIGN_DEPTH: u8 = 8;
/// Stands in a name for a part that is known only at link time.
pub const UNKNOWN: u8 = 0;

/// Words in a script's `type` that make code of it, at once or later. A consent banner runs `text/plain` when it may.
const CODE_TYPES: [&str; 12] = [
    "script",
    "module",
    "json",
    "importmap",
    "speculationrules",
    "babel",
    "jsx",
    "mathjax-config",
    "partytown",
    "text/plain",
    "opt-in",
    "consent",
];
/// Words in `rel` and `http-equiv` with which a `link` loads code or a `meta` refreshes.
const ACTIVE_KEYWORDS: [&str; 6] = [
    "refresh",
    "stylesheet",
    "import",
    "preload",
    "manifest",
    "serviceworker",
];
/// The namespaces whose elements a browser runs in any XML document.
const WEB_NAMESPACES: [&str; 3] = ["/1999/xhtml", "/2000/svg", "/1998/math/mathml"];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tag {
    /// In lower case, as `attribute` is.
    pub name: Vec<u8>,
    pub attribute: Vec<u8>,
    /// In XML, what stands before the name, with its colon.
    prefix: Vec<u8>,
    is_end: bool,
    /// Kept for `link` and `meta`, whose attributes mean more or less by what other attributes say.
    id: Option<TextId>,
    /// Whether they have said that this `link` loads code, or that this `meta` refreshes.
    pub is_active: bool,
    /// What a script's `type` has said, once there has been one.
    pub script_type: Option<ScriptType>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScriptType {
    Code,
    ImportMap,
    /// A template or other data.
    Text,
}

impl Tag {
    pub fn new(first: u8, is_end: bool, id: Option<TextId>) -> Tag {
        Tag {
            name: vec![first.to_ascii_lowercase()],
            is_end,
            id,
            ..Tag::default()
        }
    }

    /// The end tag of raw text, whose name no longer matters.
    pub fn closing() -> Tag {
        Tag {
            is_end: true,
            ..Tag::default()
        }
    }

    pub fn extend_name(&mut self, byte: u8, is_xml: bool) {
        extend(&mut self.name, byte);
        if is_xml && byte == b':' {
            self.prefix = std::mem::take(&mut self.name);
        }
    }

    pub fn end_name(&mut self) {
        self.id = self
            .id
            .filter(|_| matches!(&self.name[..], b"link" | b"meta"));
    }

    pub fn extend_attribute(&mut self, byte: u8) {
        extend(&mut self.attribute, byte);
    }

    pub fn attribute_kind(&self, lookahead: &Lookahead) -> AttributeKind {
        attribute_kind(&lookahead.attributes, &self.name, &self.attribute)
    }

    /// The prefix for which the present attribute declares a namespace, if it does.
    fn declared_prefix(&self) -> Option<Vec<u8>> {
        match self.attribute.strip_prefix(b"xmlns")? {
            [] => Some(Vec::new()),
            [b':', prefix @ ..] => Some([prefix, b":"].concat()),
            _ => None,
        }
    }

    /// The language of the present attribute's value.
    fn language(&self, is_xml: bool, lookahead: &Lookahead) -> Inner {
        let url = |purpose| Inner::Url(Url::new(purpose));
        let list = |kind| Inner::UrlList(UrlList::new(kind));
        let is_web = !is_xml || lookahead.is_web(&self.prefix);
        match (&self.name[..], &self.attribute[..]) {
            (_, name) if name.contains(&UNKNOWN) => return Inner::Opaque,
            _ if is_xml && self.declared_prefix().is_some() => {
                return Inner::Keyword(Some(Vec::new()));
            }
            // Feeds and sitemaps have links too.
            (_, b"href" | b"src" | b"url") if !is_web => return url(Purpose::Reference),
            _ if !is_web => return Inner::Plain,
            (b"link", b"rel") | (b"meta", b"http-equiv") | (b"script", b"type") => {
                return Inner::Keyword(Some(Vec::new()));
            }
            _ => {}
        }
        let is_active = self
            .id
            .is_some_and(|id| lookahead.knows(&Fact::ActiveTag(id)));
        match self.attribute_kind(lookahead) {
            AttributeKind::Plain => Inner::Plain,
            AttributeKind::Url => url(Purpose::Link),
            AttributeKind::MediaUrl => url(Purpose::Media),
            // Such a link may name an icon.
            AttributeKind::CodeUrl if self.name == b"link" && !is_active => url(Purpose::Media),
            AttributeKind::CodeUrl => url(Purpose::Code),
            AttributeKind::Prompt => url(Purpose::Prompt),
            AttributeKind::Candidates => list(ListKind::Candidates),
            AttributeKind::UrlList => list(ListKind::Words),
            AttributeKind::Refresh if is_active => list(ListKind::Refresh),
            AttributeKind::Refresh => Inner::Plain,
            AttributeKind::Handler
            | AttributeKind::Expression
            | AttributeKind::MarkupExpression => Inner::Script(Script::default()),
            AttributeKind::Trigger => Inner::Trigger(Trigger::default()),
            AttributeKind::Style => Inner::Style(Style::default()),
            AttributeKind::Document => Inner::Opaque,
        }
    }

    /// Takes in the value of `rel`, `http-equiv`, `type` or `xmlns`. One that is not known may say the worst.
    fn read_keyword(&mut self, keyword: Option<&[u8]>, lookahead: &mut Lookahead) {
        let has = |words: &[&str]| {
            let holds = |keyword, word: &str| memchr::memmem::find(keyword, word.as_bytes());
            keyword.is_none_or(|keyword| words.iter().any(|word| holds(keyword, word).is_some()))
        };
        if let Some(prefix) = self.declared_prefix() {
            if has(&WEB_NAMESPACES) {
                lookahead.note(Fact::WebPrefix(prefix));
            }
        } else if self.name == b"script" {
            self.script_type
                .get_or_insert(match keyword.map(<[u8]>::trim_ascii) {
                    Some(b"importmap" | b"importmap-shim") => ScriptType::ImportMap,
                    Some(b"") => ScriptType::Code,
                    _ if has(&CODE_TYPES) => ScriptType::Code,
                    _ => ScriptType::Text,
                });
        } else {
            self.is_active |= has(&ACTIVE_KEYWORDS);
        }
    }
}

impl Context {
    pub fn start_value(&mut self, quote: Option<u8>, lookahead: &Lookahead) {
        self.tokenizer.state = State::Value(quote);
        self.inner = self.tag.language(self.is_xml(), lookahead);
        self.guard = if quote.is_none() || self.inner.wants_guard() {
            Guard::Wanted(0)
        } else {
            Guard::Unwanted
        };
    }

    pub fn end_value(&mut self, lookahead: &mut Lookahead) {
        if let Inner::Keyword(keyword) = std::mem::take(&mut self.inner) {
            self.tag.read_keyword(keyword.as_deref(), lookahead);
        }
        self.tag.attribute.clear();
    }

    /// Goes on after the `>` of a tag.
    pub fn end_tag(&mut self, is_self_closing: bool, lookahead: &mut Lookahead) {
        let tag = std::mem::take(&mut self.tag);
        if let (Some(id), true) = (tag.id, tag.is_active) {
            lookahead.note(Fact::ActiveTag(id));
        }
        let is_html = self.tokenizer.dialect == Dialect::Html;
        let is_root = !self.is_xml() && Group::ForeignRoot.has(&tag.name);
        if is_self_closing && (is_root || !is_html) {
            return;
        }
        if is_root {
            self.count_foreign_root(tag.is_end);
        }
        if tag.is_end || self.is_xml() && !lookahead.is_web(&tag.prefix) {
            return;
        }
        if is_html && Group::DropsFirstBreak.has(&tag.name) {
            self.edge = Edge::AtFirstBreak;
        }
        self.inner = match (&tag.name[..], tag.script_type) {
            (b"script", None | Some(ScriptType::Code)) => Inner::Script(Script::default()),
            (b"script", Some(ScriptType::ImportMap)) => Inner::Script(Script::import_map()),
            (b"style", _) => Inner::Style(Style::default()),
            _ => Inner::Plain,
        };
        if is_html {
            self.tokenizer.enter(&tag.name);
        } else if self.inner != Inner::Plain {
            self.tokenizer
                .enter_raw_text(&[&tag.prefix[..], &tag.name].concat());
        }
        if self.state() != State::Text {
            self.tag.name = tag.name;
        }
    }

    fn count_foreign_root(&mut self, is_end: bool) {
        self.foreign_depth = if is_end {
            self.foreign_depth.saturating_sub(1)
        } else {
            (self.foreign_depth + 1).min(KEPT_FOREIGN_DEPTH)
        };
        self.tokenizer.dialect = match self.foreign_depth {
            0 => Dialect::Html,
            _ => Dialect::Foreign,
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
