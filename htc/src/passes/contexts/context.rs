//! The context: how a browser's tokenizer stands after some part of a page (HTML, section 13.2.5).

use htld_core::guard::Check;
use htld_core::markup::AttributeKind;

use super::script::{Lexeme, Script};
use super::style::Style;
use super::url::Url;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Context {
    pub state: State,
    /// The tag that is being read, or the element whose raw text this is.
    pub tag: Tag,
    /// The language of the attribute's value or of the raw text.
    pub inner: Inner,
    /// Bytes whose meaning depends on what follows: part of a character reference, or of a closing delimiter.
    pub pending: Vec<u8>,
    pub guard: Guard,
    /// Open `svg` and `math` elements, in which no element holds raw text but scripts and styles.
    pub foreign_depth: u8,
    pub is_xml: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    /// Among elements and text.
    #[default]
    Text,
    /// After `<`.
    TagOpen,
    /// After `</`.
    EndTagOpen,
    TagName,
    /// In a tag, where an attribute may start.
    BeforeName,
    /// After `/` in a tag.
    SelfClosing,
    Name,
    AfterName,
    /// After `=`.
    BeforeValue,
    /// In an attribute's value, with its quote.
    Value(Option<u8>),
    /// After `<!`.
    Declaration,
    /// In a doctype, a processing instruction or the like, which ends at `>`.
    Bogus,
    /// In a comment or a CDATA section. A value just before may have been the start of its end.
    Comment {
        is_cdata: bool,
        is_after_value: bool,
    },
    /// In `script`, `style`, `title`, `textarea` and the like, which only their end tag closes.
    RawText(Escape),
    /// The output is not markup.
    Untracked,
    /// Branches have left more possibilities than are followed.
    Lost,
}

/// In a script, `<!--` and then `<script` keep the next `</script>` from ending it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Escape {
    None,
    Single,
    Double,
}

/// A tag in the program: the statement and the offset at which its name starts. Where it ends may depend on a branch.
pub type TagId = (usize, usize);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tag {
    /// In lower case, as `attribute` is.
    pub name: Vec<u8>,
    pub attribute: Vec<u8>,
    /// In XML, what stands before the name, with its colon.
    pub prefix: Vec<u8>,
    pub is_end: bool,
    /// Kept for `link` and `meta`, whose attributes mean more or less by what other attributes say.
    pub id: Option<TagId>,
    /// Whether they have said that this `link` loads code, or that this `meta` refreshes.
    pub is_active: bool,
    /// Whether a script's `type` has said that it is code, once there has been one.
    pub holds_code: Option<bool>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Inner {
    #[default]
    Plain,
    /// A value that decides what its element does, as far as it is known: `rel`, `http-equiv` or `type`.
    Keyword(Option<Vec<u8>>),
    Url {
        url: Url,
        loads_code: bool,
    },
    /// A value with URLs in it, which is checked as a whole.
    Checked(Check),
    Script(Script),
    Style(Style),
    /// No encoder is safe: a document, or an attribute whose name is not known.
    Opaque,
}

impl Inner {
    pub fn of(kind: AttributeKind, is_active: bool, is_link: bool) -> Inner {
        match kind {
            AttributeKind::Plain => Inner::Plain,
            AttributeKind::Refresh if !is_active => Inner::Plain,
            AttributeKind::Url => Inner::Url {
                url: Url::default(),
                loads_code: false,
            },
            AttributeKind::CodeUrl => Inner::Url {
                url: Url::default(),
                loads_code: is_active || !is_link,
            },
            AttributeKind::Candidates => Inner::Checked(Check::Candidates),
            AttributeKind::UrlList => Inner::Checked(Check::UrlList),
            AttributeKind::Refresh => Inner::Checked(Check::Refresh),
            AttributeKind::Handler => Inner::Script(Script::default()),
            AttributeKind::Style => Inner::Style(Style::default()),
            AttributeKind::Document => Inner::Opaque,
        }
    }

    /// The URL that is being read, and whether it loads code.
    pub fn url(&self) -> Option<(&Url, bool)> {
        match self {
            Inner::Url { url, loads_code } => Some((url, *loads_code)),
            Inner::Style(style) => style.url.as_ref().map(|url| (url, style.is_import)),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Guard {
    #[default]
    Unwanted,
    /// A value here would need a guard, which would start this many bytes back.
    Wanted(usize),
    /// One is open, and must make this check.
    Open(Check),
}

impl Context {
    pub fn new(state: State, is_xml: bool) -> Context {
        Context {
            state,
            is_xml,
            ..Context::default()
        }
    }

    /// The URL that is being read, if it is the value of a double-quoted attribute.
    pub fn quoted_url(&self) -> Option<&Url> {
        if let (State::Value(Some(b'"')), Inner::Url { url, .. }) = (self.state, &self.inner) {
            Some(url)
        } else {
            None
        }
    }

    /// What an author would call this place.
    pub fn describe(&self) -> String {
        let name = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let within = match &self.inner {
            Inner::Script(Script {
                lexeme: Lexeme::String(_) | Lexeme::Dollar,
                ..
            }) => "in a string ",
            Inner::Script(Script {
                lexeme: Lexeme::Regex | Lexeme::Class,
                ..
            }) => "in a regular expression ",
            _ => "",
        };
        match self.state {
            State::Text | State::Untracked => "among elements".into(),
            State::Value(_) | State::BeforeValue => {
                format!("{within}in the attribute `{}`", name(&self.tag.attribute))
            }
            State::Comment { .. } | State::Bogus | State::Declaration => "in a comment".into(),
            State::RawText(_) => format!("{within}in a `{}` element", name(&self.tag.name)),
            State::Lost => "in a place that depends on many branches".into(),
            _ => "in a tag".into(),
        }
    }
}
